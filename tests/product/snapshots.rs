use good_lp::variables;
use tancut::prelude::*;
use tancut::{Sampler, convert};

use crate::support::fixture;

fn shown(name: &str, options: Options) -> String {
    let conversion = convert(&fixture(name), &options).unwrap();
    format!("{}\n{}", conversion.report(), conversion.snapshot())
}

#[test]
fn transformations_of_the_fixtures() {
    insta::assert_snapshot!("ellipse_sobol", shown("ellipse.lp", Options::new().with_cuts(8)));
    insta::assert_snapshot!("ellipse_lifted", shown("ellipse.lp", Options::new().with_tolerance(1e-3)));
    insta::assert_snapshot!(
        "ellipse_inner",
        shown("ellipse.lp", Options::new().with_tolerance(0.1).with_inner(true))
    );
    insta::assert_snapshot!("shapes_sobol", shown("shapes.lp", Options::new().with_cuts(4)));
    insta::assert_snapshot!(
        "cones_lifted",
        shown("vendors/cones.mosek.mps", Options::new().with_tolerance(0.05))
    );
    insta::assert_snapshot!(
        "portfolio_paper",
        shown("portfolio.lp", Options::new().with_cuts(12).with_sampler(Sampler::Paper))
    );
    insta::assert_snapshot!(
        "shapes_linear_report",
        convert(&fixture("shapes.lp"), &Options::new().with_linear(true)).unwrap().report()
    );
}

#[test]
fn a_model_built_in_code() {
    variables! { vars: x; y; }
    let problem = vars.maximise_quadratic(x + y).with(qconstraint!(norm([x, y]) <= 1).set_name("disc"));
    insta::assert_snapshot!(problem.convert(&Options::new().with_cuts(3)).unwrap().snapshot(), @r"
    maximise + 1 x + 1 y
    rows
      tc_disc_1: + 1 x <= 1
      tc_disc_2: - 0.5 x + 0.866025 y <= 1
      tc_disc_3: - 0.5 x - 0.866025 y <= 1
    variables
      x in [-inf, inf]
      y in [-inf, inf]
    ");
}

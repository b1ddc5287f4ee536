//! Verdicts on models whose numbers nearly cancel.

use std::fmt::Write;

use tancut::{Engine, Error, Kind, Method, Options, Status, convexify, inspect};

use crate::support::*;

/// The optima are those of the files' own numbers, in rational arithmetic or on a centred basis.
#[test]
fn ill_conditioned_fits_reach_the_optimum_of_the_numbers_as_written() {
    for (name, expected) in [
        ("parabola_fit_on_five_years", 40.0 / 7.0),
        ("cubic_fit_on_35_years", 41.25664240282586),
        ("residual_cap_definite", -26.870992782647868),
        ("residual_cap_indefinite", -23.953209401402223),
    ] {
        let outcome = solve(&fixture(&format!("conditioning/{name}.lp")), Engine::Auto);
        assert_eq!(outcome.status, Status::Optimal, "{name}");
        assert_near(outcome.objective.unwrap(), expected, 1e-6);
        assert!(outcome.bound.unwrap() <= expected + 1e-6 * expected.abs(), "{name}");
    }
}

/// Whole numbers on an odd count of years, so that a parabola's normal equations are exact.
struct Fit {
    years: Vec<f64>,
    values: Vec<f64>,
}

impl Fit {
    fn new(random: &mut Random) -> Self {
        let (middle, half) =
            ((1990.0 + 30.0 * random.next()).round(), 2 + (8.0 * random.next().abs()) as i32);
        let years: Vec<f64> = (-half..=half).map(|step| middle + f64::from(step)).collect();
        let value = |year: &f64| (0.3 * (year - middle).powi(2) + 20.0 * random.next()).round();
        Self { values: years.iter().map(value).collect(), years }
    }

    /// The least sum of squares, the fitted value in `year`, and its leverage, by orthogonal polynomials.
    fn truth(&self, year: f64) -> (f64, f64, f64) {
        let (count, middle) = (self.years.len() as f64, self.years[self.years.len() / 2]);
        let basis = |year: f64| [1.0, year - middle, (year - middle).powi(2) - (count * count - 1.0) / 12.0];
        let (mut least, mut fitted, mut leverage) = (dot(&self.values, &self.values), 0.0, 0.0);
        for degree in 0..3 {
            let column: Vec<f64> = self.years.iter().map(|&year| basis(year)[degree]).collect();
            let (along, length) = (dot(&column, &self.values), dot(&column, &column));
            least -= along * along / length;
            fitted += basis(year)[degree] * along / length;
            leverage += basis(year)[degree].powi(2) / length;
        }
        (least, fitted, leverage)
    }

    /// The sum of squares less its constant, with the quadratic part times `factor`.
    fn multiplied_out(&self, factor: f64) -> String {
        let column = |power: i32| self.years.iter().map(|year| year.powi(power)).collect::<Vec<_>>();
        let (mut linear, mut products) = (String::new(), String::new());
        for i in 0..3 {
            write!(linear, " {:+} c{i}", -2.0 * dot(&column(i), &self.values)).unwrap();
            for j in i..3 {
                let weight = if i == j { factor } else { 2.0 * factor };
                write!(products, " {:+} c{i} * c{j}", weight * dot(&column(i), &column(j))).unwrap();
            }
        }
        format!("{linear} + [ {products} ]")
    }
}

#[test]
fn a_fit_on_years_is_solved_however_it_is_written() {
    let mut random = Random(11);
    let free = "bounds; c0 free; c1 free; c2 free";
    let curve = |year: f64| format!("c0 + {year} c1 + {} c2", year * year);
    for _ in 0..8 {
        let fit = Fit::new(&mut random);
        let (next, total) = (fit.years[fit.years.len() - 1] + 1.0, dot(&fit.values, &fit.values));
        let (least, fitted, leverage) = fit.truth(next);
        let (objective, row) =
            (format!("min; {} / 2 + {total}", fit.multiplied_out(2.0)), fit.multiplied_out(1.0));
        let cap = (2.0 * least).ceil();
        let (mut squares, mut rows, mut bounds) = (String::new(), String::new(), String::new());
        for (k, (year, value)) in fit.years.iter().zip(&fit.values).enumerate() {
            write!(squares, " + 2 r{k}^2").unwrap();
            write!(rows, "{} - r{k} = {value};", curve(*year)).unwrap();
            write!(bounds, "; r{k} free").unwrap();
        }
        for (text, expected) in [
            (format!("{objective};st;{free}"), least),
            (
                format!("{objective};st; {} = 7;{free}", curve(next)),
                least + (fitted - 7.0).powi(2) / leverage,
            ),
            (format!("min; t;st; - t {row} <= {};{free}", -total), least),
            (
                format!("max; {};st; {row} <= {};{free}", curve(next), cap - total),
                fitted + ((cap - least) * leverage).sqrt(),
            ),
            (format!("min; [ {squares} ] / 2;st;{rows}{free}{bounds}"), least),
        ] {
            for engine in engines() {
                let outcome = solve(&lp(&text), engine);
                assert_eq!(outcome.status, Status::Optimal, "{engine:?} on {text}");
                assert_near(outcome.objective.unwrap(), expected, 1e-5);
            }
        }
    }
}

#[test]
fn a_fit_beyond_the_digits_of_its_coefficients_names_the_cure() {
    // The last bit of the product makes this line fit indefinite, and so unbounded as written.
    let model = lp(
        "min; - 2 a - 2.00000002 b + [ 2 a^2 + 4.000000000000001 a * b + 2 b^2 ] / 2 + 2;st;bounds; a free; b free",
    );
    let outcome = solve(&model, Engine::Auto);
    assert!(
        outcome.warnings[0].contains("ill-conditioned") && outcome.warnings[0].contains("centre the data")
    );
    assert_ne!(outcome.status, Status::Unbounded);
}

#[test]
fn rows_that_are_nearly_parallel_do_meet() {
    let free = "bounds; x free; y free";
    for engine in engines() {
        assert_eq!(solve(&fixture("conditioning/nearly_equal_rows.lp"), engine).status, Status::Unbounded);
        for digits in 6..=12 {
            let slope = 1.0 + 10f64.powi(-digits);
            let meeting = 1.0 / (slope - 1.0);
            for text in [
                format!("min; y;st; x - y = 0; {slope} y - x = 1;{free}"),
                format!("min; y;st; x - y >= 0; {slope} y - x >= 1"),
                format!("max; y;st; x - y <= 0; {slope} y - x <= 1"),
            ] {
                let outcome = solve(&lp(&text), engine);
                if outcome.status == Status::NumericalTrouble {
                    assert!(outcome.warnings[0].contains("nearly"), "{:?}", outcome.warnings);
                } else {
                    assert_eq!(outcome.status, Status::Optimal, "{engine:?} on {text}");
                    assert_near(outcome.objective.unwrap(), meeting, 1e-3);
                }
            }
        }
    }
    assert_status(&format!("min; y;st; 0.1 x + 0.7 y = 1; 0.3 x + 2.1 y = 2;{free}"), Status::Infeasible);
    assert_status(&format!("min; y;st; 0.1 x + 0.7 y = 1; 0.3 x + 2.1 y = 3;{free}"), Status::Unbounded);
}

#[test]
fn a_negative_eigenvalue_counts_as_far_as_the_bounds_let_it() {
    // Along x = -y the objective is -1e-6 x^2.
    let within = |limit: f64| {
        lp(&format!(
            "min; [ 2 x^2 + 4.000002 x * y + 2 y^2 ] / 2 + 1;st;bounds; -{limit} <= x <= {limit}; -{limit} <= y <= {limit}"
        ))
    };
    let narrow = solve(&within(1.0), Engine::Auto);
    assert_eq!(narrow.status, Status::Optimal);
    assert!(narrow.bound.unwrap() <= 1.0 - 1e-6);

    let wide = solve(&within(1e4), Engine::Auto);
    assert_eq!(wide.status, Status::NumericalTrouble);
    assert!((-120.0..=-99.0).contains(&wide.bound.unwrap()), "{:?}", wide.bound);
    assert!(wide.warnings[1].contains("--convexify"));
    let by_cuts = tancut::solve(&within(1e4), &Options::new().with_method(Method::Lifted)).unwrap();
    assert_eq!((by_cuts.status, by_cuts.bound), (Status::NumericalTrouble, None));

    // The convex reading of this row is empty, but (2000, -2000) satisfies it.
    let row = |limit: f64| {
        let bounds = format!("bounds; -{limit} <= x <= {limit}; -{limit} <= y <= {limit}");
        solve(&lp(&format!("min; x;st; [ x^2 + 2.000001 x * y + y^2 ] <= -1;{bounds}")), Engine::Auto).status
    };
    assert_eq!((row(10.0), row(1e4)), (Status::Infeasible, Status::NumericalTrouble));
}

#[test]
fn a_cone_on_a_rounded_covariance_is_still_proven() {
    for cone in ["- t^2 ] <= 0", "- t * s ] <= 0; s = 1"] {
        let text =
            format!("min; t;st; x + y >= 1; [ x^2 + 2.0000001 x * y + y^2 {cone};bounds; x <= 1; y <= 1");
        let outcome = solve(&lp(&text), Engine::Auto);
        assert_eq!((outcome.status, outcome.warnings.len()), (Status::Optimal, 1), "{text}");
        assert!((1.0 - 1e-5..=1.0 + 1e-9).contains(&outcome.bound.unwrap()), "{:?}", outcome.bound);
    }
}

#[test]
fn a_rounded_covariance_is_refused_until_it_is_convexified() {
    let mut model = fixture("conditioning/cov_6_decimals.lp");
    let original = model.clone();
    let refusal = tancut::solve(&model, &Options::new()).unwrap_err().to_string();
    assert!(refusal.contains("-1.003e-4 of the largest") && refusal.contains("--convexify"), "{refusal}");

    let changes = convexify(&mut model);
    assert_eq!((changes.len(), changes[0].row.as_deref(), changes[0].squares), (1, Some("risk"), 5));
    assert!((-1.11e-4..-1e-4).contains(&changes[0].eigenvalue), "{changes:?}");
    let outcome = solve(&model, Engine::Auto);
    assert_eq!((outcome.status, outcome.warnings.len()), (Status::Optimal, 0));
    assert!(tancut::evaluate(&original, &outcome.values.unwrap()).unwrap().max_violation() <= 1e-6);
    assert_eq!(convexify(&mut model), []);

    for untouched in ["[ 0.9999 x^2 - 2.0002 x * y + 0.9999 y^2 ] <= 0", "[ x^2 + 3 x * y + y^2 ] <= 1"] {
        assert_eq!(convexify(&mut lp(&format!("min; x;st; {untouched}"))), []);
    }
}

/// The sum over `terms` squares of three scattered variables each, multiplied out.
fn scattered_squares(count: usize, terms: usize) -> String {
    let mut text = String::new();
    for term in 0..terms {
        let members = [term, (2 * term + 1) % count, (3 * term + 2) % count];
        for (i, j) in members.into_iter().flat_map(|i| members.map(|j| (i, j))) {
            write!(text, " + {} x{i} * x{j}", term + 1).unwrap();
        }
    }
    text
}

#[test]
fn sparse_singular_blocks_are_factored_at_any_size() {
    for (count, terms) in [(500, 500), (5000, 5000), (6000, 3000), (9000, 3000)] {
        let squares = scattered_squares(count, terms);
        let inspection = inspect(&lp(&format!("min; x0;st; [ {squares} ] <= 1")));
        assert_eq!((&inspection.refusals[..], &inspection.warnings[..]), (&[][..], &[][..]));
        assert!(inspection.rows[0].rank <= terms);
        if 3 * terms == count {
            // Each square has a variable that no earlier one has, so they are independent.
            assert_eq!((inspection.rows[0].kind, inspection.rows[0].rank), (Kind::Singular, terms));
            let free: String = (0..count).map(|j| format!("; x{j} free")).collect();
            assert_near(
                optimum(&lp(&format!("max; x3 + x7 + x11;st; [ {squares} ] <= 1;bounds{free}"))),
                0.5,
                1e-6,
            );
        }
    }
}

#[test]
fn a_large_sparse_block_is_a_cone_or_is_refused() {
    // |x - t|^2 <= t^2 in one block, with x0 = 0: each other variable is then t.
    let count = 5000;
    let terms: String = (0..count).map(|j| format!(" + x{j}^2 - 2 x{j} * t")).collect();
    let sum: String = (0..count).map(|j| format!(" + x{j}")).collect();
    let cone = lp(&format!("max; {sum};st; [ {terms} + {} t^2 ] <= 0;bounds; t <= 2", count - 1));
    assert_eq!(inspect(&cone).rows[0].kind, Kind::SecondOrderCone);
    assert_near(optimum(&cone), 2.0 * (count as f64 + (count as f64).sqrt()), 1e-6);

    // A random graph, whose factor would fill in completely.
    let (count, mut random) = (30_000, Random(5));
    let mut other = || (random.next().abs() * count as f64) as usize;
    let graph: String =
        (0..count).map(|j| format!(" + x{j}^2 + 2 x{j} * x{} + 2 x{j} * x{}", other(), other())).collect();
    let refusal = tancut::solve(&lp(&format!("min; x0;st; x1 + [ {graph} ] <= -1")), &Options::new());
    assert!(matches!(refusal, Err(Error::Nonconvex { .. })), "{refusal:?}");
}

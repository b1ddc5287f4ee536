//! A model with products as a MILP that relaxes it: bounds first, then digits, and then the cuts of what is convex.

use std::borrow::Cow;

use crate::analysis::{Bounds, analyse};
use crate::cuts::digits::{Digits, cover, largest_error};
use crate::cuts::{NonconvexTerm, Report, power_of_two, safe_scale};
use crate::error::Error;
use crate::model::{Domain, Model};
use crate::options::{DEFAULT_DIGITS, Method, Options};
use crate::rewrite::Rewritten;
use crate::solve::{self, FactorBox};

/// A bound on the coefficients that one digit of one product adds.
const COEFFICIENTS_PER_DIGIT: f64 = 12.0;

/// What the report is to say of the digits.
pub(super) struct Relaxed {
    terms: Vec<NonconvexTerm>,
    cutoff: Option<f64>,
    /// The least size of each variable. A probe would take a digit that is zero there for something tiny.
    pub least_units: Vec<f64>,
}

/// Leaves a convex model, in which digits stand for the products.
pub(super) fn relax(
    original: &Model,
    rewritten: &mut Rewritten<'_>,
    method: Method,
    options: &Options,
) -> Result<Relaxed, Error> {
    let depth = options.depth.unwrap_or(DEFAULT_DIGITS);
    check(rewritten.model.bilinear.len(), depth, method, options)?;
    let (FactorBox { bounds, mut units, is_empty }, cutoff) =
        solve::factor_bounds(original, rewritten, !options.all_points, options)?;
    if let Some(open) = rewritten.open_factors(&bounds) {
        return Err(Error::Unsupported(format!(
            "a product's digits need finite bounds on both factors, and none follows for {open}; give bounds, or use \
             `solve --nonconvex`, which may do without"
        )));
    }
    let covered = cover(&rewritten.model.bilinear, &bounds);
    let terms = described(rewritten, &bounds, Some((&covered, depth)));
    let (mut model, record) = (std::mem::take(&mut rewritten.model).into_owned(), &mut rewritten.record);
    let before = (model.rows.len(), model.variables.len());
    model.bilinear.iter().for_each(|term| units[term.result] = 1.0);
    add_digits(&mut model, &bounds, &covered, depth, &original.fresh_prefix());
    record.added_rows += model.rows.len() - before.0;
    record.added_columns += model.variables.len() - before.1;
    record.warnings.extend(is_empty.then(|| "the model is infeasible: its bounds leave no point".into()));
    units.resize(model.variables.len(), 1.0);
    rewritten.analysis = analyse(&model)?;
    rewritten.model = Cow::Owned(model);
    Ok(Relaxed { terms, cutoff, least_units: units })
}

fn check(products: usize, depth: u32, method: Method, options: &Options) -> Result<(), Error> {
    if options.inner || options.objective_tolerance.is_some() || method == Method::Refined {
        return Err(Error::Invalid(
            "the file of a nonconvex model is a relaxation whose accuracy `depth` sets, so it takes neither `inner`, \
             `objective_tol` nor the refined method"
                .into(),
        ));
    }
    let size = products as f64 * f64::from(depth + 2) * COEFFICIENTS_PER_DIGIT;
    crate::cuts::check_coefficients(size, true, "the digits", "a smaller depth", options)
}

/// With `digits`, which are the cover and the depth. Without, the errors are the envelopes'.
pub(in crate::task) fn described(
    rewritten: &Rewritten<'_>,
    bounds: &Bounds,
    digits: Option<(&[usize], u32)>,
) -> Vec<NonconvexTerm> {
    let terms = rewritten.model.bilinear.iter().zip(&rewritten.record.products).enumerate();
    let described = terms.map(|(index, (term, names))| {
        let covered = digits.filter(|&(_, depth)| depth > 0 && (term.needs[1] || !term.is_square()));
        NonconvexTerm {
            term: names.to_string(),
            row: names.row.clone(),
            factors: names.factors.clone(),
            ranges: term.factors.map(|j| [bounds.lower[j], bounds.upper[j]]),
            digits_on: covered
                .map(|(cover, _)| names.factors[usize::from(cover[index] != term.factors[0])].clone()),
            error: largest_error(term, bounds, digits.map_or(0, |(_, depth)| depth)),
        }
    });
    described.collect()
}

/// Each result is counted in a unit of its own size, since watts times dollars soon pass what solvers take for infinite.
fn add_digits(model: &mut Model, bounds: &Bounds, covered: &[usize], depth: u32, prefix: &str) {
    let (mut digits, mut units) = (Digits::new(bounds, &[]), vec![1.0; model.variables.len()]);
    for (term, &covered) in std::mem::take(&mut model.bilinear).iter().zip(covered) {
        let size = term.range(bounds).abs().high;
        units[term.result] = if size > 0.0 { power_of_two(size) } else { 1.0 };
        model.variables.cost[term.result] *= units[term.result];
        digits.add(term, covered, depth, units[term.result]);
    }
    model.rows.linear.items.iter_mut().for_each(|term| term.coefficient *= units[term.index()]);
    for (column, number) in digits.columns.iter().zip(1..) {
        let domain = Domain { integer: column.is_binary, semi: false };
        model.variables.push(format_args!("{prefix}{}{number}", column.stem), 0.0, 1.0, domain);
    }
    for ((terms, sides), number) in digits.rows.iter().zip(1..) {
        let scale = safe_scale(terms);
        let (terms, sides) = (terms.iter().map(|term| term.times(scale)), sides.times(scale));
        model.rows.push(format_args!("{prefix}digits{number}"), sides.low, sides.high, terms);
    }
}

impl Relaxed {
    pub fn report_to(self, report: &mut Report) {
        let of_cuts = report.guarantee.lines().next().filter(|_| !report.rows.is_empty());
        report.guarantee = format!(
            "{}Every feasible point is kept, and each product is within its error. So the file's optimum is a bound, and \
             `tancut check --repair --nonconvex` turns its answer into a feasible point.",
            of_cuts.map_or(String::new(), |line| format!("{line}\n"))
        );
        // Those are of the model with its digits relaxed.
        (report.relaxed_objective, report.objective_error, report.products) = (None, None, self.terms);
        if self.cutoff.is_some() {
            report.keep_only_better_points(self.cutoff);
        }
    }
}

//! A model with products as a MILP that relaxes it: bounds first, then digits, and then the cuts of what is convex.

use std::borrow::Cow;

use crate::analysis::{Bounds, analyse};
use crate::cuts::digits::{Digits, cover, largest_error};
use crate::cuts::{NonconvexTerm, Report, power_of_two, safe_scale};
use crate::error::{Error, listed};
use crate::model::{Domain, Model};
use crate::numeric::{Term, distinct};
use crate::options::{DEFAULT_DIGITS, Method, Options};
use crate::rewrite::Rewritten;
use crate::solve::{self, FactorBox};

/// A bound on the coefficients that one digit of one product adds.
const COEFFICIENTS_PER_DIGIT: f64 = 12.0;

/// A product swamps a row if it can span this many times what the row's terms come to.
const SWAMPING: f64 = 1e4;
/// Terms under this share of that span are the rounding of zeros.
const IDLE: f64 = 1e-14;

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
    let (FactorBox { bounds, mut units, is_empty }, known) =
        solve::factor_bounds(original, rewritten, !options.all_points, options)?;
    if let Some(open) = rewritten.open_factors(&bounds) {
        return Err(Error::Unsupported(format!(
            "a product's digits need finite bounds on both factors, and none follows for {open}; give bounds, or use \
             `solve --nonconvex`, which may do without"
        )));
    }
    let too_wide = known.as_ref().and_then(|known| too_wide(rewritten, &bounds, &known.x));
    rewritten.record.warnings.extend(too_wide);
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
    Ok(Relaxed { terms, cutoff: known.map(|known| known.cutoff), least_units: units })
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

/// Warns of the factors whose ranges dwarf their values at a good point `x`. A solver's tolerance on a share of such a
/// range can move a row by more than the row comes to.
fn too_wide(rewritten: &Rewritten<'_>, bounds: &Bounds, x: &[f64]) -> Option<String> {
    let (model, x) = (&*rewritten.model, rewritten.record.presolve(x));
    let mut spans = vec![0.0; x.len()];
    model.bilinear.iter().for_each(|term| spans[term.result] = term.range(bounds).width());
    let (costs, mut is_swamping) = (model.variables.cost.iter().enumerate(), vec![false; x.len()]);
    let costs: Vec<Term> = costs.map(|(j, &cost)| Term::new(j, cost)).collect();
    for terms in model.rows.linear.iter().chain([&costs[..]]) {
        let size: f64 = terms.iter().map(|term| (term.coefficient * x[term.index()]).abs()).sum();
        // A row that is idle at this point has no size to go by.
        let is_idle = |span: f64| size < IDLE * span;
        for term in terms {
            let span = term.coefficient.abs() * spans[term.index()];
            is_swamping[term.index()] |= span > SWAMPING * size && !is_idle(span);
        }
    }
    let terms =
        model.bilinear.iter().zip(&rewritten.record.products).filter(|(term, _)| is_swamping[term.result]);
    let widest = terms.filter_map(|(term, names)| {
        let excess = |side: &usize| bounds.of(term.factors[*side]).width() / term.offsets(&x)[*side].abs();
        let side =
            (0..2).filter(|side| excess(side).is_finite()).max_by(|a, b| excess(a).total_cmp(&excess(b)))?;
        Some(format!("`{}`", names.factors[side].escape_debug()))
    });
    let names = distinct(widest);
    (!names.is_empty()).then(|| {
        format!(
            "the range of {} is far wider than its value at a good point, so the file is very loose, and a solver's \
             tolerances can even falsify its bound; give tighter bounds",
            listed(names.iter().cloned(), names.len())
        )
    })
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
    let Model { rows, factored, objective, .. } = model;
    let in_cones =
        factored.iter_mut().flat_map(|row| row.y.terms.items.iter_mut().chain(&mut row.sides.terms.items));
    rows.linear.items.iter_mut().chain(in_cones).for_each(|term| term.coefficient *= units[term.index()]);
    for product in rows.quadratic.items.iter_mut().chain(&mut objective.quadratic) {
        product.coefficient *= product.factors().map(|j| units[j]).iter().product::<f64>();
    }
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
        if self.cutoff.is_some() || !report.keeps_every_point {
            report.keep_only_better_points(self.cutoff);
        }
    }
}

//! A description of a model's quadratic parts.

use super::convert::nonconvex::described;
use crate::analysis::{Bounds, Cone, Kind};
use crate::cuts::NonconvexTerm;
use crate::model::{Model, Size};
use crate::numeric::{Term, distinct};
use crate::options::Options;
use crate::rewrite::{Purpose, Rewrite, diagnose, rewrite};
use crate::solve::factor_bounds;

/// What [`inspect`] found.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// How large the model is.
    pub size: Size,
    /// The changes of form that `convert` would make first.
    pub rewrites: Vec<Rewrite>,
    /// Those that it would add, or make differently, for a linear file. A solve makes much the same.
    pub linear_rewrites: Vec<Rewrite>,
    /// The convex quadratic rows, after the rewrites. A row with two sides appears once for each.
    pub rows: Vec<RowShape>,
    /// With [`Options::with_nonconvex`], the products that are left. Each error is that of the term's envelope.
    pub products: Vec<NonconvexTerm>,
    /// The variables of those products, in the order in which tighter bounds on them would help.
    pub helpful_bounds: Vec<HelpfulBound>,
    /// The rank of the objective's quadratic part, after the rewrites, if it is convex.
    pub objective_rank: Option<usize>,
    /// Why the model cannot be converted or solved: one message for each row at fault.
    pub refusals: Vec<String>,
    /// Assumptions that were made.
    pub warnings: Vec<String>,
}

/// The shape of one quadratic row.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct RowShape {
    /// The row's name.
    pub name: String,
    /// The set that it describes.
    pub kind: Kind,
    /// The number of terms in its norm.
    pub rank: usize,
    /// The number of variables in it, fixed ones apart.
    pub variables: usize,
}

/// A variable in some products, and how much of their envelopes' slack it has a part in.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct HelpfulBound {
    /// The variable's name.
    pub variable: String,
    /// The number of its products.
    pub products: usize,
    /// Their share of all the slack, where each is measured against the range of its rows. `None` if the variable is,
    /// or is part of, a factor that lacks a bound.
    pub share: Option<f64>,
}

/// Describes a model, convex or not.
///
/// ```
/// let text = "min\n x\nst\n disc: [ x^2 + y^2 ] <= 1\nend";
/// let model = tancut::format::read(text.as_bytes(), "disc.lp", None)?.model;
/// let row = &tancut::inspect(&model).rows[0];
/// assert_eq!((row.kind, row.rank), (tancut::Kind::Ellipsoid, 2));
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn inspect(model: &Model) -> Inspection {
    inspect_with(model, &Options::new())
}

/// The same under some options, of which [`Options::with_nonconvex`] matters.
///
/// ```
/// let text = "max\n [ 2 x * y ] / 2\nst\n x + 2 y <= 8\nend";
/// let model = tancut::format::read(text.as_bytes(), "field.lp", None)?.model;
/// let products = tancut::inspect_with(&model, &tancut::Options::new().with_nonconvex(true)).products;
/// assert_eq!(products[0].term, "x * y");
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn inspect_with(model: &Model, options: &Options) -> Inspection {
    let diagnosis = diagnose(model, Purpose::Convert, options);
    let (products, helpful_bounds) = (!diagnosis.model.bilinear.is_empty())
        .then(|| nonconvex_parts(model, options))
        .flatten()
        .unwrap_or_default();
    let is_discrete = model.size().integers > 0 || model.has_logic();
    let mut linear_rewrites =
        if is_discrete { diagnose(model, Purpose::Linear, options).record.rewrites } else { Vec::new() };
    linear_rewrites.retain(|rewrite| !diagnosis.record.rewrites.contains(rewrite));
    let shape = |cone: &Cone| RowShape {
        name: diagnosis.model.row_name(cone.row).into(),
        kind: cone.kind(),
        rank: cone.rank(),
        variables: cone.variables().len(),
    };
    Inspection {
        size: model.size(),
        rows: diagnosis.cones.iter().map(shape).collect(),
        rewrites: diagnosis.record.rewrites,
        linear_rewrites,
        products,
        helpful_bounds,
        objective_rank: diagnosis.objective_rank,
        refusals: diagnosis.refusals.iter().map(ToString::to_string).collect(),
        warnings: diagnosis.record.warnings,
    }
}

/// On the bounds that every feasible point meets.
fn nonconvex_parts(model: &Model, options: &Options) -> Option<(Vec<NonconvexTerm>, Vec<HelpfulBound>)> {
    let rewritten = rewrite(model, Purpose::Solve, options).ok()?;
    let bounds = factor_bounds(model, &rewritten, false, options).ok()?.0.bounds;
    let products = described(&rewritten, &bounds, None);
    let slacks = slacks(&rewritten.model, bounds.clone(), &products);
    let (total, mut variables) = (slacks.iter().sum::<f64>(), std::collections::BTreeMap::new());
    for ((term, names), slack) in rewritten.model.bilinear.iter().zip(&rewritten.record.products).zip(slacks)
    {
        for j in distinct(names.variables.concat()) {
            let new = || HelpfulBound {
                variable: model.variables.names.get(j).into(),
                products: 0,
                share: Some(0.0),
            };
            let entry = variables.entry(j).or_insert_with(new);
            let is_open = |side: usize| {
                names.variables[side].contains(&j) && !bounds.of(term.factors[side]).is_finite()
            };
            entry.products += 1;
            entry.share = entry
                .share
                .filter(|_| !(0..2).any(is_open))
                .map(|share| share + slack / total.max(f64::MIN_POSITIVE));
        }
    }
    let mut helpful: Vec<HelpfulBound> =
        variables.into_values().filter(|bound| bound.share != Some(0.0)).collect();
    let worth = |bound: &HelpfulBound| bound.share.unwrap_or(1.0 + bound.products as f64);
    helpful.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
    Some((products, helpful))
}

/// For each product, its envelope's error as a share of what the bounded terms of a row can span, summed over its rows.
fn slacks(model: &Model, mut bounds: Bounds, products: &[NonconvexTerm]) -> Vec<f64> {
    let mut errors = vec![0.0; model.variables.len()];
    for (term, product) in
        model.bilinear.iter().zip(products).filter(|(_, product)| product.error.is_finite())
    {
        errors[term.result] = product.error;
        bounds.narrow(term.result, term.range(&bounds));
    }
    let costs: Vec<Term> =
        model.variables.cost.iter().enumerate().map(|(j, &cost)| Term::new(j, cost)).collect();
    let mut slacks = vec![0.0; errors.len()];
    for terms in model.rows.linear.iter().chain([&costs[..]]) {
        let span: f64 =
            terms.iter().map(|&term| bounds.of_term(term).width()).filter(|width| width.is_finite()).sum();
        for term in terms.iter().filter(|_| span > 0.0) {
            slacks[term.index()] += term.coefficient.abs() * errors[term.index()] / span;
        }
    }
    model.bilinear.iter().map(|term| slacks[term.result]).collect()
}

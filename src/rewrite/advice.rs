//! What a refused model would need.

use super::expression::{Expression, Place, blocks, variables_of};
use super::interval::Interval;
use super::products::WIDEST_INTEGER;
use super::stage::Stage;
use crate::error::{Error, listed};
use crate::model::Product;

/// Adds to a refusal the variables at fault, and what would make them acceptable.
pub(super) fn added_to(error: Error, stage: &Stage<'_>) -> Error {
    let Error::Nonconvex { row, .. } = &error else { return error };
    let place =
        stage.quadratic_rows().map(Place::Row).find(|place| place.name(&stage.model) == row.as_deref());
    added_at(error, stage, place.unwrap_or(Place::Objective))
}

pub(super) fn added_at(error: Error, stage: &Stage<'_>, place: Place) -> Error {
    let Error::Nonconvex { row, reason } = error else { return error };
    let expression = Expression::at(&stage.model, place);
    let mut blocks = blocks(&expression.products);
    // With one block there is no need to ask which is at fault.
    if let (Some(sign), 2..) = (expression.sign(), blocks.len()) {
        let convexity = stage.convexity();
        blocks.retain(|block| !convexity.is_semidefinite(block, sign));
    }
    let products: Vec<Product> = blocks.concat();
    let variables = variables_of(&products);
    let is_integer = |variable: &usize| stage.model.variables.domain[*variable].integer;
    let integers: Vec<usize> = variables.iter().copied().filter(is_integer).collect();
    let names = |variables: &[usize]| listed(variables.iter().map(|&j| stage.quoted(j)), variables.len());
    let advice = if !products.is_empty()
        && products.iter().all(|p| is_integer(&p.indices().0) || is_integer(&p.indices().1))
    {
        format!(
            "bounds at most {WIDEST_INTEGER} apart on the integer {} would give it an exact linear form",
            names(&integers)
        )
    } else {
        format!(
            "the terms at fault are in {}, and would be accepted if each had a factor that is binary, a bounded \
             integer, or fixed",
            names(&variables)
        )
    };
    Error::Nonconvex { row, reason: format!("{reason}; {advice}") }
}

/// The refusal of something that only indicators could express.
pub(super) fn needs_bounds(stage: &Stage<'_>, subject: &str, variables: &[usize]) -> Error {
    Error::Unsupported(format!(
        "{subject} is nonconvex, and has a linear form only with finite bounds on {}; give them, or leave out \
         `--linear` to have it written with indicators",
        unbounded_among(stage, variables)
    ))
}

/// The names of those with no proved bound, or else of the widest.
pub(super) fn unbounded_among(stage: &Stage<'_>, variables: &[usize]) -> String {
    let reach = |variable: usize| Interval::of(stage.proven(), variable).abs().high;
    let widest = variables.iter().map(|&variable| reach(variable)).fold(0.0, f64::max);
    let mut found: Vec<usize> =
        variables.iter().copied().filter(|&variable| reach(variable) == widest).collect();
    found.sort_unstable();
    found.dedup();
    listed(found.iter().map(|&variable| stage.quoted(variable)), found.len())
}

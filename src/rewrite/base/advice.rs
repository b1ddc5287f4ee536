//! What a refused model would need.

use super::expression::{Expression, Place, blocks};
use super::stage::{Stage, WIDEST_INTEGER};
use crate::analysis::may_be_rounded;
use crate::error::{Error, listed, subject};
use crate::model::Definition;
use crate::numeric::{Product, distinct, variables_of};

/// Adds to a refusal the variables at fault, and what would make them acceptable.
pub(in crate::rewrite) fn added_to(error: Error, stage: &Stage<'_>) -> Error {
    let Error::Nonconvex { row, .. } = &error else { return error };
    let place =
        stage.quadratic_rows().map(Place::Row).find(|place| place.name(&stage.model) == row.as_deref());
    added_at(error, stage, place.unwrap_or(Place::Objective))
}

pub(in crate::rewrite) fn added_at(error: Error, stage: &Stage<'_>, place: Place) -> Error {
    let Error::Nonconvex { row, reason } = error else { return error };
    if let Some(term) = row.as_deref().and_then(|row| stage.term_of(row)) {
        return not_convex(stage, term);
    }
    let expression = Expression::at(&stage.model, place);
    let mut blocks = blocks(&expression.function.products);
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
    // The analysis knows a helper only by its name.
    let all = &stage.model.variables.names;
    let is_helper = |j: usize| j >= stage.original.variables.len() || stage.original.is_term(j);
    let quoted = |name: &str| match (0..all.len()).find(|&j| all.get(j) == name && is_helper(j)) {
        Some(helper) => stage.quoted(helper),
        None => format!("`{name}`"),
    };
    let in_users_terms =
        |(place, text): (usize, &str)| if place % 2 == 0 { text.to_owned() } else { quoted(text) };
    let reason: String = reason.split('`').enumerate().map(in_users_terms).collect();
    Error::Nonconvex {
        row,
        reason: format!("{reason}; {advice}; or give `--nonconvex`, which takes any product"),
    }
}

/// The refusal of a term, or of a part of one, in the row that holds it.
pub(in crate::rewrite) fn not_convex(stage: &Stage<'_>, term: &Definition) -> Error {
    let term = stage.term_of(&term.name).unwrap_or(term);
    let rule = match term.function.word() {
        "sqrt" => {
            "a root may be held down if it is of squares or of binaries, held up if it is of a concave term, or \
             compared with a constant"
        }
        "ratio" => {
            "a ratio may be held down if a constant, squares or binaries stand over a positive concave term; one of \
             linear terms must be convex, as `f / (C - f)` is, or have only bounded integers in its divisor"
        }
        "power" => {
            "a power from 0 to 1 may be held up, and any other held down, of a base that is not negative, unless the \
             power is even"
        }
        "product" => {
            "a product needs a binary or bounded integer factor, unless its factors are powers that together are convex \
             or concave"
        }
        _ => "what it is applied to curves the wrong way",
    };
    let hint = if term.arguments.iter().any(may_be_rounded) {
        "; if rounding has left a matrix in it indefinite, `--convexify` accepts that"
    } else {
        ""
    };
    let global = match stage.options.nonconvex {
        true => "; in other uses even `--nonconvex` takes only powers up to 8, with at most three decimals",
        false => "; `--nonconvex` takes products, ratios and powers in any use",
    };
    let written = stage.original.written(term);
    let reason = format!("its term `{written}` has no convex form as it is used: {rule}{hint}{global}");
    Error::Nonconvex { row: term.owner().map(String::from), reason }
}

/// The refusal of a term for another reason than its curvature.
pub(in crate::rewrite) fn unsupported(stage: &Stage<'_>, term: &Definition, reason: &str) -> Error {
    let term = stage.term_of(&term.name).unwrap_or(term);
    Error::Unsupported(format!("in {}, `{}` {reason}", subject(&term.owner()), stage.original.written(term)))
}

/// The refusal of something that only indicators could express.
pub(in crate::rewrite) fn needs_bounds(stage: &Stage<'_>, part: &str, variables: &[usize]) -> Error {
    let (names, reach) = (unbounded_among(stage, variables), widest(stage, variables));
    let needed = match reach.is_finite() {
        true => format!("narrower bounds on {names}, which can reach {reach:.0e}"),
        false => format!("finite bounds on {names}"),
    };
    let other_way = match stage.options.nonconvex {
        true => "use `solve --nonconvex`, which may do without",
        false => "leave out `--linear` to have it written with indicators",
    };
    Error::Unsupported(format!(
        "{part} is nonconvex, and has a linear form only with {needed}; give them, or {other_way}"
    ))
}

fn widest(stage: &Stage<'_>, variables: &[usize]) -> f64 {
    variables.iter().map(|&variable| stage.proven().of(variable).abs().high).fold(0.0, f64::max)
}

/// The names of those with no proved bound, or else of the widest.
pub(in crate::rewrite) fn unbounded_among(stage: &Stage<'_>, variables: &[usize]) -> String {
    let reach = widest(stage, variables);
    let found = distinct(variables.iter().copied().filter(|&variable| widest(stage, &[variable]) == reach));
    listed(found.iter().map(|&variable| stage.quoted(variable)), found.len())
}

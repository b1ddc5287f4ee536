//! The geometric mean at the head of a power cone. It becomes a term, with a helper.

use crate::model::{Definition, Domain, Function, Model, Origin, Quadratic};
use crate::numeric::{Term, single};

pub struct Mean {
    /// The factored row that has no side yet.
    pub cone: usize,
    pub scale: f64,
    pub exponents: Vec<f64>,
    pub heads: Vec<Quadratic>,
}

/// The model must have all its names.
pub fn add_all(model: &mut Model, means: Vec<Mean>) {
    if means.is_empty() {
        return;
    }
    let prefix = model.fresh_prefix();
    for (number, Mean { cone, scale, exponents, heads }) in (1..).zip(means) {
        let (name, row) = (format!("{prefix}mean{number}"), &mut model.factored[cone]);
        let result = model.variables.push(&name, f64::NEG_INFINITY, f64::INFINITY, Domain::CONTINUOUS);
        row.sides = single([Term::new(result, scale)], 0.0);
        let (function, origin) = (Function::Monomial(exponents), Origin::Term(Some(row.name.clone())));
        model.definitions.push(Definition { name, result, function, arguments: heads, origin });
    }
    model.helper_prefix = Some(prefix);
}

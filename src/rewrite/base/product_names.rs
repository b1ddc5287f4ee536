//! A nonconvex model's products in the user's words.

use std::fmt;

use super::stage::Stage;
use crate::model::{bracketed, shortened};
use crate::numeric::{Term, significant};

pub(crate) struct ProductNames {
    /// The first row of the user's that holds it. `None` is the objective.
    pub row: Option<String>,
    /// Each is a variable, a term of the user's, or a sum of those.
    pub factors: [String; 2],
}

impl fmt::Display for ProductNames {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y] = self.factors.clone().map(bracketed);
        if x == y { write!(out, "{x}^2") } else { write!(out, "{x} * {y}") }
    }
}

pub(in crate::rewrite) fn of_variable(stage: &Stage<'_>, j: usize) -> String {
    let name = stage.model.variables.names.get(j);
    match stage.term_of(name) {
        Some(term) if term.result == j => stage.original.written(term),
        Some(term) => format!("a part of {}", stage.original.written(term)),
        None => name.into(),
    }
}

pub(in crate::rewrite) fn of_sum(stage: &Stage<'_>, terms: &[Term]) -> String {
    let part = |term: &Term| match (significant(term.coefficient, 4), of_variable(stage, term.index())) {
        (1.0, name) => name,
        (-1.0, name) => format!("-{name}"),
        (factor, name) => format!("{factor} {name}"),
    };
    shortened(terms.iter().map(part), " + ").replace(" + -", " - ")
}

//! A nonconvex model's products in the user's words.

use std::fmt;

use super::stage::Stage;
use crate::model::{bracketed, shortened};
use crate::numeric::{Term, distinct, significant};

pub(crate) struct ProductNames {
    /// The first row of the user's that holds it. `None` is the objective.
    pub row: Option<String>,
    /// Each is a variable, a term of the user's, or a sum of those.
    pub factors: [String; 2],
    /// The user's own variables in each.
    pub variables: [Vec<usize>; 2],
}

#[derive(Clone)]
pub(in crate::rewrite) struct FactorName {
    pub text: String,
    pub variables: Vec<usize>,
}

impl fmt::Display for ProductNames {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y] = self.factors.clone().map(bracketed);
        if x == y { write!(out, "{x}^2") } else { write!(out, "{x} * {y}") }
    }
}

pub(in crate::rewrite) fn of_variable(stage: &Stage<'_>, j: usize) -> FactorName {
    let name = stage.model.variables.names.get(j);
    let text = match stage.term_of(name) {
        Some(term) if term.result == j => stage.original.written(term),
        Some(term) => format!("a part of {}", stage.original.written(term)),
        None => name.into(),
    };
    let (mut open, mut seen, mut variables) = (vec![j], foldhash::HashSet::default(), Vec::new());
    while let Some(j) = open.pop() {
        match stage.term_of(stage.model.variables.names.get(j)) {
            Some(term) => open.extend(term.operands().into_iter().filter(|&operand| seen.insert(operand))),
            None => variables.extend((j < stage.original.variables.len()).then_some(j)),
        }
    }
    FactorName { text, variables: distinct(variables) }
}

pub(in crate::rewrite) fn of_sum(stage: &Stage<'_>, terms: &[Term]) -> FactorName {
    let members: Vec<FactorName> = terms.iter().map(|term| of_variable(stage, term.index())).collect();
    let parts = terms.iter().zip(&members).map(|(term, FactorName { text, .. })| {
        match significant(term.coefficient, 4) {
            1.0 => text.clone(),
            -1.0 => format!("-{text}"),
            factor => format!("{factor} {text}"),
        }
    });
    let text = shortened(parts, " + ").replace(" + -", " - ");
    FactorName { text, variables: distinct(members.into_iter().flat_map(|member| member.variables)) }
}

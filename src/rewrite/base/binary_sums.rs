//! Variables that only name a sum of binaries, as `variance = 9 y + 16 z` does.

use foldhash::HashMap;

use super::stage::Stage;
use crate::analysis::is_firm_linear_row;
use crate::model::Quadratic;
use crate::numeric::Term;

pub(in crate::rewrite) struct BinarySums(HashMap<usize, Quadratic>);

impl BinarySums {
    pub fn new(stage: &Stage<'_>) -> Self {
        let (model, rows) = (&*stage.model, &stage.model.rows);
        let sum = |row: usize| {
            let (binaries, others): (Vec<Term>, Vec<Term>) =
                rows.linear.get(row).iter().partition(|term| stage.is_binary(term.index()));
            let ([_, ..], [name]) = (&binaries[..], &others[..]) else { return None };
            let rest = Quadratic { constant: -rows.upper[row], ..Quadratic::from_parts(&binaries, &[]) };
            Some((name.index(), rest.mapped(|value| value / -name.coefficient)))
        };
        let equalities = (0..rows.len())
            .filter(|&row| rows.lower[row] == rows.upper[row] && is_firm_linear_row(model, row));
        Self(equalities.filter_map(sum).collect())
    }

    /// The function with each such variable's linear term written out.
    pub fn written_out(&self, mut function: Quadratic) -> Quadratic {
        let names: Vec<Term> =
            function.terms.extract_if(.., |term| self.0.contains_key(&term.index())).collect();
        let sums = names.iter().map(|name| self.0[&name.index()].clone().times(name.coefficient));
        sums.fold(function, Quadratic::plus).merged()
    }
}

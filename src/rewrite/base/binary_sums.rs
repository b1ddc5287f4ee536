//! Variables that only name a sum of binaries, as `variance = 9 y + 16 z` does, and rows that binaries keep from
//! being cones.

use foldhash::HashMap;

use super::expression::{Expression, Place};
use super::stage::Stage;
use crate::analysis::{Cone, Convexity};
use crate::model::Quadratic;
use crate::numeric::{Product, Term, variables_of};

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
            .filter(|&row| rows.lower[row] == rows.upper[row] && model.rows.is_firm_linear(row));
        Self(equalities.filter_map(sum).collect())
    }

    /// The function with each such variable's linear term written out.
    pub fn written_out(&self, mut function: Quadratic) -> Quadratic {
        let names: Vec<Term> =
            function.terms.extract_if(.., |term| self.0.contains_key(&term.index())).collect();
        let sums = names.iter().map(|name| self.0[&name.index()].clone().times(name.coefficient));
        sums.fold(function, Quadratic::plus).merged()
    }

    /// The row's function with a positive square in the place of each binary's term, if a side is then a cone.
    /// A binary has `z = z^2`, and so `-z = z^2 - 2 z`.
    pub fn squared(
        &self,
        stage: &Stage<'_>,
        convexity: &Convexity<'_>,
        row: usize,
    ) -> Option<(Quadratic, Cone)> {
        let expression = Expression::at(&stage.model, Place::Row(row));
        let function = self.written_out(expression.function.clone());
        let (factors, mut added) = (variables_of(&function.products), Quadratic::default());
        for term in function.terms.iter().filter(|term| stage.is_binary(term.index())) {
            if factors.binary_search(&term.index()).is_err() {
                added.products.push(Product::new(term.index(), term.index(), term.coefficient.abs()));
                added.terms.push(Term::new(term.index(), -term.coefficient.abs()));
            }
        }
        expression.sides().filter(|_| !added.terms.is_empty()).find_map(|(sign, side)| {
            let squared = function.clone().plus(added.clone().times(sign)).merged();
            convexity.cone_of(row, &squared, side, sign).map(|cone| (squared, cone))
        })
    }
}

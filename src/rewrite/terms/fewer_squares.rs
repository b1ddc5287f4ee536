//! Many squares of few variables, as in a fit or a sum over all pairs.
//!
//! A file takes rows for each square. But `|A x + b| = |R x + c|` for the triangular factor `R` of `A`, which has at
//! most one row for each variable: as few as the same form has when it is multiplied out, and with no loss of digits.

use super::identity::{self, Identity, Terms};
use crate::error::Error;
use crate::model::{Definition, Function, Quadratic, Square};
use crate::numeric::{Affine, Product, Term, distinct, triangular};
use crate::rewrite::base::context::Context;
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::record::Label;
use crate::rewrite::base::stage::{Purpose, Stage};

/// The factor is dense, so it pays only from this many squares for each variable, and up to this many times their coefficients.
const SQUARES_PER_VARIABLE: usize = 2;
const MOST_FILL: usize = 2;
/// The multiplications that one factor may take: about a second.
const WORK: usize = 1_000_000_000;

pub(in crate::rewrite) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    if !matches!(stage.purpose, Purpose::Convert | Purpose::Linear) {
        return Ok(());
    }
    for (index, row) in
        stage.model.factored.iter().enumerate().filter(|(_, row)| row.y.len() > SQUARES_PER_VARIABLE)
    {
        let sum = row
            .y
            .iter()
            .map(|member| Quadratic::square(1.0, member))
            .fold(Quadratic::default(), Quadratic::plus);
        if let Some(fewer) = fewer(&sum) {
            edit.model().factored[index].y = fewer.root_members(1.0);
            edit.note(FewerSquares::LABEL, Some(&row.name));
        }
    }
    identity::apply::<FewerSquares>(stage, edit)
}

#[derive(Default)]
struct FewerSquares;

impl Identity for FewerSquares {
    const LABEL: Label =
        Label("fewer_squares", "many squares of few variables, as one square for each variable");

    /// In a row or the objective, each long square is that of a helper.
    fn of_sum(&mut self, terms: &mut Terms<'_, '_>, sum: &Quadratic, _: Context) -> Option<Quadratic> {
        if !sum.squares.is_empty() {
            return fewer(sum);
        }
        let base = |product: &Product| {
            let is_base =
                |term: &&Definition| term.function == Function::Identity && term.arguments[0].is_affine();
            terms.get(product.first as usize).filter(is_base).filter(|_| product.is_square())
        };
        let whole = sum.products.iter().find_map(base)?.clone();
        let mut opened = Quadratic { products: Vec::new(), ..sum.clone() };
        for product in &sum.products {
            match base(product) {
                Some(term) => {
                    opened =
                        opened.plus(Quadratic::square(product.coefficient, term.arguments[0].linear_part()))
                }
                None => opened.products.push(*product),
            }
        }
        let mut closed = fewer(&opened)?;
        for square in std::mem::take(&mut closed.squares) {
            let helper = terms.define(&whole, (Function::Identity, vec![Quadratic::of(square.base())])).terms
                [0]
            .index();
            closed.products.push(Product::new(helper, helper, square.weight));
        }
        Some(closed)
    }
}

/// `None` if no group of its squares has a smaller form.
fn fewer(sum: &Quadratic) -> Option<Quadratic> {
    let (count, group_of) = sum.groups();
    let mut groups = vec![Vec::new(); count];
    sum.squares.iter().for_each(|square| groups[group_of(square.terms[0].variable)].push(square));
    let factors: Vec<Option<Quadratic>> = groups.iter().map(|group| factored(group)).collect();
    factors.iter().any(Option::is_some).then(|| {
        let mut result = Quadratic { squares: Vec::new(), ..sum.clone() };
        for (group, factor) in groups.into_iter().zip(factors) {
            let same = || Quadratic { squares: group.into_iter().cloned().collect(), ..Quadratic::default() };
            result = result.plus(factor.unwrap_or_else(same));
        }
        result
    })
}

fn factored(squares: &[&Square]) -> Option<Quadratic> {
    let terms = squares.iter().flat_map(|square| &square.terms);
    let (coefficients, variables) = (terms.clone().count(), distinct(terms.map(Term::index)));
    let (count, sign) = (variables.len(), squares.first()?.weight.signum());
    let pays = squares.len() > SQUARES_PER_VARIABLE * count && count * count / 2 <= MOST_FILL * coefficients;
    if !pays
        || squares.len().saturating_mul(count * count) > WORK
        || squares.iter().any(|square| sign * square.weight < 0.0)
    {
        return None;
    }
    let dense = |square: &&Square| {
        let (mut row, root) = (vec![0.0; count + 1], square.weight.abs().sqrt());
        square
            .terms
            .iter()
            .for_each(|term| row[variables.partition_point(|&j| j < term.index())] = root * term.coefficient);
        row[count] = root * square.constant;
        row
    };
    let square = |row: Vec<f64>| {
        let terms: Vec<Term> = variables
            .iter()
            .zip(&row)
            .filter(|(_, entry)| **entry != 0.0)
            .map(|(&j, &entry)| Term::new(j, entry))
            .collect();
        Quadratic::square(sign, Affine { terms: &terms, constant: row[count] })
    };
    Some(
        triangular(squares.iter().map(dense), count + 1)?
            .into_iter()
            .map(square)
            .fold(Quadratic::default(), Quadratic::plus),
    )
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn the_sum_keeps_its_value() {
        let squares =
            "o54 5 o77 o0 v0 v1 o77 o1 v0 v1 o77 o0 o2 n2 v0 v1 o77 o1 o0 v0 v1 n3 o77 o1 o2 n3 v1 v0";
        assert_exact(super::apply, "fewer_squares", &nl(squares, "v0", 3.0));
        assert_exact(super::apply, "fewer_squares", &nl("v0", squares, 30.0));
        assert_exact(super::apply, "fewer_squares", &nl(&format!("o39 {squares}"), "v0", 3.0));
    }
}

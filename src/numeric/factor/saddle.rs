//! A block with one negative square, `|y|^2 - w^2`.

use std::collections::BTreeMap;

use faer::Mat;

use super::triangle::Triangle;
use crate::numeric::{Lists, Term};

/// A function's share along a null direction is rounding up to this fraction of its coefficients.
const NULL_SHARE: f64 = 1e-11;

pub(crate) struct Saddle {
    /// `w`; or, if the block holds a product `-p q`, the functions `p` and `q`, whose mean is `w`.
    pub sides: Lists<Term>,
    /// Conjugate directions and the curvature along each, ascending and with noise cleared.
    values: Vec<f64>,
    vectors: Mat<f64>,
    /// The squares that sparse elimination took out first. None of the directions changes them.
    eliminated: Triangle,
    /// The square that each variable leads, if there are such squares.
    steps: Vec<Option<usize>>,
}

impl Saddle {
    pub(super) fn new(sides: Lists<Term>, values: Vec<f64>, vectors: Mat<f64>) -> Self {
        Self { sides, values, vectors, eliminated: Triangle::default(), steps: Vec::new() }
    }

    /// The single variable of `-x^2`.
    pub fn of_one_variable() -> Self {
        let mut sides = Lists::default();
        sides.push([Term::new(0, 1.0)]);
        Self::new(sides, vec![-1.0], Mat::ones(1, 1))
    }

    /// The saddle of a whole block, from that of what `eliminated` left along `directions`.
    pub(super) fn lifted(self, sides: Lists<Term>, directions: &Mat<f64>, eliminated: Triangle) -> Self {
        let mut steps = vec![None; directions.nrows()];
        for (step, lead) in eliminated.leads.iter().enumerate() {
            steps[lead.index()] = Some(step);
        }
        Self { sides, values: self.values, vectors: directions * self.vectors, eliminated, steps }
    }

    /// The weights on `(w, y)` that give a linear function, if any do. It may also be `None` if those on
    /// `y` outweigh that on `w`, since such a function cannot tell the halves of the cone apart.
    pub fn coordinates(&self, terms: &[Term]) -> Option<Vec<f64>> {
        let size = terms.iter().map(|term| term.coefficient.abs()).sum::<f64>();
        let mut weights = Vec::new();
        for (index, &value) in self.values.iter().enumerate() {
            let along: f64 =
                terms.iter().map(|term| term.coefficient * self.vectors[(term.index(), index)]).sum();
            if value != 0.0 {
                weights.push(along / value.abs().sqrt());
            } else if along.abs() > NULL_SHARE * size {
                return None;
            }
        }
        if !self.steps.is_empty() {
            weights.extend(self.weights_on_eliminated(terms, weights[0])?);
        }
        Some(weights)
    }

    /// A sparse forward solve, given up once the weights are clearly longer than `most`.
    fn weights_on_eliminated(&self, terms: &[Term], most: f64) -> Option<Vec<f64>> {
        let placed = |term: &Term| Some((self.steps[term.index()]?, term.coefficient));
        let mut pending: BTreeMap<usize, f64> = terms.iter().filter_map(placed).collect();
        let (mut found, mut room) = (Vec::new(), 1.01 * most * most);
        while let Some((step, value)) = pending.pop_first() {
            let weight = value / self.eliminated.leads[step].coefficient;
            room -= weight * weight;
            if room < 0.0 {
                return None;
            }
            found.push((step, weight));
            let later = self.eliminated.rows.get(step).iter().filter_map(placed);
            for (other, coefficient) in later.filter(|&(other, _)| other != step) {
                *pending.entry(other).or_default() -= weight * coefficient;
            }
        }
        let mut weights = vec![0.0; self.eliminated.len()];
        for (step, weight) in found {
            weights[step] = weight;
        }
        Some(weights)
    }
}

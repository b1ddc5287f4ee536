//! The rows of a node's LP that follow its box.

use crate::analysis::Bounds;
use crate::model::Bilinear;
use crate::numeric::{Interval, Term};
use crate::solve::engine::WarmLp;
use crate::solve::outer::Inequality;
use crate::solve::program::Linear;

#[derive(Clone, Default)]
pub(super) struct Envelopes<'a> {
    terms: &'a [Bilinear],
    /// Each product's first row. The last is the objective's, which holds only while bounds are sought.
    starts: Vec<usize>,
    /// The ranges that each product's rows were last made for.
    ranges: Vec<[Interval; 2]>,
}

impl<'a> Envelopes<'a> {
    pub fn add_to(lp: &mut Linear, terms: &'a [Bilinear], domain: &Bounds) -> Self {
        let mut starts = Vec::new();
        for term in terms {
            starts.push(lp.rows.len());
            term.envelope(domain).for_each(|(terms, sides)| _ = lp.add_row(terms, sides.low, sides.high));
        }
        starts.extend((!terms.is_empty()).then(|| lp.add_row(lp.costs(), f64::NEG_INFINITY, f64::INFINITY)));
        Self { terms, starts, ranges: terms.iter().map(|term| term.ranges(domain)).collect() }
    }

    pub fn fit(&mut self, lp: &mut Linear, engine: &mut Option<Box<dyn WarmLp>>, domain: &Bounds) {
        for ((term, &start), ranges) in self.terms.iter().zip(&self.starts).zip(&mut self.ranges) {
            if std::mem::replace(ranges, term.ranges(domain)) != *ranges {
                term.envelope(domain)
                    .zip(start..)
                    .for_each(|((terms, sides), row)| change(lp, engine, row, &terms, sides));
            }
        }
    }

    pub fn limit_objective(&self, lp: &mut Linear, engine: &mut Option<Box<dyn WarmLp>>, most: f64) {
        if let Some(&row) = self.starts.last() {
            let terms = lp.rows.get(row).to_vec();
            change(lp, engine, row, &terms, Interval { high: most, ..Interval::ALL });
        }
    }

    /// For each product, the sum of its rows' multipliers.
    pub fn prices(&self, duals: &[f64]) -> Vec<f64> {
        self.starts
            .windows(2)
            .map(|ends| duals[ends[0]..ends[1]].iter().map(|dual| dual.abs()).sum())
            .collect()
    }

    /// The tangents of the squares that `z` lies under by more than `least`. They hold in any box.
    pub fn tangents(&self, z: &[f64], least: f64) -> impl Iterator<Item = Inequality> {
        let squares = self.terms.iter().filter(|term| term.is_square() && term.needs[0]);
        squares.filter(move |term| term.at(z) - z[term.result] > least * term.at(z).max(1.0)).map(|term| {
            let tangent = term.estimate(term.offsets(z));
            Inequality {
                side: -tangent.sides(true).low,
                terms: tangent.terms.iter().map(|term| term.times(-1.0)).collect(),
            }
        })
    }
}

fn change(
    lp: &mut Linear,
    engine: &mut Option<Box<dyn WarmLp>>,
    row: usize,
    terms: &[Term],
    sides: Interval,
) {
    if let Some((old, engine)) = lp.change_row(row, terms, sides).zip(engine.as_mut()) {
        engine.change_row(lp, row, &old);
    }
}

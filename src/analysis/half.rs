//! Which half of a double cone the rest of the model leaves.
//!
//! `|y|^2 + k^2 <= w^2` is two convex sets, `w >= 0` and `w <= 0`. A linear function
//! `a.y + c w` with `c >= |a|` is at least `k sqrt(c^2 - |a|^2)` on the first. An upper limit on it
//! below that, from a bound or a row, rules the first out; likewise for the second.

use super::bounds::Bounds;
use super::squares::Sheet;
use crate::model::Model;
use crate::numeric::{Interval, Lists, Term, distinct, norm};

/// Values and rays that come through a square root differ for certain if they do so by this share.
const CLEAR: f64 = 1e-6;
/// The relative accuracy of a function's coordinates.
const ACCURACY: f64 = 1e-12;

/// The sign of `w` on every feasible point, where `offset` is `k`.
pub(super) fn sign<'a>(
    sheet: &Sheet,
    offset: f64,
    model: &Model,
    bounds: &Bounds,
    columns: impl FnOnce() -> &'a Lists<Term>,
) -> Option<f64> {
    let mut halves = [-1.0, 1.0].map(|sign| Half { sign, offset, touching: Vec::new(), excluded: false });
    let mut learn = |terms: &[Term], Interval { low, high }: Interval| {
        let own = |term: &Term| Some((sheet.variables.binary_search(&term.index()).ok()?, term.coefficient));
        let (mut at_centre, mut magnitude, mut scaled) = (0.0, 0.0, Vec::new());
        for (place, coefficient) in terms.iter().filter_map(own) {
            at_centre += coefficient * sheet.centre[place];
            magnitude += (coefficient * sheet.centre[place]).abs();
            scaled.push(Term::new(place, coefficient * sheet.unit[place]));
        }
        let weights = sheet.saddle.coordinates(&scaled)?;
        let opposite: Vec<f64> = weights.iter().map(|weight| -weight).collect();
        for half in &mut halves {
            half.limit(&weights, high - at_centre, ACCURACY * magnitude);
            half.limit(&opposite, at_centre - low, ACCURACY * magnitude);
        }
        halves.iter().find(|half| half.excluded).map(|half| -half.sign)
    };

    let range = |terms: &[Term]| bounds.of_terms(terms);
    let singles = sheet.variables.iter().map(|&variable| vec![Term::new(variable, 1.0)]);
    let mut functions = singles.chain(sheet.sides.terms.iter().map(<[Term]>::to_vec));
    if let Some(sign) = functions.find_map(|terms| learn(&terms, range(&terms))) {
        return Some(sign);
    }
    // What rows say about a single variable is already in its bounds.
    if sheet.variables.len() == 1 {
        return None;
    }
    let columns = columns();
    let rows = distinct(sheet.variables.iter().flat_map(|&variable| columns.get(variable)).map(Term::index));
    rows.into_iter().filter(|&row| model.rows.is_firm_linear(row)).find_map(|row| {
        let (inside, outside): (Vec<Term>, Vec<Term>) = model
            .rows
            .linear
            .get(row)
            .iter()
            .partition(|term| sheet.variables.binary_search(&term.index()).is_ok());
        let Interval { low, high } = range(&outside);
        learn(&inside, Interval { low: model.rows.lower[row] - high, high: model.rows.upper[row] - low })
    })
}

struct Half {
    sign: f64,
    offset: f64,
    /// `a / c` of a limit that leaves only one ray of this half.
    touching: Vec<f64>,
    /// Nothing is left of it but, at most, the apex that both halves share.
    excluded: bool,
}

impl Half {
    /// Takes in `weights . (w, y) <= most`, where `most` is known to within `noise`.
    fn limit(&mut self, weights: &[f64], most: f64, noise: f64) {
        let (c, a) = (self.sign * weights[0], norm(&weights[1..]));
        if c <= 0.0 || a > c * (1.0 + ACCURACY) || most.is_nan() {
            return;
        }
        if a < c * (1.0 - ACCURACY) {
            self.excluded |= most <= noise || most < self.offset * (c * c - a * a).sqrt() * (1.0 - CLEAR);
        } else if most < -noise || (most <= noise && self.offset > 0.0) {
            self.excluded = true;
        } else if most <= noise {
            let ray: Vec<f64> = weights[1..].iter().map(|weight| weight / c).collect();
            self.excluded |= self.touching.iter().zip(&ray).any(|(old, new)| (old - new).abs() > CLEAR);
            self.touching = ray;
        }
    }
}

//! `t^2 <= p q` by tangents whose ratios `p / q` form a geometric series, folded.
//!
//! The tangent at `p / q = exp(2 v)` is `2 t <= p exp(-v) + q exp(v)`, and at `p / q = exp(2 u)` it
//! allows `cosh(u - v)` times the true `t`. Evenly spaced `v` so give the same relative error over
//! the whole range, where a circle's tangents crowd in the middle of it.
//!
//! A fold takes `q' <= min(p, q)` and `p' = p + q - q'`, which reflects `u` into `[0, span]`, and then
//! moves that to `[-span/2, span/2]` by scaling the two sides inversely. So the number of rows grows
//! with the logarithm of the logarithm of the range.

use super::circle::{Circles, Value};

/// A fold costs two rows and a variable, so this many tangents are written out.
const MOST_UNFOLDED: f64 = 5.0;

pub(super) struct Hyperbola {
    /// The tangents cover `|u| <= span`.
    span: f64,
    folds: i32,
    unfolded: u32,
}

impl Hyperbola {
    /// Keeps `error` while `p / q` is within a factor of `spread` of one. See [`Circles::folded`] for
    /// why a QP is folded to the end.
    pub fn new(spread: f64, error: f64, is_quadratic: bool) -> Self {
        let span = spread.ln().max(1.0) / 2.0;
        let tangents = span / (2.0 * (error / 2.0).sqrt().asinh());
        let folds = (tangents / if is_quadratic { 1.0 } else { MOST_UNFOLDED }).log2().ceil().max(1.0) as i32;
        Self { span, folds, unfolded: (tangents / 2f64.powi(folds)).ceil() as u32 }
    }

    pub fn error(&self) -> f64 {
        let half_step = self.span / 2f64.powi(self.folds) / f64::from(self.unfolded);
        2.0 * (half_step / 2.0).sinh().powi(2)
    }

    /// With `inner`, `t^2 <= p q` holds for every solution, within the range or outside it.
    pub fn add(&self, circles: &mut Circles<'_, '_>, t: &Value, [mut p, mut q]: [Value; 2], inner: bool) {
        let on_t = if inner { 1.0 + self.error() } else { 1.0 };
        let mut span = self.span;
        for fold in 0..self.folds {
            span /= 2.0;
            let stretch = span.exp();
            let constants = [&p, &q].into_iter().filter(|side| side.terms.is_empty());
            let upper = constants.fold(f64::INFINITY, |upper, side| upper.min(stretch * side.constant));
            let least = Value::variable(circles.draft.add_variable(upper));
            for side in [&p, &q].into_iter().filter(|side| !side.terms.is_empty()) {
                circles.row(&[(1.0, &least), (-stretch, side)], false);
            }
            if inner && fold == 0 {
                // The chords from each end of the range to the nearer axis.
                circles.row(&[(1.0, t), (-stretch, &least)], false);
            }
            let shrink = stretch.recip();
            p = circles.sum(&[(shrink, &p), (shrink, &q), (-shrink * shrink, &least)]);
            q = least;
        }
        for tangent in 0..self.unfolded {
            let v = span * ((2.0 * f64::from(tangent) + 1.0) / f64::from(self.unfolded) - 1.0);
            circles.row(&[(on_t, t), (-0.5 * (-v).exp(), &p), (-0.5 * v.exp(), &q)], false);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Hyperbola;
    use crate::cuts::tests::{NOISE, constant, most};

    /// The greatest `t` where `p q = 1`.
    fn reach(hyperbola: &Hyperbola, ratio: f64, inner: bool) -> f64 {
        most(&[1.0], true, |circles, x| {
            let sides = [ratio.sqrt(), ratio.sqrt().recip()].map(|value| {
                let side = circles.variable();
                circles.row(&[(1.0, &side), (-1.0, &constant(value))], true);
                side
            });
            hyperbola.add(circles, &x[0], sides, inner);
        })
    }

    #[test]
    fn the_error_holds_over_the_spread_and_is_reached_at_its_ends() {
        for (spread, error, is_quadratic) in [(10.0, 1e-2, false), (1e3, 1e-4, false), (1e6, 1e-3, true)] {
            let hyperbola = Hyperbola::new(spread, error, is_quadratic);
            assert!(hyperbola.error() <= error);
            for power in [-1.0, -0.77, -0.2, 0.0, 0.13, 0.5, 1.0_f64] {
                let excess = reach(&hyperbola, spread.powf(power), false) - 1.0;
                let least = if power.abs() == 1.0 { hyperbola.error() } else { 0.0 };
                assert!(
                    (least - NOISE..hyperbola.error() + NOISE).contains(&excess),
                    "{spread}^{power}: {excess}"
                );
            }
        }
    }

    #[test]
    fn outside_the_spread_an_outer_net_stays_outer_and_an_inner_one_inner() {
        let hyperbola = Hyperbola::new(100.0, 1e-3, false);
        for ratio in [1e-5, 0.005, 0.3, 1.0, 42.0, 150.0, 1e5] {
            assert!(reach(&hyperbola, ratio, false) > 1.0 - NOISE, "{ratio}");
            assert!(reach(&hyperbola, ratio, true) < 1.0 + NOISE, "{ratio}");
        }
    }
}

//! Every cone as `|y| <= h`, at a scale that suits a solver.
//!
//! For any `c > 0`, `|y|^2 <= p q` is `|(y, d)| <= h` with `d = (p/c - c q) / 2` and
//! `h = (p/c + c q) / 2`. An error relative to `h` is relative to `sqrt(p q)` only while `p / q` is
//! near `c^2`: at `p / q = R c^2`, `h^2 = p q (R + 2 + 1/R) / 4`.

use super::sizes::{MEMBERS, power_of_two};
use crate::analysis::{Bounds, Cone};
use crate::model::Form;
use crate::numeric::{Affine, Affines, Interval, combination, largest_coefficient};

/// How far either way from `c^2` the tolerance is made to hold when the bounds allow that much.
const WIDEST_SPREAD: f64 = 1e3;
/// A fixed net is balanced at the middle of the bounds only if they span at most this factor.
const NARROW_RANGE: f64 = 100.0;

pub(super) struct Round {
    /// For a paraboloid or a rotated cone, `d` comes last.
    pub y: Affines,
    pub h: Affines,
    /// The greatest value of `h`, which may be infinite.
    pub ceiling: f64,
    pub balance: Option<Balance>,
    /// The power of two by which the cone was multiplied.
    pub factor: f64,
}

/// The values `centre / spread ..= centre * spread` of `p / q`, where `centre` is `c^2`.
#[derive(Clone, Copy)]
pub(super) struct Balance {
    pub centre: f64,
    pub spread: f64,
}

impl Balance {
    /// A guess, unless [`Balance::is_proven`].
    pub fn from_bounds(cone: &Cone, bounds: &Bounds, narrow: bool) -> Self {
        match cone.form {
            Form::Squares => paraboloid_balance(cone, bounds, narrow),
            _ => rotated_balance(cone, bounds),
        }
    }

    /// Whether the bounds leave so little room that one range holds it all.
    pub fn is_proven(cone: &Cone, bounds: &Bounds) -> bool {
        Self::from_bounds(cone, bounds, false).spread < WIDEST_SPREAD
    }

    /// The most by which `h^2` exceeds `p q` within the spread.
    pub fn magnification(&self) -> f64 {
        (self.spread + 2.0 + 1.0 / self.spread) / 4.0
    }

    /// Where an error of `circle_error` on `h` is at most `error` on `sqrt(p q)`, if anywhere.
    pub fn range(&self, circle_error: f64, error: f64) -> [f64; 2] {
        let magnification = (error * (2.0 + error) / (circle_error * (2.0 + circle_error))).max(1.0);
        let spread = (magnification.sqrt() + (magnification - 1.0).sqrt()).powi(2);
        [self.centre / spread, self.centre * spread]
    }
}

impl Round {
    /// Scales the cone so that `h` is about `size`. A fixed net is `narrow`: it cannot buy range
    /// with accuracy, so it is balanced at the likeliest value.
    pub fn new(cone: &Cone, bounds: &Bounds, scale: Option<f64>, size: f64, narrow: bool) -> Self {
        let balance = (cone.form != Form::Norm).then(|| match scale {
            Some(centre) => Balance { centre, spread: WIDEST_SPREAD },
            None => Balance::from_bounds(cone, bounds, narrow),
        });
        let c = balance.map_or(1.0, |balance| balance.centre.sqrt());
        let half_sum = |sign: f64| combination([(0.5 / c, cone.p()), (sign * 0.5 * c, cone.q())]);
        let (h, constant) = half_sum(1.0);
        let ceiling = bounds.of_affine(Affine { terms: &h, constant }).high;
        let on_y = largest_coefficient(&cone.y.terms.items);
        let typical = match cone.form {
            Form::Squares => c,
            _ if h.is_empty() => constant,
            _ => (constant.abs() + largest_coefficient(&h)).min(if ceiling > 0.0 {
                ceiling
            } else {
                f64::INFINITY
            }),
        };
        let wanted = size / typical;
        let factor = power_of_two(if on_y > 0.0 {
            wanted.clamp(MEMBERS[0] / on_y, MEMBERS[1] / on_y)
        } else {
            wanted
        });

        let mut round =
            Self { y: Affines::default(), h: Affines::default(), ceiling: ceiling * factor, balance, factor };
        let scaled_into = |target: &mut Affines, function: Affine<'_>| {
            target.push(function.terms.iter().map(|term| term.times(factor)), function.constant * factor);
        };
        cone.y.iter().for_each(|y| scaled_into(&mut round.y, y));
        scaled_into(&mut round.h, Affine { terms: &h, constant });
        if balance.is_some() {
            let (terms, constant) = half_sum(-1.0);
            scaled_into(&mut round.y, Affine { terms: &terms, constant });
        }
        round
    }

    pub fn set_factor(&mut self, factor: f64) {
        let change = factor / std::mem::replace(&mut self.factor, factor);
        for functions in [&mut self.y, &mut self.h] {
            functions.terms.items.iter_mut().for_each(|term| term.coefficient *= change);
            functions.constants.iter_mut().for_each(|constant| *constant *= change);
        }
        self.ceiling *= change;
    }

    /// Turns the plane of the last two terms, which leaves the norm as it is.
    pub fn turn(&mut self, angle: f64) {
        let ((sin, cos), kept) = (angle.sin_cos(), self.y.len() - 2);
        let mut turned = Affines::default();
        self.y.iter().take(kept).for_each(|y| turned.push_copy(y));
        for (on_first, on_second) in [(cos, -sin), (sin, cos)] {
            let (terms, constant) =
                combination([(on_first, self.y.get(kept)), (on_second, self.y.get(kept + 1))]);
            turned.push(terms, constant);
        }
        self.y = turned;
    }
}

/// Where `|y|^2 <= s` is tight, `s` lies within the ranges of both sides.
fn paraboloid_balance(cone: &Cone, bounds: &Bounds, narrow: bool) -> Balance {
    let (mut least, mut most, mut likely) = (0.0, 0.0, 0.0);
    // Lacking bounds, guess that each variable lies within one of its allowed value nearest zero.
    let near_zero = |function: Affine<'_>| {
        function.terms.iter().fold((function.constant, 0.0), |(value, variance), term| {
            let j = term.index();
            let step = term.coefficient * ((bounds.upper[j] - bounds.lower[j]) / 2.0).min(1.0);
            (value + term.coefficient * bounds.clamp(j, 0.0), variance + step * step)
        })
    };
    for y in cone.y.iter() {
        let Interval { low, high } = bounds.of_affine(y);
        least += low.max(-high).max(0.0).powi(2);
        most += low.abs().max(high.abs()).powi(2);
        let (value, variance) = near_zero(y);
        likely += value * value + variance;
    }
    let Interval { low, high } = bounds.of_affine(cone.p());
    let (least, most) = (low.max(least), high.min(most));
    let (offered, variance) = near_zero(cone.p());
    let likely =
        if offered > 0.0 { offered + variance.sqrt().min(likely) } else { likely }.min(most).max(least);
    if !(likely > 0.0 && likely.is_finite()) {
        return Balance { centre: 1.0, spread: WIDEST_SPREAD };
    }
    if least > 0.0 && most / least <= if narrow { NARROW_RANGE } else { WIDEST_SPREAD.powi(2) } {
        return Balance { centre: (least * most).sqrt(), spread: (most / least).sqrt().max(1.0) };
    }
    // Too small a centre costs only range; too large a one also costs the solver's accuracy.
    let centre = if narrow { likely } else { (most / WIDEST_SPREAD).min(likely) };
    Balance { centre, spread: WIDEST_SPREAD }
}

/// The most that the bounds allow `|y|^2` to be.
pub(super) fn largest_squares(cone: &Cone, bounds: &Bounds) -> f64 {
    cone.y.iter().map(|y| bounds.of_affine(y)).map(|range| range.abs().high.powi(2)).sum()
}

fn rotated_balance(cone: &Cone, bounds: &Bounds) -> Balance {
    let [p, q] = [cone.p(), cone.q()].map(|side| {
        let Interval { low, high } = bounds.of_affine(side);
        (high, low.max(largest_coefficient(side.terms).min(high)))
    });
    // A side with no upper bound is most often an epigraph, as large as `|y|^2` over the other.
    let squares = largest_squares(cone, bounds);
    let centre = match (p.0.is_finite(), q.0.is_finite()) {
        (true, true) => (p.0 / q.0 * p.1 / q.1).sqrt(),
        (false, true) => (squares / (q.0 * q.0) / WIDEST_SPREAD.sqrt()).min(WIDEST_SPREAD * p.1 / q.1),
        (true, false) => (p.0 * p.0 / squares * WIDEST_SPREAD.sqrt()).max(p.1 / q.1 / WIDEST_SPREAD),
        (false, false) => p.1 / q.1,
    };
    let centre = if squares.is_finite() || p.0.is_finite() == q.0.is_finite() { centre } else { p.1 / q.1 };
    Balance { centre: if centre.is_normal() && centre > 0.0 { centre } else { 1.0 }, spread: WIDEST_SPREAD }
}

//! All that a search knows of a product: the bounds that it propagates, and the planes that estimate it.
//!
//! The plane `b x + a y - a b` touches `x y` at `(a, b)`, and differs from it by `(x - a)(y - b)`. At a corner of a
//! box that has one sign all over the box, so the four corners give the convex hull (McCormick). For a square
//! they give two tangents and the secant.

use super::Bounds;
use crate::model::Bilinear;
use crate::numeric::{Interval, ROW_ROUNDINGS, Term};

/// A corner further out would give a row that no solver can hold.
const FARTHEST_CORNER: f64 = 1e9;

/// `terms . x + constant`, which is the result less a plane.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Estimate {
    /// The result's, and then one for each factor, even if it is zero.
    pub terms: Vec<Term>,
    pub constant: f64,
    /// The most that rounding has moved the constant.
    rounding: f64,
}

impl Estimate {
    /// The sides of the row on these terms that keeps the result above the plane, or else below it.
    pub fn sides(&self, is_above: bool) -> Interval {
        match is_above {
            true => Interval { low: -self.constant - self.rounding, high: f64::INFINITY },
            false => Interval { low: f64::NEG_INFINITY, high: -self.constant + self.rounding },
        }
    }
}

fn outward(Interval { low, high }: Interval) -> Interval {
    let margin = |end: f64| if end.is_finite() { ROW_ROUNDINGS * f64::EPSILON * end.abs() } else { 0.0 };
    Interval { low: low - margin(low), high: high + margin(high) }
}

fn shifted(range: Interval, by: f64) -> Interval {
    if by == 0.0 { range } else { outward(range.plus(Interval::point(by))) }
}

/// Of the parts that are not empty. If all are, the product's own range will show that.
fn hull_within(parts: impl Iterator<Item = Interval>, range: Interval) -> Interval {
    let parts = parts.map(|part| outward(part).common(range)).filter(|part| part.low <= part.high);
    parts.reduce(Interval::hull).unwrap_or(range)
}

impl Bilinear {
    /// Of each factor less its centre.
    pub fn ranges(&self, bounds: &Bounds) -> [Interval; 2] {
        [0, 1].map(|side| shifted(bounds.of(self.factors[side]), -self.centres[side]))
    }

    pub fn range(&self, bounds: &Bounds) -> Interval {
        let [x, y] = self.ranges(bounds);
        outward(if self.is_square() { x.squared() } else { x.product(y) })
    }

    /// For each of its [variables](Self::variables), the values that the other two leave.
    pub fn propagated(&self, bounds: &Bounds) -> [Interval; 3] {
        let (ranges, result) = (self.ranges(bounds), bounds.of(self.result));
        let has_zero = |range: Interval| range.low <= 0.0 && range.high >= 0.0;
        let factor = |side: usize| {
            let (own, other, signs) = (ranges[side], ranges[1 - side], [1.0, -1.0].into_iter());
            let left = if self.is_square() {
                hull_within(signs.map(|sign| result.power(0.5).times(sign)), own)
            } else if has_zero(result) && has_zero(other) {
                own
            } else {
                let sizes = signs.map(|sign| (sign, other.times(sign))).filter(|(_, size)| size.high > 0.0);
                let inverse = |size: Interval| size.common(Interval::NONNEGATIVE).power(-1.0);
                hull_within(sizes.map(|(sign, size)| result.product(inverse(size)).times(sign)), own)
            };
            shifted(left, self.centres[side])
        };
        [self.range(bounds), factor(0), factor(1)]
    }

    /// The plane that touches where the factors are these distances from their centres.
    pub fn estimate(&self, [a, b]: [f64; 2]) -> Estimate {
        let (mut terms, [x, y]) = (vec![Term::new(self.result, 1.0)], self.factors);
        match self.is_square() {
            true => terms.push(Term::new(x, -a - b)),
            false => terms.extend([Term::new(x, -b), Term::new(y, -a)]),
        }
        let parts = [a * b, b * self.centres[0], a * self.centres[1]];
        // A secant's slope is itself rounded.
        let size = parts.iter().map(|part| part.abs()).sum::<f64>() + f64::from(x == y) * (a * a + b * b);
        Estimate { terms, constant: parts.iter().sum(), rounding: ROW_ROUNDINGS * f64::EPSILON * size }
    }

    /// The rows of the sides that are needed, as `(terms, sides)`. There are as many for any box, with the same
    /// variables; that of a corner at infinity holds everywhere.
    pub fn envelope(&self, bounds: &Bounds) -> impl Iterator<Item = (Vec<Term>, Interval)> + use<> {
        let (term, [x, y]) = (*self, self.ranges(bounds));
        // Beside a fixed factor, the plane is exact wherever it touches.
        let beside = |own: Interval, other: Interval| {
            if other.width() == 0.0 && !own.is_finite() { Interval::point(0.0) } else { own }
        };
        let (x, y) = (beside(x, y), beside(y, x));
        let corners = [
            ([x.low, y.low], true),
            ([x.high, y.high], true),
            ([x.low, y.high], false),
            ([x.high, y.low], false),
        ];
        let corners = corners.into_iter().take(if self.is_square() { 3 } else { 4 });
        corners.filter(move |&(_, is_above)| term.needs[usize::from(!is_above)]).map(
            move |(corner, is_above)| {
                let is_near = corner.iter().all(|end| end.abs() <= FARTHEST_CORNER);
                let estimate = term.estimate(if is_near { corner } else { [0.0; 2] });
                let is_valid = is_near || (term.is_square() && is_above);
                let sides = if is_valid { estimate.sides(is_above) } else { Interval::ALL };
                (estimate.terms, sides)
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Affine;

    const ENDS: [f64; 7] = [f64::NEG_INFINITY, -3.0, -0.1, 0.0, 0.7, 2.0, f64::INFINITY];

    fn terms() -> [Bilinear; 3] {
        [([0, 1], [0.0; 2]), ([0, 1], [0.7, -5.0]), ([0, 0], [0.1; 2])].map(|(factors, centres)| Bilinear {
            result: 2,
            factors,
            centres,
            needs: [true; 2],
        })
    }

    #[test]
    fn no_point_of_a_box_is_lost() {
        let intervals = || (0..ENDS.len()).flat_map(|i| (i..ENDS.len()).map(move |j| [ENDS[i], ENDS[j]]));
        let inside = |[low, high]: [f64; 2]| {
            [-40.0, -3.0, -1.0, -0.1, 0.0, 0.3, 0.7, 2.0, 9.0]
                .into_iter()
                .filter(move |x| (low..=high).contains(x))
        };
        for (term, x, y) in terms()
            .into_iter()
            .flat_map(|t| intervals().flat_map(move |x| intervals().map(move |y| (t, x, y))))
        {
            for mut point in inside(x).flat_map(|a| inside(y).map(move |b| [a, b, 0.0])) {
                point[2] = term.at(&point);
                for w in intervals().filter(|w| (w[0]..=w[1]).contains(&point[2])).chain([[point[2]; 2]]) {
                    let bounds = Bounds { lower: vec![x[0], y[0], w[0]], upper: vec![x[1], y[1], w[1]] };
                    for (j, range) in term.variables().into_iter().zip(term.propagated(&bounds)) {
                        assert!((range.low..=range.high).contains(&point[j]), "{point:?} in {bounds:?}");
                    }
                    for (terms, sides) in term.envelope(&bounds) {
                        let activity = Affine { terms: &terms, constant: 0.0 }.at(&point);
                        assert!(
                            (sides.low - 1e-13..=sides.high + 1e-13).contains(&activity),
                            "{point:?} in {bounds:?}"
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn a_limit_on_the_product_bounds_its_factors() {
        let bounds = Bounds { lower: vec![-1.0, 0.0, 9.0], upper: vec![f64::INFINITY, 3.0, 16.0] };
        let [product, _, square] = terms().map(|term| term.propagated(&bounds)[1]);
        assert!((product.low - 3.0).abs() < 1e-12 && product.high == f64::INFINITY, "{product:?}");
        assert!((square.low - 3.1).abs() < 1e-12 && (square.high - 4.1).abs() < 1e-12, "{square:?}");
    }

    #[test]
    fn a_fixed_factor_makes_the_envelope_exact_though_the_other_has_no_bounds() {
        let term = Bilinear { result: 2, factors: [0, 1], centres: [0.0; 2], needs: [true; 2] };
        let bounds =
            Bounds { lower: vec![3.0, f64::NEG_INFINITY, 0.0], upper: vec![3.0, f64::INFINITY, 0.0] };
        let holds = |x: [f64; 3]| {
            term.envelope(&bounds).all(|(terms, sides)| {
                (sides.low..=sides.high)
                    .contains(&terms.iter().map(|term| term.coefficient * x[term.index()]).sum())
            })
        };
        assert_eq!([14.0, 15.0, 16.0].map(|result| holds([3.0, 5.0, result])), [false, true, false]);
    }
}

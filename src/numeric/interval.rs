//! Interval arithmetic.

use super::{LAST_DIGITS, Sum};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
    pub const NONNEGATIVE: Self = Self { low: 0.0, high: f64::INFINITY };

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn is_finite(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn plus(self, other: Self) -> Self {
        // Where opposite infinities meet, nothing is known.
        Self {
            low: (self.low + other.low).max(f64::NEG_INFINITY),
            high: (self.high + other.high).min(f64::INFINITY),
        }
    }

    pub fn times(self, factor: f64) -> Self {
        self.product(Self::point(factor))
    }

    pub fn product(self, other: Self) -> Self {
        let corners = [self.low, self.high].into_iter().flat_map(|a| [(a, other.low), (a, other.high)]);
        let values = corners.map(|(a, b)| if a == 0.0 || b == 0.0 { 0.0 } else { a * b });
        values.map(Self::point).fold(Self::EMPTY, Self::hull)
    }

    pub fn abs(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.high.max(-self.low) }
    }

    pub fn squared(self) -> Self {
        self.abs().product(self.abs())
    }

    /// The values of `x^exponent` where that is defined: a fractional power takes no negative `x`.
    pub fn power(self, exponent: f64) -> Self {
        let ends = |range: Self| {
            let at = |x: f64| Self::point(if exponent == 0.5 { x.sqrt() } else { (x + 0.0).powf(exponent) });
            at(range.low).hull(at(range.high))
        };
        let positive = Self { low: self.low.max(0.0), high: self.high.max(0.0) };
        if exponent.fract() != 0.0 || self.low >= 0.0 {
            ends(positive)
        } else if exponent % 2.0 == 0.0 {
            ends(self.abs())
        } else if self.high <= 0.0 {
            ends(self.abs()).times(-1.0)
        } else if exponent > 0.0 {
            ends(self)
        } else {
            Self::ALL
        }
    }

    /// The half-line that holds it, or else the whole line.
    pub fn signs(self) -> Self {
        let end = |is_closed: bool, open: f64| if is_closed { 0.0 } else { open };
        Self {
            low: end(self.low >= 0.0, f64::NEG_INFINITY),
            high: end(self.high <= 0.0 && self.low < 0.0, f64::INFINITY),
        }
    }

    pub fn common(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

/// A row's activity: a sum of intervals from which parts can be taken back.
#[derive(Clone, Copy, Default)]
pub(crate) struct Activity {
    finite: [Sum; 2],
    infinite: [isize; 2],
}

impl FromIterator<Interval> for Activity {
    fn from_iter<I: IntoIterator<Item = Interval>>(parts: I) -> Self {
        parts.into_iter().fold(Self::default(), |total, part| total.counting(part, 1))
    }
}

impl Activity {
    pub fn without(self, part: Interval) -> Self {
        self.counting(part, -1)
    }

    pub fn range(self) -> Interval {
        let end = |end: usize, infinity: f64| match self.finite[end] {
            sum if self.infinite[end] == 0 && sum.magnitude.is_finite() => sum.value(),
            _ => infinity,
        };
        Interval { low: end(0, f64::NEG_INFINITY), high: end(1, f64::INFINITY) }
    }

    /// What this sum leaves of a row's sides. An end that only rounding keeps from zero is zero: rounds of
    /// propagation would amplify it, until it cuts off a point that just meets the row.
    pub fn room(self, lower: f64, upper: f64) -> Interval {
        let Interval { low, high } = Interval { low: lower, high: upper }.plus(self.range().times(-1.0));
        let is_rounding = |end: f64, side: f64| end.is_finite() && end.abs() <= LAST_DIGITS * side.abs();
        Interval {
            low: if is_rounding(low, lower) { low.min(0.0) } else { low },
            high: if is_rounding(high, upper) { high.max(0.0) } else { high },
        }
    }

    fn counting(mut self, part: Interval, times: isize) -> Self {
        for (end, value) in [part.low, part.high].into_iter().enumerate() {
            if value.is_finite() {
                self.finite[end].add(value * times as f64);
            } else {
                self.infinite[end] += times;
            }
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::{Activity, Interval};

    const ENDS: [f64; 8] = [f64::NEG_INFINITY, -3.0, -0.5, -0.0, 0.0, 0.25, 4.0, f64::INFINITY];

    /// Every interval on these ends, with each of the finite ends that it holds.
    fn samples() -> impl Iterator<Item = (Interval, f64)> + Clone {
        let intervals = ENDS.into_iter().flat_map(|low| ENDS.map(|high| Interval { low, high }));
        intervals
            .flat_map(|range| ENDS.map(|x| (range, x)))
            .filter(|&(range, x)| x.is_finite() && holds(range, x))
    }

    fn holds(range: Interval, x: f64) -> bool {
        range.low <= x && x <= range.high
    }

    #[test]
    fn every_operation_encloses_its_values() {
        for (a, x) in samples() {
            assert!(holds(a.abs(), x.abs()) && holds(a.squared(), x * x) && holds(a.signs(), x));
            for exponent in [-3.0, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 3.0] {
                let value = x.powf(exponent);
                assert!(!value.is_finite() || holds(a.power(exponent), value), "{a:?} ^ {exponent} at {x}");
            }
            for (b, y) in samples() {
                assert!(holds(a.plus(b), x + y) && holds(a.product(b), x * y), "{a:?} and {b:?}");
            }
        }
    }

    #[test]
    fn a_power_keeps_the_sign_that_it_has() {
        let range = |low, high| Interval { low, high };
        assert_eq!(range(-4.0, 0.0).power(-1.0), range(f64::NEG_INFINITY, -0.25));
        assert_eq!(range(-0.0, 2.0).power(-1.0), range(0.5, f64::INFINITY));
        assert_eq!(range(-3.0, 2.0).power(2.0), range(0.0, 9.0));
        assert_eq!(range(-3.0, 4.0).power(1.5), range(0.0, 8.0));
    }

    #[test]
    fn a_part_is_taken_back_exactly_however_large_it_is() {
        let (small, huge) = (Interval { low: 0.1, high: 0.3 }, Interval { low: -1e30, high: f64::INFINITY });
        let activity: Activity = [small, huge].into_iter().collect();
        assert_eq!(activity.range().high, f64::INFINITY);
        assert_eq!(activity.without(huge).range(), small);
    }
}

//! Interval arithmetic.

use crate::conic::Bounds;
use crate::model::{Affine, LAST_DIGITS, Product, Sum, Term};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn of(bounds: &Bounds, variable: usize) -> Self {
        Self { low: bounds.lower[variable], high: bounds.upper[variable] }
    }

    pub fn of_term(bounds: &Bounds, term: Term) -> Self {
        Self::of(bounds, term.index()).times(term.coefficient)
    }

    pub fn of_terms(bounds: &Bounds, terms: &[Term]) -> Self {
        terms.iter().fold(Self::point(0.0), |sum, &term| sum.plus(Self::of_term(bounds, term)))
    }

    pub fn of_affine(bounds: &Bounds, function: Affine<'_>) -> Self {
        Self::of_terms(bounds, function.terms).plus(Self::point(function.constant))
    }

    pub fn of_product(bounds: &Bounds, product: Product) -> Self {
        let (i, j) = product.indices();
        let (a, b) = (Self::of(bounds, i), Self::of(bounds, j));
        if i == j { a.abs().product(a.abs()) } else { a.product(b) }.times(product.coefficient)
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

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Narrows a variable's bounds to this interval, but never past each other.
    pub fn confine(self, bounds: &mut Bounds, variable: usize) {
        let Self { low, high } = Self::of(bounds, variable);
        if self.low.is_finite() {
            bounds.lower[variable] = low.max(self.low.min(high));
        }
        if self.high.is_finite() {
            bounds.upper[variable] = high.min(self.high.max(bounds.lower[variable]));
        }
    }
}

/// A sum of intervals from which parts can be taken back.
#[derive(Clone, Copy, Default)]
pub(super) struct Total {
    finite: [Sum; 2],
    infinite: [isize; 2],
}

impl Total {
    pub fn of_row(bounds: &Bounds, linear: &[Term], products: &[Product]) -> Self {
        let linear = linear.iter().map(|&term| Interval::of_term(bounds, term));
        let parts = linear.chain(products.iter().map(|&product| Interval::of_product(bounds, product)));
        parts.fold(Self::default(), |total, part| total.counting(part, 1))
    }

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

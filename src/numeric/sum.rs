//! Compensated summation, so that a row far from the origin is still evaluated truly.

/// A sum carried in about twice the working precision.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sum {
    high: f64,
    low: f64,
    /// The sum of the terms' absolute values: the scale of the data's own rounding.
    pub magnitude: f64,
}

impl From<f64> for Sum {
    fn from(value: f64) -> Self {
        Self { high: value, low: 0.0, magnitude: value.abs() }
    }
}

impl Sum {
    #[inline(always)]
    pub fn add(&mut self, value: f64) {
        let sum = self.high + value;
        let absorbed = sum - self.high;
        self.low += (self.high - (sum - absorbed)) + (value - absorbed);
        self.high = sum;
        self.magnitude += value.abs();
    }

    #[inline(always)]
    pub fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        self.add(product);
        self.low += a.mul_add(b, -product);
    }

    /// Adds `a * b * c`.
    #[inline(always)]
    pub fn add_triple(&mut self, a: f64, b: f64, c: f64) {
        let partial = a * b;
        self.add_product(partial, c);
        self.low += a.mul_add(b, -partial) * c;
    }

    pub fn value(&self) -> f64 {
        if self.high.is_finite() { self.high + self.low } else { self.high }
    }
}

//! The products that a nonconvex model keeps, once every row is convex or linear in them.

/// `x[result] = (x[i] - centres[0]) (x[j] - centres[1])`, for the factors `i` and `j`, which may be the same.
///
/// A centre is zero unless its variable lies far from zero, where the plain product would lose digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bilinear {
    pub result: usize,
    pub factors: [usize; 2],
    pub centres: [f64; 2],
    /// Whether the model needs `result >= product`, and whether it needs `<=`.
    pub needs: [bool; 2],
}

impl Bilinear {
    pub fn is_square(&self) -> bool {
        self.factors[0] == self.factors[1]
    }

    /// The result, and then the factors.
    pub fn variables(&self) -> [usize; 3] {
        [self.result, self.factors[0], self.factors[1]]
    }

    /// Each factor less its centre.
    pub fn offsets(&self, x: &[f64]) -> [f64; 2] {
        [0, 1].map(|side| x[self.factors[side]] - self.centres[side])
    }

    pub fn at(&self, x: &[f64]) -> f64 {
        self.offsets(x).iter().product()
    }

    /// How far the result lies from the product, on a side that is needed.
    pub fn miss(&self, x: &[f64]) -> f64 {
        let shortfall = self.at(x) - x[self.result];
        if self.needs[usize::from(shortfall < 0.0)] { shortfall.abs() } else { 0.0 }
    }

    pub fn renumbered(self, place: impl Fn(usize) -> usize) -> Self {
        Self { result: place(self.result), factors: self.factors.map(&place), ..self }
    }
}

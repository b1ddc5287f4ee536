//! Low-discrepancy points and their maps to the unit sphere. Knows no model.

mod cube;
mod sphere;

use faer::{Mat, Side};
use rayon::prelude::*;

use crate::options::Sampler;

/// Past this dimension the moment test of boundedness costs more than the simplex it could save.
const LARGEST_TESTED_DIMENSION: usize = 32;
/// If some directions surround the origin then all do, so the test needs only this many.
const MOST_TESTED: usize = 1 << 14;
/// A factor and a share of the count by which the test must pass, so that rounding does not decide it.
const TEST_MARGIN: [f64; 2] = [1.01, 1e-6];

/// A list of unit vectors that positively span their space, so that the tangents in those
/// directions enclose a bounded polytope. Any one of them can be computed alone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Net {
    pub dimension: usize,
    /// Directions from the sampler. Any others are those of a simplex (the paper's Lemma 1).
    sampled: usize,
    count: usize,
    sampler: Sampler,
    seed: u32,
}

impl Net {
    /// How many directions a net has when `wanted` are asked for.
    pub fn count_for(dimension: usize, wanted: usize) -> usize {
        if dimension == 1 { 2 } else { wanted.max(dimension + 1) }
    }

    pub fn new(dimension: usize, wanted: usize, sampler: Sampler, seed: u32) -> Self {
        let count = Self::count_for(dimension, wanted);
        let net = Self { dimension, sampled: count, count, sampler, seed };
        if dimension > 1 && (net.is_regular_polygon() || net.surrounds_the_origin()) {
            net
        } else {
            Self { sampled: count - dimension - 1, ..net }
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// The first 2^m unscrambled Sobol points of the unit interval are `k / 2^m`: the roots of unity.
    pub fn is_regular_polygon(&self) -> bool {
        self.dimension == 2 && matches!(self.sampler, Sampler::EqualArea | Sampler::Paper)
    }

    /// Writes direction `index` into `direction`, whose length is the dimension.
    pub fn fill(&self, index: usize, direction: &mut [f64]) {
        if let Some(vertex) = index.checked_sub(self.sampled) {
            return sphere::simplex_normal(vertex, direction);
        }
        if self.is_regular_polygon() {
            return direction.copy_from_slice(&sphere::root_of_unity(index, self.count));
        }
        match self.sampler {
            Sampler::EqualArea | Sampler::Paper => cube::sobol(index, self.seed, direction),
            Sampler::Cube | Sampler::Sphere => cube::random(index, self.seed, direction),
        }
        match self.sampler {
            Sampler::EqualArea | Sampler::Sphere => sphere::equal_area(direction),
            Sampler::Paper | Sampler::Cube => sphere::as_printed(direction),
        }
    }

    /// The directions in `range`, one after another.
    pub fn block(&self, range: std::ops::Range<usize>) -> Vec<f64> {
        let mut block = vec![0.0; range.len() * self.dimension];
        let directions = block.par_chunks_mut(self.dimension).with_min_len(4096 / self.dimension + 1);
        directions.zip(range).for_each(|(direction, index)| self.fill(index, direction));
        block
    }

    /// A sufficient test. If a unit `v` had `u.v <= 0` for every direction `u`, then
    /// `|mean u| >= mean |u.v| >= mean (u.v)^2 >= the least eigenvalue of mean uu'`.
    fn surrounds_the_origin(&self) -> bool {
        let (n, tested) = (self.dimension, self.count.min(MOST_TESTED));
        if n > LARGEST_TESTED_DIMENSION {
            return false;
        }
        let block = self.block(0..tested);
        let points = faer::MatRef::from_column_major_slice(&block, n, tested);
        let sum = points * Mat::<f64>::ones(tested, 1);
        let spread = (points * points.transpose()).self_adjoint_eigenvalues(Side::Lower);
        spread.is_ok_and(|values| values[0] > TEST_MARGIN[0] * sum.norm_l2() + TEST_MARGIN[1] * tested as f64)
    }
}

#[cfg(test)]
mod tests;

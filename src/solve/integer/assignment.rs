//! Fixing the decisions of a point, and the bounds that an engine then gets.

use crate::analysis::Bounds;
use crate::model::heaviest_window;
use crate::solve::proof::Propagator;
use crate::solve::tolerances::integer::{PINNED, PINNED_UP_TO};

impl Propagator<'_> {
    /// The program's part of `z`, with its integers whole.
    pub fn rounded(&self, z: &[f64]) -> Vec<f64> {
        let mut z = z[..self.linear.columns()].to_vec();
        self.integers.iter().for_each(|&j| z[j] = z[j].round());
        z
    }

    /// `bounds` with every decision taken as it is at `z`, and its consequences. `None` if they contradict.
    pub fn assignment(&self, bounds: &Bounds, z: &[f64]) -> Option<Bounds> {
        let mut fixed = bounds.clone();
        for &j in &self.integers {
            let value = fixed.clamp(j, z[j].round());
            Self::hold(&mut fixed, j, value);
        }
        for set in &self.disjunctions.sets {
            let start = heaviest_window(&set.members, set.order, |j| (z[j] - self.zero[j]).abs());
            let kept = &set.members[start..start + set.order];
            for &j in set.members.iter().filter(|j| !kept.contains(j)) {
                Self::hold(&mut fixed, j, self.zero[j]);
            }
        }
        self.propagate(&mut fixed, self.decisions.iter().copied()).is_ok().then_some(fixed)
    }

    /// The program's own bounds, with those of `domain` on the decisions, the factors and what it pins down.
    /// The other derived bounds would only add degenerate rows to an engine's work.
    pub fn for_engine(&self, domain: &Bounds, lower: &mut [f64], upper: &mut [f64]) {
        for j in 0..self.linear.columns() {
            (lower[j], upper[j]) = if self.linear.integer[j] {
                (domain.lower[j], domain.upper[j])
            } else if domain.upper[j] - domain.lower[j]
                <= PINNED * domain.lower[j].abs().clamp(1.0, PINNED_UP_TO)
            {
                let value = self.zero[j].max(domain.lower[j]).min(domain.upper[j]);
                (value, value)
            } else {
                (self.linear.lower[j], self.linear.upper[j])
            };
        }
        self.factors.iter().for_each(|&j| (lower[j], upper[j]) = (domain.lower[j], domain.upper[j]));
    }

    pub fn engine_bounds(&self, domain: &Bounds) -> Bounds {
        let mut bounds = self.linear.bounds();
        self.for_engine(domain, &mut bounds.lower, &mut bounds.upper);
        bounds
    }

    /// The decisions of an assignment, as a key.
    pub fn fingerprint(&self, fixed: &Bounds) -> u64 {
        use std::hash::{BuildHasher, Hasher};
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        for &j in &self.decisions {
            let is_pinned = fixed.lower[j] == fixed.upper[j];
            hasher.write_u64(if is_pinned { (fixed.lower[j] + 0.0).to_bits() } else { u64::MAX });
        }
        hasher.finish()
    }
}

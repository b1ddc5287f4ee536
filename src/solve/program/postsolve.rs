//! A program in other variables, and the postsolve that takes its answers back.

use super::Program;
use crate::numeric::Postsolve;

pub(crate) struct Reformulation {
    pub program: Program,
    pub postsolve: Postsolve,
    /// The original place of each variable, unless some are new.
    pub(super) kept: Option<Vec<usize>>,
    /// The number of original rows, if they come first and the cones are kept too. Only then do multipliers go back.
    pub rows: Option<usize>,
}

impl Reformulation {
    /// What is left of a point of the original program.
    pub fn reduced(&self, x: &[f64]) -> Option<Vec<f64>> {
        Some(self.kept.as_ref()?.iter().map(|&j| x[j]).collect())
    }
}

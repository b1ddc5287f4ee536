//! A cut, as a tangent of one piece or as a plain row.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use crate::numeric::Term;

/// A slope for a piece, which has one term, or two if it is a circle.
pub(super) type Slope = [f64; 2];

#[derive(Clone, Copy)]
pub(crate) struct Cut {
    pub(super) piece: usize,
    pub(super) slope: Slope,
}

/// Each cut's piece and the bits of its slope. Being a set, it does not depend on which worker came first.
pub(super) type CutLog = Arc<Mutex<BTreeSet<(usize, [u64; 2])>>>;

/// `terms . x <= side`
#[derive(Clone, Debug)]
pub(crate) struct Inequality {
    pub terms: Vec<Term>,
    pub side: f64,
}

impl Inequality {
    pub(super) fn at_most_zero((terms, constant): (Vec<Term>, f64)) -> Self {
        Self { terms, side: 0.0 - constant }
    }

    pub fn is_finite(&self) -> bool {
        self.side.is_finite() && self.terms.iter().all(|term| term.coefficient.is_finite())
    }

    pub fn excess(&self, z: &[f64]) -> f64 {
        self.terms.iter().map(|term| term.coefficient * z[term.index()]).sum::<f64>() - self.side
    }
}

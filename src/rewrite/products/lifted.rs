//! A product that has a variable of its own.

use crate::numeric::{Interval, Term};
use crate::rewrite::base::expression::Place;

/// `variable = binary * sum`
pub(super) struct Lifted {
    pub variable: usize,
    pub binary: usize,
    pub sum: Vec<Term>,
    /// Whether `variable >= binary * sum` is needed, and whether `<=` is.
    pub needs: [bool; 2],
    /// The sizes of its coefficients, summed over all who use it.
    pub weight: f64,
    /// The range of the sum while the binary is on.
    pub when_on: Interval,
    pub first_user: Place,
}

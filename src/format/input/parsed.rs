//! What a reader returns.

use crate::format::Format;
use crate::model::Model;

/// A model and what was learnt in reading it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Parsed {
    /// The model, with the file's names and order.
    pub model: Model,
    /// The format that it was read in.
    pub format: Format,
    /// Places that other programs read differently, one message for each kind.
    pub warnings: Vec<String>,
    /// The file's starting point, for [`Options::with_initial_solution`](crate::Options::with_initial_solution).
    /// Only an `.nl` file has one.
    pub initial: Option<Vec<f64>>,
}

//! Why a model was refused.

use crate::format::{ReadError, WriteError};
use crate::model::BuildError;
use crate::status::Status;

/// Why a model could not be converted or solved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A row, or the objective, is not convex, so tangent cuts would remove feasible points.
    #[error("{} is nonconvex: {reason}", subject(row))]
    #[non_exhaustive]
    Nonconvex {
        /// The row's name, or `None` for the objective.
        row: Option<String>,
        /// The evidence, such as an eigenvalue or a missing sign bound.
        reason: String,
    },
    /// The model holds a construct that the chosen method or engine cannot take.
    #[error("{0}")]
    Unsupported(String),
    /// The work or its output would pass a stated limit.
    #[error("{0}")]
    TooLarge(String),
    /// An option or a model built in code has a value that makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// A problem built in code has no solution to return. Only the plugin reports this as an
    /// error, as `good_lp` does.
    #[error("there is no solution: the status is {0}")]
    NoSolution(Status),
    /// A `good_lp` back end failed, or under the plugin an outside solver did.
    #[error("the solver failed: {0}")]
    Backend(String),
    /// A file could not be read.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A file could not be written.
    #[error(transparent)]
    Write(#[from] WriteError),
}

impl Error {
    /// Whether the work was refused, before it began, because the process may not have the memory for it.
    pub fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::TooLarge(_) | Self::Read(_) | Self::Invalid(_))
            && crate::memory::is_refusal(&self.to_string())
    }
}

impl From<BuildError> for Error {
    fn from(error: BuildError) -> Self {
        Self::Invalid(error.to_string())
    }
}

/// Names a row, or the objective, in a message.
pub(crate) fn subject(row: &Option<impl AsRef<str>>) -> String {
    row.as_ref()
        .map_or_else(|| "the objective".into(), |name| format!("row `{}`", name.as_ref().escape_debug()))
}

/// Names the first few of some rows in a message.
pub(crate) fn rows(names: &[&str]) -> String {
    let quoted = names.iter().map(|name| format!("`{}`", name.escape_debug()));
    format!("row{} {}", if names.len() == 1 { "" } else { "s" }, listed(quoted, names.len()))
}

/// The first few of `count` items, and how many more there are.
pub(crate) fn listed(items: impl Iterator<Item = String>, count: usize) -> String {
    const SHOWN: usize = 3;
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if count > SHOWN { format!("{shown} and {} more", count - SHOWN) } else { shown }
}

//! Why a file could not be written.

use std::io;
use std::path::PathBuf;

use crate::format::Format;

/// A model or a file that could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The system refused the output.
    #[error("cannot write {}: {cause}", .path.as_ref().map_or("the output".into(), |path| path.to_string_lossy()))]
    Io {
        /// The file, unless the output was a stream.
        path: Option<PathBuf>,
        /// What the system said.
        cause: io::Error,
    },
    /// No format was given, and the path's ending names none.
    #[error("cannot tell the format of {} from its ending; use .lp or .mps, or name the format", .0.display())]
    UnknownFormat(PathBuf),
    /// The format is only read.
    #[error("{0} files are only read; write LP or MPS")]
    ReadOnlyFormat(Format),
    /// The part of the model that is named has an infinite or NaN coefficient.
    #[error("cannot write the model: {0} has a coefficient that is not finite")]
    NotFinite(String),
    /// A term that is not quadratic, such as `x^1.5`, has no exact form in rows as the model uses it.
    #[error("cannot write the model: {0}")]
    Term(String),
}

impl WriteError {
    /// Whether the reader of a pipe went away, which a command line passes over in silence.
    pub fn is_broken_pipe(&self) -> bool {
        matches!(self, Self::Io { cause, .. } if cause.kind() == io::ErrorKind::BrokenPipe)
    }
}

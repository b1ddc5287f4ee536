//! Model files: LP and MPS in and out, QPLIB, CBF and NL in, and solvers' solution files.
//!
//! ```
//! use tancut::format::{self, Format};
//!
//! let text = "Maximize\n x + y\nSubject To\n disc: [ x^2 + y^2 ] <= 1\nEnd\n";
//! let parsed = format::read(text.as_bytes(), "disc", None)?;
//! assert_eq!(parsed.format, Format::Lp);
//!
//! let mut mps = Vec::new();
//! format::write(&parsed.model, Format::Mps, &mut mps)?;
//! assert!(String::from_utf8(mps)?.contains("QCMATRIX disc"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cbf;
mod input;
mod load;
mod lp;
mod mps;
mod naming;
pub(crate) mod nl;
mod output;
mod packed;
mod qplib;
mod read;
#[cfg(test)]
mod round_trip;
pub(crate) mod scaled_names;
mod sol;
mod symbols;
mod write;

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::numeric::Interval;

pub use input::error::{ReadError, ReadErrorKind};
pub use input::parsed::Parsed;
pub use naming::Renamed;
pub use output::error::WriteError;
pub(crate) use output::replace::try_discard_unfinished_files;
pub use output::replace::{discard_unfinished_files, replace_file};
#[doc(hidden)]
pub use packed::{pack, unpack};
pub(crate) use read::read_stub;
pub use read::{read, read_file};
pub use scaled_names::unscaled_values;
pub use sol::{ParsedSolution, read_solution, write_solution};
pub use write::Written;
pub(crate) use write::{write_file_streamed, write_streamed};

// Terms such as `abs(x)` become rows before a model is written, so these two are tasks.
pub use crate::task::{write, write_file};

/// A format of model files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The LP format of CPLEX, with the other vendors' variations.
    Lp,
    /// MPS in free or fixed layout, with the quadratic and conic sections.
    Mps,
    /// The format of the QPLIB library. Read only.
    Qplib,
    /// The Conic Benchmark Format. Read only.
    Cbf,
    /// AMPL's `.nl`, text or binary, which Pyomo and JuMP also write. Read only.
    Nl,
}

impl Format {
    /// The format that a path's ending names, in any case and through `.gz` or `.bz2`.
    ///
    /// ```
    /// use std::path::Path;
    /// use tancut::format::Format;
    ///
    /// assert_eq!(Format::from_path(Path::new("HS21.QPS.gz")), Some(Format::Mps));
    /// assert_eq!(Format::from_path(Path::new("notes.txt")), None);
    /// ```
    pub fn from_path(path: &Path) -> Option<Format> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let plain = name.strip_suffix(".gz").or_else(|| name.strip_suffix(".bz2")).unwrap_or(&name);
        plain.rsplit_once('.')?.1.parse().ok()
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Lp => "LP",
            Self::Mps => "MPS",
            Self::Qplib => "QPLIB",
            Self::Cbf => "CBF",
            Self::Nl => "NL",
        })
    }
}

/// A word that names no [`Format`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a format; the formats are lp, mps, qplib, cbf and nl")]
pub struct UnknownFormat(String);

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(word: &str) -> Result<Self, UnknownFormat> {
        match word.to_ascii_lowercase().as_str() {
            "lp" => Ok(Self::Lp),
            "mps" | "qps" => Ok(Self::Mps),
            "qplib" => Ok(Self::Qplib),
            "cbf" => Ok(Self::Cbf),
            "nl" => Ok(Self::Nl),
            _ => Err(UnknownFormat(word.to_owned())),
        }
    }
}

/// How a row or a variable stands to a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    /// The relation read from right to left.
    fn reversed(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }

    /// The numbers that stand in this relation to `value`.
    fn interval(self, value: f64) -> Interval {
        match self {
            Self::AtMost => Interval { high: value, ..Interval::ALL },
            Self::AtLeast => Interval { low: value, ..Interval::ALL },
            Self::Equal => Interval::point(value),
        }
    }
}

//! The tangents that earlier rounds have found, and their file in a folder that is kept.
//!
//! A tangent of any slope is valid on any cone. So a file that is old, edited or of another model can waste rows,
//! but never cut off a point.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::format::{WriteError, replace_file};

pub(super) const NAME: &str = "cuts.json";
const VERSION: u32 = 1;

/// A tangent, in the model's own units.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub(crate) struct KeptCut {
    /// The cone's row, counted from zero, and whether it is that row's lower side. The objective has none.
    pub row: Option<(usize, bool)>,
    /// Which of the cone's squares, if it is split.
    pub term: usize,
    pub slope: [f64; 2],
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    version: u32,
    cuts: T,
}

/// None if there is no such file. The error says why one cannot be used.
pub(super) fn read(path: &Path) -> Result<Vec<KeptCut>, String> {
    let bytes = match std::fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        bytes => bytes.map_err(|error| error.to_string())?,
    };
    let head: Stored<serde::de::IgnoredAny> =
        serde_json::from_slice(&bytes).map_err(|error| error.to_string())?;
    if head.version != VERSION {
        return Err(format!("it has version {}, and this tancut knows only version {VERSION}", head.version));
    }
    serde_json::from_slice(&bytes).map(|stored: Stored<_>| stored.cuts).map_err(|error| error.to_string())
}

pub(super) fn write(path: &Path, cuts: &[KeptCut]) -> Result<(), WriteError> {
    replace_file(path, |out: &mut dyn Write| {
        serde_json::to_writer(&mut *out, &Stored { version: VERSION, cuts })?;
        writeln!(out)
    })
}

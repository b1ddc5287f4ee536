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

#[derive(Default, Serialize, Deserialize)]
pub(super) struct KeptCuts {
    /// The gap that was last asked for on them. Looser rounds need not be run again.
    pub gap: Option<f64>,
    pub cuts: Vec<KeptCut>,
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

#[derive(Deserialize)]
struct Unread {}

/// Empty if there is no such file. The error says why one cannot be used.
pub(super) fn read(path: &Path) -> Result<KeptCuts, String> {
    let bytes = match std::fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(KeptCuts::default()),
        bytes => bytes.map_err(|error| error.to_string())?,
    };
    let Versioned { version, content: Unread {} } =
        serde_json::from_slice(&bytes).map_err(|error| error.to_string())?;
    if version != VERSION {
        return Err(format!("it has version {version}, and this tancut knows only version {VERSION}"));
    }
    serde_json::from_slice(&bytes).map_err(|error| error.to_string())
}

pub(super) fn write(path: &Path, content: &KeptCuts) -> Result<(), WriteError> {
    replace_file(path, |out: &mut dyn Write| {
        serde_json::to_writer(&mut *out, &Versioned { version: VERSION, content })?;
        writeln!(out)
    })
}

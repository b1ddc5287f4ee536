//! A model as it is, for a file, a snapshot or arrays. Terms such as `abs(x)` become rows first, since none of these can hold them.

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

use crate::format::{Format, WriteError, Written, write_file_streamed, write_streamed};
use crate::model::{Arrays, Model};
use crate::rewrite::exported;

pub(super) fn writable(model: &Model) -> Result<Cow<'_, Model>, WriteError> {
    exported(model).map_err(|refusal| WriteError::Term(refusal.to_string()))
}

/// Writes a model as LP or MPS, in the spelling that the most solvers read alike.
///
/// ```
/// use tancut::format::{self, Format};
///
/// let model = format::read("min\n x[1]\nst\n x[1] >= 2\nend".as_bytes(), "input", None)?.model;
/// let written = format::write(&model, Format::Lp, Vec::new())?;
/// assert_eq!((written.renamed[0].from.as_str(), written.renamed[0].to.as_str()), ("x[1]", "x(1)"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write(model: &Model, format: Format, mut out: impl Write) -> Result<Written, WriteError> {
    write_streamed(&*writable(model)?, None, format, &mut out)
}

/// Writes a model file, whole or not at all, as [`replace_file`](crate::format::replace_file) does.
///
/// Without a `format`, the path's ending decides. An ending of `.gz` or `.bz2` compresses.
///
/// ```
/// use tancut::format;
///
/// let model = format::read_file("fixtures/vendors/mixed.cplex.lp", None)?.model;
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("mixed.mps.gz");
/// format::write_file(&model, &path, None)?;
/// assert_eq!(format::read_file(&path, None)?.model.size(), model.size());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_file(
    model: &Model,
    path: impl AsRef<Path>,
    format: Option<Format>,
) -> Result<Written, WriteError> {
    write_file_streamed(&*writable(model)?, None, path.as_ref(), format)
}

impl Model {
    /// The model as text for a snapshot test: one line for the objective and for each row,
    /// variable, ordered set and general constraint, in the model's order.
    ///
    /// Numbers are rounded to six significant digits, and a number under `1e-12` of its row's
    /// largest coefficient is taken for zero, so that the last bits, which differ between
    /// processors, do not show. The layout is stable across releases. It is not a model file.
    ///
    /// ```
    /// let text = "max\n x\nst\n disc: [ x^2 + 0.33333333 y^2 ] <= 1\nend";
    /// let model = tancut::format::read(text.as_bytes(), "disc.lp", None)?.model;
    /// assert!(model.snapshot().contains("disc: + 1 x*x + 0.333333 y*y <= 1\n"));
    /// # Ok::<(), tancut::Error>(())
    /// ```
    pub fn snapshot(&self) -> String {
        exported(self).as_deref().unwrap_or(self).render()
    }

    /// The model as arrays, or `None` if it has a part that they cannot hold: a quadratic row, a
    /// cone, an ordered set, an indicator, a general constraint or a semi-continuous variable.
    ///
    /// ```
    /// let text = "max\n x + y\nst\n disc: [ x^2 + y^2 ] <= 1\nend";
    /// let model = tancut::format::read(text.as_bytes(), "disc.lp", None)?.model;
    /// assert!(model.to_arrays().is_none());
    /// let cuts = tancut::convert(&model, &tancut::Options::new().with_cuts(8))?.to_model();
    /// assert_eq!(cuts.to_arrays().unwrap().a.shape(), (8, 2));
    /// # Ok::<(), tancut::Error>(())
    /// ```
    pub fn to_arrays(&self) -> Option<Arrays> {
        exported(self).ok()?.arrays()
    }
}

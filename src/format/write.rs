//! The way from a model to a file or a stream.

use std::io::{self, Write};
use std::path::Path;

use super::input::draft::part_not_finite;
use super::output::plan::Plan;
use super::output::replace::replace_with_scratch;
use super::output::{costs, portability};
use super::{Format, WriteError, lp, mps};
use crate::model::{Model, RowStream};

/// A name that the format could not hold, and what was written for it.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Renamed {
    /// The name in the model.
    pub from: String,
    /// The name in the file.
    pub to: String,
    /// Whether it names a variable, as opposed to a row, a set, a general constraint or the objective.
    pub is_variable: bool,
}

/// What the user should know about a file that was written.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Written {
    /// The names that were replaced.
    pub renamed: Vec<Renamed>,
    /// Parts of the model that some solvers will not read as they are meant.
    pub warnings: Vec<String>,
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
    write_streamed(model, None, format, &mut out)
}

/// Writes a model file, whole or not at all, as [`replace_file`](super::replace_file) does.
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
    write_file_streamed(model, None, path.as_ref(), format)
}

/// As [`write()`], with the rows of `extra` after the model's own.
pub(crate) fn write_streamed(
    model: &Model,
    extra: Option<&dyn RowStream>,
    format: Format,
    out: &mut dyn Write,
) -> Result<Written, WriteError> {
    with_plan(model, format, |plan| {
        render(plan, extra, format, out, &std::env::temp_dir())
            .map_err(|cause| WriteError::Io { path: None, cause })
    })
}

/// As [`write_file`], with the rows of `extra` after the model's own.
pub(crate) fn write_file_streamed(
    model: &Model,
    extra: Option<&dyn RowStream>,
    path: &Path,
    format: Option<Format>,
) -> Result<Written, WriteError> {
    let format =
        format.or_else(|| Format::from_path(path)).ok_or_else(|| WriteError::UnknownFormat(path.into()))?;
    let ends_in = |ending| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending));
    with_plan(model, format, |plan| {
        replace_with_scratch(path, |out, scratch| {
            if ends_in("gz") {
                // Higher levels take several times as long on digits, and save little.
                let mut packed = flate2::write::GzEncoder::new(out, flate2::Compression::new(3));
                render(plan, extra, format, &mut packed, scratch).and_then(|()| packed.try_finish())
            } else if ends_in("bz2") {
                let mut packed = bzip2::write::BzEncoder::new(out, bzip2::Compression::default());
                render(plan, extra, format, &mut packed, scratch).and_then(|()| packed.try_finish())
            } else {
                render(plan, extra, format, out, scratch)
            }
        })
    })
}

fn with_plan(
    model: &Model,
    format: Format,
    deliver: impl FnOnce(&Plan<'_>) -> Result<(), WriteError>,
) -> Result<Written, WriteError> {
    if !matches!(format, Format::Lp | Format::Mps) {
        return Err(WriteError::ReadOnlyFormat(format));
    }
    let model = costs::separated(model.expanded());
    if let Some(part) = part_not_finite(&model) {
        return Err(WriteError::NotFinite(part));
    }
    let plan = Plan::new(&model, format);
    deliver(&plan)?;
    Ok(Written { warnings: portability::warnings(&plan, format), renamed: plan.renamed })
}

fn render(
    plan: &Plan<'_>,
    extra: Option<&dyn RowStream>,
    format: Format,
    out: &mut dyn Write,
    scratch: &Path,
) -> io::Result<()> {
    if format == Format::Lp { lp::write(plan, extra, out) } else { mps::write(plan, extra, out, scratch) }
}

//! The way from a model to a file or a stream.

use std::io::{self, Write};
use std::path::Path;

use super::input::draft::part_not_finite;
use super::output::plan::Plan;
use super::output::replace::replace_with_scratch;
use super::output::{costs, portability};
use super::{Format, Renamed, WriteError, lp, mps};
use crate::model::{Model, RowStream};

/// What the user should know about a file that was written.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Written {
    /// The names that were replaced.
    pub renamed: Vec<Renamed>,
    /// Parts of the model that some solvers will not read as they are meant.
    pub warnings: Vec<String>,
}

/// Writes a model whose terms have become rows, with the rows of `extra` after the model's own.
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

/// The same to a file, which appears whole or not at all.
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

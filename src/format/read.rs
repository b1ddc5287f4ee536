//! The way from a file or a stream to a model.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::input::encoding::{self, Decoded};
use super::input::error::Fault;
use super::input::warnings::Warnings;
use super::load::{self, io_fault};
use super::{Format, Parsed, ReadError, ReadErrorKind, cbf, lp, mps, nl, qplib};
use crate::model::Model;

/// Reads a model file, which may be compressed with gzip or bzip2.
///
/// Without a `format`, the path's ending decides, and failing that the content.
///
/// ```
/// let parsed = tancut::format::read_file("fixtures/vendors/cones.mosek.mps", None)?;
/// assert_eq!(parsed.model.size().quadratic_rows, 2);
/// # Ok::<(), tancut::format::ReadError>(())
/// ```
pub fn read_file(path: impl AsRef<Path>, format: Option<Format>) -> Result<Parsed, ReadError> {
    let path = path.as_ref();
    from_bytes(load_file(path)?, &path.display().to_string(), Some(path), format)
}

/// Reads an `.nl` file that is to be answered.
pub(crate) fn read_stub(path: &Path) -> Result<nl::Stub, ReadError> {
    Ok(nl::read(load_file(path)?, &path.display().to_string(), Some(path)))
}

fn load_file(path: &Path) -> Result<Vec<u8>, ReadError> {
    let loaded = File::open(path).map_err(io_fault).and_then(load::load_file);
    loaded.map_err(|fault| fault.locate(&path.display().to_string(), ""))
}

fn from_bytes(
    bytes: Vec<u8>,
    source_name: &str,
    path: Option<&Path>,
    format: Option<Format>,
) -> Result<Parsed, ReadError> {
    let by_ending = path.and_then(Format::from_path);
    if nl::claims(&bytes, format, by_ending) {
        return nl::read(bytes, source_name, path).parsed;
    }
    let decoded = encoding::decode(bytes).map_err(|fault| fault.locate(source_name, ""))?;
    parse(&decoded, format, by_ending).map_err(|fault| fault.locate(source_name, &decoded.text))
}

/// Reads a model from a stream, which may be compressed with gzip or bzip2.
///
/// Without a `format`, the content decides. Errors call the stream `source_name`.
///
/// ```
/// let parsed = tancut::format::read("min\n x\nst\n x + 3 >= 8\nend".as_bytes(), "input", None)?;
/// assert_eq!(parsed.model.variable_names().collect::<Vec<_>>(), ["x"]);
/// assert!(parsed.warnings[0].contains("moved to the right side"));
/// # Ok::<(), tancut::format::ReadError>(())
/// ```
pub fn read(mut input: impl Read, source_name: &str, format: Option<Format>) -> Result<Parsed, ReadError> {
    let bytes = load::load(&mut input, 0).map_err(|fault| fault.locate(source_name, ""))?;
    from_bytes(bytes, source_name, None, format)
}

fn parse(decoded: &Decoded, asked: Option<Format>, by_ending: Option<Format>) -> Result<Parsed, Fault> {
    let text = decoded.text.as_str();
    if text.trim_ascii_start().is_empty() {
        return Err(Fault::unplaced(ReadErrorKind::Truncated, "the file is empty"));
    }
    let mut format = asked.or(by_ending).or_else(|| detect(text)).ok_or_else(|| {
        Fault::unplaced(ReadErrorKind::UnknownFormat, "the content is not LP, MPS, QPLIB, CBF or NL")
            .hint("name the format, or give the file its ending, to see where reading stops")
    })?;
    let mut messages = Vec::new();
    let (model, mut warnings) = parse_as(format, text).or_else(|fault| match detect(text) {
        Some(found) if found != format && asked.is_none() => {
            messages
                .push(format!("the ending says {format}, but the content is {found} and is read as that"));
            format = found;
            parse_as(found, text)
        }
        Some(found) if found != format => Err(fault.hint("the content looks like another format")),
        _ => Err(fault),
    })?;
    if decoded.guessed
        && let Some(name) = model.variable_names().chain(model.row_names()).find(|name| !name.is_ascii())
    {
        warnings.add(name, "is not UTF-8 in the file; names are read as Latin-1");
    }
    messages.extend(warnings.into_messages(text));
    Ok(Parsed { model, format, warnings: messages, initial: None })
}

fn parse_as(format: Format, text: &str) -> Result<(Model, Warnings), Fault> {
    match format {
        Format::Lp => lp::read(text),
        Format::Mps => mps::read(text),
        Format::Qplib => qplib::read(text),
        Format::Cbf => cbf::read(text),
        Format::Nl => Err(Fault::unplaced(ReadErrorKind::UnknownFormat, "the content is not NL")),
    }
}

/// QPLIB comes first because its first line is a name, which can be any word.
fn detect(text: &str) -> Option<Format> {
    type Test = fn(&str) -> bool;
    let tests: [(Format, Test); 4] = [
        (Format::Qplib, qplib::starts),
        (Format::Cbf, cbf::starts),
        (Format::Mps, mps::starts),
        (Format::Lp, lp::starts),
    ];
    tests.into_iter().find(|(_, starts)| starts(text)).map(|(format, _)| format)
}

//! AMPL's `.nl` files, text and binary, and the `.sol` files that answer them.
//!
//! `parse` takes a file apart, by the grammar in `grammar/nl.ebnf`. `evaluate` makes each expression
//! a quadratic, with a helper variable for each other term, and `flatten` puts these into a model.

mod answer;
mod declarations;
mod evaluate;
mod expression;
mod flatten;
mod header;
mod integers;
mod parse;
mod tokens;

use std::path::Path;

pub(crate) use answer::Answer;
pub(super) use answer::read_values;
pub(crate) use header::Header;
pub(super) use header::is_binary;

use super::input::draft::distinct;
use super::input::encoding;
use super::input::error::Fault;
use super::input::limits;
use super::input::warnings::Warnings;
use super::{Format, Parsed, ReadError};
use crate::model::Names;
use tokens::Tokens;

/// An `.nl` file with what its answer needs.
pub(crate) struct Stub {
    /// Present unless the header itself is at fault.
    pub header: Option<Header>,
    /// The names of the file's rows, in its order, which the model does not keep.
    pub rows: Names,
    pub parsed: Result<Parsed, ReadError>,
}

/// Whether these bytes are to be read as `.nl`.
pub(super) fn claims(bytes: &[u8], asked: Option<Format>, by_ending: Option<Format>) -> bool {
    asked
        .map_or_else(|| by_ending == Some(Format::Nl) || header::starts(bytes), |format| format == Format::Nl)
}

/// Names are taken from the `.col` and `.row` files beside `path`, if there are any.
pub(crate) fn read(bytes: Vec<u8>, source_name: &str, path: Option<&Path>) -> Stub {
    let (mut header, mut rows) = (None, Names::default());
    let mut parse = |tokens: Tokens<'_>| {
        let (read, tokens) = Header::read(tokens)?;
        let header = header.insert(read);
        let mut warnings = Warnings::default();
        let file = parse::file(header, tokens, &mut warnings)?;
        let variables = names(path, "col", "x", header.variables, 0, &mut warnings)?;
        let labels = names(path, "row", "c", header.rows, header.objectives, &mut warnings)?;
        rows = labels.iter().take(header.rows).collect();
        let objective = if labels.len() > header.rows { labels.get(header.rows) } else { "" };
        let mut model = flatten::model(&file, &variables, &rows, objective, &mut warnings)?;
        model.name.clone_from(&header.name);
        let initial = (!file.start.is_empty()).then(|| {
            let mut point = vec![0.0; model.variables.len()];
            file.start.iter().for_each(|value| point[value.index()] = value.coefficient);
            model.fill_helpers(&mut point);
            point
        });
        Ok(Parsed {
            model,
            format: Format::Nl,
            warnings: warnings.into_messages(file.tokens.text()),
            initial,
        })
    };
    let parsed = if is_binary(&bytes) {
        parse(Tokens::of_binary(&bytes)).map_err(|fault: Fault| fault.locate(source_name, ""))
    } else {
        encoding::decode(bytes).map_err(|fault| fault.locate(source_name, "")).and_then(|decoded| {
            parse(Tokens::of_text(&decoded.text)).map_err(|fault| fault.locate(source_name, &decoded.text))
        })
    };
    Stub { header, rows, parsed }
}

/// The `count` names, and perhaps `extra` more, in the file with this `ending`, or else numbered ones.
fn names(
    path: Option<&Path>,
    ending: &str,
    stem: &str,
    count: usize,
    extra: usize,
    warnings: &mut Warnings,
) -> Result<Names, Fault> {
    let is_packed = |path: &Path| path.extension().is_some_and(|found| found == "gz" || found == "bz2");
    let beside = path.map(|path| {
        if is_packed(path) { path.with_extension("") } else { path.into() }.with_extension(ending)
    });
    if let Some(beside) = beside.filter(|beside| beside.is_file())
        && let Ok(bytes) = std::fs::read(&beside)
    {
        let text = String::from_utf8_lossy(&bytes);
        let lines = text.trim_ascii_end().lines().map(str::trim_ascii);
        if (count..=count + extra).contains(&lines.clone().count()) {
            lines.clone().try_for_each(|name| limits::admit(name, 0))?;
            return Ok(distinct(lines, stem, warnings));
        }
        let file = beside.file_name().unwrap_or_default().to_string_lossy();
        warnings.add(&file, "has the wrong number of names for this model, and is not used");
    }
    let mut numbered = Names::default();
    for index in 0..count {
        numbered.push(format_args!("{stem}{index}"));
    }
    Ok(numbered)
}

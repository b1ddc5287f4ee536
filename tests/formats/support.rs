//! What the tests share.

use std::path::{Path, PathBuf};

use tancut::Model;
use tancut::format::{self, Format, Parsed, ReadError, ReadErrorKind};

pub fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(path)
}

pub fn fixture_text(path: &str) -> String {
    std::fs::read_to_string(fixture(path)).unwrap()
}

/// The files of a folder of fixtures, in order of name.
pub fn fixtures_in(folder: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fixture(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// Every model file among the samples, with its format.
pub fn model_fixtures() -> Vec<(PathBuf, Format)> {
    let paths = fixtures_in("vendors").into_iter().chain(fixtures_in("formats"));
    paths.filter_map(|path| Format::from_path(&path).map(|format| (path, format))).collect()
}

#[track_caller]
pub fn parse(format: Format, text: &str) -> Parsed {
    format::read(text.as_bytes(), "test", Some(format)).unwrap_or_else(|error| panic!("{error}\nin:\n{text}"))
}

pub fn written(model: &Model, format: Format) -> String {
    let mut bytes = Vec::new();
    format::write(model, format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The model as LP on one line, without comments: the form in which tests state what they expect.
pub fn meaning(model: &Model) -> String {
    let text = written(model, Format::Lp);
    let words = text.lines().filter(|line| !line.starts_with('\\')).flat_map(str::split_whitespace);
    words.collect::<Vec<_>>().join(" ")
}

/// Checks that the text's meaning holds `expected`, with one warning that holds `warning`, or none.
#[track_caller]
pub fn assert_reads(format: Format, text: &str, expected: &str, warning: Option<&str>) {
    let Parsed { model, warnings, .. } = parse(format, text);
    let meaning = meaning(&model);
    assert!(meaning.contains(expected), "{text}\nmeans `{meaning}`, not `{expected}`");
    match (warning, warnings.as_slice()) {
        (None, []) => {}
        (Some(words), [only]) if only.contains(words) => {}
        _ => panic!("{text}\nwarns {warnings:?}, not {warning:?}"),
    }
}

#[track_caller]
pub fn refusal(format: Format, bytes: impl AsRef<[u8]>) -> ReadError {
    match format::read(bytes.as_ref(), "test", Some(format)) {
        Err(error) => error,
        Ok(parsed) => {
            panic!("{}\nis read as `{}`", String::from_utf8_lossy(bytes.as_ref()), meaning(&parsed.model))
        }
    }
}

#[track_caller]
pub fn assert_refuses(format: Format, text: &str, kind: ReadErrorKind, words: &str) {
    let error = refusal(format, text);
    assert!(error.kind() == kind && error.to_string().contains(words), "{text}\n{:?}: {error}", error.kind());
}

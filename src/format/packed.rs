//! A model as bytes, exactly, for Python's pickles.
//!
//! The bytes are [`SIGNATURE`], the version, a CRC-32 of the rest, and then [`Parts`] in postcard's encoding. That has no
//! field names, so a change to any type in `Parts` needs a new version, and a reader for the old one.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::input::error::Fault;
use super::{ReadError, ReadErrorKind};
use crate::model::{Definition, FactoredRow, Model, Objective, PiecewiseCost, Rows, Sos, Variables};

const SIGNATURE: &[u8] = b"tancut model\n";
const VERSION: u8 = 1;

#[derive(Serialize, Deserialize)]
struct Parts<'a> {
    name: Cow<'a, str>,
    variables: Cow<'a, Variables>,
    rows: Cow<'a, Rows>,
    factored: Cow<'a, [FactoredRow]>,
    objective: Cow<'a, Objective>,
    sos: Cow<'a, [Sos]>,
    definitions: Cow<'a, [Definition]>,
    piecewise_costs: Cow<'a, [PiecewiseCost]>,
    lowered: Cow<'a, [Definition]>,
    helper_prefix: Option<String>,
    initial: Option<Cow<'a, [f64]>>,
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}

/// A model and its starting point, as [`unpack`] takes them.
pub fn pack(model: &Model, initial: Option<&[f64]>) -> Vec<u8> {
    // Products exist only within a solve or a conversion.
    let Model {
        name,
        variables,
        rows,
        factored,
        objective,
        sos,
        definitions,
        piecewise_costs,
        lowered,
        bilinear: _,
        helper_prefix,
    } = model;
    let parts = Parts {
        name: name.into(),
        variables: Cow::Borrowed(variables),
        rows: Cow::Borrowed(rows),
        factored: factored.into(),
        objective: Cow::Borrowed(objective),
        sos: sos.into(),
        definitions: definitions.into(),
        piecewise_costs: piecewise_costs.into(),
        lowered: lowered.into(),
        helper_prefix: helper_prefix.clone(),
        initial: initial.map(Cow::Borrowed),
    };
    // Only a sequence of unknown length could fail to be written to a vector.
    let body = postcard::to_extend(&parts, Vec::new()).unwrap_or_default();
    [SIGNATURE, &[VERSION], &checksum(&body), &body].concat()
}

/// What [`pack`] was given. Damage is refused, but like any pickle the bytes must come from a trusted source.
pub fn unpack(bytes: &[u8]) -> Result<(Model, Option<Vec<f64>>), ReadError> {
    let fault = |kind, message: String| Fault::unplaced(kind, message).locate("the pickle", "");
    let parts = match bytes.strip_prefix(SIGNATURE).and_then(<[u8]>::split_first_chunk) {
        Some((&[VERSION, a, b, c, d], body)) if [a, b, c, d] == checksum(body) => {
            postcard::from_bytes(body).ok()
        }
        Some((&[version, ..], _)) if version > VERSION => {
            let message = format!("the model has version {version} of the format, and needs a later tancut");
            return Err(fault(ReadErrorKind::Unsupported, message));
        }
        _ => None,
    };
    let parts: Parts<'_> =
        parts.ok_or_else(|| fault(ReadErrorKind::Truncated, "the model is damaged".into()))?;
    let model = Model {
        name: parts.name.into(),
        variables: parts.variables.into_owned(),
        rows: parts.rows.into_owned(),
        factored: parts.factored.into(),
        objective: parts.objective.into_owned(),
        sos: parts.sos.into(),
        definitions: parts.definitions.into(),
        piecewise_costs: parts.piecewise_costs.into(),
        lowered: parts.lowered.into(),
        bilinear: Vec::new(),
        helper_prefix: parts.helper_prefix,
    };
    Ok((model, parts.initial.map(Vec::from)))
}

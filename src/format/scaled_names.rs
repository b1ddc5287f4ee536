//! Names that carry a power of two, so that the solution of a rescaled file can be read with no other file.
//!
//! `tc_p10.flow` is `flow` in units of `2^10`, and `tc_m10.flow` in units of `2^-10`. The objective's unit is
//! in the name of a column that is fixed at one, such as `tc_objective.m10`. No other added name holds a dot.

use super::naming::{self, Kind};
use super::symbols::Symbols;
use crate::model::{Domain, Model, Names};

const OBJECTIVE: &str = "objective.";
/// A longer name would leave no room for its mark.
const LONGEST_STEM: usize = 80;
/// Two to a much larger power is no finite number, so such a mark is not ours.
const LARGEST_POWER: u16 = 1000;

/// Marks the first variables and rows of `converted`, which are in the given units.
pub(crate) fn rename(original: &Model, converted: &mut Model, columns: &[f64], rows: &[f64], objective: f64) {
    let prefix = original.fresh_prefix();
    let marked = |kind: Kind, names: &Names, units: &[f64]| {
        let (stems, mut marked) = (stems(kind, names.iter().take(units.len())), Names::default());
        for (place, name) in names.iter().enumerate() {
            match units.get(place).filter(|&&unit| unit != 1.0) {
                Some(&unit) => marked.push(format_args!("{prefix}{}.{}", mark(unit), stems.get(place))),
                None => marked.push_str(name),
            }
        }
        marked
    };
    converted.variables.names = marked(Kind::Variable, &converted.variables.names, columns);
    converted.rows.names = marked(Kind::Row, &converted.rows.names, rows);
    if objective != 1.0 {
        converted.variables.push(
            format_args!("{prefix}{OBJECTIVE}{}", mark(objective)),
            1.0,
            1.0,
            Domain::CONTINUOUS,
        );
    }
}

/// Picks out the named values that belong to the [rescaled](crate::Options::with_rescale) variables of `model`,
/// and gives each variable's place and its value in the model's own units.
///
/// ```
/// let model = tancut::format::read("min\n x + y\nend".as_bytes(), "model", None)?.model;
/// assert_eq!(tancut::format::unscaled_values(&model, [("x", 5.0), ("tc_p10.y", 2.0)]), [(1, 2048.0)]);
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn unscaled_values<'a>(
    model: &Model,
    values: impl IntoIterator<Item = (&'a str, f64)>,
) -> Vec<(usize, f64)> {
    let reader = Reader::new(model);
    let unscaled = |(name, value): (&str, f64)| match reader.read(name)? {
        Scaled::Variable(place, unit) => Some((place, value * unit)),
        Scaled::Objective(_) => None,
    };
    values.into_iter().filter_map(unscaled).collect()
}

/// What a marked name stands for.
pub(super) enum Scaled {
    Variable(usize, f64),
    Objective(f64),
}

/// Reads the marked names of one model's conversions.
pub(super) struct Reader {
    prefix: String,
    stems: Symbols,
}

impl Reader {
    pub fn new(model: &Model) -> Self {
        Self {
            prefix: model.fresh_prefix(),
            stems: stems(Kind::Variable, model.variables.names.iter()).iter().collect(),
        }
    }

    pub fn read(&self, name: &str) -> Option<Scaled> {
        let rest = name.strip_prefix(&self.prefix)?;
        if let Some(mark) = rest.strip_prefix(OBJECTIVE) {
            return unit(mark).map(Scaled::Objective);
        }
        let (mark, stem) = rest.split_once('.')?;
        Some(Scaled::Variable(self.stems.find(stem)?, unit(mark)?))
    }
}

/// For each name, a distinct one that every format holds behind a mark.
fn stems<'a>(kind: Kind, names: impl Iterator<Item = &'a str> + Clone) -> Names {
    let (mut taken, mut stems): (Symbols, _) = (names.clone().collect(), Names::default());
    for name in names {
        let fits = name.len() <= LONGEST_STEM && naming::holds_everywhere(kind, name);
        stems.push_str(if fits { name } else { taken.claim(&naming::portable(kind, name)) });
    }
    stems
}

fn mark(unit: f64) -> String {
    format!("{}{}", if unit > 1.0 { 'p' } else { 'm' }, unit.log2().abs().round())
}

fn unit(mark: &str) -> Option<f64> {
    let (sign, digits) = mark.split_at_checked(1)?;
    let power = i32::from(digits.parse::<u16>().ok().filter(|&power| power <= LARGEST_POWER)?);
    match sign {
        "p" => Some(2f64.powi(power)),
        "m" => Some(2f64.powi(-power)),
        _ => None,
    }
}

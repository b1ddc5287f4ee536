//! What a file declares about its variables.

use std::collections::BTreeMap;

use super::integers;
use super::parse::File;
use crate::format::ReadErrorKind;
use crate::format::input::error::Fault;
use crate::model::{Domain, Model, Names, Sos};
use crate::numeric::Term;

/// The file's variables, and nothing else.
pub fn variables(file: &File<'_>, names: &Names) -> Result<Model, Fault> {
    let mut model = Model::default();
    let variables = &mut model.variables;
    for (name, &(lower, upper)) in names.iter().zip(&file.bounds) {
        variables.push(name, lower, upper, Domain::CONTINUOUS);
    }
    let ranges = integers::ranges(file)?;
    for variable in ranges[4].clone() {
        variables.lower[variable] = variables.lower[variable].max(0.0);
        variables.upper[variable] = variables.upper[variable].min(1.0);
    }
    for range in ranges {
        variables.domain[range].fill(Domain::INTEGER);
    }
    Ok(model)
}

/// Variables of one `sosno` form a set, of order 2 if that is negative. `ref` orders them.
pub fn ordered_sets(file: &File<'_>) -> Result<Vec<Sos>, Fault> {
    let mut sets: BTreeMap<i64, Vec<Term>> = BTreeMap::new();
    for (&variable, &number) in file.set_numbers.iter().filter(|(_, number)| **number != 0.0) {
        let weight = file.set_weights.get(&variable).copied().unwrap_or(0.0);
        if number.fract() != 0.0 || !weight.is_finite() {
            let message = "each `sosno` must be a whole number, and each `ref` finite";
            return Err(Fault::unplaced(ReadErrorKind::Invalid, message));
        }
        sets.entry(number as i64).or_default().push(Term::new(variable, weight));
    }
    let set = |(index, (number, members))| Sos {
        name: format!("sos{}", index + 1),
        order: if number < 0 { 2 } else { 1 },
        members,
    };
    Ok((0_usize..).zip(sets).map(set).collect())
}

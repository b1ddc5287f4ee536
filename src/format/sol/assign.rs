//! From a file's listing to a point of the model, or to what the file lacks.

use super::ParsedSolution;
use super::listing::{Keys, Listing, Omits};
use crate::format::ReadErrorKind;
use crate::format::input::error::{Fault, quoted};
use crate::format::naming::{self, Kind};
use crate::format::scaled_names::{self, Scaled};
use crate::format::symbols::Symbols;
use crate::model::{Model, Sense};

/// Objectives this close, relatively, are the same: the gap at which solvers stop by default.
const SAME_OBJECTIVE: f64 = 1e-4;
/// The share of the objective's terms that a solver's own tolerances account for.
const SOLVERS_TOLERANCE: f64 = 1e-6;
/// CBC prints the objective to eight decimals.
const LAST_DECIMAL: f64 = 1e-8;

/// The value that the file gives each variable, and how many of its values are of no variable.
struct Matched {
    values: Vec<Option<f64>>,
    ignored: usize,
    /// Those of the ignored that no conversion added.
    foreign: usize,
    /// Those of a rescaled file's columns and objective, in which its values are.
    units: Vec<f64>,
    objective_unit: f64,
}

fn invalid(message: impl Into<String>) -> Fault {
    Fault::unplaced(ReadErrorKind::Invalid, message)
}

pub fn assign(mut listing: Listing<'_>, model: &Model, text: &str) -> Result<ParsedSolution, Fault> {
    let Matched { values, ignored, foreign, units, objective_unit } = match listing.keys {
        Keys::Positions => by_position(&listing, model)?,
        _ => by_name(&mut listing, model)?,
    };
    let Listing { values: listed, keys, omits, precision, objective, warnings } = listing;
    let lists_none = ignored == listed.len() && !values.is_empty();
    // A point that is zero in all of the user's variables lists only added ones, or none.
    if lists_none && (foreign > 0 || omits == Omits::Nothing) {
        let message = if listed.is_empty() { "holds no values" } else { "names no variable of the model" };
        return Err(invalid(format!("the file {message}")).hint("is it a solution of this model?"));
    }
    let mut values = completed(&values, omits, model)?;
    let mut rounding: Vec<f64> = values.iter().map(|&value| precision.rounding(value)).collect();
    for numbers in [&mut values, &mut rounding] {
        numbers.iter_mut().zip(&units).for_each(|(number, unit)| *number *= unit);
    }
    let objective = objective.map(|stated| stated * objective_unit);
    model.fill_helpers(&mut values);

    let mut warnings = warnings.into_messages(text);
    if keys == Keys::Positions && ignored > 0 {
        let warning = "the file has no names, so its first values are taken for the model's variables, as they are \
                     unless the model was converted with --rescale";
        warnings.push(warning.into());
    }
    match objective.and_then(|stated| disagreement(stated, model, &values, &rounding)) {
        Some(difference) if listed.is_empty() => {
            return Err(invalid(format!(
                "the file lists no variable, so it does not hold the point: {difference}"
            ))
            .hint(
                "once anything in a model has a tag, Gurobi's JSON lists only what is tagged; write `.sol`",
            ));
        }
        Some(difference) => warnings.push(format!(
            "{difference}; {}",
            match (ignored - foreign, omits) {
                (0, Omits::Nothing) => "is it a solution of another model?",
                (0, _) => "the file may be cut short, or be a solution of another model",
                _ => "the solver's objective is that of the conversion, which is not accurate at this point",
            }
        )),
        None if lists_none => {
            warnings.push(
                "the file lists none of the model's variables, which in its format makes them all 0".into(),
            );
        }
        None => {}
    }
    Ok(ParsedSolution { values, rounding, stated_objective: objective, ignored, warnings })
}

/// A conversion keeps the model's variables in their places, and adds its own after them.
fn by_position(listing: &Listing<'_>, model: &Model) -> Result<Matched, Fault> {
    let (listed, count) = (listing.values.len(), model.variables.len());
    let own = model.variable_names().filter(|name| !model.is_helper(name)).count();
    if listed < own {
        return Err(invalid(format!(
            "the file has {listed} values and no names, and the model {own} variables"
        ))
        .hint("is it a solution of this model?"));
    }
    let values = (0..count).map(|variable| Some(listing.values.get(variable)?.1)).collect();
    Ok(Matched {
        values,
        ignored: listed.saturating_sub(count),
        foreign: 0,
        units: Vec::new(),
        objective_unit: 1.0,
    })
}

fn by_name(listing: &mut Listing<'_>, model: &Model) -> Result<Matched, Fault> {
    let names = &model.variables.names;
    // The model's names, then their replacements.
    let mut known: Symbols = names.iter().collect();
    let replacements = naming::replacements(Kind::Variable, names.iter());
    for (_, name) in &replacements {
        known.push(name);
    }
    let find = |name: &str| match (known.find(name), listing.keys) {
        (None, Keys::EscapedNames(escape)) => known.find(&super::xpress::unescaped(name, escape)),
        (found, _) => found,
    };
    let (values, units) = (vec![None; names.len()], vec![1.0; names.len()]);
    let mut matched = Matched { values, ignored: 0, foreign: 0, units, objective_unit: 1.0 };
    let reader = std::cell::LazyCell::new(|| scaled_names::Reader::new(model));
    for (name, value) in &listing.values {
        let mut index = find(name);
        if index.is_none() && naming::is_reserved(name) && name.contains('.') {
            let plain = match listing.keys {
                Keys::EscapedNames(escape) => reader.read(&super::xpress::unescaped(name, escape)),
                _ => None,
            };
            match reader.read(name).or(plain) {
                Some(Scaled::Variable(variable, unit)) => {
                    (index, matched.units[variable]) = (Some(variable), unit)
                }
                Some(Scaled::Objective(unit)) => matched.objective_unit = unit,
                None => {}
            }
        }
        let Some(index) = index else {
            matched.ignored += 1;
            // An added name that holds a user's own may have been changed to suit the format.
            if !naming::is_reserved(name.strip_prefix('_').unwrap_or(name)) {
                matched.foreign += 1;
                if matches!(listing.omits, Omits::Zeros | Omits::ContinuousAndZeros) {
                    let warning =
                        "is not in the model; if it is another name of a variable, that counts as 0";
                    listing.warnings.add(name, warning);
                }
            }
            continue;
        };
        let variable = index.checked_sub(names.len()).map_or(index, |extra| replacements[extra].0);
        if matched.values[variable].replace(*value).is_some_and(|earlier| earlier != *value) {
            return Err(Fault::invalid(name, format!("{} is given two values", quoted(name))));
        }
    }
    Ok(matched)
}

/// The point, with the values that the file's form implies by leaving them out.
fn completed(listed: &[Option<f64>], omits: Omits, model: &Model) -> Result<Vec<f64>, Fault> {
    let variables = &model.variables;
    let omits_continuous = matches!(omits, Omits::Continuous | Omits::ContinuousAndZeros);
    let value = |variable: usize| {
        let (name, is_integer) = (variables.names.get(variable), variables.domain[variable].integer);
        let (lower, upper) = variables.hull(variable);
        match omits {
            _ if listed[variable].is_some() => listed[variable],
            Omits::Zeros => Some(0.0),
            Omits::ContinuousAndZeros if is_integer => Some(0.0),
            _ if model.is_helper(name) => Some(0.0),
            // Gurobi takes a variable `Constant` for the objective's constant.
            _ if lower == upper && (omits_continuous || (name, lower) == ("Constant", 1.0)) => Some(lower),
            _ => None,
        }
    };
    let mut missing = (0..listed.len()).filter(|&variable| value(variable).is_none());
    let Some(first) = missing.next() else { return Ok((0..listed.len()).filter_map(value).collect()) };
    let others = match missing.count() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    let message = format!("the file has no value for {}{others}", quoted(variables.names.get(first)));
    Err(invalid(message).hint(if omits_continuous && !variables.domain[first].integer {
        "CPLEX leaves out continuous variables at write levels 2 and 4; set `output writelevel` to 1 or 3"
    } else {
        "this format lists every variable, so the file is truncated or of another model"
    }))
}

/// In words, how the stated objective differs from the point's, if it does.
fn disagreement(stated: f64, model: &Model, values: &[f64], rounding: &[f64]) -> Option<String> {
    let sum = model.objective_at(values);
    let by_rounding: f64 =
        model.variables.cost.iter().zip(rounding).map(|(cost, rounding)| cost.abs() * rounding).sum();
    let slack =
        SAME_OBJECTIVE * stated.abs() + SOLVERS_TOLERANCE * sum.magnitude + by_rounding + LAST_DECIMAL;
    let (own, is_near) = (sum.value(), |value: f64| (stated - value).abs() <= slack);
    // CBC states the objective that it minimised, and some readers lose the constant.
    let is_negated = model.objective.sense == Sense::Maximise && is_near(-own);
    let agrees = is_near(own) || is_negated || (is_near(own - model.objective.constant) && stated != 0.0);
    (!agrees).then(|| format!("the file states the objective {stated}, but its values give {}", own + 0.0))
}

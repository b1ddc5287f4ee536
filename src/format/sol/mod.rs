//! Solution files of outside solvers. The grammar is `grammar/solution.ebnf`.

mod markup;
mod plain;

use std::borrow::Cow;
use std::io::{self, Read, Write};

use super::input::error::{Fault, quoted};
use super::input::number;
use super::input::warnings::Warnings;
use super::naming::{self, Kind};
use super::output::sink::Sink;
use super::read::load_text;
use super::symbols::Symbols;
use super::{ReadError, ReadErrorKind, nl};
use crate::model::Model;

/// A point read from a solution file.
#[derive(Debug)]
#[non_exhaustive]
pub struct ParsedSolution {
    /// One value for each of the model's variables, in their order.
    pub values: Vec<f64>,
    /// How many names in the file are not in the model, such as those that conversion added.
    pub ignored: usize,
    /// Doubts about the file.
    pub warnings: Vec<String>,
}

/// What a file says, before it is matched with a model.
#[derive(Default)]
struct Listing<'a> {
    values: Vec<(Cow<'a, str>, f64)>,
    /// The format leaves out variables that are zero.
    omits_zeros: bool,
    warnings: Warnings,
}

impl<'a> Listing<'a> {
    fn push(&mut self, name: impl Into<Cow<'a, str>>, value: &str) -> Result<(), Fault> {
        self.values.push((name.into(), number::coefficient(value)?));
        Ok(())
    }
}

/// The fault of a file whose status, at `at`, says that it holds no point.
fn no_solution(at: &str) -> Fault {
    Fault::invalid(at, format!("the solver reports no solution: {}", quoted(at)))
}

/// Reads a solution of `model` that Gurobi, CPLEX, HiGHS, SCIP, CBC, an AMPL solver or [`write_solution`] wrote.
///
/// The solver may have been given the model converted, in either format: replaced names are
/// recognised and added variables are ignored.
///
/// ```
/// use tancut::format;
///
/// let model = format::read("min\n x[1] + y\nend".as_bytes(), "model", None)?.model;
/// let solution = format::read_solution("y 2\nx(1) 0.5\ntc_y1 7\n".as_bytes(), "answer", &model)?;
/// assert_eq!((solution.values, solution.ignored), (vec![0.5, 2.0], 1));
/// # Ok::<(), format::ReadError>(())
/// ```
pub fn read_solution(
    mut input: impl Read,
    source_name: &str,
    model: &Model,
) -> Result<ParsedSolution, ReadError> {
    let decoded = load_text(&mut input, source_name)?;
    let text = decoded.text.as_str();
    if let Some(values) = nl::read_values(text, model) {
        let mut values = values.map_err(|fault| fault.locate(source_name, text))?;
        model.fill_helpers(&mut values);
        return Ok(ParsedSolution { values, ignored: 0, warnings: Vec::new() });
    }
    let listing = match text.trim_ascii_start().as_bytes() {
        [b'<', b'?' | b'C', ..] => markup::cplex(text),
        [b'{', rest @ ..] if rest.trim_ascii_start().starts_with(b"\"") => markup::gurobi_json(text),
        _ => plain::read(text),
    };
    listing.and_then(|listing| assign(listing, model, text)).map_err(|fault| fault.locate(source_name, text))
}

fn assign(listing: Listing<'_>, model: &Model, text: &str) -> Result<ParsedSolution, Fault> {
    let Listing { values: listed, omits_zeros, mut warnings } = listing;
    let variables = &model.variables;
    // The model's names, then their replacements.
    let mut known: Symbols = variables.names.iter().collect();
    let replacements = naming::replacements(Kind::Variable, variables.names.iter());
    replacements.iter().for_each(|(_, name)| _ = known.push(name));
    let variable_of =
        |index: usize| index.checked_sub(variables.len()).map_or(index, |extra| replacements[extra].0);

    let (mut values, mut ignored, mut foreign) = (vec![None; variables.len()], 0, 0);
    for (name, value) in &listed {
        let Some(variable) = known.find(name).map(variable_of) else {
            ignored += 1;
            if !naming::is_reserved(name) {
                foreign += 1;
                if omits_zeros {
                    warnings.add(
                        name,
                        "is not in the model; if it is another name of a variable, that counts as 0",
                    );
                }
            }
            continue;
        };
        if values[variable].replace(*value).is_some_and(|earlier| earlier != *value) {
            return Err(Fault::invalid(name, format!("{} is given two values", quoted(name))));
        }
    }
    let invalid = |message: String| Fault::unplaced(ReadErrorKind::Invalid, message);
    // A point that is zero in all of the user's variables lists only added ones, or none.
    if ignored == listed.len() && variables.len() > 0 && (foreign > 0 || !omits_zeros) {
        let message = if listed.is_empty() { "holds no values" } else { "names no variable of the model" };
        return Err(invalid(format!("the file {message}")).hint("is it a solution of this model?"));
    }
    let mut warnings = warnings.into_messages(text);
    if ignored == listed.len() && variables.len() > 0 {
        warnings.push(
            "the file lists none of the model's variables, which in its format makes them all 0".into(),
        );
    }
    let complete = |(variable, value): (usize, Option<f64>)| match (value, variables.names.get(variable)) {
        (Some(value), _) => Ok(value),
        (None, _) if omits_zeros => Ok(0.0),
        (None, name) if model.is_helper(name) => Ok(0.0),
        // Gurobi takes this variable for the objective's constant.
        (None, "Constant") if (variables.lower[variable], variables.upper[variable]) == (1.0, 1.0) => Ok(1.0),
        (None, name) => Err(invalid(format!("the file has no value for {}", quoted(name)))
            .hint("this format lists every variable, so the file is truncated or of another model")),
    };
    let mut values: Vec<f64> = values.into_iter().enumerate().map(complete).collect::<Result<_, _>>()?;
    model.fill_helpers(&mut values);
    Ok(ParsedSolution { values, ignored, warnings })
}

/// Writes a point as Gurobi's `.sol` does: a comment with the objective, then a name and a value
/// on each line. A name that such a line cannot hold is replaced as in a model file.
///
/// ```
/// use tancut::format;
///
/// let model = format::read("min\n x + y\nend".as_bytes(), "model", None)?.model;
/// let mut file = Vec::new();
/// format::write_solution(&model, 2.5, &[0.5, 2.0], &mut file)?;
/// assert_eq!(file, b"# Objective value = 2.5\nx 0.5\ny 2\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_solution(model: &Model, objective: f64, values: &[f64], out: &mut dyn Write) -> io::Result<()> {
    let names = &model.variables.names;
    if values.len() != names.len() {
        let message = format!("{} values were given for {} variables", values.len(), names.len());
        return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
    }
    // MIPLIB's keywords start with `=`.
    let fits =
        |name: &str| !name.starts_with('=') && !name.contains(|c: char| c.is_whitespace() || c.is_control());
    let replacements =
        if names.iter().all(fits) { Vec::new() } else { naming::replacements(Kind::Variable, names.iter()) };
    let mut sink = Sink::new(out);
    sink.text.put("# Objective value =").number(objective).end_line();
    sink.items(values.len(), |variable, text| {
        let name = match replacements.binary_search_by_key(&variable, |(position, _)| *position) {
            Ok(found) if !fits(names.get(variable)) => &replacements[found].1,
            _ => names.get(variable),
        };
        if !model.is_helper(names.get(variable)) {
            text.put(name).number(values[variable]).end_line();
        }
    })?;
    sink.finish()
}

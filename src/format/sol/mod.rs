//! Solution files of outside solvers. The grammar is `grammar/solution.ebnf`.

mod assign;
mod glpk;
mod listing;
mod markup;
mod plain;
mod xpress;

use std::io::{self, Read, Write};

use super::input::error::{Fault, quoted};
use super::load::load_text;
use super::naming::{self, Kind};
use super::output::sink::Sink;
use super::{ReadError, nl};
use crate::model::Model;

/// A point read from a solution file.
#[derive(Debug)]
#[non_exhaustive]
pub struct ParsedSolution {
    /// One value for each of the model's variables, in their order.
    pub values: Vec<f64>,
    /// How far each value may be from the solver's own, because the file prints few digits. All zero
    /// for a form that prints fifteen or more. See [`Evaluation::within_rounding`](crate::Evaluation::within_rounding).
    pub rounding: Vec<f64>,
    /// The objective that the file states, which is that of the model that the solver was given, in the original's unit.
    pub stated_objective: Option<f64>,
    /// How many names in the file are not in the model, such as those that conversion added.
    pub ignored: usize,
    /// Warnings about the file.
    pub warnings: Vec<String>,
}

/// The fault of a file whose status, at `at`, says that it holds no point.
fn no_solution(at: &str) -> Fault {
    Fault::invalid(at, format!("the solver reports no solution: {}", quoted(at)))
}

/// Reads a solution of `model` that Gurobi, CPLEX, Xpress, HiGHS, SCIP, CBC, GLPK, an AMPL solver
/// or [`write_solution`] wrote.
///
/// The solver may have been given the model converted, in either format: replaced names are
/// recognised, added variables are ignored, and the units of a rescaled file are undone.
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
        let rounding = vec![0.0; values.len()];
        return Ok(ParsedSolution {
            values,
            rounding,
            stated_objective: None,
            ignored: 0,
            warnings: Vec::new(),
        });
    }
    let listing = match text.trim_ascii_start().as_bytes() {
        [b'<', b'?' | b'C', ..] => markup::cplex(text),
        [b'{', rest @ ..] if rest.trim_ascii_start().starts_with(b"\"") => markup::gurobi_json(text),
        _ => plain::read(text),
    };
    listing
        .and_then(|listing| assign::assign(listing, model, text))
        .map_err(|fault| fault.locate(source_name, text))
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

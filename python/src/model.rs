//! Models, and all that is done with them. Python never sees the helpers of an `.nl` file.

use std::path::PathBuf;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use tancut::format::{self, Format, ParsedSolution};
use tancut::{Outcome, Sense, Verdict, Violation};

use crate::arrays::{Made, numbers, of_matrix, of_numbers};
use crate::errors::raised;
use crate::options;
use crate::worker::{self, Pool};

#[pyclass(frozen, module = "tancut._native")]
pub struct Model {
    model: tancut::Model,
    /// The file's starting point.
    initial: Option<Vec<f64>>,
}

#[pyclass(frozen, module = "tancut._native")]
pub struct Conversion(tancut::Conversion);

fn json(value: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(|error| PyValueError::new_err(error.to_string()))
}

fn format_of(word: Option<&str>) -> PyResult<Option<Format>> {
    word.map(str::parse::<Format>).transpose().map_err(|error| PyValueError::new_err(error.to_string()))
}

/// The renamings as JSON, and the warnings.
fn notes(written: format::Written) -> PyResult<(String, Vec<String>)> {
    Ok((json(&written.renamed)?, written.warnings))
}

fn verdict_table(py: Python<'_>, verdict: Verdict) -> PyResult<Bound<'_, PyDict>> {
    let (table, fields) =
        (PyDict::new(py), |miss: Violation| (miss.name, miss.kind, miss.amount, miss.absolute));
    table.set_item("feasible", verdict.feasible)?;
    table.set_item("objective", verdict.objective)?;
    table.set_item("max_violation", verdict.max_violation)?;
    table.set_item("violations", verdict.violations.into_iter().map(fields).collect::<Vec<_>>())?;
    table.set_item("warnings", verdict.warnings)?;
    Ok(table)
}

#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf, format: Option<&str>) -> PyResult<(Model, Vec<String>)> {
    let format = format_of(format)?;
    let parsed = worker::run(py, || format::read_file(path, format))?;
    Ok((Model { model: parsed.model, initial: parsed.initial }, parsed.warnings))
}

#[pyfunction]
pub fn unpack(bytes: &[u8]) -> PyResult<Model> {
    let (model, initial) = format::unpack(bytes).map_err(raised)?;
    Ok(Model { model, initial })
}

impl Model {
    pub fn new(model: tancut::Model) -> Self {
        Self { model, initial: None }
    }

    /// The items of the names that are no helpers.
    fn own<'a, T>(
        &'a self,
        names: impl Iterator<Item = &'a str>,
        items: impl IntoIterator<Item = T>,
    ) -> impl Iterator<Item = T> {
        names.zip(items).filter(|(name, _)| !self.model.is_helper(name)).map(|(_, item)| item)
    }

    /// A point of the user's variables, with the helpers added.
    fn whole_point(&self, bytes: &[u8]) -> PyResult<Vec<f64>> {
        let (given, count) = (numbers(bytes), self.variable_names().len());
        if given.len() != count || !given.iter().all(|value| value.is_finite()) {
            return Err(PyValueError::new_err(format!("a point of this model is {count} finite numbers")));
        }
        let mut given = given.into_iter();
        let value = |name| if self.model.is_helper(name) { None } else { given.next() }.unwrap_or(0.0);
        let mut point: Vec<f64> = self.model.variable_names().map(value).collect();
        self.model.fill_helpers(&mut point);
        Ok(point)
    }

    fn solution(&self, py: Python<'_>, path: PathBuf) -> PyResult<ParsedSolution> {
        let name = path.display().to_string();
        let file = std::fs::File::open(path)
            .map_err(|error| PyOSError::new_err(format!("cannot read {name}: {error}")))?;
        worker::run(py, || format::read_solution(file, &name, &self.model))
    }

    fn table<'py>(&self, py: Python<'py>, outcome: Outcome) -> PyResult<Bound<'py, PyDict>> {
        let (table, model) = (PyDict::new(py), &self.model);
        let duals = outcome
            .duals
            .map(|duals| self.own(model.row_names(), duals).map(|dual| dual.unwrap_or(f64::NAN)));
        table.set_item("status", outcome.status.to_string())?;
        table.set_item("x", outcome.values.map(|x| of_numbers(py, self.own(model.variable_names(), x))))?;
        table.set_item("duals", duals.map(|duals| of_numbers(py, duals)))?;
        let rates = outcome.reduced_costs.map(|rates| self.own(model.variable_names(), rates));
        let rates = rates.map(|rates| of_numbers(py, rates.map(|rate| rate.unwrap_or(f64::NAN))));
        table.set_item("reduced_costs", rates)?;
        let cone_duals = outcome.cone_duals.map(|cones| {
            let names = model.row_names().skip(model.size().rows - cones.len());
            self.own(names, cones).map(|rates| rates.map(|rates| of_numbers(py, rates))).collect::<Vec<_>>()
        });
        table.set_item("cone_duals", cone_duals)?;
        table.set_item("objective", outcome.objective)?;
        table.set_item("bound", outcome.bound)?;
        table.set_item("max_violation", outcome.max_violation)?;
        table.set_item("gap", outcome.gap)?;
        table.set_item("nodes", outcome.nodes)?;
        table.set_item("engine", outcome.engine)?;
        table.set_item("rounds", outcome.rounds)?;
        table.set_item("solver_calls", outcome.solver_calls)?;
        table.set_item("trusted", outcome.trusted)?;
        table.set_item("warnings", outcome.warnings)?;
        Ok(table)
    }
}

#[pymethods]
impl Model {
    fn pack<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &format::pack(&self.model, self.initial.as_deref()))
    }

    fn variable_names(&self) -> Vec<&str> {
        self.own(self.model.variable_names(), self.model.variable_names()).collect()
    }

    fn row_names(&self) -> Vec<&str> {
        self.own(self.model.row_names(), self.model.row_names()).collect()
    }

    /// A copy with its slightly indefinite matrices made convex, and a message for each.
    fn convexified(&self, py: Python<'_>) -> PyResult<(Self, Vec<String>)> {
        worker::run(py, || {
            let mut model = self.model.clone();
            let changes = tancut::convexify(&mut model).iter().map(ToString::to_string).collect();
            Ok::<_, tancut::Error>((Self { model, initial: self.initial.clone() }, changes))
        })
    }

    fn inspect(&self, py: Python<'_>, nonconvex: bool) -> PyResult<String> {
        let options = tancut::Options::new().with_nonconvex(nonconvex);
        json(&worker::run(py, || Ok::<_, tancut::Error>(tancut::inspect_with(&self.model, &options)))?)
    }

    fn check<'py>(&self, py: Python<'py>, point: &[u8], tolerance: f64) -> PyResult<Bound<'py, PyDict>> {
        let point = self.whole_point(point)?;
        verdict_table(py, worker::run(py, || tancut::verdict(&self.model, &point, None, tolerance))?)
    }

    /// As `check`, with the allowance for the digits that the file prints.
    fn check_file<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
        tolerance: f64,
    ) -> PyResult<Bound<'py, PyDict>> {
        let ParsedSolution { values, rounding, warnings, .. } = self.solution(py, path)?;
        let mut verdict =
            worker::run(py, || tancut::verdict(&self.model, &values, Some(&rounding), tolerance))?;
        verdict.warnings.splice(0..0, warnings);
        verdict_table(py, verdict)
    }

    /// Those of the named values that are of rescaled variables, under their own names and in their own units.
    fn unscaled(&self, values: Vec<(String, f64)>) -> Vec<(&str, f64)> {
        let names: Vec<&str> = self.model.variable_names().collect();
        let values =
            format::unscaled_values(&self.model, values.iter().map(|(name, value)| (name.as_str(), *value)));
        values.into_iter().map(|(place, value)| (names[place], value)).collect()
    }

    fn read_solution<'py>(&self, py: Python<'py>, path: PathBuf) -> PyResult<(Made<'py>, Vec<String>)> {
        let solution = self.solution(py, path)?;
        Ok((of_numbers(py, self.own(self.model.variable_names(), solution.values)), solution.warnings))
    }

    fn solve<'py>(
        &self,
        keywords: &Bound<'py, PyDict>,
        initial: Option<&[u8]>,
        log: Option<Py<PyAny>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let initial =
            initial.map(|point| self.whole_point(point)).transpose()?.or_else(|| self.initial.clone());
        let options = initial
            .into_iter()
            .fold(options::from_keywords(keywords)?, tancut::Options::with_initial_solution);
        let outcome = worker::solve(keywords.py(), &self.model, options, log)?;
        self.table(keywords.py(), outcome)
    }

    fn repair<'py>(&self, keywords: &Bound<'py, PyDict>, point: &[u8]) -> PyResult<Bound<'py, PyDict>> {
        let (point, options) = (self.whole_point(point)?, options::from_keywords(keywords)?);
        let outcome = worker::watch(keywords.py(), options, None, Pool::Own, |options| {
            tancut::checked_repair(&self.model, &point, &options).map(|(outcome, _)| outcome)
        })?;
        self.table(keywords.py(), outcome)
    }

    fn convert(&self, keywords: &Bound<'_, PyDict>, log: Option<Py<PyAny>>) -> PyResult<Conversion> {
        let options = options::from_keywords(keywords)?;
        worker::watch(keywords.py(), options, log, Pool::AllCores, |options| {
            tancut::convert(&self.model, &options)
        })
        .map(Conversion)
    }

    fn write(&self, py: Python<'_>, path: PathBuf, format: Option<&str>) -> PyResult<(String, Vec<String>)> {
        let format = format_of(format)?;
        notes(worker::run(py, || format::write_file(&self.model, path, format))?)
    }

    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let arrays = self.model.to_arrays().ok_or_else(|| {
            let message = "arrays hold only linear rows, bounds, integers and the objective; convert the model first, with linear=True";
            raised(tancut::Error::Unsupported(message.into()))
        })?;
        let table = PyDict::new(py);
        let integer = arrays.integer.into_iter().map(f64::from).collect();
        for (key, values) in [
            ("c", arrays.costs),
            ("lower", arrays.lower),
            ("upper", arrays.upper),
            ("integer", integer),
            ("row_lower", arrays.row_lower),
            ("row_upper", arrays.row_upper),
        ] {
            table.set_item(key, of_numbers(py, values))?;
        }
        table.set_item("Q", of_matrix(py, &arrays.q))?;
        table.set_item("A", of_matrix(py, &arrays.a))?;
        table.set_item("constant", arrays.constant)?;
        table.set_item("maximise", self.model.sense() == Sense::Maximise)?;
        Ok(table)
    }
}

#[pymethods]
impl Conversion {
    /// As JSON and as text.
    fn report(&self) -> PyResult<(String, String)> {
        Ok((json(self.0.report())?, self.0.report().to_string()))
    }

    fn model(&self, py: Python<'_>) -> PyResult<Model> {
        worker::run(py, || self.0.try_to_model().map(Model::new))
    }

    fn write(&self, py: Python<'_>, path: PathBuf, format: Option<&str>) -> PyResult<(String, Vec<String>)> {
        let format = format_of(format)?;
        notes(worker::run(py, || self.0.write_file(path, format))?)
    }
}

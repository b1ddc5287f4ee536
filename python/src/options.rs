//! Keyword arguments as [`Options`].

use std::path::PathBuf;
use std::time::Duration;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};
use tancut::{Engine, Method, Options, Sampler};

use crate::errors::raised;

const METHODS: [(&str, Method); 4] = [
    ("lifted", Method::Lifted),
    ("sobol", Method::Sobol),
    ("refined", Method::Refined),
    ("none", Method::None),
];
const ENGINES: [(&str, Engine); 4] = [
    ("auto", Engine::Auto),
    ("highs", Engine::Highs),
    ("osqp", Engine::Osqp),
    ("clarabel", Engine::Clarabel),
];
const SAMPLERS: [(&str, Sampler); 4] = [
    ("equal-area", Sampler::EqualArea),
    ("paper", Sampler::Paper),
    ("cube", Sampler::Cube),
    ("sphere", Sampler::Sphere),
];

/// A value of `None` leaves the default.
pub fn from_keywords(keywords: &Bound<'_, PyDict>) -> PyResult<Options> {
    let mut options = Options::new();
    for (key, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        let (py, key) = (keywords.py(), key.extract::<String>()?);
        options = with(options, &key, &value).map_err(|error| {
            let message = format!("option {key}: {}", error.value(py));
            if error.is_instance_of::<PyTypeError>(py) {
                PyTypeError::new_err(message)
            } else {
                PyValueError::new_err(message)
            }
        })?;
    }
    Ok(options)
}

fn with(options: Options, key: &str, value: &Bound<'_, PyAny>) -> PyResult<Options> {
    Ok(match key {
        "method" => options.with_method(choice(value, &METHODS)?),
        "tol" => options.with_tolerance(value.extract()?),
        "cuts" => options.with_cuts(value.extract()?),
        "sampler" => options.with_sampler(choice(value, &SAMPLERS)?),
        "seed" => options.with_seed(value.extract()?),
        "linear" => options.with_linear(value.extract()?),
        "nonconvex" => options.with_nonconvex(value.extract()?),
        "depth" => options.with_depth(value.extract()?),
        "all_points" => options.with_all_points(value.extract()?),
        "inner" => options.with_inner(value.extract()?),
        "rescale" => options.with_rescale(value.extract()?),
        "objective_tol" => options.with_objective_tolerance(value.extract()?),
        "scale" => match value.cast::<PyDict>() {
            Ok(rows) => rows.iter().try_fold(options, |options, (row, scale)| {
                PyResult::Ok(options.with_row_scale(row.extract::<String>()?, scale.extract()?))
            })?,
            Err(_) => options.with_scale(value.extract()?),
        },
        "size_limit" => options.with_size_limit(value.extract()?),
        "engine" => options.with_engine(choice(value, &ENGINES)?),
        "gap" => options.with_gap(value.extract()?),
        "threads" => options.with_threads(value.extract()?),
        "time_limit" => options.with_time_limit(seconds(value)?),
        "solver" => options.with_solver(value.extract::<String>()?.parse().map_err(raised)?),
        "solver_path" => options.with_solver_path(value.extract::<PathBuf>()?),
        "solver_options" => value.cast::<PyDict>()?.iter().try_fold(options, |options, (key, value)| {
            let text = value.str()?.to_string();
            let text = if value.is_instance_of::<PyBool>() { text.to_lowercase() } else { text };
            PyResult::Ok(options.with_solver_option(key.extract::<String>()?, text))
        })?,
        "solver_command" => options.with_solver_command(value.extract::<String>()?),
        "solver_search" => options.with_solver_search(seconds(value)?),
        "keep" => options.with_keep(value.extract::<PathBuf>()?),
        _ => return Err(PyTypeError::new_err("there is no such option; help(tancut.Options) lists them")),
    })
}

fn seconds(value: &Bound<'_, PyAny>) -> PyResult<Duration> {
    match value.extract::<f64>()? {
        seconds if seconds >= 0.0 => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        _ => Err(PyValueError::new_err("expected a number of seconds, from 0 up")),
    }
}

fn choice<T: Copy>(value: &Bound<'_, PyAny>, choices: &[(&str, T)]) -> PyResult<T> {
    let word = value.extract::<String>()?;
    choices.iter().find(|(name, _)| *name == word).map(|(_, choice)| *choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
        PyValueError::new_err(format!("{word:?} is none of {}", names.join(", ")))
    })
}

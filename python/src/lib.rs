//! The compiled part of the Python package. `python/tancut` wraps it, and `_native.pyi` lists it.

#![forbid(unsafe_code)]

mod arrays;
mod builder;
mod errors;
mod model;
mod options;
mod worker;

use std::ffi::OsString;

use pyo3::prelude::*;

/// It differs from the system's only while the command runs.
#[global_allocator]
static ALLOCATOR: tancut::cli::Allocator = tancut::cli::Allocator;

/// Runs the `tancut` command, and gives its exit code.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| tancut::cli::run(arguments))
}

#[pymodule]
#[pyo3(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<builder::Builder>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<model::Conversion>()?;
    module.add_function(wrap_pyfunction!(model::read, module)?)?;
    module.add_function(wrap_pyfunction!(model::unpack, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}

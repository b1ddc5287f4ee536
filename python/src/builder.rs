//! [`ModelBuilder`], step for step.

use pyo3::prelude::*;
use tancut::{BuildError, ConeKind, ModelBuilder, Sense};

use crate::arrays::{Given, Triplets, indices, matrix, numbers};
use crate::errors::raised;
use crate::model::Model;

#[pyclass(module = "tancut._native")]
pub struct Builder(ModelBuilder);

fn done(step: Result<&mut ModelBuilder, BuildError>) -> PyResult<()> {
    step.map(drop).map_err(raised)
}

#[pymethods]
impl Builder {
    #[new]
    fn new(variables: usize) -> PyResult<Self> {
        ModelBuilder::new(variables).map(Self).map_err(raised)
    }

    fn bounds(&mut self, lower: &[u8], upper: &[u8]) -> PyResult<()> {
        done(self.0.bounds(&numbers(lower), &numbers(upper)))
    }

    fn integers(&mut self, variables: &[u8]) -> PyResult<()> {
        done(self.0.integers(&indices(variables)))
    }

    fn objective(&mut self, maximise: bool, costs: &[u8], constant: f64) -> PyResult<()> {
        let sense = if maximise { Sense::Maximise } else { Sense::Minimise };
        done(self.0.objective(sense, &numbers(costs), constant))
    }

    fn quadratic_objective(&mut self, q: Triplets<Given<'_>>) -> PyResult<()> {
        done(self.0.quadratic_objective(&matrix(q)?))
    }

    fn linear_rows(&mut self, a: Triplets<Given<'_>>, lower: &[u8], upper: &[u8]) -> PyResult<()> {
        done(self.0.linear_rows(&matrix(a)?, &numbers(lower), &numbers(upper)))
    }

    fn quadratic_row(
        &mut self,
        q: Triplets<Given<'_>>,
        linear: Triplets<Given<'_>>,
        lower: f64,
        upper: f64,
    ) -> PyResult<()> {
        let linear: Vec<_> =
            matrix(linear)?.triplets().map(|(_, variable, value)| (variable, value)).collect();
        done(self.0.quadratic_row(&matrix(q)?, &linear, lower, upper))
    }

    fn cones(&mut self, rotated: bool, sizes: &[u8], f: Triplets<Given<'_>>, g: &[u8]) -> PyResult<()> {
        let kind = if rotated { ConeKind::Rotated } else { ConeKind::SecondOrder };
        done(self.0.cones(kind, &indices(sizes), &matrix(f)?, &numbers(g)))
    }

    fn variable_names(&mut self, names: Vec<String>) -> PyResult<()> {
        done(self.0.variable_names(names))
    }

    fn row_names(&mut self, names: Vec<String>) -> PyResult<()> {
        done(self.0.row_names(names))
    }

    /// Leaves the builder empty.
    fn build(&mut self) -> PyResult<Model> {
        let empty = ModelBuilder::new(0).map_err(raised)?;
        std::mem::replace(&mut self.0, empty).build().map(Model::new).map_err(raised)
    }
}

//! A model from vectors and sparse matrices.

use super::BuildError;
use super::{
    Domain, FactoredRow, Form, INFINITE_FROM, INFINITE_SIDE_FROM, Model, Names, Sense, SparseMatrix,
};
use crate::memory::{self, BYTES_PER_ITEM};
use crate::numeric::{Affines, Product, Term, merge_terms};

/// A set that a vector `m` can be required to lie in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConeKind {
    /// `m[0] >= |m[1..]|`
    SecondOrder,
    /// `2 m[0] m[1] >= |m[2..]|^2`, with `m[0]` and `m[1]` not negative.
    Rotated,
}

/// Builds a [`Model`] from vectors and sparse matrices. A step that fails changes nothing.
///
/// Variables start free and continuous. A quadratic part is `x' Q x`, with no hidden half, and `Q`
/// need not be symmetric. As in a file, a bound or side of size `1e20` or more is infinite, and that of a
/// quadratic row from `1e30`. Rows keep the order in which they were added, but the cones come after all
/// the others.
///
/// ```
/// use tancut::{ConeKind, ModelBuilder, Options, Sense, SparseMatrix};
///
/// // Maximise 3 x + 4 y, with x <= y / 2 and |(x, y)| <= 5.
/// let row = SparseMatrix::from_triplets(1, 2, [(0, 0, 1.0), (0, 1, -0.5)])?;
/// let members = SparseMatrix::from_triplets(3, 2, [(1, 0, 1.0), (2, 1, 1.0)])?;
/// let mut builder = ModelBuilder::new(2)?;
/// builder
///     .objective(Sense::Maximise, &[3.0, 4.0], 0.0)?
///     .linear_rows(&row, &[f64::NEG_INFINITY], &[0.0])?
///     .cones(ConeKind::SecondOrder, &[3], &members, &[5.0, 0.0, 0.0])?;
///
/// let outcome = tancut::solve(&builder.build()?, &Options::new())?;
/// assert!((outcome.objective.unwrap() - 11.0 * 5.0_f64.sqrt()).abs() < 1e-4);
/// # Ok::<(), tancut::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ModelBuilder {
    model: Model,
    row_names: Option<Names>,
}

/// Lower and upper limits, with the huge ones made infinite.
fn intervals(
    of: &str,
    first: usize,
    count: usize,
    lower: &[f64],
    upper: &[f64],
    infinite_from: f64,
) -> Result<Vec<[f64; 2]>, BuildError> {
    BuildError::check_shape("lower limits", lower.len(), count)?;
    BuildError::check_shape("upper limits", upper.len(), count)?;
    let limit = |index: usize, value: f64, side: &str, open: f64| match value * open {
        outwards if outwards >= infinite_from => Ok(f64::INFINITY * open),
        outwards if outwards > -infinite_from => Ok(value),
        _ => {
            Err(BuildError::NotFinite { place: format!("the {side} limit of {of} {}", first + index), value })
        }
    };
    (0..count)
        .map(|at| Ok([limit(at, lower[at], "lower", -1.0)?, limit(at, upper[at], "upper", 1.0)?]))
        .collect()
}

fn check_vector(what: &'static str, values: &[f64], count: usize) -> Result<(), BuildError> {
    BuildError::check_shape(what, values.len(), count)?;
    let check = |(index, &value)| BuildError::check_finite(value, || format!("entry {index} of the {what}"));
    (0_usize..).zip(values).try_for_each(check)
}

fn distinct(names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Names, BuildError> {
    let mut all = Names::default();
    for name in names {
        all.push_str(name.as_ref());
    }
    let mut seen = foldhash::HashSet::default();
    let fault = all.iter().find(|name| name.is_empty() || !seen.insert(*name)).map(String::from);
    fault.map_or(Ok(all), |name| Err(BuildError::Name(name)))
}

impl ModelBuilder {
    /// A model of this many variables, named `x0`, `x1`, ..., with no rows and an objective of zero.
    pub fn new(variables: usize) -> Result<Self, BuildError> {
        BuildError::check_count(variables)?;
        memory::check(variables as f64 * BYTES_PER_ITEM, "the variables").map_err(BuildError::Memory)?;
        let mut model = Model::default();
        for variable in 0..variables {
            model.variables.push(
                format_args!("x{variable}"),
                f64::NEG_INFINITY,
                f64::INFINITY,
                Domain::CONTINUOUS,
            );
        }
        Ok(Self { model, row_names: None })
    }

    fn count(&self) -> usize {
        self.model.variables.len()
    }

    /// Sets `lower <= x <= upper`.
    pub fn bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<&mut Self, BuildError> {
        let bounds = intervals("variable", 0, self.count(), lower, upper, INFINITE_FROM)?;
        let variables = &mut self.model.variables;
        (variables.lower, variables.upper) = bounds.into_iter().map(|[lower, upper]| (lower, upper)).unzip();
        Ok(self)
    }

    /// Makes the variables with these indices integers.
    pub fn integers(&mut self, variables: &[usize]) -> Result<&mut Self, BuildError> {
        variables
            .iter()
            .try_for_each(|&variable| BuildError::check_index("variable", variable, self.count()))?;
        for &variable in variables {
            self.model.variables.domain[variable] = Domain::INTEGER;
        }
        Ok(self)
    }

    /// Sets the objective's sense and its part `costs . x + constant`.
    pub fn objective(&mut self, sense: Sense, costs: &[f64], constant: f64) -> Result<&mut Self, BuildError> {
        check_vector("costs", costs, self.count())?;
        BuildError::check_finite(constant, || "the objective's constant".into())?;
        self.model.variables.cost = costs.to_vec();
        (self.model.objective.sense, self.model.objective.constant) = (sense, constant);
        Ok(self)
    }

    /// Sets the objective's part `x' Q x`.
    pub fn quadratic_objective(&mut self, q: &SparseMatrix) -> Result<&mut Self, BuildError> {
        self.model.objective.quadratic = self.products(q)?;
        Ok(self)
    }

    /// Adds the rows `lower <= A x <= upper`.
    pub fn linear_rows(
        &mut self,
        a: &SparseMatrix,
        lower: &[f64],
        upper: &[f64],
    ) -> Result<&mut Self, BuildError> {
        BuildError::check_shape("columns of the rows' matrix", a.columns, self.count())?;
        memory::check(a.rows as f64 * BYTES_PER_ITEM, "the rows").map_err(BuildError::Memory)?;
        let sides = intervals("row", self.model.rows.len(), a.rows, lower, upper, INFINITE_FROM)?;
        for (terms, [lower, upper]) in a.by_rows().iter().zip(sides) {
            self.model.rows.push("", lower, upper, terms.iter().copied());
        }
        Ok(self)
    }

    /// Adds the row `lower <= x' Q x + linear . x <= upper`, with `linear` as `(variable, coefficient)`.
    pub fn quadratic_row(
        &mut self,
        q: &SparseMatrix,
        linear: &[(usize, f64)],
        lower: f64,
        upper: f64,
    ) -> Result<&mut Self, BuildError> {
        let row = self.model.rows.len();
        let products = self.products(q)?;
        let infinite_from = if products.is_empty() { INFINITE_FROM } else { INFINITE_SIDE_FROM };
        let [lower, upper] = intervals("row", row, 1, &[lower], &[upper], infinite_from)?[0];
        let mut terms = Vec::new();
        for &(variable, coefficient) in linear {
            BuildError::check_index("variable", variable, self.count())?;
            terms.push(Term::new(variable, coefficient));
        }
        merge_terms(&mut terms);
        for term in &terms {
            BuildError::check_finite(term.coefficient, || {
                format!("the coefficient of variable {} in row {row}", term.variable)
            })?;
        }
        self.model.rows.push_quadratic("", lower, upper, terms, products);
        Ok(self)
    }

    /// Cuts the vector `F x + g` into runs of these `sizes`, and requires each to lie in a cone.
    /// Each cone is one row of the model.
    pub fn cones(
        &mut self,
        kind: ConeKind,
        sizes: &[usize],
        f: &SparseMatrix,
        g: &[f64],
    ) -> Result<&mut Self, BuildError> {
        let (form, heads) = match kind {
            ConeKind::SecondOrder => (Form::Norm, 1),
            ConeKind::Rotated => (Form::Rotated, 2),
        };
        BuildError::check_shape("columns of the cones' matrix", f.columns, self.count())?;
        BuildError::check_shape(
            "cones' members",
            sizes.iter().fold(0, |sum, &size| size.saturating_add(sum)),
            f.rows,
        )?;
        check_vector("cones' constants", g, f.rows)?;
        if let Some(&size) = sizes.iter().find(|&&size| size < heads) {
            return Err(BuildError::ConeSize(size));
        }
        let rows = f.by_rows();
        let mut members = rows.iter().zip(g);
        for &size in sizes {
            let (mut y, mut sides) = (Affines::default(), Affines::default());
            for (position, (terms, constant)) in members.by_ref().take(size).enumerate() {
                let factor = if (form, position) == (Form::Rotated, 0) { 2.0 } else { 1.0 };
                let part = if position < heads { &mut sides } else { &mut y };
                part.push(terms.iter().map(|term| term.times(factor)), constant * factor);
            }
            self.model.factored.push(FactoredRow { name: String::new(), form, y, sides });
        }
        Ok(self)
    }

    /// Names every variable.
    pub fn variable_names(
        &mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<&mut Self, BuildError> {
        let names = distinct(names)?;
        BuildError::check_shape("variables' names", names.len(), self.count())?;
        self.model.variables.names = names;
        Ok(self)
    }

    /// Names every row of the finished model, the cones last. The default is `c0`, `c1`, ...
    pub fn row_names(
        &mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<&mut Self, BuildError> {
        self.row_names = Some(distinct(names)?);
        Ok(self)
    }

    /// The model. This fails only if the rows' names are too many or too few.
    pub fn build(self) -> Result<Model, BuildError> {
        let Self { mut model, row_names } = self;
        let (plain, count) = (model.rows.len(), model.rows.len() + model.factored.len());
        let names = row_names.unwrap_or_else(|| {
            let mut names = Names::default();
            for row in 0..count {
                names.push(format_args!("c{row}"));
            }
            names
        });
        BuildError::check_shape("rows' names", names.len(), count)?;
        model.rows.names = names.iter().take(plain).collect();
        for (row, name) in model.factored.iter_mut().zip(names.iter().skip(plain)) {
            row.name = name.into();
        }
        Ok(model)
    }

    fn products(&self, q: &SparseMatrix) -> Result<Vec<Product>, BuildError> {
        BuildError::check_shape("rows of a quadratic part's matrix", q.rows, self.count())?;
        BuildError::check_shape("columns of a quadratic part's matrix", q.columns, self.count())?;
        let products = q.products();
        for product in &products {
            BuildError::check_finite(product.coefficient, || {
                format!("the sum of the entries at {:?} and its mirror", product.indices())
            })?;
        }
        Ok(products)
    }
}

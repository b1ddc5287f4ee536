//! A row or the objective, taken out of the model to be worked on.

use crate::model::{Model, Quadratic, Role, Sense};
use crate::numeric::{Product, Term, components, variables_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::rewrite) enum Place {
    Row(usize),
    Objective,
}

impl Place {
    /// `None` for the objective, as in [`Error::Nonconvex`](crate::Error::Nonconvex).
    pub fn name(self, model: &Model) -> Option<&str> {
        match self {
            Self::Row(row) => Some(model.row_name(row)),
            Self::Objective => None,
        }
    }
}

/// `lower <= function <= upper`. An objective to minimise has an upper side
/// alone, since that is the side that must be convex; one to maximise, a lower side.
#[derive(Clone, Debug)]
pub(in crate::rewrite) struct Expression {
    pub place: Place,
    pub role: Role,
    /// It has no factored squares.
    pub function: Quadratic,
    pub lower: f64,
    pub upper: f64,
}

impl Expression {
    pub fn at(model: &Model, place: Place) -> Self {
        let (rows, infinity) = (&model.rows, f64::INFINITY);
        match place {
            Place::Row(row) => Self {
                role: rows.role[row],
                function: Quadratic::from_parts(rows.linear.get(row), rows.quadratic.get(row)),
                ..Self::linear(row, Vec::new(), rows.lower[row], rows.upper[row])
            },
            Place::Objective => {
                let (lower, upper) =
                    if model.objective.sense == Sense::Minimise { (-infinity, 0.0) } else { (0.0, infinity) };
                let function = Quadratic { constant: 0.0, ..model.objective_function() };
                Self { place, role: Role::Plain, function, lower, upper }
            }
        }
    }

    /// A plain linear row.
    pub fn linear(row: usize, terms: Vec<Term>, lower: f64, upper: f64) -> Self {
        Self {
            place: Place::Row(row),
            role: Role::Plain,
            function: Quadratic { terms, ..Quadratic::default() },
            lower,
            upper,
        }
    }

    /// The finite sides, as `(sign, side)` for `sign * (expression - side) <= 0`.
    pub fn sides(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        [(1.0, self.upper), (-1.0, self.lower)].into_iter().filter(|(_, side)| side.is_finite())
    }

    /// The sign of the only side.
    pub fn sign(&self) -> Option<f64> {
        (self.sides().count() == 1).then_some(if self.upper.is_finite() { 1.0 } else { -1.0 })
    }
}

/// The products, in groups that share no variable.
pub(in crate::rewrite) fn blocks(products: &[Product]) -> Vec<Vec<Product>> {
    let variables = variables_of(products);
    let own = |variable: u32| variables.partition_point(|&other| other < variable as usize);
    let (count, block_of) =
        components(variables.len(), products.iter().map(|p| (own(p.first), own(p.second))));
    let mut blocks = vec![Vec::new(); count];
    for product in products {
        blocks[block_of[own(product.first)]].push(*product);
    }
    blocks
}

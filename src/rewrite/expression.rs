//! A row or the objective, taken out of the model to be worked on.

use crate::model::{Model, Product, Role, Sense, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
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

/// `lower <= products + linear + constant <= upper`. An objective to minimise has an upper side
/// alone, since that is the side that must be convex; one to maximise, a lower side.
#[derive(Clone, Debug)]
pub(super) struct Expression {
    pub place: Place,
    pub role: Role,
    pub products: Vec<Product>,
    pub linear: Vec<Term>,
    pub constant: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Expression {
    pub fn at(model: &Model, place: Place) -> Self {
        let (rows, infinity) = (&model.rows, f64::INFINITY);
        match place {
            Place::Row(row) => Self {
                role: rows.role[row],
                products: rows.quadratic.get(row).to_vec(),
                ..Self::linear(row, rows.linear.get(row).to_vec(), rows.lower[row], rows.upper[row])
            },
            Place::Objective => {
                let costs = model.variables.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0);
                let costs = costs.map(|(variable, &cost)| Term::new(variable, cost)).collect();
                let (lower, upper) =
                    if model.objective.sense == Sense::Minimise { (-infinity, 0.0) } else { (0.0, infinity) };
                Self {
                    place,
                    products: model.objective.quadratic.clone(),
                    ..Self::linear(0, costs, lower, upper)
                }
            }
        }
    }

    /// A plain linear row.
    pub fn linear(row: usize, linear: Vec<Term>, lower: f64, upper: f64) -> Self {
        Self {
            place: Place::Row(row),
            role: Role::Plain,
            products: Vec::new(),
            linear,
            constant: 0.0,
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

/// The variables of the products, in order.
pub(super) fn variables_of(products: &[Product]) -> Vec<usize> {
    let mut variables: Vec<usize> =
        products.iter().flat_map(|product| <[usize; 2]>::from(product.indices())).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// The products, in groups that share no variable.
pub(super) fn blocks(products: &[Product]) -> Vec<Vec<Product>> {
    fn root(parent: &mut [usize], mut node: usize) -> usize {
        while parent[node] != node {
            parent[node] = parent[parent[node]];
            node = parent[node];
        }
        node
    }
    let variables = variables_of(products);
    let own = |variable: u32| variables.partition_point(|&other| other < variable as usize);
    let mut parent: Vec<usize> = (0..variables.len()).collect();
    for product in products {
        let (i, j) = (root(&mut parent, own(product.first)), root(&mut parent, own(product.second)));
        parent[i.max(j)] = i.min(j);
    }
    let mut blocks = vec![Vec::new(); variables.len()];
    for product in products {
        blocks[root(&mut parent, own(product.first))].push(*product);
    }
    blocks.retain(|block| !block.is_empty());
    blocks
}

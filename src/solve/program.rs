//! A convex model as the engines see it: minimise `|squares|^2 + cost . x + constant` over linear
//! rows and cones.

use super::logical;
use crate::conic::{Analysis, Bounds, Cone, norm};
use crate::error::Error;
use crate::model::{Affine, Affines, Lists, Model, Product, Role, Term, largest_coefficient};

/// An integer variable's bound may miss a whole number by this much.
const INTEGER_SLACK: f64 = 1e-9;

/// An LP or a MILP.
#[derive(Clone, Debug, Default)]
pub(crate) struct Linear {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub cost: Vec<f64>,
    pub integer: Vec<bool>,
    pub rows: Lists<Term>,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
}

impl Linear {
    pub fn columns(&self) -> usize {
        self.lower.len()
    }

    pub fn add_column(&mut self, lower: f64, upper: f64, cost: f64, integer: bool) -> usize {
        self.lower.push(lower);
        self.upper.push(upper);
        self.cost.push(cost);
        self.integer.push(integer);
        self.columns() - 1
    }

    /// No variable may appear twice in the terms.
    pub fn add_row(&mut self, terms: impl IntoIterator<Item = Term>, lower: f64, upper: f64) -> usize {
        self.rows.push(terms);
        self.row_lower.push(lower);
        self.row_upper.push(upper);
        self.rows.len() - 1
    }

    /// Adds a free variable that equals `function`.
    pub fn define(&mut self, function: Affine<'_>) -> usize {
        let variable = self.add_column(f64::NEG_INFINITY, f64::INFINITY, 0.0, false);
        self.add_row(
            function.terms.iter().copied().chain([Term::new(variable, -1.0)]),
            -function.constant,
            -function.constant,
        );
        variable
    }

    /// The nonzero costs.
    pub fn costs(&self) -> Vec<Term> {
        self.cost
            .iter()
            .enumerate()
            .filter(|(_, cost)| **cost != 0.0)
            .map(|(j, &cost)| Term::new(j, cost))
            .collect()
    }

    pub fn cost_at(&self, x: &[f64]) -> f64 {
        self.cost.iter().zip(x).map(|(cost, value)| cost * value).sum()
    }

    pub fn has_integers(&self) -> bool {
        self.integer.contains(&true)
    }

    pub fn bounds(&self) -> Bounds {
        Bounds { lower: self.lower.clone(), upper: self.upper.clone() }
    }

    /// `bounds`, tightened through the rows.
    pub fn propagated(&self, mut bounds: Bounds) -> Bounds {
        let rows: Vec<usize> = (0..self.rows.len()).collect();
        bounds.propagate(&rows, &self.rows, &self.row_lower, &self.row_upper);
        bounds
    }

    /// Whether a bound or a row contradicts itself, by more than rounding.
    pub fn is_plainly_infeasible(&self) -> bool {
        let crossed = |(&lower, &upper): (&f64, &f64)| {
            lower == f64::INFINITY || upper == f64::NEG_INFINITY || lower - upper > 1e-13 * lower.abs()
        };
        let unmet = |row: usize| {
            self.rows.get(row).is_empty() && (self.row_lower[row] > 0.0 || self.row_upper[row] < 0.0)
        };
        self.lower.iter().zip(&self.upper).any(crossed)
            || self.row_lower.iter().zip(&self.row_upper).any(crossed)
            || (0..self.rows.len()).any(unmet)
    }
}

/// Its first variables and rows are the model's, in order. No cone is empty or of rank zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub linear: Linear,
    pub constant: f64,
    pub squares: Affines,
    pub cones: Vec<Cone>,
    /// For each row of the model that is quadratic only in fixed variables: `(cone, row here)`.
    pub flattened: Vec<(Cone, usize)>,
}

impl Program {
    pub fn new(model: &Model, analysis: &Analysis) -> Result<Self, Error> {
        let (variables, rows, objective) = (&model.variables, &model.rows, &analysis.objective);
        let Bounds { mut lower, mut upper } = Bounds::declared(model);
        let integer: Vec<bool> = variables.domain.iter().map(|domain| domain.integer).collect();
        for variable in (0..variables.len()).filter(|&variable| integer[variable]) {
            lower[variable] = (lower[variable] - INTEGER_SLACK).ceil() + 0.0;
            upper[variable] = (upper[variable] + INTEGER_SLACK).floor();
        }
        let mut linear = Linear { lower, upper, cost: objective.cost.clone(), integer, ..Linear::default() };
        for row in 0..rows.len() {
            if rows.quadratic.get(row).is_empty() && !matches!(rows.role[row], Role::Indicator { .. }) {
                linear.add_row(rows.linear.get(row).iter().copied(), rows.lower[row], rows.upper[row]);
            } else {
                linear.add_row([], f64::NEG_INFINITY, f64::INFINITY);
            }
        }
        logical::reformulate(model, analysis, &mut linear)?;

        let mut program = Self { linear, constant: objective.constant, ..Self::default() };
        analysis.cones.iter().for_each(|cone| program.add_cone(cone.clone()));
        // A few long squares would fill the Hessian. Each gets a variable instead.
        let keeps_sparsity = gram_is_sparse(&objective.y.terms, variables.len());
        for square in objective.y.iter() {
            if keeps_sparsity || square.terms.len() <= 8 {
                program.squares.push(square.terms.iter().copied(), square.constant);
            } else {
                program.squares.push([Term::new(program.linear.define(square), 1.0)], 0.0);
            }
        }
        Ok(program)
    }

    /// A cone with no curved surface becomes rows.
    pub fn add_cone(&mut self, cone: Cone) {
        if cone.rank() > 0 && cone.radius().is_none_or(|radius| radius > 0.0) {
            return self.cones.push(cone);
        }
        let first = self.linear.rows.len();
        for (terms, lower, upper) in cone.facets() {
            self.linear.add_row(terms, lower, upper);
        }
        self.flattened.push((cone, first));
    }

    pub fn without_integrality(&self) -> Self {
        let mut relaxed = self.clone();
        relaxed.linear.integer.fill(false);
        relaxed
    }

    /// The same feasible set, with no objective.
    pub fn aimless(&self) -> Self {
        let linear = Linear { cost: vec![0.0; self.linear.columns()], ..self.linear.clone() };
        Self { linear, cones: self.cones.clone(), ..Self::default() }
    }

    pub fn is_linear(&self) -> bool {
        self.cones.is_empty() && self.squares.len() == 0
    }

    /// The number of coefficients.
    pub fn size(&self) -> usize {
        let in_cones: usize =
            self.cones.iter().map(|cone| cone.y.terms.items.len() + cone.sides.terms.items.len()).sum();
        self.linear.rows.items.len() + self.squares.terms.items.len() + in_cones
    }

    pub fn objective_at(&self, x: &[f64]) -> f64 {
        self.constant + self.linear.cost_at(x) + norm(&self.squares.at(x)).powi(2)
    }

    /// Rewrites the objective so that its squares vanish at `x`, where cuts on them are then most accurate.
    pub fn anchor_squares_at(&mut self, x: &[f64]) {
        for (index, value) in self.squares.at(x).into_iter().enumerate() {
            self.squares.constants[index] -= value;
            self.squares.get(index).add_to(&mut self.linear.cost, 2.0 * value);
            self.constant += value * (value + 2.0 * self.squares.constants[index]);
        }
    }

    pub fn gradient_at(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = self.linear.cost.clone();
        self.squares.iter().for_each(|square| square.add_to(&mut gradient, 2.0 * square.at(x)));
        gradient
    }

    /// The worst violation of a row or a cone, for programs that stand for no model.
    pub fn violation_at(&self, x: &[f64]) -> f64 {
        let linear = &self.linear;
        let of_row = |(row, terms): (usize, &[Term])| {
            let activity = Affine { terms, constant: 0.0 }.at(x);
            let miss = (linear.row_lower[row] - activity).max(activity - linear.row_upper[row]);
            miss / largest_coefficient(terms).max(1e-6 * activity.abs())
        };
        let of_cone = |cone: &Cone| {
            let (p, q, length) = (cone.p().at(x), cone.q().at(x), norm(&cone.y.at(x)));
            let scale = largest_coefficient(&cone.y.terms.items);
            (length * length - p.max(0.0) * q.max(0.0)) / (length * length + scale * scale)
        };
        linear.rows.iter().enumerate().map(of_row).chain(self.cones.iter().map(of_cone)).fold(0.0, f64::max)
    }
}

/// Whether `F'F` has not many more entries than `F`.
pub(super) fn gram_is_sparse(factor: &Lists<Term>, columns: usize) -> bool {
    let pairs: f64 = factor.iter().map(|terms| (terms.len() as f64).powi(2)).sum();
    pairs.min((columns as f64).powi(2)) <= 40.0 * factor.items.len() as f64
}

/// The upper triangle of `F'F`, sorted by column (`second`) and then by row (`first`).
pub(super) fn gram(factor: &Lists<Term>, columns: usize) -> Vec<Product> {
    let by_column = factor.transposed(columns);
    let used: Vec<usize> = (0..columns).filter(|&column| !by_column.get(column).is_empty()).collect();
    let mut entries = Vec::new();
    if used.len() >= 64 && 5 * factor.items.len() >= used.len() * factor.len() {
        let mut dense = faer::Mat::<f64>::zeros(factor.len(), used.len());
        for (place, &column) in used.iter().enumerate() {
            by_column.get(column).iter().for_each(|term| dense[(term.index(), place)] = term.coefficient);
        }
        let product = dense.transpose() * &dense;
        for (place, &column) in used.iter().enumerate() {
            let above =
                used.iter().zip(&product.col_as_slice(place)[..=place]).filter(|(_, value)| **value != 0.0);
            entries.extend(above.map(|(&row, &value)| Product::new(row, column, value)));
        }
        return entries;
    }
    let (mut sums, mut seen_in, mut touched) = (vec![0.0; columns], vec![usize::MAX; columns], Vec::new());
    for column in used {
        for entry in by_column.get(column) {
            for term in factor.get(entry.index()).iter().filter(|term| term.index() <= column) {
                if std::mem::replace(&mut seen_in[term.index()], column) != column {
                    touched.push(term.index());
                }
                sums[term.index()] += entry.coefficient * term.coefficient;
            }
        }
        touched.sort_unstable();
        entries
            .extend(touched.drain(..).map(|row| Product::new(row, column, std::mem::take(&mut sums[row]))));
    }
    entries
}

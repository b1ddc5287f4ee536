//! Variables that a reader added to stand for nonlinear terms, and how the others determine them.

use super::{Affine, Breakpoints, Model, Product, Sum, Term};

/// A miss up to this share of a row's helpers is put down to them. See [`Model::fill_helpers`].
const SHARED_MISS: f64 = 1e-4;

/// The helper variables follow each other from `first`. Their names, and those of the rows that
/// tie them to their terms, start with `prefix`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Helpers {
    pub prefix: String,
    pub first: usize,
    pub formulas: Vec<Formula>,
}

/// A helper's value. The arguments hold only earlier variables.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Formula {
    pub operation: Operation,
    pub arguments: Vec<Quadratic>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operation {
    Identity,
    Root,
    /// The first argument over the second, which is affine and not negative.
    Ratio,
    Abs,
    Max,
    Piecewise(Breakpoints),
}

/// `constant + terms . x + products + squares`
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Quadratic {
    pub constant: f64,
    pub terms: Vec<Term>,
    pub products: Vec<Product>,
    pub squares: Vec<Square>,
}

/// `weight * (constant + terms . x)^2`, with merged terms, of which there is at least one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Square {
    pub weight: f64,
    pub terms: Vec<Term>,
    pub constant: f64,
}

impl Square {
    pub fn base(&self) -> Affine<'_> {
        Affine { terms: &self.terms, constant: self.constant }
    }
}

impl Quadratic {
    fn at(&self, x: &[f64]) -> f64 {
        let mut sum = Sum::from(self.constant);
        sum.add_terms(&self.terms, x);
        sum.add_products(&self.products, x);
        for square in &self.squares {
            let base = square.base().at(x);
            sum.add_product(square.weight * base, base);
        }
        sum.value()
    }
}

impl Formula {
    /// Outside the function's domain the value is zero, and the helper's own row shows the miss.
    fn at(&self, x: &[f64]) -> f64 {
        let first = self.arguments[0].at(x);
        let others = self.arguments[1..].iter().map(|argument| argument.at(x));
        let value = match &self.operation {
            Operation::Identity => first,
            Operation::Root => first.sqrt(),
            Operation::Ratio => first / others.sum::<f64>().max(0.0),
            Operation::Abs => first.abs(),
            Operation::Max => others.fold(first, f64::max),
            Operation::Piecewise(Breakpoints(points)) => {
                let next = points.partition_point(|point| point[0] < first).clamp(1, points.len() - 1);
                let ([x0, y0], [x1, y1]) = (points[next - 1], points[next]);
                y0 + (first - x0) * (y1 - y0) / (x1 - x0)
            }
        };
        if value.is_finite() { value } else { 0.0 }
    }
}

impl Model {
    /// Whether the variable or row of this name is none of the file's own, but was added in reading
    /// a nonlinear term such as `abs(x)`. Only `.nl` files have such helpers.
    pub fn is_helper(&self, name: &str) -> bool {
        !self.variables.helpers.formulas.is_empty() && name.starts_with(&self.variables.helpers.prefix)
    }

    /// Gives each [helper](Self::is_helper) variable the value of the term that it stands for.
    ///
    /// A root or ratio is only as exact as its cone, whose tolerance is relative. So where a row
    /// with such helpers misses by a tiny share of them, they take up the miss, and
    /// [`evaluate`](crate::evaluate) measures it as a solve does. A point of the wrong length is
    /// left as it is.
    pub fn fill_helpers(&self, values: &mut [f64]) {
        let Helpers { first, formulas, .. } = &self.variables.helpers;
        if formulas.is_empty() || values.len() != self.variables.len() {
            return;
        }
        for (offset, formula) in formulas.iter().enumerate() {
            values[first + offset] = formula.at(values);
        }
        for row in 0..self.rows.len() {
            self.share_miss(row, 1.0, self.rows.upper[row], values);
            self.share_miss(row, -1.0, self.rows.lower[row], values);
        }
    }

    fn share_miss(&self, row: usize, sign: f64, side: f64, values: &mut [f64]) {
        let is_conic = |term: &&Term| {
            let formula = term
                .index()
                .checked_sub(self.variables.helpers.first)
                .and_then(|at| self.variables.helpers.formulas.get(at));
            formula.is_some_and(|formula| matches!(formula.operation, Operation::Root | Operation::Ratio))
        };
        let conic = self.rows.linear.get(row).iter().filter(is_conic);
        let total: f64 = conic.clone().map(|term| (term.coefficient * values[term.index()]).abs()).sum();
        let miss = if total > 0.0 && side.is_finite() {
            sign * self.row_excess(row, side, values).value()
        } else {
            0.0
        };
        if miss > 0.0 && miss <= SHARED_MISS * total {
            for term in conic {
                let value = &mut values[term.index()];
                *value -= (miss / total * *value).copysign(sign * term.coefficient);
            }
        }
    }
}

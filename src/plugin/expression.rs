//! Quadratic expressions, kept as they were written.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use faer::mat::AsMatRef;
use good_lp::{Expression, IntoAffineExpression, Solution, Variable};

/// A sum of linear terms, squares, products and Euclidean norms.
///
/// It is built from [`square`], [`product`], [`norm`] and their kin, and adds, subtracts and
/// scales like a `good_lp` expression. Squares and norms are never multiplied out.
///
/// ```
/// use good_lp::variables;
/// use tancut::prelude::*;
///
/// variables! { vars: x; y; }
/// let bowl = 2 * square(x - 1) + q(x) * y + square(y) - 3 * y;
/// let values = std::collections::HashMap::from([(x, 2.0), (y, 1.0)]);
/// assert_eq!(bowl.eval_with(&values), 2.0);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Quadratic {
    pub(super) linear: Expression,
    pub(super) parts: Vec<(f64, Part)>,
    /// A mistake in building it, reported when the model is used.
    pub(super) fault: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) enum Part {
    Square(Expression),
    Product(Expression, Expression),
    Form(Vec<(Variable, Variable, f64)>),
    Norm(Vec<Expression>),
}

impl Part {
    fn into_sum(self) -> Quadratic {
        Quadratic { parts: vec![(1.0, self)], ..Quadratic::default() }
    }
}

/// The square of a linear expression.
pub fn square(expression: impl IntoAffineExpression) -> Quadratic {
    Part::Square(expression.into_expression()).into_sum()
}

/// The sum of the squares of linear expressions.
pub fn sum_of_squares<E: IntoAffineExpression>(expressions: impl IntoIterator<Item = E>) -> Quadratic {
    let parts = expressions.into_iter().map(|expression| (1.0, Part::Square(expression.into_expression())));
    Quadratic { parts: parts.collect(), ..Quadratic::default() }
}

/// The Euclidean norm of linear expressions.
pub fn norm<E: IntoAffineExpression>(expressions: impl IntoIterator<Item = E>) -> Quadratic {
    Part::Norm(expressions.into_iter().map(E::into_expression).collect()).into_sum()
}

/// The product of two linear expressions. [`q`] writes the same with `*`.
pub fn product(left: impl IntoAffineExpression, right: impl IntoAffineExpression) -> Quadratic {
    Part::Product(left.into_expression(), right.into_expression()).into_sum()
}

/// `x'Qx`, for a square `faer` matrix with a row for each variable. Both triangles count.
pub fn quad_form(x: &[Variable], matrix: impl AsMatRef<T = f64, Rows = usize, Cols = usize>) -> Quadratic {
    let (matrix, count) = (matrix.as_mat_ref(), x.len());
    if matrix.shape() != (count, count) {
        let fault = Some(format!(
            "a {} by {} matrix is given with {count} variables",
            matrix.nrows(),
            matrix.ncols()
        ));
        return Quadratic { fault, ..Quadratic::default() };
    }
    quad_form_triplets(x, (0..count).flat_map(|i| (0..count).map(move |j| (i, j, matrix[(i, j)]))))
}

/// The sum of `value * x[i] * x[j]` over the triplets `(i, j, value)`. For `x'Qx`, give both triangles.
pub fn quad_form_triplets(
    x: &[Variable],
    triplets: impl IntoIterator<Item = (usize, usize, f64)>,
) -> Quadratic {
    let (mut entries, mut fault) = (Vec::new(), None);
    for (i, j, value) in triplets.into_iter().filter(|triplet| triplet.2 != 0.0) {
        match (x.get(i), x.get(j)) {
            (Some(&first), Some(&second)) => entries.push((first, second, value)),
            _ => fault = Some(format!("the triplet at ({i}, {j}) is outside the {} variables", x.len())),
        }
    }
    Quadratic { fault, ..Part::Form(entries).into_sum() }
}

/// A linear expression that can be multiplied by another. See [`q`].
#[derive(Clone, Debug)]
pub struct Factor(Expression);

/// Marks the left side of a product, `q(x) * y`: Rust does not let this crate define `x * y` on
/// `good_lp`'s own types.
pub fn q(expression: impl IntoAffineExpression) -> Factor {
    Factor(expression.into_expression())
}

impl<E: IntoAffineExpression> Mul<E> for Factor {
    type Output = Quadratic;
    fn mul(self, right: E) -> Quadratic {
        product(self.0, right)
    }
}

impl Mul for Factor {
    type Output = Quadratic;
    fn mul(self, right: Self) -> Quadratic {
        product(self.0, right.0)
    }
}

impl Quadratic {
    /// The expression's value at a solution.
    pub fn eval_with<S: Solution>(&self, solution: &S) -> f64 {
        let of = |expression: &Expression| expression.eval_with(solution);
        let of_part = |part: &Part| match part {
            Part::Square(expression) => of(expression).powi(2),
            Part::Product(left, right) => of(left) * of(right),
            Part::Form(entries) => {
                entries.iter().map(|&(i, j, value)| value * solution.value(i) * solution.value(j)).sum()
            }
            Part::Norm(expressions) => {
                expressions.iter().map(|expression| of(expression).powi(2)).sum::<f64>().sqrt()
            }
        };
        let value =
            of(&self.linear) + self.parts.iter().map(|(weight, part)| weight * of_part(part)).sum::<f64>();
        if self.fault.is_some() { f64::NAN } else { value }
    }

    /// Every variable in it, some more than once.
    pub(super) fn variables(&self) -> Vec<Variable> {
        let of = |expression: &Expression| {
            expression.linear_coefficients().map(|(variable, _)| variable).collect::<Vec<_>>()
        };
        let of_part = |(_, part): &(f64, Part)| match part {
            Part::Square(expression) => of(expression),
            Part::Product(left, right) => [of(left), of(right)].concat(),
            Part::Form(entries) => entries.iter().flat_map(|&(i, j, _)| [i, j]).collect(),
            Part::Norm(expressions) => expressions.iter().flat_map(of).collect(),
        };
        self.parts.iter().flat_map(of_part).chain(of(&self.linear)).collect()
    }
}

impl<E: IntoAffineExpression> From<E> for Quadratic {
    fn from(expression: E) -> Self {
        Self { linear: expression.into_expression(), ..Self::default() }
    }
}

impl<T: Into<Quadratic>> AddAssign<T> for Quadratic {
    fn add_assign(&mut self, right: T) {
        let right = right.into();
        self.linear += right.linear;
        self.parts.extend(right.parts);
        self.fault = self.fault.take().or(right.fault);
    }
}

impl<T: Into<Quadratic>> SubAssign<T> for Quadratic {
    fn sub_assign(&mut self, right: T) {
        self.add_assign(right.into().neg());
    }
}

impl<T: Into<Quadratic>> Add<T> for Quadratic {
    type Output = Self;
    fn add(mut self, right: T) -> Self {
        self += right;
        self
    }
}

impl<T: Into<Quadratic>> Sub<T> for Quadratic {
    type Output = Self;
    fn sub(mut self, right: T) -> Self {
        self -= right;
        self
    }
}

impl<N: Into<f64>> Mul<N> for Quadratic {
    type Output = Self;
    fn mul(mut self, factor: N) -> Self {
        let factor = factor.into();
        self.linear *= factor;
        self.parts.iter_mut().for_each(|(weight, _)| *weight *= factor);
        self
    }
}

impl<N: Into<f64>> Div<N> for Quadratic {
    type Output = Self;
    fn div(self, divisor: N) -> Self {
        self.mul(divisor.into().recip())
    }
}

impl Neg for Quadratic {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<T: Into<Quadratic>> Sum<T> for Quadratic {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

macro_rules! sums_with_linear_left_side {
    ($($left:ty),*) => {$(
        impl Add<Quadratic> for $left {
            type Output = Quadratic;
            fn add(self, right: Quadratic) -> Quadratic {
                right + self
            }
        }

        impl Sub<Quadratic> for $left {
            type Output = Quadratic;
            fn sub(self, right: Quadratic) -> Quadratic {
                Quadratic::from(self) - right
            }
        }
    )*};
}
sums_with_linear_left_side!(Expression, Variable, f64, i32);

macro_rules! products_with_numeric_left_side {
    ($($left:ty),*) => {$(
        impl Mul<Quadratic> for $left {
            type Output = Quadratic;
            fn mul(self, right: Quadratic) -> Quadratic {
                right * self
            }
        }

        impl Mul<Factor> for $left {
            type Output = Factor;
            fn mul(self, right: Factor) -> Factor {
                Factor(right.0 * self)
            }
        }
    )*};
}
products_with_numeric_left_side!(f64, i32);

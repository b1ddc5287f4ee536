//! Definitions `v = f(arguments)`: general constraints, and the terms of a row that are not quadratic.

use serde::{Deserialize, Serialize};

use super::piecewise::Breakpoints;
use super::quadratic::Quadratic;
use crate::numeric::Interval;

/// Under this exponent, a file's tangents leave a power over a thousandth of its usual value where its base is zero.
pub(crate) const STEEPER_THAN_A_ROOT: f64 = 0.5;

/// `x[result] = function(arguments)`
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Definition {
    /// Unique among the definitions, and not empty.
    pub name: String,
    pub result: usize,
    pub function: Function,
    /// Merged. There is exactly one for `Identity`, `Abs` and `Piecewise`.
    pub arguments: Vec<Quadratic>,
    pub origin: Origin,
}

/// Where the user wrote a definition.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Origin {
    /// As a general constraint, on variables of the user's own.
    Stated,
    /// As a term of this row, or of the objective. The result is a helper, which has no bounds of the user's.
    Term(Option<String>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Function {
    Identity,
    Abs,
    /// The least of the arguments and of a constant, if there is one.
    Min(Option<f64>),
    /// The greatest of the arguments and of a constant, if there is one.
    Max(Option<f64>),
    Norm1,
    Norm2,
    NormInfinity,
    /// Of binaries.
    And,
    /// Of binaries.
    Or,
    Piecewise(Breakpoints),
    /// The product of the arguments, each to the power given for it. Roots and ratios are among these.
    Monomial(Vec<f64>),
}

impl Function {
    pub fn root() -> Self {
        Self::Monomial(vec![0.5])
    }

    pub fn ratio() -> Self {
        Self::Monomial(vec![1.0, -1.0])
    }

    pub fn product() -> Self {
        Self::Monomial(vec![1.0, 1.0])
    }

    /// A word for it in names.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Abs => "abs",
            Self::Min(_) | Self::Max(_) => "minmax",
            Self::Piecewise(_) => "piecewise",
            Self::Monomial(exponents) => match exponents[..] {
                [0.5] => "sqrt",
                [_] => "power",
                [1.0, -1.0] => "ratio",
                _ => "product",
            },
            _ => "term",
        }
    }

    /// The most by which the value moves with one argument, jumps apart. A monomial has no such limit.
    pub fn steepest(&self) -> f64 {
        match self {
            Self::Piecewise(points) => points.pieces().map(|piece| piece.slope.abs()).fold(0.0, f64::max),
            _ => 1.0,
        }
    }

    /// The value. At a jump it is the one nearest to `hint`. A negative base of a fractional power counts as
    /// zero, and so does a quotient by zero.
    pub fn at(&self, arguments: impl Iterator<Item = f64>, hint: f64) -> f64 {
        match self {
            Self::Identity => arguments.sum(),
            Self::Abs | Self::Norm1 => arguments.map(f64::abs).sum(),
            Self::Norm2 => arguments.fold(0.0, f64::hypot),
            Self::NormInfinity => arguments.map(f64::abs).fold(0.0, f64::max),
            Self::Min(constant) => arguments.fold(constant.unwrap_or(f64::INFINITY), f64::min),
            Self::Max(constant) => arguments.fold(constant.unwrap_or(f64::NEG_INFINITY), f64::max),
            Self::And => arguments.fold(1.0, f64::min),
            Self::Or => arguments.fold(0.0, f64::max),
            Self::Piecewise(points) => points.nearest(arguments.sum(), hint),
            Self::Monomial(exponents) => {
                let mut parts = [1.0; 2];
                for (base, &exponent) in arguments.zip(exponents) {
                    let base = if exponent.fract() == 0.0 { base } else { base.max(0.0) };
                    parts[usize::from(exponent < 0.0)] *= power(base, exponent.abs());
                }
                if parts[1] == 0.0 { 0.0 } else { parts[0] / parts[1] }
            }
        }
    }

    /// Its slope in each argument, unless a kink, a jump or a pole lies within `margin` of them.
    pub fn gradient(&self, arguments: &[f64], margin: f64) -> Option<Vec<f64>> {
        let value = self.at(arguments.iter().copied(), 0.0);
        let each = arguments.iter().copied();
        match self {
            Self::Identity => Some(vec![1.0]),
            Self::Abs | Self::Norm1 => each.map(|a| (a.abs() > margin).then(|| a.signum())).collect(),
            Self::Norm2 => (value > margin).then(|| each.map(|a| a / value).collect()),
            Self::Min(constant) | Self::Max(constant) => {
                let attains = |a: f64| (a - value).abs() <= margin;
                let rivals = each.clone().chain(*constant).filter(|&a| attains(a)).count();
                (rivals == 1).then(|| each.map(|a| f64::from(attains(a))).collect())
            }
            Self::NormInfinity | Self::And | Self::Or => None,
            Self::Piecewise(points) => {
                match points.within(Interval { low: arguments[0] - margin, high: arguments[0] + margin })[..]
                {
                    [piece] => Some(vec![piece.slope]),
                    _ => None,
                }
            }
            Self::Monomial(exponents) => {
                let slope = |(place, &exponent): (usize, &f64)| {
                    let mut lowered = exponents.clone();
                    lowered[place] -= 1.0;
                    (exponent >= 1.0 || arguments[place].abs() > margin)
                        .then(|| exponent * Self::Monomial(lowered).at(each.clone(), 0.0))
                };
                exponents.iter().enumerate().map(slope).collect()
            }
        }
    }

    /// An interval that holds its values, up to rounding, while the arguments lie in these.
    pub fn range(&self, arguments: &[Interval]) -> Interval {
        let both_ends = |pick: fn(f64, f64) -> f64| {
            move |a: Interval, b: Interval| Interval { low: pick(a.low, b.low), high: pick(a.high, b.high) }
        };
        let (from, all) = (Interval::point, arguments.iter().copied());
        match self {
            Self::Identity => arguments[0],
            Self::Abs | Self::Norm1 => all.map(Interval::abs).fold(from(0.0), Interval::plus),
            Self::Norm2 => all.map(Interval::abs).fold(from(0.0), both_ends(|a, b| (a * a + b * b).sqrt())),
            Self::NormInfinity => all.map(Interval::abs).fold(from(0.0), both_ends(f64::max)),
            Self::Min(constant) => all.fold(from(constant.unwrap_or(f64::INFINITY)), both_ends(f64::min)),
            Self::Max(constant) => all.fold(from(constant.unwrap_or(f64::NEG_INFINITY)), both_ends(f64::max)),
            Self::And | Self::Or => Interval { low: 0.0, high: 1.0 },
            Self::Piecewise(points) => {
                let pieces = points.within(arguments[0]);
                let ends = pieces.iter().flat_map(|piece| [piece.at(piece.from), piece.at(piece.to)]);
                ends.map(from).fold(Interval::EMPTY, Interval::hull)
            }
            Self::Monomial(exponents) => all
                .zip(exponents)
                .map(|(base, &exponent)| base.power(exponent))
                .fold(from(1.0), Interval::product),
        }
    }

    /// An interval with the signs of its slopes in the argument at `place`, while all lie in these.
    pub fn slopes(&self, arguments: &[Interval], place: usize) -> Interval {
        match self {
            Self::Identity | Self::Min(_) | Self::Max(_) | Self::And | Self::Or => Interval::point(1.0),
            Self::Abs | Self::Norm1 | Self::Norm2 | Self::NormInfinity => arguments[place],
            Self::Piecewise(points) => points.slopes(arguments[0]),
            Self::Monomial(exponents) => {
                let mut lowered = exponents.clone();
                lowered[place] -= 1.0;
                // Signs alone, since a product of sizes could underflow to zero.
                let signs: Vec<Interval> = arguments.iter().map(|range| range.signs()).collect();
                Self::Monomial(lowered).range(&signs).times(exponents[place])
            }
        }
    }
}

/// `powf`, but exact for the exponents that have their own operations.
pub(crate) fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        1.0 => base,
        0.5 => base.sqrt(),
        _ => base.powf(exponent),
    }
}

impl Definition {
    /// A general constraint.
    pub fn stated(name: String, result: usize, function: Function, operands: &[usize]) -> Self {
        let arguments = operands.iter().copied().map(Quadratic::variable).collect();
        Self { name, result, function, arguments, origin: Origin::Stated }
    }

    pub fn is_term(&self) -> bool {
        self.origin != Origin::Stated
    }

    /// The name of the row that holds a term, or a general constraint's own. `None` is the objective.
    pub fn owner(&self) -> Option<&str> {
        match &self.origin {
            Origin::Stated => Some(&self.name),
            Origin::Term(row) => row.as_deref(),
        }
    }

    /// The variables of the arguments, in their order. In a general constraint each argument is one variable.
    pub fn operands(&self) -> Vec<usize> {
        self.arguments.iter().flat_map(Quadratic::variables).collect()
    }

    /// The function's value. At a jump, it is the one nearest to the result's.
    pub fn at(&self, x: &[f64]) -> f64 {
        self.function.at(self.arguments.iter().map(|argument| argument.at(x).value()), x[self.result])
    }

    /// Each argument of a monomial, with its exponent.
    pub fn powers(&self) -> impl Iterator<Item = (&Quadratic, f64)> + Clone {
        let exponents: &[f64] =
            if let Function::Monomial(exponents) = &self.function { exponents } else { &[] };
        self.arguments.iter().zip(exponents.iter().copied())
    }
}

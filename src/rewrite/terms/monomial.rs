//! A product of powers, `k b1^p1 b2^p2 ...`, with what is known of the signs of its bases.

use std::cell::OnceCell;

use crate::analysis::Ranges;
use crate::model::{Definition, Function, Quadratic, power, proportion};
use crate::numeric::{Affine, Interval, LAST_DIGITS, Term};
use crate::rewrite::base::binary_sums::BinarySums;
use crate::rewrite::base::edit::When;
use crate::rewrite::base::stage::Stage;
use crate::rewrite::base::switches;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Monomial {
    pub coefficient: f64,
    pub factors: Vec<Factor>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Factor {
    pub base: Quadratic,
    pub exponent: f64,
    pub range: Interval,
}

/// What is known of the variables.
pub(super) struct Facts<'a> {
    stage: &'a Stage<'a>,
    pub ranges: Ranges<'a>,
    /// The model has integers or logical constraints.
    pub is_discrete: bool,
    sums: OnceCell<BinarySums>,
    switches: OnceCell<Vec<Option<When>>>,
}

impl<'a> Facts<'a> {
    pub fn new(stage: &'a Stage<'a>) -> Self {
        let is_discrete =
            stage.model.has_logic() || stage.model.variables.domain.iter().any(|domain| domain.integer);
        Self { stage, ranges: stage.ranges(), is_discrete, sums: OnceCell::new(), switches: OnceCell::new() }
    }

    /// A condition without which the variable is zero.
    pub fn switch(&self, variable: usize) -> Option<When> {
        *self
            .switches
            .get_or_init(|| switches::find(&self.stage.model, self.stage.implied()))
            .get(variable)?
    }

    pub fn is_integer(&self, variable: usize) -> bool {
        self.stage.model.variables.domain.get(variable).is_some_and(|domain| domain.integer)
    }

    pub fn is_binary(&self, variable: usize) -> bool {
        self.stage.is_binary(variable)
    }

    /// `None` for a definition of another kind.
    pub fn monomial(&self, definition: &Definition) -> Option<Monomial> {
        matches!(definition.function, Function::Monomial(_)).then(|| self.product(definition.powers()))
    }

    /// Numbers and fixed variables go into the coefficient, and so does the sign of a base that is never positive.
    pub fn product<'q>(&self, powers: impl IntoIterator<Item = (&'q Quadratic, f64)>) -> Monomial {
        let variables = &self.stage.model.variables;
        let is_fixed = |j: usize| j < variables.len() && variables.hull(j).0 == variables.hull(j).1;
        let mut monomial = Monomial { coefficient: 1.0, factors: Vec::new() };
        for (base, exponent) in powers.into_iter().filter(|&(_, exponent)| exponent != 0.0) {
            let value =
                base.variables().all(is_fixed).then(|| power(base.at(&variables.lower).value(), exponent));
            if let Some(value) = value.filter(|value| value.is_finite()) {
                monomial.coefficient *= value;
                continue;
            }
            let range = self.ranges.of_base(base, exponent);
            let sign = if exponent.fract() == 0.0 && range.signs().high == 0.0 { -1.0 } else { 1.0 };
            monomial.coefficient *= power(sign, exponent);
            monomial.factors.push(Factor {
                base: base.clone().times(sign),
                exponent,
                range: range.times(sign),
            });
        }
        monomial
    }

    /// The function as a constant plus squares, none of them negative. For a binary, `z = z^2` and `-z = (1 - z)^2 - 1`.
    pub fn as_squares(&self, function: &Quadratic) -> Option<Quadratic> {
        let mut squares =
            function.curves_up().then(|| Quadratic { terms: Vec::new(), ..function.clone() })?;
        let sum = self
            .sums
            .get_or_init(|| BinarySums::new(self.stage))
            .written_out(Quadratic::of(function.linear_part()));
        squares.constant = sum.constant;
        for term in &sum.terms {
            let is_off = f64::from(term.coefficient < 0.0);
            let base = Affine { terms: &[Term::new(term.index(), 1.0)], constant: 0.0 - is_off };
            squares = squares
                .plus(self.is_binary(term.index()).then(|| Quadratic::square(term.coefficient.abs(), base))?);
            squares.constant += is_off * term.coefficient;
        }
        (squares.constant >= -LAST_DIGITS * sum.constant.abs()).then_some(squares)
    }
}

/// A row that is one monomial and nothing else. The row's coefficient is in the monomial's.
pub(super) struct Alone<'a> {
    pub row: usize,
    pub term: &'a Definition,
    pub monomial: Monomial,
}

pub(super) fn alone_in_rows<'a>(stage: &'a Stage<'_>) -> Vec<Alone<'a>> {
    let (model, rows) = (&*stage.model, &stage.model.rows);
    let terms: foldhash::HashMap<usize, &Definition> =
        model.terms().map(|term| (term.result, term)).collect();
    if terms.is_empty() {
        return Vec::new();
    }
    let facts = Facts::new(stage);
    let alone = |row: usize| {
        let ([only], []) = (rows.linear.get(row), rows.quadratic.get(row)) else { return None };
        let term = *terms.get(&only.index())?;
        let mut monomial = facts.monomial(term)?;
        monomial.coefficient *= only.coefficient;
        Some(Alone { row, term, monomial })
    };
    (0..rows.len()).filter_map(alone).collect()
}

/// The `[k, c]` for which `top = k bottom + c`, if both are affine and they are parallel.
pub(super) fn divided(top: &Quadratic, bottom: &Quadratic) -> Option<[f64; 2]> {
    let slope = |function| Affine { constant: 0.0, ..Quadratic::linear_part(function) };
    let k = proportion(slope(top), slope(bottom)).filter(|_| top.is_affine() && bottom.is_affine())?;
    Some([k, top.constant - k * bottom.constant])
}

impl Factor {
    /// Whether the power rises from zero with an infinite slope, and its base may be there.
    pub fn is_steep(&self) -> bool {
        self.exponent > 0.0 && self.exponent < 1.0 && self.range.low <= 0.0
    }

    pub fn is_fractional(&self) -> bool {
        self.exponent.fract() != 0.0
    }

    /// Whether the base is nowhere negative where the power has a value.
    pub fn is_signed(&self) -> bool {
        self.range.low >= 0.0 || self.is_fractional()
    }
}

impl Monomial {
    pub fn exponents(&self) -> Vec<f64> {
        self.factors.iter().map(|factor| factor.exponent).collect()
    }

    /// The factors above and below the line, if it is a plain ratio. A constant has none above.
    pub fn as_ratio(&self) -> Option<(Option<&Factor>, &Factor)> {
        match (&self.factors[..], &self.exponents()[..]) {
            ([bottom], [-1.0]) => Some((None, bottom)),
            ([top, bottom], [1.0, -1.0]) | ([bottom, top], [-1.0, 1.0]) => Some((Some(top), bottom)),
            _ => None,
        }
    }

    /// The sum of the sizes of the negative exponents.
    pub fn degree_below(&self) -> f64 {
        self.factors.iter().map(|factor| (-factor.exponent).max(0.0)).sum()
    }

    /// 1 if the product of the factors is convex in their bases, and -1 if it is concave.
    ///
    /// It is concave if the exponents are positive and add up to at most one. It is convex if they are all negative,
    /// or if the only positive one exceeds the others' sizes by at least one.
    pub fn curvature(&self) -> Option<f64> {
        let above: Vec<&Factor> = self.factors.iter().filter(|factor| factor.exponent > 0.0).collect();
        let is_signed =
            |factor: &Factor| factor.is_signed() || (factor.exponent > 0.0 && factor.exponent % 2.0 == 0.0);
        let (degree, below) = (above.iter().map(|factor| factor.exponent).sum::<f64>(), self.degree_below());
        match above.len() {
            _ if !self.factors.iter().all(is_signed) => None,
            0 => Some(1.0),
            1 if degree >= (1.0 + below) * (1.0 - LAST_DIGITS) => Some(1.0),
            _ => (below == 0.0 && degree <= 1.0 + LAST_DIGITS).then_some(-1.0),
        }
    }

    pub fn into_parts(self) -> (Function, Vec<Quadratic>) {
        let constant = (self.coefficient != 1.0 || self.factors.is_empty())
            .then(|| (1.0, Quadratic::number(self.coefficient)));
        let (exponents, bases) = constant
            .into_iter()
            .chain(self.factors.into_iter().map(|factor| (factor.exponent, factor.base)))
            .unzip();
        (Function::Monomial(exponents), bases)
    }
}

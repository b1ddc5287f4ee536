//! From expressions to quadratics. Each term that is not quadratic becomes a helper variable.

use super::expression::{self, Item, Operator};
use super::parse::{File, Function};
use crate::format::ReadErrorKind;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::number::INFINITE_FROM;
use crate::model::{self, Breakpoints, Definition, Domain, Flatten, Model, Origin, Quadratic, proportion};

/// The coefficients that multiplying out and copying defined variables may produce in any file ...
const FREE_GROWTH: usize = 10_000_000;
/// ... and for each operator, operand and linear term that it holds.
const GROWTH_PER_ITEM: usize = 10;

/// Why an expression has no value, before the row that holds it is known.
#[derive(Clone)]
pub struct Refusal {
    kind: ReadErrorKind,
    /// Continues a sentence that starts with the row.
    complaint: String,
    hint: Option<&'static str>,
    offset: Option<usize>,
}

impl Refusal {
    fn invalid(complaint: impl Into<String>) -> Self {
        Self { kind: ReadErrorKind::Invalid, complaint: complaint.into(), hint: None, offset: None }
    }

    fn unsupported(construct: impl std::fmt::Display) -> Self {
        Self {
            kind: ReadErrorKind::Unsupported,
            hint: Some(
                "an expression may hold sums, products, ratios, constant powers, sqrt, abs, min, max and piecewise-linear terms",
            ),
            ..Self::invalid(format!("uses {construct}, which is not supported"))
        }
    }

    /// `row` is `None` for the objective.
    pub fn in_row(self, row: Option<&str>, file: &File<'_>) -> Fault {
        let subject = row.map_or_else(|| "the objective".into(), |name| format!("row {}", quoted(name)));
        let message = format!("{subject} {}", self.complaint);
        let fault = match self.offset {
            Some(offset) => file.tokens.fault_at(offset, self.kind, message),
            None => Fault::unplaced(self.kind, message),
        };
        self.hint.into_iter().fold(fault, Fault::hint)
    }
}

pub struct Evaluator<'a> {
    file: &'a File<'a>,
    /// A refusal waits here for a row to use the variable.
    defined: foldhash::HashMap<usize, Result<Quadratic, Refusal>>,
    /// Its helpers have no names yet, and their definitions no origins.
    pub model: Model,
    spent: usize,
    allowed: usize,
}

impl Flatten for Evaluator<'_> {
    type Error = Refusal;

    fn model(&mut self) -> &mut Model {
        &mut self.model
    }

    fn variable_for_base(&mut self, base: Quadratic) -> Result<usize, Refusal> {
        self.helper(model::Function::Identity, vec![base]).map(|helper| helper.terms[0].index())
    }

    fn spend(&mut self, coefficients: usize) -> Result<(), Refusal> {
        let most = self.allowed;
        self.spent = self.spent.saturating_add(coefficients);
        if self.spent <= most {
            return Ok(());
        }
        Err(Refusal {
            kind: ReadErrorKind::Limit,
            hint: Some(
                "give a long expression that is used often, or multiplied, a variable and a row of its own",
            ),
            ..Refusal::invalid(format!(
                "takes the expanded expressions past the limit of {most} terms for this file"
            ))
        })
    }

    fn overflow(&self) -> Refusal {
        Refusal::invalid("has a coefficient that is not finite")
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(file: &'a File<'a>, model: Model) -> Self {
        let (defined, allowed) = (Default::default(), FREE_GROWTH + GROWTH_PER_ITEM * file.items());
        let mut evaluator = Self { file, defined, model, spent: 0, allowed };
        for (number, function) in &file.defined {
            let value = if evaluator.defined.contains_key(number) {
                Err(Refusal::invalid("uses a variable that is defined twice"))
            } else {
                evaluator.function(function)
            };
            evaluator.defined.insert(*number, value);
        }
        evaluator
    }

    /// The function's value, merged.
    pub fn function(&mut self, function: &Function) -> Result<Quadratic, Refusal> {
        let nodes = self.file.nodes(function);
        // Read backwards, every operator finds its operands on the stack, the first on top.
        let mut stack = Vec::new();
        for node in nodes.iter().rev() {
            let value = match node.item {
                Item::Number(value) => Ok(Quadratic::number(value)),
                Item::Variable(variable) => self.variable(variable),
                Item::Apply(operator, count) => {
                    let mut operands = stack.split_off(stack.len() - count as usize);
                    operands.reverse();
                    self.apply(operator, operands)
                }
            };
            let placed =
                |refusal: Refusal| Refusal { offset: refusal.offset.or(Some(node.offset)), ..refusal };
            stack.push(value.map_err(|refusal| placed(self.outermost(function, node.offset, refusal)))?);
        }
        let mut sum = stack.pop().unwrap_or_default();
        for term in &function.terms {
            if term.index() < self.file.header.variables {
                sum.terms.push(*term);
            } else {
                sum = sum.plus(self.variable(term.index())?.times(term.coefficient));
            }
        }
        self.finite(sum.merged())
    }

    /// The first foreign operator before `offset`, if there is one: `if` tells more than the `<=` in it.
    fn outermost(&self, function: &Function, offset: usize, refusal: Refusal) -> Refusal {
        let before = self.file.nodes(function).iter().take_while(|node| node.offset < offset);
        let mut foreign = before.filter_map(|node| match node.item {
            Item::Apply(operator @ (Operator::Other(_) | Operator::Call(_)), _) => {
                Some(Refusal { offset: Some(node.offset), ..self.foreign(operator) })
            }
            _ => None,
        });
        foreign.next().unwrap_or(refusal)
    }

    fn foreign(&self, operator: Operator) -> Refusal {
        Refusal::unsupported(match operator {
            Operator::Other(code) => format!("the operator `{}`", expression::name_of(code)),
            Operator::Call(index) => {
                let name = self.file.imported.get(&(index as usize)).map_or("?", String::as_str);
                format!("the imported function {}", quoted(name))
            }
            _ => "a string".into(),
        })
    }

    fn variable(&mut self, variable: usize) -> Result<Quadratic, Refusal> {
        let Some(number) = variable.checked_sub(self.file.header.variables) else {
            return Ok(Quadratic::variable(variable));
        };
        if let Some(Ok(value)) = self.defined.get(&number) {
            self.spend(value.size())?;
        }
        self.defined
            .get(&number)
            .cloned()
            .unwrap_or_else(|| Err(Refusal::invalid("uses a variable before its definition")))
    }

    fn apply(&mut self, operator: Operator, operands: Vec<Quadratic>) -> Result<Quadratic, Refusal> {
        if operator == Operator::Sum {
            return Ok(operands.into_iter().fold(Quadratic::default(), Quadratic::plus));
        }
        let mut operands = operands.into_iter();
        if operator == Operator::Subtract {
            let (left, right) = (operands.next().unwrap_or_default(), operands.next().unwrap_or_default());
            self.spend(right.size())?;
            return Ok(left.minus(right));
        }
        self.spend(operands.as_slice().iter().map(Quadratic::size).sum())?;
        let mut operands = operands.map(Quadratic::merged);
        let mut next = || operands.next().unwrap_or_default();
        match operator {
            Operator::Negate => Ok(next().times(-1.0)),
            Operator::Multiply => self.product(next(), next()),
            Operator::Divide => self.ratio(next(), next()),
            Operator::Power => self.power(next(), &next()),
            Operator::Square => self.power(next(), &Quadratic::number(2.0)),
            Operator::Root => self.power(next(), &Quadratic::number(0.5)),
            Operator::Abs => self.abs(next()),
            Operator::Max => self.max(operands.collect()),
            Operator::Min => Ok(self.max(operands.map(|operand| operand.times(-1.0)).collect())?.times(-1.0)),
            Operator::Piecewise => self.piecewise(operands.collect()),
            _ => Err(self.foreign(operator)),
        }
    }

    /// A new variable for the value of a function.
    fn helper(&mut self, function: model::Function, arguments: Vec<Quadratic>) -> Result<Quadratic, Refusal> {
        let arguments =
            arguments.into_iter().map(|argument| self.finite(argument)).collect::<Result<_, _>>()?;
        let result = self.model.variables.push("", f64::NEG_INFINITY, f64::INFINITY, Domain::CONTINUOUS);
        let (name, origin) = (String::new(), Origin::Term(None));
        self.model.definitions.push(Definition { name, result, function, arguments, origin });
        Ok(Quadratic::variable(result))
    }

    fn product(&mut self, left: Quadratic, right: Quadratic) -> Result<Quadratic, Refusal> {
        match (left.as_number(), right.as_number()) {
            (Some(factor), _) => return Ok(right.times(factor)),
            (_, Some(factor)) => return Ok(left.times(factor)),
            _ if left.is_affine() && right.is_affine() => {}
            _ => return self.helper(model::Function::product(), vec![left, right]),
        }
        match proportion(left.linear_part(), right.linear_part()) {
            Some(weight) if right.as_term().is_none() => Ok(Quadratic::square(weight, right.linear_part())),
            _ => {
                self.spend(left.terms.len().saturating_mul(right.terms.len()))?;
                Ok(Quadratic::product(1.0, left.linear_part(), right.linear_part()))
            }
        }
    }

    fn power(&mut self, base: Quadratic, exponent: &Quadratic) -> Result<Quadratic, Refusal> {
        match (base.as_number(), exponent.as_number()) {
            (_, Some(exponent)) if !exponent.is_finite() => Err(self.overflow()),
            (Some(base), Some(exponent)) if base < 0.0 && exponent.fract() != 0.0 => {
                Err(Refusal::invalid("takes a root of a negative number"))
            }
            (Some(base), Some(exponent)) => self.finite(Quadratic::number(model::power(base, exponent))),
            (_, Some(0.0)) => Ok(Quadratic::number(1.0)),
            (_, Some(1.0)) => Ok(base),
            (_, Some(2.0)) if base.is_affine() => self.product(base.clone(), base),
            (_, Some(-1.0)) => self.ratio(Quadratic::number(1.0), base),
            (_, Some(exponent)) => self.helper(model::Function::Monomial(vec![exponent]), vec![base]),
            (_, None) => Err(Refusal::unsupported("a power with a variable exponent")),
        }
    }

    fn ratio(&mut self, top: Quadratic, bottom: Quadratic) -> Result<Quadratic, Refusal> {
        match bottom.as_number() {
            Some(0.0) => Err(Refusal::invalid("divides by zero")),
            Some(divisor) => Ok(top.mapped(|value| value / divisor)),
            None if top.as_number() == Some(0.0) => Ok(top),
            None => self.helper(model::Function::ratio(), vec![top, bottom]),
        }
    }

    fn abs(&mut self, argument: Quadratic) -> Result<Quadratic, Refusal> {
        match argument.as_number() {
            Some(value) => Ok(Quadratic::number(value.abs())),
            None => self.helper(model::Function::Abs, vec![argument]),
        }
    }

    fn max(&mut self, operands: Vec<Quadratic>) -> Result<Quadratic, Refusal> {
        let operands: Vec<Quadratic> =
            operands.into_iter().map(|operand| self.finite(operand)).collect::<Result<_, _>>()?;
        let (numbers, mut arguments): (Vec<_>, Vec<_>) =
            operands.into_iter().partition(|operand| operand.as_number().is_some());
        arguments.extend(numbers.into_iter().max_by(|a, b| a.constant.total_cmp(&b.constant)));
        // From this size a number counts as infinite, as it does in a bound.
        match arguments.last().and_then(Quadratic::as_number).filter(|_| arguments.len() > 1) {
            Some(number) if number <= -INFINITE_FROM => drop(arguments.pop()),
            Some(number) if number >= INFINITE_FROM => {
                return Err(Refusal::invalid("has a min or max that is not finite"));
            }
            _ => {}
        }
        if arguments.len() == 1 {
            return Ok(arguments.remove(0));
        }
        let constant = arguments.pop_if(|last| last.as_number().is_some()).map(|last| last.constant);
        self.helper(model::Function::Max(constant), arguments)
    }

    /// AMPL's `<<breakpoints; slopes>> x`, which is zero where `x` is.
    fn piecewise(&mut self, mut operands: Vec<Quadratic>) -> Result<Quadratic, Refusal> {
        let argument = operands.pop().unwrap_or_default();
        let numbers: Option<Vec<f64>> = operands.iter().map(Quadratic::as_number).collect();
        let invalid =
            || Refusal::invalid("has a piecewise-linear term whose breakpoints are not rising numbers");
        let numbers = numbers.ok_or_else(invalid)?;
        let slopes: Vec<f64> = numbers.iter().copied().step_by(2).collect();
        let breaks: Vec<f64> = numbers.iter().copied().skip(1).step_by(2).collect();
        let (Some(&first), Some(&last)) = (breaks.first(), breaks.last()) else {
            return Ok(argument.times(slopes[0]));
        };
        if !breaks.is_sorted() {
            return Err(invalid());
        }
        // One point beyond each end carries the outer slope.
        let reach = first.abs().max(last.abs()).max(1.0);
        let mut points = vec![[first - reach, 0.0]];
        for (x, slope) in breaks.iter().copied().chain([last + reach]).zip(&slopes) {
            let [before, height] = points[points.len() - 1];
            points.push([x, height + slope * (x - before)]);
        }
        let piece = breaks.partition_point(|&x| x < 0.0);
        let at_zero = points[piece][1] - slopes[piece] * points[piece][0];
        for point in &mut points {
            point[1] -= at_zero;
        }
        if !points.as_flattened().iter().all(|value| value.abs() < INFINITE_FROM) {
            return Err(Refusal::invalid(
                "has a piecewise-linear term that reaches 1e20, which counts as infinite",
            ));
        }
        let curvature = if slopes.is_sorted() { 1.0 } else { -1.0 };
        if slopes.is_sorted_by(|a, b| curvature * a <= curvature * b) {
            self.spend(argument.size().saturating_mul(slopes.len()))?;
            let line = |(slope, [x, y]): (&f64, &[f64; 2])| {
                argument
                    .clone()
                    .times(*slope)
                    .plus(Quadratic::number(y - slope * x))
                    .times(curvature)
                    .merged()
            };
            return Ok(self.max(slopes.iter().zip(&points).map(line).collect())?.times(curvature));
        }
        points.dedup_by(|later, kept| later[0] == kept[0]);
        self.helper(model::Function::Piecewise(Breakpoints(points)), vec![argument])
    }
}

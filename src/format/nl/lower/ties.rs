//! The rows that tie each helper to its term.

use super::{Lowering, Pressure, affines};
use crate::format::nl::evaluate::Refusal;
use crate::model::{Form, Formula, Function, General, Operation, Quadratic};

impl Lowering<'_> {
    /// Adds the rows that tie a helper to its term.
    pub(super) fn tie(&mut self, helper: usize) -> Result<(), Refusal> {
        let (Formula { operation, mut arguments }, pressure) =
            (self.evaluator.formulas[helper].clone(), self.uses[helper].pressure);
        if pressure == Pressure::default() {
            return Ok(());
        }
        let (name, result) = (self.name(helper), self.first + helper);
        let function = match operation {
            Operation::Identity => return Ok(()),
            Operation::Root => return self.tie_root(&name, result, arguments.remove(0), pressure),
            Operation::Ratio => {
                return self.tie_ratio(&name, result, arguments.remove(0), arguments.remove(0), pressure);
            }
            Operation::Abs | Operation::Max if pressure == Pressure::DOWN => {
                if operation == Operation::Abs {
                    arguments.push(arguments[0].clone().times(-1.0));
                }
                for (piece, argument) in arguments.into_iter().enumerate() {
                    let excess = argument.plus(Quadratic::variable(result).times(-1.0));
                    self.add_row(&format!("{name}_{}", piece + 1), excess, pressure.sides())?;
                }
                return Ok(());
            }
            Operation::Abs => Function::Abs,
            Operation::Max => {
                Function::Max(arguments.pop_if(|last| last.as_number().is_some()).map(|last| last.constant))
            }
            Operation::Piecewise(points) => Function::Piecewise(points),
        };
        let pressure = if matches!(function, Function::Max(_)) { pressure } else { Pressure::BOTH };
        let mut variables = Vec::new();
        for argument in arguments {
            self.press(&argument, pressure);
            variables.push(self.variable_for(argument, pressure)?);
        }
        self.model.general.push(General { name, result, arguments: variables, function });
        Ok(())
    }

    /// `h = sqrt(q)` is `q - h^2 = 0` with `h >= 0`.
    fn tie_root(
        &mut self,
        name: &str,
        result: usize,
        argument: Quadratic,
        pressure: Pressure,
    ) -> Result<(), Refusal> {
        let helper = Quadratic::variable(result);
        if pressure == Pressure::DOWN && argument.is_sum_of_squares() {
            self.add_cone(name, Form::Norm, argument, 1.0, affines([(1.0, helper.linear_part())]));
            return Ok(());
        }
        // `q <= h^2` alone would let `q` be negative, unless it is a cone, which takes a convex `q`.
        if pressure == Pressure::DOWN
            && !self.evaluator.ranges.is_never_negative(&argument)
            && !may_be_convex(&argument)
        {
            self.add_row(&format!("{name}_domain"), argument.clone(), Pressure::UP.sides())?;
        }
        self.tie_product(name, argument, result, &helper, pressure)
    }

    /// `h = q / d` is `q - h d = 0` with `d >= 0`.
    fn tie_ratio(
        &mut self,
        name: &str,
        result: usize,
        top: Quadratic,
        bottom: Quadratic,
        pressure: Pressure,
    ) -> Result<(), Refusal> {
        if pressure == Pressure::DOWN && top.is_sum_of_squares() {
            self.press(&bottom, Pressure::UP);
            let sides =
                affines([(1.0, Quadratic::variable(result).linear_part()), (1.0, bottom.linear_part())]);
            self.add_cone(name, Form::Rotated, top, 1.0, sides);
            return Ok(());
        }
        if top.as_number().is_none() && self.evaluator.ranges.of(bottom.linear_part()).0 <= 0.0 {
            // At `0 / 0` the row would leave `h` free to grow.
            return Err(Refusal::unsigned_divisor());
        }
        self.tie_product(name, top, result, &bottom, pressure)
    }

    /// Holds `function - x[result] * factor` at zero from the sides that `pressure` needs.
    fn tie_product(
        &mut self,
        name: &str,
        mut function: Quadratic,
        result: usize,
        factor: &Quadratic,
        pressure: Pressure,
    ) -> Result<(), Refusal> {
        function.add_product(-1.0, Quadratic::variable(result).linear_part(), factor.linear_part());
        if pressure != Pressure::UP {
            return self.add_row(name, function, pressure.sides());
        }
        self.add_row(name, function.times(-1.0), Pressure::DOWN.sides())
    }
}

/// Whether it has a quadratic part, with a positive square of every variable in it.
fn may_be_convex(function: &Quadratic) -> bool {
    let on_diagonal = function
        .products
        .iter()
        .filter(|product| product.first == product.second && product.coefficient > 0.0);
    let in_squares =
        function.squares.iter().filter(|square| square.weight > 0.0).flat_map(|square| &square.terms);
    let squared: foldhash::HashSet<u32> =
        on_diagonal.map(|product| product.first).chain(in_squares.map(|term| term.variable)).collect();
    let in_products = function.products.iter().flat_map(|product| [product.first, product.second]);
    !squared.is_empty()
        && in_products
            .chain(function.terms.iter().map(|term| term.variable))
            .all(|variable| squared.contains(&variable))
}

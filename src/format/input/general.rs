//! General constraints and piecewise-linear costs: what LP and MPS share of them.
//!
//! Gurobi defines these sections, so each ambiguous form means what it means there.

use super::error::{Fault, ReadErrorKind, quoted};
use super::limits;
use super::number::{self, INFINITE_FROM};
use super::warnings::Warnings;
use crate::model::{Breakpoints, Definition, Function, Model, PiecewiseCost};

/// The function that a keyword names, with no constant or points yet. `NORM` still needs its order.
pub fn function(keyword: &str) -> Option<Function> {
    Some(match keyword.to_ascii_uppercase().as_str() {
        "ABS" => Function::Abs,
        "MIN" => Function::Min(None),
        "MAX" => Function::Max(None),
        "NORM" => Function::Norm2,
        "AND" => Function::And,
        "OR" => Function::Or,
        "POW" => Function::Monomial(Vec::new()),
        "PWL" => Function::Piecewise(Breakpoints(Vec::new())),
        _ => return None,
    })
}

/// `order = "1" | "2" | "inf"`
pub fn norm(order: &str) -> Result<Function, Fault> {
    match number::parse(order).map(|order| number::widened(order, INFINITE_FROM)) {
        Some(1.0) => Ok(Function::Norm1),
        Some(2.0) => Ok(Function::Norm2),
        Some(f64::INFINITY) => Ok(Function::NormInfinity),
        Some(_) => Err(Fault::unsupported(order, &format!("norms of the order {}", quoted(order)))
            .hint("the orders are 1, 2 and Inf")),
        None => Err(Fault::expected("the order of the norm", order).hint("the orders are 1, 2 and Inf")),
    }
}

#[cold]
pub fn unknown_function(keyword: &str) -> Fault {
    Fault::unsupported(keyword, &format!("general constraints of the kind {}", quoted(keyword)))
        .hint("the kinds are ABS, MIN, MAX, NORM, AND, OR, POW, PWL and indicators")
}

/// Takes in a number that stands among a function's arguments.
pub fn add_constant(function: &mut Function, at: &str, value: f64) -> Result<(), Fault> {
    let value = number::widened(value, INFINITE_FROM);
    match function {
        Function::Min(_) if value == f64::INFINITY => {}
        Function::Max(_) if value == f64::NEG_INFINITY => {}
        Function::Min(_) | Function::Max(_) if !value.is_finite() => return Err(number::not_finite(at)),
        Function::Min(least) => *least = Some(least.map_or(value, |least| least.min(value))),
        Function::Max(most) => *most = Some(most.map_or(value, |most| most.max(value))),
        _ => return Err(Fault::expected("a variable", at).hint("only MIN and MAX take a constant")),
    }
    Ok(())
}

pub fn add_point(points: &mut Breakpoints, at: &str, point: [f64; 2]) -> Result<(), Fault> {
    if !point.iter().all(|value| value.abs() < INFINITE_FROM) {
        return Err(Fault::invalid(at, "a breakpoint is not finite")
            .hint("the first and last segments go on without end, so no point need lie far out"));
    }
    if points.0.last().is_some_and(|last| last[0] > point[0]) {
        return Err(Fault::invalid(at, "this breakpoint lies to the left of the one before")
            .hint("list the points by rising x; a repeated x is a jump"));
    }
    points.0.push(point);
    Ok(())
}

fn require_a_segment(points: &Breakpoints, at: &str) -> Result<(), Fault> {
    match points.0[..] {
        [[first, _], .., [last, _]] if first < last => Ok(()),
        _ => Err(Fault::invalid(at, "a piecewise-linear function needs two points with different x")),
    }
}

/// Adds a constraint that starts at `at` in the file.
pub fn add_constraint(model: &mut Model, at: &str, constraint: Definition) -> Result<(), Fault> {
    limits::admit(&constraint.name, model.definitions.len())?;
    match (&constraint.function, constraint.arguments.len()) {
        (Function::Abs | Function::Piecewise(_), 0 | 2..) => {
            return Err(Fault::invalid(at, "ABS and PWL take exactly one variable"));
        }
        (Function::Min(None) | Function::Max(None), 0) => {
            return Err(Fault::invalid(at, "MIN and MAX need a variable or a finite constant"));
        }
        (Function::Monomial(exponents), count)
            if exponents.len() != 1 || count != 1 || !exponents[0].is_finite() =>
        {
            return Err(Fault::invalid(at, "POW takes one variable and one finite exponent"));
        }
        (Function::Piecewise(points), _) => require_a_segment(points, at)?,
        _ => {}
    }
    model.definitions.push(constraint);
    Ok(())
}

/// Adds a cost that starts at `at` in the file.
pub fn add_cost(model: &mut Model, at: &str, cost: PiecewiseCost) -> Result<(), Fault> {
    require_a_segment(&cost.points, at)?;
    model.piecewise_costs.push(cost);
    Ok(())
}

/// Applies what these constructs imply for their variables, once all bounds and costs are known.
pub fn settle(model: &mut Model, warnings: &mut Warnings) -> Result<(), Fault> {
    let Model { variables, definitions: general, piecewise_costs, .. } = model;
    let is_logical = |constraint: &&Definition| matches!(constraint.function, Function::And | Function::Or);
    for constraint in general.iter().filter(is_logical) {
        for variable in constraint.operands().into_iter().chain([constraint.result]) {
            let (lower, upper) = (&mut variables.lower[variable], &mut variables.upper[variable]);
            if !variables.domain[variable].integer || *lower < 0.0 || *upper > 1.0 {
                warnings.add(variables.names.get(variable), "is in an AND or an OR, which makes it binary");
                (*lower, *upper) = (lower.max(0.0), upper.min(1.0));
                variables.domain[variable].integer = true;
            }
        }
    }
    let invalid = |message| Fault::unplaced(ReadErrorKind::Invalid, message);
    let mut costed = foldhash::HashSet::default();
    for &PiecewiseCost { variable, .. } in piecewise_costs.iter() {
        let name = variables.names.get(variable);
        if !costed.insert(variable) {
            return Err(invalid(format!("{} has two piecewise-linear costs", quoted(name)))
                .hint("list all the points of a variable together"));
        }
        if std::mem::take(&mut variables.cost[variable]) != 0.0 {
            warnings.add(name, "has a piecewise-linear cost, which replaces its linear one, as in Gurobi");
        }
    }
    let constraints = general.iter().filter_map(|constraint| match &constraint.function {
        Function::Piecewise(points) => Some((constraint.operands()[0], points)),
        _ => None,
    });
    for (variable, points) in
        constraints.chain(piecewise_costs.iter().map(|cost| (cost.variable, &cost.points)))
    {
        let (lower, upper) = variables.hull(variable);
        let is_open_below =
            matches!(points.0[..], [[first, _], [next, _], ..] if first == next && lower < first);
        let is_open_above =
            matches!(points.0[..], [.., [next, _], [last, _]] if next == last && upper > last);
        if is_open_below || is_open_above {
            let name = quoted(variables.names.get(variable));
            return Err(invalid(format!(
                "a piecewise-linear function of {name} ends in a jump, so it has no value out to that variable's bound"
            ))
            .hint("bound the variable at the jump, or add a point beyond it"));
        }
    }
    Ok(())
}

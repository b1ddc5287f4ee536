//! Any `good_lp` back end. It is given the whole LP afresh each round.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolutionStatus, Solver, SolverModel, Variable,
};

use super::Clock;
use super::{Claim, LinearEngine, MilpRequest, Reply, Start};
use crate::model::Term;
use crate::relax::safe_scale;
use crate::solve::program::Linear;

/// A back end with its type erased: `solve(lp, with integers, seconds left)`.
#[derive(Clone, Copy)]
pub(crate) struct Backend<'a> {
    pub name: &'static str,
    pub solve: &'a dyn Fn(&Linear, bool, Option<f64>) -> Reply,
}

impl LinearEngine for Backend<'_> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn relaxation(&mut self, lp: &Linear, _: Start, clock: &Clock) -> Reply {
        (self.solve)(lp, false, clock.seconds_left())
    }

    fn integer(
        &mut self,
        lp: &Linear,
        _: &MilpRequest<'_>,
        clock: &Clock,
        _: &mut dyn FnMut(&[f64]) -> bool,
    ) -> Reply {
        (self.solve)(lp, true, clock.seconds_left())
    }
}

/// An LP inside a back end.
pub(super) struct Built<M> {
    pub model: M,
    pub variables: Vec<Variable>,
    /// For each of the back end's rows: the LP's row, and the factor that it was multiplied by.
    #[cfg_attr(not(feature = "highs"), expect(dead_code, reason = "only HiGHS gives dual values"))]
    pub rows: Vec<(usize, f64)>,
}

/// A row as `terms <= side` or `terms = side`, once or twice: `good_lp` has no ranges.
pub(super) fn one_sided(lp: &Linear, row: usize) -> impl Iterator<Item = (f64, f64, bool)> {
    let (lower, upper, terms) = (lp.row_lower[row], lp.row_upper[row], lp.rows.get(row));
    let (scale, is_equality) = (safe_scale(terms), lower == upper);
    let sides = [(scale, upper), (-scale, lower)].into_iter().take(if is_equality { 1 } else { 2 });
    sides.filter(|(_, side)| side.is_finite()).map(move |(factor, side)| (factor, factor * side, is_equality))
}

pub(super) fn build<S: Solver>(solver: &mut S, lp: &Linear, with_integers: bool) -> Built<S::Model> {
    let mut problem = ProblemVariables::new();
    let variables: Vec<Variable> = problem.add_all((0..lp.columns()).map(|j| {
        let definition = good_lp::variable().min(lp.lower[j]).max(lp.upper[j].max(lp.lower[j]));
        if with_integers && lp.integer[j] { definition.integer() } else { definition }
    }));
    let sum = |terms: &mut dyn ExactSizeIterator<Item = Term>| {
        let mut sum = Expression::with_capacity(terms.len());
        terms
            .filter(|term| term.coefficient != 0.0)
            .for_each(|term| sum.add_mul(term.coefficient, variables[term.index()]));
        sum
    };
    let objective = sum(&mut lp.cost.iter().enumerate().map(|(j, &cost)| Term::new(j, cost)));
    let mut model = solver.create_model(problem.minimise(objective));
    let mut rows = Vec::new();
    for (row, terms) in lp.rows.iter().enumerate() {
        for (factor, side, is_equality) in one_sided(lp, row) {
            let left = sum(&mut terms.iter().map(|term| term.times(factor)));
            model.add_constraint(if is_equality { left.eq(side) } else { left.leq(side) });
            rows.push((row, factor));
        }
    }
    Built { model, variables, rows }
}

/// Builds, lets `prepare` set options, and solves. An error that is no verdict on the LP is returned.
pub(crate) fn solve_once<S: Solver>(
    solver: &mut S,
    lp: &Linear,
    with_integers: bool,
    prepare: impl FnOnce(S::Model) -> S::Model,
) -> Result<Reply, String>
where
    <S::Model as SolverModel>::Error: 'static,
{
    let Built { model, variables, .. } = build(solver, lp, with_integers);
    match prepare(model).solve() {
        Ok(solution) => {
            let x: Vec<f64> = variables.iter().map(|&variable| solution.value(variable)).collect();
            let value = lp.cost_at(&x);
            // Stopped at a gap or a limit of its own, a back end gives a point but no bound.
            Ok(match solution.status() {
                SolutionStatus::Optimal => Reply { claim: Claim::Solved, x, duals: None, bound: value },
                _ => Reply { x, ..Claim::Stopped.into() },
            })
        }
        Err(error) => match (&error as &dyn std::any::Any).downcast_ref::<ResolutionError>() {
            Some(ResolutionError::Unbounded) => Ok(Claim::Unbounded.into()),
            // Back ends also say this for "unbounded or infeasible", so ask again with no objective.
            Some(ResolutionError::Infeasible) if lp.cost.iter().any(|&cost| cost != 0.0) => {
                let aimless = Linear { cost: vec![0.0; lp.columns()], ..lp.clone() };
                let is_feasible = build(solver, &aimless, with_integers).model.solve().is_ok();
                Ok(if is_feasible { Claim::Unbounded } else { Claim::Infeasible }.into())
            }
            Some(ResolutionError::Infeasible) => Ok(Claim::Infeasible.into()),
            _ => Err(error.to_string()),
        },
    }
}

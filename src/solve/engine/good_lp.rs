//! Any `good_lp` back end. It is given the whole LP afresh each round.

mod confirm;
mod wide_integers;

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolutionStatus, Solver, SolverModel, Variable,
};

use super::{Claim, Clock, Found, LinearEngine, MilpRequest, Reply, Start};
use crate::cuts::safe_scale;
use crate::numeric::Term;
use crate::solve::program::Linear;

/// These say when they stop short of the optimum. The others of `good_lp` 1.15 always say `Optimal`,
/// and a back end that is not known is not believed either.
const TELLS_WHEN_STOPPED: [&str; 3] = ["Microlp", "SCIP", "Coin Cbc"];
/// The others may round a time limit down to whole seconds, and zero can mean no limit at all.
const TAKES_FRACTIONS_OF_SECONDS: [&str; 3] = ["Microlp", "CPLEX", "Highs"];
const HAS_32_BIT_INTEGERS: &str = "Microlp";

/// A back end with its type erased.
#[derive(Clone, Copy)]
pub(crate) struct Backend<'a> {
    pub name: &'static str,
    /// `solve(lp, with integers, seconds left)`, as [`solve_once`] answers it.
    pub solve: &'a dyn Fn(&Linear, bool, Option<f64>) -> Reply,
    /// Is told why an answer of the back end proves less than it says.
    pub warn: &'a dyn Fn(&str),
    /// False if there is a time limit that cannot be passed on.
    pub obeys_time_limit: bool,
}

impl Backend<'_> {
    /// One call, within the time that is left.
    fn run(&self, lp: &Linear, with_integers: bool, clock: &Clock) -> Reply {
        if clock.is_up() {
            return Claim::Stopped.into();
        }
        let round =
            if TAKES_FRACTIONS_OF_SECONDS.contains(&self.name) { std::convert::identity } else { f64::ceil };
        let reply = (self.solve)(lp, with_integers, clock.seconds_left().map(round));
        // Out of time with no point, a back end fails or says "infeasible".
        if reply.x.is_empty() && clock.is_up() { Claim::Stopped.into() } else { reply }
    }

    /// A reply whose claim and bound hold, if the integers are in the back end's range.
    fn settle(&self, lp: &Linear, with_integers: bool, clock: &Clock) -> Reply {
        let reply = self.run(lp, with_integers, clock);
        match reply.claim {
            Claim::Solved if !TELLS_WHEN_STOPPED.contains(&self.name) => {
                self.confirm(lp, with_integers, reply, clock)
            }
            // Back ends also say this for "unbounded or infeasible", so ask again with no objective.
            Claim::Infeasible if !lp.costs().is_empty() => {
                let aimless = Linear { cost: vec![0.0; lp.columns()], ..lp.clone() };
                match self.run(&aimless, with_integers, clock).claim {
                    Claim::Solved => Claim::Unbounded.into(),
                    Claim::Unbounded => Claim::Failed.into(),
                    claim => claim.into(),
                }
            }
            _ => reply,
        }
    }
}

impl LinearEngine for Backend<'_> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn relaxation(&mut self, lp: &Linear, _: Start, clock: &Clock) -> Reply {
        self.settle(lp, false, clock)
    }

    fn integer(
        &mut self,
        lp: &Linear,
        _: &MilpRequest<'_>,
        clock: &Clock,
        _: &mut dyn FnMut(&[f64]) -> Found,
    ) -> Reply {
        if self.name == HAS_32_BIT_INTEGERS {
            self.beyond_32_bits(lp, clock)
        } else {
            self.settle(lp, true, clock)
        }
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

/// Builds, lets `prepare` set options, and solves. The reply is the back end's own word, and an
/// error that is no verdict on the LP is returned.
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
                SolutionStatus::Optimal => Reply { x, bound: value, ..Claim::Solved.into() },
                _ => Reply { x, ..Claim::Stopped.into() },
            })
        }
        Err(error) => match (&error as &dyn std::any::Any).downcast_ref::<ResolutionError>() {
            Some(ResolutionError::Unbounded) => Ok(Claim::Unbounded.into()),
            Some(ResolutionError::Infeasible) => Ok(Claim::Infeasible.into()),
            _ => Err(error.to_string()),
        },
    }
}

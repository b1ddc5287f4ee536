//! The solvers, one to a file, behind two small traits.

pub(super) mod clarabel;
mod good_lp;
#[cfg(feature = "highs")]
mod highs;
#[cfg(feature = "osqp")]
mod osqp;
mod outside;
mod session;
mod threads;

pub(crate) use self::good_lp::{Backend, solve_once};
use super::program::Linear;
pub(super) use crate::clock::Clock;
use crate::numeric::{Lists, Term};
use crate::options::Engine;
pub(crate) use outside::end_outside_solvers;
pub(super) use outside::{KeptCut, Outside};
pub(super) use session::{Session, Tally};
pub(super) use threads::{in_quick_session, in_session};

/// What an engine says of its own result. The caller verifies it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    Solved,
    Infeasible,
    /// Or infeasible: some engines cannot tell.
    Unbounded,
    /// By the clock, or on request.
    Stopped,
    Failed,
}

pub(crate) struct Reply {
    pub claim: Claim,
    /// Empty if there is no point.
    pub x: Vec<f64>,
    /// One for each row, positive on its upper side.
    pub duals: Option<Vec<f64>>,
    pub bound: f64,
    /// The nodes of a MILP.
    pub nodes: u64,
}

impl From<Claim> for Reply {
    fn from(claim: Claim) -> Self {
        Self { claim, x: Vec::new(), duals: None, bound: f64::NEG_INFINITY, nodes: 0 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Cold,
    /// Since the last call, only bounds have changed and rows have been added.
    Warm,
    /// Cold, with no presolve and everyday tolerances: a second opinion.
    Careful,
}

#[cfg_attr(not(feature = "highs"), expect(dead_code, reason = "only HiGHS can be tuned"))]
pub(crate) struct MilpRequest<'a> {
    pub gap: f64,
    pub absolute_gap: f64,
    /// What the objective is expected to come to, whatever its sign.
    pub size: f64,
    pub threads: usize,
    pub presolve: bool,
    /// Nodes to go on for, at the least, once the MILP is known to be about to change.
    pub patience: f64,
    pub most_nodes: Option<u64>,
    pub start: Option<&'a [f64]>,
}

/// What became of a solution that a MILP found.
#[cfg_attr(not(feature = "highs"), expect(dead_code, reason = "only HiGHS shows its solutions"))]
pub(crate) struct Found {
    /// It promises more than the model allows, so the MILP is about to change, and may stop early.
    pub is_too_good: bool,
    /// A new incumbent, polished, for the MILP to prune with.
    pub better: Option<Vec<f64>>,
}

/// How hard a [`WarmLp`] tries. It may stop once its value passes a cutoff.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "highs"), expect(dead_code, reason = "only HiGHS keeps a basis"))]
pub(crate) enum Effort {
    Limited {
        cutoff: f64,
        iterations: usize,
    },
    Until {
        cutoff: f64,
    },
    /// From a cold start, with scaling and the finest tolerance.
    Careful,
}

pub(crate) struct NodeReply {
    pub claim: Claim,
    pub x: Vec<f64>,
    /// Positive on a row's upper side. For an infeasible LP, a ray.
    pub duals: Vec<f64>,
    pub iterations: usize,
}

impl From<Claim> for NodeReply {
    fn from(claim: Claim) -> Self {
        Self { claim, x: Vec::new(), duals: Vec::new(), iterations: 0 }
    }
}

/// One LP that is solved again and again, as its bounds and costs change and rows are appended.
pub(crate) trait WarmLp: Send {
    fn solve(&mut self, lp: &Linear, effort: Effort, clock: &Clock) -> NodeReply;

    /// Takes in new sides and coefficients for a row, whose terms were `old`, on the same variables.
    fn change_row(&mut self, lp: &Linear, row: usize, old: &[Term]);

    fn remove_rows(&mut self, is_removed: &[bool]);

    /// For each of these variables that is basic in the last solution, its row of the basis's inverse.
    fn tableau(&mut self, variables: &[usize]) -> Vec<Vec<Term>>;

    /// Another, with the same basis.
    fn fork(&mut self, lp: &Linear) -> Box<dyn WarmLp>;
}

pub(crate) trait LinearEngine {
    fn name(&self) -> &'static str;

    /// The next LP that starts cold may make its basis from this point.
    fn start_near(&mut self, _: Vec<f64>) {}

    /// Ignores integrality.
    fn relaxation(&mut self, lp: &Linear, start: Start, clock: &Clock) -> Reply;

    /// May show `found` each solution as it comes.
    fn integer(
        &mut self,
        lp: &Linear,
        request: &MilpRequest<'_>,
        clock: &Clock,
        found: &mut dyn FnMut(&[f64]) -> Found,
    ) -> Reply;
}

pub(crate) trait QuadraticEngine {
    fn name(&self) -> &'static str;

    /// The relative gap beyond which more rounds are not worth their time.
    fn attainable(&self) -> f64;

    /// Before the first solve: the rows' likely multipliers, and the slopes that they leave for the bounds.
    fn expect_duals(&mut self, qp: &Linear, of_rows: Vec<f64>, slopes: &[f64]);

    /// Minimises `x'Hx / 2 + cost . x`, given the columns of the upper triangle of `H`, each of
    /// which ends with its diagonal entry. Every call has the same pattern of entries.
    fn solve(
        &mut self,
        hessian: &Lists<Term>,
        qp: &Linear,
        start: &[f64],
        accuracy: f64,
        clock: &Clock,
    ) -> Reply;
}

pub(super) fn is_built(engine: Engine) -> bool {
    (engine != Engine::Highs || cfg!(feature = "highs")) && (engine != Engine::Osqp || cfg!(feature = "osqp"))
}

pub(super) fn highs_linear() -> Option<Box<dyn LinearEngine>> {
    #[cfg(feature = "highs")]
    return Some(Box::<highs::Highs>::default());
    #[cfg(not(feature = "highs"))]
    None
}

fn highs_warm() -> Option<Box<dyn WarmLp>> {
    #[cfg(feature = "highs")]
    return Some(Box::new(highs::Warm::new()));
    #[cfg(not(feature = "highs"))]
    None
}

pub(super) fn osqp() -> Option<Box<dyn QuadraticEngine>> {
    #[cfg(feature = "osqp")]
    return Some(Box::<osqp::Osqp>::default());
    #[cfg(not(feature = "osqp"))]
    None
}

//! The solvers, one to a file, behind two small traits.

pub(super) mod clarabel;
mod clock;
mod good_lp;
#[cfg(feature = "highs")]
mod highs;
#[cfg(feature = "highs")]
mod highs_callback;
#[cfg(feature = "osqp")]
mod osqp;
mod session;

pub(crate) use self::good_lp::{Backend, solve_once};
use super::program::Linear;
use crate::model::{Lists, Term};
use crate::options::Engine;
pub(super) use clock::Clock;
pub(super) use session::Session;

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
}

impl From<Claim> for Reply {
    fn from(claim: Claim) -> Self {
        Self { claim, x: Vec::new(), duals: None, bound: f64::NEG_INFINITY }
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
    pub tolerance: f64,
    pub presolve: bool,
    /// Nodes to go on for, at the least, once the MILP is known to be about to change.
    pub patience: f64,
    pub start: Option<&'a [f64]>,
}

pub(crate) trait LinearEngine {
    fn name(&self) -> &'static str;

    /// Ignores integrality.
    fn relaxation(&mut self, lp: &Linear, start: Start, clock: &Clock) -> Reply;

    /// May show `found` each better solution. If that returns true, the MILP is about to change,
    /// and the engine may stop early.
    fn integer(
        &mut self,
        lp: &Linear,
        request: &MilpRequest<'_>,
        clock: &Clock,
        found: &mut dyn FnMut(&[f64]) -> bool,
    ) -> Reply;
}

pub(crate) trait QuadraticEngine {
    fn name(&self) -> &'static str;

    /// The relative gap beyond which more rounds are not worth their time.
    fn attainable(&self) -> f64;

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

pub(super) fn quadratic(engine: Engine) -> Option<Box<dyn QuadraticEngine>> {
    match engine {
        #[cfg(feature = "highs")]
        Engine::Highs => Some(Box::<highs::Highs>::default()),
        #[cfg(feature = "osqp")]
        Engine::Osqp => Some(Box::<osqp::Osqp>::default()),
        _ => None,
    }
}

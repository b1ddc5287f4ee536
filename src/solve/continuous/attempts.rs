//! What is tried on a continuous program, in order. An attempt is skipped unless its condition holds
//! and `--engine` allows it. All add to one proof, so each starts from what the others found.

use super::curvature;
use crate::options::Engine;
use crate::solve::engine::Session;
use crate::solve::program::Frame;
use crate::solve::proof::Proof;
use crate::solve::tolerances::continuous::{LARGE, VARIABLES_PER_ROW};

use Coordinates::{Fitted, Plain};
use Step::{Curvature, CuttingPlanes, Interior, Ray};

pub(super) const ATTEMPTS: &[Attempt] = &[
    // The engine that usually wins on each kind of model.
    attempt(Curvature, Fitted, suits_splitting),
    attempt(CuttingPlanes, Fitted, is_linear),
    attempt(Interior, Fitted, always),
    // Limits far wider than the values, or one tiny constant, can mislead the fit of units.
    attempt(Interior, Plain, has_other_units),
    // Tangents, where the interior-point method has stalled or may not be used.
    attempt(CuttingPlanes, Fitted, is_curved),
    attempt(Ray, Fitted, has_no_bound),
    attempt(CuttingPlanes, Plain, is_rescaled),
];

pub(super) struct Attempt {
    pub step: Step,
    pub coordinates: Coordinates,
    pub when: Condition,
}

/// Sees the proof so far, and the program in fitted units.
type Condition = fn(&Proof<'_>, &Frame<'_>) -> bool;

const fn attempt(step: Step, coordinates: Coordinates, when: Condition) -> Attempt {
    Attempt { step, coordinates, when }
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    /// Clarabel is handed the cones.
    Interior,
    /// One tangent for each row, on OSQP.
    Curvature,
    /// Split tangents, on an LP solver.
    CuttingPlanes,
    /// A direction that improves without end. It is also sought as soon as an engine suspects one.
    Ray,
}

impl Step {
    pub fn is_allowed(self, session: &Session<'_>) -> bool {
        match self {
            Interior => session.may_use(Engine::Clarabel),
            Curvature => session.may_use(Engine::Osqp),
            CuttingPlanes => session.linear_engine().is_some(),
            Ray => true,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Coordinates {
    /// Units fitted to the coefficients.
    Fitted,
    /// The user's own units.
    Plain,
}

fn always(_: &Proof<'_>, _: &Frame<'_>) -> bool {
    true
}

fn is_linear(_: &Proof<'_>, frame: &Frame<'_>) -> bool {
    frame.base.is_linear()
}

fn is_curved(_: &Proof<'_>, frame: &Frame<'_>) -> bool {
    !frame.base.is_linear()
}

/// Large and smooth, with few linear rows, and with as many squares as variables.
fn suits_splitting(proof: &Proof<'_>, frame: &Frame<'_>) -> bool {
    let (program, linear) = (frame.base, &frame.base.linear);
    let rows = linear.rows.iter().filter(|terms| !terms.is_empty()).count();
    let squares = program.squares.len() + program.cones.iter().map(|cone| cone.rank()).sum::<usize>();
    let few = linear.columns() / VARIABLES_PER_ROW;
    let wins = program.size() >= LARGE && rows <= few && squares + few >= linear.columns();
    (wins || proof.session.options.engine == Engine::Osqp) && curvature::applies(program)
}

fn has_other_units(_: &Proof<'_>, frame: &Frame<'_>) -> bool {
    (0..frame.base.linear.columns()).any(|j| frame.unit(j) != 1.0)
}

fn is_rescaled(_: &Proof<'_>, frame: &Frame<'_>) -> bool {
    frame.is_rescaled()
}

fn has_no_bound(proof: &Proof<'_>, _: &Frame<'_>) -> bool {
    !proof.bound.is_finite()
}

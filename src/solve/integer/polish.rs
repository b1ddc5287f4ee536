//! The continuous program at one assignment of the integers: a true point, and the tangents that keep an
//! outer approximation from understating the cost of that assignment.

use super::root::Root;
use crate::analysis::Bounds;
use crate::numeric::Term;
use crate::options::Engine;
use crate::solve::continuous;
use crate::solve::engine::{Claim, clarabel};
use crate::solve::outer::{Cut, Master};
use crate::solve::proof::{Bound, Ending, Proof, conic_bound};

/// What polishing found.
#[derive(Default)]
pub(super) struct Polished {
    pub cuts: Vec<Cut>,
    /// It gave a sound point that its multipliers show to be the best, or found none to exist.
    pub is_settled: bool,
}

/// One call of Clarabel, in the root's frame.
pub(super) fn quickly(proof: &mut Proof<'_>, root: &Root<'_>, master: &Master, fixed: &Bounds) -> Polished {
    if !proof.session.may_use(Engine::Clarabel) {
        return Polished::default();
    }
    let program = &root.frame.program;
    let bounds = root.propagator.engine_bounds(fixed);
    let answer = clarabel::solve(program, &bounds, &proof.session.clock);
    proof.session.count(clarabel::NAME, 1);
    if answer.claim == Claim::Infeasible {
        return Polished { cuts: master.cuts_at(program, &[], &answer.multipliers), is_settled: true };
    }
    let is_settled = !answer.x.is_empty() && proof.offer_polished(root.frame, &answer.x, &answer.multipliers);
    let has_tangents = is_settled || answer.claim == Claim::Solved;
    let cuts = has_tangents.then(|| master.cuts_at(program, &answer.x, &answer.multipliers));
    let is_confirmed = is_settled && {
        let open = program.objective_at(&answer.x)
            - conic_bound(root.frame, &bounds, &answer.x, &answer.multipliers).value();
        open <= proof.allowance(proof.session.options.gap) * root.frame.objective_scale
    };
    Polished { cuts: cuts.unwrap_or_default(), is_settled: is_confirmed }
}

/// Every attempt that a continuous model gets, at a scale fitted to this assignment. Returns the bound
/// that they prove, in the frame's units.
pub(super) fn thoroughly(proof: &mut Proof<'_>, root: &Root<'_>, fixed: &Bounds) -> Bound {
    let (frame, decisions) = (root.frame, &root.propagator.decisions);
    let values = frame.point_in_base(&fixed.lower);
    let pinned = decisions.iter().filter(|&&j| fixed.lower[j] == fixed.upper[j]);
    let fixings: Vec<Term> = pinned.map(|&j| Term::new(j, values[j])).collect();
    let session = proof.session.silenced();
    let mut part = proof.alike(&session, proof.judge);
    (part.purpose, part.sign) = (None, None);
    let ending = continuous::solve(&mut part, &frame.base.with_fixed(&fixings).without_integrality());
    proof.session.add(session.tally());
    if let Ending::Infeasible(certificate) = ending {
        return certificate.into();
    }
    let bound = part.bound.in_frame(frame);
    if let Some(best) = part.incumbent {
        proof.adopt(best);
    }
    bound
}

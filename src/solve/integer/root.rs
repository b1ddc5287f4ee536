//! What both searches start from: the continuous relaxation, its tangents, and the bounds that follow.

use super::mode::Mode;
use super::rescale::{self, Remedy};
use crate::analysis::Bounds;
use crate::options::Engine;
use crate::solve::continuous;
use crate::solve::engine::{Claim, clarabel};
use crate::solve::outer::Master;
use crate::solve::program::{Frame, Multipliers, Program, big_m, whole_range};
use crate::solve::proof::{Ending, Infeasibility, Proof, Propagator, conic_bound};
use crate::solve::tolerances::integer::{MILP_NET, ROOT_GAP, SPACING, WHOLE_BOUND};
use crate::solve::tolerances::tree::TREE_NET;

pub(super) struct Root<'a> {
    pub frame: &'a Frame<'a>,
    pub mode: Mode,
    /// With a coarse net, and the tangents at the relaxation's optimum.
    pub master: Master,
    pub propagator: Propagator<'a>,
    /// Bounds on the master's variables that hold at every feasible point.
    pub domain: Bounds,
    /// Propagation alone has shown that there is none.
    pub infeasibility: Option<Infeasibility>,
    /// The relaxation's point, in the base program, and its value if that point is optimal.
    pub relaxed: Option<(Vec<f64>, Option<f64>)>,
    /// Its point and multipliers in the frame.
    tangents: Option<(Vec<f64>, Multipliers)>,
    may_restart: bool,
}

/// One pass of Clarabel is close enough for a start, and usually works.
pub(super) fn relax(proof: &mut Proof<'_>, relaxed: &Program) -> Ending {
    if proof.session.may_use(Engine::Clarabel)
        && !relaxed.is_linear()
        && !relaxed.linear.is_plainly_infeasible()
    {
        let frame = Frame::first(relaxed);
        let bounds = frame.program.linear.bounds();
        let answer = clarabel::solve(&frame.program, &bounds, &proof.session.clock);
        proof.adopt_scale(&frame);
        if answer.claim == Claim::Solved {
            proof.offer(&frame, &answer.x, &answer.multipliers);
            proof.cover(conic_bound(&frame, &bounds, &answer.x, &answer.multipliers).in_base(&frame));
        }
        proof.log(clarabel::NAME, "cones");
        let value = proof.focus().map_or(f64::NAN, |x| relaxed.objective_at(x));
        let is_plain = proof.focus().is_some_and(|x| continuous::slight::costs(&frame, x).is_none());
        if is_plain && (value - proof.bound.value()).abs() <= ROOT_GAP * value.abs().max(proof.floor) {
            return Ending::Spent;
        }
    }
    continuous::solve(proof, relaxed)
}

impl<'a> Root<'a> {
    pub fn new(frame: &'a Frame<'a>, relaxation: &Proof<'_>, may_restart: bool) -> Self {
        let multipliers = relaxation.multipliers().map(|multipliers| frame.multipliers_here(multipliers));
        let tangents = relaxation.focus().map(|x| frame.point_here(x)).zip(multipliers);
        let master = seeded(Master::for_tree(&frame.program), frame, tangents.as_ref(), TREE_NET);
        let master = if relaxation.session.outside().is_some() { master.noting() } else { master };
        let value = Some(relaxation.bound.value()).filter(|_| relaxation.is_optimal());
        let relaxed = relaxation.focus().map(|x| (x.to_vec(), value));
        let mode = if frame.base.is_nonconvex() { Mode::NONCONVEX } else { Mode::SOLVE };
        Self { relaxed, tangents, may_restart, ..Self::with_master(frame, master, mode) }
    }

    /// With no relaxation to start from.
    pub fn nonconvex(frame: &'a Frame<'a>) -> Self {
        Self::with_master(
            frame,
            seeded(Master::for_tree(&frame.program), frame, None, TREE_NET),
            Mode::NONCONVEX,
        )
    }

    pub fn with_master(frame: &'a Frame<'a>, master: Master, mode: Mode) -> Self {
        let by_cones =
            mode.tie_gap.is_none().then(|| big_m::useful_bounds(&frame.program, f64::INFINITY, None));
        let (own, mut domain) =
            (by_cones.unwrap_or_else(|| frame.program.linear.bounds()), master.lp.bounds());
        domain.lower[..own.lower.len()].copy_from_slice(&own.lower);
        domain.upper[..own.upper.len()].copy_from_slice(&own.upper);
        let mut domain = master.lp.propagated(domain.clone()).widened_within(&domain);
        let propagator = Propagator::new(frame);
        for &j in &propagator.integers {
            (domain.lower[j], domain.upper[j]) = whole_range(domain.lower[j], domain.upper[j], WHOLE_BOUND);
        }
        let infeasibility = propagator.propagate(&mut domain, 0..own.lower.len()).err();
        let (relaxed, tangents, may_restart) = (None, None, false);
        Self { frame, mode, master, propagator, domain, infeasibility, relaxed, tangents, may_restart }
    }

    /// A MILP cannot ask for cuts as it goes, so it starts with a finer net.
    pub fn master_for_milps(&self, flattest: f64) -> Master {
        seeded(
            Master::new(&self.frame.program).with_flattest(flattest),
            self.frame,
            self.tangents.as_ref(),
            MILP_NET,
        )
    }

    /// Another master for the same program, with the tangents that the tree starts from.
    pub fn seeded(&self, master: Master) -> Master {
        seeded(master, self.frame, self.tangents.as_ref(), TREE_NET)
    }

    /// Keeps the points that are no worse than `ceiling`. On a wide box, that bounds a product long before its envelope does.
    pub fn keep_under(&self, ceiling: f64, domain: &mut Bounds) -> Result<(), Infeasibility> {
        let most = if self.frame.base.is_nonconvex() {
            ceiling - self.frame.program.constant
        } else {
            f64::INFINITY
        };
        self.propagator.propagate_costs(domain, most)
    }

    /// Whether no further attempt is to be made at this scale.
    pub fn is_over(&self, proof: &Proof<'_>, ending: Ending) -> bool {
        ending != Ending::Spent
            || proof.is_optimal()
            || proof.session.clock.is_up()
            || self.remedy(proof).is_some()
    }

    pub fn remedy(&self, proof: &Proof<'_>) -> Option<Remedy> {
        let optimum = self.relaxed.as_ref().and_then(|(x, value)| Some((&x[..], (*value)?)));
        self.may_restart.then(|| rescale::remedy(proof, self.frame, optimum)).flatten()
    }
}

fn seeded(
    mut master: Master,
    frame: &Frame<'_>,
    tangents: Option<&(Vec<f64>, Multipliers)>,
    net: usize,
) -> Master {
    master.add_net(net);
    for cut in
        tangents.map_or_else(Vec::new, |(z, multipliers)| master.cuts_at(&frame.program, z, multipliers))
    {
        master.add_cut(cut, SPACING);
    }
    master
}

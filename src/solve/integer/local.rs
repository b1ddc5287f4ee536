//! A local solve by sequential LP, which gives a nonconvex search its points.
//!
//! Each product is replaced by its tangent plane at the last point, with a penalty for missing it, and each factor
//! may move only so far. That limit shrinks whenever the factor turns back. At a vertex this is Newton's method;
//! elsewhere the limits close in on the optimum. The cones keep their tangents from step to step.

use super::root::Root;
use crate::analysis::Bounds;
use crate::model::Bilinear;
use crate::numeric::{Interval, Term, largest};
use crate::options::Engine;
use crate::solve::engine::{Claim, Effort, Session, Start, WarmLp, clarabel};
use crate::solve::outer::Master;
use crate::solve::program::Program;
use crate::solve::proof::Proof;
use crate::solve::tolerances::integer::lp_work;
use crate::solve::tolerances::nonconvex::{
    CONVERGED, FIRST_RADIUS, GROWING_STEPS, LOCAL_ACCURACY, MOST_LOCAL_CUTS, MOST_STEPS, PENALTY,
    RADIUS_FACTORS,
};

pub(super) struct Local<'a> {
    root: &'a Root<'a>,
    master: Master,
    /// Absent with a user's back end, and in a build without HiGHS.
    engine: Option<Box<dyn WarmLp>>,
    /// The first product's row, and the first of its two columns of slack.
    first: (usize, usize),
    first_cuts: usize,
}

/// How far a factor may move, and which way it last did.
#[derive(Clone, Copy)]
struct Limit {
    radius: f64,
    way: f64,
}

fn plane(term: &Bilinear, z: &[f64], slack: usize) -> (Vec<Term>, Interval) {
    let mut estimate = term.estimate(term.offsets(z));
    estimate.terms.extend([Term::new(slack, 1.0), Term::new(slack + 1, -1.0)]);
    (estimate.terms, Interval::point(-estimate.constant))
}

impl<'a> Local<'a> {
    pub fn new(root: &'a Root<'a>, session: &Session<'_>) -> Self {
        let mut master = Master::new(&root.frame.program);
        let (lp, origin) = (&mut master.lp, vec![0.0; root.domain.lower.len()]);
        let (first, penalty) = ((lp.rows.len(), lp.columns()), PENALTY * largest(&lp.cost).max(1.0));
        for term in root.propagator.bilinear {
            let [slack, _] = [(); 2].map(|()| lp.add_column(0.0, f64::INFINITY, penalty, false));
            let (terms, sides) = plane(term, &origin, slack);
            lp.add_row(terms, sides.low, sides.high);
        }
        let master = root.seeded(master);
        Self { root, first_cuts: master.cuts.len(), master, engine: session.warm_lp(), first }
    }

    /// From `start`, with the decisions as `fixed` has them. Offers the point that it ends at, and returns its work.
    pub fn solve(&mut self, proof: &mut Proof<'_>, fixed: &Bounds, start: &[f64]) -> f64 {
        if self.master.cuts.len() > self.first_cuts + MOST_LOCAL_CUTS {
            *self = Self::new(self.root, proof.session);
        }
        let (root, mut work, mut value) = (self.root, 0.0, f64::INFINITY);
        let (factors, terms) = (&root.propagator.factors, root.propagator.bilinear);
        let mut z: Vec<f64> = (0..root.master.own_columns()).map(|j| fixed.clamp(j, start[j])).collect();
        let size = |j: usize, z: &[f64]| fixed.of(j).width().min(z[j].abs().max(1.0));
        let mut limits: Vec<Limit> =
            factors.iter().map(|&j| Limit { radius: FIRST_RADIUS * size(j, &z), way: 0.0 }).collect();
        let mut multipliers = None;
        for step in (0..MOST_STEPS).take_while(|_| !proof.session.clock.is_up()) {
            self.move_to(fixed, &z, &limits);
            let mut found = self.step(proof.session, &mut work);
            if found.is_none() && step == 0 {
                // The start may miss the linear rows by more than the limits allow.
                self.move_to(fixed, &z, &[]);
                found = self.step(proof.session, &mut work);
            }
            let Some((next, duals)) = found else { break };
            for (&j, Limit { radius, way }) in factors.iter().zip(&mut limits) {
                let moved = next[j] - z[j];
                if moved * *way < 0.0 {
                    *radius *= RADIUS_FACTORS[0];
                } else if step < GROWING_STEPS && moved.abs() >= *radius / RADIUS_FACTORS[1] {
                    *radius = (*radius * RADIUS_FACTORS[1]).min(size(j, &next));
                }
                *way = if moved == 0.0 { *way } else { moved.signum() };
            }
            let curvature = terms.iter().map(|term| {
                term.offsets(&next).iter().zip(term.offsets(&z)).map(|(new, old)| (new - old).abs()).product()
            });
            let (error, cost) = (curvature.fold(0.0, f64::max), self.master.lp.cost_at(&next));
            multipliers = duals.map(|duals| self.master.multipliers(&root.frame.program, &duals));
            let has_cuts = self.master.separate(&next, LOCAL_ACCURACY) > 0;
            let is_level = (std::mem::replace(&mut value, cost) - cost).abs()
                <= CONVERGED * cost.abs().max(proof.floor * root.frame.objective_scale);
            z = next;
            if error <= LOCAL_ACCURACY
                && (is_level || !has_cuts)
                && (is_level || !self.is_held_back(&z, fixed))
            {
                break;
            } else if is_level || step >= 2 * GROWING_STEPS {
                limits.iter_mut().for_each(|limit| limit.radius *= RADIUS_FACTORS[0]);
            }
        }
        terms.iter().for_each(|term| z[term.result] = term.at(&z));
        match multipliers {
            Some(multipliers) => proof.offer_polished(root.frame, &z, &multipliers),
            None => proof.consider_exact(root.frame.point_in_base(&z)),
        };
        work
    }

    /// Whether a factor is at the limit of its step.
    fn is_held_back(&self, z: &[f64], fixed: &Bounds) -> bool {
        let lp = &self.master.lp;
        let is_held = |&j: &usize| {
            (z[j] <= lp.lower[j] && lp.lower[j] > fixed.lower[j])
                || (z[j] >= lp.upper[j] && lp.upper[j] < fixed.upper[j])
        };
        self.root.propagator.factors.iter().any(is_held)
    }

    fn move_to(&mut self, fixed: &Bounds, z: &[f64], limits: &[Limit]) {
        let (propagator, lp) = (&self.root.propagator, &mut self.master.lp);
        propagator.for_engine(fixed, &mut lp.lower, &mut lp.upper);
        for (&j, limit) in propagator.factors.iter().zip(limits) {
            (lp.lower[j], lp.upper[j]) =
                (fixed.clamp(j, z[j] - limit.radius), fixed.clamp(j, z[j] + limit.radius));
        }
        for (index, term) in propagator.bilinear.iter().enumerate() {
            let (row, (terms, sides)) = (self.first.0 + index, plane(term, z, self.first.1 + 2 * index));
            if let Some((old, engine)) = lp.change_row(row, &terms, sides).zip(self.engine.as_mut()) {
                engine.change_row(lp, row, &old);
            }
        }
    }

    /// The LP's point, and its multipliers if the engine gives any.
    fn step(&mut self, session: &Session<'_>, work: &mut f64) -> Option<(Vec<f64>, Option<Vec<f64>>)> {
        let lp = &self.master.lp;
        let (name, claim, x, duals, iterations) = match &mut self.engine {
            Some(engine) => {
                let reply = engine.solve(lp, Effort::Until { cutoff: f64::INFINITY }, &session.clock);
                ("highs", reply.claim, reply.x, Some(reply.duals), reply.iterations)
            }
            None if session.may_use(Engine::Clarabel) => {
                let program = Program { linear: lp.clone(), ..Program::default() };
                let answer = clarabel::solve(&program, &lp.bounds(), &session.clock);
                (clarabel::NAME, answer.claim, answer.x, Some(answer.multipliers.rows), lp.rows.len())
            }
            None => {
                let mut engine = session.linear_engine()?;
                let reply = engine.relaxation(lp, Start::Cold, &session.clock);
                (engine.name(), reply.claim, reply.x, reply.duals, lp.rows.len())
            }
        };
        session.count(name, 1);
        *work += lp_work(lp.columns() + lp.rows.len(), lp.rows.items.len(), iterations);
        (claim == Claim::Solved).then_some((x, duals))
    }
}

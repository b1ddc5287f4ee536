//! The relaxation at a node: a warm LP whose cuts come and go, or the cones themselves.

use std::sync::Arc;

use super::envelopes::Envelopes;
use super::triangles::Triangles;
use crate::analysis::Bounds;
use crate::numeric::Term;
use crate::options::Engine;
use crate::solve::engine::{Claim, Effort, NodeReply, Session, Start, WarmLp, clarabel};
use crate::solve::integer::root::Root;
use crate::solve::outer::{Inequality, Pool};
use crate::solve::program::Linear;
use crate::solve::proof::{
    Bound, Infeasibility, NodeBound, conic_bound, conic_farkas_proof, lp_bound, node_farkas_proof,
};
use crate::solve::tolerances::integer::{LEAST_VIOLATION, LOOSE_BOUND, conic_work, lp_work, separation_work};
use crate::solve::tolerances::tree::{PAST_CUTOFF, STRONG_ITERATIONS};

pub(super) enum Relaxed {
    /// No point is below this, which is at least the cutoff, and infinite if there is no point at all.
    Pruned(Bound),
    Solved(Solved),
    /// Nothing is known.
    Failed,
}

impl Relaxed {
    fn empty(certificate: Option<Infeasibility>) -> Self {
        certificate.map_or(Self::Failed, |certificate| Self::Pruned(certificate.into()))
    }
}

pub(super) struct Solved {
    /// In the master's variables.
    pub z: Vec<f64>,
    pub value: f64,
    pub safe: NodeBound,
    /// The cones themselves were solved, and not the LP.
    pub is_conic: bool,
    /// What a miss of each product is worth, where that is known.
    pub prices: Vec<f64>,
}

pub(super) struct Relaxation<'a> {
    root: &'a Root<'a>,
    lp: Linear,
    pool: Pool,
    envelopes: Envelopes<'a>,
    triangles: Arc<Triangles>,
    /// Absent with a user's back end, which starts afresh each time.
    engine: Option<Box<dyn WarmLp>>,
    /// See [`lp_work`].
    pub work: f64,
    pub solves: usize,
}

impl<'a> Relaxation<'a> {
    pub fn new(root: &'a Root<'a>, session: &Session<'_>) -> Self {
        let mut envelopes = Envelopes::default();
        let extend =
            |lp: &mut Linear| envelopes = Envelopes::add_to(lp, root.propagator.bilinear, &root.domain);
        let (lp, pool) = Pool::from_master(&root.master, extend);
        let triangles = Arc::new(Triangles::new(root.propagator.bilinear, &root.domain));
        Self { root, lp, pool, envelopes, triangles, engine: session.warm_lp(), work: 0.0, solves: 0 }
    }

    pub fn fork(&mut self) -> Self {
        let engine = self.engine.as_mut().map(|engine| engine.fork(&self.lp));
        Self {
            lp: self.lp.clone(),
            pool: self.pool.clone(),
            envelopes: self.envelopes.clone(),
            triangles: self.triangles.clone(),
            engine,
            work: 0.0,
            solves: 0,
            ..*self
        }
    }

    pub fn lp(&self) -> &Linear {
        &self.lp
    }

    /// For each of these variables that is basic, the weights on the rows that give its row of the tableau.
    pub fn tableau(&mut self, variables: &[usize]) -> Vec<Vec<Term>> {
        self.engine.as_mut().map_or_else(Vec::new, |engine| engine.tableau(variables))
    }

    /// Solves the LP within `domain`. A failed or loose answer is asked for again with more care.
    pub fn by_lp(&mut self, session: &Session<'_>, domain: &Bounds, cutoff: f64) -> Relaxed {
        self.fit(domain);
        if self.engine.is_none() {
            return self.by_back_end(session, cutoff);
        }
        let mut loose = Relaxed::Failed;
        let beyond = past(cutoff);
        for effort in
            [Effort::Until { cutoff: beyond }, Effort::Until { cutoff: f64::INFINITY }, Effort::Careful]
        {
            let reply = self.call(session, effort);
            let is_solved = reply.claim == Claim::Solved;
            if is_solved {
                self.pool.age(&reply.duals);
            }
            match self.verified(reply, domain, cutoff) {
                Relaxed::Solved(solved) if is_solved => {
                    let is_tight =
                        solved.value - solved.safe.bound.value() <= LOOSE_BOUND * solved.value.abs().max(1.0);
                    loose = Relaxed::Solved(solved);
                    if is_tight {
                        break;
                    }
                }
                Relaxed::Pruned(bound) => return Relaxed::Pruned(bound),
                _ if session.clock.is_up() => break,
                _ => {}
            }
        }
        loose
    }

    fn fit(&mut self, domain: &Bounds) {
        self.root.propagator.for_engine(domain, &mut self.lp.lower, &mut self.lp.upper);
        self.envelopes.fit(&mut self.lp, &mut self.engine, domain);
    }

    /// Minimises one term in the objective's place, over the points whose objective is at most `ceiling`.
    pub fn least(&mut self, session: &Session<'_>, domain: &Bounds, aim: Term, ceiling: f64) -> Relaxed {
        // The bound would lose its mark as a back end's word.
        if self.engine.is_none() {
            return Relaxed::Failed;
        }
        let costs = std::mem::replace(&mut self.lp.cost, vec![0.0; domain.lower.len()]);
        self.lp.cost[aim.index()] = aim.coefficient;
        self.envelopes.limit_objective(&mut self.lp, &mut self.engine, ceiling);
        let relaxed = self.by_lp(session, domain, f64::INFINITY);
        self.envelopes.limit_objective(&mut self.lp, &mut self.engine, f64::INFINITY);
        self.lp.cost = costs;
        relaxed
    }

    /// A few iterations, for strong branching. Returns the safe bound.
    pub fn quick_bound(&mut self, session: &Session<'_>, domain: &Bounds, cutoff: f64) -> Option<Bound> {
        self.engine.as_ref()?;
        self.fit(domain);
        let reply =
            self.call(session, Effort::Limited { cutoff: past(cutoff), iterations: STRONG_ITERATIONS });
        match self.verified(reply, domain, cutoff) {
            Relaxed::Pruned(bound) => Some(bound),
            Relaxed::Solved(solved) => Some(solved.safe.bound).filter(|bound| bound.is_finite()),
            Relaxed::Failed => None,
        }
    }

    fn call(&mut self, session: &Session<'_>, effort: Effort) -> NodeReply {
        let Some(engine) = &mut self.engine else { return Claim::Failed.into() };
        let reply = engine.solve(&self.lp, effort, &session.clock);
        session.count("highs", 1);
        self.work +=
            lp_work(self.lp.columns() + self.lp.rows.len(), self.lp.rows.items.len(), reply.iterations);
        self.solves += 1;
        reply
    }

    fn verified(&self, reply: NodeReply, domain: &Bounds, cutoff: f64) -> Relaxed {
        match reply.claim {
            Claim::Infeasible => Relaxed::empty(node_farkas_proof(&self.lp, domain, &reply.duals)),
            Claim::Solved | Claim::Stopped => {
                let safe = lp_bound(&self.lp, domain, &reply.duals, &reply.x);
                self.at_lp_point(safe, reply.x, self.envelopes.prices(&reply.duals), cutoff)
            }
            _ => Relaxed::Failed,
        }
    }

    fn at_lp_point(&self, safe: NodeBound, z: Vec<f64>, prices: Vec<f64>, cutoff: f64) -> Relaxed {
        if safe.bound.value() >= cutoff {
            return Relaxed::Pruned(safe.bound);
        }
        Relaxed::Solved(Solved { value: self.lp.cost_at(&z), z, safe, is_conic: false, prices })
    }

    /// A back end gives no multipliers, so its word is all there is.
    fn by_back_end(&mut self, session: &Session<'_>, cutoff: f64) -> Relaxed {
        let Some(mut engine) = session.linear_engine() else { return Relaxed::Failed };
        let reply = engine.relaxation(&self.lp, Start::Cold, &session.clock);
        session.count(engine.name(), 1);
        self.work +=
            lp_work(self.lp.columns() + self.lp.rows.len(), self.lp.rows.items.len(), self.lp.rows.len());
        match reply.claim {
            Claim::Infeasible => Relaxed::Pruned(Bound::on_back_ends_word(f64::INFINITY)),
            Claim::Solved => {
                if reply.bound < cutoff {
                    self.pool.age_by_slack(&self.lp, &reply.x);
                }
                self.at_lp_point(Bound::on_back_ends_word(reply.bound).into(), reply.x, Vec::new(), cutoff)
            }
            _ => Relaxed::Failed,
        }
    }

    /// Hands the cones to Clarabel.
    pub fn by_cones(&mut self, session: &Session<'_>, domain: &Bounds, cutoff: f64) -> Relaxed {
        if !session.may_use(Engine::Clarabel) || !self.root.mode.bounds_by_cones {
            return Relaxed::Failed;
        }
        let frame = self.root.frame;
        let answer =
            clarabel::solve(&frame.program, &self.root.propagator.engine_bounds(domain), &session.clock);
        session.count(clarabel::NAME, 1);
        self.work += conic_work(frame.program.size() + frame.program.linear.columns());
        match answer.claim {
            Claim::Infeasible => Relaxed::empty(conic_farkas_proof(frame, domain, &answer.multipliers)),
            Claim::Solved => {
                let bound = conic_bound(frame, domain, &answer.x, &answer.multipliers);
                if bound.value() >= cutoff {
                    return Relaxed::Pruned(bound);
                }
                Relaxed::Solved(Solved {
                    z: self.root.master.lifted(&answer.x),
                    value: frame.program.objective_at(&answer.x),
                    safe: bound.into(),
                    is_conic: true,
                    prices: Vec::new(),
                })
            }
            _ => Relaxed::Failed,
        }
    }

    /// Adds the cuts that `z` violates by more than `least`: new ones, and those of the pool. Returns how many.
    pub fn separate(&mut self, z: &[f64], least: f64) -> usize {
        let least = least.max(LEAST_VIOLATION);
        let mut cuts = self.root.master.violated(z, &self.root.domain, least);
        cuts.extend(self.envelopes.tangents(z, least).filter(Inequality::is_finite));
        if !cuts.is_empty() {
            cuts.extend(self.pool.take_violated(z, least));
        }
        cuts.extend(self.triangles.violated(z));
        self.work += separation_work(self.root.frame.program.size() + self.pool.len() + self.triangles.len());
        self.add(cuts, false)
    }

    /// `are_prized` cuts cost a solve to find, and go to the pool when they leave the LP.
    pub fn add(&mut self, cuts: Vec<Inequality>, are_prized: bool) -> usize {
        let count = cuts.len();
        cuts.into_iter().for_each(|cut| self.pool.add(&mut self.lp, cut, are_prized));
        count
    }

    /// Takes the cuts that have long been slack out of the LP. It must have just been solved.
    pub fn tidy(&mut self, z: &[f64]) {
        if let (Some(is_removed), Some(engine)) = (self.pool.retire(&mut self.lp, z), &mut self.engine) {
            engine.remove_rows(&is_removed);
        }
    }
}

fn past(cutoff: f64) -> f64 {
    cutoff + PAST_CUTOFF * cutoff.abs().max(1.0)
}

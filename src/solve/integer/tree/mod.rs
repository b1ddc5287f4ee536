//! One branch-and-bound tree on warm LPs, with tangents added as they are needed.
//!
//! Workers search their own nodes for an epoch, and then synchronise: they share nodes, incumbents and
//! pseudo-costs. An epoch is measured in counted work and not in time, so a search repeats exactly.

mod branching;
mod envelopes;
mod heuristics;
mod node;
mod pseudocosts;
mod queue;
mod relaxation;
mod root_cuts;
mod spatial;
mod tightening;
mod triangles;
mod worker;

use queue::{Node, Queue};
pub(super) use tightening::for_digits as bounds_for_digits;
use worker::Worker;

use super::root::Root;
use crate::options::Engine;
use crate::solve::engine::{Session, Tally};
use crate::solve::proof::{Bound, Candidate, Ending, Proof};
use crate::solve::tolerances::conversion::TIES_WORK;
use crate::solve::tolerances::integer::{FIRST_CHECKPOINT, MOST_FAILURES, STALLED};
use crate::solve::tolerances::nonconvex::REPAIR_WORK;
use crate::solve::tolerances::tree::{EPOCH, EPOCHS, FEWEST_DECISIONS, PIECES_FOR_CONES};

pub(super) struct Tree<'a> {
    root: &'a Root<'a>,
    workers: Vec<(Worker<'a>, Queue)>,
    /// The work of the first worker's epochs so far.
    work: f64,
    /// The work at the next checkpoint, and the gap at the last.
    checkpoint: (f64, f64),
}

/// When a search that has not ended gives way.
#[derive(Clone, Copy)]
pub(super) enum Until {
    Work(f64),
    /// Twice the work has hardly narrowed the gap.
    Stall,
    /// There is a point with this objective or better, or a little work is done.
    Point(f64),
    End,
}

fn reaches(proof: &Proof<'_>, objective: f64) -> bool {
    proof.incumbent.as_ref().is_some_and(|best| best.objective() <= objective)
}

impl<'a> Tree<'a> {
    pub fn new(root: &'a Root<'a>) -> Self {
        Self { root, workers: Vec::new(), work: 0.0, checkpoint: (FIRST_CHECKPOINT, f64::INFINITY) }
    }

    /// Goes on until the gap closes, the scale proves too coarse, or it must give way.
    pub fn search(&mut self, proof: &mut Proof<'_>, until: Until) -> Ending {
        let mut judged = f64::INFINITY;
        while !self.must_give_way(proof, until) && !proof.is_optimal() && !proof.session.clock.is_up() {
            if self.workers.is_empty() {
                self.start(proof, until);
            } else {
                self.add_worker(proof.session);
                self.run_epoch(proof);
                self.synchronise();
            }
            let ending = proof.cover(self.bound());
            proof.report(proof.session.latest_engine(), "tree");
            let is_stuck = self.workers.iter().any(|(worker, _)| worker.failures >= MOST_FAILURES);
            if self.open() == 0 || is_stuck {
                return ending;
            }
            if proof.cutoff() < std::mem::replace(&mut judged, proof.cutoff())
                && self.root.remedy(proof).is_some()
            {
                break;
            }
        }
        Ending::Spent
    }

    /// Goes on past the proof, through the nodes that are no worse than the optimum. Returns whether none is left.
    pub fn search_ties(&mut self, proof: &mut Proof<'_>) -> bool {
        let until = self.work + TIES_WORK;
        while self.open() > 0 && self.work < until && !proof.session.clock.is_up() {
            self.run_epoch(proof);
            self.synchronise();
        }
        self.open() == 0
    }

    fn must_give_way(&mut self, proof: &Proof<'_>, until: Until) -> bool {
        match until {
            Until::Work(most) => self.work >= most,
            Until::Point(objective) => self.work >= REPAIR_WORK || reaches(proof, objective),
            Until::Stall if self.work >= self.checkpoint.0 => {
                let gap = proof.gap().unwrap_or(f64::MAX);
                let (_, before) = std::mem::replace(&mut self.checkpoint, (2.0 * self.work, gap));
                gap > STALLED * before
            }
            Until::Stall | Until::End => false,
        }
    }

    /// Rounds the user's point and the relaxation's, and opens the first node.
    fn start(&mut self, proof: &mut Proof<'_>, until: Until) {
        let (root, frame) = (self.root, self.root.frame);
        let uses_cones = proof.session.may_use(Engine::Clarabel)
            && root.mode.bounds_by_cones
            && root.master.pieces()
                >= PIECES_FOR_CONES * root.propagator.decisions.len().max(FEWEST_DECISIONS);
        let mut worker = Worker::new(root, proof.session, uses_cones);
        let is_reached =
            |proof: &Proof<'_>| matches!(until, Until::Point(objective) if reaches(proof, objective));
        let starts = [proof.focus().map(<[f64]>::to_vec), root.relaxed.as_ref().map(|(x, _)| x.clone())];
        for x in
            starts.into_iter().flatten().filter(|_| root.infeasibility.is_none() && root.mode.has_heuristics)
        {
            if !is_reached(proof) {
                worker.round(proof, &frame.point_here(&x));
            }
        }
        proof.report(proof.session.latest_engine(), "rounding");
        let goes_on = root.infeasibility.is_none() && !proof.is_optimal() && !is_reached(proof);
        if !uses_cones && goes_on && !frame.base.is_nonconvex() {
            worker.cut_root(
                proof,
                if let Until::Work(most) = until { most } else { proof.session.budget() / 2.0 },
            );
        }
        let changes = match root.infeasibility {
            Some(empty) => Err(empty.into()),
            None if goes_on && frame.base.is_nonconvex() => {
                worker.tighten_root(proof).map(|domain| worker.changes(&domain))
            }
            None => Ok(Vec::new()),
        };
        let bound = proof.bound.heritable().in_frame(frame);
        let mut queue = Queue::new(changes.clone().ok().map(|changes| Node::new(changes, bound)));
        changes.err().into_iter().for_each(|empty| queue.close(empty));
        self.workers.push((worker, queue));
    }

    /// Adds a worker once there are nodes for it, and the search has lasted long enough to pay for one.
    fn add_worker(&mut self, session: &Session<'_>) {
        let threads = if session.has_backend() { 1 } else { session.options.threads() };
        if self.workers.len() < threads.min(self.open()) && self.work > 0.0 {
            let worker = self.workers[0].0.fork();
            self.workers.push((worker, Queue::new(None)));
            self.synchronise();
        }
    }

    /// Each worker searches with a proof of its own, from the incumbent.
    fn run_epoch(&mut self, proof: &mut Proof<'_>) {
        let length = (self.work / EPOCHS).clamp(EPOCH[0], EPOCH[1]);
        let (session, handover) = (proof.session, proof.handover());
        let run =
            |session: Session<'_>, (worker, queue): &mut (Worker<'a>, Queue)| -> (Option<Candidate>, Tally) {
                let (mut own, until, nodes) =
                    (handover.proof(&session), worker.relaxation.work + length, worker.nodes);
                worker.improve(&mut own);
                worker.explore(&mut own, queue, until);
                session.count_nodes(worker.nodes - nodes);
                (own.incumbent, session.tally())
            };
        let (options, clock) = (session.options, &session.clock);
        let mut results: Vec<_> = self.workers.iter().map(|_| None).collect();
        rayon::in_place_scope(|scope| {
            let mut jobs = self.workers.iter_mut().zip(&mut results);
            let first = jobs.next();
            for (member, result) in jobs {
                scope.spawn(|_| *result = Some(run(Session::silent(options, clock.clone()), member)));
            }
            if let Some((member, result)) = first {
                *result = Some(run(session.silenced(), member));
            }
        });
        for (best, tally) in results.into_iter().flatten() {
            session.add(tally);
            if let Some(best) = best {
                proof.adopt(best);
            }
        }
        let work = (self.work + length).max(self.workers[0].0.relaxation.work);
        session.spend(work - std::mem::replace(&mut self.work, work));
    }

    fn synchronise(&mut self) {
        let news: Vec<_> =
            self.workers.iter_mut().map(|(worker, _)| std::mem::take(&mut worker.pseudocosts.news)).collect();
        for (own, (worker, _)) in self.workers.iter_mut().enumerate() {
            let others =
                news.iter().enumerate().filter(|(other, _)| *other != own).flat_map(|(_, news)| news);
            others.for_each(|&(step, gain)| worker.pseudocosts.learn(step, gain));
        }
        if self.workers.len() > 1 {
            Queue::share(&mut self.workers.iter_mut().map(|(_, queue)| queue).collect::<Vec<_>>());
        }
    }

    fn open(&self) -> usize {
        self.workers.iter().map(|(_, queue)| queue.len()).sum()
    }

    /// In the base program's units.
    fn bound(&self) -> Bound {
        let least = self.workers.iter().filter_map(|(_, queue)| queue.bound()).reduce(Bound::union);
        least.unwrap_or(Bound::NONE).in_base(self.root.frame)
    }
}

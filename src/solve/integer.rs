//! Outer approximation: a MILP proposes integers, and the continuous program at those integers
//! gives a true point and the tangents that keep the MILP from overrating them again.

use super::duality::{Bound, Multipliers};
use super::engine::{Claim, LinearEngine, MilpRequest, clarabel};
use super::frame::Frame;
use super::master::{Cut, Master};
use super::program::{Linear, Program};
use super::resolution::{self, Remedy};
use super::search::{Ending, Search, Verdict};
use super::{continuous, cutting, ray};
use crate::conic::Bounds;
use crate::options::Engine;

/// Tangents on each circle to begin with.
const NET: usize = 16;
/// The MILP's feasibility tolerances, tightened whenever it repeats itself.
const TOLERANCES: [f64; 3] = [1e-7, 1e-8, 1e-9];
/// The first MILPs only propose integers, and need not be solved closely.
const FIRST_GAP: f64 = 0.01;
/// See [`MilpRequest::patience`]. It doubles each time that it runs out.
const FIRST_PATIENCE: f64 = 20.0;
/// Cuts this close in slope differ by its square, which no tolerance can see.
const SPACING: f64 = 1e-5;
/// Each start is at a scale some hundred times finer than the last.
const MOST_STARTS: usize = 12;

pub(super) fn solve(search: &mut Search<'_>, program: &Program) -> Ending {
    solve_from(search, program, 0)
}

fn solve_from(search: &mut Search<'_>, program: &Program, starts: usize) -> Ending {
    let relaxed = program.without_integrality();
    let judge = |x: &mut [f64]| Verdict::of_program(&relaxed, x);
    let mut root = Search::new(search.session, &judge, Some("relaxation"));
    (root.sign, root.bound) = (search.sign, search.bound);
    match continuous::solve(&mut root, &relaxed) {
        Ending::Infeasible if search.best.is_none() => return Ending::Infeasible,
        Ending::Unbounded => return ray::find_a_point(search, program),
        _ => search.bound = root.bound,
    }
    let first = Frame::first(program);
    search.adopt_scale(&first);
    let mut frame = root.focus().map(|x| first.centred_on(x)).unwrap_or(first);
    for starts in starts + 1..=MOST_STARTS {
        let ending = approximate(search, &frame, &root);
        let (Some(remedy), Some(best)) = (resolution::remedy(search, &frame, &root), &search.best) else {
            return ending;
        };
        (search.bound, search.latest) = (root.bound, Some((best.x.clone(), None)));
        match remedy {
            _ if search.is_optimal() || search.session.clock.is_up() => break,
            Remedy::Narrow(narrow) => return solve_from(search, &narrow, starts),
            Remedy::Magnify => frame = frame.magnified(&best.x, search.allowance(1.0)),
        }
    }
    Ending::Spent
}

/// Runs in one frame, from the tangents at the relaxation's optimum.
fn approximate(search: &mut Search<'_>, frame: &Frame<'_>, root: &Search<'_>) -> Ending {
    let Some(mut engine) = search.session.linear_engine() else { return Ending::Spent };
    let mut master = Master::new(&frame.program);
    master.add_net(NET);
    if let (Some(x), Some(multipliers)) = (root.focus(), root.multipliers()) {
        let cuts = master.cuts_at(&frame.program, &frame.point_here(x), &frame.multipliers_here(multipliers));
        cuts.into_iter().for_each(|cut| _ = master.add_cut(cut, SPACING));
    }
    let mut polisher =
        Polisher { search, frame, seen: Default::default(), cuts: Vec::new(), points: Vec::new() };
    if let Some((x, _)) = polisher.search.latest.take() {
        polisher.polish(&master, &master.lifted(&frame.point_here(&x)));
    }
    rounds(&mut polisher, &mut master, engine.as_mut(), root)
}

fn rounds(
    polisher: &mut Polisher<'_, '_>,
    master: &mut Master,
    engine: &mut dyn LinearEngine,
    root: &Search<'_>,
) -> Ending {
    let (frame, session) = (polisher.frame, polisher.search.session);
    let (clock, final_gap) = (&session.clock, 0.7 * session.options.gap);
    let mut gap = if frame.program.is_linear() { final_gap } else { final_gap.max(FIRST_GAP) };
    let (mut strictness, mut is_settled, mut patience) = (0, false, FIRST_PATIENCE);
    polisher.hand_over(master, TOLERANCES[0]);
    while !polisher.search.is_optimal()
        && !clock.is_up()
        && resolution::remedy(polisher.search, frame, root).is_none()
    {
        let start = polisher.search.best.as_ref().map(|best| master.lifted(&frame.point_here(&best.x)));
        let request = MilpRequest {
            gap,
            absolute_gap: gap * polisher.search.floor * frame.objective_scale,
            tolerance: TOLERANCES[strictness],
            presolve: strictness + 1 < TOLERANCES.len(),
            start: start.as_deref(),
            patience,
        };
        let reply = engine.integer(&master.lp, &request, clock, &mut |z| polisher.exposes(master, z, gap));
        if !reply.x.is_empty() {
            polisher.exposes(master, &reply.x, gap);
        }
        let search = &mut *polisher.search;
        let before = search.bound;
        search.raise(frame, Bound { value: reply.bound, doubt: 0.0 });
        search.log(engine.name(), "MILP");
        if reply.claim == Claim::Stopped {
            patience *= 2.0;
        }
        match reply.claim {
            // Presolve has been known to misjudge, so an infeasible MILP is asked again without it.
            Claim::Infeasible if search.best.is_none() && !request.presolve => return Ending::Infeasible,
            Claim::Infeasible if request.presolve => strictness = TOLERANCES.len() - 1,
            Claim::Unbounded if !std::mem::replace(&mut is_settled, true) => {
                cutting::settle(master, engine, clock, &mut |_, reply, is_boxed| {
                    reply.claim == Claim::Solved && !is_boxed
                });
            }
            _ => {
                let open =
                    search.best.as_ref().map_or(f64::INFINITY, |best| best.verdict.objective - search.bound);
                let relative = open / search.allowance(1.0);
                let (previous, has_risen) = (gap, search.bound > before + search.allowance(0.1 * final_gap));
                let added = polisher.hand_over(master, TOLERANCES[strictness]);
                gap = gap.min(relative / 10.0).max(final_gap.min(gap));
                if added == 0 {
                    gap = gap.min(final_gap);
                }
                if added == 0 && !has_risen && previous <= final_gap {
                    (strictness, gap) = (strictness + 1, gap / 2.0);
                }
                if strictness == TOLERANCES.len() {
                    break;
                }
            }
        }
    }
    Ending::Spent
}

/// Solves the continuous program at each new assignment of the integers.
struct Polisher<'a, 'b> {
    search: &'a mut Search<'b>,
    frame: &'a Frame<'a>,
    /// Whether the continuous program at each assignment was settled.
    seen: foldhash::HashMap<Vec<i64>, bool>,
    /// Cuts, and points to cut off, that wait for the MILP to return.
    cuts: Vec<Cut>,
    points: Vec<Vec<f64>>,
}

impl Polisher<'_, '_> {
    /// Takes in a solution of the MILP. Returns whether the MILP overrates it by so much that this
    /// round cannot close the gap.
    fn exposes(&mut self, master: &Master, z: &[f64], gap: f64) -> bool {
        if self.points.last().is_some_and(|last| last == z) {
            return false;
        }
        self.points.push(z.to_vec());
        self.polish(master, z);
        let promised = master.lp.cost_at(z) / self.frame.objective_scale;
        let is_curved = !self.frame.program.is_linear();
        is_curved
            && self
                .search
                .best
                .as_ref()
                .is_none_or(|best| best.verdict.objective - promised > self.search.allowance(gap))
    }

    fn polish(&mut self, master: &Master, z: &[f64]) {
        let (frame, session) = (self.frame, self.search.session);
        let linear = &frame.program.linear;
        let integers = || (0..linear.columns()).filter(|&j| linear.integer[j]);
        let assignment: Vec<i64> = integers().map(|j| z[j].round() as i64).collect();
        let mut is_settled = self.seen.get(&assignment).copied();
        if is_settled.is_none() && !session.clock.is_up() && !frame.program.is_linear() {
            let mut fixed = linear.bounds();
            integers().for_each(|j| [fixed.lower[j], fixed.upper[j]] = [fixed.clamp(j, z[j].round()); 2]);
            let fixed = with_consequences(linear, fixed);
            let by_clarabel = session.may_use(Engine::Clarabel) && self.by_clarabel(master, &fixed);
            let settled = by_clarabel || self.by_cuts(master, fixed);
            is_settled = Some(*self.seen.entry(assignment).or_insert(settled));
        }
        // The MILP's own point could beat a polished one only by leaning on the tolerance.
        if is_settled != Some(true) {
            self.search.offer_unpriced(frame, z);
        }
    }

    /// Returns whether it settled the matter.
    fn by_clarabel(&mut self, master: &Master, fixed: &Bounds) -> bool {
        let program = &self.frame.program;
        let answer = clarabel::solve(program, fixed, &self.search.session.clock);
        let is_infeasible = answer.claim == Claim::Infeasible;
        let is_feasible =
            !is_infeasible && !answer.x.is_empty() && self.offer(&answer.x, &answer.multipliers);
        self.search.log(clarabel::NAME, "fixed integers");
        if is_feasible || is_infeasible {
            self.cuts.extend(master.cuts_at(
                program,
                if is_feasible { &answer.x } else { &[] },
                &answer.multipliers,
            ));
        }
        is_feasible || is_infeasible
    }

    fn by_cuts(&mut self, master: &Master, fixed: Bounds) -> bool {
        let Some(mut engine) = self.search.session.linear_engine() else { return false };
        let (mut copy, own, mut last) = (master.clone(), master.own_columns(), None);
        copy.lp.lower[..own].copy_from_slice(&fixed.lower);
        copy.lp.upper[..own].copy_from_slice(&fixed.upper);
        let claim = cutting::settle(
            &mut copy,
            engine.as_mut(),
            &self.search.session.clock,
            &mut |copy, reply, is_boxed| {
                if reply.claim == Claim::Solved && !is_boxed {
                    last = Some((
                        reply.x.clone(),
                        reply.duals.as_ref().map(|duals| copy.multipliers(&self.frame.program, duals)),
                    ));
                }
                false
            },
        );
        let mut is_feasible = false;
        if let (Some((z, multipliers)), false) = (last, claim == Claim::Infeasible) {
            is_feasible = match multipliers {
                Some(multipliers) => self.offer(&z, &multipliers),
                None => self.search.offer_unpriced(self.frame, &z) <= self.search.session.options.tolerance,
            };
            copy.drop_slack_cuts(master.cuts.len(), &z);
        }
        self.search.log(engine.name(), "fixed integers");
        self.cuts.extend(&copy.cuts[master.cuts.len()..]);
        is_feasible
    }

    fn offer(&mut self, z: &[f64], multipliers: &Multipliers) -> bool {
        self.search.offer(self.frame, z, multipliers) <= self.search.session.options.tolerance
    }

    /// Gives the master the cuts that have waited. Returns how many were new.
    fn hand_over(&mut self, master: &mut Master, tolerance: f64) -> usize {
        let added = self.cuts.drain(..).filter(|&cut| master.add_cut(cut, SPACING)).count();
        added + self.points.drain(..).map(|z| master.separate(&z, 4.0 * tolerance)).sum::<usize>()
    }
}

/// Also fixes the variables that the rows then pin down, so that a switched-off cone is seen to be flat.
fn with_consequences(linear: &Linear, mut fixed: Bounds) -> Bounds {
    let implied = linear.propagated(fixed.clone());
    for j in (0..linear.columns()).filter(|&j| implied.upper[j] - implied.lower[j] <= 1e-12) {
        [fixed.lower[j], fixed.upper[j]] = [implied.lower[j]; 2];
    }
    fixed
}

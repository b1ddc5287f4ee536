//! Programs with integers or disjunctions: presolve, the relaxation, and then the attempts in turn.

mod assignment;
mod deepening;
mod factors;
mod local;
mod mode;
mod outside;
mod polish;
mod rescale;
mod root;
mod rounds;
mod tree;

pub(crate) use factors::FactorBox;
pub(super) use factors::{factor_box, propagated_factors};
use mode::Mode;
use rescale::Remedy;
use root::Root;
use rounds::Commitment;
use tree::{Tree, Until};

use crate::analysis::Cone;

use crate::model::Form;

use crate::solve::continuous::{self, slater};
use crate::solve::engine::Session;
use crate::solve::outer::Master;
use crate::solve::program::{Frame, Implication, OrderedSet, Program, big_m, presolve};
use crate::solve::proof::{
    Bound, Ending, Proof, Ray, Verdict, crossed_bounds, divisibility_proof, round_sides, unbounded,
};
use crate::solve::tolerances::integer::{LARGEST_TRIAL, LONG_TRIAL, MOST_STARTS, SHORT_TRIAL, conic_work};
use crate::solve::tolerances::nonconvex::REPAIR_LOSS;

pub(super) fn solve(proof: &mut Proof<'_>, program: &Program) -> Ending {
    if let Some(certificate) = crossed_bounds(&program.linear).or_else(|| divisibility_proof(&program.linear))
    {
        return Ending::Infeasible(certificate);
    }
    let mut program = program.clone();
    program.linear.allow_for_rounding();
    proof.through(&presolve(&program), |proof, program| {
        if let Some(certificate) = divisibility_proof(&program.linear) {
            return Ending::Infeasible(certificate);
        }
        let mut program = program.clone();
        round_sides(&mut program.linear);
        program.linear.allow_for_rounding();
        if big_m::has_big_switches(&program) {
            let bounds = big_m::useful_bounds(&program, f64::INFINITY, None);
            big_m::tighten(&mut program, &bounds);
        }
        let ending = search(proof, &program, MOST_STARTS);
        let mirage = proof.incumbent.take_if(|best| is_on_an_asymptote(proof.session, &program, &best.x));
        if mirage.is_some() { Ending::Spent } else { ending }
    })
}

/// Proves the incumbent optimal by LPs on the tangents that the master notes, and on nothing else. Then it
/// goes on for a while, to cut off integers that only look as good. If they `may_tie` exactly, it must finish that.
pub(super) fn prove_on_tangents(
    proof: &mut Proof<'_>,
    frame: &Frame<'_>,
    master: Master,
    may_tie: bool,
) -> bool {
    if proof.session.warm_lp().is_none() {
        return false;
    }
    let root = Root::with_master(frame, master, Mode::FILE);
    let mut tree = Tree::new(&root);
    tree.search(proof, Until::End);
    proof.is_optimal() && (tree.search_ties(proof) || !may_tie)
}

/// The continuous test, at the point's own assignment.
fn is_on_an_asymptote(session: &Session<'_>, program: &Program, x: &[f64]) -> bool {
    let has_asymptotes = |cone: &Cone| cone.form != Form::Squares && cone.radius().is_none();
    program.is_discrete() && program.cones.iter().any(has_asymptotes) && {
        let fixed = program.with_fixed(&program.assignment_at(x)).without_integrality();
        slater::is_on_an_asymptote(session, &Frame::first(&fixed), x, continuous::solve_as_given)
    }
}

/// Starts again whenever the incumbent shows the scale to be too coarse.
fn search(proof: &mut Proof<'_>, program: &Program, starts: usize) -> Ending {
    if !program.is_discrete() {
        return continuous::outside::solve(proof, program);
    }
    proof.session.spend(conic_work(program.size()));
    let relaxed = program.without_integrality();
    let judge = |x: &mut [f64]| Verdict::of_program(&relaxed, x);
    let mut relaxation = Proof::new(proof.session, &judge, Some("relaxation"));
    (relaxation.sign, relaxation.bound) = (proof.sign, proof.bound);
    match root::relax(&mut relaxation, &relaxed) {
        infeasible @ Ending::Infeasible(_) if proof.incumbent.is_none() => return infeasible,
        Ending::Unbounded(_) if program.is_nonconvex() => {
            if let Some(ray) = ray_beside_the_products(proof.session, program) {
                return with_unbounded_relaxation(proof, program, ray);
            }
        }
        Ending::Unbounded(relaxed) => return with_unbounded_relaxation(proof, program, relaxed.ray()),
        _ => proof.bound = relaxation.bound,
    }
    let first = Frame::first(program);
    proof.adopt_scale(&first);
    // Envelopes on a wide box let the relaxation's point stray far from any answer.
    let centre = relaxation.focus().filter(|_| !program.is_nonconvex());
    let mut frame = centre.map(|x| first.centred_on(x)).unwrap_or(first);
    for starts in (0..starts).rev() {
        let root = Root::new(&frame, &relaxation, starts > 0);
        let ending = match proof.session.outside() {
            Some(solver) => outside::attempts(proof, &root, solver),
            None => attempts(proof, &root),
        };
        let Some(remedy) = root.remedy(proof).filter(|_| !proof.is_optimal() && !proof.session.clock.is_up())
        else {
            return ending;
        };
        frame = match remedy {
            Remedy::Narrow(narrow) => return search(proof, &narrow, starts),
            Remedy::Magnify(x) => frame.magnified(&x, proof.allowance(1.0)),
        };
    }
    Ending::Spent
}

/// A ray of the envelopes need not be one of the products, unless it leaves their variables alone.
fn ray_beside_the_products(session: &Session<'_>, program: &Program) -> Option<Ray> {
    let mut held = Program { bilinear: Vec::new(), ..program.clone() }.without_integrality();
    for j in program.bilinear.iter().flat_map(|term| term.variables()) {
        [held.linear.lower[j], held.linear.upper[j]] = [0.0; 2];
    }
    unbounded::find_ray(session, &Frame::first(&held).program, continuous::solve)
}

/// Goes down the list until something is proven.
fn attempts(proof: &mut Proof<'_>, root: &Root<'_>) -> Ending {
    let (mut tree, safe_bound) = (Tree::new(root), proof.bound);
    if proof.session.options.is_local && root.frame.base.is_nonconvex() {
        let start = proof.focus().map_or(f64::INFINITY, |x| root.frame.base.objective_at(x));
        return tree.search(proof, Until::Point(start + REPAIR_LOSS * start.abs().max(proof.floor)));
    }
    let mut has_run_milps = false;
    for &attempt in plan(proof.session, root) {
        has_run_milps |= matches!(attempt, Attempt::Rounds(_));
        let ending = match attempt {
            Attempt::Tree(until) => tree.search(proof, until),
            Attempt::Rounds(commitment) => rounds::solve(proof, root, commitment),
        };
        if has_run_milps && root.remedy(proof).is_some() {
            // A MILP's bound says nothing below its tolerances.
            proof.bound = safe_bound;
        }
        if root.is_over(proof, ending) {
            return ending;
        }
    }
    Ending::Spent
}

#[derive(Clone, Copy)]
enum Attempt {
    /// Each goes on where the last one stopped.
    Tree(Until),
    Rounds(Commitment),
}

/// The tree wins where the cones are the difficulty, and its bounds are safe whatever the numbers. A MILP
/// solver's presolve and cuts win where the integers are.
fn plan(session: &Session<'_>, root: &Root<'_>) -> &'static [Attempt] {
    use Attempt::{Rounds, Tree};
    if root.frame.base.is_nonconvex()
        || !rounds::applies(root)
        || !session.can_stop_a_milp()
        || session.budget().is_finite()
    {
        &[Tree(Until::End)]
    } else if session.has_backend() {
        &[Rounds(Commitment::Full), Tree(Until::End)]
    } else if !root.frame.program.is_linear() {
        &[Tree(Until::Stall), Rounds(Commitment::Trial), Tree(Until::End)]
    } else if root.frame.program.size() > LARGEST_TRIAL {
        &[Rounds(Commitment::Full), Tree(Until::End)]
    } else if rounds::is_fragile(root) {
        &[Tree(Until::Work(LONG_TRIAL)), Rounds(Commitment::Full), Tree(Until::End)]
    } else {
        &[Tree(Until::Work(SHORT_TRIAL)), Rounds(Commitment::Full), Tree(Until::End)]
    }
}

/// Without disjunctions, one feasible point then proves the program unbounded. A disjunction may be all
/// that bounds it, so each side of one is solved apart.
fn with_unbounded_relaxation(proof: &mut Proof<'_>, program: &Program, ray: Ray) -> Ending {
    let Some(halves) = halves(program) else { return unbounded::with_a_ray(proof, program, ray, solve) };
    let mut bounds = [Bound::NONE; 2];
    for (half, bound) in halves.iter().zip(&mut bounds) {
        let mut part = proof.alike(proof.session, proof.judge);
        part.sign = None;
        *bound = match if proof.session.clock.is_up() { Ending::Spent } else { solve(&mut part, half) } {
            unbounded @ Ending::Unbounded(_) => return unbounded,
            Ending::Infeasible(certificate) => certificate.into(),
            Ending::Spent => part.bound,
        };
        if let Some(best) = part.incumbent {
            proof.floor = if proof.incumbent.is_some() { proof.floor.max(part.floor) } else { part.floor };
            proof.adopt(best);
        }
    }
    proof.cover(bounds[0].union(bounds[1]))
}

/// The two sides of the last disjunction. A binary decides all its implications at once.
fn halves(program: &Program) -> Option<[Program; 2]> {
    let hold = |half: &mut Program, j: usize, value: f64| {
        half.linear.lower[j] = half.linear.lower[j].max(value);
        half.linear.upper[j] = half.linear.upper[j].min(value);
    };
    let mut rest = program.clone();
    if let Some(&Implication { binary, .. }) = program.disjunctions.implications.last() {
        let rules: Vec<_> =
            rest.disjunctions.implications.extract_if(.., |rule| rule.binary == binary).collect();
        return Some([0.0, 1.0].map(|value| {
            let mut half = rest.clone();
            hold(&mut half, binary, value);
            rules
                .iter()
                .filter(|rule| rule.value == value)
                .for_each(|rule| hold(&mut half, rule.zeroed, 0.0));
            half
        }));
    }
    let set = rest.disjunctions.sets.pop()?;
    Some(set.halves((set.members.len() - set.order - 1) / 2).map(|zeroed| {
        let mut half = rest.clone();
        zeroed.iter().for_each(|&j| hold(&mut half, j, 0.0));
        let members: Vec<usize> = set.members.iter().copied().filter(|j| !zeroed.contains(j)).collect();
        half.disjunctions.sets.extend((members.len() > set.order).then_some(OrderedSet { members, ..set }));
        half
    }))
}

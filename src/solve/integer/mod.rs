//! Branching on the binaries that a MILP solver's tolerances cannot hold.
//!
//! Most programs go to outer approximation whole. One with a loose switch, or one on which outer
//! approximation stalls, is split on a binary, and each half is solved with that binary gone.

mod polish;
mod rescale;
mod rounds;

use std::rc::Rc;

use crate::model::Term;
use crate::solve::continuous;
use crate::solve::program::Program;
use crate::solve::program::big_m::{self, Neighbourhood, Switch};
use crate::solve::proof::{Candidate, Ending, Proof, Verdict};

/// Splits made after a stall, which need not help.
const MOST_RESCUES: usize = 64;

/// A part of the program.
#[derive(Clone)]
struct Node {
    fixings: Vec<Term>,
    bound: f64,
    /// The optimum of a relaxation of it, and that optimum's value.
    relaxed: Option<Rc<(Vec<f64>, f64)>>,
}

pub(super) fn solve(proof: &mut Proof<'_>, program: &Program) -> Ending {
    let mut tree = Tree { program, open: Vec::new(), closed: f64::INFINITY, rescues: 0 };
    let mut root = Node { fixings: Vec::new(), bound: proof.bound, relaxed: None };
    let tightened = big_m::has_big_switches(program).then(|| tree.part(&root, f64::INFINITY));
    let whole = tightened.as_ref().unwrap_or(program);
    if big_m::loose(whole).is_empty() {
        let ending = rounds::solve(proof, whole);
        if ending != Ending::Spent || proof.is_optimal() || proof.session.clock.is_up() {
            return ending;
        }
        root.bound = proof.bound;
        tree.rescue(root, whole);
    } else {
        tree.open.push(root);
    }
    tree.explore(proof)
}

struct Tree<'a> {
    program: &'a Program,
    open: Vec<Node>,
    /// The least bound of the nodes that are done with.
    closed: f64,
    rescues: usize,
}

impl Tree<'_> {
    fn explore(mut self, proof: &mut Proof<'_>) -> Ending {
        let mut root: Option<Node> = None;
        while let Some(mut node) = self.open.pop_if(|_| !proof.session.clock.is_up()) {
            let best = proof.best.as_ref().map(|best| best.verdict.objective);
            if best.is_some_and(|best| node.bound >= best - proof.allowance(proof.session.options.gap / 2.0))
            {
                self.closed = self.closed.min(node.bound);
                continue;
            }
            let part = self.part(&node, best.map_or(f64::INFINITY, |best| best + proof.allowance(1e-3)));
            let loose = big_m::loose(&part);
            if !loose.is_empty() {
                if let Some((binary, first)) = relax(proof, &part, &loose, &mut node) {
                    root = root.or(node.fixings.is_empty().then(|| node.clone()).filter(|_| best.is_none()));
                    self.split(node, binary, first);
                }
            } else if self.solve_leaf(proof, &part, node) == Ending::Unbounded {
                return Ending::Unbounded;
            }
            // The first point tightens every switch, and may leave none to branch on.
            if let Some(root) = root.take_if(|_| proof.best.is_some()) {
                (self.open, self.closed) = (vec![root], f64::INFINITY);
            }
        }
        let bound = self.open.iter().map(|node| node.bound).fold(self.closed, f64::min);
        match &proof.best {
            None if bound == f64::INFINITY => return Ending::Infeasible,
            None => proof.bound = bound,
            Some(best) => proof.bound = bound.min(best.verdict.objective),
        }
        Ending::Spent
    }

    /// The node's program. It may lack points whose objective is above `cutoff`.
    fn part(&self, node: &Node, cutoff: f64) -> Program {
        let mut part = self.program.with_fixed(&node.fixings);
        let near = node.relaxed.as_deref().map(|(centre, value)| Neighbourhood::new(centre, *value, cutoff));
        let bounds = big_m::useful_bounds(&part, cutoff, near);
        big_m::tighten(&mut part, &bounds);
        part
    }

    fn solve_leaf(&mut self, proof: &mut Proof<'_>, part: &Program, mut node: Node) -> Ending {
        let mut leaf = Proof::new(proof.session, proof.judge, proof.purpose.or(Some("branch")));
        if proof.wants_any_point {
            (leaf.wants_any_point, leaf.bound) = (true, 0.0);
        }
        let ending = rounds::solve(&mut leaf, part);
        let has_stalled = !leaf.is_optimal() && !proof.session.clock.is_up();
        node.bound = node.bound.max(leaf.bound);
        if let Some(best) = leaf.best {
            proof.floor = if proof.best.is_some() { proof.floor.max(leaf.floor) } else { leaf.floor };
            // Its multipliers belong to the part's own cones.
            proof.consider(Candidate { multipliers: None, ..best });
        }
        match ending {
            Ending::Spent if has_stalled => self.rescue(node, part),
            Ending::Spent => self.closed = self.closed.min(node.bound),
            Ending::Infeasible | Ending::Unbounded => {}
        }
        ending
    }

    /// Splits on a binary that switches a cone, or else on the one with the largest coefficient.
    fn rescue(&mut self, node: Node, part: &Program) {
        let is_binary = |term: &&Term| big_m::is_binary(&part.linear, term.index());
        let in_cones = part.cones.iter().flat_map(|cone| &cone.sides.terms.items).find(is_binary);
        let in_rows = part.linear.rows.items.iter().filter(is_binary);
        let largest = in_rows.max_by(|a, b| a.coefficient.abs().total_cmp(&b.coefficient.abs()));
        self.rescues += 1;
        match in_cones.or(largest).filter(|_| self.rescues <= MOST_RESCUES) {
            Some(term) => self.split(node, term.index(), 1.0),
            None => self.closed = self.closed.min(node.bound),
        }
    }

    fn split(&mut self, node: Node, binary: usize, first: f64) {
        for value in [1.0 - first, first] {
            let fixings = node.fixings.iter().copied().chain([Term::new(binary, value)]).collect();
            self.open.push(Node { fixings, ..node.clone() });
        }
    }
}

/// Bounds the node by its relaxation, less the loose switches. Unless that has no point, returns
/// the binary that it needs most, and the value to try first.
fn relax(proof: &Proof<'_>, part: &Program, loose: &[Switch], node: &mut Node) -> Option<(usize, f64)> {
    let relaxed = big_m::without(part, loose).without_integrality();
    let judge = |x: &mut [f64]| Verdict::of_program(&relaxed, x);
    let mut inner = Proof::new(proof.session, &judge, Some("relaxation"));
    if continuous::solve(&mut inner, &relaxed) == Ending::Infeasible {
        return None;
    }
    node.bound = node.bound.max(inner.bound);
    let Some(x) = inner.focus() else { return Some((loose[0].binary(), 1.0)) };
    if inner.is_optimal() {
        node.relaxed = Some(Rc::new((x.to_vec(), inner.bound)));
    }
    let choices =
        loose.iter().flat_map(|switch| [0.0, 1.0].map(|value| (switch, value, switch.miss(part, x, value))));
    choices.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(switch, worse, _)| (switch.binary(), 1.0 - worse))
}

//! Cycle inequalities for sparse products of binaries, as in a maximum cut.
//!
//! Each product is an edge that wants its two binaries to differ, if it is pushed down, or to agree.
//! Around a cycle the binaries differ an even number of times, so a cycle with an odd number of edges
//! that want to differ disappoints at least one edge. With `cut = x + y - 2 w`:
//!
//! ```text
//! sum (1 - cut) over those that want to differ  +  sum cut over the others  >=  1
//! ```
//!
//! The rows of single products allow `x = 1/2` to please every edge, and these rows do not. They remove
//! no integer point. A few cycles for each edge are written: those of a [packing], or else the shortest.

use std::collections::BTreeSet;

use super::choices::Choices;
use super::graph::Graph;
use super::lifted::Lifted;
use super::packing;
use crate::clock::Clock;
use crate::numeric::Term;
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::stage::Stage;

const LONGEST: usize = 6;
/// More rows than this for each edge slow each LP more than they shorten the search.
const ROWS_PER_EDGE: usize = 2;
/// The steps that the search for cycles may take, for each edge.
const STEPS_PER_EDGE: usize = 1000;

impl Graph {
    /// Every frustrated cycle with no chord, up to the greatest length that keeps them to `most`.
    fn short_cycles(&self, most: usize, clock: &Clock) -> Vec<Vec<usize>> {
        let steps_left = STEPS_PER_EDGE * self.edges.len();
        let mut search =
            Search { graph: self, path: Vec::new(), visited: Vec::new(), found: BTreeSet::new(), steps_left };
        for length in 3..=LONGEST {
            let shorter = search.found.clone();
            for start in 0..self.incident.len() {
                search.visited = vec![start];
                search.extend(length);
                // Some cycles of a length, all in one corner of the graph, would do little.
                if search.found.len() > most || search.steps_left == 0 || clock.is_up() {
                    return shorter.into_iter().collect();
                }
            }
        }
        search.found.into_iter().collect()
    }
}

pub(super) fn add(stage: &Stage<'_>, edit: &mut Edit<'_>, choices: &Choices<'_>, lifted: &[Lifted]) {
    let mut graph = Graph::new(stage, lifted, None);
    if !graph.edges.iter().any(|edge| edge.wants_to_differ) {
        return;
    }
    let most = ROWS_PER_EDGE * graph.edges.len();
    // Where rows choose among the binaries, they and not the weights decide which cycles matter.
    let cycles = if graph.edges.iter().any(|edge| choices.holds(edge.ends[0])) {
        graph.short_cycles(most, &stage.clock)
    } else {
        graph = Graph::new(stage, lifted, Some(&edit.model().variables.cost));
        packing::cycles(&graph, &stage.clock)
    };
    let ground = stage.model.variables.len();
    // A cycle with one product says what that product's own rows do.
    let is_new =
        |cycle: &&Vec<usize>| cycle.iter().filter(|&&edge| graph.edges[edge].product.is_some()).count() > 1;
    for cycle in cycles.iter().filter(is_new).take(most) {
        let (mut terms, mut side) = (Vec::new(), -1.0);
        for edge in cycle.iter().map(|&index| &graph.edges[index]) {
            let sign = if edge.wants_to_differ { 1.0 } else { -1.0 };
            terms.extend(
                edge.ends.iter().filter(|&&end| end != ground).map(|&end| Term::new(end, sign / 2.0)),
            );
            terms.extend(edge.product.map(|product| Term::new(product, -sign)));
            side += f64::from(edge.wants_to_differ);
        }
        edit.add_at_most(terms, side / 2.0);
    }
}

/// A depth-first search for cycles with no chord, each from its least vertex.
struct Search<'a> {
    graph: &'a Graph,
    path: Vec<usize>,
    visited: Vec<usize>,
    found: BTreeSet<Vec<usize>>,
    steps_left: usize,
}

impl Search<'_> {
    fn extend(&mut self, length: usize) {
        let (start, last) = (self.visited[0], self.visited[self.path.len()]);
        let mut closing = None;
        self.steps_left = self.steps_left.saturating_sub(self.graph.incident.get(last).len());
        for &edge in self.graph.incident.get(last).iter().filter(|&edge| Some(edge) != self.path.last()) {
            match self.graph.across(edge, last) {
                next if next == start => closing = Some(edge),
                next if self.visited.contains(&next) => return,
                _ => {}
            }
        }
        if let Some(closing) = closing {
            let mut cycle: Vec<usize> = self.path.iter().copied().chain([closing]).collect();
            if cycle.iter().filter(|&&edge| self.graph.edges[edge].wants_to_differ).count() % 2 == 1 {
                cycle.sort_unstable();
                self.found.insert(cycle);
            }
            return;
        }
        for position in self.graph.incident.range(last) {
            let edge = self.graph.incident.items[position];
            let next = self.graph.across(edge, last);
            if self.visited.len() < length
                && self.steps_left > 0
                && next > start
                && !self.visited.contains(&next)
            {
                self.path.push(edge);
                self.visited.push(next);
                self.extend(length);
                self.path.pop();
                self.visited.pop();
            }
        }
    }
}

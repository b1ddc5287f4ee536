//! Cycle inequalities for sparse products of binaries, as in a maximum cut.
//!
//! Each product is an edge that wants its two binaries to differ, if it is pressed down, or to agree.
//! Around a cycle the binaries differ an even number of times, so a cycle with an odd number of edges
//! that want to differ disappoints at least one edge. With `cut = x + y - 2 w`:
//!
//! ```text
//! sum (1 - cut) over those that want to differ  +  sum cut over the others  >=  1
//! ```
//!
//! The rows of single products allow `x = 1/2` to please every edge, and these rows do not. They remove
//! no integer point. The shortest cycles are written, up to a few for each edge.

use std::collections::BTreeSet;

use super::is_binary;
use super::linearise::Lifted;
use crate::model::{Lists, Term};
use crate::rewrite::edit::Edit;
use crate::rewrite::stage::Stage;

const LONGEST: usize = 6;
/// More rows than this for each edge slow each LP more than they shorten the search.
const ROWS_PER_EDGE: f64 = 2.0;
/// The steps that the search for cycles may take, for each edge.
const STEPS_PER_EDGE: usize = 1000;

struct Edge {
    ends: [usize; 2],
    product: usize,
    wants_to_differ: bool,
}

pub(super) fn add(stage: &Stage<'_>, edit: &mut Edit<'_>, lifted: &[Lifted]) {
    let count = stage.model.variables.len();
    let edge = |lifted: &Lifted| match lifted.sum[..] {
        [other]
            if lifted.binary < count
                && is_binary(stage, other.index())
                && lifted.needs[0] != lifted.needs[1] =>
        {
            Some(Edge {
                ends: [lifted.binary, other.index()],
                product: lifted.variable,
                wants_to_differ: lifted.needs[0],
            })
        }
        _ => None,
    };
    let edges: Vec<Edge> = lifted.iter().filter_map(edge).collect();
    if !edges.iter().any(|edge| edge.wants_to_differ) {
        return;
    }
    let ends = edges.iter().enumerate().flat_map(|(index, edge)| edge.ends.map(|end| (end, index)));
    let mut search = Search {
        edges: &edges,
        incident: Lists::grouped(count, ends),
        path: Vec::new(),
        visited: Vec::new(),
        found: BTreeSet::new(),
        steps_left: STEPS_PER_EDGE * edges.len(),
    };
    let most = (ROWS_PER_EDGE * edges.len() as f64) as usize;
    for length in 3..=LONGEST {
        let shorter = search.found.clone();
        for start in 0..count {
            search.visited = vec![start];
            search.extend(length);
            // Some cycles of a length, all in one corner of the graph, would do little.
            if search.found.len() > most || search.steps_left == 0 {
                (search.found, search.steps_left) = (shorter, 0);
                break;
            }
        }
    }
    for cycle in &search.found {
        let (mut terms, mut side) = (Vec::new(), -1.0);
        for edge in cycle.iter().map(|&index| &edges[index]) {
            let sign = if edge.wants_to_differ { 1.0 } else { -1.0 };
            terms.extend(edge.ends.map(|end| Term::new(end, sign / 2.0)));
            terms.push(Term::new(edge.product, -sign));
            side += f64::from(edge.wants_to_differ);
        }
        edit.add_at_most(terms, side / 2.0);
    }
}

/// A depth-first search for cycles with no chord, each from its least vertex.
struct Search<'a> {
    edges: &'a [Edge],
    incident: Lists<usize>,
    path: Vec<usize>,
    visited: Vec<usize>,
    found: BTreeSet<Vec<usize>>,
    steps_left: usize,
}

impl Search<'_> {
    fn across(&self, edge: usize, from: usize) -> usize {
        self.edges[edge].ends[0] + self.edges[edge].ends[1] - from
    }

    fn extend(&mut self, length: usize) {
        let (start, last) = (self.visited[0], self.visited[self.path.len()]);
        let mut closing = None;
        self.steps_left = self.steps_left.saturating_sub(self.incident.get(last).len());
        for &edge in self.incident.get(last).iter().filter(|&edge| Some(edge) != self.path.last()) {
            match self.across(edge, last) {
                next if next == start => closing = Some(edge),
                next if self.visited.contains(&next) => return,
                _ => {}
            }
        }
        if let Some(closing) = closing {
            let mut cycle: Vec<usize> = self.path.iter().copied().chain([closing]).collect();
            if cycle.iter().filter(|&&edge| self.edges[edge].wants_to_differ).count() % 2 == 1 {
                cycle.sort_unstable();
                self.found.insert(cycle);
            }
            return;
        }
        for position in self.incident.range(last) {
            let edge = self.incident.items[position];
            let next = self.across(edge, last);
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

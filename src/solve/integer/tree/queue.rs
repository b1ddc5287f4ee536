//! The open nodes: a heap by bound, and the stack of the present plunge.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::pseudocosts::Step;
use crate::solve::proof::Bound;
use crate::solve::tolerances::integer::{CROWDED, DEALT};
use crate::solve::tolerances::tree::{LONGEST_PLUNGE, PLUNGE_SHARE};

/// A variable's bounds at a node.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub variable: u32,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone)]
pub(super) struct Node {
    /// The decisions whose bounds are not the root's. A later entry narrows an earlier one.
    pub changes: Vec<Change>,
    pub bound: Bound,
    pub depth: u32,
    /// The branching that made it, and the value of its parent's relaxation.
    pub origin: Option<(Step, f64)>,
}

impl Node {
    pub fn new(changes: Vec<Change>, bound: Bound) -> Self {
        Self { changes, bound, depth: 0, origin: None }
    }
}

/// The least bound is the greatest, and then the deepest.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.value().total_cmp(&self.bound.value()).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

pub(super) struct Queue {
    heap: BinaryHeap<Node>,
    plunge: Vec<Node>,
    /// Nodes taken since the plunge began.
    steps: usize,
    /// The least bound of the parts that are done with.
    closed: Option<Bound>,
}

impl Queue {
    pub fn new(first: Option<Node>) -> Self {
        Self { heap: first.into_iter().collect(), plunge: Vec::new(), steps: 0, closed: None }
    }

    pub fn len(&self) -> usize {
        self.heap.len() + self.plunge.len()
    }

    /// The node that is pushed last is solved first.
    pub fn push(&mut self, node: Node) {
        self.plunge.push(node);
    }

    pub fn close(&mut self, bound: Bound) {
        self.closed = Some(self.closed.map_or(bound, |closed| closed.union(bound)));
    }

    /// No point of any part, open or closed, is below this.
    pub fn bound(&self) -> Option<Bound> {
        self.least_open().chain(self.closed).reduce(Bound::union)
    }

    /// The least bound of the open nodes is among these.
    fn least_open(&self) -> impl Iterator<Item = Bound> {
        self.heap.peek().into_iter().chain(&self.plunge).map(|node| node.bound)
    }

    /// Depth first, which keeps the basis and the cuts of use, for as long as the nodes are promising.
    /// Then the node of least bound.
    pub fn pop(&mut self, cutoff: f64) -> Option<Node> {
        let least = self.least_open().map(Bound::value).fold(f64::INFINITY, f64::min);
        let is_crowded = self.heap.len() > CROWDED;
        let limit = if is_crowded { cutoff } else { least + PLUNGE_SHARE * (cutoff - least) };
        let backtracks = matches!(&self.plunge[..], [.., other, next] if other.depth != next.depth);
        if self.steps > LONGEST_PLUNGE && backtracks && !is_crowded {
            self.heap.extend(self.plunge.drain(..));
        }
        while let Some(node) = self.plunge.pop() {
            if node.bound.value() >= cutoff {
                self.close(node.bound);
            } else if node.bound.value() > limit {
                self.heap.push(node);
            } else {
                self.steps += 1;
                return Some(node);
            }
        }
        self.steps = 0;
        let node = self.heap.pop()?;
        if node.bound.value() < cutoff {
            return Some(node);
        }
        self.close(node.bound);
        self.heap.clear();
        None
    }

    /// Deals the best nodes out again, so that every queue has work that matters.
    pub fn share(queues: &mut [&mut Self]) {
        let mut best = Vec::new();
        for queue in queues.iter_mut() {
            if queue.heap.len() < 2 && queue.plunge.len() > 1 {
                queue.heap.extend(queue.plunge.drain(..queue.plunge.len() - 1));
            }
            best.extend(std::iter::from_fn(|| queue.heap.pop()).take(DEALT));
        }
        best.sort_by(|a, b| b.cmp(a));
        queues.sort_by_key(|queue| queue.len());
        let count = queues.len();
        for (turn, node) in best.into_iter().enumerate() {
            queues[turn % count].heap.push(node);
        }
    }
}

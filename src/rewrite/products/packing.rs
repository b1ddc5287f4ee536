//! The cycles that bound a sparse maximum cut, however long they are.
//!
//! Every frustrated cycle disappoints an edge, so a packing of such cycles, in which no edge carries
//! more than its weight, is a bound on the weight disappointed. The cycles of a near-best packing
//! are therefore the inequalities that the relaxation needs. Multiplicative weights find one: send
//! flow round a shortest cycle, and lengthen its edges by the share of their weight that it used.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::graph::Graph;
use crate::clock::Clock;

/// How much an edge lengthens when it carries its whole weight.
const GROWTH: f64 = 0.4;
/// The search ends once the shortest cycle has grown that much this many times.
const PHASES: i32 = 40;
/// A cycle within this share of the shortest will do, which saves most searches.
const NEARLY_SHORTEST: f64 = 0.6;
/// The edges that all searches together may look at: under a second.
const STEPS: usize = 20_000_000;

/// Frustrated cycles as sorted lists of edges, those that carry the most first.
pub(super) fn cycles(graph: &Graph, clock: &Clock) -> Vec<Vec<usize>> {
    let mut search = Search {
        graph,
        lengths: graph.edges.iter().map(|edge| 1.0 / edge.weight).collect(),
        reached: vec![None; 2 * graph.incident.len()],
        steps: 0,
    };
    // A lower bound on the shortest cycle through each vertex. Lengths only grow, so it stays one.
    let vertices = (0..graph.incident.len()).filter(|&vertex| graph.incident.get(vertex).len() > 1);
    let mut queue: BinaryHeap<_> = vertices.map(|vertex| Reverse((0u64, vertex))).collect();
    let (mut flows, mut last_length) = (BTreeMap::<Vec<usize>, f64>::new(), None);
    while let Some(Reverse((bound, vertex))) = queue.pop().filter(|_| search.steps < STEPS && !clock.is_up())
    {
        let Some((length, cycle)) = search.shortest_through(vertex) else { continue };
        queue.push(Reverse((length.to_bits(), vertex)));
        if length > f64::from_bits(bound) * (1.0 + NEARLY_SHORTEST) {
            continue;
        }
        let last = *last_length.get_or_insert(length * (1.0 + GROWTH).powi(PHASES));
        if length > last {
            break;
        }
        let flow = cycle.iter().map(|&edge| graph.edges[edge].weight).fold(f64::INFINITY, f64::min);
        for &edge in &cycle {
            search.lengths[edge] *= 1.0 + GROWTH * flow / graph.edges[edge].weight;
        }
        *flows.entry(cycle).or_default() += flow;
    }
    let mut cycles: Vec<_> = flows.into_iter().collect();
    cycles.sort_by(|a, b| b.1.total_cmp(&a.1));
    cycles.into_iter().map(|(cycle, _)| cycle).collect()
}

/// Dijkstra's search on two copies of the graph, between which the edges that want to differ cross.
/// Node `2 v + parity` is vertex `v` after an even or an odd number of them.
struct Search<'a> {
    graph: &'a Graph,
    lengths: Vec<f64>,
    /// Each settled node's distance, and the edge that led to it.
    reached: Vec<Option<(f64, usize)>>,
    steps: usize,
}

impl Search<'_> {
    fn across(&self, edge: usize, node: usize) -> usize {
        2 * self.graph.across(edge, node / 2)
            + ((node % 2) ^ usize::from(self.graph.edges[edge].wants_to_differ))
    }

    /// The length of the shortest frustrated closed walk through a vertex, and the cycle in it.
    fn shortest_through(&mut self, vertex: usize) -> Option<(f64, Vec<usize>)> {
        let (start, mut settled) = (2 * vertex, Vec::new());
        let mut heap = BinaryHeap::from([Reverse((0u64, start, usize::MAX))]);
        // The walk is two paths from the start that meet with opposite parities.
        let mut best: Option<(f64, [usize; 2], usize)> = None;
        while let Some(Reverse((bits, node, by))) = heap.pop() {
            let distance = f64::from_bits(bits);
            if best.is_some_and(|(length, ..)| 2.0 * distance >= length) {
                break;
            }
            if self.reached[node].is_some() {
                continue;
            }
            self.reached[node] = Some((distance, by));
            settled.push(node);
            for &edge in self.graph.incident.get(node / 2) {
                let (next, further) = (self.across(edge, node), distance + self.lengths[edge]);
                self.steps += 1;
                if let Some((back, _)) = self.reached[next ^ 1]
                    && best.is_none_or(|(length, ..)| further + back < length)
                {
                    best = Some((further + back, [node, next ^ 1], edge));
                }
                if self.reached[next].is_none() {
                    heap.push(Reverse((further.to_bits(), next, edge)));
                }
            }
        }
        let found = best.map(|(length, ends, closing)| {
            let mut walk = vec![closing];
            for mut node in ends {
                while let Some((_, edge)) = self.reached[node].filter(|_| node != start) {
                    walk.push(edge);
                    node = self.across(edge, node);
                }
            }
            // An edge that is walked both ways leads to the cycle, and is no part of it.
            walk.sort_unstable();
            let once = walk.chunk_by(|a, b| a == b).filter(|run| run.len() % 2 == 1);
            (length, once.map(|run| run[0]).collect())
        });
        for node in settled {
            self.reached[node] = None;
        }
        found
    }
}

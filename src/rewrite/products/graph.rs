//! Products of binaries as the edges of a graph.

use std::collections::BTreeMap;

use super::is_binary;
use super::lifted::Lifted;
use crate::numeric::Lists;
use crate::rewrite::base::stage::Stage;

pub(super) struct Edge {
    pub ends: [usize; 2],
    /// `None` for an edge to the ground.
    pub product: Option<usize>,
    pub weight: f64,
    pub wants_to_differ: bool,
}

pub(super) struct Graph {
    pub edges: Vec<Edge>,
    /// The edges at each variable.
    pub incident: Lists<usize>,
}

impl Graph {
    /// With an `objective`, each linear term is an edge to the ground, a last vertex that is always zero.
    pub fn new(stage: &Stage<'_>, lifted: &[Lifted], objective: Option<&[f64]>) -> Self {
        let count = stage.model.variables.len();
        let edge = |&Lifted { variable, binary, ref sum, needs, weight, .. }: &Lifted| match sum[..] {
            [other] if binary < count && is_binary(stage, other.index()) && needs[0] != needs[1] => {
                Some(Edge {
                    ends: [binary, other.index()],
                    product: Some(variable),
                    weight,
                    wants_to_differ: needs[0],
                })
            }
            _ => None,
        };
        let mut edges: Vec<Edge> = lifted.iter().filter_map(edge).collect();
        if let Some(cost) = objective {
            // c x y = c (x + y - cut) / 2, so each weight is twice its cut's coefficient.
            let mut pulls: BTreeMap<usize, f64> = BTreeMap::new();
            for (end, product) in edges.iter().flat_map(|edge| edge.ends.map(|end| (end, edge.product))) {
                *pulls.entry(end).or_insert(2.0 * cost[end]) += product.map_or(0.0, |product| cost[product]);
            }
            let sign = stage.model.objective.sense.sign();
            edges.extend(pulls.into_iter().filter(|(_, pull)| *pull != 0.0).map(|(end, pull)| Edge {
                ends: [end, count],
                product: None,
                weight: pull.abs(),
                wants_to_differ: sign * pull < 0.0,
            }));
        }
        let ends = edges.iter().enumerate().flat_map(|(index, edge)| edge.ends.map(|end| (end, index)));
        Self { incident: Lists::grouped(count + 1, ends), edges }
    }

    pub fn across(&self, edge: usize, from: usize) -> usize {
        self.edges[edge].ends[0] + self.edges[edge].ends[1] - from
    }
}

//! Sobol cuts as blocked matrix products, made as they are written.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use faer::{Accum, Mat, MatMut, MatRef, Par, linalg::matmul::matmul};
use rayon::prelude::*;

use super::net::Net;
use super::sizes::safe_scale;
use crate::model::{RowStream, Rows};
use crate::numeric::{Affines, Lists, Term, distinct};
use crate::options::{Options, Progress};

/// About this many coefficients are in memory at once.
const BLOCK: usize = 1 << 18;
/// Zeroing a component this small only shortens `u`, so the cut stays valid, and it spares the
/// row coefficients that a solver would drop.
const NEGLIGIBLE_COMPONENT: f64 = 1e-11;
/// A cut's coefficient under this share of its largest term is the rounding of a zero.
const ROUNDING: f64 = 1e-15;
/// A dense product is faster from this rank on, if one entry in this many is set.
const LEAST_DENSE_RANK: usize = 16;
const DENSE_ONE_IN: usize = 8;

/// The tangents `u'y <= h` of one cone.
#[derive(Clone, Debug)]
pub(super) struct Cover {
    pub stem: String,
    pub net: Net,
    pub y: Affines,
    pub h: Affines,
}

#[derive(Clone, Debug)]
pub(crate) struct Cuts {
    pub(super) covers: Vec<Cover>,
    pub(super) options: Options,
}

impl RowStream for Cuts {
    fn for_each_block(&self, sink: &mut dyn FnMut(&Rows) -> io::Result<()>) -> io::Result<()> {
        let total = self.covers.iter().map(|cover| cover.net.len() as u64).sum();
        let (mut rows, mut done) = (Rows::default(), 0);
        let mut flush = |rows: &mut Rows| {
            done += rows.len() as u64;
            sink(&std::mem::take(rows)).inspect(|()| self.options.notify(Progress::Cuts { done, total }))
        };
        // Models with many rows have few distinct, small nets.
        let mut small_nets = BTreeMap::new();
        let mut terms = Vec::new();
        for cover in &self.covers {
            let (map, net) = (Map::new(cover), &cover.net);
            let width = map.variables.len() + 1;
            let step = (BLOCK / width.max(net.dimension)).max(16);
            for start in (0..net.len()).step_by(step) {
                let range = start..net.len().min(start + step);
                let products = if range.len() == net.len() {
                    map.apply(
                        small_nets
                            .entry((net.dimension, net.len()))
                            .or_insert_with(|| directions(net, range.clone())),
                    )
                } else {
                    map.apply(&directions(net, range.clone()))
                };
                for (index, cut) in range.zip(products.chunks(width)) {
                    terms.clear();
                    let entries = map.variables.iter().zip(cut).zip(&map.noise);
                    terms.extend(
                        entries
                            .filter(|((_, a), noise)| a.abs() > **noise)
                            .map(|((&j, &a), _)| Term::new(j, a)),
                    );
                    let scale = safe_scale(&terms);
                    let (name, side) =
                        (format_args!("{}{}", cover.stem, index + 1), 0.0 - scale * cut[width - 1]);
                    rows.push(name, f64::NEG_INFINITY, side, terms.iter().map(|term| term.times(scale)));
                }
                if rows.linear.items.len() + rows.len() >= BLOCK {
                    flush(&mut rows)?;
                }
            }
        }
        if rows.len() > 0 { flush(&mut rows) } else { Ok(()) }
    }
}

fn directions(net: &Net, range: Range<usize>) -> Vec<f64> {
    let mut block = net.block(range);
    block.iter_mut().filter(|u| u.abs() < NEGLIGIBLE_COMPONENT).for_each(|u| *u = 0.0);
    block
}

/// `u -> u'y - h`, on the cone's own variables and then its constant.
struct Map {
    variables: Vec<usize>,
    sparse: Lists<Term>,
    dense: Option<Mat<f64>>,
    h: Vec<f64>,
    /// What is left of a coefficient that should have cancelled.
    noise: Vec<f64>,
}

impl Map {
    fn new(cover: &Cover) -> Self {
        let variables = distinct(cover.y.terms.items.iter().chain(&cover.h.terms.items).map(Term::index));
        let width = variables.len() + 1;
        let own = |term: &Term| Term::new(variables.partition_point(|&j| j < term.index()), term.coefficient);
        let mut sparse = Lists::default();
        cover
            .y
            .iter()
            .for_each(|y| sparse.push(y.terms.iter().map(own).chain([Term::new(width - 1, y.constant)])));
        let mut h = vec![0.0; width];
        cover.h.terms.items.iter().map(own).for_each(|term| h[term.index()] = term.coefficient);
        h[width - 1] = cover.h.constants[0];
        let mut noise = vec![0.0f64; width];
        sparse.items.iter().for_each(|term| {
            noise[term.index()] = noise[term.index()].max(ROUNDING * term.coefficient.abs())
        });
        let dense = (sparse.len() >= LEAST_DENSE_RANK
            && DENSE_ONE_IN * sparse.items.len() >= width * sparse.len())
        .then(|| {
            let mut matrix = Mat::zeros(width, sparse.len());
            for (column, terms) in sparse.iter().enumerate() {
                terms.iter().for_each(|term| matrix[(term.index(), column)] = term.coefficient);
            }
            matrix
        });
        Self { variables, sparse, dense, h, noise }
    }

    /// The chunks have a fixed size, so the arithmetic is the same on any number of threads.
    fn apply(&self, directions: &[f64]) -> Vec<f64> {
        let (width, dimension) = (self.h.len(), self.sparse.len());
        let mut cuts = vec![0.0; directions.len() / dimension * width];
        let together = (BLOCK / 4 / width).max(8);
        cuts.par_chunks_mut(together * width).zip(directions.par_chunks(together * dimension)).for_each(
            |(cuts, directions)| {
                if let Some(matrix) = &self.dense {
                    let count = directions.len() / dimension;
                    let directions = MatRef::from_column_major_slice(directions, dimension, count);
                    matmul(
                        MatMut::from_column_major_slice_mut(cuts, width, count),
                        Accum::Replace,
                        matrix,
                        directions,
                        1.0,
                        Par::Seq,
                    );
                }
                for (cut, direction) in cuts.chunks_mut(width).zip(directions.chunks(dimension)) {
                    for (terms, u) in self.sparse.iter().zip(direction).filter(|_| self.dense.is_none()) {
                        terms.iter().for_each(|term| cut[term.index()] += u * term.coefficient);
                    }
                    cut.iter_mut().zip(&self.h).for_each(|(entry, h)| *entry -= h);
                }
            },
        );
        cuts
    }
}

impl Cover {
    /// The coefficients of all its cuts.
    pub fn size(&self) -> f64 {
        let terms = self.y.terms.items.iter().chain(&self.h.terms.items);
        let variables: foldhash::HashSet<u32> = terms.map(|term| term.variable).collect();
        variables.len() as f64 * self.net.len() as f64
    }
}

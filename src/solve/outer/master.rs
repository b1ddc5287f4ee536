//! The linear outer approximation that the loops refine.
//!
//! A cone `|y|^2 <= p q` of `k` terms is split into `k y_i^2 <= w_i q` and `sum w_i <= k p`. A
//! handful of tangents on each piece then stand for exponentially many on the whole. The tangent
//! of slope `g` on `|y|^2 <= p q` is `2 g.y <= p + |g|^2 q`.

use std::ops::Range;

use super::integer_cuts::{Polymatroid, Secants};
use crate::conic::{Bounds, Cone, combination, norm, single};
use crate::model::{Affine, Affines, Form, Term};
use crate::net::{Net, Sampler};
use crate::solve::program::{Linear, Multipliers, Program, Tangent};

/// Steeper tangents than this only harm an LP's conditioning.
const STEEPEST: f64 = 1e6;
/// An integer variable with more values than this gets tangents instead of all its chords.
const MOST_CHORDS: f64 = 32.0;

/// A slope for a piece, which has one term, or two if it is a circle.
type Slope = [f64; 2];

#[derive(Clone)]
pub(super) struct Piece {
    pub cone: Cone,
    pub secants: Option<Secants>,
    slopes: Vec<Slope>,
}

/// A cone of the program, or the epigraph of its objective, on the master's variables.
#[derive(Clone)]
pub(super) struct Group {
    pub cone: Cone,
    /// If present, it stands in for the pieces, and there are none.
    pub polymatroid: Option<Polymatroid>,
    pub pieces: Range<usize>,
    /// The row `sum w_i <= k p`, if the cone is split.
    sum_row: Option<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Cut {
    pub(super) piece: usize,
    pub(super) slope: Slope,
}

#[derive(Clone)]
pub(crate) struct Master {
    pub lp: Linear,
    /// The program's own columns and rows come first.
    own: (usize, usize),
    pub(super) groups: Vec<Group>,
    pub(super) pieces: Vec<Piece>,
    /// The `(variable, row)` of each variable that stands for a long term.
    definitions: Vec<(usize, usize)>,
    epigraph: Option<usize>,
    /// The last rows of the LP.
    pub cuts: Vec<Cut>,
}

impl Master {
    pub fn new(program: &Program) -> Self {
        Self::build(program, false)
    }

    /// A tree separates at every node, so a norm of binaries needs no pieces there.
    pub fn for_tree(program: &Program) -> Self {
        Self::build(program, true)
    }

    fn build(program: &Program, is_for_tree: bool) -> Self {
        let lp = program.linear.clone();
        let own = (lp.columns(), lp.rows.len());
        let (groups, pieces, definitions, cuts) = Default::default();
        let mut master = Self { lp, own, groups, pieces, definitions, epigraph: None, cuts };
        // With the constant in a column, an engine's relative gap is that of the true objective.
        master.lp.add_column(program.constant, program.constant, 1.0, false);
        program.cones.iter().for_each(|cone| master.add_group(cone, is_for_tree));
        if program.squares.len() > 0 {
            let t = master.lp.add_column(0.0, f64::INFINITY, 1.0, false);
            master.epigraph = Some(t);
            master.add_group(
                &Cone::new(0, Form::Squares, program.squares.clone(), single([Term::new(t, 1.0)], 0.0)),
                is_for_tree,
            );
        }
        master
    }

    fn add_group(&mut self, source: &Cone, is_for_tree: bool) {
        let cone = Cone {
            y: self.shortened(&source.y),
            sides: self.shortened(&source.sides),
            centre: Vec::new(),
            ..*source
        };
        if cone.form == Form::Rotated {
            for side in cone.sides.iter() {
                self.lp.add_row(side.terms.iter().copied(), -side.constant, f64::INFINITY);
            }
        }
        let (first, rank) = (self.pieces.len(), cone.rank());
        let mut sum_row = None;
        let polymatroid = Polymatroid::of(&cone, &self.lp).filter(|_| rank > 2 && is_for_tree);
        if let Some(polymatroid) = &polymatroid {
            let row = polymatroid.at(&cone, &self.lp.upper);
            self.lp.add_row(row.terms, f64::NEG_INFINITY, row.side);
        } else if rank == 1 || (rank == 2 && cone.form == Form::Norm) {
            self.pieces.push(Piece {
                cone: cone.clone(),
                secants: Secants::of(&cone, &self.lp),
                slopes: Vec::new(),
            });
        } else {
            let mut shares = Vec::new();
            for y in cone.y.iter() {
                let share = self.lp.add_column(0.0, f64::INFINITY, 0.0, false);
                shares.push(Term::new(share, 1.0 / rank as f64));
                let (terms, constant) = combination([((rank as f64).sqrt(), y)]);
                let mut sides = single([Term::new(share, 1.0)], 0.0);
                sides.push(cone.q().terms.iter().copied(), cone.q().constant);
                let piece = Cone {
                    form: Form::Rotated,
                    y: single(terms, constant),
                    sides,
                    centre: Vec::new(),
                    ..cone
                };
                self.pieces.push(Piece {
                    secants: Secants::of(&piece, &self.lp),
                    cone: piece,
                    slopes: Vec::new(),
                });
            }
            let (terms, constant) =
                combination([(1.0, Affine { terms: &shares, constant: 0.0 }), (-1.0, cone.p())]);
            sum_row = Some(self.lp.add_row(terms, f64::NEG_INFINITY, -constant));
        }
        self.groups.push(Group { cone, polymatroid, pieces: first..self.pieces.len(), sum_row });
    }

    /// Keeps both sides of each rotated cone at least `margin`, which is no relaxation. Tells whether there were any.
    pub fn keep_off_axes(&mut self, margin: f64) -> bool {
        let (cones, before) = (self.groups.iter().map(|group| &group.cone), self.lp.rows.len());
        for side in cones.filter(|cone| cone.form == Form::Rotated).flat_map(|cone| cone.sides.iter()) {
            self.lp.add_row(side.terms.iter().copied(), margin - side.constant, f64::INFINITY);
        }
        self.lp.rows.len() > before
    }

    /// Gives each long function a variable, so that the many cuts on it stay short.
    fn shortened(&mut self, functions: &Affines) -> Affines {
        let mut result = Affines::default();
        for function in functions.iter() {
            if function.terms.len() <= 3 {
                result.push(function.terms.iter().copied(), function.constant);
            } else {
                let variable = self.lp.define(function);
                self.definitions.push((variable, self.lp.rows.len() - 1));
                result.push([Term::new(variable, 1.0)], 0.0);
            }
        }
        result
    }

    /// Starts each piece with the tangents of a Sobol net of `count` points on its circle, less
    /// those that the bounds put out of reach.
    pub fn add_net(&mut self, count: usize) {
        let bounds = self.lp.propagated(self.lp.bounds());
        let directions = Net::new(2, count, Sampler::EqualArea, 0).block(0..count);
        let exact: Vec<bool> = (0..self.pieces.len()).map(|piece| self.add_chords(piece, &bounds)).collect();
        for piece in (0..self.pieces.len()).filter(|&piece| !exact[piece]) {
            let cone = &self.pieces[piece].cone;
            let slopes: Vec<Slope> = match (cone.form, cone.rank()) {
                (Form::Norm, 1) => vec![[1.0, 0.0], [-1.0, 0.0]],
                (Form::Norm, _) => directions.chunks(2).map(|u| [u[0], u[1]]).collect(),
                _ => {
                    // The tangent of slope g touches where y / q = g.
                    let ((low, high), least_q) =
                        (bounds.range(cone.y.get(0)), bounds.range(cone.q()).0.max(0.0));
                    let limit = |end: f64| if end > 0.0 { end / least_q } else { 0.0 };
                    let slopes = directions.chunks(2).filter(|u| u[1] < 1.0).map(|u| u[0] / (1.0 - u[1]));
                    slopes.map(|slope| [slope.clamp(-limit(-low), limit(high)), 0.0]).collect()
                }
            };
            slopes.into_iter().for_each(|slope| _ = self.add_cut(Cut { piece, slope }, 1e-3));
        }
    }

    /// If the piece is `y^2 <= p q` with constant `q` and one integer in `y`, the chords between
    /// neighbouring integers describe it exactly. Returns whether they were added.
    fn add_chords(&mut self, piece: usize, bounds: &Bounds) -> bool {
        let cone = &self.pieces[piece].cone;
        let (y, q) = (cone.y.get(0), cone.q());
        let ([term], true) = (y.terms, cone.form != Form::Norm && q.terms.is_empty()) else { return false };
        let (low, high) =
            ((bounds.lower[term.index()] - 1e-6).ceil(), (bounds.upper[term.index()] + 1e-6).floor());
        if !self.lp.integer[term.index()] || !(1.0..=MOST_CHORDS).contains(&(high - low)) {
            return false;
        }
        for step in 0..(high - low) as usize {
            let [a, b] = [0.0, 1.0].map(|end| y.constant + term.coefficient * (low + step as f64 + end));
            // (y - a)(y - b) >= 0 at every integer.
            let (terms, constant) = combination([((a + b) / q.constant, y), (-1.0, cone.p())]);
            self.lp.add_row(terms, f64::NEG_INFINITY, a * b / q.constant - constant);
        }
        true
    }

    pub(super) fn row_of(&self, cut: Cut) -> (Vec<Term>, f64) {
        combination(self.tangent_of(cut).parts(&self.pieces[cut.piece].cone))
    }

    fn tangent_of(&self, Cut { piece, slope }: Cut) -> Tangent {
        let steepness = norm(&slope);
        let scale = 1.0 / steepness.max(1.0);
        let normal =
            slope[..self.pieces[piece].cone.rank()].iter().map(|slope| 2.0 * scale * slope).collect();
        Tangent { normal, on_p: scale, on_q: scale * steepness * steepness }
    }

    /// Adds a cut unless its piece has one whose slope is within `spacing` of it, relatively.
    pub fn add_cut(&mut self, cut: Cut, spacing: f64) -> bool {
        let (steepness, slopes) = (norm(&cut.slope), &mut self.pieces[cut.piece].slopes);
        let is_near = |other: &Slope| {
            (other[0] - cut.slope[0]).hypot(other[1] - cut.slope[1]) <= spacing * steepness.max(0.01)
        };
        if !steepness.is_finite() || slopes.iter().any(is_near) {
            return false;
        }
        slopes.push(cut.slope);
        let (terms, constant) = self.row_of(cut);
        self.lp.add_row(terms, f64::NEG_INFINITY, -constant);
        self.cuts.push(cut);
        true
    }

    /// The cuts that together imply the tangent of the given slope on a whole group.
    pub(super) fn cuts_for(&self, group: usize, slope: &[f64]) -> Vec<Cut> {
        let Group { pieces, sum_row, .. } = &self.groups[group];
        let cut = |piece: usize, first: f64, second: f64| Cut {
            piece,
            slope: [first.clamp(-STEEPEST, STEEPEST), second],
        };
        if sum_row.is_none() && !pieces.is_empty() {
            return vec![cut(pieces.start, slope[0], slope.get(1).copied().unwrap_or(0.0))];
        }
        pieces
            .clone()
            .zip(slope)
            .map(|(piece, slope)| cut(piece, slope * (pieces.len() as f64).sqrt(), 0.0))
            .collect()
    }

    /// The slope of the tangent that cuts deepest at `z`, if `z` is outside the group's cone.
    pub(super) fn deepest_slope(&self, group: usize, z: &[f64]) -> Option<Vec<f64>> {
        let cone = &self.groups[group].cone;
        let (y, p, q) = (cone.y.at(z), cone.p().at(z), cone.q().at(z));
        let length = norm(&y);
        let (half, radius) = ((p - q) / 2.0, length.hypot((p - q) / 2.0));
        let divisor = match cone.form {
            Form::Norm => length,
            Form::Squares => 1.0,
            Form::Rotated if half > 0.0 => length * length / (radius + half),
            Form::Rotated => radius - half,
        };
        (length * length > p.max(0.0) * q.max(0.0)).then(|| y.iter().map(|y| y / divisor).collect())
    }

    /// Adds the cuts that a point of the master violates by more than `least`. Returns how many.
    pub fn separate(&mut self, z: &[f64], least: f64) -> usize {
        let slopes = (0..self.groups.len()).filter_map(|group| Some((group, self.deepest_slope(group, z)?)));
        let mut cuts: Vec<Cut> = slopes.flat_map(|(group, slope)| self.cuts_for(group, &slope)).collect();
        cuts.retain(|&cut| self.excess(cut, z) > least);
        cuts.into_iter().filter(|&cut| self.add_cut(cut, 1e-9)).count()
    }

    pub(super) fn excess(&self, cut: Cut, z: &[f64]) -> f64 {
        self.tangent_of(cut)
            .parts(&self.pieces[cut.piece].cone)
            .map(|(weight, function)| weight * function.at(z))
            .sum()
    }

    /// The cuts for the tangents that carry weight, and for the objective's tangent at `z`.
    pub fn cuts_at(&self, program: &Program, z: &[f64], multipliers: &Multipliers) -> Vec<Cut> {
        let weight = |tangent: &Tangent| norm(&tangent.normal) + tangent.on_p;
        let heaviest = multipliers.tangents.iter().map(weight).fold(0.0, f64::max);
        let mut cuts = Vec::new();
        for (group, tangent) in multipliers.tangents.iter().enumerate() {
            if weight(tangent) > 1e-8 * heaviest.max(1.0) {
                let tangent = tangent.clone().touching(&self.groups[group].cone);
                let slope: Vec<f64> =
                    tangent.normal.iter().map(|value| value / (2.0 * tangent.on_p)).collect();
                cuts.extend(self.cuts_for(group, &slope));
            }
        }
        if self.epigraph.is_some() && !z.is_empty() {
            cuts.extend(self.cuts_for(self.groups.len() - 1, &program.squares.at(z)));
        }
        cuts
    }

    /// Removes the cuts after the first `kept` that are slack at `z`.
    pub fn drop_slack_cuts(&mut self, kept: usize, z: &[f64]) {
        let later = self.cuts.split_off(kept);
        self.lp.truncate_rows(self.lp.rows.len() - later.len());
        later.iter().for_each(|cut| _ = self.pieces[cut.piece].slopes.pop());
        for cut in later {
            if self.excess(cut, z) > -1e-5 {
                self.add_cut(cut, 0.0);
            }
        }
    }

    /// A point of the program, extended to the master's variables.
    pub fn lifted(&self, z: &[f64]) -> Vec<f64> {
        let mut point = z.to_vec();
        point.resize(self.lp.columns(), 0.0);
        point[self.own.0] = self.lp.lower[self.own.0];
        for &(variable, row) in &self.definitions {
            point[variable] =
                Affine { terms: self.lp.rows.get(row), constant: -self.lp.row_upper[row] }.at(&point);
        }
        if let (Some(t), Some(group)) = (self.epigraph, self.groups.last()) {
            point[t] = norm(&group.cone.y.at(&point)).powi(2);
        }
        for group in self.groups.iter().filter(|group| group.sum_row.is_some()) {
            for Piece { cone, .. } in &self.pieces[group.pieces.clone()] {
                let q = cone.q().at(&point);
                point[cone.p().terms[0].index()] =
                    if q > 1e-12 { cone.y.get(0).at(&point).powi(2) / q } else { 0.0 };
            }
        }
        point
    }

    /// The program's multipliers that the LP's multipliers add up to.
    pub fn multipliers(&self, program: &Program, duals: &[f64]) -> Multipliers {
        let mut sums = vec![([0.0; 2], 0.0, 0.0); self.pieces.len()];
        for (&cut, &dual) in
            self.cuts.iter().zip(&duals[duals.len() - self.cuts.len()..]).filter(|(_, dual)| **dual > 0.0)
        {
            let (tangent, sum) = (self.tangent_of(cut), &mut sums[cut.piece]);
            sum.0.iter_mut().zip(&tangent.normal).for_each(|(sum, value)| *sum += dual * value);
            (sum.1, sum.2) = (sum.1 + dual * tangent.on_p, sum.2 + dual * tangent.on_q);
        }
        let tangent = |(group, cone): (&Group, &Cone)| {
            let sums = &sums[group.pieces.clone()];
            let tangent = match group.sum_row {
                None => {
                    Tangent { normal: sums[0].0[..cone.rank()].to_vec(), on_p: sums[0].1, on_q: sums[0].2 }
                }
                Some(row) => Tangent {
                    normal: sums.iter().map(|sum| sum.0[0] * (sums.len() as f64).sqrt()).collect(),
                    on_p: duals[row],
                    on_q: sums.iter().map(|sum| sum.2).sum(),
                },
            };
            tangent.valid(cone)
        };
        Multipliers {
            rows: duals[..self.own.1].to_vec(),
            tangents: self.groups.iter().zip(&program.cones).map(tangent).collect(),
        }
    }

    pub fn pieces(&self) -> usize {
        self.pieces.len()
    }

    /// The number of the program's own variables.
    pub fn own_columns(&self) -> usize {
        self.own.0
    }
}

//! A master whose tangents are to be written to a file, for a conversion or an outside solver.
//! It notes each one, and prefers round slopes, so
//! that the nodes of a tree ask for the same few again and again.

use std::f64::consts::FRAC_PI_2;
use std::sync::PoisonError;

use super::cut::{Cut, CutLog, Slope};
use super::master::{Group, Master};
use crate::cuts::net::Net;
use crate::cuts::power_of_two;
use crate::model::Form;
use crate::numeric::{Term, norm};
use crate::options::Sampler;
use crate::solve::program::{Linear, Multipliers, Program};
use crate::solve::tolerances::conversion::{
    COARSE_NET, ROUND_DEPTH, ROUNDED_ZERO, SLOPE_BITS, WIDEST_BRACKET,
};
use crate::solve::tolerances::outer::SAME_SLOPE;

impl Master {
    /// With no cut that holds only for integers, and none at all yet.
    pub fn recording(program: &Program) -> Self {
        let mut master = Self { log: Some(CutLog::default()), ..Self::new(program) };
        master.pieces.iter_mut().for_each(|piece| piece.secants = None);
        master
    }

    /// The same master, which from now on notes each cut that a tree uses.
    pub fn noting(self) -> Self {
        Self { log: Some(CutLog::default()), ..self }
    }

    /// Returns the cut as it is noted.
    pub(super) fn note(&self, cut: Cut) -> Cut {
        let Some(noted) = self.log.as_ref().filter(|_| norm(&cut.slope).is_finite()) else {
            return cut;
        };
        let cut = self.rounded(cut, SLOPE_BITS);
        noted.lock().unwrap_or_else(PoisonError::into_inner).insert((cut.piece, cut.slope.map(f64::to_bits)));
        cut
    }

    /// The cut of roundest slope that cuts off `z` nearly as well.
    pub(super) fn roundest(&self, cut: Cut, z: &[f64]) -> Cut {
        let depth = |cut: Cut| self.excess(cut, z) * norm(&cut.slope).max(1.0);
        let mut rounder = (0..SLOPE_BITS).filter(|_| self.log.is_some()).map(|bits| self.rounded(cut, bits));
        rounder.find(|&other| depth(other) >= ROUND_DEPTH * depth(cut)).unwrap_or(cut)
    }

    fn is_circle(&self, piece: usize) -> bool {
        self.pieces[piece].cone.form == Form::Norm
    }

    fn rounded(&self, Cut { piece, slope }: Cut, bits: i32) -> Cut {
        let round =
            |value: f64, unit: f64| (value / unit * 2f64.powi(bits)).round() * unit / 2f64.powi(bits) + 0.0;
        let slope = match self.pieces[piece].cone.rank() {
            2 => at_angle(round(slope[1].atan2(slope[0]), FRAC_PI_2)),
            _ if self.is_circle(piece) => [slope[0].signum(), 0.0],
            _ => [round(slope[0], power_of_two(slope[0].abs().max(1.0))), 0.0],
        };
        Cut { piece, slope }
    }

    /// The coarse net, and the tangents at an optimum `z`, for a tree to start from.
    pub fn add_net_and_tangents(&mut self, program: &Program, z: &[f64], multipliers: &Multipliers) {
        let net: Vec<Cut> = (0..self.pieces.len()).flat_map(|piece| self.coarse_net(piece)).collect();
        for cut in net.into_iter().chain(self.cuts_at(program, z, multipliers)) {
            self.add_cut(cut, SAME_SLOPE);
        }
    }

    fn coarse_net(&self, piece: usize) -> Vec<Cut> {
        let slopes: Vec<Slope> = match self.pieces[piece].cone.rank() {
            2 => Net::new(2, COARSE_NET, Sampler::EqualArea, 0).block(0..COARSE_NET).as_chunks().0.to_vec(),
            _ if self.is_circle(piece) => vec![[-1.0, 0.0], [1.0, 0.0]],
            _ => vec![[-1.0, 0.0], [0.0, 0.0], [1.0, 0.0]],
        };
        slopes.into_iter().map(|slope| Cut { piece, slope }).collect()
    }

    /// Notes a tangent on either side of each one at a continuous optimum `z`, and what else of the coarse net
    /// keeps each piece bounded. Two tangents at `h` from a slope understate a cone of multiplier `m` by
    /// `m h^2 q`. Together they lose at most `loss`, and they hold a solver's point within `h` of the optimum.
    pub fn bracket(&self, program: &Program, z: &[f64], multipliers: &Multipliers, loss: f64) {
        let (point, mut exact) = (self.lifted(z), vec![None; self.pieces.len()]);
        self.cuts_at(program, z, multipliers).into_iter().for_each(|cut| exact[cut.piece] = Some(cut));
        for (index, group) in self.groups.iter().enumerate() {
            let weight = multipliers
                .tangents
                .get(index)
                .map_or(1.0, |tangent| tangent.clone().touching(&group.cone).on_p);
            let share = loss * group.pieces.len() as f64 / self.pieces.len() as f64;
            let step = (share / (weight * group.cone.q().at(&point).max(1.0))).sqrt() / 2.0;
            for piece in group.pieces.clone() {
                let mut cuts = self.coarse_net(piece);
                if let Some(Cut { slope, .. }) = exact[piece] {
                    let step = power_of_two(step.min(WIDEST_BRACKET * norm(&slope).max(1.0)));
                    let around =
                        |value: f64| [-1.0, 1.0].map(|way| ((4.0 * value / step).round() / 4.0 + way) * step);
                    if self.pieces[piece].cone.rank() == 2 {
                        cuts.extend(
                            around(slope[1].atan2(slope[0]))
                                .map(|angle| Cut { piece, slope: at_angle(angle) }),
                        );
                    } else if !self.is_circle(piece) {
                        let [low, high] = around(slope[0]);
                        cuts.retain(|cut| cut.slope[0] * low <= 0.0 && cut.slope[0] * high <= 0.0);
                        cuts.extend([low, high].map(|slope| Cut { piece, slope: [slope, 0.0] }));
                    }
                }
                cuts.into_iter().for_each(|cut| _ = self.note(cut));
            }
        }
    }

    /// In the order of their pieces.
    pub fn noted(&self) -> Vec<Cut> {
        let Some(noted) = &self.log else { return Vec::new() };
        let noted = noted.lock().unwrap_or_else(PoisonError::into_inner);
        noted.iter().map(|&(piece, bits)| Cut { piece, slope: bits.map(f64::from_bits) }).collect()
    }

    /// The LP with every noted cut.
    pub fn noted_lp(&self) -> Linear {
        let mut lp = self.lp.clone();
        for (terms, constant) in self.noted().into_iter().map(|cut| self.row_of(cut)) {
            lp.add_row(terms, f64::NEG_INFINITY, -constant);
        }
        lp
    }

    /// For each group, its own rows and then its noted cuts, as `(terms, lower, upper)`.
    pub fn noted_rows(&self) -> Vec<Vec<(Vec<Term>, f64, f64)>> {
        let (mut noted, lp) = (self.noted().into_iter().peekable(), &self.lp);
        let of_group = |group: &Group| {
            let cuts = std::iter::from_fn(|| noted.next_if(|cut| group.pieces.contains(&cut.piece)));
            let own = group
                .rows
                .clone()
                .map(|row| (lp.rows.get(row).to_vec(), lp.row_lower[row], lp.row_upper[row]));
            own.chain(
                cuts.map(|cut| self.row_of(cut))
                    .map(|(terms, constant)| (terms, f64::NEG_INFINITY, -constant)),
            )
            .collect()
        };
        self.groups.iter().map(of_group).collect()
    }

    /// The variable that stands for the objective's squares.
    pub fn epigraph(&self) -> Option<usize> {
        self.epigraph
    }
}

/// Exact on the axes.
fn at_angle(angle: f64) -> Slope {
    [angle.cos(), angle.sin()].map(|value| if value.abs() < ROUNDED_ZERO { 0.0 } else { value })
}

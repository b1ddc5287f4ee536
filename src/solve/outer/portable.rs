//! Tangents in the model's own units, which outlast a master and its frame.

use super::cut::Cut;
use super::master::Master;
use crate::numeric::norm;
use crate::solve::engine::KeptCut;
use crate::solve::program::Frame;
use crate::solve::tolerances::outside::STEEPEST_KEPT;

impl Master {
    fn row_of_group(&self, group: usize) -> Option<(usize, bool)> {
        let is_objective = self.epigraph.is_some() && group + 1 == self.groups.len();
        (!is_objective).then(|| (self.groups[group].cone.row, self.groups[group].cone.flipped))
    }

    /// `(factor, shift)`, such that the slope on a piece is `factor * slope in the model + shift`.
    fn slope_map(&self, frame: &Frame<'_>, group: usize, term: usize) -> (f64, f64) {
        let split = (self.groups[group].pieces.len() as f64).sqrt();
        let (factor, shift) = match self.row_of_group(group) {
            Some(_) => (frame.slope_scale(group), 0.0),
            None => frame.square_map(term),
        };
        (split * factor, split * shift)
    }

    pub fn portable(&self, frame: &Frame<'_>, Cut { piece, slope }: Cut) -> KeptCut {
        let group = self.groups.partition_point(|group| group.pieces.end <= piece);
        let term = piece - self.groups[group].pieces.start;
        let (factor, shift) = self.slope_map(frame, group, term);
        KeptCut {
            row: self.row_of_group(group),
            term,
            slope: [(slope[0] - shift) / factor, slope[1] / factor],
        }
    }

    /// Adds those that have a piece here, and no cut within `spacing` on it.
    pub fn add_portable(&mut self, frame: &Frame<'_>, cuts: &[KeptCut], spacing: f64) {
        let groups: foldhash::HashMap<_, _> =
            (0..self.groups.len()).map(|group| (self.row_of_group(group), group)).collect();
        for &KeptCut { row, term, slope } in cuts {
            let Some(&group) = groups.get(&row) else { continue };
            let Some(piece) = self.groups[group].pieces.clone().nth(term) else { continue };
            let (factor, shift) = self.slope_map(frame, group, term);
            let second = if self.pieces[piece].cone.rank() == 2 { factor * slope[1] } else { 0.0 };
            let slope = [factor * slope[0] + shift, second];
            if norm(&slope) <= STEEPEST_KEPT {
                self.add_cut(Cut { piece, slope }, spacing);
            }
        }
    }
}

//! The cuts that a point of a search tree violates.

use super::cut::{Cut, Inequality};
use super::master::Master;
use crate::analysis::Bounds;

use crate::solve::tolerances::integer::FLATTEST_SLOPE;
use crate::solve::tolerances::tree::SHALLOW;

impl Master {
    pub fn inequality(&self, mut cut: Cut) -> Inequality {
        if self.pieces[cut.piece].cone.rank() == 1 && cut.slope[0].abs() < FLATTEST_SLOPE {
            cut.slope[0] = 0.0;
        }
        Inequality::at_most_zero(self.row_of(self.note(cut)))
    }

    /// The cuts that `z` violates by more than `least`. `root` holds every point that they must keep.
    pub fn violated(&self, z: &[f64], root: &Bounds, least: f64) -> Vec<Inequality> {
        let (mut found, mut of_group) = (Vec::new(), Vec::new());
        for (index, group) in self.groups.iter().enumerate() {
            if let Some(polymatroid) = &group.polymatroid {
                found.extend(Some(polymatroid.at(&group.cone, z)).filter(|row| row.excess(z) > least));
                continue;
            }
            let tangents =
                self.deepest_slope(index, z).map_or_else(Vec::new, |slope| self.cuts_for(index, &slope));
            for (place, piece) in self.pieces[group.pieces.clone()].iter().enumerate() {
                let secant = piece.secants.as_ref().and_then(|secants| secants.at(&piece.cone, z, root));
                let tangent = || tangents.get(place).filter(|&&cut| self.excess(cut, z) > least);
                let row = secant.or_else(|| tangent().map(|&cut| self.inequality(self.roundest(cut, z))));
                of_group.extend(row.map(|row| (row.excess(z), row)).filter(|(excess, _)| *excess > least));
            }
            let deepest = of_group.iter().fold(0.0, |most: f64, (excess, _)| most.max(*excess));
            found.extend(
                of_group.drain(..).filter(|(excess, _)| *excess >= SHALLOW * deepest).map(|cut| cut.1),
            );
        }
        found.retain(Inequality::is_finite);
        found
    }
}

//! The tangents on a master's pieces. That of slope `g` on `|y|^2 <= p q` is `2 g.y <= p + |g|^2 q`.

use super::cut::{Cut, Slope};
use super::master::{Group, Master};
use crate::analysis::Bounds;
use crate::cuts::net::Net;
use crate::model::Form;
use crate::numeric::{Interval, Term, combination, norm};
use crate::options::Sampler;
use crate::solve::program::{Multipliers, Program, Tangent, whole_range};
use crate::solve::tolerances::integer::WHOLE_BOUND;
use crate::solve::tolerances::outer::{
    FLAT, MOST_CHORDS, NET_SPACING, SAME_SLOPE, SLACK, STEEPEST, WEIGHTLESS,
};

impl Master {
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
                    let (Interval { low, high }, least_q) =
                        (bounds.of_affine(cone.y.get(0)), bounds.of_affine(cone.q()).low.max(0.0));
                    let limit = |end: f64| if end > 0.0 { end / least_q } else { 0.0 };
                    let slopes = directions.chunks(2).filter(|u| u[1] < 1.0).map(|u| u[0] / (1.0 - u[1]));
                    slopes.map(|slope| [slope.clamp(-limit(-low), limit(high)), 0.0]).collect()
                }
            };
            for slope in slopes {
                self.add_cut(Cut { piece, slope }, NET_SPACING);
            }
        }
    }

    /// If the piece is `y^2 <= p q` with constant `q` and one integer in `y`, the chords between
    /// neighbouring integers describe it exactly. Returns whether they were added.
    fn add_chords(&mut self, piece: usize, bounds: &Bounds) -> bool {
        let cone = &self.pieces[piece].cone;
        let (y, q) = (cone.y.get(0), cone.q());
        let ([term], true) = (y.terms, cone.form != Form::Norm && q.terms.is_empty()) else { return false };
        let (low, high) = whole_range(bounds.lower[term.index()], bounds.upper[term.index()], WHOLE_BOUND);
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

    pub(super) fn tangent_of(&self, Cut { piece, slope }: Cut) -> Tangent {
        let steepness = norm(&slope);
        let scale = 1.0 / steepness.max(1.0);
        let normal =
            slope[..self.pieces[piece].cone.rank()].iter().map(|slope| 2.0 * scale * slope).collect();
        Tangent { normal, on_p: scale, on_q: scale * steepness * steepness }
    }

    /// Adds a cut unless its piece has one whose slope is within `spacing` of it, relatively.
    pub fn add_cut(&mut self, mut cut: Cut, spacing: f64) -> bool {
        cut.slope = cut.slope.map(|slope| if slope.abs() < self.flattest { 0.0 } else { slope });
        let (steepness, slopes) = (norm(&cut.slope), &mut self.pieces[cut.piece].slopes);
        let is_near = |other: &Slope| {
            (other[0] - cut.slope[0]).hypot(other[1] - cut.slope[1]) <= spacing * steepness.max(FLAT)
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
        cuts.into_iter().filter(|&cut| self.add_cut(cut, SAME_SLOPE)).count()
    }

    pub(super) fn excess(&self, cut: Cut, z: &[f64]) -> f64 {
        self.tangent_of(cut)
            .parts(&self.pieces[cut.piece].cone)
            .map(|(weight, function)| weight * function.at(z))
            .sum()
    }

    /// The cuts for the tangents that carry weight, and for the objective's tangent at `z`.
    pub fn cuts_at(&self, program: &Program, z: &[f64], multipliers: &Multipliers) -> Vec<Cut> {
        let (least, mut cuts) = (least_weight(multipliers), Vec::new());
        for (group, tangent) in multipliers.tangents.iter().enumerate() {
            if weight(tangent) > least {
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

    /// Sets to zero the tangents for which [`Master::cuts_at`] gives no cut.
    pub fn drop_weightless(&self, multipliers: &mut Multipliers) {
        let least = least_weight(multipliers);
        for tangent in multipliers.tangents.iter_mut().filter(|tangent| weight(tangent) <= least) {
            *tangent = Tangent { normal: vec![0.0; tangent.normal.len()], on_p: 0.0, on_q: 0.0 };
        }
    }

    /// Removes the cuts after the first `kept` that are slack at `z`.
    pub fn drop_slack_cuts(&mut self, kept: usize, z: &[f64]) {
        let later = self.cuts.split_off(kept);
        self.lp.truncate_rows(self.lp.rows.len() - later.len());
        for cut in &later {
            self.pieces[cut.piece].slopes.pop();
        }
        for cut in later {
            if self.excess(cut, z) > -SLACK {
                self.add_cut(cut, 0.0);
            }
        }
    }
}

fn weight(tangent: &Tangent) -> f64 {
    norm(&tangent.normal) + tangent.on_p
}

fn least_weight(multipliers: &Multipliers) -> f64 {
    WEIGHTLESS * multipliers.tangents.iter().map(weight).fold(1.0, f64::max)
}

//! Piecewise-linear functions of one variable.

use serde::{Deserialize, Serialize};

use super::parts::Sense;
use crate::numeric::Interval;

/// A value this near a jump, absolutely and relatively, is at it as far as a solver can tell.
const AT_JUMP: [f64; 2] = [1e-7, 1e-11];
/// Slopes and values that agree to this share differ only by the rounding of the breakpoints.
const ROUNDING: f64 = 1e-12;

/// At least two points `[x, y]`, with `x` never falling. A repeated `x` is a jump, which allows its two ends.
/// The first and last segments go on without end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Breakpoints(pub Vec<[f64; 2]>);

/// A piecewise-linear function of one variable that is added to the objective.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PiecewiseCost {
    pub variable: usize,
    pub points: Breakpoints,
}

/// A straight part of a piecewise-linear function, which may be a single point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub from: f64,
    pub to: f64,
    pub slope: f64,
    /// A breakpoint `[x, y]` on its line.
    pub through: [f64; 2],
}

impl Piece {
    pub fn at(&self, x: f64) -> f64 {
        if self.slope == 0.0 { self.through[1] } else { self.through[1] + self.slope * (x - self.through[0]) }
    }

    /// How far `x` lies outside the piece.
    pub fn distance(&self, x: f64) -> f64 {
        (self.from - x).max(x - self.to).max(0.0)
    }
}

impl Breakpoints {
    /// The value at `x` that is nearest to `hint`.
    pub fn nearest(&self, x: f64, hint: f64) -> f64 {
        let miss = |value: &f64| (value - hint).abs();
        self.values(x).min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(f64::NAN)
    }

    /// The graph, from left to right. It stops at an end that is a jump.
    pub fn pieces(&self) -> impl Iterator<Item = Piece> + Clone + '_ {
        let points = &self.0;
        (0..points.len()).filter_map(move |index| {
            let through @ [x, y] = points[index];
            match points.get(index + 1) {
                Some(&[next, next_y]) if next > x => Some(Piece {
                    from: if index == 0 { f64::NEG_INFINITY } else { x },
                    to: if index + 2 == points.len() { f64::INFINITY } else { next },
                    slope: (next_y - y) / (next - x),
                    through,
                }),
                _ if index > 0 && points[index - 1][0] < x => None,
                _ => Some(Piece { from: x, to: x, slope: 0.0, through }),
            }
        })
    }

    /// The pieces that meet a range of the argument, cut to it.
    pub fn within(&self, range: Interval) -> Vec<Piece> {
        let cut =
            |piece: Piece| Piece { from: piece.from.max(range.low), to: piece.to.min(range.high), ..piece };
        let all: Vec<Piece> = self.pieces().map(cut).filter(|piece| piece.from <= piece.to).collect();
        // A single point that continues its neighbour adds nothing.
        let mut pieces: Vec<Piece> = Vec::with_capacity(all.len());
        for piece in all {
            match pieces.last_mut() {
                Some(last) if jump(last, &piece) == 0.0 && piece.from == piece.to => {}
                Some(last) if jump(last, &piece) == 0.0 && last.from == last.to => *last = piece,
                _ => pieces.push(piece),
            }
        }
        pieces
    }

    /// An interval with the signs of every slope and jump in a range of the argument.
    pub fn slopes(&self, range: Interval) -> Interval {
        let pieces = self.within(range);
        let jumps = pieces.windows(2).map(|pair| jump(&pair[0], &pair[1]));
        pieces
            .iter()
            .map(|piece| piece.slope)
            .chain(jumps)
            .map(Interval::point)
            .fold(Interval::EMPTY, Interval::hull)
    }

    /// An interval that holds every argument whose value lies in `values`.
    pub fn arguments_for(&self, values: Interval) -> Interval {
        let of_piece = |piece: Piece| {
            let reach = values.plus(Interval::point(-piece.through[1])).times(1.0 / piece.slope);
            let reach = if piece.slope == 0.0 {
                Interval::ALL
            } else {
                reach.plus(Interval::point(piece.through[0]))
            };
            Interval {
                low: reach.low.max(piece.from).min(piece.to),
                high: reach.high.min(piece.to).max(piece.from),
            }
        };
        self.pieces().map(of_piece).fold(Interval::EMPTY, Interval::hull)
    }

    /// The values at `x`: several at a jump, and never none.
    pub fn values(&self, x: f64) -> impl Iterator<Item = f64> + '_ {
        let nearest = self.pieces().map(|piece| piece.distance(x)).fold(f64::INFINITY, f64::min);
        let is_jump = |at: f64| self.0.windows(2).any(|pair| pair[0][0] == at && pair[1][0] == at);
        let span = self.0.last().zip(self.0.first()).map_or(0.0, |(last, first)| last[0] - first[0]);
        let reach = nearest + AT_JUMP[0] * span.min(1.0) + AT_JUMP[1] * x.abs();
        self.pieces().filter_map(move |piece| {
            let (distance, within) = (piece.distance(x), x.max(piece.from).min(piece.to));
            (distance <= nearest || (distance <= reach && is_jump(within))).then(|| piece.at(within))
        })
    }
}

impl PiecewiseCost {
    /// At a jump, the better value.
    pub fn at(&self, x: &[f64], sense: Sense) -> f64 {
        let values = self.points.values(x[self.variable]);
        sense.sign() * values.map(|value| sense.sign() * value).fold(f64::INFINITY, f64::min)
    }
}

/// The rise from one piece to the next.
fn jump(left: &Piece, right: &Piece) -> f64 {
    let (before, after) = (left.at(left.to), right.at(right.from));
    let size = before.abs().max(left.through[1].abs());
    if (after - before).abs() <= ROUNDING * size { 0.0 } else { after - before }
}

/// Whether `sign * f` is convex.
pub(crate) fn is_convex(pieces: &[Piece], sign: f64) -> bool {
    pieces.windows(2).all(|pair| {
        let (left, right) = (&pair[0], &pair[1]);
        jump(left, right) == 0.0 && sign * (right.slope - left.slope) >= -ROUNDING * left.slope.abs()
    })
}

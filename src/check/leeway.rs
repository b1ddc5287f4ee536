//! A point that is known only to the digits that a file prints.
//!
//! Each value stands for an interval. A row is excused as much as it can fall, to first order, while
//! the values move in their intervals. Rows are excused one at a time, so passing is necessary for
//! some point in the intervals to be feasible, but not sufficient.

use crate::analysis::Cone;
use crate::model::{Definition, Function, Model, Piece, Quadratic};
use crate::numeric::{Interval, Term, merge_terms};

/// How far each variable may move down and up. Empty for an exact point.
#[derive(Clone, Default)]
pub(super) struct Leeway(Vec<[f64; 2]>);

impl Leeway {
    /// The point, moved within its rounding to meet bounds and integrality, and the room that is left.
    pub fn of(model: &Model, values: &[f64], rounding: &[f64]) -> (Vec<f64>, Self) {
        let variables = &model.variables;
        let settle = |(j, (&value, &rounding)): (usize, (&f64, &f64))| {
            let (mut low, mut high) =
                ((value - rounding).max(variables.lower[j]), (value + rounding).min(variables.upper[j]));
            if variables.domain[j].integer {
                (low, high) = (low.ceil(), high.floor());
            }
            if low > high {
                return (value, [0.0; 2]);
            }
            let value = value.clamp(low, high);
            (value, [value - low, high - value])
        };
        let (x, room) = values.iter().zip(rounding).enumerate().map(settle).unzip();
        (x, Self(room))
    }

    pub fn zero(variables: usize) -> Self {
        Self(vec![[0.0; 2]; variables])
    }

    /// A helper is computed from rounded values, so it is uncertain by as much as they can move it.
    pub fn with_helpers(mut self, model: &Model, x: &[f64]) -> Self {
        let is_exact = self.is_none();
        for term in model.terms().filter(|_| !is_exact) {
            let gradients = term.arguments.iter().map(|argument| argument.gradient(x));
            let moves = gradients.map(|gradient| [1.0, -1.0].map(|sign| self.fall(sign, &gradient)));
            self.follow(term, x, moves.collect(), 0.0);
        }
        self
    }

    /// Gives a helper the room that these moves of its arguments give it, and at least `own`. A singular term has none.
    pub fn follow(&mut self, term: &Definition, x: &[f64], moves: Vec<[f64; 2]>, own: f64) {
        let around = |(argument, [down, up]): (&Quadratic, [f64; 2])| {
            let at = argument.at(x).value();
            Interval { low: at - down, high: at + up }
        };
        let mut ranges: Vec<Interval> = term.arguments.iter().zip(moves).map(around).collect();
        let value = x[term.result];
        for (range, (base, exponent)) in ranges.iter_mut().zip(term.powers()) {
            let at = base.at(x).value();
            if exponent < 0.0 && (at == 0.0 || term.at(x) != value) {
                return;
            } else if exponent < 0.0 {
                *range = range.common(Interval::point(at).signs());
            }
        }
        let range = term.function.range(&ranges);
        self.0[term.result] = [value - range.low, range.high - value].map(|room| room.max(own));
    }

    /// Each variable's wider finite room, both ways.
    pub fn widest_finite(&self) -> Self {
        let widest =
            |rooms: &[f64; 2]| rooms.iter().copied().filter(|room| room.is_finite()).fold(0.0, f64::max);
        Self(self.0.iter().map(|rooms| [widest(rooms); 2]).collect())
    }

    pub fn is_none(&self) -> bool {
        self.0.is_empty()
    }

    /// The most that `sign` times a function with this gradient can fall.
    pub fn fall(&self, sign: f64, gradient: &[Term]) -> f64 {
        let fall = |term: &Term| {
            let ([down, up], slope) = (self.0.get(term.index())?, sign * term.coefficient);
            Some((slope * down).max(-slope * up))
        };
        gradient.iter().map_while(fall).sum()
    }

    /// The most that `|y|^2 - p q` can fall.
    pub fn fall_of_cone(&self, cone: &Cone, x: &[f64]) -> f64 {
        if self.is_none() {
            return 0.0;
        }
        let members = cone.y.iter().map(|y| (y, 2.0 * y.at(x)));
        let sides = [(cone.p(), -cone.q().at(x)), (cone.q(), -cone.p().at(x))];
        let mut gradient = Vec::new();
        for (function, weight) in members.chain(sides) {
            gradient.extend(function.terms.iter().map(|term| term.times(weight)));
        }
        merge_terms(&mut gradient);
        self.fall(1.0, &gradient)
    }

    /// The share of a general constraint's `miss` that rounding does not account for.
    pub fn unexplained_share(&self, constraint: &Definition, x: &[f64], miss: f64) -> f64 {
        if self.is_none() || miss <= 0.0 {
            return 1.0;
        }
        let room = |j: usize| self.0[j][0].max(self.0[j][1]);
        let rooms = constraint.operands().into_iter().map(room);
        let by_arguments = match &constraint.function {
            Function::Piecewise(points) => {
                let (at, room) = (x[constraint.operands()[0]], room(constraint.operands()[0]));
                let left =
                    |piece: Piece| (x[constraint.result] - piece.at(at)).abs() - piece.slope.abs() * room;
                miss - points
                    .pieces()
                    .filter(|piece| piece.distance(at) <= room)
                    .map(left)
                    .fold(miss, f64::min)
            }
            Function::Norm1 => rooms.sum(),
            Function::Norm2 => rooms.fold(0.0, f64::hypot),
            _ => rooms.fold(0.0, f64::max),
        };
        (1.0 - (room(constraint.result) + by_arguments) / miss).max(0.0)
    }
}

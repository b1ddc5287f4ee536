//! Constraints that make one variable a piecewise-linear function, or a norm, of others.

use super::Sense;

/// A value this near a jump, absolutely and relatively, is at it as far as a solver can tell.
const AT_JUMP: [f64; 2] = [1e-7, 1e-11];

/// `x[result] = function(x[arguments])`, as Gurobi's general constraints.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct General {
    /// Unique among the general constraints, and not empty.
    pub name: String,
    pub result: usize,
    /// Exactly one for [`Function::Abs`] and [`Function::Piecewise`].
    pub arguments: Vec<usize>,
    pub function: Function,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Function {
    Abs,
    /// The least of the arguments and of a constant, if there is one.
    Min(Option<f64>),
    /// The greatest of the arguments and of a constant, if there is one.
    Max(Option<f64>),
    Norm1,
    Norm2,
    NormInfinity,
    /// Of binaries.
    And,
    /// Of binaries.
    Or,
    Piecewise(Breakpoints),
}

/// At least two points `[x, y]`, with `x` never falling. A repeated `x` is a jump, where either value is
/// allowed. The first and last segments go on without end.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Breakpoints(pub Vec<[f64; 2]>);

/// A piecewise-linear function of one variable that is added to the objective.
#[derive(Clone, Debug, PartialEq)]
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

impl Function {
    /// The most by which the value moves with one argument, jumps apart.
    pub fn steepest(&self) -> f64 {
        match self {
            Self::Piecewise(points) => points.pieces().map(|piece| piece.slope.abs()).fold(0.0, f64::max),
            _ => 1.0,
        }
    }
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

impl General {
    /// The function's value. At a jump, it is the one nearest to the result's.
    pub fn at(&self, x: &[f64]) -> f64 {
        let arguments = self.arguments.iter().map(|&variable| x[variable]);
        match &self.function {
            Function::Abs | Function::Norm1 => arguments.map(f64::abs).sum(),
            Function::Norm2 => arguments.fold(0.0, f64::hypot),
            Function::NormInfinity => arguments.map(f64::abs).fold(0.0, f64::max),
            Function::Min(constant) => arguments.fold(constant.unwrap_or(f64::INFINITY), f64::min),
            Function::Max(constant) => arguments.fold(constant.unwrap_or(f64::NEG_INFINITY), f64::max),
            Function::And => arguments.fold(1.0, f64::min),
            Function::Or => arguments.fold(0.0, f64::max),
            Function::Piecewise(points) => {
                let miss = |value: &f64| (value - x[self.result]).abs();
                let values = points.values(x[self.arguments[0]]);
                values.min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(f64::NAN)
            }
        }
    }
}

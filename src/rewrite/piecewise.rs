//! Piecewise-linear functions as rows.
//!
//! Where `f` is convex, `r >= f(x)` is one row for each piece; where it is concave, so is
//! `r <= f(x)`. Otherwise a binary `z` chooses a piece, with a step `d` from its end `a`:
//!
//! ```text
//! x = sum (a z + d)    r = sum (f(a) z + slope d)    0 <= d <= length z    sum z = 1
//! ```
//!
//! That is the convex hull of the graph, and it takes jumps as they are.

use super::edit::{Edit, When};
use super::general::Written;
use super::interval::Interval;
use super::pressure::Resistance;
use super::stage::Stage;
use crate::error::Error;
use crate::model::{Breakpoints, Domain, Function, General, Piece, Term};

/// Slopes and values that agree to this share differ only by the rounding of the breakpoints.
const ROUNDING: f64 = 1e-12;

/// Gives each piecewise-linear cost a variable, and a general constraint that defines it.
pub(super) fn define_costs(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let sense = stage.model.objective.sense;
    for cost in stage.model.piecewise_costs.iter().cloned() {
        let result = edit.add_variable("cost", f64::NEG_INFINITY, f64::INFINITY, Domain::CONTINUOUS);
        let model = edit.model();
        model.piecewise_costs.clear();
        model.variables.cost[result] = 1.0;
        let (name, function) =
            (model.variables.names.get(result).into(), Function::Piecewise(cost.points.clone()));
        model.general.push(General { name, result, arguments: vec![cost.variable], function });
        edit.on_the_way_in(move |x| x[result] = cost.at(x, sense));
    }
    Ok(())
}

/// The pieces that meet a range of the argument, cut to it.
pub(super) fn within(points: &Breakpoints, range: Interval) -> Vec<Piece> {
    let cut = |piece: Piece| Piece { from: piece.from.max(range.low), to: piece.to.min(range.high), ..piece };
    let all: Vec<Piece> = points.pieces().map(cut).filter(|piece| piece.from <= piece.to).collect();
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

/// The rise from one piece to the next.
fn jump(left: &Piece, right: &Piece) -> f64 {
    let (before, after) = (left.at(left.to), right.at(right.from));
    let size = before.abs().max(left.through[1].abs());
    if (after - before).abs() <= ROUNDING * size { 0.0 } else { after - before }
}

/// An interval with the signs of every slope and jump.
pub(super) fn slopes(pieces: &[Piece]) -> Interval {
    let jumps = pieces.windows(2).map(|pair| jump(&pair[0], &pair[1]));
    pieces
        .iter()
        .map(|piece| piece.slope)
        .chain(jumps)
        .map(Interval::point)
        .fold(Interval::EMPTY, Interval::hull)
}

/// An interval that holds every argument whose value lies in `values`.
pub(super) fn arguments_for(points: &Breakpoints, values: Interval) -> Interval {
    let of_piece = |piece: Piece| {
        let reach = values.plus(Interval::point(-piece.through[1])).times(1.0 / piece.slope);
        let reach =
            if piece.slope == 0.0 { Interval::ALL } else { reach.plus(Interval::point(piece.through[0])) };
        Interval {
            low: reach.low.max(piece.from).min(piece.to),
            high: reach.high.min(piece.to).max(piece.from),
        }
    };
    points.pieces().map(of_piece).fold(Interval::EMPTY, Interval::hull)
}

/// Whether `sign * f` is convex.
fn is_convex(pieces: &[Piece], sign: f64) -> bool {
    pieces.windows(2).all(|pair| {
        let (left, right) = (&pair[0], &pair[1]);
        jump(left, right) == 0.0 && sign * (right.slope - left.slope) >= -ROUNDING * left.slope.abs()
    })
}

/// `None` if a bound is missing that the purpose needs.
pub(super) fn write(
    stage: &Stage<'_>,
    edit: &mut Edit<'_>,
    constraint: &General,
    points: &Breakpoints,
    resistance: Resistance,
) -> Option<Written> {
    let (argument, result) = (constraint.arguments[0], constraint.result);
    let pieces = within(points, Interval::of(stage.implied(), argument));
    let is_straight = pieces.len() == 1;
    let is_enough =
        |&(sign, is_resisted): &(f64, bool)| (is_straight || !is_resisted) && is_convex(&pieces, sign);
    let convex_side = [(1.0, resistance.fall), (-1.0, resistance.rise)].into_iter().find(is_enough);
    let Some((sign, _)) = convex_side.filter(|_| !pieces.is_empty()) else {
        return choose_a_piece(
            edit,
            argument,
            result,
            within(points, Interval::of(stage.proven(), argument)),
        );
    };
    for piece in &pieces {
        let side = sign * (piece.slope * piece.through[0] - piece.through[1]);
        let terms = vec![Term::new(argument, sign * piece.slope), Term::new(result, -sign)];
        edit.add_row(terms, if is_straight { side } else { f64::NEG_INFINITY }, side);
    }
    Some(if is_straight { Written::Exactly } else { Written::ConvexSide })
}

/// One piece's variables: `x = end + direction * step` while `binary` is on.
struct Choice {
    piece: Piece,
    binary: usize,
    step: Option<usize>,
    end: f64,
    direction: f64,
}

fn choose_a_piece(
    edit: &mut Edit<'_>,
    argument: usize,
    result: usize,
    pieces: Vec<Piece>,
) -> Option<Written> {
    let (mut across, mut up) = (vec![Term::new(argument, -1.0)], vec![Term::new(result, -1.0)]);
    let mut choices = Vec::new();
    for (index, piece) in pieces.into_iter().enumerate() {
        // The first piece is measured from its breakpoint, since its other end is a bound, or infinite.
        let is_leftward = index == 0 && piece.to.is_finite();
        let (end, direction) = if is_leftward { (piece.to, -1.0) } else { (piece.from, 1.0) };
        let (binary, length) = (edit.add_binary(), piece.to - piece.from);
        let step = (length > 0.0).then(|| edit.add_variable("step", 0.0, length, Domain::CONTINUOUS));
        across.push(Term::new(binary, end));
        up.push(Term::new(binary, piece.at(end)));
        if let Some(step) = step {
            across.push(Term::new(step, direction));
            up.push(Term::new(step, direction * piece.slope));
            edit.add_implication(When::off(binary), vec![Term::new(step, 1.0)], 0.0, length).then_some(())?;
        }
        choices.push(Choice { piece, binary, step, end, direction });
    }
    edit.add_row(across, 0.0, 0.0);
    edit.add_row(up, 0.0, 0.0);
    edit.add_row(choices.iter().map(|choice| Term::new(choice.binary, 1.0)).collect(), 1.0, 1.0);
    edit.on_the_way_in(move |x| {
        let (at, value) = (x[argument], x[result]);
        let miss = |Choice { piece, .. }: &&Choice| piece.distance(at) + (piece.at(at) - value).abs();
        let nearest = choices.iter().min_by(|a, b| miss(a).total_cmp(&miss(b))).map(|choice| choice.binary);
        for &Choice { binary, step, end, direction, .. } in &choices {
            x[binary] = f64::from(Some(binary) == nearest);
            if let Some(step) = step {
                x[step] = x[binary] * (direction * (at - end)).max(0.0);
            }
        }
    });
    Some(Written::Exactly)
}

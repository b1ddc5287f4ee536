//! Piecewise-linear functions as rows.
//!
//! Where `f` is convex, `r >= f(x)` is one row for each piece; where it is concave, so is
//! `r <= f(x)`. Otherwise a binary `z` chooses a piece, with a step `d` from its end `a`:
//!
//! ```text
//! x = sum (a z + d)    r = sum (f(a) z + slope d)    0 <= d <= length z    sum z = 1
//! ```
//!
//! That is the convex hull of the graph, and it takes jumps as they are. Where the values within a jump are
//! allowed too, the jump is one more piece, whose step moves `r` alone.

use super::Written;
use crate::error::Error;
use crate::model::{Breakpoints, Definition, Domain, Function, Origin, Piece, is_convex};
use crate::numeric::{Interval, Term};
use crate::rewrite::base::context::Context;
use crate::rewrite::base::edit::{Edit, When};
use crate::rewrite::base::stage::Stage;

/// Gives each piecewise-linear cost a variable, and a general constraint that defines it.
pub(in crate::rewrite) fn define_costs(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let sense = stage.model.objective.sense;
    for cost in stage.model.piecewise_costs.iter().cloned() {
        let result = edit.add_variable("cost", f64::NEG_INFINITY, f64::INFINITY, Domain::CONTINUOUS);
        let model = edit.model();
        model.piecewise_costs.clear();
        model.variables.cost[result] = 1.0;
        let (name, function) =
            (model.variables.names.get(result).into(), Function::Piecewise(cost.points.clone()));
        model.definitions.push(Definition {
            origin: Origin::Term(None),
            ..Definition::stated(name, result, function, &[cost.variable])
        });
        edit.on_presolve(move |x| x[result] = cost.at(x, sense));
    }
    Ok(())
}

/// `None` if a bound is missing that the purpose needs.
pub(super) fn write(
    stage: &Stage<'_>,
    edit: &mut Edit<'_>,
    constraint: &Definition,
    points: &Breakpoints,
    context: Context,
) -> Option<Written> {
    let (argument, result) = (constraint.operands()[0], constraint.result);
    let pieces = points.within(stage.implied().of(argument));
    let is_straight = pieces.len() == 1;
    let is_enough =
        |&(sign, is_needed): &(f64, bool)| (is_straight || !is_needed) && is_convex(&pieces, sign);
    let convex_side = [(1.0, context.up), (-1.0, context.down)].into_iter().find(is_enough);
    let Some((sign, _)) = convex_side.filter(|_| !pieces.is_empty()) else {
        return choose_a_piece(edit, argument, result, points, stage.proven().of(argument));
    };
    for piece in &pieces {
        let side = sign * (piece.slope * piece.through[0] - piece.through[1]);
        let terms = vec![Term::new(argument, sign * piece.slope), Term::new(result, -sign)];
        edit.add_row(terms, if is_straight { side } else { f64::NEG_INFINITY }, side);
    }
    Some(if is_straight { Written::Exactly } else { Written::ConvexSide })
}

/// A straight part of the graph: `[x, r] = start + step * direction`, for a step of up to `length`.
struct Segment {
    start: [f64; 2],
    direction: [f64; 2],
    length: f64,
}

impl Segment {
    /// The step that comes nearest to a point, and how far off that is.
    fn nearest(&self, [x, r]: [f64; 2]) -> (f64, f64) {
        let Self { start: [x0, r0], direction: [dx, dr], length } = *self;
        let step = if dx == 0.0 { r - r0 } else { dx * (x - x0) }.max(0.0).min(length);
        (step, (x0 + step * dx - x).abs() + (r0 + step * dr - r).abs())
    }
}

fn choose_a_piece(
    edit: &mut Edit<'_>,
    argument: usize,
    result: usize,
    points: &Breakpoints,
    range: Interval,
) -> Option<Written> {
    let of_piece = |(index, piece): (usize, Piece)| {
        // The first piece is measured from its breakpoint, since its other end is a bound, or infinite.
        let (end, way) =
            if index == 0 && piece.to.is_finite() { (piece.to, -1.0) } else { (piece.from, 1.0) };
        Segment {
            start: [end, piece.at(end)],
            direction: [way, way * piece.slope],
            length: piece.to - piece.from,
        }
    };
    let risers = points.risers().filter(|(x, _)| (range.low..=range.high).contains(x));
    let risers = risers.map(|(x, values)| Segment {
        start: [x, values.low],
        direction: [0.0, 1.0],
        length: values.width(),
    });
    let mut rows = [argument, result].map(|variable| vec![Term::new(variable, -1.0)]);
    let mut choices = Vec::new();
    for segment in points.within(range).into_iter().enumerate().map(of_piece).chain(risers) {
        let (binary, length) = (edit.add_binary(), segment.length);
        let step = (length > 0.0).then(|| edit.add_variable("step", 0.0, length, Domain::CONTINUOUS));
        for (axis, row) in rows.iter_mut().enumerate() {
            row.push(Term::new(binary, segment.start[axis]));
            row.extend(step.map(|step| Term::new(step, segment.direction[axis])));
        }
        if let Some(step) = step {
            edit.add_implication(When::off(binary), vec![Term::new(step, 1.0)], 0.0, length).then_some(())?;
        }
        choices.push((segment, binary, step));
    }
    for row in rows {
        edit.add_row(row, 0.0, 0.0);
    }
    edit.add_row(choices.iter().map(|&(_, binary, _)| Term::new(binary, 1.0)).collect(), 1.0, 1.0);
    edit.on_presolve(move |x| {
        let nearest = |segment: &Segment, x: &[f64]| segment.nearest([x[argument], x[result]]);
        let chosen = choices
            .iter()
            .min_by(|a, b| nearest(&a.0, x).1.total_cmp(&nearest(&b.0, x).1))
            .map(|choice| choice.1);
        for &(ref segment, binary, step) in &choices {
            x[binary] = f64::from(Some(binary) == chosen);
            if let Some(step) = step {
                x[step] = x[binary] * nearest(segment, x).0;
            }
        }
    });
    Some(Written::Exactly)
}

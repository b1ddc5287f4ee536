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

use super::Written;
use crate::error::Error;
use crate::model::{Breakpoints, Definition, Domain, Function, Origin, Piece, is_convex};
use crate::numeric::Term;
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
        return choose_a_piece(edit, argument, result, points.within(stage.proven().of(argument)));
    };
    for piece in &pieces {
        let side = sign * (piece.slope * piece.through[0] - piece.through[1]);
        let terms = vec![Term::new(argument, sign * piece.slope), Term::new(result, -sign)];
        edit.add_row(terms, if is_straight { side } else { f64::NEG_INFINITY }, side);
    }
    Some(if is_straight { Written::Exactly } else { Written::ConvexSide })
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
        let (end, way) =
            if index == 0 && piece.to.is_finite() { (piece.to, -1.0) } else { (piece.from, 1.0) };
        let (binary, length) = (edit.add_binary(), piece.to - piece.from);
        let step = (length > 0.0).then(|| edit.add_variable("step", 0.0, length, Domain::CONTINUOUS));
        across.push(Term::new(binary, end));
        up.push(Term::new(binary, piece.at(end)));
        if let Some(step) = step {
            across.push(Term::new(step, way));
            up.push(Term::new(step, way * piece.slope));
            edit.add_implication(When::off(binary), vec![Term::new(step, 1.0)], 0.0, length).then_some(())?;
        }
        choices.push((piece, binary, step.map(|step| (step, end, way))));
    }
    edit.add_row(across, 0.0, 0.0);
    edit.add_row(up, 0.0, 0.0);
    edit.add_row(choices.iter().map(|&(_, binary, _)| Term::new(binary, 1.0)).collect(), 1.0, 1.0);
    edit.on_presolve(move |x| {
        let (at, value) = (x[argument], x[result]);
        let within = |piece: &Piece| at.max(piece.from).min(piece.to);
        let miss = |piece: &Piece| piece.distance(at) + (piece.at(within(piece)) - value).abs();
        let chosen = choices.iter().min_by(|a, b| miss(&a.0).total_cmp(&miss(&b.0))).map(|choice| choice.1);
        for &(ref piece, binary, step) in &choices {
            x[binary] = f64::from(Some(binary) == chosen);
            if let Some((step, end, way)) = step {
                x[step] = x[binary] * way * (within(piece) - end) + 0.0;
            }
        }
    });
    Some(Written::Exactly)
}

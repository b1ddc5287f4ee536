//! Costs so slight beside the others that an engine takes them for rounding.
//!
//! Such a cost matters only on a variable that can go very far, which is where a bound rests on the optimum
//! being within reach. So these costs get a search of their own, at their own scale: for a direction that
//! improves them, costs nothing otherwise, and meets no constraint nearby. It is followed to its end.

use crate::numeric::{Affine, Term, largest, largest_coefficient};
use crate::solve::engine::Session;
use crate::solve::program::{Frame, Linear, Program};
use crate::solve::proof::unbounded::straight_ray;
use crate::solve::proof::{Ray, Solve};
use crate::solve::tolerances::continuous::{SLIGHT, TURNS};
use crate::solve::tolerances::proof::TRACE;

/// Where a direction leads.
pub(super) enum End {
    Nowhere(Ray),
    /// In the base program.
    At(Vec<f64>),
}

/// The frame's costs as `[slight, others]`, if a slight one pulls its variable far from the base point `x`.
pub(crate) fn costs(frame: &Frame<'_>, x: &[f64]) -> Option<[Vec<Term>; 2]> {
    let (linear, z) = (&frame.program.linear, frame.point_here(x));
    let costs = linear.costs();
    let largest =
        largest_coefficient(&costs).max(largest_coefficient(&frame.program.squares.terms.items).powi(2));
    let mut is_curved = vec![false; z.len()];
    frame.program.squares.terms.items.iter().for_each(|term| is_curved[term.index()] = true);
    let is_slight = |cost: &Term| {
        let j = cost.index();
        let room = if cost.coefficient > 0.0 { z[j] - linear.lower[j] } else { linear.upper[j] - z[j] };
        cost.coefficient.abs() < SLIGHT * largest && !is_curved[j] && room > frame.reach(j, &z)
    };
    let (slight, others): (Vec<Term>, _) = costs.into_iter().partition(is_slight);
    (!slight.is_empty()).then_some([slight, others])
}

/// Follows the slight costs from the base point `x`, if they lead anywhere. A far row that stops one
/// direction may only turn the next.
pub(super) fn follow(session: &Session<'_>, frame: &Frame<'_>, x: &[f64], solve: Solve) -> Option<End> {
    let mut end: Option<Vec<f64>> = None;
    for _ in 0..TURNS {
        match go_straight(session, frame, end.as_deref().unwrap_or(x), solve) {
            Some(End::At(next)) => end = Some(next),
            None => break,
            nowhere => return nowhere,
        }
    }
    end.map(End::At)
}

fn go_straight(session: &Session<'_>, frame: &Frame<'_>, x: &[f64], solve: Solve) -> Option<End> {
    let [mut slight, mut others] = costs(frame, x)?;
    let z = frame.point_here(x);
    let mut near = Program { linear: nearby(frame, &z), ..frame.program.clone() };
    // Some of the slight costs may be slight beside the rest of them.
    let direction = loop {
        near.linear.add_row(others, f64::NEG_INFINITY, 0.0);
        near.linear.cost.fill(0.0);
        slight.iter().for_each(|cost| near.linear.cost[cost.index()] = cost.coefficient);
        if let Some((_, direction)) = straight_ray(session, &near, solve) {
            break direction;
        }
        let largest = largest_coefficient(&slight);
        (slight, others) = slight.into_iter().partition(|cost| cost.coefficient.abs() < SLIGHT * largest);
        if slight.is_empty() || others.is_empty() {
            return None;
        }
    };
    let step = longest_step(&frame.program.linear, &near.linear, &z, &direction);
    if step == f64::INFINITY {
        // The ratio test overlooks traces, so the proof is a direction that keeps to the far sides too.
        let cost = near.linear.cost;
        let mut whole =
            Program { linear: Linear { cost, ..frame.program.linear.clone() }, ..frame.program.clone() };
        for row in whole.linear.rows.len()..near.linear.rows.len() {
            whole.linear.add_row(near.linear.rows.get(row).iter().copied(), f64::NEG_INFINITY, 0.0);
        }
        return straight_ray(session, &whole, solve).map(|(ray, _)| End::Nowhere(ray));
    }
    let end: Vec<f64> = z.iter().zip(direction).map(|(z, d)| z + step * d).collect();
    Some(End::At(frame.point_in_base(&end)))
}

/// The bounds and rows, without the sides that are out of reach from `z`.
fn nearby(frame: &Frame<'_>, z: &[f64]) -> Linear {
    let mut near = frame.program.linear.clone();
    let open = |lower: &mut f64, upper: &mut f64, value: f64, reach: f64| {
        *lower = if value - *lower > reach { f64::NEG_INFINITY } else { *lower };
        *upper = if *upper - value > reach { f64::INFINITY } else { *upper };
    };
    for (j, &value) in z.iter().enumerate() {
        open(&mut near.lower[j], &mut near.upper[j], value, frame.reach(j, z));
    }
    for (row, terms) in near.rows.iter().enumerate() {
        let reach = terms.iter().map(|term| term.coefficient.abs() * frame.reach(term.index(), z)).sum();
        open(
            &mut near.row_lower[row],
            &mut near.row_upper[row],
            Affine { terms, constant: 0.0 }.at(z),
            reach,
        );
    }
    near
}

/// The ratio test, on the sides that `near` lacks. The direction keeps to the others.
fn longest_step(whole: &Linear, near: &Linear, z: &[f64], direction: &[f64]) -> f64 {
    let trace = TRACE * largest(direction);
    let direction: Vec<f64> =
        direction.iter().map(|&rate| if rate.abs() < trace { 0.0 } else { rate }).collect();
    let step = |[lower, upper]: [f64; 2], kept: [f64; 2], value: f64, rate: f64| {
        let (side, kept) = if rate > 0.0 { (upper, kept[1]) } else { (lower, kept[0]) };
        if rate == 0.0 || kept.is_finite() { f64::INFINITY } else { (side - value) / rate }
    };
    let of_bounds = (0..z.len())
        .map(|j| step([whole.lower[j], whole.upper[j]], [near.lower[j], near.upper[j]], z[j], direction[j]));
    let of_rows = whole.rows.iter().enumerate().map(|(row, terms)| {
        let (function, sides) =
            (Affine { terms, constant: 0.0 }, |of: &Linear| [of.row_lower[row], of.row_upper[row]]);
        step(sides(whole), sides(near), function.at(z), function.at(&direction))
    });
    of_bounds.chain(of_rows).fold(f64::INFINITY, f64::min)
}

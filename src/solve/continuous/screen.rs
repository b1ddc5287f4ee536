//! The first QP after a guess, without the variables that the guess presses firmly against a bound.
//!
//! That often halves the QP. If one of them should have moved, the proof stays open, and the rounds go on with all.

use super::crash::Guess;
use crate::numeric::{Affine, Lists, Term, norm};
use crate::solve::engine::{Clock, QuadraticEngine, Reply};
use crate::solve::program::Linear;
use crate::solve::tolerances::continuous::newton::crash::FIRM_SLOPE;

/// As [`QuadraticEngine::solve`] from the guess, whose rows have the multipliers `duals`.
pub(super) fn solve(
    mut engine: Box<dyn QuadraticEngine>,
    (hessian, qp): (&Lists<Term>, &Linear),
    (guess, duals): (&Guess, Vec<f64>),
    accuracy: f64,
    clock: &Clock,
) -> Reply {
    let Guess { z, slopes, error, .. } = guess;
    let firm = FIRM_SLOPE * error * norm(slopes) / (z.len() as f64).sqrt();
    let is_held =
        |j: usize| (slopes[j] > firm && z[j] == qp.lower[j]) || (slopes[j] < -firm && z[j] == qp.upper[j]);
    let free: Vec<usize> = (0..z.len()).filter(|&j| !is_held(j)).collect();
    let (mut places, mut held) = (vec![None; z.len()], z.clone());
    for (place, &j) in free.iter().enumerate() {
        (places[j], held[j]) = (Some(place as u32), 0.0);
    }
    let moved = |term: &Term| Some(Term { variable: places[term.index()]?, ..*term });
    let of_free = |values: &[f64]| free.iter().map(|&j| values[j]).collect::<Vec<f64>>();

    let (mut small_hessian, mut cost) = (Lists::default(), qp.cost.clone());
    for (j, column) in hessian.iter().enumerate() {
        for term in column {
            cost[j] += term.coefficient * held[term.index()];
            cost[term.index()] += term.coefficient * held[j];
        }
        if places[j].is_some() {
            small_hessian.push(column.iter().filter_map(moved));
        }
    }
    let (lower, upper, integer) = (of_free(&qp.lower), of_free(&qp.upper), vec![false; free.len()]);
    let mut small = Linear { lower, upper, cost: of_free(&cost), integer, ..Linear::default() };
    for (row, terms) in qp.rows.iter().enumerate() {
        let rest = Affine { terms, constant: 0.0 }.at(&held);
        small.add_row(terms.iter().filter_map(moved), qp.row_lower[row] - rest, qp.row_upper[row] - rest);
    }
    engine.expect_duals(&small, duals, &of_free(slopes));
    let reply = engine.solve(&small_hessian, &small, &of_free(z), accuracy, clock);
    free.iter().zip(&reply.x).for_each(|(&j, &value)| held[j] = value);
    Reply { x: held, ..reply }
}

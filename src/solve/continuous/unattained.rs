//! A last resort when the bound is known but no feasible point meets it.
//!
//! That happens where the infimum is never reached, as in `min x` with `x y >= 1`: every engine's
//! answer lies just outside. The points whose objective is a little above the bound have an
//! interior, and any of them will do.

use crate::conic::{Cone, single};
use crate::model::Form;
use crate::solve::program::Program;
use crate::solve::proof::{Ending, Proof, Solve, Verdict};
use crate::solve::tolerances::continuous::GOOD_ENOUGH;

/// Tries for a sharp answer, and then for one within the user's gap.
pub(super) fn approach_bound(proof: &mut Proof<'_>, program: &Program, solve: Solve) -> Ending {
    for gap in [GOOD_ENOUGH.min(proof.session.options.gap), proof.session.options.gap] {
        if !proof.is_optimal() && !proof.session.clock.is_up() {
            find_point_near_bound(proof, program, gap / 2.0, solve);
        }
    }
    Ending::Spent
}

/// Looks for a feasible point within `gap` of the bound.
fn find_point_near_bound(proof: &mut Proof<'_>, program: &Program, gap: f64, solve: Solve) {
    let level = proof.bound + gap * proof.bound.abs().max(proof.floor) - program.constant;
    let costs = program.linear.costs();
    let mut below = program.aimless();
    if program.squares.len() == 0 {
        below.linear.add_row(costs, f64::NEG_INFINITY, level);
    } else {
        let room = single(costs.iter().map(|term| term.times(-1.0)), level);
        below.cones.push(Cone::new(0, Form::Squares, program.squares.clone(), room));
    }
    let judge = |x: &mut [f64]| Verdict::of_feasibility((proof.judge)(x));
    let mut inner = Proof::for_any_point(proof.session, &judge);
    solve(&mut inner, &below);
    if let Some(best) = inner.best {
        let price = proof.multipliers().map_or(0.0, |multipliers| multipliers.price(program, &best.x));
        // With no interior, a point can reach the level by its violation alone.
        if price <= proof.allowance(gap) {
            proof.consider_unpriced(best.x);
        }
    }
}

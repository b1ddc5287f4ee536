//! Continuous programs. [`ATTEMPTS`] says what is tried, and in which order.

mod attempts;
pub(super) mod curvature;
mod cutting_planes;
mod hessian;
mod interior;
pub(super) mod slater;
pub(super) mod slight;
pub(super) mod unbounded;

use attempts::{ATTEMPTS, Coordinates, Step};

use crate::solve::engine;
use crate::solve::program::{Frame, NewAxes, Program};
use crate::solve::proof::{Candidate, Ending, Proof};
use crate::solve::tolerances::continuous::{CHEAP, GOOD_ENOUGH, REMOTE};

/// Ignores integrality. `Unbounded` and `Infeasible` are proven.
pub(super) fn solve(proof: &mut Proof<'_>, program: &Program) -> Ending {
    if program.linear.is_plainly_infeasible() || program.has_a_closed_cone() {
        return Ending::Infeasible;
    }
    let fitted = Frame::first(program);
    let ending = match NewAxes::of_weak_directions(&fitted) {
        Some(axes) => solve_on_new_axes(proof, &axes),
        None => make_attempts(proof, &fitted),
    };
    let is_mirage =
        |best: &Candidate| slater::is_on_an_asymptote(proof.session, &fitted, &best.x, solve_as_given);
    if proof.best.as_ref().is_some_and(is_mirage) {
        (proof.best, proof.seems_infeasible) = (None, true);
        return Ending::Spent;
    }
    ending
}

/// The attempts alone, for a program that is already scaled.
pub(super) fn solve_as_given(proof: &mut Proof<'_>, program: &Program) -> Ending {
    make_attempts(proof, &Frame::plain(program))
}

/// The list, and then the costs that are slight in the units that gave the bound.
fn make_attempts(proof: &mut Proof<'_>, fitted: &Frame<'_>) -> Ending {
    match go_down_the_list(proof, fitted) {
        (Ending::Spent, Coordinates::Fitted) => follow_slight_costs(proof, fitted),
        (Ending::Spent, Coordinates::Plain) => follow_slight_costs(proof, &Frame::plain(fitted.base)),
        (proven, _) => proven,
    }
}

/// Stops when something is proven. Tells in which coordinates the bound was last raised.
fn go_down_the_list(proof: &mut Proof<'_>, fitted: &Frame<'_>) -> (Ending, Coordinates) {
    let mut coordinates = Coordinates::Fitted;
    proof.adopt_scale(fitted);
    let (linear, clock) = (&fitted.base.linear, &proof.session.clock);
    let mut may_have_ray =
        !proof.wants_any_point && linear.lower.iter().chain(&linear.upper).any(|bound| bound.is_infinite());
    for attempt in ATTEMPTS.iter().take_while(|_| !clock.is_up()) {
        if !attempt.step.is_allowed(proof.session) || !(attempt.when)(proof, fitted) {
            continue;
        }
        let plain = matches!(attempt.coordinates, Coordinates::Plain).then(|| Frame::plain(fitted.base));
        let (frame, bound) = (plain.as_ref().unwrap_or(fitted), proof.bound);
        let ending = match attempt.step {
            Step::Interior => interior::solve(proof, frame),
            Step::CuttingPlanes => cutting_planes::solve(proof, frame),
            Step::Curvature => {
                engine::osqp().map_or(Ending::Spent, |engine| curvature::solve(proof, frame, engine))
            }
            Step::Ray => Ending::Unbounded,
        };
        if proof.bound > bound {
            coordinates = attempt.coordinates;
        }
        if ending == Ending::Infeasible && proof.best.is_none() {
            return (ending, coordinates);
        }
        // Far out along a ray, rounding can pass for an optimum.
        let is_remote = proof.focus().is_some_and(|x| frame.point_here(x).iter().any(|z| z.abs() > REMOTE));
        let suspects_ray = is_remote || (ending == Ending::Unbounded && !proof.bound.is_finite());
        if suspects_ray && std::mem::take(&mut may_have_ray) {
            // Units that hide a ray from an engine hide it from this search too.
            for frame in [fitted].into_iter().chain(&plain) {
                match unbounded::examine(proof, frame, solve) {
                    Ending::Spent => {}
                    proven => return (proven, coordinates),
                }
            }
        }
        let gap = if fitted.base.size() < CHEAP { GOOD_ENOUGH } else { proof.session.options.gap };
        if proof.is_closed(gap) {
            break;
        }
    }
    (Ending::Spent, coordinates)
}

/// A bound that a slight cost passes is thrown away, and the attempts start again from where that cost leads.
fn follow_slight_costs(proof: &mut Proof<'_>, frame: &Frame<'_>) -> Ending {
    match proof.focus().and_then(|x| slight::follow(proof.session, frame, x, solve)) {
        None => Ending::Spent,
        Some(slight::End::Nowhere) => {
            proof.bound = f64::NEG_INFINITY;
            unbounded::with_a_ray(proof, frame.base, solve)
        }
        Some(slight::End::At(x)) => {
            let bound = proof.bound - proof.allowance(GOOD_ENOUGH);
            if frame.base.objective_at(&x) >= bound && proof.is_optimal() {
                return Ending::Spent;
            }
            proof.bound = f64::NEG_INFINITY;
            proof.consider_unpriced(x.clone());
            go_down_the_list(proof, &frame.centred_on(&x)).0
        }
    }
}

/// Makes the attempts in other variables, and brings their point and bound back.
fn solve_on_new_axes(proof: &mut Proof<'_>, axes: &NewAxes) -> Ending {
    let outer_judge = proof.judge;
    let judge = |u: &mut [f64]| outer_judge(&mut axes.point_in_base(u));
    let mut inner = Proof::new(proof.session, &judge, proof.purpose);
    (inner.sign, inner.bound, inner.wants_any_point) = (proof.sign, proof.bound, proof.wants_any_point);
    let ending = make_attempts(&mut inner, &Frame::first(&axes.program));
    (proof.floor, proof.bound, proof.seems_infeasible) = (inner.floor, inner.bound, inner.seems_infeasible);
    if let Some(best) = inner.best {
        let mut x = axes.point_in_base(&best.x);
        let multipliers = best.multipliers.map(|multipliers| axes.multipliers_in_base(multipliers));
        proof.consider(Candidate { verdict: outer_judge(&mut x), x, multipliers, ..best });
    }
    ending
}

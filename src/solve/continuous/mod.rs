//! Continuous programs. [`ATTEMPTS`] says what is tried, and in which order.

mod attempts;
mod crash;
pub(super) mod curvature;
mod cutting_planes;
mod hessian;
mod interior;
pub(super) mod outside;
mod screen;
pub(super) mod slater;
pub(super) mod slight;

use attempts::{ATTEMPTS, Coordinates, Step};

use crate::solve::engine;
use crate::solve::program::{Frame, Program, on_new_axes};
use crate::solve::proof::{Bound, Candidate, Ending, Proof, closed_cone, crossed_bounds, unbounded};
use crate::solve::tolerances::continuous::{CHEAP, GOOD_ENOUGH, REMOTE};

/// Ignores integrality.
pub(super) fn solve(proof: &mut Proof<'_>, program: &Program) -> Ending {
    if let Some(certificate) = crossed_bounds(&program.linear).or_else(|| closed_cone(program)) {
        return Ending::Infeasible(certificate);
    }
    let fitted = Frame::first(program);
    let ending = match on_new_axes(&fitted) {
        Some(form) => proof.through(&form, |proof, program| make_attempts(proof, &Frame::first(program))),
        None => make_attempts(proof, &fitted),
    };
    let is_mirage =
        |best: &Candidate| slater::is_on_an_asymptote(proof.session, &fitted, &best.x, solve_as_given);
    if proof.incumbent.as_ref().is_some_and(is_mirage) {
        (proof.incumbent, proof.seems_infeasible) = (None, true);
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
        !proof.wants_any_point() && linear.lower.iter().chain(&linear.upper).any(|bound| bound.is_infinite());
    for attempt in ATTEMPTS.iter().take_while(|_| !clock.is_up()) {
        if !attempt.step.is_allowed(proof.session) || !(attempt.when)(proof, fitted) {
            continue;
        }
        let plain = matches!(attempt.coordinates, Coordinates::Plain).then(|| Frame::plain(fitted.base));
        let (frame, bound) = (plain.as_ref().unwrap_or(fitted), proof.bound.value());
        let ending = match attempt.step {
            Step::Interior => interior::solve(proof, frame),
            Step::CuttingPlanes => cutting_planes::solve(proof, frame),
            Step::Curvature => {
                engine::osqp().map_or(Ending::Spent, |engine| curvature::solve(proof, frame, engine))
            }
            Step::Ray => {
                proof.seems_unbounded = true;
                Ending::Spent
            }
        };
        if proof.bound.value() > bound {
            coordinates = attempt.coordinates;
        }
        if ending != Ending::Spent && proof.incumbent.is_none() {
            return (ending, coordinates);
        }
        // Far out along a ray, rounding can pass for an optimum.
        let is_remote = proof.focus().is_some_and(|x| frame.point_here(x).iter().any(|z| z.abs() > REMOTE));
        let suspects_ray =
            (std::mem::take(&mut proof.seems_unbounded) && !proof.bound.is_finite()) || is_remote;
        if suspects_ray && std::mem::take(&mut may_have_ray) {
            // Units that hide a ray from an engine hide it from this search too.
            for frame in [fitted].into_iter().chain(&plain) {
                let Some(ray) = unbounded::find_ray(proof.session, &frame.program, solve) else { continue };
                match unbounded::with_a_ray(proof, frame.base, ray, solve) {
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
        Some(slight::End::Nowhere(ray)) => {
            proof.bound = Bound::NONE;
            unbounded::with_a_ray(proof, frame.base, ray, solve)
        }
        Some(slight::End::At(x)) => {
            let bound = proof.bound.value() - proof.allowance(GOOD_ENOUGH);
            if frame.base.objective_at(&x) >= bound && proof.is_optimal() {
                return Ending::Spent;
            }
            proof.bound = Bound::NONE;
            proof.consider_unpriced(x.clone());
            go_down_the_list(proof, &frame.centred_on(&x)).0
        }
    }
}

//! Whether any point lies strictly inside the cones (Slater's condition).
//!
//! Without one, multipliers need not exist, and points may come ever closer to feasible without getting
//! there, as for `x y >= 1` with `x <= 0`. The test moves the sides of the cones in by a margin `m`, and
//! maximises it: `|y|^2 <= (p - m)(q - m)`. If the greatest margin is zero, the cones with multipliers
//! are those that the rest of the program only touches.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crate::analysis::Cone;
use crate::model::Form;
use crate::numeric::{Affine, Term, norm};
use crate::solve::engine::Session;
use crate::solve::program::{Frame, Program, Tangent};
use crate::solve::proof::{Candidate, Proof, Solve, Verdict};
use crate::solve::tolerances::continuous::{
    FAR_ALONG_A_CONE, LEAST_MARGIN, LEAST_SHARE_OF_MARGIN, MARGIN_PER_MISS, MOST_MARGINS,
};

/// The cones of the frame's program that no point lies strictly inside. None are given unless that is shown.
pub(crate) fn only_touched(session: &Session<'_>, frame: &Frame<'_>, solve: Solve) -> Vec<usize> {
    let cones = &frame.program.cones;
    let places: Vec<usize> = (0..cones.len()).collect();
    if places.is_empty() {
        return places;
    }
    let deepest = deepest(session, frame, &places, 1.0, &|_| (), solve)
        .filter(|(margin, _)| margin.abs() <= LEAST_MARGIN);
    let Some(multipliers) = deepest.and_then(|(_, best)| best.multipliers) else { return Vec::new() };
    let share = |Tangent { on_p, on_q, .. }: &Tangent, cone: &Cone| {
        if cone.form == Form::Squares { *on_p } else { on_p + on_q }
    };
    let holds_back =
        |&place: &usize| share(&multipliers.tangents[place], &cones[place]) >= LEAST_SHARE_OF_MARGIN;
    places.into_iter().filter(holds_back).collect()
}

/// Whether a point may be within the tolerance only because it lies far along an asymptote of the cones.
pub(crate) fn is_on_an_asymptote(session: &Session<'_>, frame: &Frame<'_>, x: &[f64], solve: Solve) -> bool {
    let (z, cones) = (frame.point_here(x), &frame.program.cones);
    let places = far_along(frame, &z);
    if places.is_empty() {
        return false;
    }
    // The tolerance is relative, so far out it would pass any margin: measure each point itself.
    let has_room = AtomicBool::new(false);
    let measure = |z: &[f64]| {
        let least = LEAST_MARGIN + MARGIN_PER_MISS * absolute_miss(&frame.program, z);
        has_room.fetch_or(places.iter().all(|&place| depth(&cones[place], z) > least), Relaxed);
    };
    measure(&z);
    for most in MOST_MARGINS.into_iter().filter(|_| !has_room.load(Relaxed)) {
        deepest(session, frame, &places, most, &measure, solve);
    }
    !has_room.into_inner() && !session.clock.is_up()
}

/// The cones along which a point has gone far, and far beyond where the linear rows would put it.
fn far_along(frame: &Frame<'_>, z: &[f64]) -> Vec<usize> {
    let cones = &frame.program.cones;
    let passes = |cone: &Cone, size: f64| cone.sides.iter().any(|side| side.at(z) > FAR_ALONG_A_CONE * size);
    // With `y = 0` a point is in the cone, however small one side is.
    let is_far =
        |cone: &Cone| cone.form != Form::Squares && passes(cone, 1.0) && norm(&cone.y.at(z)) > LEAST_MARGIN;
    let mut places: Vec<usize> = (0..cones.len()).filter(|&place| is_far(&cones[place])).collect();
    if !places.is_empty() {
        let bounds = frame.base.linear.propagated(frame.base.linear.bounds());
        let (lower, upper) = (frame.point_here(&bounds.lower), frame.point_here(&bounds.upper));
        let forced = |term: &Term| term.coefficient.abs() * lower[term.index()].max(-upper[term.index()]);
        places.retain(|&place| {
            let cone = &cones[place];
            passes(
                cone,
                cone.y.terms.items.iter().chain(&cone.sides.terms.items).map(forced).fold(0.0, f64::max),
            )
        });
    }
    places
}

/// The greatest `m` with `|y|^2 <= (p - m)(q - m)`, which is negative outside the cone.
fn depth(cone: &Cone, x: &[f64]) -> f64 {
    let (p, q) = (cone.p().at(x), cone.q().at(x));
    (p + q) / 2.0 - ((p - q) / 2.0).hypot(norm(&cone.y.at(x)))
}

fn absolute_miss(program: &Program, x: &[f64]) -> f64 {
    let linear = &program.linear;
    let of_rows = linear
        .rows
        .iter()
        .enumerate()
        .map(|(row, terms)| linear.row_miss(row, Affine { terms, constant: 0.0 }.at(x)));
    let of_bounds = (0..linear.columns()).map(|j| (linear.lower[j] - x[j]).max(x[j] - linear.upper[j]));
    of_rows.chain(of_bounds).chain(program.cones.iter().map(|cone| -depth(cone, x))).fold(0.0, f64::max)
}

/// The point that lies deepest inside the cones at `places`, with its margin of at most `most`.
fn deepest(
    session: &Session<'_>,
    frame: &Frame<'_>,
    places: &[usize],
    most: f64,
    see: &(dyn Fn(&[f64]) + Sync),
    solve: Solve,
) -> Option<(f64, Candidate)> {
    let mut narrowed = frame.program.aimless();
    let margin = narrowed.linear.add_column(-1.0, most, -1.0, false);
    for &place in places {
        narrowed.cones[place].sides = frame.program.cones[place].sides.with_term(Term::new(margin, -1.0));
    }
    let judge = |x: &mut [f64]| {
        see(x);
        Verdict::of_program(&narrowed, x)
    };
    let mut proof = Proof::new(session, &judge, Some("interior"));
    solve(&mut proof, &narrowed);
    proof.incumbent.map(|best| (best.x[margin], best))
}

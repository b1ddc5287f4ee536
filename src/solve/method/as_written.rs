//! Verdicts on a model in which curvature was set to zero.
//!
//! The engines saw a convex model that lies a little above the user's. Its points are verified on the
//! user's rows anyway, but its bound and its infeasibility say nothing about them. Those are taken from a
//! second convex model, which lies below.

use crate::conic::Analysis;
use crate::model::Model;
use crate::solve::program::Program;
use crate::solve::proof::{Ending, Proof, Solve, Verdict};

/// Replaces the proof's bound, and the ending, with those that hold for the model as written.
pub(super) fn confirm(
    proof: &mut Proof<'_>,
    ending: Ending,
    model: &Model,
    analysis: &Analysis,
    solve: Solve,
) -> Ending {
    if ending == Ending::Unbounded && !analysis.is_only_ill_conditioned() {
        return ending;
    }
    proof.bound = f64::NEG_INFINITY;
    let point = proof.best.as_ref().filter(|_| ending != Ending::Unbounded).map(|best| &best.x[..]);
    let relaxation = analysis.underestimated(model, point);
    let Some(Ok(program)) =
        relaxation.map(|(below, analysis)| Program::new(&below, &analysis, proof.session.options.tolerance))
    else {
        return Ending::Spent;
    };
    let judge = |x: &mut [f64]| Verdict::of_program(&program, x);
    let mut below = Proof::new(proof.session, &judge, Some("bound"));
    match solve(&mut below, &program) {
        Ending::Infeasible if below.best.is_none() => Ending::Infeasible,
        _ => {
            proof.bound = below.bound;
            Ending::Spent
        }
    }
}

/// Why a model with such curvature got no verdict.
pub(super) fn trouble(analysis: &Analysis) -> &'static str {
    if analysis.is_only_ill_conditioned() {
        "the answer depends on curvature that the coefficients have too few digits to hold; centre the data"
    } else {
        "the negative eigenvalue matters within the variables' bounds, so the model as written may have better \
         points; narrow the bounds, or accept the rounding with `--convexify`"
    }
}

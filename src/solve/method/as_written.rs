//! Verdicts on a model in which curvature was set to zero.
//!
//! The engines saw a convex model that lies a little above the user's. Its points are verified on the
//! user's rows anyway, but its bound and its infeasibility say nothing about them. Those are taken from a
//! second convex model, which lies below.

use crate::analysis::Analysis;
use crate::model::Model;
use crate::solve::program::Program;
use crate::solve::proof::{Bound, Ending, Proof, Solve, Verdict};

/// Replaces the proof's bound, and the ending, with those that hold for the model as written.
pub(super) fn confirm(
    proof: &mut Proof<'_>,
    ending: Ending,
    model: &Model,
    analysis: &Analysis,
    solve: Solve,
) -> Ending {
    let is_unbounded = matches!(ending, Ending::Unbounded(_));
    if is_unbounded && !analysis.is_only_ill_conditioned() {
        return ending;
    }
    proof.bound = Bound::NONE;
    let point = proof.incumbent.as_ref().filter(|_| !is_unbounded).map(|best| &best.x[..]);
    let relaxation = analysis.underestimated(model, point);
    let Some(Ok(program)) =
        relaxation.map(|(below, analysis)| Program::new(&below, &analysis, proof.session.options.tolerance))
    else {
        return Ending::Spent;
    };
    let judge = |x: &mut [f64]| Verdict::of_program(&program, x);
    let mut below = Proof::new(proof.session, &judge, Some("bound"));
    match solve(&mut below, &program) {
        infeasible @ Ending::Infeasible(_) if below.incumbent.is_none() => infeasible,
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

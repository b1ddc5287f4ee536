//! Solving to a proven tolerance.

mod big_m;
mod branching;
mod clock;
mod continuous;
mod curvature;
mod cutting;
mod duality;
mod engine;
mod export;
mod fixed;
mod frame;
mod integer;
mod interior;
mod level;
mod logical;
mod master;
mod outcome;
mod polish;
mod program;
mod ray;
mod refined;
mod resolution;
mod search;
mod session;
mod units;

pub(crate) use engine::{Backend, Claim, solve_once};
pub(crate) use export::tangents_at_optimum;
pub use outcome::{Outcome, Status};
pub(crate) use program::Linear;
use program::Program;
use search::{Ending, Search};
use session::Session;

use crate::conic::{Analysis, analyse, evaluate_with};
use crate::error::Error;
use crate::model::Model;
use crate::options::{Method, Options};

/// Solves a convex model, and verifies the answer on it.
///
/// An infeasible or unbounded model is an [`Outcome`], not an error.
///
/// ```
/// use tancut::{Options, Status};
///
/// let text = "max\n 3 x + 4 y\nst\n disc: [ x^2 + y^2 ] <= 1\nend";
/// let model = tancut::format::read(text.as_bytes(), "disc.lp", None)?.model;
/// let outcome = tancut::solve(&model, &Options::new())?;
/// assert_eq!(outcome.status, Status::Optimal);
/// assert!((outcome.objective.unwrap() - 5.0).abs() < 1e-6);
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn solve(model: &Model, options: &Options) -> Result<Outcome, Error> {
    solve_on(model, options, None)
}

/// With a `backend`, no other engine runs.
pub(crate) fn solve_on(
    model: &Model,
    options: &Options,
    backend: Option<Backend<'_>>,
) -> Result<Outcome, Error> {
    options.validate()?;
    if options.inner {
        return Err(Error::Invalid(
            "`inner` applies only to a conversion: an inner cover proves no bound".into(),
        ));
    }
    let count = model.variables.len();
    if options.initial.as_ref().is_some_and(|x| x.len() != count || x.iter().any(|value| !value.is_finite()))
    {
        return Err(Error::Invalid(format!("an initial solution of this model is {count} finite numbers")));
    }
    let session = Session::new(options, backend);
    match options.method_or(Method::Refined) {
        Method::Refined => Ok(refined::solve(&session, model, &analyse(model)?)?.outcome),
        Method::None => {
            Err(Error::Invalid("the method `none` only translates a file; it solves nothing".into()))
        }
        method => fixed::solve(&session, model, method),
    }
}

fn run(search: &mut Search<'_>, program: &Program) -> Ending {
    if program.linear.has_integers() {
        branching::solve(search, program)
    } else {
        continuous::solve(search, program)
    }
}

/// An outcome with the point evaluated on the model, and no bound yet.
fn outcome(
    session: &Session<'_>,
    model: &Model,
    analysis: &Analysis,
    status: Status,
    values: Option<Vec<f64>>,
) -> Outcome {
    let evaluation = values.as_ref().map(|x| evaluate_with(model, &analysis.cones, x, 1));
    Outcome {
        status,
        values,
        objective: evaluation.as_ref().map(|evaluation| evaluation.objective + 0.0),
        bound: None,
        max_violation: evaluation.as_ref().map(|evaluation| evaluation.max_violation()),
        worst: evaluation.and_then(|evaluation| evaluation.violations.into_iter().next()),
        duals: None,
        engine: session.engines(),
        rounds: session.rounds(),
        warnings: analysis.warnings.clone(),
    }
}

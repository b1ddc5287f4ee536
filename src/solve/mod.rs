//! Solving to a proven tolerance.
//!
//! `docs/development.md` has the table of its layers. Only `proof` decides a status.

mod continuous;
mod engine;
mod integer;
mod method;
mod outer;
mod program;
mod proof;
mod tolerances;

pub(crate) use engine::{Backend, Claim, end_outside_solvers, solve_once};
use engine::{Outside, Session, in_quick_session, in_session};
pub(crate) use integer::FactorBox;
pub(crate) use method::{
    Depth, bounds_by_solving, cutoff, factor_bounds, needed_tangents, probe, tangents_at_optimum, tighten,
};
use method::{Original, fixed_cuts, kept_point, refined};
pub(crate) use program::Linear;
pub use proof::Outcome;
use tolerances::proof::WORTH_A_THREAD;

use crate::error::Error;
use crate::model::Model;
use crate::options::{Method, Options};
use crate::rewrite::rewrite_in_time;

/// Solves a model that is convex or has a convex form, and verifies the answer on it.
///
/// An infeasible or unbounded model is an [`Outcome`], not an error. The work is done on threads of the
/// solve's own, so it may be called from a rayon pool, from an observer, or beside other uses of HiGHS.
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
    if options.rescale || options.objective_tolerance.is_some() {
        let fault = "`rescale` and `objective_tol` apply only to a conversion: a solve scales the model itself, and has `gap`";
        return Err(Error::Invalid(fault.into()));
    }
    let count = model.variables.len();
    if options.initial.as_ref().is_some_and(|x| x.len() != count || x.iter().any(|value| !value.is_finite()))
    {
        return Err(Error::Invalid(format!("an initial solution of this model is {count} finite numbers")));
    }
    let method = options.method_or(Method::Refined);
    if method == Method::None {
        return Err(Error::Invalid("the method `none` only translates a file; it solves nothing".into()));
    }
    if backend.is_some() && options.outside.is_chosen() {
        return Err(Error::Invalid(
            "give either this `good_lp` back end or an outside solver, not both".into(),
        ));
    }
    let work = |session: &Session<'_>| match Outside::new(options, &session.clock)? {
        Some(outside) => solve_with(&outside, session, model, method),
        None => solve_in(session, model, method),
    };
    let is_plain = method == Method::Refined && !options.nonconvex && !options.outside.is_chosen();
    if is_plain && is_quick(model) {
        in_quick_session(options, backend, work)
    } else {
        in_session(options, backend, work)
    }
}

/// Whether it is continuous, and so small that a thread would cost more to start than it could save.
fn is_quick(model: &Model) -> bool {
    let size = model.size();
    let choices =
        size.integers + size.semi_continuous + size.sos + model.definitions.len() + size.piecewise_costs;
    let in_cones: usize = model.factored.iter().map(|cone| cone.y.terms.items.len()).sum();
    let coefficients = size.linear_terms + size.quadratic_terms + size.objective_quadratic_terms + in_cones;
    choices == 0 && size.variables + coefficients < WORTH_A_THREAD
}

/// Resumes from the folder that is kept, if there is one, and leaves the best point in it.
fn solve_with(
    outside: &Outside,
    session: &Session<'_>,
    model: &Model,
    method: Method,
) -> Result<Outcome, Error> {
    let options =
        Options { initial: kept_point::start(outside, model, session.options), ..session.options.clone() };
    let mut outcome = solve_in(&session.with_outside(&options, outside), model, method)?;
    if let Some(values) = &outcome.values {
        kept_point::save(outside, model, &options, values);
    }
    outcome.warnings.extend(outside.take_warnings());
    Ok(outcome)
}

fn solve_in(session: &Session<'_>, model: &Model, method: Method) -> Result<Outcome, Error> {
    let Some(rewritten) = rewrite_in_time(model, session.options, &session.clock)? else {
        return Ok(refined::out_of_time(session, model));
    };
    let original = Original::new(model, &rewritten, session.options.tolerance);
    if method == Method::Refined {
        return refined::solve_original(session, &original);
    } else if !rewritten.model.bilinear.is_empty() {
        return Err(Error::Invalid("only the refined method solves a nonconvex model".into()));
    }
    Ok(original
        .outcome(fixed_cuts::solve(session, &rewritten.model, &rewritten.analysis, method)?, session.options))
}

//! The refined method on a model: the program is solved, and every point judged on the model.

use super::original::Original;
use super::reduced_costs::reduced_costs;
use super::{as_written, edges, kept_point};

use crate::analysis::{Analysis, Cone, Kind, Substitution};
use crate::check::{evaluate, evaluate_with};
use crate::error::{self, Error};
use crate::model::{Form, Model};
use crate::numeric::{largest_coefficient, norm};
use crate::options::Engine;
use crate::rewrite::{Rewritten, users_names};
use crate::solve::continuous::{self, curvature, slater};
use crate::solve::engine::{self, Session};
use crate::solve::integer;
use crate::solve::program::{Frame, Multipliers, Program, Tangent};
use crate::solve::proof::{Conclusion, ObjectiveSteps, Outcome, Proof, Verdict};
use crate::solve::tolerances::proof::{APEX, SLACK};
use crate::status::Status;

/// The outcome, and the tangents of the program's cones at its point.
pub(crate) struct Refined {
    pub outcome: Outcome,
    pub program: Program,
    pub multipliers: Option<Multipliers>,
}

pub(crate) fn solve(session: &Session<'_>, model: &Model, analysis: &Analysis) -> Result<Refined, Error> {
    solve_program(session, model, analysis, Program::new(model, analysis, session.options.tolerance)?, None)
}

/// Solves a model through its rewritten form, with each point judged on the model itself.
pub(crate) fn solve_original(session: &Session<'_>, original: &Original<'_>) -> Result<Outcome, Error> {
    let Rewritten { model, analysis, .. } = original.rewritten;
    let program = Program::new(model, analysis, session.options.tolerance)?;
    let found = solve_program(session, model, analysis, program, Some(original))?;
    let mut outcome = original.outcome(found.outcome, session.options);
    if let (Some(x), Some(duals)) = (&outcome.values, &mut outcome.duals) {
        edges::withdraw_shared(original.model, &original.cones, x, duals);
    }
    outcome.reduced_costs = reduced_costs(original.model, &outcome, session.options.gap);
    Ok(outcome)
}

pub(super) fn solve_program(
    session: &Session<'_>,
    model: &Model,
    analysis: &Analysis,
    program: Program,
    original: Option<&Original<'_>>,
) -> Result<Refined, Error> {
    check_engine(session, &program)?;
    let (count, sign) = (model.variables.len(), model.objective.sense.sign());
    let judge = |x: &mut [f64]| {
        tidy(model, &mut x[..count]);
        let evaluation = match original {
            Some(original) => original.judge(&mut x[..count]),
            None => evaluate_with(model, &analysis.cones, &x[..count], 1),
        };
        Verdict {
            objective: sign * evaluation.objective,
            magnitude: evaluation.magnitude,
            violation: evaluation.max_violation(),
        }
    };
    let save = |x: &[f64]| {
        if let Some((outside, original)) = session.outside().zip(original) {
            let mut x = x[..count].to_vec();
            tidy(model, &mut x);
            kept_point::save(outside, original.model, session.options, &original.point(x));
        }
    };
    let mut proof = Proof::new(session, &judge, None);
    proof.saver = session.outside().and_then(|outside| outside.kept()).map(|_| &save as _);
    proof.sign = Some(sign);
    proof.steps = ObjectiveSteps::of_model(original.map_or(model, |original| original.model));
    let start = session.options.initial.as_ref().map(|initial| {
        let mut x =
            original.map_or_else(|| initial.clone(), |original| original.rewritten.record.presolve(initial));
        x.resize(program.linear.columns(), 0.0);
        x
    });
    // A start has no multipliers to price its violations, so it could win by them. It only proposes
    // integers, and stands in for the answer if the search proves nothing.
    proof.latest = start.clone().filter(|_| program.is_discrete()).map(|x| (x, None));
    proof.start = start.as_deref();
    let solve = if program.is_discrete() { integer::solve } else { continuous::outside::solve };
    let ending = solve(&mut proof, &program);
    let is_clipped = analysis.clipped < 0.0;
    let ending =
        if is_clipped { as_written::confirm(&mut proof, ending, model, analysis, solve) } else { ending };
    let conclusion = proof.conclusion(ending);
    let status = conclusion.status();
    if let Some(x) = start.as_ref().filter(|_| {
        matches!(
            status,
            Status::TimeLimit | Status::NumericalTrouble | Status::SolverFailed | Status::Feasible
        )
    }) {
        proof.consider_unpriced(x.clone());
    }
    let is_unproven = program.is_nonconvex()
        && (status == Status::NumericalTrouble || (status == Status::TimeLimit && !proof.bound.is_finite()));
    let open = original.filter(|_| is_unproven).and_then(|original| open_factors(original, &program));
    let trouble = (status == Status::NumericalTrouble && open.is_none()).then(|| match is_clipped {
        true => as_written::trouble(analysis).into(),
        false => no_interior(session, model, original.map_or(model, |original| original.model), &program)
            .unwrap_or_else(|| proof.trouble().into()),
    });
    let is_bounded = !matches!(status, Status::Infeasible | Status::Unbounded);
    let gap = proof.gap().filter(|_| is_bounded);
    let best = proof.incumbent.filter(|_| is_bounded);
    let bound = proof.bound.value().min(best.as_ref().map_or(f64::INFINITY, |best| best.objective()));
    let (values, multipliers) =
        best.map_or((None, None), |best| (Some(best.x[..count].to_vec()), best.multipliers));
    let mut outcome = Outcome::at(session, model, analysis, conclusion, values);
    outcome.warnings.extend(open.or(trouble));
    outcome.gap = gap;
    outcome.trusted = conclusion.rests_on_a_word(proof.bound).then(|| session.trusted_engine().into());
    outcome.bound = (is_bounded && bound.is_finite()).then_some(sign * bound + 0.0);
    if let (Status::Optimal, false, Some(multipliers), Some(x)) =
        (status, program.is_discrete(), &multipliers, &outcome.values)
    {
        outcome.duals = Some(duals(model, analysis, &program, multipliers, x));
        outcome.cone_duals = Some(super::cone_duals::rates(model, analysis, &program, multipliers));
    }
    Ok(Refined { outcome, program, multipliers })
}

/// Of a solve that was stopped before its search began. Only the user's own point can be offered.
pub(crate) fn out_of_time(session: &Session<'_>, model: &Model) -> Outcome {
    let start = session.options.initial.clone().and_then(|mut x| {
        tidy(model, &mut x);
        let evaluation = evaluate(model, &x).ok()?;
        (evaluation.max_violation() <= session.options.tolerance).then_some((x, evaluation))
    });
    Outcome::new(session, Conclusion::TimeLimit, start)
}

/// Names the factors that propagation leaves without bounds, if there are any.
fn open_factors(original: &Original<'_>, program: &Program) -> Option<String> {
    let open = original.rewritten.open_factors(&integer::propagated_factors(program))?;
    Some(format!(
        "no bound follows for {open}, and a product's envelope needs bounds on its factors; give them, or the search \
         may never end, as when the objective is unbounded"
    ))
}

/// Names the rows that no point lies strictly inside, if there are any.
fn no_interior(session: &Session<'_>, model: &Model, original: &Model, program: &Program) -> Option<String> {
    let relaxed = program.without_integrality();
    let touched = slater::only_touched(session, &Frame::first(&relaxed), continuous::solve_as_given);
    let rows = touched.iter().map(|&cone| model.row_name(program.cones[cone].row));
    let names = users_names(original, session.options, rows);
    (!names.is_empty()).then(|| {
        format!(
            "no point lies strictly inside {}: the other constraints at most touch its surface, as when a limit is \
             set at the least possible value, so no multiplier can prove a bound; loosen it a little",
            error::listed(names.iter().map(error::subject), names.len())
        )
    })
}

fn check_engine(session: &Session<'_>, program: &Program) -> Result<(), Error> {
    let chosen = session.options.engine;
    let name = format!("{chosen:?}").to_lowercase();
    let takes_integers = session.linear_engine().is_some()
        || session.budget().is_finite()
        || (session.outside().is_some() && session.may_use(Engine::Clarabel));
    let fault = if !engine::is_built(chosen) {
        format!("this build has no {name} engine; build with `--features {name}`")
    } else if program.is_discrete() && !takes_integers {
        let parts = if program.is_nonconvex() { "nonconvex products" } else { "integer variables" };
        match chosen {
            Engine::Auto => format!(
                "{parts} need HiGHS, which this build lacks; build with `--features highs`, or name a solver with \
                 `--solver`"
            ),
            _ => format!("the {name} engine takes no {parts}; use highs or auto"),
        }
    } else if chosen == Engine::Osqp && !curvature::applies(program) {
        "the osqp engine takes only a moderate number of sparse ellipsoids and paraboloids, and no cones; use auto".into()
    } else {
        return Ok(());
    };
    Err(Error::Unsupported(fault))
}

/// Removes what an engine's tolerances left: integers become whole, and bounds hold.
pub(crate) fn tidy(model: &Model, x: &mut [f64]) {
    let variables = &model.variables;
    for (j, value) in x.iter_mut().enumerate() {
        let within = value.max(variables.lower[j]).min(variables.upper[j]);
        let is_off = variables.domain[j].semi && value.abs() < (*value - within).abs();
        let kept = if is_off { 0.0 } else { within };
        *value = if variables.domain[j].integer { kept.round() } else { kept } + 0.0;
    }
}

/// The rate of the user's objective with each right side.
fn duals(
    model: &Model,
    analysis: &Analysis,
    program: &Program,
    multipliers: &Multipliers,
    x: &[f64],
) -> Vec<Option<f64>> {
    let (count, sign) = (model.rows.len(), -model.objective.sense.sign());
    // An interior-point method leaves a trace of a multiplier on rows that are plainly slack.
    let of_row = |(row, &multiplier): (usize, &f64)| {
        let side = if multiplier > 0.0 { model.rows.upper[row] } else { model.rows.lower[row] };
        Some(if edges::is_tight(model, row, side, x) { sign * multiplier + 0.0 } else { 0.0 })
    };
    // A hidden cone's sides were written without the equalities that the program has put into them.
    let mut as_written = multipliers.rows[..count].to_vec();
    let of_hidden = |cone: &Cone, tangent: &Tangent| {
        let substitution = Substitution::find(&analysis.substitutions, cone)?;
        Some((substitution, substitution.multipliers(cone, [tangent.on_p, tangent.on_q])))
    };
    for (cone, tangent) in program.cones.iter().zip(&multipliers.tangents) {
        if let Some((substitution, on_sides)) = of_hidden(cone, tangent) {
            for correction in substitution.corrections(on_sides) {
                as_written[correction.index()] += correction.coefficient;
            }
        }
    }
    let of_rows = as_written.iter().enumerate().map(of_row);
    let mut duals: Vec<Option<f64>> = of_rows.chain(model.factored.iter().map(|_| Some(0.0))).collect();
    let mut add = |cone: &Cone, multiplier: Option<f64>| {
        let sign = if cone.flipped { -sign } else { sign };
        duals[cone.row] = duals[cone.row].zip(multiplier).map(|(dual, multiplier)| dual + sign * multiplier);
    };
    for (cone, tangent) in program.cones.iter().zip(&multipliers.tangents) {
        let (p, q, pull) = (cone.p().at(x), cone.q().at(x), norm(&tangent.normal));
        let is_norm =
            cone.row.checked_sub(count).is_some_and(|index| model.factored[index].form == Form::Norm);
        // The multiplier of |y|^2 - p q puts `lambda q` on p and `lambda p` on q.
        let is_apex = cone.form != Form::Squares
            && cone.radius().is_none()
            && p.max(q) <= APEX * cone.p().largest_coefficient();
        let radius = (p * q).max(0.0).sqrt();
        let lambda = match cone.form {
            _ if radius - norm(&cone.y.at(x))
                > SLACK * (radius + largest_coefficient(&cone.y.terms.items)) =>
            {
                Some(0.0)
            }
            _ if is_norm => match of_hidden(cone, tangent) {
                Some((_, [on_p, on_q])) => Some(on_p + on_q),
                None => Some(pull.max(tangent.on_p + tangent.on_q)),
            },
            Form::Squares => Some(tangent.on_p),
            _ => (!is_apex).then(|| (tangent.on_p + tangent.on_q) / (p + q)),
        };
        add(cone, lambda);
    }
    for (cone, row) in &program.flattened {
        match (cone.kind(), cone.form) {
            (Kind::Redundant, _) => {}
            (Kind::Linear, Form::Squares) => add(cone, Some(multipliers.rows[*row])),
            _ => add(cone, None),
        }
    }
    duals
}

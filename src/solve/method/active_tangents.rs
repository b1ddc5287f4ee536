//! `convert` by the refined method: the model with only the tangents that matter at its optimum.
//!
//! The optimality conditions of the original are also those of this model, so its optimum is
//! optimal here too. With a strictly convex objective it is the only one.

use super::refined::{self, Refined};
use crate::analysis::Cone;
use crate::cuts::{Draft, Relaxation, Source, power_of_two};
use crate::error::Error;
use crate::model::Form;
use crate::numeric::{Term, combination, largest_coefficient, norm};
use crate::options::{Method, Options};
use crate::solve::continuous;
use crate::solve::engine::{Session, in_session};
use crate::solve::program::{Program, Tangent};
use crate::solve::proof::{Candidate, Proof, Verdict};
use crate::solve::tolerances::conversion::{ROUNDED_ZERO, USABLE_SLOPES};
use crate::solve::tolerances::proof::{APEX, SLACK};
use crate::status::Status;

/// `optimum` gives that of a model with integers, in the source's variables.
pub(crate) fn tangents_at_optimum(
    source: &Source<'_>,
    optimum: impl FnOnce() -> Result<Result<Vec<f64>, Status>, Error>,
    options: &Options,
) -> Result<Relaxation, Error> {
    let (model, analysis) = (&*source.model, &source.analysis);
    let mut draft = source.draft(Method::Refined);
    if analysis.cones.iter().all(Cone::is_polyhedral) {
        for cone in &analysis.cones {
            draft.begin(cone);
        }
        return Ok(source.finish(draft, "Every quadratic row is written out exactly.".into()));
    }
    let program = Program::new(model, analysis, options.tolerance)?;
    let (found, program) = if program.is_discrete() {
        let at_integers =
            |x: &[f64]| in_session(options, None, |session| Ok(optimum_at_integers(session, &program, x)));
        let found = match optimum()? {
            Ok(x) => Ok(at_integers(&x)?.map_or((x, None), |best| (best.x, best.multipliers))),
            Err(status) => Err(status),
        };
        (found, program)
    } else {
        let Refined { outcome, multipliers, program } = in_session(options, None, |session| {
            refined::solve_program(session, model, analysis, program, None)
        })?;
        let x = outcome.values.filter(|_| outcome.status == Status::Optimal);
        (x.map(|x| (x, multipliers)).ok_or(outcome.status), program)
    };
    let (x, multipliers) = found.map_err(|status| {
        Error::Unsupported(format!(
            "the refined method writes the tangents at the optimum, but the model's status is {status}; use the lifted method"
        ))
    })?;
    let x = &x;
    let free = (0..model.variables.len()).filter(|&j| model.variables.lower[j] < model.variables.upper[j]);
    let is_strictly_convex = analysis.objective.y.len() == free.count();
    let has_integers = program.is_discrete();
    let mut tangents =
        multipliers.into_iter().flat_map(|multipliers| multipliers.tangents).zip(&program.cones).peekable();
    for cone in &analysis.cones {
        let tangent =
            tangents.next_if(|(_, solved)| (solved.row, solved.flipped) == (cone.row, cone.flipped));
        if !draft.begin(cone) {
            continue;
        }
        let (y, p, q) = (cone.y.at(x), cone.p().at(x), cone.q().at(x));
        let scale = largest_coefficient(&cone.y.terms.items);
        let is_active = norm(&y) >= (1.0 - SLACK) * (p * q).max(0.0).sqrt() - APEX * scale;
        if is_active {
            let at_point = Tangent { normal: y.iter().map(|y| 2.0 * y).collect(), on_p: q, on_q: p };
            add(&mut draft, cone, tangent.map_or(at_point, |(tangent, _)| tangent).valid(cone));
        }
        if !is_strictly_convex || has_integers {
            add_frame(&mut draft, cone, &y, p, q);
        }
    }
    let guarantee = if has_integers {
        "Every feasible point is kept, so the optimum is a bound. The original's optimum is optimal for its own integer \
         values, but other values may look better than they are."
    } else if is_strictly_convex {
        "The objective is strictly convex, so this model has the original's optimum, and no other. Away from that point \
         the cuts guarantee nothing."
    } else {
        "The optimal value is the original's, and the original's optimum is optimal here. The objective is not strictly \
         convex, so a solver may return another point of that value, outside the original rows."
    };
    Ok(source.finish(draft, guarantee.into()))
}

/// The optimum of the model's program with the discrete choices of `x`. The search for integers keeps no
/// multipliers, and at an apex the point alone gives no tangent.
pub(super) fn optimum_at_integers(session: &Session<'_>, program: &Program, x: &[f64]) -> Option<Candidate> {
    let (mut whole, mut fixed) = (x.to_vec(), program.without_integrality());
    whole.resize(program.linear.columns(), 0.0);
    // The binary of a semi-continuous variable is the program's own.
    for rule in program.disjunctions.implications.iter().filter(|rule| rule.binary >= x.len()) {
        whole[rule.binary] = if whole[rule.zeroed] == 0.0 { rule.value } else { 1.0 - rule.value };
    }
    for fixing in program.assignment_at(&whole) {
        [fixed.linear.lower[fixing.index()], fixed.linear.upper[fixing.index()]] = [fixing.coefficient; 2];
    }
    let judge = |x: &mut [f64]| Verdict::of_program(&fixed, x);
    let mut proof = Proof::new(session, &judge, Some("fixed integers"));
    continuous::solve(&mut proof, &fixed);
    let is_trusted = proof.is_optimal() || program.is_discrete();
    proof.incumbent.filter(|_| is_trusted)
}

/// Two tangents for each term, so that rounding cannot tilt the one that matters into a ray.
fn add_frame(draft: &mut Draft<'_>, cone: &Cone, y: &[f64], p: f64, q: f64) {
    let slope = match cone.form {
        Form::Norm => 1.0,
        _ => Some(2.0 * (p / q).sqrt().max(norm(y) / q))
            .filter(|slope| USABLE_SLOPES.contains(slope))
            .unwrap_or(1.0),
    };
    for (y, sign) in cone.y.iter().flat_map(|y| [(y, 1.0), (y, -1.0)]) {
        add_row(draft, combination([(2.0 * sign * slope, y), (-1.0, cone.p()), (-slope * slope, cone.q())]));
    }
}

fn add(draft: &mut Draft<'_>, cone: &Cone, tangent: Tangent) {
    add_row(draft, combination(tangent.parts(cone)));
}

fn add_row(draft: &mut Draft<'_>, (terms, constant): (Vec<Term>, f64)) {
    if !terms.is_empty() {
        let scale = power_of_two(1.0 / largest_coefficient(&terms));

        let kept =
            terms.iter().map(|term| term.times(scale)).filter(|term| term.coefficient.abs() > ROUNDED_ZERO);
        draft.add_row(kept.collect(), f64::NEG_INFINITY, 0.0 - scale * constant);
    }
}

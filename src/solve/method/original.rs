//! The user's own model, on which an answer to its rewritten form is judged.

use std::borrow::Cow;

use crate::analysis::{Bounds, Cone, Convexity};
use crate::check::{Evaluation, evaluate_both_ways, evaluate_with, without_hollow_bases};
use crate::model::Model;
use crate::options::{Method, Options};
use crate::rewrite::Rewritten;
use crate::solve::proof::{Conclusion, Outcome};
use crate::solve::tolerances::proof::{POSTSOLVE_SHARE, ZERO_OBJECTIVE};
use crate::status::Status;

pub(crate) struct Original<'a> {
    pub model: &'a Model,
    pub rewritten: &'a Rewritten<'a>,
    pub cones: Cow<'a, [Cone]>,
    tolerance: f64,
}

impl<'a> Original<'a> {
    pub fn new(model: &'a Model, rewritten: &'a Rewritten<'a>, tolerance: f64) -> Self {
        let (own, rows) = (&model.rows, &rewritten.model.rows);
        let is_kept = |row: usize| {
            own.quadratic.get(row).is_empty()
                || (own.quadratic.get(row) == rows.quadratic.get(row)
                    && own.linear.get(row) == rows.linear.get(row))
        };
        let is_own = |cone: &Cone| cone.variables().last().is_none_or(|&last| last < model.variables.len());
        let renumbered = |cone: &Cone| {
            let row = match cone.row.checked_sub(rows.len()) {
                Some(index) => (index < model.factored.len()).then_some(own.len() + index)?,
                None => Some(cone.row).filter(|&row| row < own.len())?,
            };
            Some(Cone { row, ..cone.clone() })
        };
        let cones = if matches!(rewritten.model, Cow::Borrowed(_)) {
            Cow::Borrowed(&rewritten.analysis.cones[..])
        } else {
            // The rewritten model's cones spare a factorisation, where they are those of the user's rows.
            let cones: Vec<Cone> = rewritten.analysis.cones.iter().filter_map(renumbered).collect();
            let fits = (0..own.len()).all(is_kept)
                && rewritten.model.factored.starts_with(&model.factored)
                && cones.iter().all(is_own);
            Cow::Owned(if fits { cones } else { Convexity::new(model, &Bounds::implied(model)).cones() })
        };
        Self { model, rewritten, cones, tolerance }
    }

    /// Postsolves a point of the rewritten model and evaluates it. Where an equality was relaxed, the
    /// search is for the relaxation's optimum, and the user's model has its say only at the end.
    pub fn judge(&self, x: &mut [f64]) -> Evaluation {
        let Rewritten { model, analysis, record } = self.rewritten;
        if let Some(moved) = without_hollow_bases(self.model, &x[..self.model.variables.len()]) {
            x[..moved.len()].copy_from_slice(&moved);
        }
        if record.relaxed.is_empty() {
            record.postsolve(x);
            return self.evaluate(x);
        }
        // Postsolve gives a relaxed term its true value, which the relaxation's other rows need not allow.
        if self.model.terms().next().is_none() {
            record.postsolve(x);
        }
        model.bilinear.iter().for_each(|term| x[term.result] = term.at(x));
        evaluate_with(model, &analysis.cones, x, 1)
    }

    /// The user's point for one of the rewritten model.
    pub fn point(&self, mut x: Vec<f64>) -> Vec<f64> {
        self.rewritten.record.postsolve(&mut x);
        x.truncate(self.model.variables.len());
        x
    }

    fn evaluate(&self, x: &[f64]) -> Evaluation {
        evaluate_both_ways(self.model, &self.cones, &x[..self.model.variables.len()], self.tolerance)
    }

    /// Turns an answer to the rewritten model into one to the user's.
    pub fn outcome(&self, mut outcome: Outcome, options: &Options) -> Outcome {
        let Rewritten { model: Cow::Owned(rewritten), record, .. } = self.rewritten else { return outcome };
        outcome.warnings.extend_from_slice(&record.warnings);
        if let (Status::Unbounded, Some(relaxed)) = (outcome.status, record.relaxed.first()) {
            let reason =
                "with its convex side alone the objective is unbounded, which proves nothing about the model";
            leave_unmet(&mut outcome, relaxed.name(self.model), reason.into());
        }
        if let (Status::Unbounded, Some(ratio)) = (outcome.status, &record.pole) {
            outcome.conclude(Conclusion::NumericalTrouble);
            outcome.warnings.push(format!(
                "the objective seems unbounded, but perhaps only where the divisor of {ratio} is zero; keep that away from zero"
            ));
        }
        let Some(mut x) = outcome.values.take() else { return outcome };
        if let Some(duals) = &mut outcome.duals {
            record.postsolve.correct_duals(&x, duals);
            duals.truncate(rewritten.rows.len() + self.model.factored.len());
            duals.drain(self.model.rows.len()..rewritten.rows.len());
        }
        if let Some(cone_duals) = &mut outcome.cone_duals {
            cone_duals.truncate(self.model.factored.len());
        }
        x = self.point(x);
        let mut evaluation = self.evaluate(&x);
        if evaluation.max_violation() > options.tolerance && outcome.status != Status::Relaxed {
            match self.closed(&x, options.tolerance) {
                Some(closed) => (x, evaluation) = closed,
                None => return self.without_point(outcome, &evaluation),
            }
        }
        // A search that judged its points elsewhere has not seen this objective, which may be worse.
        let was_judged_here =
            record.relaxed.is_empty() && options.method_or(Method::Refined) == Method::Refined;
        let loss = self.model.objective.sense.sign()
            * (evaluation.objective - outcome.objective.unwrap_or(f64::NAN));
        let size = evaluation.objective.abs().max(ZERO_OBJECTIVE * evaluation.magnitude.min(1.0));
        if outcome.status == Status::Optimal
            && !was_judged_here
            && loss > POSTSOLVE_SHARE * options.gap * size
        {
            outcome.conclude(Conclusion::Relaxed);
        }
        outcome.set_point(Some((x, evaluation)));
        outcome
    }

    /// A feasible point of the same objective, if variables that cost nothing can take up the slack.
    fn closed(&self, x: &[f64], tolerance: f64) -> Option<(Vec<f64>, Evaluation)> {
        let (model, variables) = (self.model, &self.model.variables);
        let mut movable: Vec<bool> = variables
            .cost
            .iter()
            .zip(&variables.domain)
            .map(|(&cost, domain)| cost == 0.0 && !domain.integer)
            .collect();
        let factors = model.objective.quadratic.iter().flat_map(|product| product.factors());
        for variable in factors.chain(model.piecewise_costs.iter().map(|cost| cost.variable)) {
            movable[variable] = false;
        }
        let violations = evaluate_with(model, &self.cones, x, usize::MAX).violations;
        let missed: foldhash::HashSet<&str> =
            violations.iter().filter(|miss| miss.amount > tolerance).map(|miss| miss.name.as_str()).collect();
        let mut x = x.to_vec();
        for relaxed in
            self.rewritten.record.relaxed.iter().filter(|relaxed| missed.contains(relaxed.name(model)))
        {
            relaxed.close(model, &mut x, &movable);
        }
        let evaluation = self.evaluate(&x);
        (evaluation.max_violation() <= tolerance).then_some((x, evaluation))
    }

    /// The bound stands, but the point is not one of the user's model.
    fn without_point(&self, mut outcome: Outcome, evaluation: &Evaluation) -> Outcome {
        if let (Status::Optimal, Some(worst)) = (outcome.status, evaluation.violations.first()) {
            let miss = worst.absolute;
            if self.rewritten.record.relaxed.iter().any(|relaxed| relaxed.name(self.model) == worst.name) {
                let reason = format!(
                    "only its convex side was solved, and that optimum misses the other side by {miss:.3e}; the \
                     bound is valid, {}",
                    if self.rewritten.model.bilinear.is_empty() {
                        "and `--nonconvex` closes the gap of quadratic rows"
                    } else {
                        "but not tight"
                    }
                );
                leave_unmet(&mut outcome, &worst.name, reason);
            } else {
                let name = worst.name.escape_debug();
                outcome.conclude(Conclusion::Relaxed);
                outcome
                    .warnings
                    .push(format!("the optimum of the model's convex form misses `{name}` by {miss:.3e}"));
            }
        }
        outcome.set_point(None);
        (outcome.gap, outcome.duals, outcome.cone_duals) = (None, None, None);
        outcome
    }
}

fn leave_unmet(outcome: &mut Outcome, name: &str, reason: String) {
    outcome.conclude(Conclusion::Relaxed);
    outcome.warnings.push(format!("`{}` is nonconvex: {reason}", name.escape_debug()));
    outcome.unmet = Some((name.into(), reason));
}

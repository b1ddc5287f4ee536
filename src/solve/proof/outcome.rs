//! The result of a solve.

use super::certificate::Conclusion;
use crate::analysis::Analysis;
use crate::check::{Evaluation, Violation, evaluate_with};
use crate::model::Model;
use crate::solve::engine::Session;
use crate::status::Status;

/// The answer to [`solve`](crate::solve), evaluated on the original model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What was proved.
    pub status: Status,
    /// The point, in the order of [`Model::variable_names`](crate::Model::variable_names).
    /// It is feasible within the tolerance unless the status is [`Status::Relaxed`].
    pub values: Option<Vec<f64>>,
    /// The objective at the point.
    pub objective: Option<f64>,
    /// No feasible point is better than this. It may rest on the word of the solver in `trusted`.
    pub bound: Option<f64>,
    /// The solver on whose word the bound, or the status [`Status::Infeasible`], rests. It is `None` if tancut
    /// has verified that itself.
    pub trusted: Option<String>,
    /// The distance from the objective to the bound, relative as the option of that name is.
    pub gap: Option<f64>,
    /// The point's worst violation, or zero.
    pub max_violation: Option<f64>,
    /// Where that violation is.
    pub worst: Option<Violation>,
    /// For an optimal continuous model, the rate at which the optimum moves with each row's
    /// right side, in the order of [`Model::row_names`](crate::Model::row_names). An entry is
    /// `None` where no rate exists, as at the apex of a cone written with squares.
    pub duals: Option<Vec<Option<f64>>>,
    /// With `duals`, an entry for each row given as a cone, which are the model's last rows. For a
    /// second-order cone `h >= |y|`, it has the rate at which the optimum moves with a constant added
    /// to `h`, and then to each member of `y`. For a cone of another kind it is `None`.
    pub cone_duals: Option<Vec<Option<Vec<f64>>>>,
    /// With `duals`, the rate at which the optimum moves with the bound that each variable is at, in the order of
    /// `values`. It is zero between the bounds, and `None` where no rate is known, as at the kink of an `abs`.
    pub reduced_costs: Option<Vec<Option<f64>>>,
    /// The engines that ran, in order, joined by `+`.
    pub engine: String,
    /// How many times an engine was called.
    pub rounds: usize,
    /// How many times the [outside solver](crate::Options::with_solver) was run.
    pub solver_calls: usize,
    /// The nodes of branch and bound that were solved.
    pub nodes: u64,
    /// Assumptions made, and what may be wrong.
    pub warnings: Vec<String>,
    /// The equality whose relaxation left no point to report, and why.
    pub(crate) unmet: Option<(String, String)>,
    /// Being private, it lets no other layer build an outcome.
    conclusion: Conclusion,
}

impl Outcome {
    /// With no bound yet.
    pub(in crate::solve) fn new(
        session: &Session<'_>,
        conclusion: Conclusion,
        point: Option<(Vec<f64>, Evaluation)>,
    ) -> Outcome {
        let mut outcome = Outcome {
            status: conclusion.status(),
            conclusion,
            values: None,
            objective: None,
            bound: None,
            trusted: None,
            gap: None,
            max_violation: None,
            worst: None,
            duals: None,
            cone_duals: None,
            reduced_costs: None,
            engine: session.engines(),
            rounds: session.rounds(),
            solver_calls: session.outside().map_or(0, |outside| outside.calls()),
            nodes: session.nodes(),
            warnings: Vec::new(),
            unmet: None,
        };
        outcome.set_point(point);
        outcome
    }

    pub(in crate::solve) fn set_point(&mut self, point: Option<(Vec<f64>, Evaluation)>) {
        let (values, evaluation) = point.unzip();
        self.values = values;
        self.objective = evaluation.as_ref().map(|evaluation| evaluation.objective + 0.0);
        self.max_violation = evaluation.as_ref().map(Evaluation::max_violation);
        self.worst = evaluation.and_then(|evaluation| evaluation.violations.into_iter().next());
    }

    /// With the point evaluated on the model.
    pub(in crate::solve) fn at(
        session: &Session<'_>,
        model: &Model,
        analysis: &Analysis,
        conclusion: Conclusion,
        values: Option<Vec<f64>>,
    ) -> Outcome {
        let evaluation = values.as_ref().map(|x| evaluate_with(model, &analysis.cones, x, 1));
        Outcome {
            warnings: analysis.warnings.clone(),
            ..Self::new(session, conclusion, values.zip(evaluation))
        }
    }

    pub(in crate::solve) fn conclusion(&self) -> Conclusion {
        self.conclusion
    }

    pub(in crate::solve) fn conclude(&mut self, conclusion: Conclusion) {
        (self.status, self.conclusion) = (conclusion.status(), conclusion);
    }
}

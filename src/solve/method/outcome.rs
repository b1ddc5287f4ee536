//! The result of a solve.

use crate::conic::{Analysis, Evaluation, Violation, evaluate, evaluate_with};
use crate::model::Model;
use crate::solve::engine::Session;
use crate::solve::proof::Status;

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
    /// No feasible point is better than this.
    pub bound: Option<f64>,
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
    /// The engines that ran, in order, joined by `+`.
    pub engine: String,
    /// How many times an engine was called.
    pub rounds: usize,
    /// The nodes of branch and bound that were solved.
    pub nodes: u64,
    /// Assumptions made, and doubts.
    pub warnings: Vec<String>,
    /// The equality whose relaxation left no point to report, and why.
    pub(crate) unmet: Option<(String, String)>,
}

impl Outcome {
    /// An outcome with the point evaluated on the model, and no bound yet.
    pub(super) fn at(
        session: &Session<'_>,
        model: &Model,
        analysis: &Analysis,
        status: Status,
        values: Option<Vec<f64>>,
    ) -> Outcome {
        let evaluation = values.as_ref().map(|x| evaluate_with(model, &analysis.cones, x, 1));
        Outcome { warnings: analysis.warnings.clone(), ..Self::new(session, status, values.zip(evaluation)) }
    }

    /// Of a solve that was stopped before its search began. Only the user's own point can be offered.
    pub(in crate::solve) fn out_of_time(session: &Session<'_>, model: &Model) -> Outcome {
        let start = session.options.initial.clone().and_then(|mut x| {
            super::refined::tidy(model, &mut x);
            let evaluation = evaluate(model, &x).ok()?;
            (evaluation.max_violation() <= session.options.tolerance).then_some((x, evaluation))
        });
        Self::new(session, Status::TimeLimit, start)
    }

    fn new(session: &Session<'_>, status: Status, point: Option<(Vec<f64>, Evaluation)>) -> Outcome {
        let (values, evaluation) = point.unzip();
        Outcome {
            status,
            values,
            objective: evaluation.as_ref().map(|evaluation| evaluation.objective + 0.0),
            bound: None,
            gap: None,
            max_violation: evaluation.as_ref().map(|evaluation| evaluation.max_violation()),
            worst: evaluation.and_then(|evaluation| evaluation.violations.into_iter().next()),
            duals: None,
            cone_duals: None,
            engine: session.engines(),
            rounds: session.rounds(),
            nodes: session.nodes(),
            warnings: Vec::new(),
            unmet: None,
        }
    }
}

//! A quadratic objective `|y|^2 + c.x` as the linear one `t + c.x`, with the row `|y|^2 <= t`.

use crate::conic::{Analysis, Cone, single};
use crate::model::{Domain, FactoredRow, Form, Model, Objective, Term};

/// The objective as the model had it.
pub(super) struct QuadraticObjective {
    objective: Objective,
    cost: Vec<f64>,
}

impl QuadraticObjective {
    /// Undoes [`linearise_objective`], but for `t`, which stays and is fixed at zero.
    pub fn restore(&self, model: &mut Model, analysis: &mut Analysis) {
        let t = self.cost.len();
        model.objective = self.objective.clone();
        model.variables.cost[..t].copy_from_slice(&self.cost);
        (model.variables.cost[t], model.variables.upper[t], analysis.objective.cost[t]) = (0.0, 0.0, 0.0);
        model.factored.pop();
        analysis.objective.y = analysis.cones.pop().map(|cone| cone.y).unwrap_or_default();
    }
}

/// Rewrites both the model and its analysis. Returns the objective as it was, if that added `t`.
pub(super) fn linearise_objective(
    model: &mut Model,
    analysis: &mut Analysis,
    prefix: &str,
) -> Option<QuadraticObjective> {
    let (objective, sign) = (&mut analysis.objective, model.objective.sense.sign());
    let quadratic = std::mem::take(&mut model.objective.quadratic);
    let before = QuadraticObjective {
        objective: Objective { quadratic, ..model.objective.clone() },
        cost: std::mem::take(&mut model.variables.cost),
    };
    model.objective.constant = sign * objective.constant + 0.0;
    model.variables.cost = objective.cost.iter().map(|cost| sign * cost + 0.0).collect();
    let y = std::mem::take(&mut objective.y);
    if y.len() == 0 {
        return None;
    }
    let name = format!("{prefix}objective");
    let t = model.variables.push(&name, 0.0, f64::INFINITY, Domain::CONTINUOUS);
    model.variables.cost[t] = sign;
    objective.cost.push(1.0);
    analysis.bounds.lower.push(0.0);
    analysis.bounds.upper.push(f64::INFINITY);
    let sides = single([Term::new(t, 1.0)], 0.0);
    analysis.cones.push(Cone::new(
        model.rows.len() + model.factored.len(),
        Form::Squares,
        y.clone(),
        sides.clone(),
    ));
    model.factored.push(FactoredRow { name, form: Form::Squares, y, sides });
    Some(before)
}

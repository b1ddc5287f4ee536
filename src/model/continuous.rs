//! A model without its discrete parts: relaxed, or settled as a point has them.

use super::{Domain, Model, Role};

impl Model {
    /// Whether anything but integers makes it discrete.
    pub(crate) fn has_logic(&self) -> bool {
        let size = self.size();
        size.semi_continuous + size.indicators + size.sos + self.definitions.len() + size.piecewise_costs > 0
    }

    /// The same variables and rows, with every discrete requirement dropped.
    pub(crate) fn continuous_relaxation(&self) -> Model {
        let mut model =
            Model { sos: Vec::new(), definitions: Vec::new(), piecewise_costs: Vec::new(), ..self.clone() };
        for j in 0..self.variables.len() {
            (model.variables.lower[j], model.variables.upper[j]) = self.variables.hull(j);
        }
        model.variables.domain.fill(Domain::CONTINUOUS);
        model.settle_indicators(|_| false);
        model
    }

    /// The same variables and rows, with every discrete choice made as in `x`, or as near as is allowed.
    pub(crate) fn with_choices_of(&self, x: &[f64]) -> Model {
        let mut model = Model { sos: Vec::new(), ..self.clone() };
        let variables = &mut model.variables;
        for (j, domain) in self.variables.domain.iter().enumerate() {
            let (lower, upper) = (variables.lower[j], variables.upper[j]);
            let within = x[j].max(lower).min(upper);
            if domain.semi && x[j].abs() < (x[j] - within).abs() {
                [variables.lower[j], variables.upper[j]] = [0.0; 2];
            } else if domain.integer {
                // Where no whole number lies between the bounds, they cross, and the model is infeasible.
                let value = within.round().max(lower.ceil()).min(upper.floor()) + 0.0;
                (variables.lower[j], variables.upper[j]) = (value.max(lower), value.min(upper));
            }
        }
        variables.domain.fill(Domain::CONTINUOUS);
        for set in &self.sos {
            for j in set.outside_heaviest_window(|j| x[j].abs()) {
                (variables.lower[j], variables.upper[j]) =
                    (variables.lower[j].max(0.0), variables.upper[j].min(0.0));
            }
        }
        model.settle_indicators(|role| role.applies_at(x));
        model
    }

    /// Makes each indicator a plain row if it applies, and a row with no sides if not.
    fn settle_indicators(&mut self, applies: impl Fn(Role) -> bool) {
        let rows = &mut self.rows;
        for row in 0..rows.len() {
            if let role @ Role::Indicator { .. } = rows.role[row] {
                rows.role[row] = Role::Plain;
                if !applies(role) {
                    (rows.lower[row], rows.upper[row]) = (f64::NEG_INFINITY, f64::INFINITY);
                }
            }
        }
    }
}

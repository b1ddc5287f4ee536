//! Equalities that lost a side, with no proof that the optimum stays.

use crate::model::Model;
use crate::numeric::{Term, variables_of};

/// A part of the user's model that holds such an equality.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relaxed {
    /// Counting factored rows after the others.
    Row(usize),
    /// A general constraint that is a 2-norm or a power.
    General(usize),
    Objective,
}

impl Relaxed {
    pub fn name(self, model: &Model) -> &str {
        match self {
            Self::Row(row) => model.row_name(row),
            Self::General(index) => &model.definitions[index].name,
            Self::Objective => "objective",
        }
    }

    /// Closes the slack by moving one variable that is `movable`, within its bounds, if one will do.
    /// The point may then break other rows.
    pub fn close(self, model: &Model, x: &mut [f64], movable: &[bool]) {
        let row = match self {
            Self::Row(row) if row < model.rows.len() => row,
            Self::Row(_) | Self::Objective => return,
            Self::General(index) => {
                let constraint = &model.definitions[index];
                if movable[constraint.result] {
                    x[constraint.result] = constraint.at(x);
                }
                return;
            }
        };
        model.fill_helpers(x);
        let (linear, products) = (model.rows.linear.get(row), model.rows.quadratic.get(row));
        let activity = model.row_excess(row, 0.0, x).value();
        let excess = activity - activity.max(model.rows.lower[row]).min(model.rows.upper[row]);
        // A step `t` of one variable changes the row by `a t^2 + b t`.
        let mut change: foldhash::HashMap<usize, (f64, f64)> =
            linear.iter().map(|term| (term.index(), (0.0, term.coefficient))).collect();
        for product in products {
            let (i, j) = product.indices();
            for (own, other) in [(i, j), (j, i)] {
                let (a, b) = change.entry(own).or_default();
                *a += if i == j { product.coefficient / 2.0 } else { 0.0 };
                *b += product.coefficient * x[other];
            }
        }
        for j in linear
            .iter()
            .map(Term::index)
            .chain(variables_of(products))
            .filter(|&j| movable[j] && !model.is_term(j))
        {
            let (a, b) = change[&j];
            let half = -(b + (b * b - 4.0 * a * excess).sqrt().copysign(b)) / 2.0;
            let allowed = model.variables.lower[j]..=model.variables.upper[j];
            let mut roots = [excess / half, half / a].into_iter().map(|step| x[j] + step);
            if let Some(root) = roots.find(|root| root.is_finite() && allowed.contains(root)) {
                x[j] = root;
                return;
            }
        }
    }
}

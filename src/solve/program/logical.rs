//! Semi-continuous variables, indicators and ordered sets as rows on binary variables.
//!
//! Each needs a finite range to switch off. None is ever made up: a missing one is a refusal.

use super::Linear;
use crate::conic::{Analysis, Bounds};
use crate::error::Error;
use crate::model::{Affine, Model, Role, Sos, Term, merge_terms};

pub(super) fn reformulate(model: &Model, analysis: &Analysis, linear: &mut Linear) -> Result<(), Error> {
    let size = model.size();
    if size.semi_continuous + size.indicators + size.sos == 0 {
        return Ok(());
    }
    let mut switches = Switches { model, bounds: safe_bounds(model, analysis), linear };
    let variables = &model.variables;
    for variable in (0..variables.len()).filter(|&variable| variables.domain[variable].semi) {
        switches.semi_continuous(variable)?;
    }
    for (row, role) in model.rows.role.iter().enumerate() {
        if let Role::Indicator { variable, value } = *role {
            switches.indicator(row, variable as usize, value)?;
        }
    }
    model.sos.iter().try_for_each(|set| switches.ordered_set(set))
}

/// Bounds from the rows and from the cones, widened past their rounding.
fn safe_bounds(model: &Model, analysis: &Analysis) -> Bounds {
    let mut bounds = analysis.bounds.clone();
    analysis.cones.iter().for_each(|cone| bounds.confine_to(cone));
    bounds.widened_within(&Bounds::declared(model))
}

struct Switches<'a> {
    model: &'a Model,
    bounds: Bounds,
    linear: &'a mut Linear,
}

impl Switches<'_> {
    fn semi_continuous(&mut self, variable: usize) -> Result<(), Error> {
        let variables = &self.model.variables;
        if variables.lower[variable] <= 0.0 && variables.upper[variable] >= 0.0 {
            return Ok(());
        }
        let lower = variables.lower[variable].max(self.bounds.lower[variable]);
        let upper = variables.upper[variable].min(self.bounds.upper[variable]);
        if !(lower.is_finite() && upper.is_finite()) {
            return Err(self.refusal(
                "the semi-continuous variable",
                variables.names.get(variable),
                variable,
            ));
        }
        let on = self.binary();
        self.gate(variable, &[on], lower, upper);
        Ok(())
    }

    /// `terms . x <= side + M (1 - on)`, where `M` is the most that the side can be missed by.
    fn indicator(&mut self, row: usize, binary: usize, value: bool) -> Result<(), Error> {
        let rows = &self.model.rows;
        if !self.linear.integer[binary] || self.linear.lower[binary] < 0.0 || self.linear.upper[binary] > 1.0
        {
            let (row, variable) = (rows.names.get(row), self.model.variables.names.get(binary));
            return Err(Error::Unsupported(format!(
                "the indicator `{row}` is switched by `{variable}`, which is not binary"
            )));
        }
        for (sign, side) in [(1.0, rows.upper[row]), (-1.0, -rows.lower[row])] {
            if side == f64::INFINITY {
                continue;
            }
            let mut terms: Vec<Term> = rows.linear.get(row).iter().map(|term| term.times(sign)).collect();
            let reach = |terms: &[Term]| self.bounds.range(Affine { terms, constant: 0.0 }).1;
            if let Some(term) = terms.iter().find(|term| reach(&[**term]).is_infinite()) {
                return Err(self.refusal("the indicator", rows.names.get(row), term.index()));
            }
            let big = (reach(&terms) - side).max(0.0);
            // In `side + big`, a huge `big` would swallow the side's digits.
            let is_added = value && big <= 1e6;
            let switch = if value && !is_added { self.complement(binary) } else { binary };
            terms.push(Term::new(switch, if is_added { big } else { -big }));
            merge_terms(&mut terms);
            self.linear.add_row(terms, f64::NEG_INFINITY, if is_added { side + big } else { side });
        }
        Ok(())
    }

    /// One binary for each window of neighbours that may be nonzero, and at most one is on.
    fn ordered_set(&mut self, set: &Sos) -> Result<(), Error> {
        let (mut members, order) = (set.members.clone(), usize::from(set.order));
        if members.len() <= order {
            return Ok(());
        }
        members.sort_by(|a, b| a.coefficient.total_cmp(&b.coefficient));
        let windows: Vec<usize> = (0..=members.len() - order).map(|_| self.binary()).collect();
        for (place, variable) in members.iter().map(Term::index).enumerate() {
            let (lower, upper) = (self.bounds.lower[variable], self.bounds.upper[variable]);
            if !(lower.is_finite() && upper.is_finite()) {
                return Err(self.refusal("the SOS set", &set.name, variable));
            }
            self.gate(
                variable,
                &windows[(place + 1).saturating_sub(order)..windows.len().min(place + 1)],
                lower,
                upper,
            );
        }
        self.linear.add_row(windows.iter().map(|&window| Term::new(window, 1.0)), f64::NEG_INFINITY, 1.0);
        Ok(())
    }

    fn binary(&mut self) -> usize {
        self.linear.add_column(0.0, 1.0, 0.0, true)
    }

    fn complement(&mut self, binary: usize) -> usize {
        let other = self.binary();
        self.linear.add_row([Term::new(binary, 1.0), Term::new(other, 1.0)], 1.0, 1.0);
        other
    }

    /// `lower * on <= x <= upper * on`, where `on` is the sum of `binaries`.
    fn gate(&mut self, variable: usize, binaries: &[usize], lower: f64, upper: f64) {
        for (limit, row_lower, row_upper) in [(lower, 0.0, f64::INFINITY), (upper, f64::NEG_INFINITY, 0.0)] {
            let on = binaries.iter().map(|&binary| Term::new(binary, -limit)).filter(|_| limit != 0.0);
            self.linear.add_row([Term::new(variable, 1.0)].into_iter().chain(on), row_lower, row_upper);
        }
    }

    fn refusal(&self, construct: &str, name: &str, variable: usize) -> Error {
        let (name, variable) = (name.escape_debug(), self.model.variables.names.get(variable).escape_debug());
        Error::Unsupported(format!(
            "{construct} `{name}` can be solved only with finite bounds on `{variable}`; give them, or convert the \
             model for a solver that takes it as it is"
        ))
    }
}

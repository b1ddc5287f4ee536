//! Ordered sets, indicators and semi-continuous variables that no row could replace.
//!
//! Each only ever forces variables to zero, so a search tree can branch on it with no bound:
//! - `z = v -> l <= a.x <= u` is the row `l <= a.x - s <= u`, and `z = v -> s = 0`.
//! - `x` in `{0} or [l, u]` with `l > 0` is the row `x >= l z`, and `z = 0 -> x = 0`.

use super::Linear;
use crate::error::Error;
use crate::model::{Model, Role};
use crate::numeric::Term;

#[derive(Clone, Debug, Default)]
pub(crate) struct Disjunctions {
    pub sets: Vec<OrderedSet>,
    pub implications: Vec<Implication>,
}

/// At most `order` neighbours among the members are nonzero.
#[derive(Clone, Debug)]
pub(crate) struct OrderedSet {
    pub order: usize,
    pub members: Vec<usize>,
}

/// `binary = value -> zeroed = 0`
#[derive(Clone, Copy, Debug)]
pub(crate) struct Implication {
    pub binary: usize,
    pub value: f64,
    pub zeroed: usize,
}

impl Disjunctions {
    /// Adds to `linear` the variables and rows that the model's constructs need.
    pub fn new(model: &Model, linear: &mut Linear) -> Result<Self, Error> {
        let mut result = Self::default();
        for variable in (0..model.variables.len()).filter(|&j| model.variables.domain[j].semi) {
            result.implications.extend(semi_continuous(model, variable, linear));
        }
        for (row, role) in model.rows.role.iter().enumerate() {
            if let Role::Indicator { variable, value } = *role {
                result.implications.push(indicator(model, row, variable as usize, value, linear)?);
            }
        }
        for set in model.sos.iter().filter(|set| set.members.len() > usize::from(set.order)) {
            result.sets.push(OrderedSet { order: usize::from(set.order), members: set.ordered() });
        }
        Ok(result)
    }

    pub fn is_empty(&self) -> bool {
        self.sets.is_empty() && self.implications.is_empty()
    }

    /// The variables that may be forced to zero, some more than once.
    pub fn zeroable(&self) -> impl Iterator<Item = usize> {
        let members = self.sets.iter().flat_map(|set| set.members.iter().copied());
        members.chain(self.implications.iter().map(|implication| implication.zeroed))
    }

    pub fn renumbered(&self, place: impl Fn(usize) -> usize) -> Self {
        let mut result = self.clone();
        for member in result.sets.iter_mut().flat_map(|set| &mut set.members) {
            *member = place(*member);
        }
        for Implication { binary, zeroed, .. } in &mut result.implications {
            (*binary, *zeroed) = (place(*binary), place(*zeroed));
        }
        result
    }
}

impl OrderedSet {
    /// The first and the last place of the members for which `test` holds, if they are too far apart.
    pub fn spread(&self, test: impl Fn(usize) -> bool) -> Option<(usize, usize)> {
        let first = self.members.iter().position(|&j| test(j))?;
        let last = self.members.iter().rposition(|&j| test(j))?;
        (last - first >= self.order).then_some((first, last))
    }

    /// Every point of the set has one of these two lists all zero. The first holds the members up to
    /// `place`.
    pub fn halves(&self, place: usize) -> [&[usize]; 2] {
        [&self.members[..=place], &self.members[place + self.order..]]
    }
}

fn semi_continuous(model: &Model, variable: usize, linear: &mut Linear) -> Option<Implication> {
    let (lower, upper) = (model.variables.lower[variable], model.variables.upper[variable]);
    if lower <= 0.0 && upper >= 0.0 {
        return None;
    }
    let binary = linear.add_column(0.0, if lower <= upper { 1.0 } else { 0.0 }, 0.0, true);
    for (limit, sign) in [(lower, 1.0), (upper, -1.0)] {
        // Only the limit that is nearer to zero needs a row.
        if sign * limit > 0.0 && limit.is_finite() {
            linear.add_row([Term::new(variable, sign), Term::new(binary, -sign * limit)], 0.0, f64::INFINITY);
        }
    }
    Some(Implication { binary, value: 0.0, zeroed: variable })
}

fn indicator(
    model: &Model,
    row: usize,
    binary: usize,
    value: bool,
    linear: &mut Linear,
) -> Result<Implication, Error> {
    let rows = &model.rows;
    if !linear.integer[binary] || linear.lower[binary] < 0.0 || linear.upper[binary] > 1.0 {
        let (row, variable) = (rows.names.get(row), model.variables.names.get(binary));
        return Err(Error::Unsupported(format!(
            "the indicator `{}` is switched by `{}`, which is not binary",
            row.escape_debug(),
            variable.escape_debug()
        )));
    }
    let (lower, upper, terms) = (rows.lower[row], rows.upper[row], rows.linear.get(row));
    let room = |side: f64| if side.is_finite() { f64::INFINITY } else { 0.0 };
    let slack = linear.add_column(0.0 - room(lower), room(upper), 0.0, false);
    let weight = terms.iter().map(|term| term.coefficient.abs()).reduce(f64::min).unwrap_or(1.0);
    linear.add_row(terms.iter().copied().chain([Term::new(slack, -weight)]), lower, upper);
    Ok(Implication { binary, value: f64::from(u8::from(value)), zeroed: slack })
}

//! The parts of a model.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::Names;
use crate::numeric::{Affines, Interval, Lists, Product, Term, distinct};

/// Whether the objective is minimised or maximised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sense {
    /// Smaller is better.
    #[default]
    Minimise,
    /// Larger is better.
    Maximise,
}

impl Sense {
    /// The factor that turns the objective into one to minimise.
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::Minimise => 1.0,
            Self::Maximise => -1.0,
        }
    }
}

/// The values that a variable may take, besides its bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Domain {
    pub integer: bool,
    /// Zero is allowed as well as the range between the bounds.
    pub semi: bool,
}

impl Domain {
    pub const CONTINUOUS: Self = Self { integer: false, semi: false };
    pub const INTEGER: Self = Self { integer: true, semi: false };
}

/// Names are unique and not empty. An absent bound is infinite.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Variables {
    pub names: Names,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub domain: Vec<Domain>,
    /// The linear part of the objective.
    pub cost: Vec<f64>,
}

impl Variables {
    pub fn len(&self) -> usize {
        self.lower.len()
    }

    /// Adds a variable of no cost and returns its index.
    pub fn push(&mut self, name: impl Display, lower: f64, upper: f64, domain: Domain) -> usize {
        self.names.push(name);
        self.lower.push(lower);
        self.upper.push(upper);
        self.domain.push(domain);
        self.cost.push(0.0);
        self.len() - 1
    }

    /// Removes the last variable.
    pub fn pop(&mut self) {
        self.names.pop();
        let _ = (self.lower.pop(), self.upper.pop(), self.domain.pop(), self.cost.pop());
    }

    /// The smallest interval that holds every value of the variable, a semi-continuous zero included.
    pub fn hull(&self, variable: usize) -> (f64, f64) {
        let (lower, upper) = (self.lower[variable], self.upper[variable]);
        if self.domain[variable].semi { (lower.min(0.0), upper.max(0.0)) } else { (lower, upper) }
    }
}

/// When a row applies, and how a solver is asked to treat it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Role {
    #[default]
    Plain,
    Lazy,
    /// Claimed by the model's author to remove no integer solution.
    UserCut,
    /// Applies only while the binary `variable` equals `value`.
    Indicator {
        variable: u32,
        value: bool,
    },
}

impl Role {
    /// Whether every solution must meet the row.
    pub fn is_firm(self) -> bool {
        matches!(self, Self::Plain | Self::Lazy)
    }

    pub fn applies_at(self, x: &[f64]) -> bool {
        !matches!(self, Self::Indicator { variable, value } if (x[variable as usize] > 0.5) != value)
    }
}

/// `lower <= linear + quadratic <= upper`, with merged terms and unique, non-empty names.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rows {
    pub names: Names,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub role: Vec<Role>,
    pub linear: Lists<Term>,
    pub quadratic: Lists<Product>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.lower.len()
    }

    pub fn sides(&self, row: usize) -> Interval {
        Interval { low: self.lower[row], high: self.upper[row] }
    }

    /// Linear, and met by every solution.
    pub fn is_firm_linear(&self, row: usize) -> bool {
        self.role[row].is_firm() && self.quadratic.get(row).is_empty()
    }

    pub fn is_equality(&self, row: usize) -> bool {
        self.lower[row] == self.upper[row] && self.role[row].is_firm()
    }

    /// In order, each once.
    pub fn variables(&self, row: usize) -> Vec<usize> {
        let factors = self.quadratic.get(row).iter().flat_map(Product::factors);
        distinct(self.linear.get(row).iter().map(Term::index).chain(factors))
    }

    /// Adds a plain linear row and returns its index.
    pub fn push(
        &mut self,
        name: impl Display,
        lower: f64,
        upper: f64,
        linear: impl IntoIterator<Item = Term>,
    ) -> usize {
        self.push_quadratic(name, lower, upper, linear, [])
    }

    /// Adds a plain row and returns its index.
    pub fn push_quadratic(
        &mut self,
        name: impl Display,
        lower: f64,
        upper: f64,
        linear: impl IntoIterator<Item = Term>,
        quadratic: impl IntoIterator<Item = Product>,
    ) -> usize {
        self.names.push(name);
        self.lower.push(lower);
        self.upper.push(upper);
        self.role.push(Role::Plain);
        self.linear.push(linear);
        self.quadratic.push(quadratic);
        self.len() - 1
    }

    /// Appends a copy of a row of `source`.
    pub fn push_copy(&mut self, source: &Rows, row: usize) {
        let copy = self.push_quadratic(
            source.names.get(row),
            source.lower[row],
            source.upper[row],
            source.linear.get(row).iter().copied(),
            source.quadratic.get(row).iter().copied(),
        );
        self.role[copy] = source.role[row];
    }
}

/// `constant + Variables::cost . x + quadratic`, with merged products.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Objective {
    /// May be empty.
    pub name: String,
    pub sense: Sense,
    pub constant: f64,
    pub quadratic: Vec<Product>,
}

/// A special ordered set: at most `order` (1 or 2) members, adjacent by weight, are nonzero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sos {
    pub name: String,
    pub order: u8,
    /// Each member's coefficient is its weight.
    pub members: Vec<Term>,
}

impl Sos {
    /// The variables, in the order of their weights.
    pub fn ordered(&self) -> Vec<usize> {
        let mut members = self.members.clone();
        members.sort_by(|a, b| a.coefficient.total_cmp(&b.coefficient));
        members.iter().map(Term::index).collect()
    }

    /// Each member's place in that order.
    pub fn places(&self) -> std::collections::BTreeMap<usize, usize> {
        self.ordered().into_iter().zip(0..).collect()
    }

    /// The members that must be zero if the neighbours of the greatest total `size` are not.
    pub fn outside_heaviest_window(&self, size: impl Fn(usize) -> f64) -> Vec<usize> {
        let (mut members, order) = (self.ordered(), usize::from(self.order));
        let start = heaviest_window(&members, order, size);
        members.drain(start..members.len().min(start + order));
        members
    }
}

/// Where the `order` neighbours of the greatest total `size` start.
pub(crate) fn heaviest_window(members: &[usize], order: usize, size: impl Fn(usize) -> f64) -> usize {
    let totals = members.windows(order).map(|window| window.iter().map(|&j| size(j)).sum::<f64>());
    totals.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(start, _)| start)
}

/// A constraint that was given as a cone, and so needs no factorisation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct FactoredRow {
    /// Unique among all rows.
    pub name: String,
    pub form: Form,
    pub y: Affines,
    /// One function, or two for [`Form::Rotated`].
    pub sides: Affines,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Form {
    /// `|y| <= sides[0]`
    Norm,
    /// `|y|^2 <= sides[0]`
    Squares,
    /// `|y|^2 <= sides[0] * sides[1]`, with both sides nonnegative.
    Rotated,
}

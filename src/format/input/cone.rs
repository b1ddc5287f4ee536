//! Second-order and power cones as CBF and MPS state them.

use super::draft::Draft;
use super::error::Fault;
use super::mean::Mean;
use crate::model::{FactoredRow, Form, Quadratic};
use crate::numeric::Affines;

#[derive(Clone, Debug, PartialEq)]
pub enum Cone {
    /// `m1 >= |(m2, m3, ...)|`
    Quadratic,
    /// `2 m1 m2 >= |(m3, m4, ...)|^2` with `m1, m2 >= 0`
    Rotated,
    /// `scale m1^p1 m2^p2 ... >= |the other members|`, with exponents that add up to one.
    Power { exponents: Vec<f64>, scale: f64 },
}

impl Cone {
    /// The power cone with exponents in proportion to these weights, or its dual, which divides each head by its exponent.
    pub fn power(at: &str, weights: &[f64], is_dual: bool) -> Result<Self, Fault> {
        let total: f64 = weights.iter().sum();
        if !total.is_normal() || weights.iter().any(|&weight| weight <= 0.0) {
            return Err(Fault::invalid(at, "the exponents of a power cone must be positive"));
        }
        let exponents: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        let scale = if is_dual { exponents.iter().map(|p| p.powf(-p)).product() } else { 1.0 };
        Ok(Self::Power { exponents, scale })
    }

    /// How many members come before those in the norm. A cone has at least these.
    pub fn heads(&self) -> usize {
        match self {
            Self::Quadratic => 1,
            Self::Rotated => 2,
            Self::Power { exponents, .. } => exponents.len(),
        }
    }

    /// Requires `members` to lie in the cone. The caller makes the row names unique.
    pub fn add_to(&self, draft: &mut Draft, name: &str, members: &Affines) {
        let model = &mut draft.model;
        if members.len() <= self.heads() {
            for head in members.iter() {
                model.rows.push(name, 0.0 - head.constant, f64::INFINITY, head.terms.iter().copied());
            }
            return;
        }
        let (mut y, mut sides) = (Affines::default(), Affines::default());
        for (position, member) in members.iter().enumerate() {
            let factor = if (self, position) == (&Self::Rotated, 0) { 2.0 } else { 1.0 };
            let part = if position < self.heads() { &mut sides } else { &mut y };
            part.push(member.terms.iter().map(|term| term.times(factor)), member.constant * factor);
        }
        if let Self::Power { exponents, scale } = self {
            let heads = std::mem::take(&mut sides).iter().map(Quadratic::of).collect();
            draft.means.push(Mean {
                cone: model.factored.len(),
                scale: *scale,
                exponents: exponents.clone(),
                heads,
            });
        }
        let form = if *self == Self::Rotated { Form::Rotated } else { Form::Norm };
        model.factored.push(FactoredRow { name: name.to_owned(), form, y, sides });
    }
}

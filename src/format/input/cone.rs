//! Second-order cones as CBF and MPS state them.

use crate::model::{Affines, FactoredRow, Form, Model};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cone {
    /// `m1 >= |(m2, m3, ...)|`
    Quadratic,
    /// `2 m1 m2 >= |(m3, m4, ...)|^2` with `m1, m2 >= 0`
    Rotated,
}

impl Cone {
    /// How many members come before those in the norm. A cone has at least these.
    pub fn heads(self) -> usize {
        match self {
            Self::Quadratic => 1,
            Self::Rotated => 2,
        }
    }

    /// Requires `members` to lie in the cone. The caller makes the row names unique.
    pub fn add_to(self, model: &mut Model, name: &str, members: &Affines) {
        if members.len() <= self.heads() {
            for head in members.iter() {
                model.rows.push(name, 0.0 - head.constant, f64::INFINITY, head.terms.iter().copied());
            }
            return;
        }
        let (mut y, mut sides) = (Affines::default(), Affines::default());
        for (position, member) in members.iter().enumerate() {
            let factor = if (self, position) == (Self::Rotated, 0) { 2.0 } else { 1.0 };
            let part = if position < self.heads() { &mut sides } else { &mut y };
            part.push(member.terms.iter().map(|term| term.times(factor)), member.constant * factor);
        }
        let form = if self == Self::Rotated { Form::Rotated } else { Form::Norm };
        model.factored.push(FactoredRow { name: name.to_owned(), form, y, sides });
    }
}

//! Substituting the values of integers.

use super::{Linear, Program};
use crate::analysis::Cone;
use crate::model::Form;
use crate::numeric::{Affine, Affines, Lists, Sum, Term, single};
use crate::solve::tolerances::integer::ROUNDED_MEMBER;

impl Program {
    /// The fixings that hold the integers and the disjunctions as they are at a point.
    pub fn assignment_at(&self, x: &[f64]) -> Vec<Term> {
        let whole = (0..x.len()).filter(|&j| self.linear.integer[j]).map(|j| Term::new(j, x[j].round()));
        let implied =
            self.disjunctions.implications.iter().filter(|rule| x[rule.binary].round() == rule.value);
        let members = self.disjunctions.sets.iter().flat_map(|set| set.members.iter().copied());
        let zeroed = implied.map(|rule| rule.zeroed).chain(members.filter(|&j| x[j] == 0.0));
        whole.chain(zeroed.map(|j| Term::new(j, 0.0))).collect()
    }

    /// The program with the given variables, all integers, fixed, and their terms moved into the constants.
    pub fn with_fixed(&self, fixings: &[Term]) -> Program {
        let mut values = vec![None; self.linear.columns()];
        let mut linear = Linear { rows: Lists::default(), ..self.linear.clone() };
        for fixing in fixings {
            values[fixing.index()] = Some(fixing.coefficient);
            [linear.lower[fixing.index()], linear.upper[fixing.index()]] = [fixing.coefficient; 2];
        }
        let free = |terms: &[Term]| {
            terms.iter().copied().filter(|term| values[term.index()].is_none()).collect::<Vec<_>>()
        };
        let fixed = |terms: &[Term]| {
            terms.iter().filter_map(|term| Some(term.coefficient * values[term.index()]?)).sum::<f64>()
        };
        for (row, terms) in self.linear.rows.iter().enumerate() {
            // With no term left, the row's rounding would be held against it.
            if free(terms).is_empty() {
                linear.rows.push(terms.iter().copied());
            } else {
                linear.rows.push(free(terms));
                linear.row_lower[row] -= fixed(terms);
                linear.row_upper[row] -= fixed(terms);
            }
        }
        let mut result = Program { linear, cones: Vec::new(), ..self.clone() };
        for cone in &self.cones {
            let mut sides = Affines::default();
            cone.sides
                .iter()
                .for_each(|side| sides.push(free(side.terms), side.constant + fixed(side.terms)));
            // At an apex, the rounding that a factorisation leaves in a member would close the cone. Leaving a
            // member out only widens it. With its integers at zero, only their coefficients tell its size.
            let is_rounding = |member: &Affine<'_>| {
                let mut sum = Sum::from(member.constant);
                sum.add_terms(member.terms, &result.linear.lower);
                cone.radius().is_none()
                    && free(member.terms).is_empty()
                    && sum.value().abs() <= ROUNDED_MEMBER * (sum.magnitude + member.largest_coefficient())
            };
            let mut y = Affines::default();
            let members = cone.y.iter().filter(|member| !is_rounding(member));
            members.for_each(|member| y.push_copy(member));
            let is_zero = |side: Affine<'_>| side.terms.is_empty() && side.constant == 0.0;
            if cone.form == Form::Rotated && sides.iter().any(is_zero) {
                for side in sides.iter() {
                    result.linear.add_row(side.terms.to_vec(), -side.constant, f64::INFINITY);
                }
                result.add_cone(Cone::new(cone.row, Form::Norm, y, single([], 0.0)));
            } else {
                let centre = cone.centre.clone();
                result.add_cone(Cone { centre, ..Cone::new(cone.row, cone.form, y, sides) });
            }
        }
        result
    }
}

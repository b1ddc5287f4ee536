//! One switched square, and its perspective.

use crate::model::{Domain, FactoredRow, Form};
use crate::numeric::{Affines, Term, single};
use crate::rewrite::base::edit::{Edit, When};

/// `weight (x - centre)^2`, where `x` is zero unless the condition holds.
#[derive(Clone, Copy)]
pub(super) struct Square {
    pub variable: usize,
    pub weight: f64,
    pub centre: f64,
    pub when: When,
}

impl Square {
    pub fn when_off(self) -> f64 {
        self.weight * self.centre * self.centre
    }

    /// Adds its cone, and gives the terms that stand for it.
    pub fn perspective(self, edit: &mut Edit<'_>) -> Vec<Term> {
        let Self { variable: j, weight, centre, when } = self;
        if when.binary == j {
            return vec![Term::new(j, weight)];
        }
        let t = edit.add_variable("t", 0.0, f64::INFINITY, Domain::CONTINUOUS);
        let mut sides = single([Term::new(t, 1.0)], 0.0);
        push_condition(&mut sides, when);
        let off =
            (centre != 0.0).then(|| if when.value { edit.add_complement(when.binary) } else { when.binary });
        // x - c z = x - c + c (1 - z)
        let root = weight.sqrt();
        let terms = [Term::new(j, root)].into_iter().chain(off.map(|off| Term::new(off, root * centre)));
        let mut terms: Vec<Term> = terms.collect();
        terms.sort_by_key(|term| term.variable);
        let (name, y) = (edit.name("perspective", t + 1), single(terms, 0.0 - root * centre));
        edit.model().factored.push(FactoredRow { name, form: Form::Rotated, y, sides });
        edit.on_presolve(move |x| {
            let distance = x[j] - centre + off.map_or(0.0, |off| centre * x[off]);
            x[t] = weight * distance * distance;
        });
        [Term::new(t, 1.0)].into_iter().chain(off.map(|off| Term::new(off, self.when_off()))).collect()
    }
}

/// Appends the function that is one while the condition holds, and zero otherwise.
pub(super) fn push_condition(functions: &mut Affines, When { binary, value }: When) {
    functions.push([Term::new(binary, if value { 1.0 } else { -1.0 })], if value { 0.0 } else { 1.0 });
}

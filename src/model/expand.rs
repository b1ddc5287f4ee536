//! Factored rows as the quadratic rows that files can hold.
//!
//! Each affine function becomes a variable defined by an equality, so the factor stays as
//! sparse as it was and the cone has the diagonal form that every solver recognises.

use std::borrow::Cow;

use super::{Domain, FactoredRow, Form, Model};
use crate::numeric::{Affine, Product, Term, merge_products};

impl Model {
    /// The same model with no factored row. Added variables and rows come last.
    pub(crate) fn expanded(&self) -> Cow<'_, Model> {
        if self.factored.is_empty() {
            return Cow::Borrowed(self);
        }
        let mut expansion = Expansion { prefix: self.fresh_prefix(), model: self.clone(), added: 0 };
        for row in std::mem::take(&mut expansion.model.factored) {
            expansion.add(&row);
        }
        Cow::Owned(expansion.model)
    }
}

struct Expansion {
    model: Model,
    prefix: String,
    added: usize,
}

impl Expansion {
    fn add(&mut self, row: &FactoredRow) {
        let mut used = foldhash::HashSet::default();
        let mut products = Vec::new();
        let (mut linear, mut upper) = (Vec::new(), 0.0);
        let side = row.sides.get(0);
        match row.form {
            Form::Squares => {
                linear.extend(side.terms.iter().map(|term| term.times(-1.0)));
                upper = side.constant;
            }
            Form::Norm if side.terms.is_empty() => upper = side.constant * side.constant.abs(),
            Form::Norm | Form::Rotated => {
                let sides: Vec<Term> =
                    row.sides.iter().map(|side| self.as_term(side, 0.0, &mut used)).collect();
                let (p, q) = (sides[0], sides[sides.len() - 1]);
                products.push(Product::new(p.index(), q.index(), -p.coefficient * q.coefficient));
            }
        }
        for y in row.y.iter() {
            let term = self.as_term(y, f64::NEG_INFINITY, &mut used);
            products.push(Product::new(term.index(), term.index(), term.coefficient * term.coefficient));
        }
        merge_products(&mut products);
        self.model.rows.push_quadratic(&row.name, f64::NEG_INFINITY, upper, linear, products);
    }

    /// One term that equals `function` and is at least `floor`, on a variable not yet in `used`.
    fn as_term(&mut self, function: Affine<'_>, floor: f64, used: &mut foldhash::HashSet<u32>) -> Term {
        if let [term] = function.terms {
            let bounded =
                floor < 0.0 || (term.coefficient > 0.0 && self.model.variables.hull(term.index()).0 >= 0.0);
            if function.constant == 0.0 && bounded && used.insert(term.variable) {
                return *term;
            }
        }
        self.added += 1;
        let (prefix, number) = (&self.prefix, self.added);
        let variable = self.model.variables.push(
            format_args!("{prefix}y{number}"),
            floor,
            f64::INFINITY,
            Domain::CONTINUOUS,
        );
        let terms = function.terms.iter().copied().chain([Term::new(variable, -1.0)]);
        let side = 0.0 - function.constant;
        self.model.rows.push(format_args!("{prefix}d{number}"), side, side, terms);
        Term::new(variable, 1.0)
    }
}

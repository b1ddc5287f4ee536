//! Returns the variables of relaxed definitions to their defined values.

use super::head::Head;
use super::pressure::{Definition, Resistance, Source, variables_in};
use crate::conic::Cone;
use crate::model::{Function, General, Model, Product, Sum, Term};

/// How the way back sets one variable.
enum Formula {
    General(General, Resistance),
    Row { linear: Vec<Term>, products: Vec<Product>, side: f64, term: Term },
    Head(Cone, Head),
}

impl Formula {
    /// A cone's head only ever shrinks. A point may lie outside a cone by a share of its radius, and
    /// growing the head by that much could break a linear row.
    fn apply(&self, x: &mut [f64]) {
        match self {
            Self::General(
                General { function: Function::Piecewise(points), arguments, result, .. },
                resistance,
            ) => {
                let pick = if resistance.fall { f64::max } else { f64::min };
                x[*result] = points.values(x[arguments[0]]).fold(f64::NAN, pick);
            }
            Self::General(
                constraint @ General { function: Function::Norm2, result, .. },
                Resistance::RISE,
            ) => {
                x[*result] = x[*result].min(constraint.at(x));
            }
            Self::General(constraint, _) => x[constraint.result] = constraint.at(x),
            Self::Row { linear, products, side, term } => {
                let mut excess = Sum::from(-side);
                excess.add_terms(linear, x);
                excess.add_products(products, x);
                x[term.index()] -= excess.value() / term.coefficient;
            }
            Self::Head(cone, head) => head.shrink(cone, x),
        }
    }
}

/// Sets the variables of the `relaxed` definitions, and of all that depend on them, from the inside out.
pub(super) fn way_back(
    model: &Model,
    definitions: Vec<Definition>,
    relaxed: impl Fn(Source) -> bool,
) -> impl Fn(&mut [f64]) + Send + Sync + 'static {
    let (mut formulas, mut has_moved) = (Vec::new(), vec![false; model.variables.len()]);
    for Definition { source, variable, resistance, head, .. } in definitions.into_iter().rev() {
        if !relaxed(source) && !variables_in(model, source).iter().any(|&member| has_moved[member]) {
            continue;
        }
        has_moved[variable] = true;
        formulas.extend(match (source, head) {
            (Source::General(index), _) => Some(Formula::General(model.general[index].clone(), resistance)),
            (_, Some((cone, head))) => Some(Formula::Head(cone, head)),
            (Source::Row(row), None) => {
                let (linear, products) =
                    (model.rows.linear.get(row).to_vec(), model.rows.quadratic.get(row).to_vec());
                let term = linear.iter().copied().find(|term| term.index() == variable);
                term.map(|term| Formula::Row { linear, products, side: model.rows.upper[row], term })
            }
        });
    }
    move |x| {
        for formula in &formulas {
            formula.apply(x);
        }
    }
}

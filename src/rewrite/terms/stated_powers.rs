//! The general constraint `y = POW(x ^ p)`, as the row `y = h` with a term `h = x^p`.
//!
//! It then takes the same way as a power that is written in a row. As in Gurobi, a negative power needs a positive base.
//! The helper takes the place of `y` where that shows a form: in a product, and in a bound on the side that is not convex.

use foldhash::HashMap;

use crate::error::Error;
use crate::model::{Definition, Domain, Origin, Quadratic};
use crate::numeric::{Product, Term};
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::expression::{Expression, Place};
use crate::rewrite::base::stage::{Purpose, Stage};

pub(in crate::rewrite) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let mut helpers = HashMap::default();
    let stated = stage.model.definitions.iter().enumerate().filter(|(_, definition)| !definition.is_term());
    for (index, constraint) in stated.filter(|_| stage.purpose != Purpose::Export) {
        let Some((_, exponent)) = constraint.powers().next() else { continue };
        let (name, base, model) = (stage.name_of_power(index), constraint.operands()[0], edit.model());
        let result = model.variables.push(&name, f64::NEG_INFINITY, f64::INFINITY, Domain::CONTINUOUS);
        model.rows.push(
            format_args!("{name}_value"),
            0.0,
            0.0,
            [Term::new(constraint.result, 1.0), Term::new(result, -1.0)],
        );
        if exponent < 0.0 && model.variables.hull(base).0 < 0.0 {
            model.rows.push(format_args!("{name}_sign"), 0.0, f64::INFINITY, [Term::new(base, 1.0)]);
        }
        let origin = Origin::Term(Some(constraint.name.clone()));
        model.definitions[index] = Definition { name, result, origin, ..constraint.clone() };
        let (own, variables) = (constraint.result, &stage.model.variables);
        edit.on_presolve(move |x| x[result] = x[own]);
        if stage.model.variables.domain[own] == Domain::CONTINUOUS
            && variables.lower[own] < variables.upper[own]
        {
            move_bound(stage, edit, index, own, exponent);
            helpers.insert(own, result);
        }
    }
    if !helpers.is_empty() {
        into_products(stage, edit, &helpers);
    }
    Ok(())
}

/// The helper is then alone in a row, where it can be compared through its base.
fn move_bound(stage: &Stage<'_>, edit: &mut Edit<'_>, index: usize, own: usize, exponent: f64) {
    let (variables, model) = (&stage.model.variables, edit.model());
    let sides = match exponent {
        1.0 => return,
        0.0..1.0 if variables.upper[own].is_finite() => {
            (f64::NEG_INFINITY, std::mem::replace(&mut model.variables.upper[own], f64::INFINITY))
        }
        ..0.0 | 1.0.. if variables.lower[own] > 0.0 => {
            (std::mem::replace(&mut model.variables.lower[own], 0.0), f64::INFINITY)
        }
        _ => return,
    };
    let Definition { name, result, .. } = &model.definitions[index];
    model.rows.push(format_args!("{name}_bound"), sides.0, sides.1, [Term::new(*result, 1.0)]);
}

/// Only where a row or the objective is not convex as it stands.
fn into_products(stage: &Stage<'_>, edit: &mut Edit<'_>, helpers: &HashMap<usize, usize>) {
    let (model, convexity) = (&*stage.model, stage.convexity());
    let image = |j: usize| helpers.get(&j).copied().unwrap_or(j);
    let is_mixed = |product: &Product| {
        let (factors, domain) = (product.factors(), &model.variables.domain);
        !product.is_square() && factors != factors.map(image) && factors.iter().all(|&j| !domain[j].integer)
    };
    for place in stage.quadratic_rows().map(Place::Row).chain([Place::Objective]) {
        let mut expression = Expression::at(model, place);
        let Quadratic { terms, products, .. } = &mut expression.function;
        let is_convex = || match place {
            Place::Row(row) => convexity.row(row).is_ok(),
            Place::Objective => convexity.objective().is_ok(),
        };
        if products.iter().any(is_mixed) && !is_convex() {
            terms.iter_mut().for_each(|term| *term = Term::new(image(term.index()), term.coefficient));
            for product in products {
                let [i, j] = product.factors().map(image);
                *product = Product::new(i, j, product.coefficient);
            }
            edit.replace(expression);
        }
    }
}

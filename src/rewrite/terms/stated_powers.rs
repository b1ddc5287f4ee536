//! The general constraint `y = POW(x ^ p)`, as the row `y = h` with a term `h = x^p`.
//!
//! It then takes the same way as a power that is written in a row. As in Gurobi, a negative power needs a positive base.

use crate::error::Error;
use crate::model::{Definition, Domain, Origin};
use crate::numeric::Term;
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::stage::{Purpose, Stage};

pub(in crate::rewrite) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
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
        let own = constraint.result;
        edit.on_presolve(move |x| x[result] = x[own]);
    }
    Ok(())
}

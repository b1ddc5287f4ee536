//! Piecewise-linear costs as files can hold them.
//!
//! In a file, such a cost replaces its variable's linear one, and a variable has one at most. Any
//! other becomes the cost of a new variable, which a `PWL` constraint defines.

use std::borrow::Cow;

use crate::model::{Definition, Domain, Function, Model, PiecewiseCost};

pub fn separated(model: Cow<'_, Model>) -> Cow<'_, Model> {
    let mut costed = foldhash::HashSet::default();
    let (alone, shared): (Vec<_>, Vec<_>) = (model.piecewise_costs.iter().cloned())
        .partition(|cost| model.variables.cost[cost.variable] == 0.0 && costed.insert(cost.variable));
    if shared.is_empty() {
        return model;
    }
    let (prefix, mut model) = (model.fresh_prefix(), model.into_owned());
    model.piecewise_costs = alone;
    for (number, PiecewiseCost { variable, points }) in (1..).zip(shared) {
        let name = format!("{prefix}cost{number}");
        let result = model.variables.push(&name, f64::NEG_INFINITY, f64::INFINITY, Domain::CONTINUOUS);
        model.variables.cost[result] = 1.0;
        model.definitions.push(Definition::stated(name, result, Function::Piecewise(points), &[variable]));
    }
    Cow::Owned(model)
}

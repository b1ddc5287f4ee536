//! The vertex rule: a bounded variable in no row, along which the objective is linear or concave, is best at a bound.
//!
//! So it becomes `l + (u - l) z` for a binary `z`, and its products have an exact linear form. The optimum is kept,
//! but the points between the bounds are not.

use super::base::edit::Edit;
use super::base::expression::{Expression, Place};
use super::base::record::Label;
use super::base::stage::Stage;
use crate::error::Error;
use crate::model::{Domain, Quadratic};
use crate::numeric::{Term, variables_of};

const LABEL: Label = Label("vertex", "a variable that is best at one of its bounds, as a binary");

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    if !stage.options.nonconvex || stage.options.all_points || !stage.faults().contains(&Place::Objective) {
        return Ok(());
    }
    let (model, variables) = (&*stage.model, &stage.model.variables);
    let mut is_held: Vec<bool> =
        variables.domain.iter().map(|&domain| domain != Domain::CONTINUOUS).collect();
    let in_cones =
        model.factored.iter().flat_map(|row| row.y.terms.items.iter().chain(&row.sides.terms.items));
    let in_terms = in_cones.chain(model.sos.iter().flat_map(|set| &set.members)).map(Term::index);
    (0..model.rows.len())
        .flat_map(|row| model.rows.variables(row))
        .chain(in_terms)
        .for_each(|j| is_held[j] = true);
    for square in model.objective.quadratic.iter().filter(|product| product.is_square()) {
        is_held[square.first as usize] |= model.objective.sense.sign() * square.coefficient > 0.0;
    }
    let mut images = foldhash::HashMap::default();
    for j in variables_of(&model.objective.quadratic).into_iter().filter(|&j| !is_held[j]) {
        let (low, high) = variables.hull(j);
        if low < high && (high - low).is_finite() {
            let binary = edit.add_binary();
            edit.add_row(vec![Term::new(j, 1.0), Term::new(binary, low - high)], low, low);
            edit.on_presolve(move |x| x[binary] = f64::from(x[j] - low > high - x[j]));
            edit.note_lost_points(LABEL, Some(variables.names.get(j)));
            images.insert(j, Quadratic::variable(binary).times(high - low).plus(Quadratic::number(low)));
        }
    }
    if images.is_empty() {
        return Ok(());
    }
    let (mut objective, mut function) = (Expression::at(model, Place::Objective), Quadratic::default());
    let image = |j: usize| images.get(&j).cloned().unwrap_or_else(|| Quadratic::variable(j));
    for term in &objective.function.terms {
        function.append(image(term.index()).times(term.coefficient));
    }
    for product in &objective.function.products {
        let [x, y] = product.factors().map(image);
        function.add_product(product.coefficient, x.linear_part(), y.linear_part());
    }
    objective.function = function;
    edit.replace(objective);
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::options::Options;
    use crate::rewrite::tests::lp;
    use crate::rewrite::{Purpose, rewrite};

    #[test]
    fn only_a_free_standing_concave_variable_moves_to_its_bounds() {
        let objective = "min; [ -2 a^2 + 2 b^2 + 2 a * b + 2 b * c + 2 c * d + 2 d * e ] / 2";
        let model = lp(&format!("{objective};st; d + e <= 1;bounds; -1 <= a <= 2; b <= 1; c <= 3"));
        let options = Options::new().with_nonconvex(true);
        let rewritten = rewrite(&model, Purpose::Solve, &options).unwrap();
        assert_eq!(rewritten.record.rewrites[0].names, ["a", "c"]);
        for point in [[-1.0, 0.5, 3.0, 0.25, 0.5], [2.0, 1.0, 0.0, 1.0, 0.0]] {
            let lifted = rewritten.record.presolve(&point);
            assert_eq!(rewritten.model.objective_at(&lifted).value(), model.objective_at(&point).value());
        }
        assert!(
            !rewrite(&model, Purpose::Solve, &options.with_all_points(true)).unwrap().record.loses_points
        );
    }
}

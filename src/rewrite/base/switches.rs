//! Which binary switches each variable off.

use super::edit::When;
use crate::analysis::Bounds;
use crate::model::{Model, Role};
use crate::numeric::Term;

/// For each variable, a condition without which it is zero. A binary is its own.
pub(in crate::rewrite) fn find(model: &Model, bounds: &Bounds) -> Vec<Option<When>> {
    let (rows, variables) = (&model.rows, &model.variables);
    let is_binary =
        |j: usize| bounds.is_binary(model, j) && bounds.lower[j].round() < bounds.upper[j].round();
    // The conditions without which a variable is at most zero, and at least zero.
    let mut signs: Vec<[Vec<When>; 2]> = vec![Default::default(); variables.len()];
    let mut learn = |terms: &[Term], side: f64, when: When| {
        let is_never_negative = |term: &Term| {
            (if term.coefficient > 0.0 { bounds.lower[term.index()] } else { -bounds.upper[term.index()] })
                >= 0.0
        };
        if side == 0.0 && (terms.len() == 1 || terms.iter().all(is_never_negative)) {
            terms.iter().for_each(|term| signs[term.index()][usize::from(term.coefficient < 0.0)].push(when));
        }
    };
    for row in (0..rows.len()).filter(|&row| rows.quadratic.get(row).is_empty()) {
        for (sign, side) in [(1.0, rows.upper[row]), (-1.0, -rows.lower[row])] {
            let terms = rows.linear.get(row).iter().map(|term| term.times(sign));
            let (binaries, others): (Vec<Term>, Vec<Term>) = terms.partition(|term| is_binary(term.index()));
            match (rows.role[row], &binaries[..]) {
                (Role::Indicator { variable, value }, []) if is_binary(variable as usize) => {
                    learn(&others, side, When { binary: variable as usize, value: !value });
                }
                (Role::Plain | Role::Lazy, [switch]) => {
                    let value = switch.coefficient < 0.0;
                    learn(
                        &others,
                        side - switch.coefficient.max(0.0),
                        When { binary: switch.index(), value },
                    );
                }
                _ => {}
            }
        }
    }
    let switch = |(j, [at_most, at_least]): (usize, &[Vec<When>; 2])| match (
        bounds.lower[j] >= 0.0,
        bounds.upper[j] <= 0.0,
    ) {
        _ if is_binary(j) => Some(When::on(j)),
        (true, _) => at_most.first().copied(),
        (_, true) => at_least.first().copied(),
        _ => at_most
            .iter()
            .copied()
            .find(|a| at_least.iter().any(|b| (a.binary, a.value) == (b.binary, b.value))),
    };
    signs.iter().enumerate().map(switch).collect()
}

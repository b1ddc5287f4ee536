//! Semi-continuous variables, indicators and SOS sets as rows on binary variables.
//!
//! Each needs a finite range to switch off. One whose range cannot be proved stays as it is: the
//! solver here branches on it, and a conversion warns of it.

use super::base::advice;
use super::base::edit::{Edit, When};
use super::base::expression::Expression;
use super::base::record::Label;
use super::base::stage::Stage;
use crate::error::{Error, listed};
use crate::model::{Role, Sos, heaviest_window};
use crate::numeric::{Interval, ROW_ROUNDINGS, Term, largest_coefficient};
use crate::rewrite::base::stage::Purpose;

const SEMI_CONTINUOUS: Label = Label("semi_continuous", "a semi-continuous variable as rows on a binary");
const INDICATOR: Label = Label("indicator", "an indicator as a big-M row, from proved bounds");
const SOS: Label = Label("sos", "an SOS set as rows on binaries");

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    if stage.purpose == Purpose::Convert {
        return Ok(());
    }
    let model = &*stage.model;
    // The names of what stays, and their variables.
    let (mut kept, mut members) = (Vec::new(), Vec::new());
    for variable in (0..model.variables.len()).filter(|&variable| model.variables.domain[variable].semi) {
        let name = model.variables.names.get(variable);
        if semi_continuous(stage, edit, variable) {
            edit.note(SEMI_CONTINUOUS, Some(name));
        } else {
            kept.push(name);
            members.push(variable);
        }
    }
    for (row, &role) in model.rows.role.iter().enumerate() {
        let Role::Indicator { variable, value } = role else { continue };
        if indicator(stage, edit, row, When { binary: variable as usize, value })? {
            edit.note(INDICATOR, Some(model.row_name(row)));
        } else {
            kept.push(model.row_name(row));
            members.extend(model.rows.linear.get(row).iter().map(Term::index));
        }
    }
    let mut kept_sets = Vec::new();
    for set in &model.sos {
        if ordered_set(stage, edit, set) {
            edit.note(SOS, Some(&set.name));
        } else {
            kept.push(&set.name);
            members.extend(set.members.iter().map(Term::index));
            kept_sets.push(set.clone());
        }
    }
    if kept_sets.len() < model.sos.len() {
        edit.model().sos = kept_sets;
    }
    if !kept.is_empty() {
        edit.warn(format!(
            "{} cannot be written as rows without finite bounds on {}, so the file still has SOS sets, indicators \
             or semi-continuous variables, which HiGHS, CBC and GLPK do not all read",
            listed(kept.iter().map(|name| format!("`{}`", name.escape_debug())), kept.len()),
            advice::unbounded_among(stage, &members)
        ));
    }
    Ok(())
}

/// `lower * on <= x <= upper * on`
fn semi_continuous(stage: &Stage<'_>, edit: &mut Edit<'_>, variable: usize) -> bool {
    let variables = &stage.model.variables;
    let (lower, upper) = (variables.lower[variable], variables.upper[variable]);
    if lower > 0.0 || upper < 0.0 {
        let proven = stage.proven().of(variable);
        let range = Interval { low: lower.max(proven.low), high: upper.min(proven.high) };
        if !can_gate(edit, range) {
            return false;
        }
        let on = edit.add_binary();
        gate(edit, variable, &[on], range);
        edit.on_presolve(move |x| x[on] = f64::from(x[variable] != 0.0));
    }
    let edited = &mut edit.model().variables;
    (edited.lower[variable], edited.upper[variable]) = variables.hull(variable);
    edited.domain[variable].semi = false;
    true
}

/// One big-M row for each side.
fn indicator(stage: &Stage<'_>, edit: &mut Edit<'_>, row: usize, when: When) -> Result<bool, Error> {
    let (rows, variables) = (&stage.model.rows, &stage.model.variables);
    let (lower, upper) = variables.hull(when.binary);
    if !variables.domain[when.binary].integer || lower <= -1.0 || upper >= 2.0 {
        let (row, binary) = (rows.names.get(row).escape_debug(), stage.quoted(when.binary));
        return Err(Error::Unsupported(format!(
            "the indicator `{row}` is switched by {binary}, which is not binary"
        )));
    }
    let mut sides = Vec::new();
    for (sign, side) in [(1.0, rows.upper[row]), (-1.0, -rows.lower[row])] {
        let terms: Vec<Term> = rows.linear.get(row).iter().map(|term| term.times(sign)).collect();
        // An M of pure rounding would keep the binary off.
        let highest = stage.implied().of_terms(&terms).high;
        if side == f64::INFINITY || highest - side <= ROW_ROUNDINGS * f64::EPSILON * side.abs() {
            continue;
        }
        let reach = stage.proven().of_terms(&terms).high.max(side);
        let others = if terms.is_empty() { f64::INFINITY } else { largest_coefficient(&terms) };
        if !edit.is_usable(reach - side, others) {
            return Ok(false);
        }
        sides.push((terms, side, reach));
    }
    let mut written: Vec<_> =
        sides.into_iter().map(|(terms, side, reach)| edit.big_m(when, terms, side, reach)).collect();
    // A row that always holds still keeps its place, and a file wants a term in it.
    let (terms, side) = written.pop().unwrap_or((vec![Term::new(when.binary, 1.0)], 1.0));
    edit.replace(Expression::linear(row, terms, f64::NEG_INFINITY, side));
    for (terms, side) in written {
        edit.add_at_most(terms, side);
    }
    Ok(true)
}

/// One binary for each window of neighbours that may be nonzero, and at most one is on.
fn ordered_set(stage: &Stage<'_>, edit: &mut Edit<'_>, set: &Sos) -> bool {
    let (members, order) = (set.ordered(), usize::from(set.order));
    if members.len() <= order {
        return true;
    }
    if !members.iter().all(|&member| can_gate(edit, stage.proven().of(member))) {
        return false;
    }
    let windows: Vec<usize> = (0..=members.len() - order).map(|_| edit.add_binary()).collect();
    for (place, &member) in members.iter().enumerate() {
        let own = &windows[(place + 1).saturating_sub(order)..windows.len().min(place + 1)];
        gate(edit, member, own, stage.proven().of(member));
    }
    edit.add_at_most(windows.iter().map(|&window| Term::new(window, 1.0)).collect(), 1.0);
    edit.on_presolve(move |x| {
        let heaviest = heaviest_window(&members, order, |j| x[j].abs());
        for (start, &window) in windows.iter().enumerate() {
            x[window] = f64::from(start == heaviest);
        }
    });
    true
}

fn can_gate(edit: &Edit<'_>, range: Interval) -> bool {
    edit.is_usable(range.low, 1.0) && edit.is_usable(range.high, 1.0)
}

/// `low * on <= x <= high * on`, where `on` is the sum of `binaries`.
fn gate(edit: &mut Edit<'_>, variable: usize, binaries: &[usize], range: Interval) {
    for (limit, lower, upper) in [(range.low, 0.0, f64::INFINITY), (range.high, f64::NEG_INFINITY, 0.0)] {
        let (least, most) = edit.model().variables.hull(variable);
        if limit == 0.0 && least >= lower && most <= upper {
            continue;
        }
        edit.uses_big_m(limit, 1.0);
        let on = binaries.iter().map(|&binary| Term::new(binary, -limit));
        edit.add_row(on.chain([Term::new(variable, 1.0)]).collect(), lower, upper);
    }
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, lp};

    #[test]
    fn each_switch_keeps_its_points() {
        assert_exact(
            super::apply,
            "semi_continuous",
            &lp("min; x + y; st; x + y >= 1; bounds; 1 <= x <= 3; semi; x"),
        );
        assert_exact(
            super::apply,
            "indicator",
            &lp("min; x - 2 z; st; z = 1 -> x >= 2; bounds; -2 <= x <= 3; binaries; z"),
        );
        assert_exact(
            super::apply,
            "sos",
            &lp("max; x + y + w; st; x + y + w <= 5; sos; s: S2 :: x:1 y:2 w:3"),
        );
    }
}

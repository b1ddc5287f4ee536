//! Which variables are integers. A file tells this only by their order.
//!
//! Three groups of nonlinear variables come first, each with its integers last: those in both rows
//! and objectives, then the group whose count in the header is the smaller, then the other. Linear
//! variables follow: continuous, binary, integer. By the format's rule the larger count is the end of
//! the last group. Until 2022 JuMP left the middle group out of that count. Its rule is used only for a
//! file that the format's own cannot fit.

use std::ops::Range;

use super::expression::Item;
use super::parse::{File, Function};
use crate::format::ReadErrorKind;
use crate::format::input::error::Fault;

/// The ranges of integers. The last is that of the linear binaries.
pub fn ranges(file: &File<'_>) -> Result<[Range<usize>; 5], Fault> {
    let [both, in_rows, in_objectives] = file.header.nonlinear;
    let (end, old_end) = (in_rows.max(in_objectives), (in_rows + in_objectives).saturating_sub(both));
    let standard = ranges_to(file, end);
    let fits = standard.is_some() && nonlinear_end(file) <= end;
    let old = (!fits && has_old_jump_counts(file)).then(|| ranges_to(file, old_end)).flatten();
    old.or(standard).ok_or_else(|| {
        let message = "the header's counts of nonlinear and integer variables do not add up";
        Fault::unplaced(ReadErrorKind::Invalid, message)
    })
}

/// The ranges if the nonlinear variables stop at `end`, unless the counts then contradict each other.
fn ranges_to(file: &File<'_>, end: usize) -> Option<[Range<usize>; 5]> {
    let header = file.header;
    let [both, in_rows, in_objectives] = header.nonlinear;
    let [of_both, of_rows, of_objectives] = header.nonlinear_integers;
    let middle = in_rows.min(in_objectives);
    let (of_middle, of_last) =
        if in_objectives > in_rows { (of_rows, of_objectives) } else { (of_objectives, of_rows) };
    let last = |count: usize, group: Range<usize>| {
        let start = group.end.checked_sub(count)?;
        (start >= group.start && group.end <= header.variables).then_some(start..group.end)
    };
    let integers = last(header.linear_integers, end..header.variables)?;
    let binaries = last(header.linear_binaries, end..integers.start)?;
    Some([
        last(of_both, 0..both)?,
        last(of_middle, both..middle)?,
        last(of_last, middle..end)?,
        integers,
        binaries,
    ])
}

/// The variables in a function's expression, defined ones too.
fn in_expression<'a>(file: &'a File<'_>, function: &Function) -> impl Iterator<Item = usize> + use<'a> {
    file.nodes(function).iter().filter_map(|node| match node.item {
        Item::Variable(variable) => Some(variable),
        _ => None,
    })
}

/// The place after the last variable that an expression holds.
fn nonlinear_end(file: &File<'_>) -> usize {
    let used = file.rows.iter().chain(&file.objectives).flat_map(|function| in_expression(file, function));
    used.filter(|&variable| variable < file.header.variables).max().map_or(0, |last| last + 1)
}

/// Whether the counts are those that JuMP gave such a model. It took every variable of a nonlinear
/// function for nonlinear.
fn has_old_jump_counts(file: &File<'_>) -> bool {
    let header = file.header;
    if header.defined_variables > 0 {
        return false;
    }
    let marks = |functions: &mut dyn Iterator<Item = &Function>| {
        let mut marks = vec![false; header.variables];
        for function in functions {
            for variable in
                function.terms.iter().map(|term| term.index()).chain(in_expression(file, function))
            {
                marks[variable] = true;
            }
        }
        marks
    };
    let in_rows = marks(&mut file.rows.iter().take(header.nonlinear_rows));
    let in_objectives =
        marks(&mut file.objectives.iter().filter(|objective| file.nodes(objective).len() > 1));
    let count = |marks: &[bool]| marks.iter().filter(|&&mark| mark).count();
    let both = in_rows.iter().zip(&in_objectives).filter(|&(&row, &objective)| row && objective).count();
    header.nonlinear == [both, count(&in_rows), count(&in_objectives)]
}

//! Which variables are integers. A file tells this only by their order.
//!
//! Three groups of nonlinear variables come first, each with its integers last: those in both rows
//! and objectives, then the group whose count in the header is the smaller, then the other. Linear
//! variables follow: continuous, binary, integer. AMPL and Pyomo make the larger count the end of
//! the last group. JuMP leaves the middle group out of it, so its files have to be told apart.

use std::ops::Range;

use super::expression::Item;
use super::parse::{File, Function};
use crate::format::ReadErrorKind;
use crate::format::input::error::Fault;

/// The ranges of integers. The last is that of the linear binaries.
pub fn ranges(file: &File<'_>) -> Result<[Range<usize>; 5], Fault> {
    let header = file.header;
    let [both, in_rows, in_objectives] = header.nonlinear;
    let [of_both, of_rows, of_objectives] = header.nonlinear_integers;
    let (middle, larger) = (in_rows.min(in_objectives), in_rows.max(in_objectives));
    let end = if is_from_jump(file) { in_rows + in_objectives - both } else { larger };
    let (of_middle, of_last) =
        if in_objectives > in_rows { (of_rows, of_objectives) } else { (of_objectives, of_rows) };
    let last = |count: usize, group: Range<usize>| {
        let start = group
            .end
            .checked_sub(count)
            .filter(|&start| start >= group.start && group.end <= header.variables);
        start.map(|start| start..group.end).ok_or_else(|| {
            Fault::unplaced(
                ReadErrorKind::Invalid,
                "the header's counts of nonlinear and integer variables do not add up",
            )
        })
    };
    let integers = last(header.linear_integers, end..header.variables)?;
    let binaries = last(header.linear_binaries, end..integers.start)?;
    Ok([
        last(of_both, 0..both)?,
        last(of_middle, both..middle)?,
        last(of_last, middle..end)?,
        integers,
        binaries,
    ])
}

/// Whether the header looks like JuMP's, and has the counts that JuMP would give this model: it takes
/// every variable of a nonlinear function for nonlinear.
fn is_from_jump(file: &File<'_>) -> bool {
    let header = file.header;
    if !header.is_bare || header.defined_variables > 0 {
        return false;
    }
    let marks = |functions: &mut dyn Iterator<Item = &Function>| {
        let mut marks = vec![false; header.variables];
        for function in functions {
            for term in &function.terms {
                marks[term.index()] = true;
            }
            for node in file.nodes(function) {
                if let Item::Variable(variable) = node.item {
                    marks[variable] = true;
                }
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

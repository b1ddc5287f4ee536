//! The sign of a linear function, from multiples of one or two rows.
//!
//! Bounds alone miss that `100 - a - b` is positive under `a + b <= 99 z`. For any multiple `k` of a row,
//! `f = k row + (f - k row)`: the row's sides limit the first part, and the bounds the second.

use std::collections::VecDeque;

use super::bounds::Bounds;
use crate::model::Model;
use crate::numeric::{Affine, Interval, LAST_DIGITS, Lists, Term, coefficient, merge_terms};

const MOST_ROWS: usize = 2;
/// One search visits this many coefficients, and this many more for each of the function's own.
const WORK: [usize; 2] = [8192, 16];

/// For each variable, its coefficients in the rows that may be used.
pub(super) struct Columns(Lists<Term>);

impl Columns {
    /// A row that holds a helper does not count, since its term may yet be relaxed.
    pub fn new(model: &Model) -> Self {
        let (rows, is_helper) = (&model.rows, model.helpers());
        let is_usable = |&row: &usize| {
            rows.is_firm_linear(row) && !rows.linear.get(row).iter().any(|term| is_helper[term.index()])
        };
        Self(rows.linear.columns_of((0..rows.len()).filter(is_usable), is_helper.len()))
    }

    /// Narrows the function's `range`, until zero is outside it or the work is spent.
    pub fn narrowed(
        &self,
        model: &Model,
        bounds: &Bounds,
        function: Affine<'_>,
        mut range: Interval,
    ) -> Interval {
        let mut work = WORK[0] + WORK[1] * function.terms.len();
        let mut queue = VecDeque::from([(function.terms.to_vec(), Interval::point(function.constant), 1)]);
        while let Some((terms, taken, count)) = queue.pop_front() {
            let columns =
                terms.iter().filter(|term| term.index() < self.0.len()).map(|term| self.0.get(term.index()));
            let mut seen = foldhash::HashSet::default();
            for row in columns.flatten().map(Term::index).take(work).filter(|&row| seen.insert(row)) {
                let own = model.rows.linear.get(row);
                let Some(left) = work.checked_sub(terms.len() + own.len()) else { continue };
                work = left;
                for multiple in multiples(&terms, own) {
                    let sides = model.rows.sides(row);
                    let (rest, taken) = (less(&terms, multiple, own), sum(taken, sides.times(multiple)));
                    range = range.common(sum(taken, bounds.of_terms(&rest)));
                    if range.low > 0.0 || range.high < 0.0 {
                        return range;
                    }
                    queue.extend((count < MOST_ROWS).then_some((rest, taken, count + 1)));
                }
            }
        }
        range
    }
}

/// The least and the greatest that cancel a variable. These leave the shared terms on one side of zero.
fn multiples(terms: &[Term], row: &[Term]) -> impl Iterator<Item = f64> + use<> {
    let ratios = row.iter().filter_map(|term| Some(coefficient(terms, term.index())? / term.coefficient));
    let Interval { low, high } = ratios.map(Interval::point).fold(Interval::EMPTY, Interval::hull);
    [low, high].into_iter().take(if low == high { 1 } else { 2 }).filter(|multiple| multiple.is_normal())
}

fn less(terms: &[Term], multiple: f64, row: &[Term]) -> Vec<Term> {
    let mut rest: Vec<Term> =
        terms.iter().copied().chain(row.iter().map(|term| term.times(-multiple))).collect();
    merge_terms(&mut rest);
    rest.retain(|term| {
        term.coefficient.abs() > LAST_DIGITS * coefficient(terms, term.index()).map_or(0.0, f64::abs)
    });
    rest
}

/// An end that only rounding keeps from zero is zero.
fn sum(a: Interval, b: Interval) -> Interval {
    let Interval { low, high } = a.plus(b);
    let cleaned = |end: f64, part: f64| {
        if end.is_finite() && end.abs() <= LAST_DIGITS * part.abs() { 0.0 } else { end }
    };
    Interval { low: cleaned(low, a.low), high: cleaned(high, a.high) }
}

#[cfg(test)]
mod tests {
    use super::{Affine, Bounds, Columns, Term};

    #[test]
    fn one_or_two_rows_give_the_least_value() {
        for (rows, weights, constant, least) in [
            ("a + b - 99 c <= 0\nbounds\n c <= 1", [-1.0, -1.0, 0.0], 100.0, 1.0),
            ("c - a - b = 0\n a + b <= 99", [0.0, 0.0, -1.0], 100.0, 1.0),
            ("a - 0.75 b <= 0\n a >= 3", [-1.0, 1.0, 0.0], 0.0, 1.0),
            ("a + b + c >= 1", [2.0, 3.0, 4.0], 0.0, 2.0),
            ("0.3 a + 0.3 b + c <= 30", [-1.0, -1.0, 0.0], 100.0, 0.0),
            ("a + b - c <= 99\nbounds\n c <= 5", [-1.0, -1.0, 0.0], 100.0, -4.0),
        ] {
            let text = format!("min\n a + b + c\nst\n {rows}\nend");
            let model = crate::format::read(text.as_bytes(), "test.lp", None).unwrap().model;
            let terms: Vec<Term> =
                (0..3).filter(|&j| weights[j] != 0.0).map(|j| Term::new(j, weights[j])).collect();
            let (bounds, function) = (Bounds::implied(&model), Affine { terms: &terms, constant });
            let range = Columns::new(&model).narrowed(&model, &bounds, function, bounds.of_affine(function));
            assert!((range.low - least).abs() <= 1e-12 * least.abs(), "{rows}: {range:?}");
        }
    }
}

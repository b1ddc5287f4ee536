//! The values that functions and helpers can take, by the variables' bounds and the linear rows.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::bounds::Bounds;
use super::combination::Columns;
use crate::model::{Definition, Function, Model, Quadratic, STEEPER_THAN_A_ROOT, proportion};
use crate::numeric::{Affine, Interval, LAST_DIGITS, Term, coefficient};

/// How many rows on the same variables are searched for a multiple of a function.
const SEARCHED: usize = 16;

impl Bounds {
    pub fn of_quadratic(&self, function: &Quadratic) -> Interval {
        quadratic_range(self, function, |affine| self.of_affine(affine))
    }

    /// The values of a definition's function over the box.
    pub fn of_definition(&self, definition: &Definition) -> Interval {
        let arguments: Vec<Interval> =
            definition.arguments.iter().map(|argument| self.of_quadratic(argument)).collect();
        let range = definition.function.range(&arguments);
        match &definition.arguments[..] {
            [top, bottom]
                if definition.function == Function::ratio() && top.is_affine() && bottom.is_affine() =>
            {
                self.mediant(top, bottom).map_or(range, |mediant| range.common(mediant))
            }
            _ => range,
        }
    }

    /// A ratio of sums lies among the ratios of their terms, if no term of the divisor is negative.
    fn mediant(&self, top: &Quadratic, bottom: &Quadratic) -> Option<Interval> {
        let own =
            |function: &Quadratic, term: &Term| coefficient(&function.terms, term.index()).unwrap_or(0.0);
        let terms = top.terms.iter().chain(&bottom.terms);
        let pairs = terms.clone().map(|term| (own(top, term), own(bottom, term)));
        let constants =
            (top.constant != 0.0 || bottom.constant != 0.0).then_some((top.constant, bottom.constant));
        let pairs = pairs.chain(constants);
        let applies = pairs.clone().all(|(_, below)| below > 0.0)
            && terms.clone().all(|term| self.lower[term.index()] >= 0.0);
        let at_zero = if constants.is_some() { Interval::EMPTY } else { Interval::point(0.0) };
        applies
            .then(|| pairs.map(|(above, below)| Interval::point(above / below)).fold(at_zero, Interval::hull))
    }
}

fn quadratic_range(
    bounds: &Bounds,
    function: &Quadratic,
    of_affine: impl Fn(Affine<'_>) -> Interval,
) -> Interval {
    let products = function.products.iter().map(|&product| bounds.of_product(product));
    let squares =
        function.squares.iter().map(|square| of_affine(square.base()).squared().times(square.weight));
    products.chain(squares).fold(of_affine(function.linear_part()), Interval::plus)
}

/// Ranges that hold wherever the linear rows do and each helper equals its term.
pub(crate) struct Ranges<'a> {
    model: &'a Model,
    bounds: Bounds,
    /// The linear rows of several terms, by their variables.
    rows: OnceLock<HashMap<Vec<u32>, Vec<usize>>>,
    columns: OnceLock<Columns>,
}

impl<'a> Ranges<'a> {
    pub fn new(model: &'a Model, implied: Bounds) -> Self {
        let mut ranges = Self { model, bounds: implied, rows: OnceLock::new(), columns: OnceLock::new() };
        model.terms().for_each(|term| ranges.add(term));
        ranges
    }

    /// Gives a helper, which may be new, the range of its term. What rows ask of it does not count, since it may yet be relaxed.
    pub fn add(&mut self, term: &Definition) {
        let range = term.function.range(&self.of_arguments(term));
        for (ends, end) in [(&mut self.bounds.lower, range.low), (&mut self.bounds.upper, range.high)] {
            ends.resize(ends.len().max(term.result + 1), end);
            ends[term.result] = end;
        }
    }

    pub fn of_variable(&self, variable: usize) -> Interval {
        self.bounds.of(variable)
    }

    pub fn of_arguments(&self, definition: &Definition) -> Vec<Interval> {
        match definition.function {
            Function::Monomial(_) => {
                definition.powers().map(|(base, exponent)| self.of_base(base, exponent)).collect()
            }
            _ => definition.arguments.iter().map(|argument| self.of(argument)).collect(),
        }
    }

    /// As [`of`](Self::of), with a further search if a divisor, or the base of a steep or an odd power, may reach zero.
    pub fn of_base(&self, base: &Quadratic, exponent: f64) -> Interval {
        let range = self.of(base);
        let is_unsigned = range.low < 0.0 && range.high > 0.0;
        // Propagation has done all that one row can for one variable.
        let may_vanish = (range.low == 0.0 || range.high == 0.0) && base.terms.len() > 1;
        let is_open = match exponent {
            ..0.0 => is_unsigned || may_vanish,
            ..STEEPER_THAN_A_ROOT => range.low <= 0.0 && base.terms.len() > 1,
            _ => is_unsigned && exponent > 1.0 && exponent % 2.0 == 1.0,
        };
        if !is_open || !base.is_affine() {
            return range;
        }
        self.columns.get_or_init(|| Columns::new(self.model)).narrowed(
            self.model,
            &self.bounds,
            base.linear_part(),
            range,
        )
    }

    /// The function must be merged. An end that only rounding keeps from zero is zero, as in `N^2 / n - N` at `n = N`.
    pub fn of(&self, function: &Quadratic) -> Interval {
        let Interval { low, high } = quadratic_range(&self.bounds, function, |affine| self.of_affine(affine));
        let cleaned = |end: f64| if end.abs() <= LAST_DIGITS * function.constant.abs() { 0.0 } else { end };
        Interval { low: cleaned(low), high: cleaned(high) }
    }

    /// A row on the same variables, such as `x - y >= 1`, may say more than their bounds do.
    fn of_affine(&self, function: Affine<'_>) -> Interval {
        let (mut range, rows) = (self.bounds.of_affine(function), &self.model.rows);
        if function.terms.len() < 2 {
            return range;
        }
        let key = |terms: &[Term]| terms.iter().map(|term| term.variable).collect::<Vec<u32>>();
        let by_variables = self.rows.get_or_init(|| {
            let mut found: HashMap<_, Vec<usize>> = HashMap::default();
            for row in (0..rows.len())
                .filter(|&row| rows.linear.get(row).len() > 1 && self.model.rows.is_firm_linear(row))
            {
                found.entry(key(rows.linear.get(row))).or_default().push(row);
            }
            found
        });
        for &row in by_variables.get(&key(function.terms)).into_iter().flatten().take(SEARCHED) {
            let activity = Affine { terms: rows.linear.get(row), constant: 0.0 };
            if let Some(factor) = proportion(Affine { constant: 0.0, ..function }, activity) {
                let sides = rows.sides(row);
                range = range.common(sides.times(factor).plus(Interval::point(function.constant)));
            }
        }
        range
    }
}

#[cfg(test)]
mod tests {
    use super::{Bounds, Interval, Quadratic, Ranges, Term};

    #[test]
    fn a_range_follows_from_bounds_and_from_a_parallel_row() {
        let text = "min\n x + y + z\nst\n 2 x - 2 y >= 3\nbounds\n 0.3 <= z <= 1\nend";
        let model = crate::format::read(text.as_bytes(), "test.lp", None).unwrap().model;
        let ranges = Ranges::new(&model, Bounds::implied(&model));
        let of = |terms: &[Term], constant| {
            ranges.of(&Quadratic { constant, ..Quadratic::from_parts(terms, &[]) })
        };
        assert_eq!(
            of(&[Term::new(0, -1.0), Term::new(1, 1.0)], 1.0),
            Interval { low: f64::NEG_INFINITY, high: -0.5 }
        );
        assert_eq!(of(&[Term::new(2, 1.0)], -0.1 - 0.2).low, 0.0);
    }
}

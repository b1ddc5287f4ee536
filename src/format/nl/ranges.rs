//! What the bounds and the linear rows prove about a function's sign.

use foldhash::HashMap;

use super::algebra::proportion;
use super::parse::File;
use crate::model::{Affine, Quadratic, Term, merge_terms};

/// How many rows on the same variables are searched for a multiple of a function.
const SEARCHED: usize = 16;

pub type Interval = (f64, f64);

pub struct Ranges {
    /// For each variable, the helpers included, limits that the model enforces.
    pub variables: Vec<Interval>,
    /// The linear rows of several terms, by their variables.
    rows: HashMap<Vec<u32>, Vec<(Vec<Term>, Interval)>>,
}

fn scaled((low, high): Interval, factor: f64) -> Interval {
    if factor > 0.0 { (low * factor, high * factor) } else { (high * factor, low * factor) }
}

fn shifted((low, high): Interval, by: f64) -> Interval {
    (low + by, high + by)
}

fn common(a: Interval, b: Interval) -> Interval {
    (a.0.max(b.0), a.1.min(b.1))
}

impl Ranges {
    pub fn new(file: &File<'_>, bounds: Vec<Interval>) -> Self {
        let mut ranges = Self { variables: bounds, rows: HashMap::default() };
        for (row, &sides) in file.rows.iter().zip(&file.sides) {
            let Some(constant) = file.constant(row) else { continue };
            let (mut terms, sides) = (row.terms.clone(), shifted(sides, -constant));
            merge_terms(&mut terms);
            if let [term] = terms[..] {
                let bounds = &mut ranges.variables[term.index()];
                *bounds = common(*bounds, scaled(sides, term.coefficient.recip()));
            } else {
                let variables = terms.iter().map(|term| term.variable).collect();
                ranges.rows.entry(variables).or_default().push((terms, sides));
            }
        }
        ranges
    }

    /// The function must be merged.
    pub fn of(&self, function: Affine<'_>) -> Interval {
        let mut range = (0.0, 0.0);
        for term in function.terms {
            let (low, high) = scaled(self.variables[term.index()], term.coefficient);
            range = (range.0 + low, range.1 + high);
        }
        if function.terms.len() > 1 {
            let variables: Vec<u32> = function.terms.iter().map(|term| term.variable).collect();
            for (terms, sides) in self.rows.get(&variables).into_iter().flatten().take(SEARCHED) {
                if let Some(factor) =
                    proportion(Affine { constant: 0.0, ..function }, Affine { terms, constant: 0.0 })
                {
                    range = common(range, scaled(*sides, factor));
                }
            }
        }
        shifted(range, function.constant)
    }

    pub fn is_never_negative(&self, function: &Quadratic) -> bool {
        function.curves_up() && self.of(function.linear_part()).0 >= 0.0
    }
}

//! Sparse Gaussian elimination on linear equalities.

use std::collections::BTreeMap;

use super::{Affine, Sum, Term};

/// A sum this small beside its terms is what rounding left of a zero.
const CANCELLED: f64 = 1e-13;
/// A pivot is at least this share of the largest that it could have been.
const PIVOT_SHARE: f64 = 0.1;

/// The value of a sum, or zero if it has cancelled.
pub(crate) fn cleaned(sum: Sum) -> f64 {
    if sum.value().abs() > CANCELLED * sum.magnitude { sum.value() } else { 0.0 }
}

/// `terms . x + constant = 0`, with no pivot of an earlier equation.
struct Equation {
    /// The model's row, or `None` for a variable that its bounds fix.
    row: Option<usize>,
    pivot: Term,
    terms: Vec<Term>,
    constant: f64,
    /// The multiples of earlier equations that were taken from the row.
    taken: Vec<Term>,
}

/// A function with no pivot left in it, and the multiples of equations that were taken from it.
pub(crate) struct Reduced {
    pub terms: Vec<Term>,
    pub constant: f64,
    taken: Vec<Term>,
}

#[derive(Default)]
pub(crate) struct Elimination {
    equations: Vec<Equation>,
    of_pivot: foldhash::HashMap<u32, usize>,
    /// Multiplications so far.
    pub work: usize,
}

impl Elimination {
    pub fn is_pivot(&self, variable: usize) -> bool {
        self.of_pivot.contains_key(&(variable as u32))
    }

    /// Adds `function = 0`. Its pivot is a variable that is not `wanted`, if one is left in it, so an
    /// equation whose pivot is wanted holds wanted variables alone.
    pub fn add(&mut self, row: Option<usize>, function: Affine<'_>, wanted: impl Fn(usize) -> bool) {
        let (Reduced { terms, constant, taken }, work) = self.reduce(function);
        self.work += work;
        let has_others = terms.iter().any(|term| !wanted(term.index()));
        let candidates = terms.iter().filter(|term| wanted(term.index()) != has_others);
        let largest = candidates.clone().map(|term| term.coefficient.abs()).fold(0.0, f64::max);
        // A coefficient of one usually marks the variable that the row defines, and divides exactly.
        let stable = candidates.filter(|term| term.coefficient.abs() >= PIVOT_SHARE * largest);
        if let Some(&pivot) = stable.max_by_key(|term| term.coefficient.abs() == 1.0) {
            self.of_pivot.insert(pivot.variable, self.equations.len());
            self.equations.push(Equation { row, pivot, terms, constant, taken });
        }
    }

    /// The function as it is where the equations hold, and the work that this took.
    pub fn reduce(&self, function: Affine<'_>) -> (Reduced, usize) {
        // Pivots come first in this order, and an equation brings in only later ones.
        let key = |variable: u32| (self.of_pivot.get(&variable).copied().unwrap_or(usize::MAX), variable);
        let mut sums: BTreeMap<(usize, u32), Sum> =
            function.terms.iter().map(|term| (key(term.variable), Sum::from(term.coefficient))).collect();
        let (mut constant, mut terms, mut taken) = (Sum::from(function.constant), Vec::new(), Vec::new());
        let mut work = function.terms.len();
        while let Some(((index, variable), sum)) = sums.pop_first() {
            let coefficient = cleaned(sum);
            match self.equations.get(index) {
                _ if coefficient == 0.0 => {}
                None => terms.push(Term { variable, coefficient }),
                Some(equation) => {
                    let multiple = coefficient / equation.pivot.coefficient;
                    for term in equation.terms.iter().filter(|term| term.variable != variable) {
                        sums.entry(key(term.variable)).or_default().add_product(-multiple, term.coefficient);
                    }
                    constant.add_product(-multiple, equation.constant);
                    taken.push(Term::new(index, multiple));
                    work += equation.terms.len();
                }
            }
        }
        (Reduced { terms, constant: cleaned(constant), taken }, work)
    }

    /// Writes a vector in the span of the equations as multiples of the rows that they came from.
    pub fn in_rows(&self, vector: &[Term]) -> Vec<(Option<usize>, f64)> {
        let mut multiples = vec![0.0; self.equations.len()];
        for term in self.reduce(Affine { terms: vector, constant: 0.0 }).0.taken {
            multiples[term.index()] = term.coefficient;
        }
        for (index, equation) in self.equations.iter().enumerate().rev() {
            for earlier in &equation.taken {
                multiples[earlier.index()] -= multiples[index] * earlier.coefficient;
            }
        }
        let rows = self.equations.iter().map(|equation| equation.row);
        rows.zip(multiples).filter(|(_, multiple)| *multiple != 0.0).collect()
    }
}

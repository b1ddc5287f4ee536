//! The Hessian of the Lagrangian, `2 (F0'F0 + sum lambda F'F)`, with one pattern for every choice of the
//! multipliers.

use crate::numeric::{Lists, Product, Term, parallel};
use crate::solve::program::{Program, gram};

pub(super) struct Hessian {
    /// By columns, each of which ends with its diagonal entry.
    pub upper: Lists<Term>,
    /// For the objective and then each row: where each entry of its `F'F` goes, and its value.
    parts: Vec<Vec<Term>>,
}

impl Hessian {
    pub fn new(program: &Program) -> Self {
        let columns = program.linear.columns();
        let of_part = |part: usize| match part.checked_sub(1) {
            None => program.objective_gram(),
            Some(cone) => gram(&program.cones[cone].y.terms, columns),
        };
        let grams: Vec<Vec<Product>> = parallel::map((0..=program.cones.len()).collect(), of_part);
        let entries = grams.iter().flatten().map(|entry| (entry.second as usize, entry.first));
        let pattern = Lists::grouped(columns, entries.chain((0..columns).map(|j| (j, j as u32))));
        let (mut upper, mut column) = (Lists::default(), Vec::new());
        for rows in pattern.iter() {
            column.clear();
            column.extend_from_slice(rows);
            column.sort();
            column.dedup();
            upper.push(column.iter().map(|&row| Term::new(row as usize, 0.0)));
        }
        let place = |entry: &Product| {
            let column = entry.second as usize;
            let place = upper.range(column).start
                + upper.get(column).partition_point(|term| term.variable < entry.first);
            Term::new(place, entry.coefficient)
        };
        Self { parts: parallel::map(grams, |gram| gram.iter().map(place).collect()), upper }
    }

    /// Takes a multiplier for each row.
    pub fn weigh(&mut self, multipliers: impl Iterator<Item = f64>) {
        for entry in &mut self.upper.items {
            entry.coefficient = 0.0;
        }
        for (part, weight) in self.parts.iter().zip([1.0].into_iter().chain(multipliers)) {
            for entry in part {
                self.upper.items[entry.index()].coefficient += 2.0 * weight * entry.coefficient;
            }
        }
    }
}

//! A rescaled file whose answer is still in the user's units: each scaled variable keeps its name and its place,
//! and a row ties it to a stand-in that does its work.

use super::Rescaling;
use crate::cuts::{Relaxation, power_of_two};
use crate::model::{Domain, Model, Rows};
use crate::numeric::{Product, Term, merge_products};
use crate::rewrite::Rewrite;

const STAND_INS: (&str, &str) = (
    "stand_ins",
    "too small or too large for a solver, so a scaled variable stands in for each; --rescale needs none",
);
const SCALED_ROWS: (&str, &str) =
    ("scaled_rows", "multiplied by powers of two, which divides their dual values");

impl Rescaling {
    /// Moves each of the user's scaled variables to a new column, and defines the old one by a row.
    pub fn add_stand_ins(&self, original: &Model, convex: &Model, relaxation: &mut Relaxation) {
        let Relaxation { model: Model { variables, rows, objective, sos, .. }, report, .. } = relaxation;
        let scaled: Vec<usize> = (0..original.variables.len()).filter(|&j| self.columns[j] != 1.0).collect();
        let (mut places, prefix): (Vec<usize>, _) = ((0..variables.len()).collect(), &report.prefix);
        for &j in &scaled {
            let (lower, upper, domain) = (variables.lower[j], variables.upper[j], variables.domain[j]);
            places[j] = variables.push(format_args!("{prefix}scaled{}", j + 1), lower, upper, domain);
            variables.cost.swap(j, places[j]);
            (variables.lower[j], variables.upper[j], variables.domain[j]) =
                (f64::NEG_INFINITY, f64::INFINITY, Domain::CONTINUOUS);
        }
        for term in rows.linear.items.iter_mut().chain(sos.iter_mut().flat_map(|set| &mut set.members)) {
            *term = Term::new(places[term.index()], term.coefficient);
        }
        for row in 0..rows.len() {
            let range = rows.linear.range(row);
            rows.linear.items[range].sort_by_key(Term::index);
        }
        for product in &mut objective.quadratic {
            *product =
                Product::new(places[product.indices().0], places[product.indices().1], product.coefficient);
        }
        merge_products(&mut objective.quadratic);
        // Of two variables in an equation, a presolve drops the one that is in no other row. So these rows come
        // first, before it can remove any others, and each stand-in is in one more.
        let (mut all, mut is_in_a_row) = (Rows::default(), vec![false; variables.len()]);
        rows.linear.items.iter().for_each(|term| is_in_a_row[term.index()] = true);
        for &j in &scaled {
            let (root, place) = (power_of_two(self.columns[j].sqrt()), places[j]);
            let terms = [Term::new(j, root.recip()), Term::new(place, -self.columns[j] / root)];
            all.push(format_args!("{prefix}unit{}", j + 1), 0.0, 0.0, terms);
            let (lower, upper) = variables.hull(place);
            if !is_in_a_row[place] && (lower.is_finite() || upper.is_finite()) {
                let upper = if lower.is_finite() { f64::INFINITY } else { upper };
                rows.push(format_args!("{prefix}bound{}", j + 1), lower, upper, [Term::new(place, 1.0)]);
                report.added_rows += 1;
            }
        }
        (0..rows.len()).for_each(|row| all.push_copy(rows, row));
        *rows = all;
        report.added_columns += scaled.len();
        report.added_rows += scaled.len();
        let scaled_rows = (0..original.rows.len()).filter(|&row| self.rows[row] != 1.0);
        let names = [
            scaled.iter().map(|&j| original.variables.names.get(j).to_owned()).collect::<Vec<_>>(),
            scaled_rows.map(|row| convex.row_name(row).to_owned()).collect(),
        ];
        for ((kind, description), names) in [STAND_INS, SCALED_ROWS].into_iter().zip(names) {
            report.rewrites.extend((!names.is_empty()).then_some(Rewrite {
                kind,
                description,
                objective: false,
                names,
            }));
        }
    }
}

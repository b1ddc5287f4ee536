//! Linear rows times a variable, where the products exist already (Sherali and Adams).
//!
//! `sum a x = b` gives `sum a (x y) = b y`, which is linear in the products' variables. `sum a x <= b` is multiplied by
//! the distance of `y` from a bound. The envelopes imply neither. The one product that may be new is `y^2`, where its
//! tangents are enough: so `sales <= a - b price` makes `price * sales` concave.

use super::Lifter;
use crate::model::Bilinear;
use crate::numeric::{Interval, Lists, Sum, Term, distinct};
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::record::Label;

const LABEL: Label = Label("rlt", "a linear row, multiplied by a variable that it has products with");

impl Lifter<'_> {
    pub(super) fn multiply_rows(&mut self, edit: &mut Edit<'_>) {
        let (stage, terms) = (self.stage, edit.model().bilinear.clone());
        let pairs = terms.iter().flat_map(|&Bilinear { factors: [x, y], .. }| [(x, y), (y, x)]);
        let (rows, partners) = (&stage.model.rows, Lists::grouped(edit.model().variables.len(), pairs));
        for row in
            (0..rows.len()).filter(|&row| rows.is_firm_linear(row)).take_while(|_| !stage.clock.is_up())
        {
            let [first, second, ..] = rows.linear.get(row) else { continue };
            // A variable has a product with each member but itself.
            let (own, other) = (partners.get(first.index()), partners.get(second.index()));
            let candidates = own.iter().chain(other.iter().filter(|&&y| y == first.index()));
            for y in distinct(candidates.copied()).into_iter().filter(|&y| y < stage.model.variables.len()) {
                let is_there = |term: &Term| term.index() == y || self.place(term.index(), y).is_some();
                if rows.linear.get(row).iter().all(is_there) && self.multiply(edit, row, y) {
                    edit.note(LABEL, Some(rows.names.get(row)));
                }
            }
        }
    }

    fn place(&self, x: usize, y: usize) -> Option<usize> {
        self.places.get(&[x.min(y), x.max(y)]).copied()
    }

    /// Returns whether it added a row.
    fn multiply(&mut self, edit: &mut Edit<'_>, row: usize, y: usize) -> bool {
        let (rows, range, centre) = (&self.stage.model.rows, self.stage.proven().of(y), self.centre(y));
        let own = rows.linear.get(row);
        if rows.is_equality(row) {
            let (terms, side) = self.times(edit, row, rows.upper[row], y, centre);
            for place in
                own.iter().filter(|term| term.index() != y).filter_map(|term| self.place(term.index(), y))
            {
                edit.model().bilinear[place].needs = [true; 2];
            }
            edit.add_row(terms, side, side);
            return true;
        }
        // A far bound would give a weak row, with coefficients far apart.
        let (end, way) = if (range.low - centre).abs() <= (range.high - centre).abs() {
            (range.low, 1.0)
        } else {
            (range.high, -1.0)
        };
        let mut has_added = false;
        for (side, sign) in [(rows.upper[row], way), (rows.lower[row], -way)] {
            let terms = &edit.model().bilinear;
            let holds_back = |term: &Term| {
                self.place(term.index(), y)
                    .is_some_and(|place| terms[place].needs[usize::from(sign * term.coefficient > 0.0)])
            };
            let is_convex =
                |term: &Term| self.place(term.index(), y).is_some() || sign * term.coefficient > 0.0;
            if (side + end).is_finite() && own.iter().any(holds_back) && own.iter().all(is_convex) {
                let (terms, side) = self.times(edit, row, side, y, end);
                let sides = Interval { high: sign * side, ..Interval::ALL }.times(sign);
                edit.add_row(terms, sides.low, sides.high);
                has_added = true;
            }
        }
        has_added
    }

    /// `(row - side)(y - end)`, as `terms - constant`.
    fn times(&mut self, edit: &mut Edit<'_>, row: usize, side: f64, y: usize, end: f64) -> (Vec<Term>, f64) {
        let (rows, centre) = (&self.stage.model.rows, self.centre(y));
        let (mut rest, mut terms, offset) = (Sum::from(side), Vec::new(), end - centre);
        for term in rows.linear.get(row) {
            let place = self.place(term.index(), y).unwrap_or_else(|| {
                let place = self.place_of(edit, [y, y], Some(rows.names.get(row)));
                edit.model().bilinear[place].needs[0] = true;
                place
            });
            rest.add_product(-term.coefficient, self.centre(term.index()));
            terms.extend([
                Term::new(edit.model().bilinear[place].result, term.coefficient),
                term.times(-offset),
            ]);
        }
        terms.push(Term::new(y, -rest.value()));
        (terms, -(offset * side + rest.value() * centre))
    }
}

//! Variables that only take up the slack of an equality.

use super::Program;
use crate::numeric::Affine;

impl Program {
    /// How many coefficients each variable has.
    pub(super) fn uses(&self) -> Vec<u32> {
        let mut uses: Vec<u32> = self.linear.cost.iter().map(|&cost| u32::from(cost != 0.0)).collect();
        let of_cones = self.cones.iter().flat_map(|cone| [&cone.y.terms, &cone.sides.terms]);
        for term in
            [&self.linear.rows, &self.squares.terms].into_iter().chain(of_cones).flat_map(|part| &part.items)
        {
            uses[term.index()] += 1;
        }
        uses
    }

    /// Makes each equality exact that holds a variable which appears nowhere else. An interior-point
    /// method keeps rows to ten digits, which is too few for `a = t + 1` once `t` is large.
    pub fn settle_slacks(&self, x: &mut [f64]) {
        let (linear, uses) = (&self.linear, self.uses());
        for (row, terms) in linear.rows.iter().enumerate() {
            let side = linear.row_lower[row];
            if side == linear.row_upper[row]
                && let Some(slack) = terms.iter().find(|term| uses[term.index()] == 1)
            {
                let j = slack.index();
                let exact = x[j] - Affine { terms, constant: -side }.at(x) / slack.coefficient;
                x[j] = exact.max(linear.lower[j]).min(linear.upper[j]);
            }
        }
    }
}

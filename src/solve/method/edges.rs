//! Dual values at the edge of a convex form.
//!
//! The cones for `s^3` or for `y^2 <= s^2` keep `s` from falling below zero, which the user's rows have implied. At `s = 0` that
//! hidden copy takes an unknown share of those rows' multipliers. They are somewhere among the tight rows that reach `s`.

use crate::analysis::{Bounds, Cone};
use crate::model::{Form, Model, Quadratic};
use crate::numeric::{Product, Term, components, largest_coefficient};
use crate::solve::tolerances::proof::SLACK;

/// How near a kink or an edge a function must be to count as at it.
pub(super) fn margin(function: &Quadratic, x: &[f64]) -> f64 {
    let of_squares =
        function.squares.iter().map(|square| square.weight * square.base().largest_coefficient().powi(2));
    let curved = of_squares.chain(function.products.iter().map(|product| product.coefficient));
    let size = curved.fold(largest_coefficient(&function.terms), |most, size| most.max(SLACK * size.abs()));
    SLACK * (function.at(x).magnitude + size)
}

/// Whether it is at zero, with no bounds of the user's to keep it from going below. A sum of squares needs none.
pub(super) fn is_at_an_open_edge(function: &Quadratic, bounds: &Bounds, x: &[f64]) -> bool {
    let range = bounds.of_affine(function.linear_part());
    let has_a_sign =
        (function.is_affine() && (range.low >= 0.0 || range.high <= 0.0)) || function.is_sum_of_squares();
    !has_a_sign && function.at(x).value().abs() <= margin(function, x)
}

/// Whether a row is within its tolerance of one side.
pub(super) fn is_tight(model: &Model, row: usize, side: f64, x: &[f64]) -> bool {
    side.is_finite() && {
        let excess = model.row_excess(row, side, x);
        excess.value().abs() <= SLACK * (excess.magnitude + largest_coefficient(model.rows.linear.get(row)))
    }
}

/// Takes away the dual values that may have been shared.
pub(super) fn withdraw_shared(model: &Model, cones: &[Cone], x: &[f64], duals: &mut [Option<f64>]) {
    let rows = &model.rows;
    let is_squared =
        |cone: &&Cone| cone.row < rows.len() && cone.form != Form::Squares && !cone.is_substituted;
    let sides = cones.iter().filter(is_squared).flat_map(|cone| cone.sides.iter().map(Quadratic::of));
    // A fractional power's edge is the model's own.
    let is_odd = |exponent: f64| exponent > 1.0 && exponent % 2.0 == 1.0;
    let bases = model.terms().flat_map(|term| term.powers()).filter(|&(_, exponent)| is_odd(exponent));
    let mut functions = sides.chain(bases.map(|(base, _)| base.clone())).peekable();
    let Some(bounds) = functions.peek().map(|_| Bounds::declared(model)) else { return };
    let edges: Vec<Quadratic> =
        functions.filter(|function| is_at_an_open_edge(function, &bounds, x)).collect();
    if edges.is_empty() {
        return;
    }
    // The variables come first, then the rows, and then one node for all the edges.
    let (first_row, edge) = (x.len(), x.len() + rows.len());
    let is_held =
        |&row: &usize| [rows.lower[row], rows.upper[row]].iter().any(|&side| is_tight(model, row, side, x));
    let of_rows = (0..rows.len()).filter(is_held).flat_map(|row| {
        let factors = rows.quadratic.get(row).iter().flat_map(Product::factors);
        rows.linear.get(row).iter().map(Term::index).chain(factors).map(move |j| (j, first_row + row))
    });
    let of_terms = model.terms().flat_map(|term| term.operands().into_iter().map(|j| (j, term.result)));
    let of_edges = edges.iter().flat_map(Quadratic::variables).map(|j| (j, edge));
    let (_, group) = components(edge + 1, of_rows.chain(of_terms).chain(of_edges));
    (0..rows.len()).filter(|row| group[first_row + row] == group[edge]).for_each(|row| duals[row] = None);
}

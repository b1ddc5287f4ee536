//! Cuts that hold only where the integers are whole, and are deeper than any tangent.

use super::Inequality;
use crate::analysis::{Bounds, Cone};
use crate::model::Form;
use crate::numeric::{Affine, Term, combination};
use crate::solve::program::Linear;
use crate::solve::tolerances::outer::LEAST_DIVISOR;

/// `|y|^2 <= p q`, where `y` and one side depend on the same single integer `k`.
///
/// The other side is then at least a convex function `f(k)`, and at whole numbers `f` lies above its
/// secant through any two neighbouring ones.
#[derive(Clone)]
pub(super) struct Secants {
    integer: usize,
    /// Whether the side that depends on the integer is `p`.
    is_swapped: bool,
}

impl Secants {
    pub fn of(cone: &Cone, lp: &Linear) -> Option<Self> {
        let of_side = |(side, is_swapped): (Affine<'_>, bool)| {
            let mut variables = cone.y.terms.items.iter().chain(side.terms).map(Term::index);
            let integer = variables.next().filter(|&j| lp.integer[j])?;
            variables.all(|j| j == integer).then_some(Self { integer, is_swapped })
        };
        [(cone.q(), false), (cone.p(), true)]
            .into_iter()
            .filter(|_| cone.form != Form::Norm)
            .find_map(of_side)
    }

    /// The secant around `z`, unless `f` is infinite at one of its ends.
    pub fn at(&self, cone: &Cone, z: &[f64], bounds: &Bounds) -> Option<Inequality> {
        let (divisor, above) = if self.is_swapped { (cone.p(), cone.q()) } else { (cone.q(), cone.p()) };
        let value = |function: Affine<'_>, k: f64| {
            function.constant + function.terms.first().map_or(0.0, |term| term.coefficient * k)
        };
        let f = |k: f64| {
            let squares: f64 = cone.y.iter().map(|y| value(y, k).powi(2)).sum();
            let divisor_at = value(divisor, k);
            (divisor_at > LEAST_DIVISOR * divisor.constant.abs()).then_some(squares / divisor_at)
        };
        let j = self.integer;
        let left = z[j].floor().min(bounds.upper[j] - 1.0).max(bounds.lower[j]);
        let (at_left, at_right) = f(left).zip(f(left + 1.0))?;
        let slope = at_right - at_left;
        let line = Affine { terms: &[Term::new(j, slope)], constant: at_left - slope * left };
        Some(Inequality::at_most_zero(combination([(1.0, line), (-1.0, above)])))
    }
}

/// `|y| <= h`, where each member of `y` is a constant or a multiple of one binary.
///
/// Since `z^2 = z`, this is `sqrt(c + sum w z) <= h`, and the left side is submodular. For any order of
/// the binaries, its increments along that order are the coefficients of a valid row, and these rows give
/// the convex hull (Edmonds; Atamturk and Narayanan).
#[derive(Clone)]
pub(super) struct Polymatroid {
    constant: f64,
    weights: Vec<Term>,
}

impl Polymatroid {
    pub fn of(cone: &Cone, lp: &Linear) -> Option<Self> {
        let (mut constant, mut weights) = (0.0, Vec::new());
        for y in cone.y.iter() {
            match *y.terms {
                [] => constant += y.constant.powi(2),
                [term] if y.constant == 0.0 && lp.is_binary(term.index()) => {
                    weights.push(term.times(term.coefficient));
                }
                _ => return None,
            }
        }
        crate::numeric::merge_terms(&mut weights);
        (cone.form == Form::Norm).then_some(Self { constant, weights })
    }

    /// The deepest row at `z`: that of the binaries in falling order.
    pub fn at(&self, cone: &Cone, z: &[f64]) -> Inequality {
        let (mut terms, mut sum) = (self.weights.clone(), self.constant);
        terms.sort_by(|a, b| z[b.index()].total_cmp(&z[a.index()]));
        for term in &mut terms {
            let before = sum;
            sum += term.coefficient;
            term.coefficient /= sum.sqrt() + before.sqrt();
        }
        let left = Affine { terms: &terms, constant: self.constant.sqrt() };
        Inequality::at_most_zero(combination([(1.0, left), (-1.0, cone.p())]))
    }
}

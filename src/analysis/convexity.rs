//! Questions about single rows of a model that may not be convex as a whole.

use super::recognise::{APEX_ROUNDING, convex_reading};
use super::squares::{Excess, Squares};
use super::{Bounds, Cone, Recogniser, objective, read_row, read_rows};
use crate::error::Error;
use crate::model::{Model, Quadratic};
use crate::numeric::{Affines, Product};

pub(crate) struct Convexity<'a>(Recogniser<'a>);

impl<'a> Convexity<'a> {
    pub fn new(model: &'a Model, bounds: &'a Bounds) -> Self {
        Self(Recogniser::new(model, bounds))
    }

    /// Whether every side of a quadratic row is convex, and if not, why.
    pub fn row(&self, row: usize) -> Result<(), Error> {
        read_row(&self.0, row).map(drop)
    }

    /// The rank of a convex objective.
    pub fn objective(&self) -> Result<usize, Error> {
        objective::recognise(&self.0).map(|(objective, _)| objective.y.len())
    }

    /// The cone of a row's `<=` side, or if `flipped` of its `>=` side.
    pub fn side(&self, row: usize, flipped: bool) -> Option<Cone> {
        let rows = &self.0.model.rows;
        let side = if flipped { rows.lower[row] } else { rows.upper[row] };
        side.is_finite().then(|| Some(self.0.row(row, flipped).ok()?.0))?
    }

    /// The cone of `sign * (function - side) <= 0` in place of `row`. The function has no factored squares.
    pub fn cone_of(&self, row: usize, function: &Quadratic, side: f64, sign: f64) -> Option<Cone> {
        let Quadratic { products, terms, constant, .. } = function;
        let function = Excess::new(products, terms, side - constant, sign, |variable| self.0.fixed(variable));
        Some(self.0.function(row, sign < 0.0, &function).ok()?.0)
    }

    /// Whether `sign * products` is a convex function.
    pub fn is_semidefinite(&self, products: &[Product], sign: f64) -> bool {
        let function = Excess::new(products, &[], 0.0, sign, |variable| self.0.fixed(variable));
        let squared = function.products.iter().filter(|product| product.is_square());
        let positive: foldhash::HashSet<u32> =
            squared.filter(|square| square.coefficient > 0.0).map(|square| square.first).collect();
        // Most forms that are not fail here, with no factorisation.
        function
            .products
            .iter()
            .all(|product| positive.contains(&product.first) && positive.contains(&product.second))
            && convex_reading(&function, None, |squares| {
                if squares.negative.is_empty() { Ok(()) } else { Err(String::new()) }
            })
            .is_ok()
    }

    /// The `y` for which `|y|^2 = sign * products`, if no curvature had to be set to zero for that.
    pub fn factor(&self, products: &[Product], sign: f64) -> Option<Affines> {
        let squares = Excess::new(products, &[], 0.0, sign, |_| None).convex_squares(false).ok()?;
        (squares.negative.is_empty() && squares.clipped == 0.0).then_some(squares.y)
    }

    /// Whether a function with no factored squares is convex, and nowhere negative.
    pub fn is_nonnegative(&self, function: &Quadratic) -> bool {
        let Quadratic { products, terms, constant, .. } = function;
        let function = Excess::new(products, terms, -constant, 1.0, |variable| self.0.fixed(variable));
        let least = |squares: Squares| {
            let is_bowl = squares.negative.is_empty() && squares.slope.is_empty();
            is_bowl.then_some(squares.constant).ok_or_else(String::new)
        };
        convex_reading(&function, None, least)
            .is_ok_and(|(least, _)| least.value() >= -APEX_ROUNDING * least.magnitude)
    }

    /// The cone of every side that is convex, in the order of the rows. An indicator's is among them.
    pub fn cones(&self) -> Vec<Cone> {
        let rows = &self.0.model.rows;
        let mut cones = Vec::new();
        for (row, reading) in read_rows(&self.0) {
            match reading {
                Ok(reading) => cones.extend(reading.cones),
                Err(_) if rows.lower[row].is_finite() && rows.upper[row].is_finite() => {
                    cones.extend(self.side(row, false).or_else(|| self.side(row, true)));
                }
                Err(_) => {}
            }
        }
        cones
    }
}

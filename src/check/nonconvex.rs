//! The measure of a quadratic row that is no cone.
//!
//! Its convex form is cut to within a share of its radius, so it is judged on the like: for
//! `x^2 <= r^2`, an excess of `2 e r^2` is a share `e` of the radius.

use crate::numeric::{Product, Term, coefficient};

/// The size of the products, at a point with the given gradient.
///
/// A factor counts for its value, or for the least move of it that would flatten the row along a
/// variable if that is less, so a far origin does not make the measure lenient. One that cannot move counts for nothing.
pub(super) fn size_of_products(
    products: &[Product],
    gradient: &[Term],
    x: &[f64],
    is_movable: impl Fn(usize) -> bool,
) -> f64 {
    let curved = || {
        products.iter().filter(|product| is_movable(product.indices().0) && is_movable(product.indices().1))
    };
    let slope = |j: usize| coefficient(gradient, j).unwrap_or(0.0);
    let mut sizes: foldhash::HashMap<usize, f64> = Default::default();
    for product in curved() {
        let (i, j) = product.indices();
        let curvature = if i == j { 2.0 * product.coefficient } else { product.coefficient };
        for (own, other) in [(i, j), (j, i)] {
            let size = sizes.entry(own).or_insert(x[own].abs());
            *size = size.min((slope(other) / curvature).abs());
        }
    }
    let size = |product: &Product| {
        product.coefficient.abs() * sizes[&product.indices().0] * sizes[&product.indices().1]
    };
    curved().map(size).fold(0.0, |sum, size| sum + size)
}

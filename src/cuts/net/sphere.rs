//! Maps from the unit cube to the unit sphere, in place.

use std::f64::consts::TAU;

use statrs::function::{beta::inv_beta_reg, erf::erfc_inv};

/// Up to here the cylindrical map, which needs one Sobol coordinate fewer, spreads points best.
/// Above it the normal map is as even and far cheaper.
const LARGEST_CYLINDRICAL_DIMENSION: usize = 6;

/// Carries the uniform measure on the cube to the uniform measure on the sphere.
pub(super) fn equal_area(point: &mut [f64]) {
    if point.len() <= LARGEST_CYLINDRICAL_DIMENSION {
        // On the d-sphere, (1 - height) / 2 has the distribution Beta(d/2, d/2).
        cylindrical(point, |d, y| {
            let shape = d as f64 / 2.0;
            1.0 - 2.0 * if d == 2 { y } else { inv_beta_reg(shape, shape, y) }
        });
    } else {
        point.iter_mut().for_each(|y| *y = erfc_inv(2.0 * *y));
        let length = point.iter().map(|z| z * z).sum::<f64>().sqrt();
        point.iter_mut().for_each(|z| *z /= length);
    }
}

/// The paper's heights, `1 - 2y` on every sphere.
pub(super) fn as_printed(point: &mut [f64]) {
    cylindrical(point, |_, y| 1.0 - 2.0 * y);
}

/// `x_d = (sqrt(1 - t_d^2) x_(d-1), t_d)`, from an angle and the heights `t_d = height(d, y_d)`.
fn cylindrical(point: &mut [f64], height: impl Fn(usize, f64) -> f64) {
    let mut radius = 1.0;
    for d in (2..point.len()).rev() {
        let t = height(d, point[d - 1]);
        point[d] = radius * t;
        radius *= ((1.0 - t) * (1.0 + t)).sqrt();
    }
    let (sin, cos) = (TAU * point[0]).sin_cos();
    point[..2].copy_from_slice(&[radius * cos, radius * sin]);
}

/// Exact on the axes, so that those cuts hold no stray `6e-17`.
pub(super) fn root_of_unity(index: usize, count: usize) -> [f64; 2] {
    let (sin, cos) = (TAU * index as f64 / count as f64).sin_cos();
    if (4 * index).is_multiple_of(count) { [cos.round(), sin.round()] } else { [cos, sin] }
}

/// An outer normal of a simplex: one of the `n` axes, or for `vertex == n` the opposite diagonal.
pub(super) fn simplex_normal(vertex: usize, direction: &mut [f64]) {
    let n = direction.len();
    direction.fill(if vertex == n { -1.0 / (n as f64).sqrt() } else { 0.0 });
    if vertex < n {
        direction[vertex] = 1.0;
    }
}

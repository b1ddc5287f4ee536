//! Convex sets in the plane.

use crate::analysis::Cone;
use crate::model::Form;
use crate::numeric::{Affine, Interval, coefficient};

/// A ratio of sides outside this comes from a side that is zero at the point, and gives no balance.
const BALANCES: std::ops::Range<f64> = 1e-6..1e6;
/// A vertex less than this share of the radius outside is far within a pixel of the curve.
const VISIBLE: f64 = 2e-5;
/// The set is sought this many times as far out as the point lies. Past the root of that, it counts as unbounded.
const FAR: f64 = 1e4;
/// A set that is narrower than this share of the point's size has no width to frame.
const FLAT: f64 = 1e-9;
/// Limits on the work, for a section that rounding keeps from converging.
const MOST_ROUNDS: usize = 60;
const MOST_TANGENTS: usize = 1000;

/// `[a, b, c]` is the function `a u + b v + c`, and the half-plane where that is at most zero.
pub(super) type Plane = [f64; 3];

/// An affine function on the plane of `axes` through `point`.
pub(super) fn restricted(function: Affine<'_>, axes: [usize; 2], point: &[f64]) -> Plane {
    let slope = |axis: usize| coefficient(function.terms, axis).unwrap_or(0.0);
    [slope(axes[0]), slope(axes[1]), function.at(point)]
}

fn value(plane: &Plane, [u, v]: [f64; 2]) -> f64 {
    plane[0] * u + plane[1] * v + plane[2]
}

/// A cone's slice, `sqrt(w'Gw) <= h . w` with `w = (u, v, 1)`.
pub(super) struct Section {
    gram: [Plane; 3],
    h: Plane,
}

impl Section {
    /// `None` if the cone involves neither axis.
    pub fn new(cone: &Cone, axes: [usize; 2], point: &[f64]) -> Option<Self> {
        let (p, q) = (restricted(cone.p(), axes, point), restricted(cone.q(), axes, point));
        let balance = Some((p[2] / q[2]).sqrt())
            .filter(|c| cone.form != Form::Norm && BALANCES.contains(c))
            .unwrap_or(1.0);
        let half_sum = |sign: f64| [0, 1, 2].map(|i| (p[i] / balance + sign * balance * q[i]) / 2.0);
        let mut gram = [[0.0; 3]; 3];
        for y in cone.y.iter().map(|y| restricted(y, axes, point)).chain([half_sum(-1.0)]) {
            (0..9).for_each(|entry| gram[entry / 3][entry % 3] += y[entry / 3] * y[entry % 3]);
        }
        let h = half_sum(1.0);
        (gram[0][0] + gram[1][1] + h[0].abs() + h[1].abs() > 0.0).then_some(Self { gram, h })
    }

    /// The tangent that cuts off a vertex, if the vertex is visibly outside.
    fn tangent(&self, vertex: [f64; 2]) -> Option<Plane> {
        let normal = self.gram.map(|row| value(&row, vertex));
        let (length, h) = (value(&normal, vertex).max(0.0).sqrt(), value(&self.h, vertex));
        let unit = normal.map(|entry| if length > 0.0 { entry / length } else { 0.0 });
        (length - h > VISIBLE * h.abs()).then(|| [0, 1, 2].map(|i| unit[i] - self.h[i]))
    }
}

/// What is shown of each axis.
#[derive(Clone, Copy)]
pub(super) struct Window(pub [Interval; 2]);

impl Window {
    /// Frames the true set where it is bounded, and otherwise the neighbourhood of the origin.
    pub fn around(sections: &[Section], through: [f64; 2], also: Option<[f64; 2]>) -> Self {
        let near = 1.5 * through[0].abs().max(through[1].abs()).max(1.0);
        let far = FAR * near;
        let set = Polygon::from(Self([Interval { low: -far, high: far }; 2])).within(sections);
        Self([0, 1].map(|axis| {
            let extent = |sign: f64| {
                let reach = set.0.iter().map(|vertex| sign * vertex[axis]).fold(0.0, f64::max);
                if reach > far / FAR.sqrt() { near } else { reach }
            };
            let (low, high) = (-extent(-1.0), extent(1.0));
            let width = if high - low > FLAT * near { high - low } else { 2.0 * near };
            let also = also.map_or(0.0, |point| point[axis].clamp(low - width, high + width));
            let padded = |low: f64, high: f64, share: f64| Interval {
                low: low - share * width,
                high: high + share * width,
            };
            padded(low, high, 0.25).hull(padded(also, also, 0.1))
        }))
    }

    /// The ends of a plane's edge within the window.
    pub fn chord(self, plane: &Plane) -> Option<[[f64; 2]; 2]> {
        let corners = Polygon::from(self).0;
        let mut crossings = (0..4).filter_map(|side| crossing(plane, corners[side], corners[(side + 1) % 4]));
        Some([crossings.next()?, crossings.next()?])
    }
}

fn crossing(plane: &Plane, from: [f64; 2], to: [f64; 2]) -> Option<[f64; 2]> {
    let (a, b) = (value(plane, from), value(plane, to));
    ((a <= 0.0) != (b <= 0.0)).then(|| [0, 1].map(|axis| from[axis] + a / (a - b) * (to[axis] - from[axis])))
}

#[derive(Clone)]
pub(super) struct Polygon(pub Vec<[f64; 2]>);

impl From<Window> for Polygon {
    fn from(Window([u, v]): Window) -> Self {
        Self(vec![[u.low, v.low], [u.high, v.low], [u.high, v.high], [u.low, v.high]])
    }
}

impl Polygon {
    pub fn clipped(self, planes: &[Plane]) -> Self {
        Self(planes.iter().fold(self.0, |vertices, plane| {
            let edges = vertices.iter().zip(vertices.iter().cycle().skip(1));
            let kept = edges.flat_map(|(&from, &to)| {
                [(value(plane, from) <= 0.0).then_some(from), crossing(plane, from, to)]
            });
            kept.flatten().collect()
        }))
    }

    /// Cuts off vertices until the polygon cannot be told from the curved set.
    pub fn within(mut self, sections: &[Section]) -> Self {
        for section in sections {
            for _ in 0..MOST_ROUNDS {
                let tangents: Vec<Plane> =
                    self.0.iter().filter_map(|&vertex| section.tangent(vertex)).take(MOST_TANGENTS).collect();
                if tangents.is_empty() {
                    break;
                }
                self = self.clipped(&tangents);
            }
        }
        self
    }
}

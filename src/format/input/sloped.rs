//! CPLEX's piecewise-linear functions: points, with a slope before the first and another after the last.
//!
//! A model holds only points, whose end segments go on without end. So each slope becomes one more point.

use super::draft::Draft;
use super::error::Fault;
use super::general;
use super::number::INFINITE_FROM;
use crate::model::{Breakpoints, Definition, Function};

/// A slope that is recovered from two points to this share has kept all its digits.
const SAME_SLOPE: f64 = 2.0 * f64::EPSILON;

/// `result = f(argument)`
pub struct Sloped<'a> {
    /// Where it starts in the file.
    pub at: &'a str,
    /// Empty if it has none.
    pub name: &'a str,
    pub result: usize,
    pub argument: usize,
    /// Before the first point, and after the last.
    pub slopes: [f64; 2],
    pub points: Breakpoints,
}

impl Sloped<'_> {
    pub fn add_to(self, draft: &mut Draft) -> Result<(), Fault> {
        let Self { at, name, result, argument, slopes, points: Breakpoints(mut points) } = self;
        if points.is_empty() {
            return Err(Fault::invalid(at, "a piecewise-linear function needs at least one point"));
        }
        if points.windows(3).any(|run| run[0][0] == run[2][0]) {
            return Err(Fault::invalid(at, "three points of this function have the same x")
                .hint("a jump is two points"));
        }
        points.dedup();
        for (slope, direction) in slopes.into_iter().zip([-1.0, 1.0]) {
            points.reverse();
            extend(&mut points, slope, direction).ok_or_else(|| {
                Fault::invalid(at, "a slope of this function is too steep, or its points lie too far out")
                    .hint("a number of size 1e20 or more counts as infinite")
            })?;
        }
        let function = Function::Piecewise(Breakpoints(points));
        let constraint = Definition::stated(name.into(), result, function, &[argument]);
        general::add_constraint(&mut draft.model, at, constraint)
    }
}

/// Makes the last segment leave the last point at `slope`, in the `direction` of x.
///
/// Too short a step would lose the slope's digits in those of the point, and too long a one the point's in
/// those of the step. So it doubles until the slope is recovered.
fn extend(points: &mut Vec<[f64; 2]>, slope: f64, direction: f64) -> Option<()> {
    let &[x, y] = points.last().filter(|_| slope.abs() < INFINITE_FROM)?;
    let miss = |&[u, v]: &[f64; 2]| ((v - y) / (u - x) - slope).abs();
    if points.iter().nth_back(1).is_some_and(|inner| miss(inner) == 0.0) {
        return Some(());
    }
    let lengths = points.iter().map(|point| (point[0] - x).abs()).chain([x.abs()]);
    let shortest = lengths.filter(|length| length.is_normal()).fold(1.0, f64::min);
    let steps = std::iter::successors(Some(shortest.log2().floor().exp2()), |step| Some(2.0 * step));
    let candidates = (steps.map(|step| x + direction * step).filter(|&u| u != x))
        .map(|u| [u, y + slope * (u - x)])
        .take_while(|point| point.iter().all(|value| value.abs() < INFINITE_FROM));
    let exact = candidates.clone().find(|point| miss(point) <= SAME_SLOPE * slope.abs());
    points.push(exact.or_else(|| candidates.last())?);
    Some(())
}

#[cfg(test)]
mod tests {
    use super::{SAME_SLOPE, extend};

    #[test]
    fn an_added_point_keeps_the_slope_and_stays_near() {
        let sizes = [0.0, 3e-9, 0.1, -7.0, 434_200.0, 1e9 + 0.1, -3.3e12];
        for (x, y) in sizes.into_iter().flat_map(|x| sizes.map(|y| (x, y))) {
            for slope in [0.0, 0.2, -1.0 / 3.0, 1e-6, 12_345.678] {
                for direction in [-1.0, 1.0] {
                    let mut points = vec![[x, y]];
                    extend(&mut points, slope, direction).unwrap();
                    let [u, v] = points[1];
                    assert!(direction * (u - x) > 0.0);
                    assert!(((v - y) / (u - x) - slope).abs() <= SAME_SLOPE * slope.abs(), "{x} {y} {slope}");
                    assert!((v - y).abs() <= (4.0 * y.abs()).max(slope.abs()), "{x} {y} {slope}: {v}");
                }
            }
        }
    }
}

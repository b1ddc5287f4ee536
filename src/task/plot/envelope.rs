//! A picture of one product: the true curve, what its envelope allows, and what its digits do.
//!
//! A square is drawn over its factor. A product is drawn in the plane of its factors, at one value.

use super::polygon::{Plane, Polygon, Window, restricted};
use super::svg::{self, Scene, Shape, Style};
use crate::analysis::Bounds;
use crate::cuts::digits::{cover, halvings};
use crate::error::{Error, listed};
use crate::model::{Bilinear, Model};
use crate::numeric::{Affine, Interval, Term};
use crate::options::{Method, Options};
use crate::rewrite::Rewritten;
use crate::solve::factor_bounds;

/// Few enough pieces to tell apart, and as many as there are pixels for.
const DEFAULT_DIGITS: u32 = 3;
const MOST_HALVINGS: u32 = 8;
const SAMPLES: u32 = 400;
/// The room around the box, as a share of its width.
const PADDING: f64 = 0.06;
/// A value within this share of its range from an end gives a curve that hides in a corner of the box.
const CORNER: f64 = 0.02;

const LEGEND: [(Style, &str); 5] = [
    (svg::CURVE, "true product"),
    (svg::PIECE, "with the digits"),
    (svg::COVER, "its envelope"),
    (svg::ROW, "bounds"),
    (svg::OPTIMUM, "true solution"),
];

pub(super) fn plot(
    model: &Model,
    rewritten: &Rewritten<'_>,
    axes: Option<[&str; 2]>,
    options: &Options,
) -> Result<String, Error> {
    let (terms, index) = (&rewritten.model.bilinear, choose(rewritten, axes)?);
    let (term, names) = (Bilinear { needs: [true; 2], ..terms[index] }, &rewritten.record.products[index]);
    let has_box = |bounds: &Bounds| term.factors.iter().all(|&j| bounds.of(j).width().is_normal());
    let mut bounds = factor_bounds(model, rewritten, false, options)?.0.bounds;
    if !has_box(&bounds) {
        bounds = factor_bounds(model, rewritten, true, options)?.0.bounds;
    }
    if !has_box(&bounds) {
        let side = usize::from(bounds.of(term.factors[0]).width().is_normal());
        let fault = if bounds.of(term.factors[side]).is_finite() { "is fixed" } else { "lacks a bound" };
        let (term, factor) = (names.to_string(), names.factors[side].escape_debug());
        return Err(Error::Unsupported(format!(
            "`{}` has no envelope to draw: `{factor}` {fault}",
            term.escape_debug()
        )));
    }
    let outcome =
        crate::solve(model, &Options { cuts: None, ..options.in_process() }.with_method(Method::Refined))?;
    let optimum = outcome.values.as_ref().map(|x| rewritten.record.presolve(x));
    let range = term.range(&bounds);
    bounds.narrow(term.result, range);
    let share = |value: &f64| (value - range.low) / range.width();
    let found =
        optimum.as_ref().map(|x| term.at(x)).filter(|value| (CORNER..1.0 - CORNER).contains(&share(value)));
    let mut point = vec![0.0; bounds.lower.len()];
    point[term.result] =
        if term.is_square() { 0.0 } else { found.unwrap_or(range.low + 0.4 * range.width()) };

    let mut shown = if term.is_square() { [term.factors[0], term.result] } else { term.factors };
    let title = names.to_string();
    let mut labels =
        [&names.factors[0], if term.is_square() { &title } else { &names.factors[1] }].map(String::as_str);
    if axes.is_some_and(|[across, _]| across != labels[0]) {
        (shown, labels) = ([shown[1], shown[0]], [labels[1], labels[0]]);
    }
    let slice = Slice { term, axes: shown, point };
    let (covered, depth) = (cover(terms, &bounds)[index], options.depth.unwrap_or(DEFAULT_DIGITS));
    let pieces = 1u32 << halvings(&term, depth).min(MOST_HALVINGS);
    let mut layers = vec![(slice.allowed(&bounds), svg::COVER)];
    let (whole, mut piece) = (bounds.of(covered), bounds.clone());
    for k in 0..pieces {
        [piece.lower[covered], piece.upper[covered]] =
            [k, k + 1].map(|k| whole.low + whole.width() * f64::from(k) / f64::from(pieces));
        layers.push((slice.allowed(&piece), svg::PIECE));
    }
    let [x, y] = shown.map(|j| bounds.of(j));
    let sides = vec![[-1.0, 0.0, x.low], [1.0, 0.0, -x.high], [0.0, -1.0, y.low], [0.0, 1.0, -y.high]];
    layers.push((Shape::Lines(sides), svg::ROW));
    layers.extend(slice.curves(&bounds).into_iter().map(|curve| (Shape::Curve(curve), svg::CURVE)));
    layers.push((Shape::Marker(optimum.map(|x| shown.map(|j| x[j]))), svg::OPTIMUM));

    let padded = |range: Interval| range.plus(Interval { low: -PADDING, high: PADDING }.times(range.width()));
    let product = match term.centres {
        [0.0, 0.0] => svg::escaped(&title),
        [a, b] => format!("{}, measured from {} and {},", svg::escaped(&title), svg::short(a), svg::short(b)),
    };
    let subject = match term.is_square() {
        true => format!("What {product} can be"),
        false => format!("Where {product} can be {}", svg::short(slice.point[term.result])),
    };
    let caption = format!("{subject} at depth {depth}. Status {}.", outcome.status);
    Ok(Scene {
        names: labels,
        through: [0.0; 2],
        window: Window([x, y].map(padded)),
        layers,
        legend: &LEGEND,
        caption,
    }
    .to_string())
}

fn choose(rewritten: &Rewritten<'_>, axes: Option<[&str; 2]>) -> Result<usize, Error> {
    let (products, Some([x, y])) = (&rewritten.record.products, axes) else { return Ok(0) };
    products.iter().position(|names| names.factors == [x, y] || names.factors == [y, x]).ok_or_else(|| {
        let all = products.iter().map(|names| format!("`{}`", names.to_string().escape_debug()));
        let (x, y, all) = (x.escape_debug(), y.escape_debug(), listed(all, products.len()));
        Error::Invalid(format!("the model has no nonconvex product of `{x}` and `{y}`; it has {all}"))
    })
}

/// The plane of two of a term's variables, through a point that is zero on both.
struct Slice {
    term: Bilinear,
    axes: [usize; 2],
    point: Vec<f64>,
}

impl Slice {
    fn allowed(&self, bounds: &Bounds) -> Shape {
        let mut rows: Vec<(Vec<Term>, Interval)> = self.term.envelope(bounds).collect();
        if self.term.is_square() {
            let middle =
                self.term.estimate(self.term.ranges(bounds).map(|range| range.low + range.width() / 2.0));
            rows.push((middle.terms.clone(), middle.sides(true)));
        }
        let planes = rows.iter_mut().flat_map(|(terms, sides)| {
            terms.sort_by_key(Term::index);
            let [a, b, c] = restricted(Affine { terms, constant: 0.0 }, self.axes, &self.point);
            [[a, b, c - sides.high], [-a, -b, sides.low - c]]
        });
        let planes: Vec<Plane> = planes.filter(|plane| plane[2].is_finite()).collect();
        Shape::Polygon(Polygon::from(Window(self.axes.map(|j| bounds.of(j)))).clipped(&planes))
    }

    /// The parabola, or the branches of the hyperbola, within the box.
    fn curves(&self, bounds: &Bounds) -> Vec<Vec<[f64; 2]>> {
        let (Bilinear { result, factors, centres, .. }, mut x) = (self.term, self.point.clone());
        let (range, mut curves) = (bounds.of(factors[0]), vec![Vec::new()]);
        for k in 0..=SAMPLES {
            x[factors[0]] = range.low + range.width() * f64::from(k) / f64::from(SAMPLES);
            let (other, value) = match self.term.is_square() {
                true => (result, self.term.at(&x)),
                false => (factors[1], centres[1] + x[result] / (x[factors[0]] - centres[0])),
            };
            x[other] = value;
            match curves.last_mut() {
                Some(curve) if bounds.clamp(other, value) == value => curve.push(self.axes.map(|j| x[j])),
                _ => curves.push(Vec::new()),
            }
        }
        curves.retain(|curve| curve.len() > 1);
        curves
    }
}

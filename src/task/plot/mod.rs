//! A picture of a two-variable slice: the true set, the cuts and the solution.

mod envelope;
mod polygon;
mod svg;

use polygon::{Plane, Polygon, Section, Window};
use svg::{Scene, Shape, Style};

use crate::analysis::Analysis;
use crate::error::Error;
use crate::model::{Model, Role};
use crate::numeric::{Affine, Term};
use crate::options::{Method, Options};
use crate::rewrite::{Purpose, Rewritten, rewrite};

/// Few enough cuts to tell apart.
const DEFAULT_CUTS: usize = 12;

const LEGEND: [(Style, &str); 7] = [
    (svg::SET, "quadratic rows"),
    (svg::FEASIBLE, "feasible set"),
    (svg::COVER, "added by the cuts"),
    (svg::CUT, "tangent cuts"),
    (svg::ROW, "rows and bounds"),
    (svg::OPTIMUM, "true solution"),
    (svg::RELAXED, "solution with cuts"),
];

/// Draws, as SVG, the plane of two variables through the model's optimum.
///
/// Without `axes`, the first two variables of the quadratic rows are taken. The cuts are those of
/// [`Method::Sobol`], twelve to a row unless the options say otherwise, or of [`Method::Refined`].
///
/// Of a [nonconvex](Options::with_nonconvex) model it draws one product, with its envelope and its digits. The `axes`
/// are then its factors, the same one twice for a square, and by default those of the first.
///
/// ```
/// let text = "max\n x + y\nst\n disc: [ x^2 + y^2 ] <= 1\nend";
/// let model = tancut::format::read(text.as_bytes(), "disc.lp", None)?.model;
/// let svg = tancut::plot(&model, Some(["y", "x"]), &tancut::Options::new().with_cuts(6))?;
/// assert!(svg.starts_with("<svg"));
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn plot(model: &Model, axes: Option<[&str; 2]>, options: &Options) -> Result<String, Error> {
    let options = match options.method_or(Method::Sobol) {
        Method::Sobol => options.clone().with_cuts(options.cuts.unwrap_or(DEFAULT_CUTS)),
        Method::Refined => options.clone(),
        _ => {
            return Err(Error::Invalid(
                "only sobol and refined cuts lie in the model's own variables and can be drawn".into(),
            ));
        }
    };
    let rewritten = rewrite(model, Purpose::Convert, &options)?;
    if !rewritten.model.bilinear.is_empty() {
        return envelope::plot(model, &rewritten, axes, &options);
    }
    let Rewritten { model: convex, analysis, record } = rewritten;
    let axes = choose_axes(model, &analysis, axes)?;
    let conversion = crate::convert(
        &convex,
        &Options { linear: false, nonconvex: false, depth: None, ..options.clone() },
    )?;
    let cut_model = conversion.to_model();
    let exact = Options { cuts: None, ..options.in_process() }.with_method(Method::Refined);
    let (outcome, relaxed) = (crate::solve(model, &exact)?, crate::solve(&cut_model, &exact)?);
    let nearest_zero = || (0..model.variables.len()).map(|j| analysis.bounds.clamp(j, 0.0)).collect();
    let point: Vec<f64> = outcome.values.clone().or(relaxed.values.clone()).unwrap_or_else(nearest_zero);
    let point = record.presolve(&point);

    let own_rows = cut_model.rows.len() - conversion.report().added_rows;
    let planes = |rows: std::ops::Range<usize>| -> Vec<Plane> {
        let rows = rows.filter(|&row| !matches!(cut_model.rows.role[row], Role::Indicator { .. }));
        let sides = |row| {
            sides(
                cut_model.rows.linear.get(row),
                cut_model.rows.lower[row],
                cut_model.rows.upper[row],
                axes,
                &point,
            )
        };
        rows.flat_map(sides).collect()
    };
    let (mut rows, cuts) = (planes(0..own_rows), planes(own_rows..cut_model.rows.len()));
    for j in axes {
        let (lower, upper) = model.variables.hull(j);
        rows.extend(sides(&[Term::new(j, 1.0)], lower, upper, axes, &point));
    }
    let sections: Vec<Section> =
        analysis.cones.iter().filter_map(|cone| Section::new(cone, axes, &point)).collect();
    let offset = |x: &Vec<f64>| axes.map(|j| x[j] - point[j]);
    let (through, relaxed) = (axes.map(|j| point[j]), relaxed.values.as_ref().map(offset));
    let window = Window::around(&sections, through, relaxed);
    let set = Polygon::from(window).within(&sections);
    let others =
        if model.variables.len() > 2 { " The other variables are held at the marked point." } else { "" };
    let value =
        outcome.objective.map_or(String::new(), |objective| format!(", objective {}", svg::short(objective)));
    let scene = Scene {
        names: axes.map(|j| model.variables.names.get(j)),
        through,
        window,
        layers: vec![
            (Shape::Polygon(Polygon::from(window).clipped(&cuts)), svg::COVER),
            (Shape::Polygon(set.clone()), svg::SET),
            (Shape::Polygon(set.clipped(&rows)), svg::FEASIBLE),
            (Shape::Lines(cuts), svg::CUT),
            (Shape::Lines(rows), svg::ROW),
            (Shape::Marker(relaxed), svg::RELAXED),
            (Shape::Marker(outcome.values.as_ref().map(offset)), svg::OPTIMUM),
        ],
        legend: &LEGEND,
        caption: format!("Status {}{value}.{others}", outcome.status),
    };
    Ok(scene.to_string())
}

fn choose_axes(model: &Model, analysis: &Analysis, names: Option<[&str; 2]>) -> Result<[usize; 2], Error> {
    let find = |name: &str| {
        let missing = || Error::Invalid(format!("the model has no variable `{}`", name.escape_debug()));
        model.variable_names().position(|other| other == name).ok_or_else(missing)
    };
    let axes = match names {
        Some([x, y]) => Some([find(x)?, find(y)?]),
        None => {
            let count = model.variables.len();
            let mut candidates = analysis
                .cones
                .iter()
                .flat_map(|cone| cone.variables())
                .filter(|&j| j < count)
                .chain(0..count);
            candidates.next().and_then(|x| Some([x, candidates.find(|&y| y != x)?]))
        }
    };
    axes.filter(|[x, y]| x != y).ok_or_else(|| Error::Invalid("a plot needs two different variables".into()))
}

/// The half-planes of `lower <= terms . x <= upper`, if it involves either axis.
fn sides(terms: &[Term], lower: f64, upper: f64, axes: [usize; 2], point: &[f64]) -> Vec<Plane> {
    let [a, b, c] = polygon::restricted(Affine { terms, constant: 0.0 }, axes, point);
    let planes = [[a, b, c - upper], [-a, -b, lower - c]];
    planes.into_iter().filter(|plane| plane[2].is_finite() && (a, b) != (0.0, 0.0)).collect()
}

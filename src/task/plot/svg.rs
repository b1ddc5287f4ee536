//! A scene as SVG text.

use std::fmt::{self, Display, Formatter};

use super::polygon::{Plane, Polygon, Window};
use crate::numeric::{Interval, decimal, significant};

/// The drawing area's left, top, width and height.
const AREA: [f64; 4] = [70.0, 20.0, 460.0, 400.0];
/// More lines than this would hide the set.
const MOST_LINES: usize = 256;

/// How something is drawn.
#[derive(Clone, Copy)]
pub(super) enum Style {
    Area(&'static str),
    Line(&'static str),
    Dot(&'static str),
}

pub(super) const COVER: Style = Style::Area(r##"fill="#fdebd3""##);
pub(super) const PIECE: Style = Style::Area(r##"fill="#f2b36b""##);
pub(super) const SET: Style = Style::Area(r##"fill="#cfe2f5" stroke="#1f5fa8" stroke-width="1.5""##);
pub(super) const FEASIBLE: Style = Style::Area(r##"fill="#8db8e2""##);
pub(super) const CURVE: Style = Style::Line(r##"fill="none" stroke="#1f5fa8" stroke-width="1.5""##);
pub(super) const CUT: Style = Style::Line(r##"stroke="#d9730d" stroke-width="0.9""##);
pub(super) const ROW: Style = Style::Line(r##"stroke="#555" stroke-dasharray="5 3""##);
pub(super) const OPTIMUM: Style = Style::Dot(r##"r="4.5" fill="#111""##);
pub(super) const RELAXED: Style = Style::Dot(r##"r="5" fill="none" stroke="#b3261e" stroke-width="2""##);

pub(super) enum Shape {
    Polygon(Polygon),
    Curve(Vec<[f64; 2]>),
    Lines(Vec<Plane>),
    Marker(Option<[f64; 2]>),
}

/// What is drawn, in coordinates measured from the point `through`.
pub(super) struct Scene<'a> {
    pub names: [&'a str; 2],
    pub through: [f64; 2],
    pub window: Window,
    /// From the back to the front.
    pub layers: Vec<(Shape, Style)>,
    pub legend: &'a [(Style, &'a str)],
    pub caption: String,
}

/// Six significant digits.
pub(super) fn short(value: f64) -> String {
    decimal(significant(value, 6), 1e-4..1e7)
}

/// A user's text as XML character data.
pub(super) fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", u32::from(c)),
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => '\u{fffd}'.into(),
        _ => c.into(),
    };
    text.chars().take(60).map(escape).collect()
}

impl Scene<'_> {
    fn pixel(&self, point: [f64; 2]) -> [f64; 2] {
        let share = |axis: usize| (point[axis] - self.window.0[axis].low) / self.window.0[axis].width();
        [AREA[0] + AREA[2] * share(0), AREA[1] + AREA[3] * (1.0 - share(1))]
    }

    fn chain(
        &self,
        out: &mut Formatter<'_>,
        element: &str,
        vertices: &[[f64; 2]],
        style: &str,
    ) -> fmt::Result {
        let mut points: Vec<String> = vertices
            .iter()
            .map(|&vertex| self.pixel(vertex))
            .map(|[x, y]| format!("{x:.1},{y:.1}"))
            .collect();
        points.dedup();
        writeln!(out, r#"<{element} {style} points="{}"/>"#, points.join(" "))
    }

    fn lines(&self, out: &mut Formatter<'_>, planes: &[Plane], style: &str) -> fmt::Result {
        let chords: Vec<_> = planes.iter().filter_map(|plane| self.window.chord(plane)).collect();
        for chord in chords.iter().step_by(chords.len().div_ceil(MOST_LINES).max(1)) {
            let [[x1, y1], [x2, y2]] = chord.map(|end| self.pixel(end));
            writeln!(out, r#"<path {style} d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}"/>"#)?;
        }
        Ok(())
    }

    fn marker(&self, out: &mut Formatter<'_>, point: Option<[f64; 2]>, style: &str) -> fmt::Result {
        let is_visible = |point: &[f64; 2]| {
            (0..2).all(|axis| (self.window.0[axis].low..=self.window.0[axis].high).contains(&point[axis]))
        };
        let Some([x, y]) = point.filter(is_visible).map(|point| self.pixel(point)) else { return Ok(()) };
        writeln!(out, r#"<circle cx="{x:.1}" cy="{y:.1}" {style}/>"#)
    }

    fn axes(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let [left, top, width, height] = AREA;
        let bottom = top + height;
        writeln!(
            out,
            r##"<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="none" stroke="#333"/>"##
        )?;
        for axis in 0..2 {
            let Interval { low, high } = self.window.0[axis].plus(Interval::point(self.through[axis]));
            let decade = 10f64.powf(((high - low) / 6.0).log10().floor());
            let step = [1.0, 2.0, 5.0]
                .into_iter()
                .map(|k| k * decade)
                .find(|step| (high - low) / step <= 7.0)
                .unwrap_or(10.0 * decade);
            for tick in
                (0..8).map(|k| ((low / step).ceil() + f64::from(k)) * step).filter(|&tick| tick <= high)
            {
                let (at, label) = (self.pixel([tick - self.through[axis]; 2])[axis], short(tick));
                let (mark, x, y, anchor) = match axis {
                    0 => (format!("M{at:.1} {bottom}v5"), at, bottom + 19.0, "middle"),
                    _ => (format!("M{left} {at:.1}h-5"), left - 8.0, at + 4.0, "end"),
                };
                writeln!(
                    out,
                    r##"<path stroke="#333" d="{mark}"/><text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{label}</text>"##
                )?;
            }
        }
        let [across, up] = self.names.map(escaped);
        writeln!(
            out,
            r#"<text x="{}" y="{}" text-anchor="middle">{across}</text>"#,
            left + width / 2.0,
            bottom + 38.0
        )?;
        writeln!(
            out,
            r#"<text transform="translate(16 {}) rotate(-90)" text-anchor="middle">{up}</text>"#,
            top + height / 2.0
        )
    }

    fn legend(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (index, (style, label)) in self.legend.iter().enumerate() {
            let symbol = match style {
                Style::Area(style) => format!(r#"<rect y="-6" width="20" height="12" {style}/>"#),
                Style::Line(style) => format!(r#"<path d="M0 0h20" {style}/>"#),
                Style::Dot(style) => format!(r#"<circle cx="10" {style}/>"#),
            };
            writeln!(
                out,
                r#"<g transform="translate(546 {})">{symbol}<text x="28" y="4">{label}</text></g>"#,
                34 + 24 * index
            )?;
        }
        writeln!(out, r##"<text x="{}" y="484" fill="#444">{}</text>"##, AREA[0], self.caption)
    }
}

impl Display for Scene<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let frame =
            r#"width="700" height="500" viewBox="0 0 700 500" font-family="sans-serif" font-size="13""#;
        writeln!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" {frame}>"#)?;
        writeln!(out, r#"<rect width="700" height="500" fill="white"/>"#)?;
        for (shape, Style::Area(style) | Style::Line(style) | Style::Dot(style)) in &self.layers {
            match shape {
                Shape::Polygon(polygon) => self.chain(out, "polygon", &polygon.0, style),
                Shape::Curve(points) => self.chain(out, "polyline", points, style),
                Shape::Lines(planes) => self.lines(out, planes, style),
                Shape::Marker(point) => self.marker(out, *point, style),
            }?;
        }
        self.axes(out)?;
        self.legend(out)?;
        writeln!(out, "</svg>")
    }
}

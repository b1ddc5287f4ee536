//! Products of powers, as limits by a geometric mean.
//!
//! ```text
//! concave    h <= k a^p b^q        h / k         <=  a^p b^q 1^(1 - p - q)
//! convex     h >= k |y|^e / b^q    k^(1/e) |y|   <=  h^(1/e) b^(q/e) 1^(1 - (1 + q)/e)
//!            h >= k / b^q          k^(1/(1 + q)) <=  h^(1/(1 + q)) b^(q/(1 + q))
//! ```
//!
//! A term that is pushed both ways keeps its convex side, which is a relaxation.

use super::writer::Writer;
use super::{Goal, context_of_base, tower};
use crate::error::Error;
use crate::model::Quadratic;
use crate::rewrite::base::context::Context;
use crate::rewrite::base::record::Label;
use crate::rewrite::base::stage::Purpose;
use crate::rewrite::terms::monomial::{Factor, Monomial};

const LABEL: Label = Label("power", "a power, or a product of powers, as a tower of rotated cones");
/// A power multiplies the error of its cones by its exponent, and a small exponent gives its base no weight in them.
const EXPONENTS: std::ops::RangeInclusive<f64> = 1e-3..=100.0;

/// The monomial as it is convex or concave in this context, the squares under its first base if that is a norm, and
/// its curvature.
pub(super) fn convex_form(
    writer: &Writer<'_, '_>,
    &Goal { monomial, context, .. }: &Goal<'_>,
) -> Option<(Monomial, Option<Quadratic>, f64)> {
    // A sum of squares is the square of a norm.
    let mut in_norms = monomial.clone();
    let norm = in_norms
        .factors
        .iter_mut()
        .find(|factor| factor.exponent > 0.0)
        .filter(|_| context.down)
        .and_then(|lead| {
            let is_needed = !lead.base.is_affine() || monomial.curvature() != Some(1.0);
            let squares = writer.facts.as_squares(&lead.base).filter(|_| is_needed)?;
            *lead =
                Factor { exponent: 2.0 * lead.exponent, range: lead.range.abs(), base: Quadratic::default() };
            Some(squares)
        });
    let norm = norm.filter(|_| in_norms.curvature() == Some(1.0));
    let shape = if norm.is_some() { in_norms } else { monomial.clone() };
    let curvature = shape.curvature().filter(|&curvature| context.times(curvature).down)?;
    Some((shape, norm, curvature))
}

pub(super) fn write(writer: &mut Writer<'_, '_>, goal: Goal<'_>) -> Result<(), Error> {
    let (form, Goal { value, monomial, context }) = (convex_form(writer, &goal), goal);
    if let Some(factor) = monomial.factors.iter().find(|factor| !EXPONENTS.contains(&factor.exponent.abs())) {
        let (least, most) = EXPONENTS.into_inner();
        return Err(writer.unsupported(&format!(
            "has the exponent {}, and only sizes from {least} to {most} are taken",
            factor.exponent
        )));
    }
    let (shape, norm, curvature) = form.ok_or_else(|| writer.not_convex())?;
    if context == Context::BOTH && writer.stage.purpose == Purpose::Export {
        return Err(writer
            .unsupported("is held from both sides, which no convex rows can say; `convert` can relax it"));
    }
    writer.note(LABEL);
    writer.is_relaxed = context == Context::BOTH;
    let (mut above, mut below) = (Vec::new(), Vec::new());
    for (place, factor) in shape.factors.iter().enumerate() {
        let base = writer.affine_for(&factor.base, context_of_base(monomial, place, context))?;
        if factor.exponent > 0.0 { &mut above } else { &mut below }.push((base, factor.exponent.abs()));
    }
    if curvature < 0.0 {
        return tower::write(writer, tower::Least::Signed(value.times(monomial.coefficient.recip())), above);
    }
    let (lead, degree) = above.pop().unwrap_or((Quadratic::number(1.0), 1.0 + shape.degree_below()));
    let scale = monomial.coefficient.powf(degree.recip());
    let is_signed = shape.factors.iter().all(Factor::is_signed);
    let least = match norm {
        Some(squares) => tower::Least::RootOf(squares.times(scale * scale)),
        None if is_signed => tower::Least::Signed(lead.times(scale)),
        None => tower::Least::RootOf(Quadratic::square(scale * scale, lead.linear_part())),
    };
    let bases = [(value, 1.0)].into_iter().chain(below).map(|(base, exponent)| (base, exponent / degree));
    tower::write(writer, least, bases.collect())
}

//! The paper's Algorithm 1: the tangent `u'y <= h` for each direction `u` of a net.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use statrs::function::beta::beta_reg;

use super::circle::polygon_error;
use super::draft::Draft;
use super::net::Net;
use super::round::Round;
use super::stream::{Cover, Cuts};
use crate::analysis::{Bounds, Cone};
use crate::error::{Error, subject};
use crate::model::Form;
use crate::options::Options;

/// Warn when even the best placement of the cuts would leave a larger error.
const TOLERABLE_ERROR: f64 = 0.025;
/// By default a net has this many cuts, or more where it would otherwise barely enclose its cone.
const LEAST_CUTS: usize = 1024;
const CUTS_PER_RANK: usize = 10;
/// The range that is reported is where the error is at most this many times the polygon's own.
const ERROR_IN_RANGE: f64 = 10.0;
/// Past this, a closed bound on a cap's share stands in for the beta function.
const LARGEST_EXACT_DIMENSION: usize = 1000;

/// The dimension of a cone's net, and the number of its cuts.
fn net_size(form: Form, rank: usize, options: &Options) -> (usize, usize) {
    let dimension = rank + usize::from(form != Form::Norm);
    let wanted = options.cuts.unwrap_or((CUTS_PER_RANK * rank).next_power_of_two().max(LEAST_CUTS));
    (dimension, Net::count_for(dimension, wanted))
}

pub(super) fn estimated_size(form: Form, rank: usize, variables: usize, options: &Options) -> f64 {
    net_size(form, rank, options).1 as f64 * variables.max(1) as f64
}

/// Plans the cuts of every cone. They are computed only as they are written.
pub(super) fn plan(
    draft: &mut Draft<'_>,
    cones: &[Cone],
    bounds: &Bounds,
    scales: &[Option<f64>],
    options: &Options,
) -> Result<Cuts, Error> {
    let mut nets = BTreeMap::new();
    let mut covers = Vec::new();
    let mut coarse: Vec<(f64, String)> = Vec::new();
    for (cone, scale) in cones.iter().zip(scales) {
        if !draft.begin(cone) {
            continue;
        }
        let (dimension, count) = net_size(cone.form, cone.rank(), options);
        let (net, least_error) = *nets.entry((dimension, count)).or_insert_with(|| {
            (Net::new(dimension, count, options.sampler, options.seed), least_error(dimension, count))
        });
        let mut round = Round::new(cone, bounds, scale.or(options.scale), 1.0, true);
        if cone.form == Form::Squares {
            // The tangent at one pole touches a paraboloid only at infinity, and a net may hold that pole.
            round.turn(PI + TAU / (3.0 * count as f64));
        }
        let error = net.is_regular_polygon().then(|| polygon_error(count as f64));
        let stem = draft.stem().to_owned();
        let entry = draft.entry();
        (entry.added_rows, entry.error) = (count, error);
        if let (Some(balance), Some(error)) = (round.balance, error) {
            entry.error = Some(ERROR_IN_RANGE * error);
            entry.range = Some(balance.range(error, ERROR_IN_RANGE * error));
        }
        let row = || subject(&Some(&entry.name));
        if options.inner {
            let error = error.ok_or_else(|| {
                let reason = "its error is known only on a circle; use the lifted method";
                Error::Unsupported(format!(
                    "the Sobol cover of {} cannot be shrunk to an inner one: {reason}",
                    row()
                ))
            })?;
            round.h.terms.items.iter_mut().for_each(|term| term.coefficient /= 1.0 + error);
            round.h.constants[0] /= 1.0 + error;
        }
        if least_error > TOLERABLE_ERROR {
            coarse.push((
                least_error,
                format!("{} has rank {}, too high for {count} cuts", row(), cone.rank()),
            ));
        }
        covers.push(Cover { stem, net, y: round.y, h: round.h });
    }
    if let Some((error, worst)) = coarse.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
        let others = if coarse.len() > 1 {
            format!(" ({} more rows are too coarse)", coarse.len() - 1)
        } else {
            String::new()
        };
        draft.warn(format!(
            "{worst}: however they are placed, some point of the cover lies {:.0}% of the radius outside{others}; \
             the lifted method has a guarantee at any rank",
            100.0 * error
        ));
    }
    Ok(Cuts { covers, options: options.clone() })
}

/// No `count` tangents can do better. If the cover reaches no further than `1 / t`, the caps
/// `u.v >= t` cover the sphere, so each holds at least `1 / count` of it.
fn least_error(dimension: usize, count: usize) -> f64 {
    let (n, count) = (dimension as f64, count as f64);
    if dimension > LARGEST_EXACT_DIMENSION {
        // A cap holds at most exp(-n t^2 / 2).
        return (n / (2.0 * count.ln())).sqrt() - 1.0;
    }
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..40 {
        let t: f64 = (low + high) / 2.0;
        let share = beta_reg((n - 1.0) / 2.0, 0.5, 1.0 - t * t) / 2.0;
        (low, high) = if share * count >= 1.0 { (t, high) } else { (low, t) };
    }
    1.0 / high - 1.0
}

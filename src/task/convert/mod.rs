//! The conversion pipeline: a model in, a model with linear rows out.

mod bounding;
pub(super) mod nonconvex;

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

use super::export::writable;
use crate::analysis::Analysis;
use crate::cuts::{
    self, MEMORY_PER_COEFFICIENT, NoProbe, Probe, Relaxation, Report, Rescaling, Source, hazards,
};
use crate::error::Error;
use crate::format::{self, Format, WriteError, Written};
use crate::model::Model;
use crate::options::{FINEST_TOLERANCE, Method, Options};
use crate::rewrite::{Purpose, Record, Rewritten, rewrite};
use crate::solve::{self, Depth};
use crate::status::Status;

/// The share of the objective's tolerance that nets may use, by their multipliers.
const NETS_SHARE: f64 = 0.5;

/// A converted model and its report.
#[derive(Clone, Debug)]
pub struct Conversion(Relaxation);

/// Replaces each quadratic row of a convex model with linear ones.
///
/// With [`Options::with_nonconvex`] it takes any products too, and the result is a MILP.
/// The original variables keep their places, and unless they are [rescaled](Options::with_rescale) their names
/// and units. Added ones follow them.
///
/// ```
/// use tancut::{Options, format::{self, Format}};
///
/// let text = "max\n x + y\nst\n disc: [ x^2 + y^2 ] <= 1\nend";
/// let model = format::read(text.as_bytes(), "disc.lp", None)?.model;
/// let conversion = tancut::convert(&model, &Options::new().with_tolerance(1e-4))?;
/// assert!(conversion.report().rows[0].error.unwrap() <= 1e-4);
///
/// let mut mps = Vec::new();
/// conversion.write(Format::Mps, &mut mps)?;
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn convert(model: &Model, options: &Options) -> Result<Conversion, Error> {
    let method = chosen_method(options)?;
    if method == Method::None {
        return Ok(Conversion::unchanged(model.clone()));
    }
    let options = &Options { linear: options.linear || options.nonconvex, ..options.clone() };
    let rewritten = rewrite(model, purpose(options), options);
    let is_open = options.linear && bounding::is_needed(&rewritten);
    let Some(bounded) = is_open.then(|| bounding::bounded(model, options)).flatten() else {
        return relax(model, rewritten?, method, options).map(Conversion);
    };
    let mut relaxation =
        relax(&bounded.model, rewrite(&bounded.model, Purpose::Linear, options)?, method, options)?;
    bounded.report_to(&mut relaxation.report);
    Ok(Conversion(relaxation))
}

/// With nothing solved, as suits a part of a model.
pub(crate) fn convert_part(model: &Model, options: &Options) -> Result<Conversion, Error> {
    let method = chosen_method(options)?;
    if options.rescale || options.objective_tolerance.is_some() {
        return Err(Error::Invalid("`rescale` and `objective_tol` need the whole model".into()));
    } else if options.nonconvex {
        return Err(Error::Invalid("`nonconvex` needs the whole model".into()));
    }
    let Rewritten { model: convex, analysis, record } = rewrite(model, purpose(options), options)?;
    cuts::check_size(&analysis, method, options, options.linear)?;
    let source = Source::new(convex, analysis, model.fresh_prefix(), options.linear);
    let mut relaxation = source.relax(method, options, None)?;
    relaxation.report.include(record);
    Ok(Conversion(relaxation))
}

fn chosen_method(options: &Options) -> Result<Method, Error> {
    options.validate()?;
    let method = options.method_or(Method::Lifted);
    let fault = match method {
        Method::None if options.linear || options.inner => {
            "`linear` and `inner` need a method that makes cuts"
        }
        Method::None if options.rescale => "`rescale` needs a method that makes cuts",
        Method::Refined if options.inner => "`inner` needs the lifted method",
        _ if options.objective_tolerance.is_none() => return Ok(method),
        Method::Lifted if options.inner => "`objective_tol` gives a relaxation, so it cannot go with `inner`",
        Method::Lifted => return Ok(method),
        _ => "`objective_tol` needs the lifted method",
    };
    Err(Error::Invalid(fault.into()))
}

fn purpose(options: &Options) -> Purpose {
    if options.linear { Purpose::Linear } else { Purpose::Convert }
}

fn relax(
    model: &Model,
    mut rewritten: Rewritten<'_>,
    method: Method,
    options: &Options,
) -> Result<Relaxation, Error> {
    if rewritten.model.bilinear.is_empty() {
        return cut(model, rewritten, method, &[], options);
    }
    let digits = nonconvex::relax(model, &mut rewritten, method, options)?;
    let mut relaxation = cut(model, rewritten, method, &digits.least_units, options)?;
    digits.report_to(&mut relaxation.report);
    Ok(relaxation)
}

/// Probes, scales and cuts the convex form of `model`.
fn cut(
    model: &Model,
    rewritten: Rewritten<'_>,
    method: Method,
    least_units: &[f64],
    options: &Options,
) -> Result<Relaxation, Error> {
    let Rewritten { model: mut convex, mut analysis, mut record } = rewritten;
    let mut options = Cow::Borrowed(options);
    if let Some(tolerance) = options.objective_tolerance {
        options.to_mut().tolerance = (NETS_SHARE * tolerance).max(FINEST_TOLERANCE);
        if analysis.clipped == 0.0 && convex.size().integers > 0 {
            solve::tighten(convex.to_mut(), &mut analysis);
        }
    }
    let options = &*options;
    if method != Method::Refined {
        cuts::check_size(&analysis, method, options, options.linear)?;
    }
    let has_scales = options.scale.is_some() || !options.row_scales.is_empty();
    let places_cuts = cuts::needs_probe(&analysis, method, options, options.linear);
    let depth = match options.objective_tolerance {
        Some(tolerance) if places_cuts && !has_scales => Some(Depth::Search(tolerance)),
        _ if places_cuts || options.rescale => Some(Depth::Rounding),
        _ => (method == Method::Lifted && !has_scales).then_some(Depth::Glance),
    };
    let mut probe = depth.map(|depth| solve::probe(&convex, &analysis, options, depth));
    if let Some(Ok(probe)) = &mut probe {
        probe.units.iter_mut().zip(least_units).for_each(|(unit, &least)| *unit = unit.max(least));
    }

    if let (Some(Err(reason @ (NoProbe::TooLarge | NoProbe::Failed))), true) =
        (&probe, places_cuts && !options.rescale)
    {
        record.warnings.extend(hazards::without_probe(model, &convex, &analysis, *reason));
    }
    let rescaling = scale(model, &mut convex, &mut analysis, &mut probe, &mut record, options);
    let found = probe.as_ref().and_then(|probe| probe.as_ref().ok());
    let needed = options.objective_tolerance.zip(found).and_then(|(tolerance, probe)| {
        Some((solve::needed_tangents(&convex, &analysis, probe, tolerance, options)?, probe, tolerance))
    });

    let mut source = Source::new(convex, analysis, model.fresh_prefix(), options.linear);
    source.objective_factor = rescaling.as_ref().map_or(1.0, |rescaling| rescaling.objective);
    // The user's own model is solved sooner than its linear form.
    let optimum = || {
        let outcome = solve::solve(model, &Options { method: None, rescale: false, ..options.in_process() })?;
        let Some(x) = outcome.values.filter(|_| outcome.status == Status::Optimal) else {
            return Ok(Err(outcome.status));
        };
        let mut x = record.presolve(&x);
        rescaling.iter().for_each(|rescaling| rescaling.scale_point(&mut x));
        x.resize(source.model.variables.len(), 0.0);
        Ok(Ok(x))
    };
    let mut relaxation = match needed {
        Some((covers, probe, tolerance)) => source.relax_with(&covers, probe, tolerance),
        None if method == Method::Refined => solve::tangents_at_optimum(&source, optimum, options)?,
        None => source.relax(
            method,
            options,
            probe.as_ref().filter(|_| method == Method::Lifted && options.scale.is_none()),
        )?,
    };
    relaxation.report.include(record);
    match rescaling {
        Some(rescaling) if options.rescale => {
            relaxation.report.rescaled = Some(rescaling.name(model, &source.model, &mut relaxation.model));
        }
        Some(rescaling) => rescaling.add_stand_ins(model, &source.model, &mut relaxation),
        None => {}
    }
    Ok(relaxation)
}

/// Scales the convex model and its probe, if that is asked for or needed, and warns of what is left.
fn scale(
    original: &Model,
    convex: &mut Cow<'_, Model>,
    analysis: &mut Analysis,
    probe: &mut Option<Result<Probe, NoProbe>>,
    record: &mut Record,
    options: &Options,
) -> Option<Rescaling> {
    let probe = probe.as_mut().and_then(|probe| probe.as_mut().ok());
    let mut is_needed = false;
    if let Some(probe) = probe.as_deref().filter(|probe| !probe.is_infeasible) {
        record.loose_switch.take_if(|_| !hazards::has_a_loose_switch(convex, probe));
        record.warnings.extend(hazards::warnings(original, probe).into_iter().filter(|_| !options.rescale));
        is_needed = hazards::is_out_of_scale(convex, analysis, probe, options);
    }
    let rescaling = (is_needed || options.rescale)
        .then(|| Rescaling::fitted(convex, analysis, probe.as_deref(), options.rescale))?;
    rescaling.apply(convex.to_mut(), analysis);
    probe.into_iter().for_each(|probe| rescaling.apply_to_probe(probe));
    Some(rescaling)
}

impl Conversion {
    /// What [`Method::None`] gives, with no copy of the model.
    pub fn unchanged(model: Model) -> Self {
        let report = Report { guarantee: "The model is unchanged.".into(), ..Report::new(Method::None) };
        Self(Relaxation { model, cuts: None, report })
    }

    /// What was done to each row, and what is guaranteed.
    pub fn report(&self) -> &Report {
        &self.0.report
    }

    /// The converted model, whole in memory. Writing needs less: it makes Sobol cuts as it goes.
    pub fn to_model(&self) -> Model {
        self.0.whole().into_owned()
    }

    /// The same, or [`Error::TooLarge`] if the cuts would not fit in the memory that the process may use.
    pub fn try_to_model(&self) -> Result<Model, Error> {
        self.0.check_memory(MEMORY_PER_COEFFICIENT).map(|()| self.to_model())
    }

    /// Writes the converted model.
    pub fn write(&self, format: Format, mut out: impl Write) -> Result<Written, WriteError> {
        format::write_streamed(&*writable(&self.0.model)?, self.0.stream(), format, &mut out)
    }

    /// Writes the converted model to a file, which appears whole or not at all.
    /// With no `format`, the path's ending decides.
    pub fn write_file(&self, path: impl AsRef<Path>, format: Option<Format>) -> Result<Written, WriteError> {
        format::write_file_streamed(&*writable(&self.0.model)?, self.0.stream(), path.as_ref(), format)
    }

    /// The converted model as [`Model::snapshot`] renders it.
    pub fn snapshot(&self) -> String {
        self.0.whole().snapshot()
    }
}

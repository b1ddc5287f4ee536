//! The conversion pipeline: a model in, a model with linear rows out.

use std::io::Write;
use std::path::Path;

use crate::error::Error;
use crate::format::{self, Format, WriteError, Written};
use crate::model::Model;
use crate::options::{Method, Options};
use crate::relax::{MEMORY_PER_COEFFICIENT, Relaxation, Report, Source, Surveyor};
use crate::rewrite::{Purpose, Rewritten, rewrite};

/// A converted model and its report.
#[derive(Clone, Debug)]
pub struct Conversion(Relaxation);

/// Replaces each quadratic row of a convex model with linear ones.
///
/// The original variables keep their names and places; added ones follow them.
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
    convert_with(model, options, Some(crate::solve::survey))
}

/// With no `surveyor`, nothing is solved, as suits a part of a model.
pub(crate) fn convert_with(
    model: &Model,
    options: &Options,
    surveyor: Option<Surveyor>,
) -> Result<Conversion, Error> {
    options.validate()?;
    let method = options.method_or(Method::Lifted);
    match method {
        Method::None if options.linear || options.inner => {
            return Err(Error::Invalid("`linear` and `inner` need a method that makes cuts".into()));
        }
        Method::None => return Ok(Conversion::unchanged(model.clone())),
        Method::Refined if options.inner => {
            return Err(Error::Invalid("`inner` needs the lifted method".into()));
        }
        _ => {}
    }
    let purpose = if options.linear { Purpose::Linear } else { Purpose::Convert };
    let Rewritten { model: convex, analysis, record } = rewrite(model, purpose, options)?;
    let source = Source::new(convex, analysis, model.fresh_prefix(), options.linear);
    let mut relaxation = match method {
        Method::Refined => crate::solve::tangents_at_optimum(&source, options)?,
        _ => source.relax(method, options, surveyor)?,
    };
    relaxation.report.include(record);
    Ok(Conversion(relaxation))
}

impl Conversion {
    /// What [`Method::None`] gives, with no copy of the model.
    pub fn unchanged(model: Model) -> Self {
        let report = Report {
            method: Method::None,
            rows: Vec::new(),
            rewrites: Vec::new(),
            added_rows: 0,
            added_columns: 0,
            prefix: String::new(),
            relaxed_objective: None,
            objective_error: None,
            guarantee: "The model is unchanged.".into(),
            warnings: Vec::new(),
        };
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
        format::write_streamed(&self.0.model, self.0.stream(), format, &mut out)
    }

    /// Writes the converted model to a file, which appears whole or not at all.
    /// With no `format`, the path's ending decides.
    pub fn write_file(&self, path: impl AsRef<Path>, format: Option<Format>) -> Result<Written, WriteError> {
        format::write_file_streamed(&self.0.model, self.0.stream(), path.as_ref(), format)
    }

    /// The converted model as [`Model::snapshot`] renders it.
    pub fn snapshot(&self) -> String {
        self.0.whole().snapshot()
    }
}

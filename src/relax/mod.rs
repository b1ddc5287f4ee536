//! Cones to linear rows.

mod anchor;
mod anchored;
mod circle;
mod doubts;
mod draft;
mod epigraph;
mod hyperbola;
mod lifted;
mod plan;
mod report;
mod round;
mod scales;
mod sobol;
mod stream;
mod survey;

use std::borrow::Cow;

pub(crate) use draft::{Draft, power_of_two, safe_scale};
pub use report::{Report, RowReport};
pub(crate) use survey::{NoSurvey, Sample, Survey, Surveyor};

use crate::conic::{Analysis, Cone};
use crate::error::Error;
use crate::memory;
use crate::model::{Model, RowStream};
use crate::options::{Method, Options};

/// Bytes of text for one coefficient and its name, roughly.
const BYTES_PER_COEFFICIENT: f64 = 30.0;
/// Bytes of memory for each estimated coefficient of the lifted method, with its share of rows and names.
pub(crate) const MEMORY_PER_COEFFICIENT: f64 = 28.0;
const ROW_COEFFICIENTS: f64 = 4.0;
const SIZE_LIMIT: u64 = 200_000_000;
const ON_THE_CONSTRAINT: &str =
    "The guarantee is on the constraints, not on the objective, which can move by more: see `tancut check`.";

/// A model with linear rows only.
#[derive(Clone, Debug)]
pub(crate) struct Relaxation {
    pub model: Model,
    /// Further rows, not yet computed.
    pub cuts: Option<stream::Cuts>,
    pub report: Report,
}

impl Relaxation {
    pub fn stream(&self) -> Option<&dyn RowStream> {
        self.cuts.as_ref().map(|cuts| cuts as &dyn RowStream)
    }

    /// Refuses if the cuts that are not yet computed would not fit, at this many bytes for each coefficient.
    /// A row's name and sides take as much as a few more.
    pub fn check_memory(&self, bytes_each: f64) -> Result<(), Error> {
        let covers = self.cuts.iter().flat_map(|cuts| &cuts.covers);
        let size: f64 = covers.map(|cover| cover.size() + ROW_COEFFICIENTS * cover.net.len() as f64).sum();
        memory::check(size * bytes_each, "the cuts").map_err(Error::TooLarge)
    }

    /// The model with every cut in memory.
    pub fn whole(&self) -> Cow<'_, Model> {
        let Some(cuts) = &self.cuts else { return Cow::Borrowed(&self.model) };
        let mut model = self.model.clone();
        // The sink never fails, and nothing else can.
        let _ = cuts.for_each_block(&mut |rows| {
            (0..rows.len()).for_each(|row| model.rows.push_copy(rows, row));
            Ok(())
        });
        Cow::Owned(model)
    }
}

/// A convex model that is ready to be cut.
pub(crate) struct Source<'a> {
    pub model: Cow<'a, Model>,
    pub analysis: Analysis,
    prefix: String,
    /// The objective as it was, if it has become the last row.
    quadratic_objective: Option<epigraph::QuadraticObjective>,
}

impl<'a> Source<'a> {
    /// With `linear`, a quadratic objective becomes one more row.
    /// The names of what is added start with `prefix`.
    pub fn new(mut model: Cow<'a, Model>, mut analysis: Analysis, prefix: String, linear: bool) -> Self {
        let quadratic_objective = (linear && !model.objective.quadratic.is_empty())
            .then(|| epigraph::linearise_objective(model.to_mut(), &mut analysis, &prefix))
            .flatten();
        Self { model, analysis, prefix, quadratic_objective }
    }

    /// The model and its analysis with the objective as it was, which is easier to solve.
    fn with_quadratic_objective(&self) -> (Cow<'_, Model>, Cow<'_, Analysis>) {
        let (mut model, mut analysis) = (Cow::Borrowed(&*self.model), Cow::Borrowed(&self.analysis));
        if let Some(objective) = &self.quadratic_objective {
            objective.restore(model.to_mut(), analysis.to_mut());
        }
        (model, analysis)
    }

    fn is_objective(&self, cone: &Cone) -> bool {
        self.quadratic_objective.is_some()
            && self.analysis.cones.last().is_some_and(|last| last.row == cone.row)
    }

    pub fn draft(&self, method: Method) -> Draft<'_> {
        Draft::new(&self.model, &self.analysis, method, self.prefix.clone())
    }

    pub fn finish(&self, draft: Draft<'_>, guarantee: String) -> Relaxation {
        let is_untouched = self.analysis.cones.is_empty();
        let mut relaxation = draft.finish(if is_untouched {
            "No row is quadratic, so none changes.".into()
        } else {
            guarantee
        });
        if let (true, Some(objective)) =
            (self.quadratic_objective.is_some(), relaxation.report.rows.last_mut())
        {
            objective.added_columns += 1;
            relaxation.report.added_columns += 1;
        }
        relaxation
    }

    /// Applies one of the two fixed methods, `Sobol` or `Lifted`.
    pub fn relax(
        &self,
        method: Method,
        options: &Options,
        surveyor: Option<Surveyor>,
    ) -> Result<Relaxation, Error> {
        self.check_size(method, options)?;
        let scales = scales::by_name(self, options)?;
        let Analysis { cones, bounds, .. } = &self.analysis;
        let mut draft = self.draft(method);
        let mut cuts = None;
        if method == Method::Sobol {
            cuts = Some(sobol::plan(&mut draft, cones, bounds, &scales, options)?);
        } else {
            plan::add_all(&mut draft, self, &scales, surveyor, options);
        }
        let guarantee = if options.inner {
            "Every solution is feasible for the original, and every point with |Fx + g| <= h(x) / (1 + error) is kept."
        } else {
            "Every feasible point is kept, and where an error is given, every solution has |Fx + g| <= (1 + error) h(x)."
        };
        Ok(Relaxation { cuts, ..self.finish(draft, format!("{guarantee}\n{ON_THE_CONSTRAINT}")) })
    }

    fn check_size(&self, method: Method, options: &Options) -> Result<(), Error> {
        let curved = self.analysis.cones.iter().filter(|cone| !cone.is_polyhedral());
        let (size, advice): (f64, _) = match method {
            Method::Sobol => {
                (curved.map(|cone| sobol::estimated_size(cone, options)).sum(), "fewer cuts, the lifted")
            }
            _ => (
                curved.map(|cone| lifted::estimated_size(cone, options.tolerance)).sum(),
                "a wider tolerance",
            ),
        };
        // Variables and rows are numbered in 32 bits, and there are fewer of each than coefficients.
        let limit = options.size_limit.unwrap_or(SIZE_LIMIT).min(u64::from(u32::MAX) / 2);
        if size <= limit as f64 {
            // Sobol cuts are made as they are written.
            let bytes = if method == Method::Sobol { 0.0 } else { size * MEMORY_PER_COEFFICIENT };
            return memory::check(bytes, "the cuts")
                .map_err(|reason| Error::TooLarge(format!("{reason}; use {advice} or the refined method")));
        }
        Err(Error::TooLarge(format!(
            "the cuts would hold about {size:.1e} coefficients ({:.1} GB of text), past the size limit of {limit}; \
             use {advice} or the refined method, or raise the limit",
            size * BYTES_PER_COEFFICIENT / 1e9
        )))
    }
}

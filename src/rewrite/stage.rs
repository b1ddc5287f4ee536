//! The model between two rewrites, and what is known about it. Nothing is computed until it is asked for.

use std::borrow::Cow;
use std::cell::OnceCell;

use rayon::prelude::*;

use super::edit::Edit;
use super::expression::Place;
use super::record::Record;
use super::{Purpose, Step, bounds};
use crate::clock::Clock;
use crate::conic::{Analysis, Bounds, Cone, Convexity, analyse};
use crate::error::Error;
use crate::model::Model;
use crate::options::Options;

pub(super) struct Stage<'a> {
    pub original: &'a Model,
    pub model: Cow<'a, Model>,
    pub purpose: Purpose,
    pub options: &'a Options,
    /// Once it is up, nothing that a rewrite does is used, so long loops may stop where they are.
    pub clock: Clock,
    prefix: OnceCell<String>,
    /// The faults of an earlier stage. No rewrite makes a new one once they have been looked for.
    suspects: Option<Vec<Place>>,
    known: Known,
}

#[derive(Default)]
struct Known {
    analysis: OnceCell<Result<Analysis, Error>>,
    faults: OnceCell<Vec<Place>>,
    implied: OnceCell<Bounds>,
    proven: OnceCell<Bounds>,
}

impl<'a> Stage<'a> {
    pub fn new(model: &'a Model, purpose: Purpose, options: &'a Options) -> Self {
        let (clock, prefix, known) = Default::default();
        Self {
            original: model,
            model: Cow::Borrowed(model),
            purpose,
            options,
            clock,
            prefix,
            suspects: None,
            known,
        }
    }

    /// Applies one rewrite. If it fails, the model stays as it was.
    pub fn advance(&mut self, step: Step, record: &mut Record) -> Result<(), Error> {
        let mut edit = Edit::new(self, record);
        step(self, &mut edit)?;
        if self.clock.is_up() {
            return Ok(());
        }
        if let Some(model) = edit.finish()? {
            record.added_columns = model.variables.len() - self.original.variables.len();
            record.added_rows = model.rows.len() - self.original.rows.len();
            self.suspects = std::mem::take(&mut self.known).faults.take().or(self.suspects.take());
            self.model = Cow::Owned(model);
        }
        Ok(())
    }

    /// The start of every added name.
    pub fn prefix(&self) -> &str {
        self.prefix.get_or_init(|| self.original.fresh_prefix())
    }

    /// The model's cones and objective, if it is convex. The last stage's is handed on, so asking
    /// costs nothing unless a later rewrite changes the model.
    pub fn analysis(&self) -> Result<&Analysis, &Error> {
        self.known.analysis.get_or_init(|| analyse(&self.model)).as_ref()
    }

    pub fn take_analysis(&mut self) -> Result<Analysis, Error> {
        self.known.analysis.take().unwrap_or_else(|| analyse(&self.model))
    }

    /// Bounds that this model's own linear rows enforce.
    pub fn implied(&self) -> &Bounds {
        match self.known.analysis.get() {
            Some(Ok(analysis)) => &analysis.bounds,
            _ => self.known.implied.get_or_init(|| Bounds::implied(&self.model)),
        }
    }

    /// Bounds on every feasible point of the user's model. This one may not enforce them.
    pub fn proven(&self) -> &Bounds {
        self.known.proven.get_or_init(|| bounds::proven(self))
    }

    /// The cone of every side that is convex.
    pub fn cones(&self) -> Cow<'_, [Cone]> {
        match self.known.analysis.get() {
            Some(Ok(analysis)) => Cow::Borrowed(&analysis.cones),
            _ => Cow::Owned(self.convexity().cones()),
        }
    }

    pub fn convexity(&self) -> Convexity<'_> {
        Convexity::new(&self.model, self.implied())
    }

    pub fn quadratic_rows(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.model.rows.len()).filter(|&row| !self.model.rows.quadratic.get(row).is_empty())
    }

    /// The rows that are not convex, and then the objective if it is not.
    pub fn faults(&self) -> &[Place] {
        self.known.faults.get_or_init(|| {
            let mut places = self.suspects.clone().unwrap_or_else(|| {
                let objective = (!self.model.objective.quadratic.is_empty()).then_some(Place::Objective);
                self.quadratic_rows().map(Place::Row).chain(objective).collect()
            });
            let mut faults = Vec::new();
            if !places.is_empty() && self.suspects.is_none() && !self.has_bare_product() {
                match self.analysis() {
                    Ok(_) => return faults,
                    // The analysis stops at the first fault.
                    Err(Error::Nonconvex { row, .. }) => {
                        let first = places.iter().position(|place| place.name(&self.model) == row.as_deref());
                        faults.extend(first.and_then(|first| places.drain(..=first).next_back()));
                    }
                    Err(_) => {}
                }
            }
            if !places.is_empty() {
                let (convexity, model, clock) = (self.convexity(), &*self.model, &self.clock);
                let is_fault = |place: &Place| match *place {
                    _ if clock.is_up() => false,
                    Place::Row(row) => {
                        !model.rows.quadratic.get(row).is_empty() && convexity.row(row).is_err()
                    }
                    Place::Objective => {
                        !convexity.is_semidefinite(&model.objective.quadratic, model.objective.sense.sign())
                    }
                };
                faults.par_extend(places.into_par_iter().filter(is_fault));
            }
            faults
        })
    }

    /// Whether the objective multiplies integers and has no square that could make it convex, as
    /// in a maximum cut. Analysing the whole model would then be wasted.
    fn has_bare_product(&self) -> bool {
        let (objective, domain) = (&self.model.objective, &self.model.variables.domain);
        objective.quadratic.first().is_some_and(|product| domain[product.first as usize].integer)
            && !objective
                .quadratic
                .iter()
                .any(|p| p.first == p.second && objective.sense.sign() * p.coefficient > 0.0)
    }

    /// A variable's name as messages show it.
    pub fn quoted(&self, variable: usize) -> String {
        format!("`{}`", self.model.variables.names.get(variable).escape_debug())
    }
}

//! The model between two rewrites, and what is known about it. Nothing is computed until it is asked for.

use std::borrow::Cow;
use std::cell::OnceCell;

use foldhash::HashMap;

use super::expression::Place;
use super::relaxed::Relaxed;
use crate::analysis::{Analysis, Bounds, Cone, Convexity, Ranges, analyse, proven};
use crate::clock::Clock;
use crate::error::Error;
use crate::model::{Definition, Function, Model};
use crate::numeric::parallel;
use crate::options::Options;

/// A binary digit of more weight would be lost in a solver's tolerance on integers.
pub(in crate::rewrite) const WIDEST_INTEGER: f64 = 1e6;

/// Who takes the rewritten model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The solver here, which can branch on SOS sets, indicators and semi-continuous variables.
    Solve,
    /// A solver that reads those, and a quadratic objective. `inspect` and `plot` see this form too.
    Convert,
    /// A solver that reads only an LP or a MILP.
    Linear,
    /// A file that says what the model does. Only the terms that no file can hold are replaced.
    Export,
}

pub(in crate::rewrite) struct Stage<'a> {
    pub original: &'a Model,
    pub model: Cow<'a, Model>,
    pub purpose: Purpose,
    pub options: &'a Options,
    /// Once it is up, nothing that a rewrite does is used, so long loops may stop where they are.
    pub clock: Clock,
    prefix: OnceCell<String>,
    /// The user's terms by their names, and the user's rows by theirs.
    terms: OnceCell<HashMap<String, usize>>,
    parts: OnceCell<HashMap<String, usize>>,
    /// The terms that rows have replaced by now.
    lowered: Vec<Definition>,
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
        let (clock, prefix, terms, parts, lowered, known) = Default::default();
        Self {
            original: model,
            model: Cow::Borrowed(model),
            purpose,
            options,
            clock,
            prefix,
            terms,
            parts,
            lowered,
            suspects: None,
            known,
        }
    }

    /// Moves on to the model that a rewrite has left, in which rows have replaced the `lowered` terms.
    pub fn advance(&mut self, model: Model, lowered: Vec<Definition>) {
        self.suspects = std::mem::take(&mut self.known).faults.take().or(self.suspects.take());
        self.model = Cow::Owned(model);
        self.lowered.extend(lowered);
    }

    /// The name of the term that stands for a general constraint which is a power.
    pub fn name_of_power(&self, index: usize) -> String {
        format!("{}power{}", self.prefix(), index + 1)
    }

    /// What is made for one of the user's terms has a name that starts with the term's own. This finds that
    /// start, and the term's place among the user's definitions.
    pub fn stem_of<'n>(&self, name: &'n str) -> Option<(&'n str, usize)> {
        let Model { definitions, variables, .. } = self.original;
        let terms = self.terms.get_or_init(|| {
            let names = |(index, term): (usize, &Definition)| match term.function {
                _ if term.is_term() => {
                    vec![(term.name.clone(), index), (variables.names.get(term.result).into(), index)]
                }
                Function::Monomial(_) => vec![(self.name_of_power(index), index)],
                _ => Vec::new(),
            };
            definitions.iter().enumerate().flat_map(names).collect()
        });
        let mut stems = std::iter::successors(Some(name), |name| Some(name.rsplit_once('_')?.0));
        stems.find_map(|stem| Some((stem, *terms.get(stem)?)))
    }

    /// The user's term that a row or a variable of this name was made for.
    pub fn term_of(&self, name: &str) -> Option<&'a Definition> {
        self.stem_of(name).map(|(_, index)| &self.original.definitions[index])
    }

    /// The name by which the user knows a part: that of the row which holds a term. `None` is the objective.
    pub fn users_name<'n>(&self, name: Option<&'n str>) -> Option<&'n str>
    where
        'a: 'n,
    {
        self.term_of(name?).map_or(name, Definition::owner)
    }

    /// The part of the user's model that an equality of this name comes from.
    pub fn relaxed(&self, name: &str) -> Relaxed {
        if let Some((_, index)) =
            self.stem_of(name).filter(|&(_, index)| !self.original.definitions[index].is_term())
        {
            return Relaxed::General(index);
        }
        let rows = || self.original.row_names().map(String::from).zip(0..).collect();
        let found = self.users_name(Some(name)).and_then(|name| self.parts.get_or_init(rows).get(name));
        found.map_or(Relaxed::Objective, |&row| Relaxed::Row(row))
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
        self.known
            .proven
            .get_or_init(|| proven(self.original, &self.model, &self.lowered, &self.cones(), &self.clock))
    }

    pub fn is_binary(&self, variable: usize) -> bool {
        variable < self.model.variables.len() && self.implied().is_binary(&self.model, variable)
    }

    pub fn ranges(&self) -> Ranges<'_> {
        Ranges::new(&self.model, self.implied().clone())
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
                faults.extend(
                    parallel::map(places, |place| Some(place).filter(is_fault)).into_iter().flatten(),
                );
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
                .any(|p| p.is_square() && objective.sense.sign() * p.coefficient > 0.0)
    }

    /// A variable as messages show it: by its name, or a helper as its term.
    pub fn quoted(&self, variable: usize) -> String {
        let name = self.model.variables.names.get(variable);
        match self.term_of(name) {
            Some(term) => format!("`{}`", self.original.written(term)),
            None if variable >= self.original.variables.len() => "a part that was rewritten".into(),
            None => format!("`{}`", name.escape_debug()),
        }
    }
}

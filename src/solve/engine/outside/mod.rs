//! The user's own LP and MILP solver, as a program that is given one file in each round.
//!
//! Its word is passed on like any engine's, for `proof` to judge. A failure ends the solve, as a time limit does.

mod call;
mod command;
mod costs;
mod dialect;
mod exchange;
mod family;
mod file;
mod folder;
mod kept_cuts;
mod launcher;
mod process;
#[cfg(test)]
mod vendors;

use std::cell::{Cell, RefCell};
use std::path::Path;

use super::{Clock, Found, LinearEngine, MilpRequest, Reply, Start};
use crate::error::Error;
use crate::options::{Options, OutsideOptions};
use crate::solve::program::Linear;
use crate::solve::tolerances::outside::{SEARCH, SECOND_OPINION, WORK_PER_SECOND};
use folder::Folder;
pub(crate) use kept_cuts::KeptCut;
use kept_cuts::KeptCuts;
use launcher::Launcher;
pub(crate) use process::end_outside_solvers;

pub(crate) struct Outside {
    launcher: Launcher,
    folder: Folder,
    options: OutsideOptions,
    threads: usize,
    are_threads_chosen: bool,
    /// The solve's own.
    clock: Clock,
    calls: Cell<usize>,
    state: Cell<State>,
    passed_over: Cell<Option<&'static str>>,
    /// Its latest bound was not taken, because it cannot see all the costs.
    is_blind: Cell<bool>,
    so_far: RefCell<KeptCuts>,
    warnings: RefCell<Vec<String>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Ready,
    /// It has stopped at a limit.
    Spent,
    /// It has said something false.
    Refuted,
    Failed,
}

impl Outside {
    /// `None` if the user has chosen no such solver.
    pub fn new(options: &Options, clock: &Clock) -> Result<Option<Self>, Error> {
        if !options.outside.is_chosen() {
            return Ok(None);
        }
        let launcher = Launcher::new(&options.outside)?;
        let folder = options.outside.keep.as_deref().map_or_else(Folder::temporary, Folder::kept)?;
        let path = folder.path().join(kept_cuts::NAME);
        let so_far = kept_cuts::read(&path).map_err(|fault| {
            Error::Invalid(format!(
                "cannot resume from {}: {fault}; remove it, or keep another folder",
                path.display()
            ))
        })?;
        Ok(Some(Self {
            launcher,
            folder,
            options: options.outside.clone(),
            // Only tancut's own workers are limited in number.
            threads: options.threads.unwrap_or(options.threads()),
            are_threads_chosen: options.threads.is_some(),
            clock: clock.clone(),
            calls: Cell::new(0),
            state: Cell::new(State::Ready),
            passed_over: Cell::new(None),
            is_blind: Cell::new(false),
            so_far: RefCell::new(so_far),
            warnings: RefCell::default(),
        }))
    }

    pub fn name(&self) -> &'static str {
        self.launcher.name()
    }

    /// For a message.
    fn title(&self) -> String {
        self.launcher.title()
    }

    pub fn calls(&self) -> usize {
        self.calls.get()
    }

    pub fn is_ready(&self) -> bool {
        self.state.get() == State::Ready
    }

    pub fn has_failed(&self) -> bool {
        self.state.get() == State::Failed
    }

    /// A command cannot be told to turn its presolve off.
    pub fn can_skip_presolve(&self) -> bool {
        !self.launcher.is_command()
    }

    pub fn takes_a_gap(&self) -> bool {
        !self.launcher.lacks("{gap}")
    }

    /// The work that tancut's own search may do before the first call.
    pub fn search_work(&self) -> f64 {
        self.options.search.unwrap_or(SEARCH).as_secs_f64() * WORK_PER_SECOND
    }

    /// The clock for a call whose answer is already known.
    pub fn clock_for_second_opinion(&self) -> Clock {
        self.clock.within(SECOND_OPINION)
    }

    /// The user's folder, if the rounds are kept.
    pub fn kept(&self) -> Option<&Path> {
        self.folder.is_kept().then(|| self.folder.path())
    }

    pub fn warn(&self, warning: String) {
        let mut warnings = self.warnings.borrow_mut();
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// Notes why it cannot be given the model as that now stands.
    pub fn pass_over(&self, reason: &'static str) {
        self.passed_over.set(Some(reason));
    }

    pub fn take_warnings(&self) -> Vec<String> {
        if let Some(reason) = self.passed_over.get().filter(|_| self.calls() == 0) {
            self.warn(format!(
                "{} was not called, and tancut's own search ran instead: {reason}",
                self.title()
            ));
        }
        if self.is_blind.get() {
            self.warn(format!(
                "the costs span more digits than {} can see, so its bound was not taken; lower the largest of them",
                self.title()
            ));
        }
        self.warnings.take()
    }

    /// It is not called again, and tancut's own engines go on.
    pub fn refute(&self, word: &str) {
        if !self.has_failed() {
            self.state.set(State::Refuted);
            let title = self.title();
            self.warn(format!(
                "{title} {word}, but a verified point disproves that; none of its bounds is used"
            ));
        }
    }

    pub fn is_refuted(&self) -> bool {
        self.state.get() == State::Refuted
    }

    pub fn cuts(&self) -> Vec<KeptCut> {
        self.so_far.borrow().cuts.clone()
    }

    /// That of the latest MILP, in this solve or in the one that it resumes.
    pub fn last_gap(&self) -> Option<f64> {
        self.so_far.borrow().gap
    }

    pub fn start_afresh(&self) {
        self.so_far.take();
    }

    /// Adds to the cuts that a new start, or a later solve, begins with.
    pub fn keep_cuts(&self, more: impl Iterator<Item = KeptCut>) {
        let finite = more.filter(|cut| cut.slope.iter().all(|slope| slope.is_finite()));
        self.keep(|so_far| so_far.cuts.extend(finite));
    }

    fn keep(&self, change: impl FnOnce(&mut KeptCuts)) {
        let mut so_far = self.so_far.borrow_mut();
        change(&mut so_far);
        if let Some(Err(error)) =
            self.kept().map(|folder| kept_cuts::write(&folder.join(kept_cuts::NAME), &so_far))
        {
            self.warn(error.to_string());
        }
    }
}

impl LinearEngine for &Outside {
    fn name(&self) -> &'static str {
        self.launcher.name()
    }

    fn relaxation(&mut self, lp: &Linear, _: Start, clock: &Clock) -> Reply {
        self.call(lp, None, clock)
    }

    fn integer(
        &mut self,
        lp: &Linear,
        request: &MilpRequest<'_>,
        clock: &Clock,
        _: &mut dyn FnMut(&[f64]) -> Found,
    ) -> Reply {
        self.keep(|so_far| so_far.gap = Some(request.gap));
        self.call(lp, Some(request), clock)
    }
}

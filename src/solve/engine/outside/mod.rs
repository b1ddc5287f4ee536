//! The user's own LP and MILP solver, as a program that is given one file in each round.
//!
//! Its word is passed on like any engine's, for `proof` to judge. A failure ends the solve, as a time limit does.

mod call;
mod command;
mod dialect;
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
use std::time::Instant;

use super::{Claim, Clock, Found, LinearEngine, MilpRequest, Reply, Start};
use crate::error::Error;
use crate::options::{Options, OutsideOptions};
use crate::solve::program::Linear;
use crate::solve::tolerances::outside::{
    ABSOLUTE_GAP, LATE, LONGEST_RESERVE, RESERVE_SHARE, SEARCH, SECOND_OPINION, WORK_PER_SECOND,
};
use call::{Call, Report, Stated, Text};
use file::{Point, RoundFile};
use folder::Folder;
pub(crate) use kept_cuts::KeptCut;
use launcher::Launcher;
pub(crate) use process::end_outside_solvers;

pub(crate) struct Outside {
    launcher: Launcher,
    folder: Folder,
    options: OutsideOptions,
    threads: usize,
    /// The solve's own.
    clock: Clock,
    calls: Cell<usize>,
    state: Cell<State>,
    passed_over: Cell<Option<&'static str>>,
    cuts: RefCell<Vec<KeptCut>>,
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
        let cuts = kept_cuts::read(&path).map_err(|fault| {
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
            clock: clock.clone(),
            calls: Cell::new(0),
            state: Cell::new(State::Ready),
            passed_over: Cell::new(None),
            cuts: RefCell::new(cuts),
            warnings: RefCell::default(),
        }))
    }

    pub fn name(&self) -> &'static str {
        self.launcher.name()
    }

    /// For a message.
    pub fn title(&self) -> String {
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
        self.cuts.borrow().clone()
    }

    pub fn forget_cuts(&self) {
        self.cuts.take();
    }

    /// Adds to the cuts that a new start, or a later solve, begins with.
    pub fn keep_cuts(&self, more: impl Iterator<Item = KeptCut>) {
        let mut cuts = self.cuts.borrow_mut();
        cuts.extend(more.filter(|cut| cut.slope.iter().all(|slope| slope.is_finite())));
        if let Some(Err(error)) =
            self.kept().map(|folder| kept_cuts::write(&folder.join(kept_cuts::NAME), &cuts))
        {
            self.warn(error.to_string());
        }
    }

    /// The call stops when `clock` runs out, and the solver is told of the solve's own time limit.
    fn call(&self, lp: &Linear, request: Option<&MilpRequest<'_>>, clock: &Clock) -> Reply {
        if !self.is_ready() || clock.is_up() {
            return Claim::Stopped.into();
        }
        let gap = request.map_or(0.0, |request| request.gap);
        let file = RoundFile::new(lp, request.is_some(), request.map_or(1.0, |request| request.size), gap);
        let round = self.folder.next_round();
        let mut call = Call {
            round: &round,
            has_integers: request.is_some() && lp.has_integers(),
            gap,
            absolute_gap: request.map_or(0.0, |request| request.absolute_gap * file.scale),
            seconds: None,
            threads: self.threads,
            presolve: request.is_none_or(|request| request.presolve),
            start: request.and_then(|request| file.start(request.start?)),
            parameters: &self.options.parameters,
        };
        let log = self.folder.path().join(call.file("log"));
        self.exchange(&file, &mut call, clock).unwrap_or_else(|fault| {
            self.fail(&fault, &log);
            Claim::Failed.into()
        })
    }

    /// The error is a clause that says what went wrong.
    fn exchange(&self, file: &RoundFile, call: &mut Call<'_>, clock: &Clock) -> Result<Reply, String> {
        let folder = self.folder.path();
        file.write(&folder.join(call.file("lp"))).map_err(|error| error.to_string())?;
        let seconds =
            self.clock.seconds_left().map(|left| left - (RESERVE_SHARE * left).min(LONGEST_RESERVE));
        call.seconds = seconds
            .filter(|&seconds| seconds < command::NO_LIMIT)
            .map(|seconds| (seconds * 1e3).ceil() / 1e3);
        if clock.is_up() {
            return Ok(Claim::Stopped.into());
        }
        let command = self
            .launcher
            .prepare(call, folder)
            .map_err(|error| format!("its files cannot be written: {error}"))?;
        self.calls.set(self.calls.get() + 1);
        let start = Instant::now();
        let ended = process::run(command, clock).map_err(|error| format!("it cannot be started: {error}"))?;
        let given = call.seconds.zip(call.whole_seconds()).map(|(exact, whole)| exact.min(whole));
        let is_late = given.is_some_and(|given| start.elapsed().as_secs_f64() >= LATE * given);

        let report =
            self.launcher.report(call, folder, &Text::end_of(&folder.join(call.file("log"))), ended.status);
        let report = match report {
            // A script may exit with any code when it is interrupted.
            Ok(Report { bound: Stated::Value(bound), .. }) if ended.was_stopped => {
                Report::stopped(Some(bound))
            }
            _ if ended.was_stopped => Report::stopped(None),
            // A presolve that runs out of time can say "infeasible".
            Ok(Report { claim: Claim::Infeasible | Claim::Unbounded, .. }) if is_late => {
                Report::stopped(None)
            }
            report => report?,
        };
        let solution = folder.join(self.launcher.solution(call));
        let point = match report.claim {
            Claim::Solved => Some(file.read_point(&solution)?),
            Claim::Stopped => file.read_point(&solution).ok(),
            _ => None,
        };
        if report.claim == Claim::Stopped && !ended.was_stopped {
            self.state.set(State::Spent);
            if !is_late {
                self.warn(format!("{} stopped at a limit of its own", self.title()));
                self.clock.abandon();
            }
        }
        if report.claim == Claim::Solved && call.has_integers && !self.takes_a_gap() {
            self.warn(format!(
                "the command has no {{gap}}, so its exit code 0 is taken to mean a gap of {:.1e}",
                call.gap
            ));
        }
        let bound = self.bound(report.bound, point.as_ref(), call) / file.scale;
        Ok(Reply { x: point.map_or_else(Vec::new, |point| point.x), bound, ..report.claim.into() })
    }

    /// In the file's units.
    fn bound(&self, stated: Stated, point: Option<&Point>, call: &Call<'_>) -> f64 {
        match (stated, point.map(|point| point.objective)) {
            (Stated::Value(bound), objective) => objective.map_or(bound, |objective| bound.min(objective)),
            (Stated::Exact, Some(objective)) => objective,
            (Stated::WithinGap(least), Some(objective)) => {
                // Some solvers divide by the bound, where that is the larger in size.
                let relative = call.gap * objective.abs() / (1.0 - call.gap).max(f64::MIN_POSITIVE);
                let absolute = if self.launcher.is_command() { 0.0 } else { call.absolute_gap };
                objective - relative.max(absolute).max(least).max(ABSOLUTE_GAP)
            }
            _ => f64::NEG_INFINITY,
        }
    }

    fn fail(&self, fault: &str, log: &Path) {
        let mut message = format!("{} failed: {fault}", self.title());
        for placeholder in ["{model}", "{solution}"].into_iter().filter(|key| self.launcher.lacks(key)) {
            message += &format!("; the command has no {placeholder}");
        }
        let last_lines = Text::end_of(log).last_lines();
        message += &match (last_lines.is_empty(), self.kept()) {
            (true, _) => ". It printed nothing".into(),
            (false, Some(_)) => format!(". The last lines of {}:{last_lines}", log.display()),
            (false, None) => format!(". Its last lines:{last_lines}"),
        };
        self.warn(message);
        self.state.set(State::Failed);
        self.clock.abandon();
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
        self.call(lp, Some(request), clock)
    }
}

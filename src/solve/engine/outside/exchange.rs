//! One call: the file goes out, the program runs, and its word and its point come back.

use std::path::Path;
use std::time::Instant;

use super::call::{Call, Report, Stated, Text};
use super::file::{Point, RoundFile};
use super::{Outside, State, command, process};
use crate::solve::engine::{Claim, Clock, MilpRequest, Reply};
use crate::solve::program::Linear;
use crate::solve::tolerances::outside::{
    ABSOLUTE_GAP, LATE, LONGEST_RESERVE, PRINTED_BOUND, READING_OPTIONS, RESERVE_SHARE, SECOND_OPINION,
};

impl Outside {
    /// The call stops when `clock` runs out, and the solver is told of the solve's own time limit.
    pub(super) fn call(&self, lp: &Linear, request: Option<&MilpRequest<'_>>, clock: &Clock) -> Reply {
        if !self.is_ready() || clock.is_up() {
            return Claim::Stopped.into();
        }
        let gap = request.map_or(0.0, |request| request.gap);
        let file = RoundFile::new(lp, request);
        let round = self.folder.next_round();
        let mut call = Call {
            round: &round,
            has_integers: request.is_some() && lp.has_integers(),
            gap,
            absolute_gap: request.map_or(0.0, |request| request.absolute_gap * file.scale),
            seconds: None,
            threads: self.threads,
            are_threads_chosen: self.are_threads_chosen,
            presolve: request.is_none_or(|request| request.presolve),
            start: request.and_then(|request| file.start(request.start?)),
            parameters: &self.options.parameters,
        };
        let log = self.folder.path().join(call.file("log"));
        self.exchange(&file, &mut call, clock).unwrap_or_else(|fault| {
            self.fail(&fault, &log);
            // A point is verified, whatever else went wrong.
            let point = file.read_point(&self.folder.path().join(self.launcher.solution(&call)));
            Reply { x: point.map_or_else(|_| Vec::new(), |point| point.x), ..Claim::Failed.into() }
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
        let log = folder.join(call.file("log"));
        // Many solvers go on without an option that they refuse, perhaps for hours.
        let is_refused =
            || start.elapsed() < READING_OPTIONS && self.launcher.objection(call, &log).is_some();
        let ended = process::run(command, || clock.is_up() || is_refused())
            .map_err(|error| format!("it cannot be started: {error}"))?;
        if let Some(line) = self.launcher.objection(call, &log) {
            return Err(format!("it refused an option: {line}"));
        }
        let given = call.seconds.zip(call.whole_seconds()).map(|(exact, whole)| exact.min(whole));
        let is_late = given.is_some_and(|given| start.elapsed().as_secs_f64() >= LATE * given);

        let report = self.launcher.report(call, folder, &Text::end_of(&log), ended.status);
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
            Claim::Stopped => file.read_point(&solution).ok().or_else(|| {
                self.launcher.rescue(call, folder)?;
                file.read_point(&solution).ok()
            }),
            _ => None,
        };
        if ended.was_stopped && !self.clock.is_up() {
            let (title, seconds) = (self.title(), SECOND_OPINION.as_secs());
            self.warn(format!("{title} was stopped after {seconds} s with no answer, since tancut has proved the optimum itself"));
        }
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
        if call.has_integers && matches!(report.claim, Claim::Unbounded | Claim::Failed) {
            let verdict = match report.claim {
                Claim::Unbounded => "called a MILP unbounded or infeasible",
                _ => "gave no sure verdict on whether a MILP is feasible",
            };
            self.warn(format!("{} {verdict}, so tancut's own search went on", self.title()));
        }
        let bound = file.bound(self.bound(report.bound, point.as_ref(), call));
        self.is_blind.set(bound.is_none());
        let bound = bound.unwrap_or(f64::NEG_INFINITY);
        Ok(Reply { x: point.map_or_else(Vec::new, |point| point.x), bound, ..report.claim.into() })
    }

    /// In the file's units.
    fn bound(&self, stated: Stated, point: Option<&Point>, call: &Call<'_>) -> f64 {
        match (stated, point.map(|point| point.objective)) {
            (Stated::Value(bound), Some(objective))
                if bound - objective > PRINTED_BOUND * objective.abs().max(1.0) =>
            {
                self.warn(format!(
                    "{} stated a bound that its own point disproves, so that is not used",
                    self.title()
                ));
                f64::NEG_INFINITY
            }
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

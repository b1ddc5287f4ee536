//! `tancut solve`

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::format::Parsed;
use crate::{Model, Outcome, Status, Violation};
use clap::{Args, ValueHint};
use serde::{Serialize, Serializer};

use super::arguments::{Input, MethodName, Tuning, read_solution};
use super::console::{self, Answer, Failure, number};
use super::interrupt;
use super::outside::Outside;
use super::progress::{Line, percentage};

/// Values listed in the text. `--json` and `--solution` give them all.
const LISTED: usize = 25;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Write the point to this file, as lines of `name value`
    #[arg(long, value_name = "F", value_hint = ValueHint::FilePath)]
    solution: Option<PathBuf>,
    /// Start from the point in this solution file
    #[arg(long, value_name = "F", value_hint = ValueHint::FilePath)]
    initial: Option<PathBuf>,
    /// Also list the dual values and reduced costs of a continuous model (--json always has the dual values)
    #[arg(long)]
    duals: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    outside: Outside,
}

pub fn run(arguments: &Arguments) -> Result<Answer, Failure> {
    let Arguments { input, solution, initial, duals, json, tuning: Tuning { cuts, solving }, outside } =
        arguments;
    let start = Instant::now();
    solving.limit_threads();
    let mut options = outside.apply(cuts.options(MethodName::Refined)?);
    let Parsed { model, warnings: read_warnings, initial: from_file, .. } = input.parse()?;
    options = from_file.into_iter().fold(options, crate::Options::with_initial_solution);
    if let Some(path) = initial {
        options = options.with_initial_solution(read_solution(path, &model)?.values);
    }
    let line = Line::new("solving");
    let options = line.watch(solving.apply(options, start.elapsed()), solving.verbose);
    let options = options.with_lent_thread(Duration::MAX, || ());
    let outcome = interrupt::gently(|flag| crate::solve(&model, &options.with_interrupt(flag)));
    drop(line);
    let mut outcome = outcome.map_err(|error| input.blame(error))?;
    console::warn(&outcome.warnings);
    outcome.warnings.splice(0..0, read_warnings);

    // After a hang-up the terminal is gone, and the point must still be saved.
    let printed = console::print(|out| {
        if *json {
            console::json(&Json::new(&model, &outcome, *duals), out)
        } else {
            text(&model, &outcome, outside.name(), *duals, out)
        }
    });
    match (solution, outcome.objective.zip(outcome.values.as_ref())) {
        (Some(path), Some((objective, values))) => {
            console::save(path, |out| crate::format::write_solution(&model, objective, values, out))?
        }
        (Some(path), None) => {
            console::warn(&[format!("there is no point, so {} is not written", path.display())])
        }
        (None, _) => {}
    }
    printed?;
    Ok(if outcome.status == Status::Optimal { Answer::Proven } else { Answer::Unproven })
}

fn text<'a>(
    model: &'a Model,
    outcome: &'a Outcome,
    solver: Option<&str>,
    with_duals: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let remark = if outcome.status == Status::Relaxed {
        " (the cuts' answer, not the model's; the bound is valid)"
    } else {
        ""
    };
    writeln!(out, "status     {}{remark}", outcome.status)?;
    for (label, value) in [("objective", outcome.objective), ("bound", outcome.bound)] {
        value.map_or(Ok(()), |value| writeln!(out, "{label:10} {}", number(value)))?;
    }
    if let Some(gap) = outcome.gap.filter(|_| outcome.nodes > 0 || outcome.status != Status::Optimal) {
        writeln!(out, "gap        {}", percentage(gap))?;
    }
    if outcome.nodes > 0 {
        writeln!(out, "nodes      {}", outcome.nodes)?;
    }
    if outcome.values.is_some() {
        writeln!(out, "violation  {}", outcome.worst.as_ref().map_or("0".into(), console::violation))?;
    }
    writeln!(
        out,
        "engine     {}, {} round{}",
        outcome.engine,
        outcome.rounds,
        if outcome.rounds == 1 { "" } else { "s" }
    )?;
    if let Some(solver) = solver {
        let (calls, claim) = (outcome.solver_calls, if outcome.bound.is_some() { "bound" } else { "status" });
        let standing = match (&outcome.trusted, outcome.status) {
            (Some(_), _) => format!("; the {claim} rests on its word"),
            (None, status)
                if outcome.bound.is_some() || matches!(status, Status::Infeasible | Status::Unbounded) =>
            {
                format!("; tancut verified the {claim} itself")
            }
            _ => String::new(),
        };
        writeln!(out, "solver     {solver}, {calls} call{}{standing}", if calls == 1 { "" } else { "s" })?;
    }
    if let Some(values) = &outcome.values {
        list("variables", own(model, model.variable_names(), values), out)?;
    }
    let known = |(name, rate): (&'a str, Option<f64>)| (name, rate.unwrap_or(f64::NAN));
    match (with_duals, outcome.duals.as_ref().zip(outcome.reduced_costs.as_ref())) {
        (true, Some((duals, reduced_costs))) => {
            list("duals", own(model, model.row_names(), duals).map(known), out)?;
            list("reduced costs", own(model, model.variable_names(), reduced_costs).map(known), out)
        }
        (true, None) => writeln!(
            out,
            "\nThere are dual values only for a continuous model that the refined method solved."
        ),
        (false, _) => Ok(()),
    }
}

/// Names with their values, the reader's helpers apart.
fn own<'a, T: Copy>(
    model: &'a Model,
    names: impl Iterator<Item = &'a str>,
    values: &'a [T],
) -> impl Iterator<Item = (&'a str, T)> {
    names.zip(values.iter().copied()).filter(|(name, _)| !model.is_helper(name))
}

fn list<'a>(
    title: &str,
    entries: impl Iterator<Item = (&'a str, f64)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut nonzero = entries.filter(|(_, value)| *value != 0.0);
    let shown: Vec<_> =
        nonzero.by_ref().take(LISTED).map(|(name, value)| (name.escape_debug().to_string(), value)).collect();
    let width = shown.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(40);
    writeln!(out, "\nnonzero {title}{}", if shown.is_empty() { ": none" } else { "" })?;
    shown.iter().try_for_each(|(name, value)| writeln!(out, "  {name:width$}  {}", number(*value)))?;
    match nonzero.count() {
        0 => Ok(()),
        rest => writeln!(out, "  and {rest} more; --json gives them all"),
    }
}

#[derive(Serialize)]
struct Json<'a> {
    status: Status,
    objective: Option<f64>,
    bound: Option<f64>,
    trusted: Option<&'a str>,
    gap: Option<f64>,
    max_violation: Option<f64>,
    worst: Option<&'a Violation>,
    engine: &'a str,
    rounds: usize,
    solver_calls: usize,
    nodes: u64,
    warnings: &'a [String],
    variables: Named<'a, f64>,
    duals: Option<Named<'a, Option<f64>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reduced_costs: Option<Option<Named<'a, Option<f64>>>>,
}

impl<'a> Json<'a> {
    fn new(model: &'a Model, outcome: &'a Outcome, with_duals: bool) -> Self {
        let by_variable = |rates| Named(own(model, model.variable_names(), rates).collect());
        Self {
            status: outcome.status,
            objective: outcome.objective,
            bound: outcome.bound,
            trusted: outcome.trusted.as_deref(),
            gap: outcome.gap,
            max_violation: outcome.max_violation,
            worst: outcome.worst.as_ref(),
            engine: &outcome.engine,
            rounds: outcome.rounds,
            solver_calls: outcome.solver_calls,
            nodes: outcome.nodes,
            warnings: &outcome.warnings,
            variables: Named(
                own(model, model.variable_names(), outcome.values.as_deref().unwrap_or_default()).collect(),
            ),
            duals: outcome
                .duals
                .as_deref()
                .map(|duals| Named(own(model, model.row_names(), duals).collect())),
            reduced_costs: with_duals.then(|| outcome.reduced_costs.as_deref().map(by_variable)),
        }
    }
}

/// An object whose keys keep the model's order.
struct Named<'a, T>(Vec<(&'a str, T)>);

impl<T: Serialize> Serialize for Named<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

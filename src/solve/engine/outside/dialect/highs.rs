//! `highs`. The solution file starts with the status, and the log's last report has the bound.

use std::path::Path;

use super::Dialect;
use crate::solve::engine::Claim;
use crate::solve::engine::outside::call::{Call, Invocation, Report, Stated, Text};

/// Of a solution file, up to its objective.
const HEAD: &str = "Model status\nUnknown\n\n# Primal solution values\nFeasible\n";
/// The ending of the file to which each better point is added. An interrupt ends HiGHS at once.
const POINTS: &str = "points";

pub(super) const DIALECT: Dialect = Dialect {
    name: "highs-cli",
    program: "highs",
    solution: "sol",
    invoke,
    report,
    // It exits on one.
    objection: |_| None,
    misleading: &["objective_bound", "user_objective_scale", "user_bound_scale", "user_cost_scale"],
    rescue: Some(rescue),
    crash_is_a_verdict: |_| false,
};

fn invoke(call: &Call<'_>) -> Invocation {
    let (mut run, Call { gap, absolute_gap, threads, .. }) = (Invocation::default(), call);
    let mut options = format!("mip_rel_gap = {gap}\nmip_abs_gap = {absolute_gap}\nthreads = {threads}\n");
    if call.has_integers {
        options += &format!(
            "mip_improving_solution_save = true\nmip_improving_solution_file = {}\n",
            call.file(POINTS)
        );
    }
    options.extend(call.seconds.map(|seconds| format!("time_limit = {seconds}\n")));
    options.extend((!call.presolve).then_some("presolve = off\n"));
    options.extend(call.parameters.iter().map(|(key, value)| format!("{key} = {value}\n")));
    let options = run.attach(call.file("options"), options);
    run.add(["--options_file", &options, "--solution_file", &call.file("sol")]);
    let columns = call.start.as_ref().map_or(0, Vec::len);
    let head = format!("{HEAD}Objective 0\n# Columns {columns}\n");
    if let Some(text) = call.start_text(&head, |_, name, value| format!("{name} {value:e}"), "") {
        let start = run.attach(call.file("start"), text);
        run.add(["--read_solution_file", &start]);
    }
    run.add([call.file("lp")]);
    run
}

fn report(call: &Call<'_>, log: &Text, solution: &Text) -> Option<Report> {
    let status = solution.0.strip_prefix("Model status")?.trim_start().lines().next()?.trim_end();
    let bound = log.number_after("  Dual bound ").filter(|_| call.has_integers);
    Some(match status {
        "Optimal" if !call.has_integers => Report::solved(Stated::Exact),
        "Optimal" => Report::solved(call.bound_or_gap(bound)),
        "Infeasible" => Report::of(Claim::Infeasible),
        "Unbounded" | "Primal infeasible or unbounded" => Report::of(Claim::Unbounded),
        _ if status.ends_with(" reached") || status.starts_with("Interrupted") => Report::stopped(bound),
        _ => return None,
    })
}

/// The last point that was written whole.
fn rescue(call: &Call<'_>, folder: &Path) -> Option<String> {
    let points = std::fs::read_to_string(folder.join(call.file(POINTS))).ok()?;
    let is_whole = |point: &&str| point.ends_with('\n') && point.contains("\nstamp ");
    Some(format!("{HEAD}Objective {}", points.rsplit("Objective ").find(is_whole)?))
}

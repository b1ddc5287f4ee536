//! `gurobi_cl`. Its JSON solution has the status code and the bound.

use super::Dialect;
use crate::solve::engine::Claim;
use crate::solve::engine::outside::call::{Call, Invocation, Report, Stated, Text};

pub(super) const DIALECT: Dialect = Dialect {
    name: "gurobi",
    program: "gurobi_cl",
    solution: "json",
    invoke,
    report,
    objection: |log| log.line_with(&["Unknown parameter", "No parameters matching"]),
    misleading: &["cutoff"],
    rescue: None,
    crash_is_a_verdict: |_| false,
};

fn invoke(call: &Call<'_>) -> Invocation {
    let (mut run, Call { gap, absolute_gap, threads, .. }) = (Invocation::default(), call);
    run.add([format!("MIPGap={gap}"), format!("MIPGapAbs={absolute_gap}"), format!("Threads={threads}")]);
    run.add(call.seconds.map(|seconds| format!("TimeLimit={seconds}")));
    run.add((!call.presolve).then_some("Presolve=0"));
    if let Some(text) = call.start_text("", |_, name, value| format!("{name} {value:e}"), "") {
        let start = run.attach(call.file("mst"), text);
        run.add([format!("InputFile={start}")]);
    }
    run.add(call.parameters.iter().map(|(key, value)| format!("{key}={value}")));
    run.add([format!("ResultFile={}", call.file("json")), call.file("lp")]);
    run
}

fn report(call: &Call<'_>, log: &Text, solution: &Text) -> Option<Report> {
    let Some(code) = solution.number_after("\"Status\"") else { return without_a_file(log) };
    let bound = solution.number_after("\"ObjBound\"").filter(|_| call.has_integers);
    Some(match code as i32 {
        2 if !call.has_integers => Report::solved(Stated::Exact),
        2 => Report::solved(Stated::Value(bound?)),
        3 => Report::of(Claim::Infeasible),
        4 | 5 => Report::of(Claim::Unbounded),
        // Limits on iterations, nodes, time and solutions; an interrupt; limits on the objective, work and memory.
        7..=11 | 15..=17 => Report::stopped(bound),
        // A point that is feasible, and no more.
        13 => Report::solved(Stated::Nothing),
        _ => return None,
    })
}

/// With no point, there may be no result file.
fn without_a_file(log: &Text) -> Option<Report> {
    let says = |phrases: &[&str]| log.line_with(phrases).is_some();
    Some(if says(&["nfeasible or unbounded", "Model is unbounded", "Unbounded model"]) {
        Report::of(Claim::Unbounded)
    } else if says(&["Model is infeasible", "Infeasible model"]) {
        Report::of(Claim::Infeasible)
    } else if says(&["limit reached", "Solve interrupted"]) {
        Report::stopped(log.number_after("best bound"))
    } else {
        return None;
    })
}

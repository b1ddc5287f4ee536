//! `cplex`, the Interactive Optimizer. Its XML solution has the status code, and its log the bound.

use super::Dialect;
use crate::solve::engine::Claim;
use crate::solve::engine::outside::call::{Call, Invocation, Report, Stated, Text};

const START_HEAD: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n<CPLEXSolutions version=\"1.2\">\n\
                          <CPLEXSolution version=\"1.2\">\n<header solutionName=\"start\"/>\n<variables>\n";
const START_FOOT: &str = "</variables>\n</CPLEXSolution>\n</CPLEXSolutions>\n";
/// How the line that ends a solve starts, before ` - ` and the status.
const METHODS: [&str; 6] = ["MIP", "Dual simplex", "Primal simplex", "Barrier", "Network", "Presolve"];

pub(super) const DIALECT: Dialect = Dialect {
    name: "cplex",
    program: "cplex",
    solution: "sol",
    invoke,
    report,
    objection: |log| log.line_with(&["' does not exist", "Parameter value too", "CPLEX Error  1013"]),
    misleading: &["uppercutoff", "objdifference", "relobjdifference"],
    rescue: None,
    crash_is_a_verdict: |_| false,
};

fn invoke(call: &Call<'_>) -> Invocation {
    let (mut run, Call { absolute_gap, threads, .. }) = (Invocation::default(), call);
    run.add(["-c".into(), format!("set mip tolerances mipgap {}", call.gap.min(1.0))]);
    run.add([format!("set mip tolerances absmipgap {absolute_gap}"), format!("set threads {threads}")]);
    run.add(call.seconds.map(|seconds| format!("set timelimit {seconds}")));
    run.add((!call.presolve).then_some("set preprocessing presolve n"));
    for (key, value) in call.parameters {
        let value =
            if value.contains(' ') || value.is_empty() { format!("\"{value}\"") } else { value.clone() };
        run.add([format!("set {} {value}", key.replace(['.', '_', '/'], " "))]);
    }
    run.add([format!("read {}", call.file("lp"))]);
    let line = |index, name: &str, value| {
        format!("<variable name=\"{name}\" index=\"{index}\" value=\"{value:e}\"/>")
    };
    if let Some(text) = call.start_text(START_HEAD, line, START_FOOT) {
        let start = run.attach(call.file("mst"), text);
        run.add([format!("read {start}")]);
    }
    run.add(["optimize".into(), format!("write {}", call.file("sol")), "quit".into()]);
    run
}

fn report(call: &Call<'_>, log: &Text, solution: &Text) -> Option<Report> {
    let bound = log.number_after("Current MIP best bound");
    let Some(code) = solution.number_after("solutionStatusValue") else { return without_a_file(log, bound) };
    Some(match code as i32 {
        1 => Report::solved(Stated::Exact),
        101 => Report::solved(bound.map_or(Stated::Exact, Stated::Value)),
        102 => Report::solved(call.bound_or_gap(bound)),
        // Optimal only before unscaling, or numerically doubtful.
        5 | 6 | 115 => Report::solved(Stated::Nothing),
        3 | 103 => Report::of(Claim::Infeasible),
        2 | 4 | 118 | 119 => Report::of(Claim::Unbounded),
        // Limits and interrupts: of an LP, and then of a MILP.
        10..=13 | 25 => Report::stopped(None),
        104..=108 | 111..=114 | 131 | 132 => Report::stopped(bound),
        _ => return None,
    })
}

/// With no point, there is no solution file.
fn without_a_file(log: &Text, bound: Option<f64>) -> Option<Report> {
    let mut lines = log.0.lines().rev().filter_map(|line| line.split_once(" - "));
    let status =
        lines.find(|(method, _)| METHODS.iter().any(|known| method.ends_with(known)))?.1.to_lowercase();
    Some(if status.contains("unbounded") {
        Report::of(Claim::Unbounded)
    } else if status.contains("limit") || status.contains("aborted") {
        Report::stopped(bound)
    } else if status.starts_with("infeasible") || status.starts_with("integer infeasible") {
        Report::of(Claim::Infeasible)
    } else {
        return None;
    })
}

//! `glpsol`. It has one thread. Its undocumented `--use` takes a start, but then loses the solution.

use super::Dialect;
use crate::solve::engine::Claim;
use crate::solve::engine::outside::call::{Call, Invocation, Report, Stated, Text};

pub(super) const DIALECT: Dialect = Dialect {
    name: "glpk",
    program: "glpsol",
    solution: "sol",
    invoke,
    report,
    // It exits on one.
    objection: |_| None,
    misleading: &["max"],
    rescue: None,
    crash_is_a_verdict: |_| false,
};

fn invoke(call: &Call<'_>) -> Invocation {
    let mut run = Invocation::default();
    run.add(["--lp", &call.file("lp"), "-w", &call.file("sol"), "--mipgap", &call.gap.to_string()]);
    if let Some(seconds) = call.whole_seconds() {
        run.add(["--tmlim", &seconds.to_string()]);
    }
    if !call.presolve {
        run.add(["--nopresol", "--nointopt"]);
    }
    for (key, value) in call.parameters {
        // Most of its options are switches, which take no value.
        run.add(
            [format!("--{key}"), value.clone()].into_iter().filter(|word| !word.is_empty() && word != "true"),
        );
    }
    run
}

fn report(call: &Call<'_>, log: &Text, _: &Text) -> Option<Report> {
    // A line of the search reads `+ 12: mip = 3.1e+02 >= 2.9e+02`.
    let bound = log.number_after(" >= ");
    let optimal =
        if call.has_integers { "INTEGER OPTIMAL SOLUTION FOUND" } else { "OPTIMAL LP SOLUTION FOUND" };
    Some(if log.has("TIME LIMIT EXCEEDED") {
        Report::stopped(bound)
    } else if log.has("RELATIVE MIP GAP TOLERANCE REACHED") {
        Report::solved(call.bound_or_gap(bound))
    } else if log.has("LP HAS NO PRIMAL FEASIBLE SOLUTION") {
        call.relaxation_is_infeasible()
    } else if log.has("HAS NO INTEGER FEASIBLE SOLUTION") || log.has("HAS NO PRIMAL FEASIBLE SOLUTION") {
        Report::of(Claim::Infeasible)
    } else if log.has("HAS NO DUAL FEASIBLE SOLUTION") || log.has("HAS UNBOUNDED") {
        Report::of(Claim::Unbounded)
    } else if log.has(optimal) || (!call.has_integers && log.has("OPTIMAL SOLUTION FOUND")) {
        Report::solved(Stated::Exact)
    } else {
        return None;
    })
}

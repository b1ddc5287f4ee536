//! `cbc`. The first line of the solution file has the status.

use super::Dialect;
use crate::solve::engine::Claim;
use crate::solve::engine::outside::call::{Call, Invocation, Report, Stated, Text};

/// Added to the number of threads, it asks for a search that repeats.
const REPEATABLE: usize = 100;
const MOST_THREADS: usize = 99;
/// The bound is printed to three decimals.
const ROUNDING: f64 = 5e-4;

pub(super) const DIALECT: Dialect = Dialect {
    name: "cbc",
    program: "cbc",
    solution: "sol",
    invoke,
    report,
    objection: |log| {
        log.line_with(&[
            "No match for ",
            " was provided for ",
            "String of ",
            "Short match for ",
            "Possible options for ",
        ])
    },
    misleading: &["maximize", "direction", "reverse", "cutoff", "objectivescale", "fixondj"],
    rescue: None,
    // Without preprocessing, CBC 2.10 crashes as it writes an infeasibility that tightening the bounds has shown.
    // The second run, which any "infeasible" gets, has preprocessing.
    crash_is_a_verdict: |call| call.has_integers && call.presolve && call.start.is_none(),
};

fn invoke(call: &Call<'_>) -> Invocation {
    let mut run = Invocation::default();
    run.add([call.file("lp")]);
    run.add(["-ratioGap", &call.gap.to_string(), "-allowableGap", &call.absolute_gap.to_string()]);
    if let Some(seconds) = call.seconds {
        run.add(["-timeMode", "elapsed", "-seconds", &seconds.to_string()]);
    }
    // On a busy machine, its threads now and then wait for each other for seconds.
    if call.threads > 1 && call.are_threads_chosen {
        run.add(["-threads", &(REPEATABLE + call.threads.min(MOST_THREADS)).to_string()]);
    }
    // Its preprocessing cuts off the optimum of about one small model in two hundred. So only a second run has it,
    // to take another path, and the lesser of the two bounds counts.
    run.add([if call.presolve { "-preprocess" } else { "-presolve" }, "off"]);
    if let Some(text) = call.start_text("", |index, name, value| format!("{index} {name} {value:e}"), "") {
        let start = run.attach(call.file("start"), text);
        run.add(["-mipstart", &start]);
    }
    for (key, value) in call.parameters {
        run.add([format!("-{key}"), value.clone()].into_iter().filter(|word| !word.is_empty()));
    }
    run.add(["-solve", "-solution", &call.file("sol")]);
    run
}

fn report(call: &Call<'_>, log: &Text, solution: &Text) -> Option<Report> {
    let status = solution.0.split_once(" - ")?.0;
    let bound = log.number_after("Lower bound:").map(|bound| bound - ROUNDING);
    let within_gap = Stated::WithinGap(widest_gap(call, solution));
    Some(match status {
        "Optimal" if !call.has_integers => Report::solved(Stated::Exact),
        // After a restart, CBC stops at the gap and does not say so.
        "Optimal" => Report::solved(within_gap),
        "Optimal (within gap tolerance)" => Report::solved(bound.map_or(within_gap, Stated::Value)),
        "Infeasible" if log.has("Problem is infeasible") => call.relaxation_is_infeasible(),
        "Infeasible" | "Integer infeasible" => Report::of(Claim::Infeasible),
        "Unbounded" => Report::of(Claim::Unbounded),
        _ if status.starts_with("Stopped on") && !status.contains("difficulties") => Report::stopped(bound),
        _ => return None,
    })
}

/// The absolute gap that the user's own options may have left, if it is wider than tancut's.
fn widest_gap(call: &Call<'_>, solution: &Text) -> f64 {
    let setting = |name: &str| {
        // Any start of a name will do.
        let given = call.parameters.iter().filter(|(key, _)| name.starts_with(&key.to_lowercase()));
        given.filter_map(|(_, value)| value.parse::<f64>().ok()).reduce(f64::max)
    };
    let relative = setting("ratiogap").zip(solution.number_after("objective value"));
    let gaps = [
        relative.map(|(gap, objective)| gap * objective.abs()),
        setting("allowablegap"),
        setting("increment"),
    ];
    gaps.into_iter().flatten().fold(0.0, f64::max)
}

//! `scip`. The log has the status and the bound.

use super::Dialect;
use crate::solve::engine::Claim;
use crate::solve::engine::outside::call::{Call, Invocation, Report, Stated, Text};

/// The most that `lp/threads` takes.
const MOST_THREADS: usize = 64;

pub(super) const DIALECT: Dialect = Dialect {
    name: "scip",
    program: "scip",
    solution: "sol",
    invoke,
    report,
    objection: |log| {
        log.line_with(&[
            "unknown parameter",
            "invalid parameter value",
            "Invalid value <",
            "input error in file",
        ])
    },
    misleading: &[],
    rescue: None,
    crash_is_a_verdict: |_| false,
};

fn invoke(call: &Call<'_>) -> Invocation {
    let (mut run, Call { gap, absolute_gap, .. }) = (Invocation::default(), call);
    let threads = call.threads.min(MOST_THREADS);
    let mut settings =
        format!("limits/gap = {gap}\nlimits/absgap = {absolute_gap}\nlp/threads = {threads}\n");
    settings.extend(call.seconds.map(|seconds| format!("limits/time = {seconds}\n")));
    settings.extend((!call.presolve).then_some("presolving/maxrounds = 0\npresolving/maxrestarts = 0\n"));
    settings.extend(call.parameters.iter().map(|(key, value)| format!("{key} = {}\n", literal(value))));
    let mut commands = vec![
        format!("set load {}", run.attach(call.file("set"), settings)),
        format!("read {}", call.file("lp")),
    ];
    if let Some(text) = call.start_text("", |_, name, value| format!("{name} {value:e}"), "") {
        commands.push(format!("read {}", run.attach(call.file("start.sol"), text)));
    }
    commands.extend(["optimize".into(), format!("write solution {}", call.file("sol")), "quit".into()]);
    commands.iter().for_each(|command| run.add(["-c", command]));
    run
}

/// A settings file has quotes around a string, and none around a number, a truth value or a character.
fn literal(value: &str) -> String {
    let is_bare = value.parse::<f64>().is_ok()
        || value.len() == 1
        || ["true", "false"].iter().any(|truth| value.eq_ignore_ascii_case(truth));
    if is_bare { value.into() } else { format!("\"{value}\"") }
}

fn report(call: &Call<'_>, log: &Text, _: &Text) -> Option<Report> {
    let status = log.after("SCIP Status")?.split_once('[')?.1.trim_end_matches(']');
    let bound = log.number_after("\nDual Bound");
    Some(match status {
        "optimal solution found" => Report::solved(Stated::Value(bound?)),
        // With a good start, presolve can reach the gap, and then no bound is printed.
        "gap limit reached" => Report::solved(call.bound_or_gap(bound)),
        "infeasible" => Report::of(Claim::Infeasible),
        "unbounded" | "infeasible or unbounded" => Report::of(Claim::Unbounded),
        _ if ["limit", "interrupt", "termination"].iter().any(|word| status.contains(word)) => {
            Report::stopped(bound)
        }
        _ => return None,
    })
}

//! `optimizer`, the console of Xpress 9. It reads a Tcl script, which prints the status and the bound.

use super::Dialect;
use crate::solve::engine::Claim;
use crate::solve::engine::outside::call::{Call, Invocation, Report, Stated, Text};

pub(super) const DIALECT: Dialect = Dialect {
    name: "xpress",
    program: "optimizer",
    solution: "slx",
    invoke,
    report,
    objection: |log| log.line_with(&["invalid command name"]),
    misleading: &["mipabscutoff", "miprelcutoff", "mipaddcutoff"],
    rescue: None,
    crash_is_a_verdict: |_| false,
};

fn invoke(call: &Call<'_>) -> Invocation {
    let (mut run, Call { gap, absolute_gap, threads, .. }) = (Invocation::default(), call);
    // By default Xpress also drops the nodes within 1e-4 of its best point, and its bound does not show that.
    let mut script =
        format!("MIPRELSTOP={gap}\nMIPABSSTOP={absolute_gap}\nMIPRELCUTOFF=0\nTHREADS={threads}\n");
    script.extend(call.seconds.map(|seconds| format!("TIMELIMIT={seconds}\n")));
    script.extend((!call.presolve).then_some("PRESOLVE=0\n"));
    script.extend(call.parameters.iter().map(|(key, value)| format!("{key}={}\n", escaped(value))));
    script += &format!("readprob {}\n", call.file("lp"));
    if let Some(text) =
        call.start_text("NAME start\n", |_, name, value| format!(" C {name} {value:e}"), "ENDATA\n")
    {
        script += &format!("readslxsol {}\n", run.attach(call.file("start.slx"), text));
    }
    script += if call.has_integers { "mipoptimize\n" } else { "lpoptimize\n" };
    script += "puts \"tancut: lpstatus=$lpstatus mipstatus=$mipstatus bestbound=$bestbound\"\n";
    script += &format!("writeslxsol {}\nquit\n", call.file("slx"));
    // With no problem's name, the console would take the script's first line for one.
    run.add([call.round]);
    run.input = Some(run.attach(call.file("tcl"), script));
    run
}

/// As one word, in which Tcl substitutes nothing.
fn escaped(value: &str) -> String {
    let guard = |letter: char| " ;$[]{}\\".contains(letter).then_some('\\').into_iter().chain([letter]);
    value.chars().flat_map(guard).collect()
}

fn report(call: &Call<'_>, log: &Text, _: &Text) -> Option<Report> {
    let (lp, mip) = (log.number_after(" lpstatus=")? as i32, log.number_after(" mipstatus=")? as i32);
    let bound = log.number_after(" bestbound=");
    Some(match (call.has_integers.then_some(mip), lp) {
        (Some(6), _) => Report::solved(call.bound_or_gap(bound)),
        (Some(5), _) | (None | Some(1), 2) => Report::of(Claim::Infeasible),
        (Some(7), _) | (None | Some(1), 5) => Report::of(Claim::Unbounded),
        (Some(3 | 4), _) => Report::stopped(bound),
        (Some(2), _) | (None | Some(1), 4) => Report::stopped(None),
        (None, 1) => Report::solved(Stated::Exact),
        _ => return None,
    })
}

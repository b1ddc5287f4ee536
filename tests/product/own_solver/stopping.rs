//! Time limits and signals, with a solver that is still running.

use std::process::{Child, Command};
use std::time::Duration;

use super::Desk;
#[cfg(feature = "highs")]
use crate::shell::Run;

/// It notes each signal and goes on. One of its children ignores them, and one has left its process group.
const STUBBORN: &str = r#"
trap 'echo INT >> signals' INT
trap 'echo TERM >> signals' TERM
(trap '' INT TERM; exec sleep 600) &
ignoring=$!
if command -v setsid; then setsid sleep 600 & fi
echo $$ $ignoring $! > new && mv new processes
while :; do sleep 0.05; done"#;

fn wait_for(mut is_so: impl FnMut() -> bool) {
    let mut naps = 0..3000;
    while !is_so() {
        assert!(naps.next().is_some(), "it never came about");
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn start(desk: &Desk, script: &str, flags: &str) -> Child {
    let child = desk.command(script, flags).spawn().unwrap();
    wait_for(|| desk.path("processes").exists());
    child
}

fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success()
    );
}

/// One that has ended, but that no parent has collected, is gone too.
fn wait_until_all_are_gone(desk: &Desk) {
    for id in desk.read("processes").split_whitespace() {
        let is_zombie =
            || std::fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|line| line.contains(") Z"));
        let exists =
            || Command::new("sh").args(["-c", &format!("kill -0 {id}")]).output().unwrap().status.success();
        wait_for(|| is_zombie() || !exists());
    }
}

#[test]
fn at_the_time_limit_the_solver_and_its_children_are_asked_and_then_ended() {
    let desk = Desk::new();
    let run = desk.solve(STUBBORN, "--solver-search 0 --time-limit 3");
    assert_eq!((run.code, &run.json()["status"]), (1, &"time_limit".into()));
    assert_eq!(desk.read("signals"), "INT\nTERM\n");
    wait_until_all_are_gone(&desk);
}

#[cfg(feature = "highs")]
#[test]
fn the_point_that_an_interrupted_solver_writes_is_kept_and_its_exit_code_is_not_believed() {
    let desk = Desk::new();
    let script = r#""$TANCUT" solve "$1" --solution found.sol
        trap 'cp found.sol "$2"; exit 0' INT
        echo $$ > processes
        while :; do sleep 0.05; done"#;
    let before = desk.solve("exit 12", "--solver-search 0").json();
    let child = start(&desk, script, "--solver-search 0");
    signal(&child, "TERM");
    let report = Run::of(child).json();
    assert_eq!((&report["status"], &report["bound"]), (&"time_limit".into(), &before["bound"]));
    assert!(report["objective"].as_f64().unwrap() > before["objective"].as_f64().unwrap_or(f64::MIN));
    desk.assert_tidy();
}

#[test]
fn a_signal_that_ends_tancut_at_once_leaves_nothing_either() {
    let desk = Desk::new();
    let mut child = start(&desk, STUBBORN, "--solver-search 0");
    signal(&child, "USR1");
    assert!(!child.wait().unwrap().success());
    wait_until_all_are_gone(&desk);
    desk.assert_tidy();
}

#[cfg(target_os = "linux")]
#[test]
fn the_solver_does_not_outlive_a_tancut_that_is_killed() {
    let desk = Desk::new();
    let mut child = start(&desk, "echo $$ > new && mv new processes; exec sleep 600", "--solver-search 0");
    child.kill().unwrap();
    child.wait().unwrap();
    wait_until_all_are_gone(&desk);
}

#[test]
fn a_solver_that_hangs_on_a_model_that_is_solved_is_not_waited_for() {
    let run = Desk::new().solve("exec sleep 600", "");
    assert!(run.code == 0 && run.err.contains("stopped after 10 s with no answer"), "{}", run.err);
}

#[test]
fn the_children_of_a_solver_that_crashes_are_ended() {
    let desk = Desk::new();
    assert_eq!(desk.solve("sleep 600 & echo $! > processes; exit 1", "").json()["status"], "solver_failed");
    wait_until_all_are_gone(&desk);
}

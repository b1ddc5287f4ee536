//! `--keep`

use super::Desk;

#[cfg(feature = "highs")]
#[test]
fn a_later_run_resumes_from_the_cuts_and_the_best_point() {
    use super::SOLVES;

    let (desk, flags) = (Desk::new(), "--solver-search 0 --keep rounds");
    let first = desk.solve(&format!("echo its log; {SOLVES}"), flags).json();
    let calls = first["solver_calls"].as_u64().unwrap();
    assert!(calls > 1 && desk.read("rounds/round-002.log").starts_with("its log\nstatus"));
    assert_eq!(desk.shell.run("check ball.lp rounds/best.sol").code, 0);
    let kept = ["round-001.lp", "round-001.sol"].map(|name| desk.read(&format!("rounds/{name}")));

    let failed = desk.solve("exit 1", flags).json();
    assert_eq!(failed["status"], "solver_failed");
    crate::support::assert_near(failed["objective"].as_f64().unwrap(), desk.optimum, 1e-4);
    let rows = |round: u64| desk.read(&format!("rounds/round-{round:03}.lp")).matches("\n c").count();
    assert!(rows(calls + 1) >= rows(calls) && rows(calls) > rows(1));

    let again = desk.solve(SOLVES, flags).json();
    assert!(
        again["status"] == "optimal" && again["solver_calls"].as_u64().unwrap() < calls,
        "{calls}, {again}"
    );
    assert_eq!(kept, ["round-001.lp", "round-001.sol"].map(|name| desk.read(&format!("rounds/{name}"))));
}

#[test]
fn the_best_point_is_there_while_the_solver_runs() {
    let desk = Desk::new();
    desk.solve("cp rounds/best.sol seen.sol; exit 1", "--keep rounds");
    let report = desk.shell.run("check ball.lp seen.sol --json").json();
    crate::support::assert_near(report["objective"].as_f64().unwrap(), desk.optimum, 1e-4);
}

#[test]
fn the_point_of_another_model_is_set_aside() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("rounds")).unwrap();
    std::fs::write(desk.path("rounds/best.sol"), "wheat 3\n").unwrap();
    let run = desk.solve("exit 12", "--keep rounds");
    assert!(run.code == 0 && run.err.contains("starts afresh"), "{}", run.err);
    assert_eq!(desk.read("rounds/best-of-another-model-1.sol"), "wheat 3\n");
}

#[test]
fn a_point_that_is_no_longer_feasible_is_set_aside_and_a_better_one_is_left() {
    let desk = Desk::new();
    desk.solve("exit 12", "--keep rounds");
    let (best, model) = (desk.read("rounds/best.sol"), desk.read("ball.lp"));
    std::fs::write(desk.path("zero.sol"), "=obj= 0\n").unwrap();
    desk.solve("exit 12", "--keep rounds --solver-search 0 --initial zero.sol --time-limit 0");
    assert_eq!(desk.read("rounds/best.sol"), best);

    std::fs::write(desk.path("ball.lp"), model.replace("<= 60", "<= 6")).unwrap();
    let run = desk.solve("exit 12", "--keep rounds");
    assert!(run.code == 0 && run.err.contains("is not feasible for the model as it is now"), "{}", run.err);
    assert_eq!(desk.read("rounds/best-of-another-model-1.sol"), best);
    assert_eq!(desk.shell.run("check ball.lp rounds/best.sol").code, 0);
}

#[test]
fn cuts_of_version_one_are_read_and_none_can_be_false() {
    let desk = Desk::new();
    let rows =
        |desk: &Desk, round: &str| desk.read(&format!("rounds/round-{round}.lp")).matches("\n c").count();
    desk.solve("exit 12", "--keep rounds --solver-search 0");
    let cuts = r#"{"version":1,"cuts":[
        {"row":[5,false],"term":0,"slope":[0.123,9.0]}, {"row":[5,false],"term":1,"slope":[-0.7,0.0]},
        {"row":[5,false],"term":99,"slope":[1.0,0.0]}, {"row":[5,false],"term":2,"slope":[1e300,0.0]},
        {"row":[77,true],"term":0,"slope":[1.0,0.0]}, {"row":null,"term":0,"slope":[1.0,0.0]}]}"#;
    std::fs::write(desk.path("rounds/cuts.json"), cuts).unwrap();
    let _ = std::fs::remove_file(desk.path("rounds/best.sol"));
    desk.solve("exit 12", "--keep rounds --solver-search 0");
    assert_eq!(rows(&desk, "002"), rows(&desk, "001") + 2);

    for (text, reason) in [(r#"{"version":2,"cuts":{}}"#, "it has version 2"), ("{\"vers", "EOF")] {
        std::fs::write(desk.path("rounds/cuts.json"), text).unwrap();
        let run = desk.solve("exit 12", "--keep rounds");
        assert!(run.code == 2 && run.err.contains("cuts.json") && run.err.contains(reason), "{}", run.err);
        assert_eq!(desk.read("rounds/cuts.json"), text);
    }
}

#[test]
fn two_solves_cannot_share_a_folder() {
    let run =
        Desk::new().solve(r#""$TANCUT" solve ball.lp --solver-command true --keep rounds"#, "--keep rounds");
    assert!(run.err.contains("another solve is keeping its rounds in rounds"), "{}", run.err);
}

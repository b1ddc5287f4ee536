use crate::shell::Shell;
use crate::support::*;

#[test]
fn solve_prints_one_object_and_exits_by_the_status() {
    let shell = Shell::new();
    let run = shell.run("solve @portfolio.lp --json");
    let report = run.json();
    assert_eq!((run.code, report["status"].as_str(), run.err.as_str()), (0, Some("optimal"), ""));
    // Gurobi's optimum
    assert_near(report["objective"].as_f64().unwrap(), 0.060961534, 1e-7);
    assert!(
        ["bound", "max_violation", "rounds"].iter().all(|key| report[key].is_number())
            && report["engine"].is_string()
    );
    assert_eq!(report["variables"].as_object().unwrap().len(), 6);
    assert!(report["duals"]["risk"].as_f64().unwrap() > 0.0);

    let run = shell.run("solve @ellipse.lp --cuts 4 --json");
    assert_eq!(
        (run.code, run.json()["status"].as_str(), run.json()["worst"]["name"].as_str()),
        (1, Some("relaxed"), Some("ellipse"))
    );
    let run = shell.feed("solve - --json", "min\n x\nst\n [ x^2 ] <= 1\n x >= 2\nend");
    assert_eq!(
        (run.code, run.json()["status"].as_str(), run.json()["objective"].is_null()),
        (1, Some("infeasible"), true)
    );
    let run = shell.run("solve @portfolio.lp --json --time-limit 0");
    assert_eq!((run.code, run.json()["status"].as_str()), (1, Some("time_limit")));
    assert!(shell.run("solve @portfolio.lp -v").err.contains("clarabel"));
}

#[test]
fn bad_input_and_usage_exit_2_with_the_cause() {
    let shell = Shell::new();
    let ring = "min\n x\nst\n ring: [ x^2 + y^2 ] >= 1\nend";
    for (line, input, words) in [
        ("convert - -o out.lp", ring, "`ring` is nonconvex"),
        ("solve -", ring, "`ring` is nonconvex"),
        ("inspect -", ring, "`ring` is nonconvex"),
        ("solve missing.lp", "", "missing.lp"),
        ("convert @ellipse.lp -o out.txt", "", ".lp or .mps"),
        ("convert @ellipse.lp -o out.lp --tol 1e-12", "", "too fine"),
        ("convert @ellipse.lp -o out.lp --tol nan", "", "tolerance"),
        ("convert @ellipse.lp -o out.lp --cuts 0", "", "at least 1"),
        ("convert @ellipse.lp -o out.lp --cuts 9 --method lifted", "", "sobol"),
        ("convert @ellipse.lp -o out.lp --cuts 999999999", "", "size limit"),
        ("solve @ellipse.lp --cuts 30000000", "", "size limit of 20000000;"),
        ("solve @ellipse.lp --method lifted --size-limit 9", "", "size limit of 9;"),
        ("convert @portfolio.lp -o out.lp --cuts 99 --inner", "", "lifted"),
        ("solve @ellipse.lp --time-limit -1", "", "seconds"),
        ("plot @ellipse.lp -o out.svg -x x -y w", "", "no variable `w`"),
    ] {
        let run = shell.feed(line, input);
        assert!(run.code == 2 && run.err.contains(words), "{line}: {}", run.err);
    }
    assert_eq!(std::fs::read_dir(shell.0.path()).unwrap().count(), 0);
}

#[test]
fn convert_solve_and_check_undo_a_renaming() {
    let shell = Shell::new();
    std::fs::write(
        shell.0.path().join("in.lp"),
        "max\n 3 x[1] + 4 x[2]\nst\n c: [ x[1] ^2 + x[2] ^2 ] <= 1\nend",
    )
    .unwrap();
    let run = shell.run("convert in.lp -o out.lp --tol 1e-3 --json");
    assert!(run.err.contains("`x[1]` is now"), "{}", run.err);
    assert_eq!(
        (run.json()["rows"][0]["kind"].as_str(), run.json()["renamed"][0]["from"].as_str()),
        (Some("ellipsoid"), Some("x[1]"))
    );
    assert_eq!(shell.run("solve out.lp --solution out.sol").code, 0);

    let (strict, loose) =
        (shell.run("check in.lp out.sol --json"), shell.run("check in.lp out.sol --tol 1e-3 --json"));
    assert_eq!((strict.code, loose.code, strict.json()["violations"][0]["name"].as_str()), (1, 0, Some("c")));
    assert_near(loose.json()["objective"].as_f64().unwrap(), 5.0, 1e-3);
    assert!(loose.json()["ignored_variables"].as_u64().unwrap() > 0);
}

#[test]
fn a_pipe_carries_only_the_model() {
    let shell = Shell::new();
    let converted = shell.run("convert @ellipse.lp -o - --to mps");
    assert!(converted.err.contains("not on the objective"));
    assert_near(
        shell.feed("solve - --json", &converted.out).json()["objective"].as_f64().unwrap(),
        3.0 + 28f64.sqrt(),
        1e-6,
    );

    let mut child = shell.command("convert @portfolio.lp -o - --cuts 100000").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn the_bytes_do_not_depend_on_the_thread_count() {
    let shell = Shell::new();
    let model = RandomCone::new(Shape::Ellipsoid, 70, &mut Random(10)).plain_model();
    tancut::format::write_file(&model, shell.0.path().join("in.lp"), None).unwrap();
    for line in
        ["convert in.lp -o - --cuts 9000 --to mps", "convert in.lp -o -", "solve @portfolio.lp --json"]
    {
        let [one, five] = ["1", "5"]
            .map(|threads| shell.command(line).env("RAYON_NUM_THREADS", threads).output().unwrap().stdout);
        assert!(one == five && one.len() > 300, "{line}");
    }
}

#[test]
fn inspect_lists_each_row() {
    insta::assert_snapshot!(Shell::new().run("inspect @shapes.lp").out);
}

#[test]
fn a_plot_has_its_cuts_and_keeps_names_as_text() {
    let mps = "NAME\nROWS\n N c\n L q\nCOLUMNS\n <a&b> c -1\n y c -1\nRHS\n r q 1\nQCMATRIX q\n <a&b> <a&b> 1\n y y 1\nENDATA\n";
    let svg = Shell::new().feed("plot - -o - --cuts 7", mps).out;
    assert!(svg.contains(">&#60;a&#38;b&#62;</text>") && !svg.contains("NaN"), "{svg}");
    assert_eq!(svg.matches(r##"<path stroke="#d9730d""##).count(), 7);
}

#[test]
fn completions_know_the_commands() {
    assert!(Shell::new().run("completions bash").out.contains("--time-limit"));
}

#[test]
fn each_command_has_a_man_page() {
    let shell = Shell::new();
    shell.run("man pages/man1");
    let page = |name: &str| std::fs::read_to_string(shell.0.path().join("pages/man1").join(name)).unwrap();
    assert!(page("tancut.1").contains("tancut\\-convert(1)"));
    assert!(page("tancut-solve.1").contains("time\\-limit"));
}

#[test]
fn reduced_costs_are_listed_with_the_duals() {
    let (shell, model) = (Shell::new(), "min\n 2 x + 5 y\nst\n x + y >= 1\nend\n");
    assert!(shell.feed("solve - --duals", model).out.ends_with("nonzero reduced costs\n  y  3\n"));
    let json: serde_json::Value =
        serde_json::from_str(&shell.feed("solve - --duals --json", model).out).unwrap();
    assert!((json["reduced_costs"]["y"].as_f64().unwrap() - 3.0).abs() < 1e-7);
}

#[test]
fn the_report_is_a_summary_unless_it_is_verbose() {
    let rows: String = (1..=30).map(|i| format!(" disc{i}: [ x{i}^2 + y{i}^2 ] <= {i}\n")).collect();
    let costs: String = (1..=30).map(|i| format!(" + {} x{i}", if i == 7 { 1000 } else { 1 })).collect();
    let (shell, model) = (Shell::new(), format!("max\n{costs}\nst\n{rows}end\n"));
    let summary = shell.feed("convert - -o out.lp", &model).out;
    let lines: Vec<&str> = summary.lines().collect();
    assert!(
        lines[1].starts_with("disc7 ") && lines[4].starts_with("27 more") && lines.len() == 9,
        "{summary}"
    );
    assert_eq!(shell.feed("convert - -o out.lp -v", &model).out.matches("disc").count(), 30);
    assert_eq!(shell.feed("convert - -o out.lp --json", &model).json()["rows"].as_array().unwrap().len(), 30);
}

#[test]
fn a_repair_tells_how_far_the_stated_objective_was_off() {
    let shell = Shell::new();
    std::fs::write(shell.0.path().join("disc.lp"), "max\n x\nst\n [ x^2 + y^2 ] <= 4\nend\n").unwrap();
    let check = |stated: f64, flags: &str| {
        let answer = format!("# Objective value = {stated}\nx {stated}\ny 0\n");
        shell.feed(&format!("check disc.lp - --repair best.sol{flags}"), &answer)
    };
    assert_near(check(2.5, " --json").json()["repair"]["loss"].as_f64().unwrap(), 0.2, 1e-5);
    assert!(check(2.0001, "").out.contains("within 1e-4"));
    assert!(check(2.0001, " --objective-tol 1e-5").out.contains("with a smaller --objective-tol"));
    assert!(check(1.9, "").out.contains("stopped short"));
}

#[test]
fn a_pass_that_is_only_relative_is_a_warning() {
    let shell = Shell::new();
    std::fs::write(shell.0.path().join("date.lp"), "min\n start\nst\n open: start >= 1.7e9\nend\n").unwrap();
    let early = shell.feed("check date.lp -", "start 1699999000\n");
    assert!(early.code == 0 && early.err.contains("`open` is missed by 1.0e3"), "{}", early.err);
    assert_eq!(shell.feed("check date.lp - --tol 1e-9", "start 1699999000\n").code, 1);
}

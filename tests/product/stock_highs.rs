//! HiGHS as a user runs it: on a file, with every option at its default.

use std::ffi::CString;
use std::path::Path;

use tancut::format::{self, ParsedSolution};
use tancut::{Model, Options, Report};

use crate::support::assert_near;

/// Solves `model`, writes the solution file, and returns the optimum if there is one.
pub fn solve_file(model: &Path, solution: &Path) -> Option<f64> {
    let [model, solution] = [model, solution].map(|path| CString::new(path.to_str().unwrap()).unwrap());
    // SAFETY: the safe wrapper cannot read files. The instance is used on one thread and then
    // destroyed, and the strings outlive the calls.
    unsafe {
        let highs = highs_sys::Highs_create();
        highs_sys::Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0);
        highs_sys::Highs_readModel(highs, model.as_ptr());
        highs_sys::Highs_run(highs);
        highs_sys::Highs_writeSolution(highs, solution.as_ptr());
        let is_optimal = highs_sys::Highs_getModelStatus(highs) == highs_sys::MODEL_STATUS_OPTIMAL;
        let objective = highs_sys::Highs_getObjectiveValue(highs);
        highs_sys::Highs_destroy(highs);
        is_optimal.then_some(objective)
    }
}

/// Converts, solves the file, and reads the answer back. `None` if HiGHS finds no optimum.
pub fn round_trip(model: &Model, options: &Options) -> (Report, Option<ParsedSolution>) {
    let folder = tempfile::tempdir().unwrap();
    let (file, answer) = (folder.path().join("linear.lp"), folder.path().join("answer.sol"));
    let conversion = tancut::convert(model, &options.clone().with_linear(true)).unwrap();
    let mut report = conversion.report().clone();
    report.warnings.extend(conversion.write_file(&file, None).unwrap().warnings);
    let read = |_| format::read_solution(std::fs::File::open(&answer).unwrap(), "answer", model).unwrap();
    (report, solve_file(&file, &answer).map(read))
}

/// The answer passes `check`, and both its objective and the stated one are the optimum.
#[track_caller]
pub fn assert_kept(model: &Model, options: &Options, optimum: f64) -> Report {
    let (report, answer) = round_trip(model, options);
    let answer = answer.expect("HiGHS finds no optimum");
    let checked = tancut::check(model, &answer.values, None).unwrap();
    assert!(checked.max_violation() <= 1e-6, "{checked:?}");
    assert_near(checked.objective, optimum, 1e-4);
    assert_near(answer.stated_objective.unwrap(), optimum, 1e-4);
    report
}

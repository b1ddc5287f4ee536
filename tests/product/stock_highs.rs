//! HiGHS as a user runs it: on a file, with every option at its default.

use std::ffi::CString;
use std::path::Path;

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

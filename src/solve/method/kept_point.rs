//! The best point so far, in a folder that is kept. It is an ordinary solution file of the user's model.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::check::evaluate;
use crate::format;
use crate::model::Model;
use crate::options::Options;
use crate::solve::engine::Outside;

const NAME: &str = "best.sol";

fn path(outside: &Outside) -> Option<PathBuf> {
    Some(outside.kept()?.join(NAME))
}

/// The objective to minimise, which is infinite at a point that is not feasible.
fn merit(model: &Model, options: &Options, x: &[f64]) -> f64 {
    let evaluation = evaluate(model, x).ok().filter(|at| at.max_violation() <= options.tolerance);
    evaluation.map_or(f64::INFINITY, |at| model.objective.sense.sign() * at.objective)
}

/// Keeps a point if it is feasible, and better than the one that is there.
pub(crate) fn save(outside: &Outside, model: &Model, options: &Options, values: &[f64]) {
    let Some(path) = path(outside) else { return };
    let merit = |x: &[f64]| merit(model, options, x);
    let (new, old) = (merit(values), read(outside, model).map(|kept| merit(&kept)));
    if new >= old.unwrap_or(f64::INFINITY) {
        return;
    }
    if old == Some(f64::INFINITY) {
        outside.warn(format!(
            "{} is not feasible for the model as it is now{}",
            path.display(),
            set_aside(&path)
        ));
    }
    let objective = model.objective.sense.sign() * new;
    if let Err(error) =
        format::replace_file(&path, |out| format::write_solution(model, objective, values, out))
    {
        outside.warn(error.to_string());
    }
}

/// The point to start from: that of an earlier solve, unless the user's own is better.
pub(crate) fn start(outside: &Outside, model: &Model, options: &Options) -> Option<Vec<f64>> {
    let Some(kept) = read(outside, model) else { return options.initial.clone() };
    let is_better = |initial: &Vec<f64>| merit(model, options, initial) <= merit(model, options, &kept);
    Some(options.initial.clone().filter(is_better).unwrap_or(kept))
}

fn read(outside: &Outside, model: &Model) -> Option<Vec<f64>> {
    let path = path(outside)?;
    let fault = match format::read_solution(File::open(&path).ok()?, NAME, model) {
        Ok(solution) if solution.ignored == 0 => return Some(solution.values),
        Ok(_) => "it names variables that this model lacks".into(),
        Err(error) => error.to_string(),
    };
    let fate = set_aside(&path);
    outside.start_afresh();
    outside.warn(format!(
        "the solve starts afresh, since {} is not a point of this model ({fault}){fate}",
        path.display()
    ));
    None
}

/// Gives the point of another model a new name, so that it is not overwritten. Returns a clause that says so.
fn set_aside(path: &Path) -> String {
    let mut names = (1u64..).map(|number| path.with_file_name(format!("best-of-another-model-{number}.sol")));
    let aside = names.find(|name| !name.exists()).filter(|aside| fs::rename(path, aside).is_ok());
    aside.map_or_else(String::new, |aside| format!("; it is now {}", aside.display()))
}

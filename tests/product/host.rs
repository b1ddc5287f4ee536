//! A solve inside another program, which has its own threads and its own HiGHS.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rayon::prelude::*;
use tancut::{Model, Options, Progress, Status};

use crate::support::*;

/// A market split problem, which no search finishes, and on which HiGHS's MILP solver soon takes over.
fn endless() -> Model {
    let mut random = Random(1);
    let mut row = |row: usize| {
        let weights: Vec<f64> =
            random.vector(50).iter().map(|weight| (100.0 * weight.abs()).ceil()).collect();
        let terms: String =
            weights.iter().enumerate().map(|(j, weight)| format!(" + {weight} x{j}")).collect();
        format!("{terms} + over{row} - under{row} = {};", (weights.iter().sum::<f64>() / 2.0).floor())
    };
    let rows: String = (0..6).map(&mut row).collect();
    let misses: String = (0..6).map(|row| format!(" + over{row} + under{row}")).collect();
    lp(&format!(
        "min; {misses};st; {rows} binaries; {}",
        (0..50).map(|j| format!(" x{j}")).collect::<String>()
    ))
}

fn own_highs_runs(threads: i32) -> bool {
    let mut problem = highs::RowProblem::default();
    let x = problem.add_column(1.0, 0.0..);
    problem.add_row(1.0.., [(x, 1.0)]);
    let mut model = problem.optimise(highs::Sense::Minimise);
    model.set_option("threads", threads);
    model.try_solve().is_ok()
}

/// Calls `action` from inside HiGHS's MILP solver, and then stops the solve.
fn during_a_milp(options: Options, action: impl Fn() + Send + Sync + 'static) -> Options {
    let flag = Arc::new(AtomicBool::new(false));
    options.with_interrupt(Arc::clone(&flag)).with_progress(move |progress| {
        if matches!(progress, Progress::Round { task: "MILP", .. }) && !flag.swap(true, Ordering::SeqCst) {
            action();
        }
    })
}

#[test]
fn an_observer_may_solve_and_is_on_the_callers_thread() {
    let (inner, caller) = (Arc::new(Mutex::new(None)), std::thread::current().id());
    let slot = Arc::clone(&inner);
    let options = during_a_milp(Options::new(), move || {
        assert!(std::thread::current().id() == caller && own_highs_runs(3));
        *slot.lock().unwrap() =
            Some(tancut::solve(&endless(), &during_a_milp(Options::new(), || ())).unwrap().status);
    });
    assert_eq!(tancut::solve(&endless(), &options).unwrap().status, Status::TimeLimit);
    assert_eq!(*inner.lock().unwrap(), Some(Status::TimeLimit));
}

#[test]
fn an_observers_panic_ends_the_solve_and_reaches_the_caller() {
    let options = Options::new().with_progress(|_| std::panic::resume_unwind(Box::new("mine")));
    let panic =
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| tancut::solve(&endless(), &options)));
    assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"mine"));
}

#[test]
fn the_hosts_own_highs_keeps_its_threads() {
    let work = || {
        tancut::solve(&endless(), &during_a_milp(Options::new(), || ())).unwrap();
        tancut::solve(&lp("max; x;st; x + y <= 1"), &Options::new()).unwrap();
        let refined = Options::new().with_method(tancut::Method::Refined);
        tancut::convert(&fixture("guide/plants.lp"), &refined).unwrap();
    };
    work();
    assert!(own_highs_runs(5));
    work();
    assert!(own_highs_runs(5) && !own_highs_runs(4));
}

#[test]
fn solves_in_a_hosts_pool_do_not_run_inside_one_another() {
    thread_local!(static IS_SOLVING: Cell<bool> = const { Cell::new(false) });
    let (model, nested) = (endless(), AtomicUsize::new(0));
    let sweep = || {
        (0..24_u32).into_par_iter().with_max_len(1).for_each(|index| {
            nested.fetch_add(IS_SOLVING.replace(true).into(), Ordering::SeqCst);
            tancut::solve(
                &model,
                &Options::new().with_time_limit(Duration::from_millis(10 + 30 * u64::from(index % 4))),
            )
            .unwrap();
            IS_SOLVING.set(false);
        });
    };
    rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap().install(sweep);
    assert_eq!(nested.into_inner(), 0);
}

#[test]
fn a_huge_number_of_threads_is_capped() {
    let options = during_a_milp(Options::new().with_threads(100_000), || ());
    assert_eq!(tancut::solve(&endless(), &options).unwrap().status, Status::TimeLimit);
}

/// The rewrites would end in a refusal, so only their being cut short gives a status.
#[test]
fn the_time_limit_ends_the_rewrites() {
    let model = lp("min; x;st; [ x * y - z^2 ] <= -1;bounds; z free");
    assert!(tancut::solve(&model, &Options::new()).is_err());
    let options = Options::new().with_time_limit(Duration::ZERO).with_initial_solution(vec![0.0, 0.0, 2.0]);
    let outcome = tancut::solve(&model, &options).unwrap();
    assert_eq!((outcome.status, outcome.objective, outcome.bound), (Status::TimeLimit, Some(0.0), None));
}

//! Long work, done without the GIL while Python's thread listens for Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use tancut::{Model, Options, Outcome, Progress};

use crate::errors::raised;

/// How often Python's signal handlers get to run.
const HEARTBEAT: Duration = Duration::from_millis(50);
/// As much as a process's first thread has, on which the command does the same work.
const STACK_BYTES: usize = 8 << 20;

/// The threads that the work needs, as rayon counts them.
pub enum Pool {
    AllCores = 0,
    /// A solve starts its own.
    Own = 1,
}

enum Event {
    Progress(Progress),
    Finished,
}

/// Reports the end of the work, even by a panic.
struct Finish(mpsc::Sender<Event>);

impl Drop for Finish {
    fn drop(&mut self) {
        let _ = self.0.send(Event::Finished);
    }
}

pub fn run<T: Send, E: Into<tancut::Error> + Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, E> + Send,
) -> PyResult<T> {
    watch(py, Options::new(), None, Pool::AllCores, |_| work())
}

/// Calls `log` for each round. An exception from it, or from a signal handler, stops the work as a
/// time limit does, and is raised once it has stopped.
pub fn watch<T: Send, E: Into<tancut::Error> + Send>(
    py: Python<'_>,
    options: Options,
    log: Option<Py<PyAny>>,
    pool: Pool,
    work: impl FnOnce(Options) -> Result<T, E> + Send,
) -> PyResult<T> {
    let (stop, (sender, events)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
    let (finish, mut options) = (Finish(sender.clone()), options.with_interrupt(Arc::clone(&stop)));
    if log.is_some() {
        options = options.with_progress(move |progress| drop(sender.send(Event::Progress(progress))));
    }
    // A pool that outlived the call would have no threads in a forked process, and would hang there.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(pool as usize).stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let (mut result, mut exception) = (None, None);
    let (slot, caught) = (&mut result, &mut exception);
    py.detach(move || {
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                let _finish = finish;
                *slot = Some(work(options));
            });
            loop {
                let progress = match events.recv_timeout(HEARTBEAT) {
                    Ok(Event::Progress(progress)) => Some(progress),
                    Err(RecvTimeoutError::Timeout) => None,
                    Ok(Event::Finished) | Err(RecvTimeoutError::Disconnected) => break,
                };
                // A daemon thread cannot attach once Python is shutting down.
                if let Some(Err(error)) = Python::try_attach(|py| attend(py, log.as_ref().zip(progress))) {
                    *caught = Some(error);
                    stop.store(true, Ordering::SeqCst);
                    break;
                }
            }
        });
    });
    match (exception, result) {
        (Some(exception), _) => Err(exception),
        (None, Some(result)) => result.map_err(raised),
        (None, None) => Err(PyRuntimeError::new_err("the work ended with no result")),
    }
}

/// The same for a solve, which starts its own threads if it needs any.
pub fn solve(py: Python<'_>, model: &Model, options: Options, log: Option<Py<PyAny>>) -> PyResult<Outcome> {
    let (stop, caught) = (Arc::new(AtomicBool::new(false)), Arc::new(OnceLock::new()));
    let (has_log, exception) = (log.is_some(), Arc::clone(&caught));
    let mut options = options.with_interrupt(Arc::clone(&stop));
    let visit = Arc::new(move |progress: Option<Progress>| {
        if caught.get().is_none()
            && let Some(Err(error)) = Python::try_attach(|py| attend(py, log.as_ref().zip(progress)))
        {
            let _ = caught.set(error);
            stop.store(true, Ordering::SeqCst);
        }
    });
    if has_log {
        let visit = Arc::clone(&visit);
        options = options.with_progress(move |progress| visit(Some(progress)));
    }
    let options = options.with_lent_thread(HEARTBEAT, move || visit(None));
    let outcome = py.detach(|| tancut::solve(model, &options));
    exception.get().map_or_else(|| outcome.map_err(raised), |error| Err(error.clone_ref(py)))
}

fn attend(py: Python<'_>, entry: Option<(&Py<PyAny>, Progress)>) -> PyResult<()> {
    if let Some((log, Progress::Round { round, nodes, engine, task, objective, bound, violation, .. })) =
        entry
    {
        log.call1(py, (round, nodes, engine, task, objective, bound, violation))?;
    }
    py.check_signals()
}

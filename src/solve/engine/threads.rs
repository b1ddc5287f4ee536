//! A solve's own threads.
//!
//! HiGHS keeps a scheduler for each thread that calls it, and a rayon thread that waits takes up other
//! jobs of its pool. On the caller's thread, a solve would so disturb the caller's own HiGHS and run the
//! caller's other jobs. It therefore works in a pool of its own. The caller's thread only waits, and runs
//! the caller's code for it: the observer and the `good_lp` back end. Only a quick solve runs on a thread that
//! its caller has lent.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Instant;

use super::{Backend, Claim, Clock, Reply, Session};
use crate::error::Error;
use crate::numeric::parallel;
use crate::options::{Options, Progress};
use crate::solve::program::Linear;

/// As much as a process's first thread has.
const STACK_BYTES: usize = 8 << 20;

/// What a solve asks of its caller's thread, and where the answer goes.
enum Request {
    Notify(Progress, Sender<()>),
    Solve { lp: Box<Linear>, with_integers: bool, seconds: Option<f64>, reply: Sender<Reply> },
    Warn(String),
    End,
}

/// Ends the caller's wait, even by a panic.
struct Caller(Sender<Request>);

impl Drop for Caller {
    fn drop(&mut self) {
        let _ = self.0.send(Request::End);
    }
}

/// `None` if the caller has panicked.
fn ask<T>(caller: &Sender<Request>, request: impl FnOnce(Sender<T>) -> Request) -> Option<T> {
    let (sender, answer) = mpsc::channel();
    caller.send(request(sender)).ok()?;
    answer.recv().ok()
}

/// Runs `work` on new threads, all of which have ended when this returns.
pub(crate) fn in_session<T: Send>(
    options: &Options,
    backend: Option<Backend<'_>>,
    work: impl FnOnce(&Session<'_>) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    on_threads(options.threads(), options, backend, work)
}

/// The same for work of milliseconds, which a new thread would slow by half. It runs here if the caller has lent its thread.
pub(crate) fn in_quick_session<T: Send>(
    options: &Options,
    backend: Option<Backend<'_>>,
    work: impl FnOnce(&Session<'_>) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let Some((period, beat)) = options.heartbeat.clone() else {
        return on_threads(1, options, backend, work);
    };
    let (observer, last) = (options.observer.clone(), Mutex::new(Instant::now()));
    let beating = Options { heartbeat: None, ..options.clone() }.with_progress(move |progress| {
        observer.iter().for_each(|observer| observer.0(progress));
        if let Ok(mut last) = last.lock()
            && last.elapsed() >= period
        {
            beat.0(());
            *last = Instant::now();
        }
    });
    parallel::alone(|| work(&Session::new(&beating, backend)))
}

/// No result depends on the number of threads.
fn on_threads<T: Send>(
    most: usize,
    options: &Options,
    backend: Option<Backend<'_>>,
    work: impl FnOnce(&Session<'_>) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let (clock, (sender, requests)) = (Clock::start(options), mpsc::channel());
    let (traits, own_clock) =
        (backend.map(|backend| (backend.name, backend.obeys_time_limit)), clock.clone());
    let mut relayed = Options { heartbeat: None, ..options.clone() };
    if options.observer.is_some() {
        let caller = sender.clone();
        relayed =
            relayed.with_progress(move |progress| _ = ask(&caller, |done| Request::Notify(progress, done)));
    }
    let caller = Caller(sender);
    let session = |caller: &Sender<Request>| {
        let solve = |lp: &Linear, with_integers: bool, seconds: Option<f64>| {
            ask(caller, |reply| Request::Solve { lp: Box::new(lp.clone()), with_integers, seconds, reply })
                .unwrap_or(Claim::Failed.into())
        };
        let warn = |reason: &str| _ = caller.send(Request::Warn(reason.into()));
        let backend = traits.map(|(name, obeys_time_limit)| Backend {
            name,
            solve: &solve,
            warn: &warn,
            obeys_time_limit,
        });
        work(&Session::new(&relayed, backend).with_clock(own_clock))
    };
    let size = if most > 1 { most.min(thread::available_parallelism().map_or(1, usize::from)) } else { 1 };
    let run = move || {
        let caller = caller;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(size).stack_size(STACK_BYTES);
        pool.build_scoped(rayon::ThreadBuilder::run, |pool| pool.install(|| session(&caller.0)))
            .map_err(|error| cannot_start(&error))?
    };
    thread::scope(|scope| {
        let solver = thread::Builder::new().spawn_scoped(scope, run).map_err(|error| cannot_start(&error))?;
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| serve(requests, options, backend))) {
            clock.abandon();
            resume_unwind(panic);
        }
        solver.join().unwrap_or_else(|panic| resume_unwind(panic))
    })
}

fn next_request(requests: &Receiver<Request>, options: &Options) -> Option<Request> {
    let Some((period, beat)) = &options.heartbeat else { return requests.recv().ok() };
    loop {
        match requests.recv_timeout(*period) {
            Err(RecvTimeoutError::Timeout) => beat.0(()),
            request => return request.ok(),
        }
    }
}

fn serve(requests: Receiver<Request>, options: &Options, backend: Option<Backend<'_>>) {
    while let Some(request) = next_request(&requests, options) {
        match (request, backend) {
            (Request::Notify(progress, done), _) => {
                options.notify(progress);
                let _ = done.send(());
            }
            (Request::Solve { lp, with_integers, seconds, reply }, Some(backend)) => {
                let _ = reply.send((backend.solve)(&lp, with_integers, seconds));
            }
            (Request::Warn(reason), Some(backend)) => (backend.warn)(&reason),
            _ => return,
        }
    }
}

fn cannot_start(cause: &dyn std::error::Error) -> Error {
    Error::TooLarge(format!("the system refused to start a thread for the solve: {cause}"))
}

//! Solves for a conversion. They are limited by counted work and never by time, and take none of the user's
//! settings, so the same input gives the same bytes.

use crate::error::Error;
use crate::options::{Engine, Options};
use crate::solve::engine::{Session, in_session};
use crate::solve::tolerances::conversion::{SEARCH_WORK, WORKERS};

/// Clarabel on one thread, which every build has.
pub(super) fn alone(options: &Options) -> Options {
    Options { interrupt: options.interrupt.clone(), nonconvex: options.nonconvex, ..Options::new() }
        .with_engine(Engine::Clarabel)
        .with_threads(1)
}

/// With every engine. The workers take turns if the user allows fewer threads.
pub(super) fn with_budget<T: Send>(
    options: &Options,
    gap: f64,
    work: impl FnOnce(&Session<'_>) -> Option<T> + Send,
) -> Option<T> {
    in_budget(options, gap, work).ok()?
}

/// The same, for work that cannot fail by itself.
pub(super) fn in_budget<T: Send>(
    options: &Options,
    gap: f64,
    work: impl FnOnce(&Session<'_>) -> T + Send,
) -> Result<T, Error> {
    let fixed = alone(options).with_engine(Engine::Auto).with_threads(WORKERS).with_gap(gap);
    in_session(options, None, |_| Ok(work(&Session::new(&fixed, None).with_budget(SEARCH_WORK))))
}

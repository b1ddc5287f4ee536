//! Ctrl-C ends a solve with its best point, and anything else with no file half written.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

static IS_SOLVING: AtomicBool = AtomicBool::new(false);
static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn install() {
    // Without a handler the signal still ends the process; only a temporary file may be left.
    let _ = ctrlc::set_handler(|| {
        if !IS_SOLVING.load(Ordering::SeqCst) || STOP.swap(true, Ordering::SeqCst) {
            crate::format::discard_unfinished_files();
            std::process::exit(130);
        }
    });
}

/// Runs a solve, which the first interrupt asks to stop through the flag. A second one exits.
pub fn gently<T>(solve: impl FnOnce(Arc<AtomicBool>) -> T) -> T {
    IS_SOLVING.store(true, Ordering::SeqCst);
    let result = solve(Arc::clone(&STOP));
    IS_SOLVING.store(false, Ordering::SeqCst);
    result
}

//! Signals end a solve with its best point, and anything else with no file half written.
//!
//! `docs/command-line.md` says what each one does.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use crate::format::discard_unfinished_files;
use crate::solve::end_outside_solvers;

const EXIT_CODE: i32 = 130;
/// `timeout` sends its signal twice, to the process and to its group. No hand is this quick.
const ECHO: Duration = Duration::from_millis(50);

/// Stays set after the solve, whose answer must still be printed and saved.
static HAS_SOLVE: AtomicBool = AtomicBool::new(false);
static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Runs a solve, which a signal asks to stop through the flag.
pub fn gently<T>(solve: impl FnOnce(Arc<AtomicBool>) -> T) -> T {
    HAS_SOLVE.store(true, Ordering::SeqCst);
    solve(Arc::clone(&STOP))
}

pub fn was_requested() -> bool {
    STOP.load(Ordering::SeqCst)
}

fn leave_nothing() {
    discard_unfinished_files();
    end_outside_solvers();
}

fn exit() -> ! {
    leave_nothing();
    std::process::exit(EXIT_CODE)
}

/// A request to stop, which a scheduler may repeat any number of times.
fn on_request() {
    if !HAS_SOLVE.load(Ordering::SeqCst) {
        exit();
    }
    STOP.store(true, Ordering::SeqCst);
}

/// Someone who presses Ctrl-C again does not want to wait.
fn on_ctrl_c(first: &mut Option<Instant>) {
    if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
        exit();
    }
    on_request();
}

/// If this fails, signals still end the process; only a temporary file may be left.
#[cfg(unix)]
pub fn install() {
    use signal_hook::consts::{
        SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
    };

    let Ok(mut signals) = signal_hook::iterator::Signals::new([0; 0]) else { return };
    let handle = signals.handle();
    let listen = move || {
        let mut first_ctrl_c = None;
        for signal in &mut signals {
            match signal {
                SIGINT => on_ctrl_c(&mut first_ctrl_c),
                SIGTERM | SIGHUP | SIGXCPU => on_request(),
                // The write that passed the limit now fails, and is reported as on a full disk.
                SIGXFSZ => {}
                _ => {
                    leave_nothing();
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
            }
        }
    };
    if std::thread::Builder::new().spawn(listen).is_ok() {
        for signal in [SIGINT, SIGTERM, SIGHUP, SIGXCPU, SIGXFSZ, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2] {
            if !super::system::is_ignored(signal) {
                let _ = handle.add_signal(signal);
            }
        }
    }
}

#[cfg(not(unix))]
pub fn install() {
    let mut first_ctrl_c = None;
    let _ = ctrlc::set_handler(move || on_ctrl_c(&mut first_ctrl_c));
}

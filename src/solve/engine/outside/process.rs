//! A solver's process and its children: started in a group of their own, asked to stop, and then ended.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::family::{Family, Request};

/// The time to write the best point, after an interrupt.
const TO_SAVE: Duration = Duration::from_secs(3);
/// The time to give back a licence or cancel a job, after a request to terminate.
const TO_EXIT: Duration = Duration::from_secs(1);
/// The same, when the user will not wait.
const TO_EXIT_AT_ONCE: Duration = Duration::from_millis(200);
const LONGEST_NAP: Duration = Duration::from_millis(20);

/// What an exit must not leave behind.
struct Leftovers {
    processes: Vec<u32>,
    folders: Vec<PathBuf>,
    is_closed: bool,
}

static LEFTOVERS: Mutex<Leftovers> =
    Mutex::new(Leftovers { processes: Vec::new(), folders: Vec::new(), is_closed: false });

fn leftovers() -> MutexGuard<'static, Leftovers> {
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends every outside solver and removes their temporary folders, for a program that is about to exit.
pub(crate) fn end_outside_solvers() {
    // The caller may have run out of memory while it held the list.
    let mut held = None;
    wait_until(TO_EXIT_AT_ONCE, || {
        held = LEFTOVERS.try_lock().ok();
        held.is_some()
    });
    let Some(mut leftovers) = held else { return };
    leftovers.is_closed = true;
    leftovers.processes.drain(..).for_each(|id| end(&mut Family::of(id), TO_EXIT_AT_ONCE, || ()));
    leftovers.folders.drain(..).for_each(|folder| _ = std::fs::remove_dir_all(folder));
}

pub(super) fn remove_at_exit(folder: &Path) {
    leftovers().folders.push(folder.into());
}

pub(super) fn forget(folder: &Path) {
    leftovers().folders.retain(|other| other != folder);
}

pub(super) struct Ended {
    pub status: ExitStatus,
    /// It was asked to stop, so its exit says nothing about the model.
    pub was_stopped: bool,
}

/// Waits until the program ends or must stop.
pub(super) fn run(mut command: Command, must_stop: impl Fn() -> bool) -> io::Result<Ended> {
    Family::found(&mut command);
    let mut child = {
        let mut leftovers = leftovers();
        if leftovers.is_closed {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let child = command.spawn()?;
        leftovers.processes.push(child.id());
        child
    };
    wait_until(Duration::MAX, || has_ended(&mut child) || must_stop());
    let (mut family, was_stopped) = (Family::of(child.id()), !has_ended(&mut child));
    if was_stopped {
        family.ask(Request::Interrupt);
        wait_until(TO_SAVE, || has_ended(&mut child));
    }
    // A script that ends well may mean to leave something running, such as a shared connection.
    if was_stopped || !child.try_wait().is_ok_and(|status| status.is_some_and(|status| status.success())) {
        end(&mut family, TO_EXIT, || _ = child.try_wait());
        let _ = child.kill();
    }
    let status = child.wait();
    leftovers().processes.retain(|&id| id != child.id());
    Ok(Ended { status: status?, was_stopped })
}

fn has_ended(child: &mut Child) -> bool {
    !matches!(child.try_wait(), Ok(None))
}

/// A child that has ended counts as a member until `reap` has collected it.
fn end(family: &mut Family, grace: Duration, mut reap: impl FnMut()) {
    family.ask(Request::Terminate);
    wait_until(grace, || {
        reap();
        !family.is_alive()
    });
    family.ask(Request::Kill);
}

fn wait_until(longest: Duration, mut is_over: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_over() && start.elapsed() < longest {
        std::thread::sleep((start.elapsed() / 16).clamp(Duration::from_millis(1), LONGEST_NAP));
    }
}

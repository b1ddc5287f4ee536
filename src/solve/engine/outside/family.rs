//! A process with all that it has started. Only Unix can ask them to stop; elsewhere the process alone is killed.

use std::process::Command;

#[derive(Clone, Copy)]
pub(super) enum Request {
    /// On which solvers write their best point.
    Interrupt,
    Terminate,
    Kill,
}

/// The process groups of a family. That of its founder has the founder's number.
#[cfg_attr(not(unix), expect(dead_code, reason = "only Unix has process groups"))]
pub(super) struct Family(Vec<u32>);

#[cfg(unix)]
impl Family {
    /// Has the command start a group of its own, so that the terminal's Ctrl-C reaches tancut alone.
    pub fn found(command: &mut Command) {
        use std::os::unix::process::CommandExt;

        command.process_group(0);
        #[expect(unsafe_code, reason = "these requests must be made in the child, between fork and exec")]
        // SAFETY: the closure only makes system calls. It neither allocates nor takes a lock.
        unsafe {
            command.pre_exec(|| {
                // A job in the background ignores interrupts, and its children would too.
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                libc::signal(libc::SIGTERM, libc::SIG_DFL);
                // If tancut is killed outright, nobody else would stop the solver, which may hold a licence.
                #[cfg(target_os = "linux")]
                let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::TERM));
                Ok(())
            })
        };
    }

    pub fn of(founder: u32) -> Self {
        Self(vec![founder])
    }

    pub fn ask(&mut self, request: Request) {
        use rustix::process::{Signal, kill_process_group};

        self.add_strays();
        let signal = match request {
            Request::Interrupt => Signal::INT,
            Request::Terminate => Signal::TERM,
            Request::Kill => Signal::KILL,
        };
        self.groups().for_each(|group| _ = kill_process_group(group, signal));
    }

    pub fn is_alive(&self) -> bool {
        self.groups().any(|group| rustix::process::test_kill_process_group(group).is_ok())
    }

    fn groups(&self) -> impl Iterator<Item = rustix::process::Pid> {
        self.0.iter().filter_map(|&group| rustix::process::Pid::from_raw(group.try_into().ok()?))
    }

    /// `mpirun`, `timeout` and `setsid` put their children in new groups, which those children lead.
    fn add_strays(&mut self) {
        let processes = processes();
        let group_of =
            |id: u32| processes.iter().find(|process| process.id == id).map(|process| process.group);
        let is_stray = |process: &&Process, groups: &[u32]| {
            process.id == process.group
                && !groups.contains(&process.group)
                && group_of(process.parent).is_some_and(|group| groups.contains(&group))
        };
        while let Some(stray) = processes.iter().find(|process| is_stray(process, &self.0)) {
            self.0.push(stray.group);
        }
    }
}

#[cfg(unix)]
struct Process {
    id: u32,
    parent: u32,
    group: u32,
}

/// None where the system has no `/proc`.
#[cfg(unix)]
fn processes() -> Vec<Process> {
    let read = |entry: std::fs::DirEntry| {
        let id = entry.file_name().to_str()?.parse().ok()?;
        let line = std::fs::read(entry.path().join("stat")).ok()?;
        // After the name, which may hold anything: the state, the parent and the group.
        let rest = std::str::from_utf8(line.rsplit(|&byte| byte == b')').next()?).ok()?;
        let mut numbers = rest.split_whitespace().skip(1).map(|field| field.parse().ok());
        Some(Process { id, parent: numbers.next()??, group: numbers.next()?? })
    };
    std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(read).collect()
}

#[cfg(not(unix))]
impl Family {
    pub fn found(_: &mut Command) {}

    pub fn of(founder: u32) -> Self {
        Self(vec![founder])
    }

    pub fn ask(&mut self, _: Request) {}

    pub fn is_alive(&self) -> bool {
        false
    }
}

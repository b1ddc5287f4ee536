//! The folder of the rounds' files: a temporary one, or the user's own.

use std::cell::Cell;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::process;
use crate::error::Error;
use crate::format::WriteError;

const ROUND: &str = "round-";
const LOCK: &str = ".lock";

pub(super) struct Folder {
    /// Absolute, since a solver may run anywhere.
    path: PathBuf,
    /// Held on a folder that is kept.
    lock: Option<File>,
    last_round: Cell<u64>,
}

impl Folder {
    pub fn temporary() -> Result<Self, Error> {
        let failed = |cause| cannot_write(&std::env::temp_dir(), cause);
        let parent = std::path::absolute(std::env::temp_dir()).map_err(failed)?;
        let mut builder = tempfile::Builder::new();
        // The model may be confidential.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let path = builder.prefix("tancut-").tempdir_in(parent).map_err(failed)?.keep();
        process::remove_at_exit(&path);
        Ok(Self { path, lock: None, last_round: Cell::new(0) })
    }

    /// Rounds are numbered on from those that it has, so none is overwritten, and no old solution is read.
    pub fn kept(given: &Path) -> Result<Self, Error> {
        let failed = |cause| cannot_write(given, cause);
        let path = std::path::absolute(given).map_err(failed)?;
        fs::create_dir_all(&path).map_err(failed)?;
        let lock = File::options().create(true).append(true).open(path.join(LOCK)).map_err(failed)?;
        // Some network file systems have no locks.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::Invalid(format!(
                "another solve is keeping its rounds in {}",
                given.display()
            )));
        }
        let number = |entry: fs::DirEntry| {
            entry.file_name().to_str()?.strip_prefix(ROUND)?.split('.').next()?.parse::<u32>().ok()
        };
        let last = fs::read_dir(&path).map_err(failed)?.flatten().filter_map(number).max();
        Ok(Self { path, lock: Some(lock), last_round: Cell::new(last.map_or(0, u64::from)) })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_kept(&self) -> bool {
        self.lock.is_some()
    }

    /// The name, less its ending, of the next round's files.
    pub fn next_round(&self) -> String {
        self.last_round.set(self.last_round.get() + 1);
        format!("{ROUND}{:03}", self.last_round.get())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        match &self.lock {
            // Closing would not free it while another thread's new child still has a copy.
            Some(lock) => _ = lock.unlock(),
            None => {
                let _ = fs::remove_dir_all(&self.path);
                process::forget(&self.path);
            }
        }
    }
}

fn cannot_write(path: &Path, cause: io::Error) -> Error {
    WriteError::Io { path: Some(path.into()), cause }.into()
}

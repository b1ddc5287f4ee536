//! Files that appear whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::error::WriteError;

/// The temporary files being written. `None` once they were discarded, so that no more are made.
static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn unfinished() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files of all writes under way, and makes those and later writes fail.
///
/// For a program that is about to exit on an interrupt, when no destructor will run.
///
/// ```standalone_crate
/// use tancut::format::{discard_unfinished_files, replace_file};
///
/// let folder = tempfile::tempdir()?;
/// let outcome = replace_file(&folder.path().join("cuts.lp"), |out| {
///     discard_unfinished_files();
///     assert_eq!(folder.path().read_dir()?.count(), 0);
///     out.write_all(b"too late")
/// });
/// assert!(outcome.is_err() && folder.path().read_dir()?.count() == 0);
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn discard_unfinished_files() {
    // The lock is held throughout, so that no failed write ends the program first.
    let mut list = unfinished();
    remove_all(list.take().unwrap_or_default());
}

/// As [`discard_unfinished_files`], but never waits: the caller may itself hold the list.
pub(crate) fn try_discard_unfinished_files() {
    let paths = UNFINISHED.try_lock().ok().and_then(|mut list| list.take());
    remove_all(paths.unwrap_or_default());
}

fn remove_all(paths: Vec<PathBuf>) {
    for path in paths {
        // Nothing more can be done about a file that will not go.
        let _ = fs::remove_file(path);
    }
}

/// Writes a file so that a failure leaves no part of it, and leaves an earlier file as it was.
///
/// The content goes to a temporary file beside `path`, which is then renamed. It reaches the disk
/// before that. An earlier file's permissions are kept, and its owner and group where the system allows.
/// Symbolic links are followed, and devices and pipes are written in place.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("note.txt");
/// tancut::format::replace_file(&path, |out| out.write_all(b"whole"))?;
/// assert!(tancut::format::replace_file(&path, |_| Err(std::io::Error::other("full"))).is_err());
/// assert_eq!(std::fs::read(&path)?, b"whole");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn replace_file(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), WriteError> {
    replace_with_scratch(path, |out, _| fill(out))
}

/// As [`replace_file`], and tells `fill` a folder on the same disk for files of its own.
pub fn replace_with_scratch(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write, &Path) -> io::Result<()>,
) -> Result<(), WriteError> {
    let outcome = regular_target(path).and_then(|target| match target {
        Some(target) => replace(&target, fill),
        None => buffered(&OpenOptions::new().append(true).open(path)?, &std::env::temp_dir(), fill),
    });
    outcome.map_err(|cause| WriteError::Io { path: Some(path.to_owned()), cause })
}

fn buffered(
    file: &fs::File,
    scratch: &Path,
    fill: impl FnOnce(&mut dyn Write, &Path) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    fill(&mut out, scratch)?;
    out.flush()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The regular file, present or not, that `path` leads to. `None` for what cannot be renamed over.
fn regular_target(path: &Path) -> io::Result<Option<PathBuf>> {
    match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => return Ok(None),
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => {}
    }
    // The system has just followed these links, so they do not loop.
    let mut target = path.to_owned();
    while let Ok(link) = fs::read_link(&target) {
        let folder = fs::canonicalize(folder_of(&target))?;
        // `/dev/stdout` leads to a file that the shell holds open.
        if folder.starts_with("/proc") {
            return Ok(None);
        }
        target = folder.join(link);
    }
    Ok(Some(target))
}

fn replace(target: &Path, fill: impl FnOnce(&mut dyn Write, &Path) -> io::Result<()>) -> io::Result<()> {
    // Opening an earlier file honours its write protection, which a rename would not.
    let earlier = match OpenOptions::new().write(true).open(target) {
        Ok(earlier) => Some(earlier.metadata()?),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let interrupted = || io::Error::other("interrupted");
    let folder = folder_of(target);
    let temporary = {
        let mut unfinished = unfinished();
        let paths = unfinished.as_mut().ok_or_else(interrupted)?;
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        let temporary = tempfile::Builder::new().prefix(".tancut-").make_in(folder, create)?;
        paths.push(temporary.path().to_owned());
        temporary
    };
    let file = temporary.as_file();
    let filled = earlier
        .map_or(Ok(()), |earlier| inherit(file, &earlier))
        .and_then(|()| buffered(file, folder, fill))
        .and_then(|()| sync(file));
    // The lock is held until the file is renamed or removed.
    let mut unfinished = unfinished();
    unfinished.as_mut().ok_or_else(interrupted)?.retain(|path| path != temporary.path());
    let temporary = temporary.into_temp_path();
    filled.and_then(|()| temporary.persist(target).map_err(|error| error.error))
}

/// Gives `file` the owner, group and permissions of the one that it replaces.
fn inherit(file: &fs::File, earlier: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};

        // Only root may give a file away, but anyone may keep a group of their own.
        let (owner, group) = (Some(earlier.uid()), Some(earlier.gid()));
        let _ = fchown(file, owner, group).or_else(|_| fchown(file, None, group));
    }
    file.set_permissions(earlier.permissions())
}

/// Otherwise a crash soon after the rename could leave an empty file in place of both versions.
fn sync(file: &fs::File) -> io::Result<()> {
    match file.sync_all() {
        // Some network file systems have no such request.
        Err(error) if matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) => {
            Ok(())
        }
        outcome => outcome,
    }
}

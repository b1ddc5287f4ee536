//! The command under signals and under the system's limits.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::support::fixture;

/// Starts the command in `folder`, from a shell that has run `setup`.
fn start(folder: &Path, setup: &str, line: &str) -> Child {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{setup}; exec \"$0\" {line}"), env!("CARGO_BIN_EXE_tancut")]);
    // A background job starts with SIGINT ignored, and `nohup` with SIGHUP. A shell cannot undo that.
    let heed_signals = || {
        for signal in [libc::SIGINT, libc::SIGHUP, libc::SIGTERM, libc::SIGALRM, libc::SIGXCPU] {
            // SAFETY: restoring the default action installs no handler.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        Ok(())
    };
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe { command.pre_exec(heed_signals) }
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success()
    );
}

fn files(folder: &Path) -> usize {
    folder.read_dir().unwrap().count()
}

/// A conversion that is in the middle of a long write.
fn writing(folder: &Path, setup: &str) -> Child {
    std::fs::copy(fixture("portfolio.lp"), folder.join("model.lp")).unwrap();
    let mut child = start(folder, setup, "convert model.lp -o out.lp --cuts 30000000");
    while files(folder) < 2 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child
}

#[test]
fn an_ignored_hang_up_stays_ignored() {
    use std::os::unix::process::ExitStatusExt;

    let folder = tempfile::tempdir().unwrap();
    let mut child = writing(folder.path(), "trap '' HUP");
    signal(&child, "HUP");
    // Had the first signal been heard, the exit code would be 130.
    signal(&child, "ALRM");
    assert_eq!((child.wait().unwrap().signal(), files(folder.path())), (Some(14), 1));
}

#[test]
fn a_request_to_stop_leaves_no_file() {
    for name in ["TERM", "XCPU"] {
        let folder = tempfile::tempdir().unwrap();
        let mut child = writing(folder.path(), ":");
        signal(&child, name);
        assert_eq!((child.wait().unwrap().code(), files(folder.path())), (Some(130), 1), "{name}");
    }
}

#[test]
fn an_interrupt_leaves_the_old_file_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.lp");
    std::fs::copy(fixture("portfolio.lp"), &path).unwrap();
    let mut child = start(folder.path(), ":", "convert model.lp -o model.lp --cuts 30000000");
    while files(folder.path()) < 2 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    signal(&child, "INT");
    assert_eq!((child.wait().unwrap().code(), files(folder.path())), (Some(130), 1));
    assert_eq!(std::fs::read(path).unwrap(), std::fs::read(fixture("portfolio.lp")).unwrap());
}

#[cfg(target_os = "linux")]
#[test]
fn a_header_claims_no_memory_that_its_file_does_not_fill() {
    use std::io::Write;

    let header = |letter: char, counts: &str, defined: &str| {
        format!("{letter}3 1 1 0\n{counts} 0 0\n0 1\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n{defined}\n")
    };
    let body = format!("O0 0\nv0\nb\n0 -1 2\nk2000000\n{}", "0\n".repeat(2_000_000));
    let padding =
        [b"S\0\0\0\0\0\0\0\0", &30_000_000_u32.to_le_bytes()[..], b"\n", &vec![b'#'; 29_999_999]].concat();
    for (bytes, code, words) in [
        ((header('g', "1 0 1", &"4000000 ".repeat(5)) + &body).into_bytes(), 0, ""),
        ((header('g', "1 0 4000000", "0 0 0 0 0") + &body).into_bytes(), 2, "an `O` segment"),
        (
            [header('b', "1 30000000 30000000", "30000000 0 0 0 0").as_bytes(), &padding].concat(),
            2,
            "a `C` segment",
        ),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let mut child = start(folder.path(), "ulimit -v 500000; export RAYON_NUM_THREADS=1", "inspect -");
        child.stdin.take().unwrap().write_all(&bytes).unwrap();
        let output = child.wait_with_output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(code) && message.contains(words), "{message}");
    }
}

#[test]
fn repeated_requests_to_stop_do_not_lose_the_answer() {
    use std::io::Read;

    let folder = tempfile::tempdir().unwrap();
    // The answer is more than a pipe holds, so the command waits in the middle of printing it.
    let terms: String = (0..2000).map(|index| format!(" + {}{index}", "x".repeat(200))).collect();
    std::fs::write(folder.path().join("model.lp"), format!("min\n{terms}\nend")).unwrap();
    let mut child = start(folder.path(), ":", "solve model.lp --json --solution answer.sol");
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    for name in ["TERM", "TERM", "HUP", "TERM"] {
        signal(&child, name);
    }
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(0));
    assert_eq!(std::fs::read_to_string(folder.path().join("answer.sol")).unwrap().lines().count(), 2001);
}

#[test]
fn a_limit_on_file_size_is_an_error_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(fixture("portfolio.lp"), folder.path().join("model.lp")).unwrap();
    let output = start(folder.path(), "ulimit -f 8", "convert model.lp -o out.lp --cuts 5000")
        .wait_with_output()
        .unwrap();
    assert_eq!((output.status.code(), files(folder.path())), (Some(2), 1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write out.lp"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_lack_of_memory_is_an_error() {
    use std::io::Write;

    let folder = tempfile::tempdir().unwrap();
    let mut child = start(folder.path(), "ulimit -v 400000; export RAYON_NUM_THREADS=2", "inspect -");
    let text = format!("min\n x\nst\n{}end", "x>0\n".repeat(5_000_000));
    child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("out of memory"));
}

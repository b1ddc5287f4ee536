//! Paths, endings, and output that is whole or absent.

use std::fs;
use std::io::{self, Write};

use tancut::format::{self, Format, ReadErrorKind, WriteError};

use crate::support::{fixture, fixture_text, meaning, parse};

#[test]
fn endings_choose_format_and_compression() {
    let folder = tempfile::tempdir().unwrap();
    let model = format::read_file(fixture("vendors/mixed.gurobi.lp"), None).unwrap().model;
    for (name, start) in
        [("a.LP", &b"\\ Pro"[..]), ("a.qps", b"NAME"), ("a.mps.GZ", b"\x1F\x8B"), ("a.lp.bz2", b"BZh")]
    {
        let path = folder.path().join(name);
        format::write_file(&model, &path, None).unwrap();
        assert!(fs::read(&path).unwrap().starts_with(start), "{name}");
        assert_eq!(meaning(&format::read_file(&path, None).unwrap().model), meaning(&model));
    }
    let write = |name: &str| format::write_file(&model, folder.path().join(name), None);
    assert!(matches!(write("a.txt"), Err(WriteError::UnknownFormat(_))));
    assert!(matches!(write("a.cbf"), Err(WriteError::ReadOnlyFormat(Format::Cbf))));
    assert!(write("absent/a.lp").unwrap_err().to_string().contains("absent"));
    assert_eq!(folder.path().read_dir().unwrap().count(), 4);
}

#[test]
fn a_wrong_ending_yields_to_the_content_but_a_given_format_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.lp");
    fs::write(&path, fixture_text("vendors/cones.cplex.mps")).unwrap();
    let parsed = format::read_file(&path, None).unwrap();
    assert!(parsed.format == Format::Mps && parsed.warnings[0].contains("ending"));
    assert_eq!(format::read_file(&path, Some(Format::Lp)).unwrap_err().kind(), ReadErrorKind::Syntax);
    assert_eq!(format::read_file(folder.path(), None).unwrap_err().kind(), ReadErrorKind::Io);
}

#[test]
fn a_large_file_reads_as_its_stream_does() {
    let comment = format!("\\{}\n", "-".repeat(1000));
    let rows: String = (0..9000).map(|row| format!("{comment} x >= {row}\n")).collect();
    let text = format!("min\n x\nst\n{}{rows}end\n", "\n".repeat(64));
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, &text).unwrap();
    let model = format::read_file(&file, None).unwrap().model;
    assert!(model.size().rows == 9000 && model == parse(Format::Lp, &text).model);
}

#[test]
fn a_failed_write_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (old, new) = (folder.path().join("old.lp"), folder.path().join("new.lp"));
    fs::write(&old, "earlier").unwrap();
    for path in [&old, &new] {
        let fill =
            |out: &mut dyn Write| out.write_all(&[b'x'; 100_000]).and(Err(io::ErrorKind::StorageFull.into()));
        assert!(!format::replace_file(path, fill).unwrap_err().is_broken_pipe());
    }
    assert_eq!(fs::read_to_string(&old).unwrap(), "earlier");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_is_recognised() {
    let (reader, writer) = io::pipe().unwrap();
    drop(reader);
    // More than a pipe holds, in case a process being spawned has the other end for a moment.
    let rows = "x >= 1\n".repeat(20_000);
    let model = parse(Format::Lp, &format!("min\n x\nst\n{rows}end")).model;
    assert!(format::write(&model, Format::Mps, writer).unwrap_err().is_broken_pipe());
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (target, link) = (folder.path().join("target"), folder.path().join("link"));
    symlink("target", &link).unwrap();
    format::replace_file(&link, |out| out.write_all(b"first")).unwrap();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    format::replace_file(&link, |out| out.write_all(b"second")).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(&target).unwrap(), b"second");
    assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[cfg(unix)]
#[test]
fn the_owner_is_kept_where_that_is_allowed() {
    use std::os::unix::fs::{MetadataExt, chown};

    let file = tempfile::NamedTempFile::new().unwrap();
    // Only root can give the file away. For anyone else, it must stay theirs.
    let _ = chown(&file, Some(4321), Some(8765));
    let owner = || file.path().metadata().map(|metadata| (metadata.uid(), metadata.gid())).unwrap();
    let before = owner();
    format::replace_file(file.path(), |out| out.write_all(b"new")).unwrap();
    assert_eq!(owner(), before);
}

#[cfg(unix)]
#[test]
fn a_named_pipe_is_written_in_place() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::thread::scope(|scope| {
        let reader = scope.spawn(|| fs::read(&pipe).unwrap());
        format::replace_file(&pipe, |out| out.write_all(b"through")).unwrap();
        assert_eq!(reader.join().unwrap(), b"through");
    });
    assert!(!pipe.is_file());
}

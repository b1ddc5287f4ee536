//! Only `solve/proof/` can build an `Outcome`, but its `status` is a public field, which privacy cannot guard.

use std::path::Path;

fn writes_a_status(line: &str) -> bool {
    let code = line.split("//").next().unwrap();
    code.match_indices(".status").any(|(at, field)| {
        let (before, after) = (&code[..at], &code[at + field.len()..]);
        let is_in_name = |character: char| character.is_alphanumeric() || character == '_';
        let owner = before.trim_end_matches(|character| is_in_name(character) || character == '.');
        !after.starts_with(|character| is_in_name(character) || character == '(')
            && (owner.ends_with("&mut ")
                || after.split([';', '{']).next().unwrap().contains(" = ")
                || after.ends_with(" ="))
    })
}

fn writers(path: &Path) -> Vec<String> {
    if path.is_dir() {
        let entries = std::fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
        return entries
            .filter(|path| !path.ends_with("solve/proof"))
            .flat_map(|path| writers(&path))
            .collect();
    }
    let text = std::fs::read_to_string(path).unwrap();
    text.lines()
        .filter(|line| writes_a_status(line))
        .map(|line| format!("{}: {line}", path.display()))
        .collect()
}

#[test]
fn only_the_proof_layer_writes_a_status() {
    let found = ["src", "python/src"].map(|folder| writers(&super::root().join(folder))).concat();
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn a_write_is_told_from_a_read() {
    let writes = ["a.status = b;", "(a.status, c) = d;", "swap(&mut self.a.status, b);", "a.status ="];
    assert!(writes.into_iter().all(writes_a_status));
    let reads = ["if a.status == b { c = d }", "let b = a.status;", "a.status() = b", "// a.status = b"];
    assert!(!reads.into_iter().any(writes_a_status));
}

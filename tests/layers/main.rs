//! The imports of `src/` against the tables of `docs/development.md`.

mod imports;
mod statuses;

use std::collections::BTreeSet;
use std::path::Path;

use imports::{Source, on_cycles};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The rows of the table whose first heading is `folder`, each with the modules in its first cell.
fn layers(folder: &str) -> Vec<Vec<String>> {
    let page = std::fs::read_to_string(root().join("docs/development.md")).unwrap();
    let heading = format!("| `{folder}` |");
    let table = page.lines().skip_while(|line| !line.starts_with(&heading)).skip(2);
    let modules = |row: &str| {
        let quoted = row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2);
        let inside = quoted.filter(|name| !name.starts_with(".."));
        inside.map(|name| name.trim_end_matches('/').trim_end_matches(".rs").to_owned()).collect()
    };
    table.take_while(|line| line.starts_with('|')).map(modules).collect()
}

#[test]
fn each_layer_imports_only_from_those_above_it_in_its_table() {
    let source = Source::read(&root().join("src"));
    let edges = source.among_siblings();
    for folder in ["src/", "src/rewrite/", "src/solve/"] {
        let parent: Vec<String> = folder.split_terminator('/').skip(1).map(String::from).collect();
        let layers = layers(folder);
        let listed: BTreeSet<String> = layers.concat().into_iter().collect();
        assert_eq!(listed, source.children(&parent), "the table of {folder} against its contents");
        let place = |name: &String| layers.iter().position(|layer| layer.contains(name));
        let upwards: Vec<_> = edges[&parent].iter().filter(|(from, to)| place(to) >= place(from)).collect();
        assert!(upwards.is_empty(), "in {folder}: {upwards:?}");
    }
}

#[test]
fn no_files_of_a_folder_import_each_other_in_a_cycle() {
    let mut report = String::new();
    for (parent, edges) in Source::read(&root().join("src")).among_siblings() {
        let cycles: Vec<String> =
            on_cycles(&edges).iter().map(|(from, to)| format!("{from} > {to}")).collect();
        if !cycles.is_empty() {
            report += &format!("src/{}: {}\n", parent.join("/"), cycles.join(", "));
        }
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn a_cycle_is_seen_through_groups_and_re_exports() {
    let cycles = |b: &str| {
        let mut source = Source::default();
        for (module, text) in [
            ("", "mod f;"),
            ("f", "mod a; mod b; pub use a::{A, Other}; pub struct Own;"),
            ("f a", "use crate::f::{b::{self, B}, Own};"),
            ("f b", b),
        ] {
            source.add(&module.split_whitespace().map(String::from).collect::<Vec<_>>(), text);
        }
        on_cycles(&source.among_siblings()[&vec!["f".to_owned()]]).len()
    };
    assert_eq!(cycles("use super::Own; // use super::A;"), 0);
    assert_eq!(cycles("use super::{Own, A};"), 2);
    assert_eq!(cycles("fn f() { crate::f::a::g() }"), 2);
}

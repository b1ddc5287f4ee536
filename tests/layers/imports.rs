//! Which module of `src/` imports from which, read from the source text.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A module's path below the crate, as in `["solve", "proof"]`.
pub type Module = Vec<String>;

#[derive(Default)]
pub struct Source {
    /// For each module, the paths that it names, from the crate's root.
    paths: BTreeMap<Module, Vec<Module>>,
    /// Public paths that stand for an item of another layer. To offer one is no import, but to use it is.
    aliases: BTreeMap<Module, Module>,
}

impl Source {
    pub fn read(folder: &Path) -> Self {
        let mut source = Self::default();
        source.add_folder(folder, &[]);
        source
    }

    fn add_folder(&mut self, folder: &Path, parent: &[String]) {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let own = [parent, &[stem.to_owned()]].concat();
            match stem {
                _ if path.is_dir() => self.add_folder(&path, &own),
                "main" | "tests" | "round_trip" => {}
                "mod" | "lib" => self.add(parent, &std::fs::read_to_string(&path).unwrap()),
                _ => self.add(&own, &std::fs::read_to_string(&path).unwrap()),
            }
        }
    }

    /// Comments and unit tests do not count.
    pub fn add(&mut self, module: &[String], text: &str) {
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let code: Vec<&str> = code.lines().map(|line| line.split("//").next().unwrap()).collect();
        let (aliases, code): (Vec<&str>, _) =
            code.into_iter().partition(|line| line.starts_with("pub use crate::"));
        for mut line in aliases.into_iter().map(|line| &line["pub use crate::".len()..]) {
            let mut found = Vec::new();
            tree(&mut line, Vec::new(), &mut found);
            self.aliases
                .extend(found.into_iter().map(|path| ([module, &path[path.len() - 1..]].concat(), path)));
        }
        let code = code.join("\n");
        let (mut rest, mut paths) = (code.as_str(), Vec::new());
        while let Some(start) = rest.find(is_in_word) {
            rest = &rest[start..];
            let mut found = Vec::new();
            tree(&mut rest, Vec::new(), &mut found);
            paths.extend(found.into_iter().filter(|path| path.len() > 1).map(|path| absolute(module, &path)));
        }
        self.paths.insert(module.to_vec(), paths);
    }

    /// The module that defines what a path names, through any re-exports.
    fn home(&self, path: &[String]) -> Module {
        let path =
            self.aliases.get(path).filter(|_| !self.paths.contains_key(path)).map_or(path, Vec::as_slice);
        let depth = (0..=path.len()).rfind(|&depth| self.paths.contains_key(&path[..depth])).unwrap_or(0);
        let (module, item) = (&path[..depth], path.get(depth));
        let is_source = |named: &&Module| {
            named.last() == item
                && named.len() > depth + 1
                && self.paths.contains_key(&named[..named.len() - 1])
        };
        let named = self.paths.get(module).into_iter().flatten();
        let below = named.filter(|named| named.starts_with(module)).find(is_source);
        below.map_or(module.to_vec(), |named| self.home(named))
    }

    /// For each module with children: the pairs of them of which the first imports from the second.
    pub fn among_siblings(&self) -> BTreeMap<Module, BTreeSet<(String, String)>> {
        let mut edges: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for (module, paths) in &self.paths {
            for target in paths.iter().map(|path| self.home(path)) {
                let shared = module.iter().zip(&target).take_while(|(a, b)| a == b).count();
                if let (Some(from), Some(to)) = (module.get(shared), target.get(shared)) {
                    edges.entry(module[..shared].to_vec()).or_default().insert((from.clone(), to.clone()));
                }
            }
        }
        edges
    }

    pub fn children(&self, parent: &[String]) -> BTreeSet<String> {
        self.paths.keys().filter_map(|module| module.strip_prefix(parent)?.first().cloned()).collect()
    }
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Takes `a::b::{c, d::e}` off the front of `rest`, as one path for each leaf.
fn tree(rest: &mut &str, mut path: Module, found: &mut Vec<Module>) {
    loop {
        if let Some(inside) = rest.strip_prefix('{') {
            *rest = inside;
            while let Some(start) = rest.find(|character| is_in_word(character) || character == '}') {
                *rest = &rest[start..];
                if let Some(after) = rest.strip_prefix('}') {
                    *rest = after;
                    break;
                }
                tree(rest, path.clone(), found);
            }
            return;
        }
        let (word, after) =
            rest.split_at(rest.find(|character| !is_in_word(character)).unwrap_or(rest.len()));
        path.extend((!word.is_empty() && word != "self").then(|| word.to_owned()));
        *rest = after;
        match after.strip_prefix("::") {
            Some(after) => *rest = after,
            None => return found.push(path),
        }
    }
}

fn absolute(module: &[String], path: &[String]) -> Module {
    match path[0].as_str() {
        "crate" => path[1..].to_vec(),
        "super" if path.len() > 1 => absolute(&module[..module.len() - 1], &path[1..]),
        _ => [module, path].concat(),
    }
}

/// The members that lie on a cycle, or on a way from one cycle to another.
pub fn on_cycles(edges: &BTreeSet<(String, String)>) -> BTreeSet<(String, String)> {
    let mut left = edges.clone();
    loop {
        let before = left.clone();
        left.retain(|(from, to)| {
            before.iter().any(|(_, end)| end == from) && before.iter().any(|(start, _)| start == to)
        });
        if left == before {
            return left;
        }
    }
}

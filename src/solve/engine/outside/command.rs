//! The user's own command: its words, and what its exit code means.

use std::ffi::{OsStr, OsString};

use super::call::{Report, Stated};
use crate::error::Error;
use crate::solve::engine::Claim;

/// What `{seconds}` is with no time limit: three years, which every solver takes.
pub(super) const NO_LIMIT: f64 = 1e8;

/// The program, and its arguments.
pub(super) fn split(command: &str) -> Result<(String, Vec<String>), Error> {
    let invalid = |fault: &str| Error::Invalid(format!("the solver command {fault}"));
    let words =
        shlex::split(command).ok_or_else(|| invalid("has a quote or a backslash that is not closed"))?;
    let (program, arguments) = words.split_first().ok_or_else(|| invalid("is empty"))?;
    Ok((program.clone(), arguments.to_vec()))
}

/// Replaces each placeholder. What takes its place is not looked at again.
pub(super) fn filled(mut word: &str, values: &[(&str, &OsStr)]) -> OsString {
    let mut result = OsString::new();
    loop {
        let places = values.iter().filter_map(|&(key, value)| Some((word.find(key)?, key, value)));
        let Some((place, key, value)) = places.min() else { break };
        result.push(&word[..place]);
        result.push(value);
        word = &word[place + key.len()..];
    }
    result.push(word);
    result
}

pub(super) fn report(code: Option<i32>) -> Option<Report> {
    Some(match code? {
        0 => Report::solved(Stated::WithinGap(0.0)),
        10 => Report::of(Claim::Infeasible),
        11 => Report::of(Claim::Unbounded),
        12 => Report::of(Claim::Stopped),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::{filled, split};

    #[test]
    fn words_are_split_as_a_shell_would_and_nothing_is_expanded() {
        let (program, arguments) = split(r#"srun -n 4 'my solver' "$HOME/a b" c\ d * ;"#).unwrap();
        assert_eq!(program, "srun");
        assert_eq!(arguments, ["-n", "4", "my solver", "$HOME/a b", "c d", "*", ";"]);
        assert!(split("solver 'open").is_err() && split("  ").is_err());
    }

    #[test]
    fn a_path_that_looks_like_a_placeholder_stays_a_path() {
        let values = [("{model}", "/a {gap}/m.lp".as_ref()), ("{gap}", "0.1".as_ref())];
        assert_eq!(filled("{gap}:{model}:{other}:{gap}", &values), "0.1:/a {gap}/m.lp:{other}:0.1");
    }
}

//! Seeded mutation of the fixtures. No input may panic, and whatever is read must survive writing.
//!
//! The ignored tests run for ten minutes each.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use tancut::Model;
use tancut::format::{self, Format, WriteError};

use crate::support::{fixture, fixtures_in, model_fixtures, parse, written};

const TOKENS: &str = "0 1 2 -1 -0 .5 1e20 -1e30 1e308 1e-320 1e999 nan inf -inf 1D2 4294967296 18446744073709551615 \
    + - * ^ / [ ] : :: <= >= = -> $ \\ # & < > \" ' \u{e9} \u{a0} \u{2212} \u{feff} \0 \r x y e1 S1 S2 st end free \
    bin sos semi bounds Constant tc_constant tc_placeholder obj RHS RANGES BOUNDS QUADOBJ QCMATRIX CSECTION \
    OBJNAME ENDATA 'MARKER' 'INTORG' N E UP MI BV SC SI IF Q QR L= F INT CUTEst ( ) , MAX NORM PWL AND __pwl(x) PWLObj GENCONS \
    PWLNAM PWLCON";

const NL_TOKENS: &str = "0 1 2 3 4 5 -1 .5 1e20 1e308 1e-320 nan inf 4294967295 2147483648 # \0 \u{e9} n0 n1 n-1 n2 \
    n0.5 n1e200 n1e-200 s1 l2 v0 v1 v2 v3 o0 o1 o2 o3 o5 o11 o12 o15 o16 o39 o44 o54 o64 o77 f0 h1:a C0 V3 S4 L0 F0 \
    o15\nv0 o39\nv1 o77\no0\nv0\nv1 o3\nn1\nv1 o12\n2\nv0\nn1 o2\nv0\nv2 o54\n0";

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    /// A run of `bytes` between two separators.
    fn span(&mut self, bytes: &[u8], is_separator: fn(&u8) -> bool) -> std::ops::Range<usize> {
        let inside = self.below(bytes.len() + 1);
        let start = bytes[..inside].iter().rposition(is_separator).map_or(0, |before| before + 1);
        start..bytes[inside..].iter().position(is_separator).map_or(bytes.len(), |length| inside + length)
    }
}

fn mutant(samples: &[Vec<u8>], tokens: &[&str], random: &mut Random) -> Vec<u8> {
    let mut bytes = samples[random.below(samples.len())].clone();
    for _ in 0..=random.below(3) {
        let donor =
            if random.below(2) == 0 { bytes.clone() } else { samples[random.below(samples.len())].clone() };
        let (is_blank, is_break) = (u8::is_ascii_whitespace, |byte: &u8| *byte == b'\n');
        let (word, line) = (random.span(&bytes, is_blank), random.span(&bytes, is_break));
        let (at, token) = (random.below(bytes.len() + 1), tokens[random.below(tokens.len())].as_bytes());
        let (range, replacement) = match random.below(16) {
            0 => (at..bytes.len(), Vec::new()),
            1 => (at..bytes.len().min(at + 1), vec![random.below(256) as u8]),
            2 => (at..bytes.len().min(at + 1 + random.below(8)), Vec::new()),
            3 => (at..at, token.to_vec()),
            4 => (at..at, vec![b" \n"[random.below(2)]]),
            5 => (word, Vec::new()),
            6..=8 => (word, token.to_vec()),
            9..=11 => (word, donor[random.span(&donor, is_blank)].to_vec()),
            12 => (line, Vec::new()),
            13 => (line.start..line.start, [&donor[random.span(&donor, is_break)], b"\n"].concat()),
            // Renaming throughout keeps the file whole, so it reaches the writers.
            _ => {
                let (text, old) = (String::from_utf8_lossy(&bytes), String::from_utf8_lossy(&bytes[word]));
                let new = format!(" {}", String::from_utf8_lossy(token));
                (0..bytes.len(), text.replace(&format!(" {old}"), &new).into_bytes())
            }
        };
        bytes.splice(range, replacement);
    }
    bytes
}

/// Tells whether the bytes were read.
fn try_model(bytes: &[u8], format: Format, detect: bool) -> bool {
    let model = match format::read(bytes, "mutant", (!detect).then_some(format)) {
        Ok(parsed) => parsed.model,
        Err(error) => {
            assert!(error.to_string().starts_with("mutant:"));
            return false;
        }
    };
    for format in [Format::Lp, Format::Mps] {
        let mut text = Vec::new();
        match format::write(&model, format, &mut text) {
            // Squaring a cone's coefficient can overflow, and a side of 1e20 is read as infinite.
            Err(WriteError::NotFinite(_)) => continue,
            // A term that is not quadratic may have no rows.
            Err(WriteError::Term(_)) if model.size().nonlinear_terms > 0 => continue,
            Ok(notes) if notes.warnings.iter().any(|warning| warning.contains("1e20")) => continue,
            outcome => drop(outcome.unwrap()),
        }
        let once = parse(format, &String::from_utf8(text).unwrap()).model;
        assert_eq!(once.size().integers, model.size().integers);
        assert_eq!(parse(format, &written(&once, format)).model, once);
    }
    true
}

fn try_solution(bytes: &[u8], model: &Model) -> bool {
    match format::read_solution(bytes, "mutant", model) {
        Ok(solution) => {
            assert_eq!(solution.values.len(), model.size().variables);
            assert!(solution.values.iter().all(|value| value.is_finite()));
            true
        }
        Err(error) => {
            assert!(error.to_string().starts_with("mutant:"));
            false
        }
    }
}

/// Fuzzes the reader of `format`, or that of solutions, while `goes_on` with the number of cases.
fn fuzz(format: Option<Format>, goes_on: impl Fn(u64) -> bool) {
    let paths = match format {
        Some(Format::Nl) => {
            ["depot", "integers", "pieces"].map(|name| fixture(&format!("nl/{name}.nl"))).into()
        }
        Some(format) => {
            model_fixtures().into_iter().filter(|sample| sample.1 == format).map(|s| s.0).collect()
        }
        None => fixtures_in("solutions"),
    };
    let models = ["model.mps", "rounded.lp", "names.lp"]
        .map(|name| format::read_file(fixture(&format!("solutions/{name}")), None).unwrap().model);
    let mut samples: Vec<_> = paths.iter().map(|path| std::fs::read(path).unwrap()).collect();
    let mut tokens: Vec<_> = TOKENS.split(' ').collect();
    if format == Some(Format::Nl) {
        samples.push(crate::nl::binary(&String::from_utf8_lossy(&samples[1]), false));
        samples.push(crate::nl::binary(&String::from_utf8_lossy(&samples[2]), true));
        tokens = NL_TOKENS.split(' ').collect();
    }
    let (mut cases, mut accepted) = (0, 0);
    while goes_on(cases) {
        let bytes = mutant(&samples, &tokens, &mut Random(cases));
        let attempt = || match format {
            Some(format) => try_model(&bytes, format, cases % 8 == 0),
            None => models.iter().filter(|model| try_solution(&bytes, model)).count() > 0,
        };
        let outcome = catch_unwind(AssertUnwindSafe(attempt));
        accepted += u64::from(
            outcome.unwrap_or_else(|_| panic!("case {cases}:\n{}", String::from_utf8_lossy(&bytes))),
        );
        cases += 1;
    }
    println!("{format:?}: {cases} cases, {accepted} accepted");
    assert!(accepted > cases / 50 && accepted < cases, "the mutants must reach both outcomes");
}

macro_rules! fuzz_tests {
    ($($reader:ident: $format:expr),*) => {$(
        mod $reader {
            use super::*;

            #[test]
            fn briefly() {
                fuzz($format, |cases| cases < 2000);
            }

            #[test]
            #[ignore = "runs for ten minutes"]
            fn for_ten_minutes() {
                let start = Instant::now();
                fuzz($format, |_| start.elapsed() < Duration::from_secs(600));
            }
        }
    )*};
}

fuzz_tests!(lp: Some(Format::Lp), mps: Some(Format::Mps), qplib: Some(Format::Qplib), cbf: Some(Format::Cbf), nl: Some(Format::Nl), sol: None);

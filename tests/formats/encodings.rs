//! Files as editors and archivers save them.

use std::io::Write;

use tancut::format::{self, Format, ReadErrorKind};

use crate::support::{fixture_text, parse, refusal};

const SAMPLES: [(&str, Format); 4] = [
    ("vendors/rich.cplex.lp", Format::Lp),
    ("vendors/rich.mosek.mps", Format::Mps),
    ("formats/small.qplib", Format::Qplib),
    ("formats/cones.cbf", Format::Cbf),
];

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_way_of_saving_gives_the_same_model() {
    for (name, format) in SAMPLES {
        let text = fixture_text(name);
        let marked = format!("\u{FEFF}{text}");
        let (head, tail) = text.as_bytes().split_at(100);
        let variants: [(&str, Vec<u8>); 17] = [
            ("mark", marked.clone().into()),
            ("UTF-16 LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("UTF-16 BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            ("UTF-16 unmarked", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
            ("CRLF", text.replace('\n', "\r\n").into()),
            ("CR", text.replace('\n', "\r").into()),
            ("blank lines", text.replace('\n', " \n\n").into()),
            ("tabs", text.replace("  ", "\t").into()),
            ("typography", text.replace(' ', "\u{A0}").replace('-', "\u{2212}").replace("<=", "≤").into()),
            ("no final line break", text.trim_end().into()),
            ("Ctrl-Z", format!("{text}\x1A").into()),
            ("gzip in two members", [gzip(head), gzip(tail)].concat()),
            ("bzip2", bzip2(text.as_bytes())),
            ("gzip with padding", [gzip(head), vec![0; 3], gzip(tail), vec![0; 20_000]].concat()),
            ("bzip2 with padding", [bzip2(head), bzip2(tail), vec![0]].concat()),
            ("gzip with a line break", [gzip(text.as_bytes()), b"\r\n".to_vec()].concat()),
        ];
        let clean = parse(format, &text).model;
        for (variant, bytes) in variants {
            let parsed =
                format::read(&bytes[..], variant, None).unwrap_or_else(|error| panic!("{name}: {error}"));
            assert_eq!(parsed.model, clean, "{name}, {variant}");
        }
    }
}

#[test]
fn latin_1_names_are_read_with_a_warning() {
    let parsed = format::read(&b"min\n gr\xF6\xDFe\nend"[..], "test", None).unwrap();
    assert_eq!(parsed.model.variable_names().collect::<Vec<_>>(), ["größe"]);
    assert!(parsed.warnings[0].contains("Latin-1"));
}

#[test]
fn what_is_not_text_is_named() {
    let text = fixture_text("vendors/rich.cplex.lp");
    let (gzipped, bzipped) = (gzip(text.as_bytes()), bzip2(text.as_bytes()));
    let mut damaged = gzipped.clone();
    damaged[gzipped.len() - 6] ^= 1;
    for (bytes, kind, words) in [
        (&gzipped[..gzipped.len() - 4], ReadErrorKind::Truncated, "gzip"),
        (&bzipped[..bzipped.len() - 4], ReadErrorKind::Truncated, "bzip2"),
        (&damaged, ReadErrorKind::Io, "damaged"),
        (&[&gzipped[..], b"\0\0more"].concat(), ReadErrorKind::Io, "follows its end"),
        (&[&bzipped[..], &bzipped[..20]].concat(), ReadErrorKind::Truncated, "bzip2"),
        (b"PK\x03\x04 and so on", ReadErrorKind::Encoding, "zip"),
        (b"min\n x\0\nend", ReadErrorKind::Encoding, "not text"),
        (b"\xFF\xFEm\0i\0n", ReadErrorKind::Encoding, "UTF-16"),
        (b"\x1B[31mmin\x1B[0m\n x\nend", ReadErrorKind::Encoding, "colour codes"),
        (b" \n", ReadErrorKind::Truncated, "empty"),
    ] {
        let error = refusal(Format::Lp, bytes);
        assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
    }
    assert_eq!(
        format::read(&b"a,b\n1,2"[..], "test", None).unwrap_err().kind(),
        ReadErrorKind::UnknownFormat
    );
}

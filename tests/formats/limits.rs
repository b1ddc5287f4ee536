//! Sizes that are refused before they cost memory.

use std::io::Read;

use tancut::format::{self, Format, ReadErrorKind};

use crate::encodings::{bzip2, gzip};
use crate::support::{assert_refuses, parse, refusal};

#[test]
fn declared_counts() {
    let limit = ReadErrorKind::Limit;
    assert_refuses(Format::Cbf, "VER\n3\nVAR\n400000000 1\nF 400000000\n", limit, "400000000");
    assert_refuses(Format::Qplib, "big\nQCL\nminimize\n2\n99999999999\n", limit, "99999999999");
    let entries = "big\nQCL\nminimize\n2\n2\n18446744073709551615\n1 1 1\n";
    assert_refuses(Format::Qplib, entries, ReadErrorKind::Truncated, "quadratic terms");
}

#[test]
fn comments_and_blanks_back_no_count() {
    for padding in ["#".repeat(3_000_000), "#\n".repeat(1_500_000), "\n".repeat(3_000_000)] {
        let cbf = format!("VER\n3\nOBJSENSE\nMIN\nVAR\n2000000 1\nF 2000000\n{padding}\n");
        assert_refuses(Format::Cbf, &cbf, ReadErrorKind::Limit, "2000000");
        let qplib = format!("big\nLCL\nminimize\n2\n2000000 rows{padding}\n");
        assert_refuses(Format::Qplib, &qplib, ReadErrorKind::Limit, "2000000");
    }
}

#[test]
fn a_tiny_file_may_expand_to_comments_but_not_to_rows() {
    let file = |line: &str| {
        let block = bzip2(line.repeat(200_000).as_bytes());
        [bzip2(b"min\n x\nst\n"), block.repeat(10), bzip2(b"end\n")].concat()
    };
    assert_eq!(refusal(Format::Lp, file("x>0\n")).kind(), ReadErrorKind::Limit);
    assert_eq!(format::read(&file("\\ a\n")[..], "comments", None).unwrap().model.size().variables, 1);
}

#[test]
fn length_of_names() {
    let lp = |length| format!("min\n {}\nend", "x".repeat(length));
    assert_eq!(parse(Format::Lp, &lp(4096)).model.size().variables, 1);
    assert_refuses(Format::Lp, &lp(4097), ReadErrorKind::Limit, "4096");
    assert_refuses(
        Format::Mps,
        &format!("ROWS\n L {}\nENDATA", "r".repeat(4097)),
        ReadErrorKind::Limit,
        "4096",
    );
}

#[test]
fn expansion_of_compressed_data() {
    let bomb = gzip(&vec![b' '; 1 << 20]).repeat(20_000);
    assert_eq!(refusal(Format::Lp, bomb).kind(), ReadErrorKind::Limit);
}

#[test]
fn an_endless_binary_stream() {
    let stream = b"min".chain(std::io::repeat(0));
    assert_eq!(format::read(stream, "zeros", None).unwrap_err().kind(), ReadErrorKind::Encoding);
}

#[cfg(unix)]
#[test]
fn length_of_a_file() {
    // The file is a hole, and takes no space.
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(9 << 30).unwrap();
    assert_eq!(format::read_file(file.path(), None).unwrap_err().kind(), ReadErrorKind::Limit);
}

#[test]
fn comments_back_no_count_in_nl() {
    let header =
        "g3 1 1 0\n 2000000 0 1 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0";
    assert_refuses(
        Format::Nl,
        &format!("{header} #{}\n", "-".repeat(3_000_000)),
        ReadErrorKind::Truncated,
        "the file ends",
    );
}

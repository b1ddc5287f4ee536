//! A stream's bytes, decompressed, within the limits on size.

mod members;

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

use super::input::encoding::{self, Decoded};
use super::input::error::{Fault, ReadError, ReadErrorKind};
use super::input::limits::{EXPANSION_FACTOR, FREE_DATA_BYTES, FREE_EXPANSION_BYTES, TEXT_BYTES};
use super::nl;
use crate::memory;

/// How much is read between two checks of the limits.
const STEP: u64 = 4 << 20;
/// Larger files take the slower way.
#[cfg(unix)]
const PARALLEL_BYTES: u64 = 1 << 30;

/// The starts of containers that are not opened.
const CONTAINERS: [(&[u8], &str); 4] = [
    (b"PK\x03\x04", "zip"),
    (b"\xFD7zXZ\0", "xz"),
    (b"\x28\xB5\x2F\xFD", "zstd"),
    (b"7z\xBC\xAF\x27\x1C", "7z"),
];

/// Reads a file. A large one of plain text is read on all cores, as most of the time goes to
/// mapping fresh memory.
pub fn load_file(mut file: File) -> Result<Vec<u8>, Fault> {
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    if length <= TEXT_BYTES {
        memory::check(length as f64, "the file").map_err(limit)?;
    }
    #[cfg(unix)]
    if (STEP..=PARALLEL_BYTES).contains(&length) {
        use rayon::prelude::*;
        use std::os::unix::fs::FileExt;

        let mut start = [0; 64];
        file.read_exact_at(&mut start, 0).map_err(io_fault)?;
        if start.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()) {
            let mut bytes = vec![0; length as usize];
            let parts = bytes.par_chunks_mut(STEP as usize).enumerate();
            parts
                .try_for_each(|(part, bytes)| file.read_exact_at(bytes, part as u64 * STEP))
                .map_err(io_fault)?;
            return Ok(bytes);
        }
    }
    load(&mut file, length)
}

/// Reads to the end. `length` is the stream's length if that is known, and otherwise 0.
pub fn load(input: &mut dyn Read, length: u64) -> Result<Vec<u8>, Fault> {
    let mut magic = Vec::new();
    input.take(10).read_to_end(&mut magic).map_err(io_fault)?;
    if let Some((_, container)) = CONTAINERS.iter().find(|(start, _)| magic.starts_with(start)) {
        let message = format!("the file is compressed with {container}");
        return Err(Fault::unplaced(ReadErrorKind::Encoding, message)
            .hint("unpack it first; gzip and bzip2 are read directly"));
    }
    let mut whole = magic.as_slice().chain(input);
    let consumed = Cell::new(0);
    let counted = |inner| BufReader::new(Counted { inner, count: &consumed });
    let (mut unpacked, compression): (Box<dyn Read + '_>, _) = match magic.as_slice() {
        [0x1F, 0x8B, ..] => (Box::new(members::joined::<_, GzDecoder<_>>(counted(whole))), "gzip"),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
            (Box::new(members::joined::<_, BzDecoder<_>>(counted(whole))), "bzip2")
        }
        _ => return collect(&mut whole, length, || u64::MAX, ""),
    };
    let backed = || consumed.get() * EXPANSION_FACTOR;
    let bytes = collect(&mut unpacked, 0, || FREE_EXPANSION_BYTES.max(backed()), compression)?;
    let allowance = FREE_DATA_BYTES.max(backed());
    if bytes.len() as u64 > allowance && data_length(&bytes) > allowance {
        return Err(expands_too_far(compression));
    }
    Ok(bytes)
}

pub fn load_text(input: &mut dyn Read, source_name: &str) -> Result<Decoded, ReadError> {
    load(input, 0).and_then(encoding::decode).map_err(|fault| fault.locate(source_name, ""))
}

/// The bytes on lines that are no format's comments, without the blanks around them. A binary file has no
/// comments, whatever its bytes look like.
fn data_length(bytes: &[u8]) -> u64 {
    if nl::is_binary(bytes) {
        return bytes.len() as u64;
    }
    let lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii);
    let data = lines.filter(|line| line.first().is_some_and(|first| !b"\\*#!%$".contains(first)));
    data.map(|line| line.len() as u64 + 1).sum()
}

fn expands_too_far(compression: &str) -> Fault {
    limit(format!("the {compression} data expands past the limit of {EXPANSION_FACTOR} to 1"))
        .hint("if the file is a real model, unpack it first")
}

fn collect(
    input: &mut dyn Read,
    length: u64,
    allowance: impl Fn() -> u64,
    compression: &str,
) -> Result<Vec<u8>, Fault> {
    let too_long = || limit(format!("the text is longer than the limit of {} GiB", TEXT_BYTES >> 30));
    if length > TEXT_BYTES {
        return Err(too_long());
    }
    let mut bytes = Vec::new();
    bytes.reserve_exact(length as usize);
    loop {
        let first = bytes.is_empty();
        if bytes.capacity() - bytes.len() < STEP as usize && length == 0 {
            memory::check(2.0 * bytes.len() as f64, "the text").map_err(limit)?;
        }
        let read = input.take(STEP).read_to_end(&mut bytes).map_err(|error| damaged(error, compression))?;
        if (read as u64) < STEP {
            return if bytes.len() as u64 > TEXT_BYTES { Err(too_long()) } else { Ok(bytes) };
        }
        if first && !nl::is_binary(&bytes) {
            encoding::refuse_binary(&bytes)?;
        }
        if bytes.len() as u64 > TEXT_BYTES {
            return Err(too_long());
        }
        if bytes.len() as u64 > allowance() {
            return Err(expands_too_far(compression));
        }
    }
}

fn limit(message: String) -> Fault {
    Fault::unplaced(ReadErrorKind::Limit, message)
}

pub fn io_fault(error: io::Error) -> Fault {
    Fault::unplaced(ReadErrorKind::Io, format!("cannot read the file: {error}"))
}

fn damaged(error: io::Error, compression: &str) -> Fault {
    match error.kind() {
        _ if compression.is_empty() || error.raw_os_error().is_some() => io_fault(error),
        io::ErrorKind::UnexpectedEof => {
            Fault::unplaced(ReadErrorKind::Truncated, format!("the {compression} data is truncated"))
        }
        _ => Fault::unplaced(ReadErrorKind::Io, format!("the {compression} data is damaged: {error}")),
    }
}

struct Counted<'a, R> {
    inner: R,
    count: &'a Cell<u64>,
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.inner.read(buffer)?;
        self.count.set(self.count.get() + read as u64);
        Ok(read)
    }
}

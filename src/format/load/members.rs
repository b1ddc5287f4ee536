//! Compressed data of several members, with the padding that tapes and transfers add.

use std::io::{self, BufRead, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

use crate::format::input::limits::FREE_EXPANSION_BYTES;

/// A decoder that stops at the end of one member.
pub trait Member<R>: Read {
    const MAGIC: u8;
    fn open(input: R) -> Self;
    fn close(self) -> R;
}

impl<R: BufRead> Member<R> for GzDecoder<R> {
    const MAGIC: u8 = 0x1F;

    fn open(input: R) -> Self {
        Self::new(input)
    }

    fn close(self) -> R {
        self.into_inner()
    }
}

impl<R: BufRead> Member<R> for BzDecoder<R> {
    const MAGIC: u8 = b'B';

    fn open(input: R) -> Self {
        Self::new(input)
    }

    fn close(self) -> R {
        self.into_inner()
    }
}

/// The content of every member in turn.
pub fn joined<R: BufRead, M: Member<R>>(input: R) -> impl Read {
    Joined::<R, M> { member: Some(M::open(input)), input: std::marker::PhantomData }
}

struct Joined<R, M> {
    member: Option<M>,
    input: std::marker::PhantomData<R>,
}

impl<R: BufRead, M: Member<R>> Read for Joined<R, M> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            if let Some(mut input) = self.member.take().map(M::close) {
                match skip_padding(&mut input)? {
                    Some(byte) if byte == M::MAGIC => self.member = Some(M::open(input)),
                    // It could be what is left of a further member.
                    Some(_) => return Err(io::Error::other("other data follows its end")),
                    None => {}
                }
            }
        }
        Ok(0)
    }
}

/// Passes over zeros, line breaks and DOS's end mark, and tells the byte after them.
fn skip_padding(input: &mut impl BufRead) -> io::Result<Option<u8>> {
    let mut skipped = 0;
    loop {
        let bytes = input.fill_buf()?;
        let length = bytes.iter().take_while(|byte| matches!(byte, 0 | b'\n' | b'\r' | 0x1A)).count();
        // A stream of zeros may never end.
        if length == 0 || skipped > FREE_EXPANSION_BYTES {
            return Ok(bytes.first().copied());
        }
        input.consume(length);
        skipped += length as u64;
    }
}

//! Walks over the lines of a section, on all cores when it is long.

use rayon::prelude::*;

use super::fields::{Fields, Layout};
use super::header;
use crate::format::input::error::Fault;

/// The bytes that one task decodes. Sizes are fixed, so no result depends on the number of threads.
const CHUNK_BYTES: usize = 64 << 10;
const MOST_CHUNKS: usize = 64;

/// The lines that are not read yet.
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub rest: &'a str,
    pub layout: Layout,
}

impl<'a> Lines<'a> {
    /// Fills `fields` from the next line that is neither empty nor a comment, split at blanks.
    #[inline]
    pub fn next_line(&mut self, fields: &mut Fields<'a>) -> bool {
        while !self.rest.is_empty() {
            self.rest = fields.split_free(self.rest);
            let is_comment =
                |first: &&str| fields.line.starts_with(['*', '$']) || matches!(*first, "*" | "$");
            if fields.all().first().is_some_and(|first| !is_comment(first) || is_starred_name(fields)) {
                return true;
            }
        }
        false
    }

    /// Fills `fields` from the section's next line. At the next header it stays put and returns false.
    #[inline]
    pub fn next_data(&mut self, fields: &mut Fields<'a>, lone_words: bool) -> Result<bool, Fault> {
        let before = self.rest;
        if !self.next_line(fields) {
            return Ok(false);
        }
        if header::ends_section(fields, lone_words) {
            self.rest = before;
            return Ok(false);
        }
        if self.layout == Layout::Fixed {
            fields.split_fixed()?;
        }
        Ok(true)
    }

    /// Passes each line of the section through `decode`, and the results through `apply` in order.
    ///
    /// `decode` may see the state as it was some lines earlier. Its last argument carries the
    /// index of a recent name from line to line.
    pub fn scan<S: Sync, R: Send>(
        mut self,
        state: &mut S,
        decode: impl Fn(&S, &Fields<'a>, &mut usize) -> Result<R, Fault> + Sync,
        mut apply: impl FnMut(&mut S, R) -> Result<(), Fault>,
    ) -> Result<Self, Fault> {
        let (start, mut fields, mut recent) = (self.rest.len(), Fields::EMPTY, 0);
        while start - self.rest.len() < 2 * CHUNK_BYTES {
            if !self.next_data(&mut fields, false)? {
                return Ok(self);
            }
            let record = decode(state, &fields, &mut recent)?;
            apply(state, record)?;
        }
        let mut buffers: Vec<Vec<R>> = Vec::new();
        while !self.rest.is_empty() {
            // Chunks past the section's end are wasted, so there are never more than were of use.
            buffers.resize_with(((start - self.rest.len()) / CHUNK_BYTES).min(MOST_CHUNKS), Vec::new);
            let chunks = self.chunks(buffers.len());
            let shared = &*state;
            let outcomes: Vec<_> = (chunks.par_iter().zip(&mut buffers))
                .map(|(&(mut chunk), buffer)| {
                    // Neighbouring buffers share a cache line, so the records gather elsewhere.
                    let (mut records, mut fields, mut recent) = (std::mem::take(buffer), Fields::EMPTY, 0);
                    while chunk.next_data(&mut fields, false)? {
                        records.push(decode(shared, &fields, &mut recent)?);
                    }
                    *buffer = records;
                    Ok(chunk.rest.len())
                })
                .collect();
            for ((chunk, records), outcome) in chunks.iter().zip(&mut buffers).zip(outcomes) {
                records.drain(..).try_for_each(|record| apply(state, record))?;
                let unread: usize = outcome?;
                self.rest = &self.rest[chunk.rest.len() - unread..];
                if unread > 0 {
                    return Ok(self);
                }
            }
        }
        Ok(self)
    }

    /// The next `count` runs of whole lines.
    fn chunks(self, count: usize) -> Vec<Self> {
        let mut rest = self.rest;
        let next = || {
            let tail = rest.as_bytes().get(CHUNK_BYTES..).unwrap_or_default();
            let length = memchr::memchr(b'\n', tail).map_or(rest.len(), |offset| CHUNK_BYTES + offset + 1);
            let chunk;
            (chunk, rest) = rest.split_at(length);
            Self { rest: chunk, ..self }
        };
        std::iter::repeat_with(next).take(count).collect()
    }
}

/// An indented `*` or `$` starts a comment unless the line has the shape of data.
#[cold]
fn is_starred_name(fields: &Fields<'_>) -> bool {
    let ends_in_number = fields.all().last().is_some_and(|last| last.parse::<f64>().is_ok());
    fields.line.starts_with([' ', '\t']) && ends_in_number
}

//! Text made on all cores and written in order.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

/// The items that one task formats, and the tasks whose text is held at once.
const CHUNK_ITEMS: usize = 2048;
const BATCH_CHUNKS: usize = 32;

#[derive(Default)]
pub struct Text(pub Vec<u8>);

impl Text {
    #[inline]
    pub fn put(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.0.extend_from_slice(bytes.as_ref());
        self
    }

    /// A blank, then `bytes`.
    #[inline]
    pub fn word(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.put(" ").put(bytes)
    }

    /// A blank, then the shortest decimal that reads back as `value`.
    #[inline]
    pub fn number(&mut self, value: f64) -> &mut Self {
        self.put(" ").digits(value)
    }

    #[inline]
    pub fn digits(&mut self, value: f64) -> &mut Self {
        if value.is_infinite() {
            return self.put(if value > 0.0 { "+inf" } else { "-inf" });
        }
        let mut buffer = zmij::Buffer::new();
        let digits = buffer.format(value + 0.0);
        self.put(digits.strip_suffix(".0").unwrap_or(digits))
    }

    #[inline]
    pub fn end_line(&mut self) {
        self.0.push(b'\n');
    }
}

pub struct Sink<'a> {
    out: &'a mut dyn Write,
    /// Follows all that was written so far.
    pub text: Text,
    /// One batch is written while the other is made.
    batches: [Vec<Text>; 2],
}

impl<'a> Sink<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, text: Text::default(), batches: Default::default() }
    }

    pub fn line(&mut self, line: &str) {
        self.text.put(line).end_line();
    }

    /// Passes the text on once enough has gathered.
    pub fn drain(&mut self) -> io::Result<()> {
        if self.text.0.len() >= 1 << 18 { self.write_text() } else { Ok(()) }
    }

    fn write_text(&mut self) -> io::Result<()> {
        self.out.write_all(&self.text.0)?;
        self.text.0.clear();
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.write_text()?;
        self.out.flush()
    }

    /// Writes the text of items `0..count`.
    pub fn items(&mut self, count: usize, render: impl Fn(usize, &mut Text) + Sync) -> io::Result<()> {
        self.ranges(count, |range, text| range.for_each(|item| render(item, text)))
    }

    /// Writes the text of lists `0..count`, of any lengths. `render` gets a list and a range of
    /// its items that is not empty.
    pub fn lists(
        &mut self,
        count: usize,
        length: impl Fn(usize) -> usize,
        render: impl Fn(usize, Range<usize>, &mut Text) + Sync,
    ) -> io::Result<()> {
        let mut starts = vec![0; count + 1];
        (0..count).for_each(|list| starts[list + 1] = starts[list] + length(list));
        self.ranges(starts[count], |range, text| {
            let first = starts.partition_point(|&start| start <= range.start) - 1;
            for list in (first..count).take_while(|&list| starts[list] < range.end) {
                let start = starts[list];
                let part = range.start.max(start) - start..range.end.min(starts[list + 1]) - start;
                if !part.is_empty() {
                    render(list, part, text);
                }
            }
        })
    }

    fn ranges(&mut self, count: usize, render: impl Fn(Range<usize>, &mut Text) + Sync) -> io::Result<()> {
        if count <= 2 * CHUNK_ITEMS {
            render(0..count, &mut self.text);
            return self.drain();
        }
        self.write_text()?;
        let Self { out, batches: [ready, next], .. } = self;
        let mut write = |batch: &mut Vec<Text>| {
            batch.iter_mut().try_for_each(|text| out.write_all(&text.0).map(|()| text.0.clear()))
        };
        for start in (0..count).step_by(CHUNK_ITEMS * BATCH_CHUNKS) {
            next.resize_with(BATCH_CHUNKS, Text::default);
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| {
                    next.par_iter_mut().enumerate().for_each(|(chunk, slot)| {
                        // Neighbouring slots share a cache line, so the text grows elsewhere.
                        let (first, mut text) = (start + chunk * CHUNK_ITEMS, std::mem::take(slot));
                        render(first.min(count)..(first + CHUNK_ITEMS).min(count), &mut text);
                        *slot = text;
                    });
                });
                write(ready)
            })?;
            std::mem::swap(ready, next);
        }
        write(ready)
    }
}

/// A line of two names and a value.
#[inline]
pub fn entry(first: &[u8], second: &[u8], value: f64, text: &mut Text) {
    text.word(first).word(second).number(value).end_line();
}

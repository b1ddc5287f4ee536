//! Turns a stream of rows into MPS's order, by column, in bounded memory.
//!
//! Rows gather into a run, which is transposed, formatted and stored. A run is a sequence of
//! records, each a column's index, that column's lines and a zero byte. Merging the runs then
//! only copies text.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use tempfile::SpooledTempFile;

use crate::format::output::plan::Statements;
use crate::format::output::sink::{Sink, entry};
use crate::model::Names;
use crate::numeric::{Lists, Term};

/// The index of the record that holds a run's right sides, after all columns.
pub const RIGHT_SIDES: u32 = u32::MAX;

/// Tests shrink the sizes, to reach many runs and the disk with few rows.
const RUN_ENTRIES: usize = if cfg!(test) { 100 } else { 1 << 20 };
const BYTES_IN_MEMORY: usize = if cfg!(test) { 1000 } else { 16 << 20 };
/// Shared among the runs' buffers while they are merged.
const MERGE_BYTES: usize = if cfg!(test) { 100 } else { 32 << 20 };

pub struct Spool<'a> {
    columns: &'a Names,
    right_side_set: &'a str,
    run: Run,
    store: SpooledTempFile,
    stored: Vec<Range<u64>>,
}

#[derive(Default)]
struct Run {
    names: Names,
    sides: Vec<f64>,
    rows: Lists<Term>,
}

impl<'a> Spool<'a> {
    /// What does not stay in memory goes to a nameless file in `scratch`.
    pub fn new(columns: &'a Names, right_side_set: &'a str, scratch: &Path) -> Self {
        let store = tempfile::spooled_tempfile_in(BYTES_IN_MEMORY, scratch);
        Self { columns, right_side_set, run: Run::default(), store, stored: Vec::new() }
    }

    pub fn add(&mut self, block: &Statements<'_>) -> io::Result<()> {
        for (statement, name) in block.list.iter().zip(block.names.iter()) {
            self.run.names.push_str(name);
            self.run.sides.push(statement.side);
            self.run.rows.push(block.rows.linear.get(statement.row).iter().copied());
            // Storing a run passes over all columns, which its size must pay for.
            if self.run.rows.items.len() + self.run.sides.len() >= RUN_ENTRIES.max(self.columns.len()) {
                self.store_run()?;
            }
        }
        Ok(())
    }

    fn store_run(&mut self) -> io::Result<()> {
        let Run { names, sides, rows } = std::mem::take(&mut self.run);
        if sides.is_empty() {
            return Ok(());
        }
        let (columns, set) = (self.columns, self.right_side_set.as_bytes());
        let matrix = rows.transposed(columns.len());
        let start = self.store.stream_position()?;
        let mut sink = Sink::new(&mut self.store);
        let length = |column| matrix.range(column).len();
        sink.lists(columns.len(), length, |column, part, text| {
            if part.start == 0 {
                text.put((column as u32).to_le_bytes());
            }
            for term in &matrix.get(column)[part.clone()] {
                entry(columns.bytes(column), names.bytes(term.index()), term.coefficient, text);
            }
            if part.end == length(column) {
                text.put([0]);
            }
        })?;
        sink.text.put(RIGHT_SIDES.to_le_bytes());
        sink.items(sides.len(), |row, text| {
            if sides[row] != 0.0 {
                entry(set, names.bytes(row), sides[row], text);
            }
        })?;
        sink.text.put([0]);
        sink.finish()?;
        self.stored.push(start..self.store.stream_position()?);
        Ok(())
    }

    pub fn into_merge(mut self) -> io::Result<Merge> {
        self.store_run()?;
        let capacity = (MERGE_BYTES / self.stored.len().max(1)).clamp(7, 1 << 20);
        let reader = |unread| RunReader { unread, capacity, buffer: Vec::new(), position: 0 };
        let runs = self.stored.into_iter().map(reader).collect();
        let mut merge = Merge { store: self.store, runs, queue: BinaryHeap::new() };
        (0..merge.runs.len()).try_for_each(|run| merge.enqueue(run))?;
        Ok(merge)
    }
}

pub struct Merge {
    store: SpooledTempFile,
    runs: Vec<RunReader>,
    /// The column of each run's next record, and the run.
    queue: BinaryHeap<Reverse<(u32, usize)>>,
}

impl Merge {
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// Copies the lines of `column`. Columns are asked for in order.
    pub fn copy(&mut self, column: u32, sink: &mut Sink<'_>) -> io::Result<()> {
        while let Some(&Reverse((_, run))) = self.queue.peek().filter(|Reverse((next, _))| *next == column) {
            self.queue.pop();
            loop {
                let bytes = self.runs[run].available(&mut self.store)?;
                let end = memchr::memchr(0, bytes);
                sink.text.put(&bytes[..end.unwrap_or(bytes.len())]);
                self.runs[run].position += end.map_or(bytes.len(), |end| end + 1);
                sink.drain()?;
                if end.is_some() {
                    break;
                }
            }
            if column != RIGHT_SIDES {
                self.enqueue(run)?;
            }
        }
        sink.drain()
    }

    fn enqueue(&mut self, run: usize) -> io::Result<()> {
        let mut column = [0; 4];
        for byte in &mut column {
            *byte = self.runs[run].available(&mut self.store)?[0];
            self.runs[run].position += 1;
        }
        self.queue.push(Reverse((u32::from_le_bytes(column), run)));
        Ok(())
    }
}

struct RunReader {
    unread: Range<u64>,
    capacity: usize,
    buffer: Vec<u8>,
    position: usize,
}

impl RunReader {
    /// The run's next bytes, of which there is at least one.
    fn available(&mut self, store: &mut SpooledTempFile) -> io::Result<&[u8]> {
        if self.position == self.buffer.len() {
            if self.unread.is_empty() {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            let length = (self.unread.end - self.unread.start).min(self.capacity as u64);
            self.buffer.resize(length as usize, 0);
            store.seek(SeekFrom::Start(self.unread.start))?;
            store.read_exact(&mut self.buffer)?;
            (self.unread.start, self.position) = (self.unread.start + length, 0);
        }
        Ok(&self.buffer[self.position..])
    }
}

//! The fields of one line.

use crate::format::input::error::Fault;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Blanks separate the fields.
    Free,
    /// The fields have fixed columns, so names may hold blanks.
    Fixed,
}

/// More than any valid line has before its comment.
const CAPACITY: usize = 8;

/// The fields that are not empty.
#[derive(Clone, Copy)]
pub struct Fields<'a> {
    /// The whole line, without its line break.
    pub line: &'a str,
    fields: [&'a str; CAPACITY],
    count: usize,
}

/// The offset of the first blank or control character from `start` on, eight bytes at a time.
#[inline]
fn field_end(bytes: &[u8], start: usize) -> usize {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let mut position = start;
    while let Some(chunk) = bytes[position..].first_chunk() {
        let word = u64::from_le_bytes(*chunk);
        let below = word.wrapping_sub(ONES * (b' ' as u64 + 1)) & !word & (ONES * 0x80);
        if below != 0 {
            return position + below.trailing_zeros() as usize / 8;
        }
        position += 8;
    }
    position + bytes[position..].iter().take_while(|&&byte| byte > b' ').count()
}

impl<'a> Fields<'a> {
    pub const EMPTY: Self = Self { line: "", fields: [""; CAPACITY], count: 0 };

    /// `free_line = { blank } { field { blank } } line_break`
    ///
    /// Takes the fields of the first line of `text`, and returns the lines after it.
    #[inline]
    pub fn split_free(&mut self, text: &'a str) -> &'a str {
        let (bytes, mut position) = (text.as_bytes(), 0);
        self.count = 0;
        loop {
            match bytes.get(position) {
                None | Some(b'\n') => break,
                Some(..=b' ') => position += 1,
                Some(_) => {
                    let end = field_end(bytes, position);
                    self.push(&text[position..end]);
                    position = end;
                }
            }
        }
        self.line = &text[..position];
        text.get(position + 1..).unwrap_or(&text[position..])
    }

    /// Splits the line again, by the columns 2-3, 5-12, 15-22, 25-36, 40-47 and 50-61.
    pub fn split_fixed(&mut self) -> Result<(), Fault> {
        let line = self.line.trim_ascii_end();
        let offset = |column: usize| line.char_indices().nth(column).map_or(line.len(), |(offset, _)| offset);
        let columns = |start: usize, end: usize| line[offset(start)..offset(end)].trim_ascii();
        self.count = 0;
        // A number holds no blank, so it may run over into the gap after it.
        for (gap, start, end) in
            [(0, 1, 3), (3, 4, 12), (12, 14, 22), (22, 22, 39), (39, 39, 47), (47, 47, 72)]
        {
            let (stray, field) = (columns(gap, start), columns(start, end));
            let is_cut =
                line[..offset(end)].ends_with(|c| c != ' ') && line[offset(end)..].starts_with(|c| c != ' ');
            if start >= 14 && field.starts_with('$') && self.count >= 2 && !is_cut && field.contains(' ') {
                break;
            }
            if !stray.is_empty() || is_cut {
                return Err(Fault::expected("a field in its fixed columns", if is_cut { field } else { stray })
                    .hint("names hold blanks only in fixed layout, with fields from columns 2, 5, 15, 25, 40 and 50"));
            }
            if !field.is_empty() {
                self.push(field);
            }
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, field: &'a str) {
        if let Some(slot) = self.fields.get_mut(self.count) {
            *slot = field;
            self.count += 1;
        }
    }

    #[inline]
    pub fn all(&self) -> &[&'a str] {
        &self.fields[..self.count]
    }

    /// The fields before a `$` comment, which starts after `least` fields and is no name.
    #[inline]
    pub fn data(&self, least: usize, is_name: impl Fn(&str) -> bool) -> &[&'a str] {
        let all = self.all();
        let comment = (least..all.len()).find(|&index| all[index].starts_with('$') && !is_name(all[index]));
        &all[..comment.unwrap_or(all.len())]
    }

    /// The line from the field at `index` on, trimmed.
    pub fn rest_from(&self, index: usize) -> &'a str {
        let offset = |field: &&str| field.as_ptr().addr() - self.line.as_ptr().addr();
        self.line[self.all().get(index).map_or(self.line.len(), offset)..].trim_ascii_end()
    }

    /// The fault of a line that does not have the fields of `form`.
    #[cold]
    pub fn misshapen(&self, form: &str) -> Fault {
        let (at, count) = (self.rest_from(0), self.count);
        if count == 1 && !self.line.starts_with([' ', '\t']) {
            return Fault::expected("a known section", at)
                .hint("lines of data start with a blank, comments with `*`");
        }
        let fields = if count == 1 { "field" } else { "fields" };
        Fault::new(
            crate::format::ReadErrorKind::Syntax,
            at,
            format!("expected `{form}`, found {count} {fields}"),
        )
        .hint("blanks separate the fields; a name holds blanks only if the whole file is in fixed columns")
    }
}

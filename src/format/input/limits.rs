//! The sizes past which a file is refused. `docs/formats.md` states them.

use super::error::{Fault, ReadErrorKind, quoted};

/// Bytes of text, after decompression.
pub const TEXT_BYTES: u64 = 8 << 30;
/// A compressed file may grow to this many bytes whatever its size ...
pub const FREE_EXPANSION_BYTES: u64 = 64 << 20;
/// ... of which this many are not comments, since a byte of data can cost fifty in a model ...
pub const FREE_DATA_BYTES: u64 = 4 << 20;
/// ... and beyond that by this factor.
pub const EXPANSION_FACTOR: u64 = 500;
/// Variables, and rows.
pub const COUNT: usize = 500_000_000;
/// How far a declared count may exceed what the file's lines of data can name.
pub const UNBACKED_COUNT: usize = 1_000_000;
/// Bytes in a name.
pub const NAME_BYTES: usize = 4096;

/// Admits `name` as one more after `count` others of its kind.
pub fn admit(name: &str, count: usize) -> Result<(), Fault> {
    if name.len() > NAME_BYTES {
        let message = format!("the name {} is longer than the limit of {NAME_BYTES} bytes", quoted(name));
        return Err(Fault::new(ReadErrorKind::Limit, name, message));
    }
    if count >= COUNT {
        let message = format!("the model passes the limit of {COUNT} variables or rows");
        return Err(Fault::new(ReadErrorKind::Limit, name, message));
    }
    Ok(())
}

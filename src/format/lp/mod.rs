//! The LP format. The grammar is `grammar/lp.ebnf`.

mod cursor;
mod declarations;
mod expression;
mod general;
mod header;
mod read;
mod reader;
mod rows;
mod token;
mod write;

pub(super) use read::{read, starts};
pub(super) use write::write;

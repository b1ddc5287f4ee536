//! The MPS format. The grammar is `grammar/mps.ebnf`.

mod bounds;
mod fields;
mod general;
mod header;
mod linear;
mod logic;
mod products;
mod quadratic;
mod read;
mod reader;
mod rows;
mod scan;
mod spool;
mod write;

pub(super) use read::{read, starts};
pub(super) use write::write;

//! What the writers share: the plan of a file, fast text, and files that appear whole or not at all.

pub mod costs;
pub mod error;
pub mod plan;
pub mod portability;
pub mod replace;
pub mod sink;

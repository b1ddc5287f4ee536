//! What the readers share: from bytes to text, numbers, messages, and the model being built.

pub mod bytes;
pub mod cone;
pub mod draft;
pub mod encoding;
pub mod error;
pub mod general;
pub mod limits;
pub mod members;
pub mod number;
pub mod records;
pub mod scaffolding;
pub mod warnings;

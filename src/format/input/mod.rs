//! What the readers share: from bytes to text, numbers, messages, and the model being built.

pub mod cone;
pub mod draft;
pub mod encoding;
pub mod error;
pub mod general;
pub mod limits;
pub mod mean;
pub mod number;
pub mod parsed;
pub mod records;
pub mod scaffolding;
pub mod sloped;
pub mod warnings;

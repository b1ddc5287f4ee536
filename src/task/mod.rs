//! What users ask for. Each task reads as the pipeline of the layers before it.

mod check;
mod convert;
mod export;
mod inspect;
mod plot;
mod remedies;
mod repair;

pub use check::{Verdict, verdict};
pub(crate) use convert::convert_part;
pub use convert::{Conversion, convert};
pub use export::{write, write_file};
pub use inspect::{HelpfulBound, Inspection, RowShape, inspect, inspect_with};
pub use plot::plot;
pub use remedies::checked_repair;
pub(crate) use remedies::{Remedies, Repair};
pub use repair::{RowScale, mending_scales, objective_loss, repair};

//! Lets a QP, LP or MILP solver take convex quadratic constraints.

#![deny(missing_docs, unsafe_code)]

mod conic;
mod convert;
mod error;
pub mod format;
mod model;
mod net;
mod options;
mod plot;
pub mod plugin;
mod relax;
mod solve;

pub use conic::{Evaluation, Inspection, Kind, RowShape, Violation, evaluate, inspect};
pub use convert::{Conversion, convert};
pub use error::Error;
pub use model::{Model, Sense, Size};
pub use net::Sampler;
pub use options::{Engine, Method, Options, Progress};
pub use plot::plot;
pub use relax::{Report, RowReport};
pub use solve::{Outcome, Status, solve};

/// The `faer` whose matrices [`plugin::quad_form`] takes.
pub use faer;

/// All that `good_lp` code needs to write quadratic models.
pub mod prelude {
    pub use crate::plugin::{
        Quadratic, QuadraticConstraint, QuadraticProblem, QuadraticSolution, QuadraticVariables, norm,
        product, q, quad_form, quad_form_triplets, square, sum_of_squares,
    };
    pub use crate::{Method, Options, Status, qconstraint};
}

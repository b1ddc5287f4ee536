//! Convex quadratic constraints for solvers that have none.
//!
//! tancut replaces each quadratic constraint with tangent cuts, so that any LP, QP or MILP solver
//! can take it. It can also solve the model, with cuts or with a conic solver, and verifies the point
//! on the original. With [`good_lp`], keep your `variables!` and
//! `constraint!` code and add one `use`:
//!
//! ```
//! use good_lp::{Solution, constraint, microlp, variables};
//! use tancut::prelude::*;
//!
//! variables! { vars: 0 <= x; 0 <= y; 0 <= k (integer) <= 5; }
//! let solution = vars
//!     .maximise_quadratic(3 * x + 4 * y + k - square(k - 2))
//!     .using(microlp) // or highs, or any other back end
//!     .with(constraint!(x <= 3))
//!     .with(qconstraint!(norm([x, y]) <= 5).set_name("disc"))
//!     .with(qconstraint!(q(x) * y >= 1))
//!     .with_time_limit(10)
//!     .solve()?;
//!
//! assert_eq!(solution.status(), Status::Optimal);
//! assert!((solution.objective() - 27.0).abs() < 1e-4);
//! println!("y = {}, bound {:?}", solution.value(y), solution.bound());
//! # Ok::<(), tancut::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Write expressions | [`square`](plugin::square), [`sum_of_squares`](plugin::sum_of_squares), [`norm`](plugin::norm), [`q(x) * y`](plugin::q), [`quad_form`](plugin::quad_form), [`qconstraint!`] |
//! | Add cuts to a model that you already have | [`QuadraticConstraint::cuts`](plugin::QuadraticConstraint::cuts) |
//! | Load a file and add to it, or write one | [`QuadraticProblem`](plugin::QuadraticProblem) |
//! | Build a model from sparse matrices | [`ModelBuilder`] |
//! | Work on files, as the command line does | [`format::read_file`], then [`convert`], [`solve`], [`inspect`], [`evaluate`], [`verdict`] or [`plot`] |
//! | Snapshot-test a transformation | [`Conversion::snapshot`] |
//!
//! A model with an exact convex form, such as one with products of binaries, is rewritten into it
//! (see [`Rewrite`]). Any other nonconvex constraint is an [`Error::Nonconvex`] that names it, unless
//! [`Options::with_nonconvex`] asks for its global optimum, or for a MILP that relaxes it.
//!
//! The default features, `highs` and `osqp`, build those solvers from C++ and C. Without them
//! the crate is pure Rust, and Clarabel solves continuous models.

#![deny(missing_docs, unsafe_code)]

mod analysis;
mod check;
#[doc(hidden)]
pub mod cli;
mod clock;
mod cuts;
mod error;
pub mod format;
mod memory;
mod model;
mod numeric;
mod options;
pub mod plugin;
mod rewrite;
mod solve;
mod status;
mod task;

pub use analysis::{Convexified, Kind, convexify};
pub use check::{Evaluation, Violation, check, evaluate};
pub use cuts::{NonconvexTerm, Report, Rescaled, RowReport};
pub use error::Error;
/// The `faer` whose matrices [`plugin::quad_form`] takes.
pub use faer;
pub use model::{Arrays, BuildError, ConeKind, Model, ModelBuilder, Sense, Size, SparseMatrix};
pub use options::{Engine, Method, Options, OutsideSolver, Progress, Sampler};
pub use rewrite::Rewrite;
pub use solve::{Outcome, solve};
pub use status::Status;
pub use task::{
    Conversion, HelpfulBound, Inspection, RowScale, RowShape, Verdict, checked_repair, convert, inspect,
    inspect_with, mending_scales, objective_loss, plot, repair, verdict,
};

/// All that `good_lp` code needs to write quadratic models.
pub mod prelude {
    pub use crate::plugin::{
        Quadratic, QuadraticConstraint, QuadraticProblem, QuadraticSolution, QuadraticVariables, norm,
        product, q, quad_form, quad_form_triplets, square, sum_of_squares,
    };
    pub use crate::{Method, Options, Status, qconstraint};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
struct ExamplesInTheManual;

//! A description of a model's quadratic parts.

use crate::analysis::{Cone, Kind};
use crate::model::{Model, Size};
use crate::options::Options;
use crate::rewrite::{Purpose, Rewrite, diagnose};

/// What [`inspect`] found.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// How large the model is.
    pub size: Size,
    /// The changes of form that `convert` would make first.
    pub rewrites: Vec<Rewrite>,
    /// Those that it would add, or make differently, for a linear file. A solve makes much the same.
    pub linear_rewrites: Vec<Rewrite>,
    /// The convex quadratic rows, after the rewrites. A row with two sides appears once for each.
    pub rows: Vec<RowShape>,
    /// The rank of the objective's quadratic part, after the rewrites, if it is convex.
    pub objective_rank: Option<usize>,
    /// Why the model cannot be converted or solved: one message for each row at fault.
    pub refusals: Vec<String>,
    /// Assumptions that were made.
    pub warnings: Vec<String>,
}

/// The shape of one quadratic row.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct RowShape {
    /// The row's name.
    pub name: String,
    /// The set that it describes.
    pub kind: Kind,
    /// The number of terms in its norm.
    pub rank: usize,
    /// The number of variables in it, fixed ones apart.
    pub variables: usize,
}

/// Describes a model, convex or not.
///
/// ```
/// let text = "min\n x\nst\n disc: [ x^2 + y^2 ] <= 1\nend";
/// let model = tancut::format::read(text.as_bytes(), "disc.lp", None)?.model;
/// let row = &tancut::inspect(&model).rows[0];
/// assert_eq!((row.kind, row.rank), (tancut::Kind::Ellipsoid, 2));
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn inspect(model: &Model) -> Inspection {
    let options = Options::new();
    let diagnosis = diagnose(model, Purpose::Convert, &options);
    let is_discrete = model.size().integers > 0 || model.has_logic();
    let mut linear_rewrites =
        if is_discrete { diagnose(model, Purpose::Linear, &options).record.rewrites } else { Vec::new() };
    linear_rewrites.retain(|rewrite| !diagnosis.record.rewrites.contains(rewrite));
    let shape = |cone: &Cone| RowShape {
        name: diagnosis.model.row_name(cone.row).into(),
        kind: cone.kind(),
        rank: cone.rank(),
        variables: cone.variables().len(),
    };
    Inspection {
        size: model.size(),
        rows: diagnosis.cones.iter().map(shape).collect(),
        rewrites: diagnosis.record.rewrites,
        linear_rewrites,
        objective_rank: diagnosis.objective_rank,
        refusals: diagnosis.refusals.iter().map(ToString::to_string).collect(),
        warnings: diagnosis.record.warnings,
    }
}

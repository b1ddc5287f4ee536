//! A description of a model's quadratic parts.

use super::{Bounds, Kind, Recogniser, objective, read_rows, rounding_warning};
use crate::model::{Model, Size};

/// What [`inspect`] found.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// How large the model is.
    pub size: Size,
    /// The convex quadratic rows. A row with two sides appears once for each.
    pub rows: Vec<RowShape>,
    /// The rank of the objective's quadratic part, if it is convex.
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
    let bounds = Bounds::implied(model);
    let recogniser = Recogniser::new(model, &bounds);
    let (mut rows, mut refusals, mut clipped) = (Vec::new(), Vec::new(), Vec::new());
    for (row, reading) in read_rows(&recogniser) {
        let name = model.row_name(row);
        let Ok(reading) = reading.map_err(|error| refusals.push(error.to_string())) else { continue };
        clipped.push((Some(name), reading.clipped));
        rows.extend(reading.cones.iter().map(|cone| RowShape {
            name: name.into(),
            kind: cone.kind(),
            rank: cone.rank(),
            variables: cone.variables().len(),
        }));
    }
    let objective = objective::recognise(&recogniser).map_err(|error| refusals.push(error.to_string())).ok();
    clipped.extend(objective.as_ref().map(|(_, least)| (None, *least)));
    clipped.retain(|(_, least)| *least < 0.0);
    Inspection {
        size: model.size(),
        rows,
        objective_rank: objective.map(|(objective, _)| objective.y.len()),
        refusals,
        warnings: rounding_warning(&clipped).into_iter().collect(),
    }
}

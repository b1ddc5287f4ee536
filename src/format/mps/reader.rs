//! What is known while an MPS file is read. Each kind of section adds to it, in a file of its own.

use super::products::Products;
use super::rows::RowTable;
use crate::format::input::cone::Cone;
use crate::format::input::draft::{Draft, Repeats};
use crate::format::input::sloped::Sloped;
use crate::format::input::warnings::Warnings;
use crate::format::symbols::Symbols;
use crate::numeric::Affines;

#[derive(Default)]
pub(super) struct Reader<'a> {
    pub draft: Draft,
    pub rows: RowTable<'a>,
    /// The matrix as `(row, column, value)`, in the file's order.
    pub entries: Vec<(u32, u32, f64)>,
    pub repeats: Repeats,
    pub from_xpress: bool,
    /// Between the markers `INTORG` and `INTEND`.
    pub in_integers: bool,
    pub bounded: Vec<Bounded>,
    pub right_side_set: SetChoice<'a>,
    pub range_set: SetChoice<'a>,
    pub bound_set: SetChoice<'a>,
    pub products: Products,
    pub cones: Vec<PendingCone<'a>>,
    /// The functions under `PWLNAM`, and their names in the same order.
    pub sloped: Vec<Sloped<'a>>,
    pub sloped_names: Symbols,
}

/// Which of a column's bounds the file gives.
#[derive(Clone, Copy, Default)]
pub struct Bounded {
    pub lower: bool,
    pub upper: bool,
    /// `BV` narrows the other bounds, wherever it stands: Gurobi writes it after `FX`.
    pub binary: bool,
}

pub struct PendingCone<'a> {
    pub name: &'a str,
    pub kind: Cone,
    pub members: Affines,
}

/// The first set that a section names. Further sets are alternatives to it.
#[derive(Default)]
pub struct SetChoice<'a>(Option<&'a str>);

impl<'a> SetChoice<'a> {
    #[inline]
    pub fn admits(&mut self, set: Option<&'a str>, warnings: &mut Warnings) -> bool {
        let Some(set) = set else { return true };
        let is_first = *self.0.get_or_insert(set) == set;
        if !is_first {
            warnings.add(
                set,
                "is not the section's first set, so the line is ignored; Gurobi and HiGHS apply it",
            );
        }
        is_first
    }
}

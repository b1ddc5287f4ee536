//! The lines that start sections.

use super::fields::Fields;
use crate::format::input::number;
use crate::model::Role;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Header {
    Name,
    Sense,
    ObjectiveName,
    Rows(Role),
    Columns,
    RightSides,
    Ranges,
    Bounds,
    Quadratic(Matrix),
    Cone,
    Sets,
    Indicators,
    General,
    PiecewiseCosts,
    SlopedNames,
    SlopedPoints,
    End,
    Unsupported(&'static str),
}

/// How a quadratic section states its matrix `Q`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matrix {
    /// One triangle, for `x'Qx / 2`.
    Triangle,
    /// Both triangles, for `x'Qx / 2`.
    WholeHalved,
    /// Both triangles, for `x'Qx`.
    Whole,
}

const HEADERS: &[(&str, Header)] = &[
    ("NAME", Header::Name),
    ("OBJSENSE", Header::Sense),
    ("OBJSENS", Header::Sense),
    ("OBJNAME", Header::ObjectiveName),
    ("ROWS", Header::Rows(Role::Plain)),
    ("LAZYCONS", Header::Rows(Role::Lazy)),
    ("DELAYEDROWS", Header::Rows(Role::Lazy)),
    ("USERCUTS", Header::Rows(Role::UserCut)),
    ("MODELCUTS", Header::Rows(Role::UserCut)),
    ("COLUMNS", Header::Columns),
    ("RHS", Header::RightSides),
    ("RANGES", Header::Ranges),
    ("BOUNDS", Header::Bounds),
    ("QUADOBJ", Header::Quadratic(Matrix::Triangle)),
    ("QSECTION", Header::Quadratic(Matrix::Triangle)),
    ("QMATRIX", Header::Quadratic(Matrix::WholeHalved)),
    ("QCMATRIX", Header::Quadratic(Matrix::Whole)),
    ("CSECTION", Header::Cone),
    ("SOS", Header::Sets),
    ("SETS", Header::Sets),
    ("INDICATORS", Header::Indicators),
    ("ENDATA", Header::End),
    ("GENCONS", Header::General),
    ("PWLOBJ", Header::PiecewiseCosts),
    ("PWLNAM", Header::SlopedNames),
    ("PWLCON", Header::SlopedPoints),
    ("PWL", Header::Unsupported("piecewise-linear functions outside `GENCONS` and `PWLNAM`")),
    ("SCENARIOS", Header::Unsupported("scenarios")),
    ("REFROW", Header::Unsupported("reference rows")),
];

/// The header that the first field names, wherever it stands.
pub fn of(fields: &Fields<'_>) -> Option<Header> {
    let word = fields.all().first()?;
    HEADERS.iter().find(|(keyword, _)| keyword.eq_ignore_ascii_case(word)).map(|&(_, header)| header)
}

/// Whether the line ends a section of data.
///
/// Headers start in the first column, but so does the data of some files, where `RHS` is the
/// usual name of a set. And a lone word is no data, unless `lone_words` says that it can be.
#[inline]
pub fn ends_section(fields: &Fields<'_>, lone_words: bool) -> bool {
    let (all, indented) = (fields.all(), fields.line.starts_with([' ', '\t']));
    if indented && (all.len() > 1 || lone_words) {
        return false;
    }
    match of(fields) {
        None => false,
        Some(_) if all.len() == 1 => true,
        Some(Header::Rows(_) | Header::Columns | Header::RightSides | Header::Ranges | Header::Bounds) => {
            all.len() == 2 && number::parse(all[1]).is_none()
        }
        Some(Header::Quadratic(_) | Header::Name | Header::Cone | Header::Unsupported(_)) => true,
        Some(_) => all.len() == 2,
    }
}

//! Why data handed over in code was refused.

/// Rows and columns are numbered in 32 bits, with room for those that a conversion adds.
const MOST: usize = 500_000_000;

/// Why data was refused by a [`ModelBuilder`](crate::ModelBuilder) or a [`SparseMatrix`](crate::SparseMatrix).
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A length does not match the rest of the model.
    #[error("the number of {what} is {found}, and must be {expected}")]
    #[non_exhaustive]
    Shape {
        /// What was counted.
        what: &'static str,
        /// How many were given.
        found: usize,
        /// How many are needed.
        expected: usize,
    },
    /// An index is out of range.
    #[error("there is no {what} {index}: there are {count}, counted from 0")]
    #[non_exhaustive]
    Index {
        /// What it numbers.
        what: &'static str,
        /// The index.
        index: usize,
        /// How many there are.
        count: usize,
    },
    /// The starts of a compressed matrix are out of order.
    #[error("the starts of a compressed matrix must rise from 0 to the number of its entries")]
    Starts,
    /// A number is NaN, or is an infinity that means nothing in its place.
    #[error("{place} is {value}")]
    #[non_exhaustive]
    NotFinite {
        /// Where it stands, in words.
        place: String,
        /// The number.
        value: f64,
    },
    /// A cone has fewer members than its kind needs.
    #[error("a cone of this kind cannot have {0} members")]
    ConeSize(usize),
    /// A name is empty or is given twice.
    #[error("the name `{}` is empty or is given twice", .0.escape_debug())]
    Name(String),
    /// The process may not have the memory for so many variables or rows.
    #[error("{0}")]
    Memory(String),
    /// There are too many variables or rows.
    #[error("{0} passes the limit of {MOST} variables or rows")]
    TooLarge(usize),
}

impl BuildError {
    pub(super) fn check_shape(what: &'static str, found: usize, expected: usize) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::Shape { what, found, expected }) }
    }

    pub(super) fn check_index(what: &'static str, index: usize, count: usize) -> Result<(), Self> {
        if index < count { Ok(()) } else { Err(Self::Index { what, index, count }) }
    }

    pub(super) fn check_count(count: usize) -> Result<(), Self> {
        if count <= MOST { Ok(()) } else { Err(Self::TooLarge(count)) }
    }

    pub(super) fn check_finite(value: f64, place: impl FnOnce() -> String) -> Result<(), Self> {
        if value.is_finite() { Ok(()) } else { Err(Self::NotFinite { place: place(), value }) }
    }
}

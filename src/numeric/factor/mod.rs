//! Completing the squares of one connected block of a quadratic form.
//!
//! Every decision is made on the block scaled to a unit diagonal, so that none depends on the
//! row's scale or on the units of its variables. Elimination goes as far as its pivots are firm, and
//! what it leaves is examined in more precision. Only small or dense blocks ever need eigenvectors.

mod block;
mod cholesky;
mod lanczos;
mod remainder;
mod saddle;
mod shift;
mod spectral;
mod triangle;

use std::ops::RangeInclusive;

use super::{Lists, Term, largest};
pub(crate) use block::Block;
use cholesky::{FIRM_PIVOT, Sparse};
use remainder::Remainder;
/// An eigenvalue's rounding, as a share of the largest, grows by about ten units in the last place with each variable.
const NOISE_PER_VARIABLE: f64 = 2e-15;

pub(crate) use saddle::Saddle;
pub(crate) use spectral::ROUNDING;

/// A negative eigenvalue within this fraction of the largest can come from rounding a semidefinite
/// matrix to two or three digits. Only the user can say whether it did.
pub(crate) const MAYBE_ROUNDED: f64 = 1e-2;
/// Up to this many variables, dense methods take a few milliseconds.
const SMALL: usize = 300;
/// Up to this many, a dense factor is no larger than a sparse one needs to be.
const TINY: usize = 32;
/// The most variables in a block that needs an eigendecomposition, or a dense Cholesky factor.
const LARGEST_SPECTRAL: usize = 4_000;
const LARGEST_DENSE: usize = 16_000;
/// Entries this small in a factor of the scaled block are rounding, or below any tolerance.
const NEGLIGIBLE: f64 = 1e-13;
/// A positive eigenvalue or pivot under this may come from rounding the coefficients.
const FAINT: f64 = 1e-7;
/// A faint square is completed only if that moves the constant by at most this many times its size.
const FARTHEST_CENTRE: f64 = 1e3;
/// Relative to the linear terms that cancel in it, a slope in this range is more than rounding and less
/// than anyone would write. It is the mark of a fit on nearly dependent columns.
const FAINT_SLOPE: RangeInclusive<f64> = 1e-13..=1e-6;
/// A Ritz value under this fraction of the largest has no certain sign.
const RITZ_NOISE: f64 = 1e-9;

/// A block as `|squares (x - centre)|^2 - (its negative squares) + slope . x + a constant`.
#[derive(Default)]
pub(crate) struct Factor {
    pub squares: Lists<Term>,
    pub centre: Vec<f64>,
    pub slope: Vec<f64>,
    /// Negative eigenvalues, least first, as fractions of the largest in size.
    pub negative: Vec<f64>,
    /// Present when exactly one eigenvalue is negative.
    pub saddle: Option<Saddle>,
    /// Minus the size of the curvature that was set to zero although it may matter, on the same scale.
    pub clipped: f64,
}

pub(crate) enum Failure {
    /// The block has this many variables, and no affordable factorisation decides it.
    TooLarge(usize),
    /// The block has this many variables, and an eigenvalue of at most this fraction of the largest,
    /// which its row cannot take.
    Indefinite(usize, f64),
    /// The numbers overflow.
    Range,
}

/// What the rest of the row says about a block.
#[derive(Clone, Copy)]
pub(crate) struct Context {
    /// The size of the row's constant.
    pub side: f64,
    /// Take slightly negative eigenvalues for rounding.
    pub clip: bool,
    /// With one negative eigenvalue, the row could be a cone.
    pub may_be_cone: bool,
    /// With no positive eigenvalue, the row could hold everywhere.
    pub may_be_redundant: bool,
}

impl Block<'_> {
    pub fn factor(&self, context: Context) -> Result<Factor, Failure> {
        if !self.is_in_range() {
            return Err(Failure::Range);
        }
        let is_dense = !self.is_sparse() && self.len() <= LARGEST_DENSE && self.has_positive_diagonal();
        if is_dense && let Some(triangle) = cholesky::dense(self) {
            return Ok(triangle.completed(self, context, false));
        }
        if self.len() <= SMALL { self.factor_small(context) } else { self.factor_large(context) }
    }

    fn factor_small(&self, context: Context) -> Result<Factor, Failure> {
        let semidefinite = || {
            let sparse = if self.is_sparse() { Sparse::new(self) } else { None };
            let firm = match sparse.and_then(|sparse| sparse.eliminate(|_| 0.0, FIRM_PIVOT)) {
                Some(firm) if firm.len() == self.len() => return Some(firm.completed(self, context, false)),
                Some(firm) if self.len() > TINY => firm,
                _ => cholesky::pivoted(self),
            };
            Remainder::new(self, &firm)?.semidefinite(context)
        };
        let factor = if self.has_positive_diagonal() { semidefinite() } else { None };
        factor.or_else(|| spectral::factor(self, context)).ok_or(Failure::Range)
    }

    fn factor_large(&self, context: Context) -> Result<Factor, Failure> {
        let size = self.len();
        // A factor that fills in costs far more than a search for negative curvature, and a band less.
        let eliminates_first = self.is_sparse() && self.is_banded() && self.has_positive_diagonal();
        if !eliminates_first {
            self.refuse_if_clearly_indefinite(context)?;
        }
        let sparse = Sparse::new(self).ok_or(Failure::TooLarge(size))?;
        let firm = sparse.eliminate(|_| 0.0, FIRM_PIVOT).ok_or(Failure::TooLarge(size))?;
        if firm.len() == size {
            return Ok(firm.completed(self, context, false));
        }
        if let Some(remainder) = Remainder::new(self, &firm) {
            if let Some(factor) = remainder.semidefinite(context) {
                return Ok(factor);
            } else if !context.clip {
                return remainder.indefinite(context).ok_or(Failure::Range);
            }
        }
        if !self.is_sparse() && size <= LARGEST_SPECTRAL {
            return spectral::factor(self, context).ok_or(Failure::Range);
        }
        if let Some(factor) = shift::factor(self, &sparse, shift::of_rounding(self), context) {
            return Ok(factor);
        }
        if eliminates_first {
            self.refuse_if_clearly_indefinite(context)?;
        }
        self.factor_indefinite(&sparse, context)
    }

    /// For a large block that is certainly not semidefinite.
    fn factor_indefinite(&self, sparse: &Sparse, context: Context) -> Result<Factor, Failure> {
        let (size, scale) = (self.len(), self.largest_eigenvalue());
        let least = shift::least(self, sparse, ROUNDING * scale, &|_| 1.0);
        if let Some(least) = least
            && let Some(factor) = shift::factor(self, sparse, least, context)
        {
            return Ok(Factor { clipped: -least / scale, ..factor });
        }
        if context.clip || !(context.may_be_cone || context.may_be_redundant && !self.has_positive_diagonal())
        {
            return Err(Failure::Indefinite(size, -ROUNDING));
        }
        if size > LARGEST_SPECTRAL {
            return Err(Failure::TooLarge(size));
        }
        spectral::factor(self, context).ok_or(Failure::Range)
    }

    fn refuse_if_clearly_indefinite(&self, context: Context) -> Result<(), Failure> {
        let is_conclusive = |values: &[f64]| {
            let ([least, second, ..], Some(most)) = (values, values.last()) else { return false };
            let scale = largest(values);
            *least < -ROUNDING * scale
                && (!context.may_be_cone || *second < -RITZ_NOISE * scale)
                && (!context.may_be_redundant || *most > RITZ_NOISE * scale)
        };
        let values = lanczos::ritz_values(self, is_conclusive);
        if is_conclusive(&values) {
            Err(Failure::Indefinite(self.len(), values[0] / largest(&values)))
        } else {
            Ok(())
        }
    }

    fn largest_eigenvalue(&self) -> f64 {
        largest(&lanczos::ritz_values(self, |_| false)).max(1.0)
    }

    /// For a block with a positive diagonal: the least `s` such that raising each square by the
    /// fraction `s * weight(j)` makes it definite, and its largest eigenvalue. `None` if `s` would pass
    /// `limit` times that.
    pub fn least_shift(&self, limit: f64, weight: &dyn Fn(usize) -> f64) -> Option<(f64, f64)> {
        let scale = Some(self).filter(|block| block.is_in_range())?.largest_eigenvalue();
        Some((shift::least(self, &Sparse::new(self)?, limit * scale, weight)?, scale))
    }
}

impl Factor {
    /// Clears what rounding left of zeros: in the centre, and in the slope of a linear part that
    /// lies within the matrix's range.
    fn clear_noise(&mut self, block: &Block<'_>) {
        let noise = 10.0 * eigenvalue_noise(block.len()) * (largest(&block.linear()) + largest(&self.centre));
        for slope in self.slope.iter_mut().filter(|slope| slope.abs() <= noise) {
            *slope = 0.0;
        }
        self.clear_centre();
    }

    fn clear_centre(&mut self) {
        let noise = 4.0 * f64::EPSILON * largest(&self.centre);
        for at in self.centre.iter_mut().filter(|at| at.abs() <= noise) {
            *at = 0.0;
        }
    }

    /// Where curvature was judged in the working precision, a faint slope may be all that is left
    /// of a square that was lost.
    fn flag_faint_slope(&mut self, block: &Block<'_>) {
        let is_singular = self.negative.is_empty() && self.squares.len() < block.len();
        if is_singular && FAINT_SLOPE.contains(&(largest(&self.slope) / largest(&block.linear()))) {
            self.clipped = self.clipped.min(-f64::EPSILON);
        }
    }
}

/// The fraction of the largest eigenvalue within which those of a block of this size are rounding.
fn eigenvalue_noise(size: usize) -> f64 {
    NOISE_PER_VARIABLE * size.clamp(8, 1000) as f64
}

/// The entries of a row of a factor that matter.
fn significant(entries: impl Iterator<Item = (usize, f64)>) -> impl Iterator<Item = Term> {
    entries.filter(|(_, value)| value.abs() > NEGLIGIBLE).map(|(index, value)| Term::new(index, value))
}

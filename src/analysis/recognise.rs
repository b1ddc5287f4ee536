//! One side of one row as a cone, or the reason that it is not convex.

use std::sync::OnceLock;

use super::squares::{Excess, Squares};
use super::{Bounds, Cone, half};
use crate::error::{Error, subject};
use crate::model::{Form, Model};
use crate::numeric::factor::{Failure, MAYBE_ROUNDED, ROUNDING};
use crate::numeric::{
    Affine, Affines, LAST_DIGITS, Lists, Sum, Term, is_residue, largest_coefficient, single,
};

/// A constant this small beside the terms that cancel in it is zero as far as 15 digits can tell.
/// An ellipsoid has a meaning for any positive constant, so there only the last bits are doubted.
pub(super) const APEX_ROUNDING: f64 = 2e-14;
const RADIUS_ROUNDING: f64 = f64::EPSILON / 2.0;
/// How much completing a paraboloid's squares may enlarge its constant.
const INFLATION: f64 = 100.0;

pub(super) struct Recogniser<'a> {
    pub model: &'a Model,
    pub bounds: &'a Bounds,
    columns: OnceLock<Lists<Term>>,
}

impl<'a> Recogniser<'a> {
    pub fn new(model: &'a Model, bounds: &'a Bounds) -> Self {
        Self { model, bounds, columns: OnceLock::new() }
    }

    pub fn columns(&self) -> &Lists<Term> {
        self.columns.get_or_init(|| self.model.rows.linear.transposed(self.model.variables.len()))
    }

    pub fn fixed(&self, variable: usize) -> Option<f64> {
        let (lower, upper) = self.model.variables.hull(variable);
        (lower == upper).then_some(lower)
    }

    pub fn side(&self, row: usize, flipped: bool) -> Excess {
        let rows = &self.model.rows;
        let (side, sign) = if flipped { (rows.lower[row], -1.0) } else { (rows.upper[row], 1.0) };
        Excess::new(rows.quadratic.get(row), rows.linear.get(row), side, sign, |variable| {
            self.fixed(variable)
        })
    }

    /// The cone, and the eigenvalue that was taken for rounding (or zero).
    pub fn row(&self, row: usize, flipped: bool) -> Result<(Cone, f64), Error> {
        self.function(row, flipped, &self.side(row, flipped))
    }

    /// The same for `function <= 0`, which stands for that side of the row.
    pub fn function(&self, row: usize, flipped: bool, function: &Excess) -> Result<(Cone, f64), Error> {
        let name = Some(self.model.row_name(row));
        let (cone, clipped) =
            convex_reading(function, name, |squares| self.classify(row, function, squares))?;
        Ok((Cone { flipped, ..cone }, clipped))
    }

    pub fn factored(&self, index: usize) -> Cone {
        let row = &self.model.factored[index];
        let substituted = |functions: &Affines| {
            let mut result = Affines::default();
            for function in functions.iter() {
                let fixed = function
                    .terms
                    .iter()
                    .filter_map(|term| Some(term.coefficient * self.fixed(term.index())?));
                let free = function.terms.iter().filter(|term| self.fixed(term.index()).is_none());
                result.push(free.copied(), function.constant + fixed.sum::<f64>());
            }
            result
        };
        let y = substituted(&row.y);
        let root = |y: Affine<'_>| match y.terms {
            [term] if y.constant != 0.0 => Some(Term::new(term.index(), -y.constant / term.coefficient)),
            _ => None,
        };
        let centre = y.iter().filter_map(root).collect();
        Cone { centre, ..Cone::new(self.model.rows.len() + index, row.form, y, substituted(&row.sides)) }
    }

    /// Reads `|y|^2 - (negative squares) + slope . x + constant <= 0`.
    fn classify(&self, row: usize, function: &Excess, mut squares: Squares) -> Result<Cone, String> {
        // The error of cuts on `|y|^2 <= s` is relative to `s`. Where completing the squares has
        // only inflated both sides, as a nearly singular matrix makes it do, it is undone.
        let is_paraboloid = squares.negative.is_empty() && !squares.slope.is_empty();
        let near_zero = |terms: &[Term], constant: Sum| {
            let parts = terms.iter().map(|term| term.coefficient * self.bounds.clamp(term.index(), 0.0));
            (constant.value() + parts.sum::<f64>()).abs()
        };
        if is_paraboloid
            && near_zero(&squares.slope, squares.constant)
                > INFLATION * near_zero(&squares.slope, function.constant)
        {
            squares.y.constants.fill(0.0);
            (squares.slope, squares.constant) = (function.terms.clone(), function.constant);
        }
        let (constant, magnitude) = (squares.constant.value(), squares.constant.magnitude);
        let rounded = |cone: Cone, is_zero: bool| Cone {
            rounding: if is_zero { constant.abs() } else { 0.0 },
            magnitude,
            ..cone
        };
        if squares.negative.is_empty() {
            let doubted = if squares.slope.is_empty() {
                -RADIUS_ROUNDING..=APEX_ROUNDING
            } else {
                -f64::EPSILON..=f64::EPSILON
            };
            let is_zero = doubted.contains(&(constant / magnitude));
            let side = single(
                squares.slope.iter().map(|term| term.times(-1.0)),
                if is_zero { 0.0 } else { 0.0 - constant },
            );
            let centre = squares
                .centre
                .into_iter()
                .filter(|at| at.coefficient != 0.0 && squares.slope.is_empty())
                .collect();
            return Ok(rounded(Cone { centre, ..Cone::new(row, Form::Squares, squares.y, side) }, is_zero));
        }
        // The root of a side's residue would pass for data, and close the apex.
        let own = function.constant.value().abs();
        let residue = if is_residue(own) && own <= LAST_DIGITS * largest_coefficient(&function.terms) {
            own
        } else {
            0.0
        };
        let is_zero = constant.abs() <= APEX_ROUNDING * magnitude + residue;
        let has_positive =
            squares.y.len() > 0 || squares.sheet.as_ref().is_some_and(|sheet| sheet.sides.len() == 2);
        if self.holds_everywhere(&squares, has_positive, is_zero) {
            return Ok(Cone::new(row, Form::Norm, Affines::default(), single([], 1.0)));
        }
        let evidence = self.eigenvalue(&squares);
        let (Some(sheet), 1) = (&squares.sheet, squares.negative.len()) else {
            return Err(format!("{evidence}, and {} in all; a cone has one", squares.negative.len()));
        };
        if let Some(term) = squares.slope.first() {
            return Err(format!(
                "{evidence}, and its linear term in `{}` keeps it from being a cone",
                self.name(term.index())
            ));
        }
        if constant < 0.0 && !is_zero {
            return Err(format!("{evidence}, and its constant puts it outside a cone, not inside"));
        }
        let offset = if is_zero { 0.0 } else { constant.sqrt() };
        let Some(sign) = half::sign(sheet, offset, self.model, self.bounds, || self.columns()) else {
            let names: Vec<_> = sheet
                .variables
                .iter()
                .take(4)
                .map(|&variable| format!("`{}`", self.name(variable)))
                .collect();
            let names = names.join(", ");
            return Err(format!(
                "it holds both halves of a cone; a sign bound on {names} is missing that would choose one"
            ));
        };
        let mut sides = sheet.sides.clone();
        sides.terms.items.iter_mut().for_each(|term| term.coefficient *= sign);
        sides.constants.iter_mut().for_each(|constant| *constant = *constant * sign + 0.0);
        let mut y = squares.y;
        if offset > 0.0 {
            y.push([], offset);
        }
        let form = if sides.len() == 2 { Form::Rotated } else { Form::Norm };
        Ok(rounded(Cone::new(row, form, y, sides), is_zero))
    }

    /// A sum of negative squares, with a linear part that is never positive.
    fn holds_everywhere(&self, squares: &Squares, has_positive: bool, is_zero: bool) -> bool {
        let constant = if is_zero { 0.0 } else { squares.constant.value() };
        !has_positive && self.bounds.of_affine(Affine { terms: &squares.slope, constant }).high <= 0.0
    }

    pub fn eigenvalue(&self, squares: &Squares) -> String {
        let (value, variable) = squares
            .negative
            .iter()
            .fold((0.0, 0), |least, &next| if next.0 < least.0 { next } else { least });
        let name = self.name(variable);
        format!(
            "it curves the wrong way, with a negative eigenvalue ({value:.3e} of the largest, in the terms around `{name}`)"
        )
    }

    fn name(&self, variable: usize) -> impl std::fmt::Display {
        self.model.variables.names.get(variable).escape_debug()
    }
}

/// Applies `read` to the function's squares. If it objects, slightly negative eigenvalues are
/// taken for rounding and it is asked once more.
pub(super) fn convex_reading<T>(
    function: &Excess,
    row: Option<&str>,
    read: impl Fn(Squares) -> Result<T, String>,
) -> Result<(T, f64), Error> {
    let nonconvex = |reason: String, least: f64| Error::Nonconvex {
        row: row.map(String::from),
        reason: if (-MAYBE_ROUNDED..0.0).contains(&least) {
            format!(
                "{reason}; if so small an eigenvalue comes from rounding the data, `--convexify` accepts the matrix"
            )
        } else {
            reason
        },
    };
    let squares = |clip| {
        let squares = if row.is_some() { function.squares(clip) } else { function.convex_squares(clip) };
        squares.map_err(|failure| match failure {
            Failure::TooLarge(size) => Error::TooLarge(format!(
                "{} couples {size} variables in a matrix whose factors are too large to tell whether it is \
                 convex; define its factors as variables",
                subject(&row)
            )),
            Failure::Indefinite(size, least) => nonconvex(
                format!(
                    "it curves the wrong way, with a negative eigenvalue ({least:.1e} of the largest or lower, in a \
                     block of {size} variables)"
                ),
                least,
            ),
            Failure::Range => Error::Invalid(format!("the coefficients of {} span too wide a range", subject(&row))),
        })
    };
    let exact = squares(false)?;
    let least = exact.negative.iter().map(|&(value, _)| value).fold(0.0, f64::min);
    let may_be_rounding = exact.negative.iter().any(|&(value, _)| value >= -ROUNDING);
    let read = |squares: Squares| {
        let clipped = squares.clipped;
        read(squares).map(|reading| (reading, clipped)).map_err(|reason| nonconvex(reason, least))
    };
    match read(exact) {
        Err(_) if may_be_rounding => read(squares(true)?),
        reading => reading,
    }
}

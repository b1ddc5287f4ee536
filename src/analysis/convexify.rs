//! Matrices that rounding has left slightly indefinite, made definite by raising their diagonal.
//!
//! Adding `d x^2` changes the model, and is done only on request. Adding `d (x - l)(x - u)` on a box
//! `[l, u]` never raises the function, so it gives a convex relaxation, whose bound holds for the
//! model as it was written.

use std::fmt;

use super::recognise::Recogniser;
use super::squares::{Excess, Shift};
use super::{Analysis, Bounds, Cone, analyse};
use crate::error::subject;
use crate::model::{Form, Model, Quadratic};
use crate::numeric::factor::MAYBE_ROUNDED;
use crate::numeric::{Affine, Lists, Product, Term, combination, merge_products, merge_terms, single};

/// Curvature under this fraction of the largest is lost in the twelve or more digits of a file.
const LAST_DIGITS: f64 = 1e-11;
/// As in any other proof, such curvature is followed out to this many times the point's size.
const REACH: f64 = 10.0;
/// A bound that the convex rows imply is widened by this factor for the rows as written. Were that too
/// little, their relaxation over the box would be too loose to prove anything.
const WIDENING: f64 = 2.0;
/// The relaxation is exact at a bound, so variables that are inside theirs take a smaller share of it.
const SHARE_INSIDE: f64 = 0.25;
const AT_BOUND: f64 = 1e-6;
/// The relaxation of a cone holds where its radius is at least this share of that at the point.
const LEAST_RADIUS: f64 = 0.1;

/// What [`convexify`] did to one row, or to the objective.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Convexified {
    /// The row's name, or `None` for the objective.
    pub row: Option<String>,
    /// The least eigenvalue as a fraction of the largest, with the matrix scaled to a unit diagonal.
    pub eigenvalue: f64,
    /// The largest fraction by which the coefficient of a square has grown.
    pub increase: f64,
    /// How many squares have changed.
    pub squares: usize,
}

impl fmt::Display for Convexified {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{} had an eigenvalue of {:.1e} times the largest, and is made convex: the coefficients of {} squares grow \
             by up to {:.1e} of their size; all results are those of the changed model",
            subject(&self.row),
            self.eigenvalue,
            self.squares,
            self.increase,
        )
    }
}

/// Makes slightly indefinite matrices convex, such as a covariance that was rounded, and tells what changed.
///
/// Each block of variables whose least eigenvalue is within 1% of its largest has the coefficients of its
/// squares raised by the least common fraction that makes it definite. That only tightens a row. Convex rows,
/// cones, and matrices that are further from convex stay as they are.
///
/// ```
/// let text = "max\n x + y\nst\n risk: [ x^2 + 2.002 x * y + y^2 ] <= 1\nend";
/// let mut model = tancut::format::read(text.as_bytes(), "risk.lp", None)?.model;
/// assert!(tancut::solve(&model, &tancut::Options::new()).is_err());
///
/// let changes = tancut::convexify(&mut model);
/// assert!((0.001..0.0012).contains(&changes[0].increase));
/// assert_eq!(tancut::solve(&model, &tancut::Options::new())?.status, tancut::Status::Optimal);
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn convexify(model: &mut Model) -> Vec<Convexified> {
    let repairs = repairs(model, &Bounds::implied(model), &|_| 1.0);
    let describe = |repair: &Repair, row: Option<&str>| Convexified {
        row: row.map(String::from),
        eigenvalue: repair.shifts.iter().map(|shift| -shift.fraction / shift.largest).fold(0.0, f64::min),
        increase: repair.shifts.iter().map(|shift| shift.fraction).fold(0.0, f64::max),
        squares: repair.squares().count(),
    };
    let mut changes: Vec<_> =
        repairs.iter().map(|repair| describe(repair, repair.row.map(|row| model.row_name(row)))).collect();
    for term in &mut model.definitions {
        let owner = term.owner().map(String::from);
        for argument in term.arguments.iter_mut().filter(|argument| !argument.products.is_empty()) {
            for repair in repairs_of_argument(argument) {
                changes.push(describe(&repair, owner.as_deref()));
                repair.add_to(&mut argument.products, &mut argument.terms, |_| (0.0, 0.0));
            }
        }
    }
    apply(model, &repairs, |_, _| (0.0, 0.0));
    changes
}

/// Whether [`convexify`] would change a term's argument.
pub(crate) fn may_be_rounded(argument: &Quadratic) -> bool {
    !repairs_of_argument(argument).is_empty()
}

/// An argument may be needed convex or concave, and only one of these can be near.
fn repairs_of_argument(Quadratic { products, terms, constant, .. }: &Quadratic) -> Vec<Repair> {
    let repair = |sign: f64| {
        let shifts =
            Excess::new(products, terms, -constant, sign, |_| None).diagonal_shifts(MAYBE_ROUNDED, &|_| 1.0);
        (!shifts.is_empty()).then_some(Repair { row: None, sign, shifts })
    };
    [1.0, -1.0].into_iter().filter_map(repair).collect()
}

impl Analysis {
    /// Whether all that was set to zero lies in the last digits of the coefficients.
    pub fn is_only_ill_conditioned(&self) -> bool {
        self.clipped >= -LAST_DIGITS
    }

    /// A convex relaxation of a model in which curvature was set to zero, and which is tightest at
    /// `point`. `None` if a variable lacks the bounds for one.
    pub fn underestimated(&self, model: &Model, point: Option<&[f64]>) -> Option<(Model, Self)> {
        let bounds = self.box_around(model, point);
        let weight = |j: usize| {
            let (lower, upper) = (bounds.lower[j], bounds.upper[j]);
            let is_inside =
                point.is_some_and(|x| (x[j] - lower).min(upper - x[j]) > AT_BOUND * (upper - lower));
            if is_inside { SHARE_INSIDE } else { 1.0 }
        };
        let repairs = repairs(model, &self.bounds, &weight);
        let is_boxed =
            |square: &Term| (bounds.upper[square.index()] - bounds.lower[square.index()]).is_finite();
        if repairs.is_empty() || !repairs.iter().flat_map(Repair::squares).all(is_boxed) {
            return None;
        }
        // Linear terms would keep a row from being read as a cone, so a cone gets them afterwards.
        let has_apex =
            |cone: &Cone| cone.is_substituted || (cone.form != Form::Squares && cone.radius().is_none());
        let is_cone = |repair: &Repair| self.cones.iter().any(|cone| repair.is_of(cone) && has_apex(cone));
        let of_cones: Vec<&Repair> = repairs.iter().filter(|repair| is_cone(repair)).collect();
        let mut relaxed = model.clone();
        apply(&mut relaxed, &repairs, |repair, j| {
            if of_cones.iter().any(|other| other.row == repair.row) {
                (0.0, 0.0)
            } else {
                (bounds.lower[j], bounds.upper[j])
            }
        });
        let mut analysis = analyse(&relaxed).ok().filter(Self::is_only_ill_conditioned)?;
        for repair in of_cones {
            repair.widen(analysis.cones.iter_mut().find(|cone| repair.is_of(cone))?, &bounds, point?)?;
        }
        Some((relaxed, analysis))
    }

    fn box_around(&self, model: &Model, point: Option<&[f64]>) -> Bounds {
        let mut confined = self.bounds.clone();
        for cone in &self.cones {
            confined.confine_to(cone);
        }
        let mut bounds = self.bounds.clone().widened_within(&Bounds::declared(model));
        for j in 0..model.variables.len() {
            let margin = (WIDENING - 1.0) * (confined.upper[j] - confined.lower[j]);
            let (mut lower, mut upper) = (confined.lower[j] - margin, confined.upper[j] + margin);
            if let Some(x) = point.filter(|_| self.is_only_ill_conditioned()) {
                let reach = REACH * if x[j] == 0.0 { 1.0 } else { x[j].abs() };
                (lower, upper) = (lower.max(x[j] - reach), upper.min(x[j] + reach));
            }
            (bounds.lower[j], bounds.upper[j]) = (bounds.lower[j].max(lower), bounds.upper[j].min(upper));
        }
        bounds
    }
}

/// The warning for curvature that was set to zero in these rows, or in the objective.
pub(super) fn rounding_warning(clipped: &[(Option<&str>, f64)]) -> Option<String> {
    let (row, least) = clipped.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let others =
        if clipped.len() > 1 { format!(", as in {} more", clipped.len() - 1) } else { String::new() };
    let subject = subject(row);
    Some(if *least >= -LAST_DIGITS {
        format!(
            "{subject} is ill-conditioned beyond the digits of its coefficients: curvature of {:.1e} times the largest \
             is set to zero{others}; if it is a fit, centre the data, or give the residuals variables of their own",
            -least
        )
    } else {
        format!(
            "{subject} is slightly indefinite: an eigenvalue of {least:.1e} times the largest is taken for rounding \
             and set to zero{others}; cuts are those of that convex model, and `--convexify` makes a like change to \
             the model itself"
        )
    })
}

/// The shifts that one row, or the objective, needs when it is multiplied by `sign`.
struct Repair {
    row: Option<usize>,
    sign: f64,
    shifts: Vec<Shift>,
}

impl Repair {
    fn is_of(&self, cone: &Cone) -> bool {
        self.row == Some(cone.row) && cone.flipped == (self.sign < 0.0)
    }

    /// Makes room in a cone for the squares that were added to its row. On the box they are at most their
    /// chord `c`, and `p q + c <= (p + c / q0) q` wherever `q >= q0`. `None` at the apex.
    fn widen(&self, cone: &mut Cone, bounds: &Bounds, point: &[f64]) -> Option<()> {
        let (mut terms, mut constant) = (Vec::new(), 0.0);
        for square in self.squares() {
            let (lower, upper) = (bounds.lower[square.index()], bounds.upper[square.index()]);
            terms.push(square.times(lower + upper));
            constant -= square.coefficient * lower * upper;
        }
        let weight = match cone.form {
            Form::Squares => 1.0,
            Form::Norm => 0.5 / (LEAST_RADIUS * cone.q().at(point)),
            Form::Rotated => 1.0 / (LEAST_RADIUS * cone.q().at(point)),
        };
        let (terms, constant) = combination([(1.0, cone.p()), (weight, Affine { terms: &terms, constant })]);
        let mut sides = single(terms, constant);
        cone.sides.iter().skip(1).for_each(|side| sides.push_copy(side));
        cone.sides = sides;
        (weight > 0.0 && weight.is_finite()).then_some(())
    }

    fn squares(&self) -> impl Iterator<Item = &Term> {
        self.shifts.iter().flat_map(|shift| &shift.squares)
    }

    /// Adds `d (x - l)(x - u)` for each square, and returns the constant of that.
    fn add_to(
        &self,
        products: &mut Vec<Product>,
        linear: &mut Vec<Term>,
        roots: impl Fn(usize) -> (f64, f64),
    ) -> f64 {
        let mut constant = 0.0;
        for square in self.squares() {
            let (j, weight) = (square.index(), self.sign * square.coefficient);
            let (lower, upper) = roots(j);
            products.push(Product::new(j, j, weight));
            linear.push(Term::new(j, -weight * (lower + upper)));
            constant += weight * lower * upper;
        }
        merge_products(products);
        merge_terms(linear);
        constant
    }
}

/// Those of the rows, in order, and then that of the objective.
fn repairs(model: &Model, bounds: &Bounds, weight: &dyn Fn(usize) -> f64) -> Vec<Repair> {
    let (recogniser, rows) = (Recogniser::new(model, bounds), &model.rows);
    let repair = |row: Option<usize>, sign: f64, function: Excess| {
        let shifts = function.diagonal_shifts(MAYBE_ROUNDED, weight);
        (!shifts.is_empty()).then_some(Repair { row, sign, shifts })
    };
    let mut repairs = Vec::new();
    for row in (0..rows.len()).filter(|&row| !rows.quadratic.get(row).is_empty()) {
        for (flipped, side, sign) in [(false, rows.upper[row], 1.0), (true, rows.lower[row], -1.0)] {
            if side.is_finite() && !recogniser.row(row, flipped).is_ok_and(|(_, clipped)| clipped == 0.0) {
                repairs.extend(repair(Some(row), sign, recogniser.side(row, flipped)));
            }
        }
    }
    let (objective, sign) = (&model.objective, model.objective.sense.sign());
    let costs = model.objective_function().terms;
    let function =
        Excess::new(&objective.quadratic, &costs, -objective.constant, sign, |j| recogniser.fixed(j));
    repairs.extend(repair(None, sign, function));
    repairs
}

fn apply(model: &mut Model, repairs: &[Repair], roots: impl Fn(&Repair, usize) -> (f64, f64)) {
    let (rows, mut repairs) = (&mut model.rows, repairs.iter().peekable());
    let (mut all_products, mut all_terms) = (Lists::default(), Lists::default());
    for row in 0..rows.len() {
        let (mut products, mut terms) = (rows.quadratic.get(row).to_vec(), rows.linear.get(row).to_vec());
        while let Some(repair) = repairs.next_if(|repair| repair.row == Some(row)) {
            let constant = repair.add_to(&mut products, &mut terms, |j| roots(repair, j));
            let side = if repair.sign > 0.0 { &mut rows.upper[row] } else { &mut rows.lower[row] };
            *side -= constant;
        }
        all_products.push(products);
        all_terms.push(terms);
    }
    (rows.quadratic, rows.linear) = (all_products, all_terms);
    for repair in repairs {
        let mut costs = Vec::new();
        model.objective.constant +=
            repair.add_to(&mut model.objective.quadratic, &mut costs, |j| roots(repair, j));
        for term in costs {
            model.variables.cost[term.index()] += term.coefficient;
        }
    }
}

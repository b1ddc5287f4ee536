//! Rotated cones and paraboloids that are written as plain cones.
//!
//! `|(d, y)| <= h` is `|y|^2 <= (h + d)(h - d)`. Modelling tools write `|y|^2 <= t` as
//! `|(1 - t, 2y)| <= 1 + t`, often with a variable and an equality for each member. An error of `e`
//! relative to that head lets `|y|^2` pass `t` by `e t^2 / 2`, so the cone must be cut and judged as
//! the paraboloid that it is. The sign is a member whose variables cancel in `h + d` or `h - d`.
//!
//! Equalities are substituted only in the two sides, so `y` stays as sparse as it was written.

use std::sync::OnceLock;

use super::cone::Cone;
use crate::model::{Form, Model};
use crate::numeric::{Affine, Affines, Lists, Term, coefficient, merge_terms};

/// Coefficients this close, relatively, give the form away. What is left of them is kept.
const ALIKE: f64 = 1e-4;
/// What is left of two coefficients that are equal to fifteen digits is the rounding of a zero.
const CANCELLED: f64 = 1e-14;
/// Limits on the search for a variable's definition: the equalities tried, their length, and the
/// length of a chain of them.
const MOST_EQUALITIES: usize = 3;
const LONGEST_EQUALITY: usize = 1000;
const LONGEST_CHAIN: usize = 3;

/// How equalities changed the sides of a cone, which dual values must undo.
#[derive(Clone, Debug)]
pub(crate) struct Substitution {
    /// The cone's row and side.
    cone: (usize, bool),
    /// `p` and `q`, before a constant one made the cone simpler.
    sides: [Function; 2],
    /// The place in `y` of the member that went into the sides, if one did.
    pub member: Option<usize>,
}

impl Substitution {
    pub fn find<'a>(all: &'a [Self], cone: &Cone) -> Option<&'a Self> {
        all.binary_search_by_key(&(cone.row, cone.flipped), |one| one.cone).ok().map(|index| &all[index])
    }

    /// The equalities that were used, each with whether it defines the head.
    pub fn equalities(&self) -> impl Iterator<Item = (usize, bool)> {
        let [p, q] = &self.sides;
        p.equalities.iter().map(|used| (used.index(), q.equalities.contains(used)))
    }

    /// The multipliers of this substitution's `p` and `q`, from those of the sides of `cone`.
    pub fn multipliers(&self, cone: &Cone, [on_p, on_q]: [f64; 2]) -> [f64; 2] {
        let [p, q] = [&self.sides[0], &self.sides[1]];
        match cone.form {
            Form::Rotated => [on_p, on_q],
            Form::Squares if p.terms.is_empty() => [on_q / p.constant, on_p * p.constant],
            Form::Squares => [on_p * q.constant, on_q / q.constant],
            Form::Norm => [p, q].map(|side| (on_p + on_q) * cone.p().constant / (2.0 * side.constant)),
        }
    }

    /// Each equality that was used, with what its multiplier gains when the sides are as written.
    pub fn corrections(&self, multipliers: [f64; 2]) -> impl Iterator<Item = Term> {
        let sides = self.sides.iter().zip(multipliers);
        sides.flat_map(|(side, multiplier)| side.equalities.iter().map(move |used| used.times(-multiplier)))
    }
}

/// An affine function: the one that was written, plus multiples of `activity - side` of equalities.
#[derive(Clone, Debug)]
struct Function {
    terms: Vec<Term>,
    constant: f64,
    /// Each equality's row and multiple.
    equalities: Vec<Term>,
}

impl Function {
    fn written(function: Affine<'_>) -> Self {
        Self { terms: function.terms.to_vec(), constant: function.constant, equalities: Vec::new() }
    }

    fn coefficient(&self, variable: u32) -> f64 {
        coefficient(&self.terms, variable as usize).unwrap_or(0.0)
    }

    /// Whether every variable cancels in the sum or the difference with `other`.
    fn cancels_in(&self, other: &Self) -> bool {
        let is_matched = |term: &Term| {
            (other.coefficient(term.variable).abs() / term.coefficient.abs() - 1.0).abs() <= ALIKE
        };
        !self.terms.is_empty() && self.terms.iter().all(is_matched)
    }

    /// `self + sign * other`
    fn plus(&self, sign: f64, other: &Self) -> Self {
        let sum = |own: &[Term], others: &[Term]| {
            let mut terms = own.to_vec();
            terms.extend(others.iter().map(|term| term.times(sign)));
            merge_terms(&mut terms);
            terms
        };
        let mut terms = sum(&self.terms, &other.terms);
        terms.retain(|term| term.coefficient.abs() > CANCELLED * self.coefficient(term.variable).abs());
        let constant = self.constant + sign * other.constant;
        let constant = if constant.abs() > f64::EPSILON * self.constant.abs() { constant } else { 0.0 };
        Self { terms, constant, equalities: sum(&self.equalities, &other.equalities) }
    }
}

/// A model's linear equalities, as definitions of their variables.
pub(super) struct Equalities<'a> {
    model: &'a Model,
    of_variable: OnceLock<Lists<Term>>,
}

impl<'a> Equalities<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, of_variable: OnceLock::new() }
    }

    /// Rewrites a cone that hides a rotated one, or a simpler one.
    pub fn reveal(&self, cone: &mut Cone) -> Option<Substitution> {
        if cone.form == Form::Squares || cone.radius().is_some() || cone.is_polyhedral() {
            return None;
        }
        let (member, sides) = match cone.form {
            Form::Rotated => (None, [cone.p(), cone.q()].map(Function::written)),
            _ => self.split(cone).map(|(member, sides)| (Some(member), sides))?,
        };
        let sides = sides.map(|side| self.in_integers(side));
        if member.is_none() && sides.iter().all(|side| side.equalities.is_empty()) {
            return None;
        }
        let (mut y, mut product) = (Affines::default(), Affines::default());
        let kept = cone.y.iter().enumerate().filter(|(index, _)| Some(*index) != member);
        kept.for_each(|(_, function)| y.push_copy(function));
        sides.iter().for_each(|side| product.push(side.terms.iter().copied(), side.constant));
        let revealed = Cone::new(cone.row, Form::Rotated, y, product);
        if revealed.radius().is_some_and(|radius| radius <= 0.0) {
            return None;
        }
        *cone = Cone { flipped: cone.flipped, is_substituted: true, ..revealed };
        Some(Substitution { cone: (cone.row, cone.flipped), sides, member })
    }

    /// The row and the coefficient of each equality that holds the variable, the shortest first.
    fn of(&self, variable: usize) -> &[Term] {
        let (model, rows) = (self.model, &self.model.rows);
        let columns = self.of_variable.get_or_init(|| {
            let length = |row: &usize| rows.linear.get(*row).len();
            let mut usable: Vec<usize> = (0..rows.len())
                .filter(|&row| rows.lower[row] == rows.upper[row] && rows.upper[row].is_finite())
                .filter(|row| model.rows.is_firm_linear(*row) && length(row) <= LONGEST_EQUALITY)
                .collect();
            usable.sort_by_key(length);
            rows.linear.columns_of(usable.into_iter(), model.variables.len())
        });
        columns.get(variable)
    }

    /// The member `d` that shares its variables with the head, and `[h + d, h - d]`.
    fn split(&self, cone: &Cone) -> Option<(usize, [Function; 2])> {
        let heads = self.forms(Function::written(cone.p()), LONGEST_EQUALITY);
        // A member's equality also holds the member's own variable, and perhaps a fixed one.
        let longest = heads.iter().map(|head| head.terms.len()).max()? + 2;
        let mut partial = Vec::new();
        for (index, member) in cone.y.iter().enumerate().filter(|(_, y)| y.terms.len() <= longest) {
            let members = self.forms(Function::written(member), longest);
            let pairs = members.iter().flat_map(|member| heads.iter().map(move |head| (head, member)));
            // The shortest chains meet at the variable that the modelling tool's user wrote.
            let rank = |&(head, member): &(&Function, &Function)| {
                (!head.cancels_in(member), head.equalities.len().max(member.equalities.len()))
            };
            if let Some((head, member)) =
                pairs.filter(|(head, member)| member.cancels_in(head)).min_by_key(rank)
            {
                let found = (index, [1.0, -1.0].map(|sign| head.plus(sign, member)));
                if head.cancels_in(member) {
                    return Some(found);
                }
                partial.extend((partial.len() < 2).then_some(found));
            }
        }
        // Several members in one head, as in `|(x, y)| <= 1 - x - y`, are a plain cone.
        partial.pop().filter(|_| partial.is_empty())
    }

    /// The function, and what equalities of up to `longest` terms say that its one variable is.
    fn forms(&self, function: Function, longest: usize) -> Vec<Function> {
        let (mut forms, mut next) = (vec![function], 0);
        while let Some(function) = forms.get(next) {
            let found: Vec<Function> = self.definitions(function, longest).collect();
            forms.extend(found);
            next += 1;
        }
        forms
    }

    /// A side that an equality fixes, or ties to one integer, in those terms. It is then known to
    /// be a constant, or to be exactly zero when the integer is.
    fn in_integers(&self, side: Function) -> Function {
        let is_rigid = |function: &Function| {
            function.terms.iter().all(|term| self.model.variables.domain[term.index()].integer)
        };
        let defined = if is_rigid(&side) { None } else { self.definitions(&side, 2).find(is_rigid) };
        defined.unwrap_or(side)
    }

    /// A function of one variable with that variable replaced, by each equality not yet used.
    fn definitions(&self, function: &Function, longest: usize) -> impl Iterator<Item = Function> {
        let (rows, variables) = (&self.model.rows, &self.model.variables);
        let entries = match function.terms[..] {
            [only] if function.equalities.len() < LONGEST_CHAIN => self.of(only.index()),
            _ => &[],
        };
        let is_new = |entry: &&Term| function.equalities.iter().all(|used| used.variable != entry.variable);
        let is_short = move |entry: &&Term| rows.linear.get(entry.index()).len() <= longest;
        entries.iter().take(MOST_EQUALITIES).filter(is_new).filter(is_short).map(move |entry| {
            let (row, replaced) = (entry.index(), function.terms[0]);
            let multiple = -replaced.coefficient / entry.coefficient;
            let (mut terms, mut constant) = (Vec::new(), function.constant - multiple * rows.upper[row]);
            for term in rows.linear.get(row).iter().filter(|term| term.variable != replaced.variable) {
                match variables.hull(term.index()) {
                    (lower, upper) if lower == upper => constant += multiple * term.coefficient * lower,
                    _ => terms.push(term.times(multiple)),
                }
            }
            let equalities = function.equalities.iter().copied().chain([Term::new(row, multiple)]).collect();
            Function { terms, constant, equalities }
        })
    }
}

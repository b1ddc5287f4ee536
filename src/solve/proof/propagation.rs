//! Bound propagation: what fixing some variables does to the others, and whether any point is left.

use super::certificate::{Evidence, Infeasibility};
use crate::analysis::{Bounds, Cone};
use crate::model::{Bilinear, Form};
use crate::numeric::{Interval, Lists, Rounding, Slack, Term, distinct};
use crate::solve::program::{Disjunctions, Frame, Implication, Linear, Program};
use crate::solve::tolerances::integer::{
    CANCELLED, LEAST_TIGHTENING, LONGEST_PLAIN_ROW, NODE_PRIMAL_TOLERANCE, PROPAGATION_VISITS, WHOLE_BOUND,
};
use crate::solve::tolerances::nonconvex::FARTHEST;
use crate::solve::tolerances::proof::LEAST_MEMBER;

const EMPTY: Infeasibility = Infeasibility(Evidence::Propagation);

pub(crate) fn crossed_bounds(linear: &Linear) -> Option<Infeasibility> {
    linear.is_plainly_infeasible().then_some(EMPTY)
}

/// Whether the rows hold a side of a cone at zero while a member cannot be, as in `x y >= 1` with `x <= 0`.
/// No multipliers can show that, since points come ever closer to feasible.
pub(crate) fn closed_cone(Program { linear, cones, .. }: &Program) -> Option<Infeasibility> {
    let mut rotated = cones.iter().filter(|cone| cone.form == Form::Rotated).peekable();
    let bounds = rotated.peek().map(|_| linear.propagated(linear.bounds()))?;
    let is_nonzero = |Interval { low, high }| low.max(-high) > LEAST_MEMBER;
    let is_closed = |cone: &Cone| cone.sides.iter().any(|side| bounds.of_affine(side).high <= 0.0);
    rotated
        .any(|cone| is_closed(cone) && cone.y.iter().any(|y| is_nonzero(bounds.of_affine(y))))
        .then_some(EMPTY)
}

pub(crate) struct Propagator<'a> {
    pub linear: &'a Linear,
    pub disjunctions: &'a Disjunctions,
    pub integers: Vec<usize>,
    /// The integers, and the variables that a disjunction may force to zero: all that is branched on.
    pub decisions: Vec<usize>,
    pub bilinear: &'a [Bilinear],
    /// The products' factors, on which the search branches too.
    pub factors: Vec<usize>,
    /// Where each variable's zero lies in the frame.
    pub zero: Vec<f64>,
    /// For each variable, the rows that are worth a visit when it moves. Implications and products are numbered after them.
    watchers: Lists<usize>,
}

impl<'a> Propagator<'a> {
    pub fn new(frame: &'a Frame<'a>) -> Self {
        let (linear, disjunctions) = (&frame.program.linear, &frame.base.disjunctions);
        let integers: Vec<usize> = (0..linear.columns()).filter(|&j| linear.integer[j]).collect();
        let decisions = distinct(integers.iter().copied().chain(disjunctions.zeroable()));
        // A long row that defines a free variable tells nothing about the integers.
        let is_free = |term: &Term| {
            linear.lower[term.index()].is_infinite() && linear.upper[term.index()].is_infinite()
        };
        let is_telling = |terms: &[Term]| terms.len() <= LONGEST_PLAIN_ROW || !terms.iter().any(is_free);
        let rows = linear.rows.iter().enumerate().filter(|(_, terms)| is_telling(terms));
        let in_rows = rows.flat_map(|(row, terms)| terms.iter().map(move |term| (term.index(), row)));
        let in_rules = disjunctions
            .implications
            .iter()
            .enumerate()
            .flat_map(|(index, rule)| [rule.binary, rule.zeroed].map(|j| (j, linear.rows.len() + index)));
        let (bilinear, first) =
            (&frame.program.bilinear, linear.rows.len() + disjunctions.implications.len());
        let in_products =
            bilinear.iter().zip(first..).flat_map(|(term, index)| term.variables().map(|j| (j, index)));
        let watchers = Lists::grouped(
            linear.columns(),
            in_rows.chain(in_rules).chain(in_products).collect::<Vec<_>>().into_iter(),
        );
        let factors = distinct(bilinear.iter().flat_map(|term| term.factors));
        let zero = frame.point_here(&vec![0.0; linear.columns()]);
        Self { linear, disjunctions, integers, decisions, bilinear, factors, zero, watchers }
    }

    /// Tightens `bounds` after the given variables' have changed.
    pub fn propagate(
        &self,
        bounds: &mut Bounds,
        changed: impl IntoIterator<Item = usize>,
    ) -> Result<(), Infeasibility> {
        let first_product = self.linear.rows.len() + self.disjunctions.implications.len();
        let count = first_product + self.bilinear.len();
        let (mut queue, mut is_queued) = (std::collections::VecDeque::new(), vec![false; count]);
        let mut moved: Vec<usize> = changed.into_iter().collect();
        for _ in 0..PROPAGATION_VISITS * (count + 1) {
            for j in moved.drain(..) {
                if bounds.lower[j] > bounds.upper[j] {
                    return Err(EMPTY);
                }
                queue.extend(
                    self.watchers.get(j).iter().filter(|&&row| !std::mem::replace(&mut is_queued[row], true)),
                );
            }
            let Some(row): Option<usize> = queue.pop_front() else { break };
            is_queued[row] = false;
            if let Some(term) = row.checked_sub(first_product).map(|index| &self.bilinear[index]) {
                for (j, range) in term.variables().into_iter().zip(term.propagated(bounds)) {
                    self.limit(Term::new(j, 1.0), range.high, bounds, &mut moved);
                    self.limit(Term::new(j, -1.0), range.low, bounds, &mut moved);
                }
                continue;
            } else if let Some(index) = row.checked_sub(self.linear.rows.len()) {
                self.imply(self.disjunctions.implications[index], bounds, &mut moved);
                continue;
            }
            let (terms, linear) = (self.linear.rows.get(row), self.linear);
            for (sign, side) in [(1.0, linear.row_upper[row]), (-1.0, -linear.row_lower[row])] {
                if side.is_finite() && !self.tighten(terms, sign, side, bounds, &mut moved) {
                    return Err(EMPTY);
                }
            }
        }
        moved.iter().all(|&j| bounds.lower[j] <= bounds.upper[j]).then_some(()).ok_or(EMPTY)
    }

    /// The same for the points whose linear costs come to at most `most`.
    pub fn propagate_costs(&self, bounds: &mut Bounds, most: f64) -> Result<(), Infeasibility> {
        let costs = if most.is_finite() { self.linear.costs() } else { Vec::new() };
        for _ in 0..PROPAGATION_VISITS {
            let mut moved = Vec::new();
            if !costs.is_empty() && !self.tighten(&costs, 1.0, most, bounds, &mut moved) {
                return Err(EMPTY);
            } else if moved.is_empty() {
                break;
            }
            self.propagate(bounds, moved)?;
        }
        Ok(())
    }

    /// Intersects the variable's bounds with one value, which may leave them crossed.
    pub fn hold(bounds: &mut Bounds, j: usize, value: f64) {
        (bounds.lower[j], bounds.upper[j]) = (bounds.lower[j].max(value), bounds.upper[j].min(value));
    }

    fn imply(
        &self,
        Implication { binary, value, zeroed }: Implication,
        bounds: &mut Bounds,
        moved: &mut Vec<usize>,
    ) {
        let (on, off, zero) = (self.zero[binary] + value, self.zero[binary] + 1.0 - value, self.zero[zeroed]);
        let is_at = |j: usize, value: f64| bounds.lower[j] == value && bounds.upper[j] == value;
        if is_at(binary, on) && !is_at(zeroed, zero) {
            Self::hold(bounds, zeroed, zero);
            moved.push(zeroed);
        } else if (bounds.lower[zeroed] > zero || bounds.upper[zeroed] < zero) && !is_at(binary, off) {
            Self::hold(bounds, binary, off);
            moved.push(binary);
        }
    }

    /// Uses `sign * terms . x <= side`, and errs on the wide side of its own rounding.
    fn tighten(
        &self,
        terms: &[Term],
        sign: f64,
        side: f64,
        bounds: &mut Bounds,
        moved: &mut Vec<usize>,
    ) -> bool {
        let terms = terms.iter().map(|term| term.times(sign));
        let ranges = terms.clone().map(|term| (term, bounds.of(term.index())));
        let Some(slack) = Slack::new(Rounding::Wide(CANCELLED), ranges, side) else { return true };
        if slack.is_missed_by(NODE_PRIMAL_TOLERANCE) {
            return false;
        }
        for term in terms {
            if let Some(limit) = slack.limit(term, bounds.of(term.index())) {
                self.limit(term, limit, bounds, moved);
            }
        }
        true
    }

    /// Bounds the term's variable, from above if its coefficient is positive, unless that gains too little.
    #[inline]
    fn limit(&self, term: Term, limit: f64, bounds: &mut Bounds, moved: &mut Vec<usize>) {
        let (j, a, range) = (term.index(), term.coefficient, bounds.of(term.index()));
        // All three are bounds on `sign(a) x`.
        let (mut limit, floor, old) =
            if a > 0.0 { (limit, range.low, range.high) } else { (-limit, -range.high, -range.low) };
        if self.linear.integer[j] {
            limit = (limit + WHOLE_BOUND).floor();
        } else {
            // Within the LP's tolerance of the other end is not yet a contradiction.
            if limit < floor && a.abs() * (floor - limit) <= NODE_PRIMAL_TOLERANCE {
                limit = floor;
            }
            if old.is_finite() && old - limit < LEAST_TIGHTENING * (old - floor).min(old.abs().max(1.0)) {
                return;
            }
        }
        // Products can square a bound at each visit, until it overflows.
        if limit < old && (self.bilinear.is_empty() || limit > -FARTHEST || limit < floor) {
            *if a > 0.0 { &mut bounds.upper[j] } else { &mut bounds.lower[j] } = a.signum() * limit + 0.0;
            moved.push(j);
        }
    }
}

//! Bound propagation: what fixing some variables does to the others.

use crate::conic::Bounds;
use crate::model::{Lists, Term};
use crate::solve::program::{Disjunctions, Frame, Implication, Linear};
use crate::solve::tolerances::integer::{
    CANCELLED, LEAST_TIGHTENING, LONGEST_PLAIN_ROW, NODE_PRIMAL_TOLERANCE, PROPAGATION_VISITS, WHOLE_BOUND,
};

pub(super) struct Propagator<'a> {
    linear: &'a Linear,
    pub disjunctions: &'a Disjunctions,
    pub integers: Vec<usize>,
    /// The integers, and the variables that a disjunction may force to zero: all that is branched on.
    pub decisions: Vec<usize>,
    /// Where each variable's zero lies in the frame.
    pub zero: Vec<f64>,
    /// For each variable, the rows that are worth a visit when it moves. Implications are numbered after them.
    watchers: Lists<usize>,
}

impl<'a> Propagator<'a> {
    pub fn new(frame: &'a Frame<'a>) -> Self {
        let (linear, disjunctions) = (&frame.program.linear, &frame.base.disjunctions);
        let integers: Vec<usize> = (0..linear.columns()).filter(|&j| linear.integer[j]).collect();
        let mut decisions: Vec<usize> = integers.iter().copied().chain(disjunctions.zeroable()).collect();
        decisions.sort_unstable();
        decisions.dedup();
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
        let watchers =
            Lists::grouped(linear.columns(), in_rows.chain(in_rules).collect::<Vec<_>>().into_iter());
        let zero = frame.point_here(&vec![0.0; linear.columns()]);
        Self { linear, disjunctions, integers, decisions, zero, watchers }
    }

    /// Tightens `bounds` after the given variables' have changed. Returns whether a point may be left.
    pub fn propagate(&self, bounds: &mut Bounds, changed: impl IntoIterator<Item = usize>) -> bool {
        let count = self.linear.rows.len() + self.disjunctions.implications.len();
        let (mut queue, mut is_queued) = (std::collections::VecDeque::new(), vec![false; count]);
        let mut moved: Vec<usize> = changed.into_iter().collect();
        for _ in 0..PROPAGATION_VISITS * (count + 1) {
            for j in moved.drain(..) {
                if bounds.lower[j] > bounds.upper[j] {
                    return false;
                }
                queue.extend(
                    self.watchers.get(j).iter().filter(|&&row| !std::mem::replace(&mut is_queued[row], true)),
                );
            }
            let Some(row): Option<usize> = queue.pop_front() else { break };
            is_queued[row] = false;
            if let Some(index) = row.checked_sub(self.linear.rows.len()) {
                self.imply(self.disjunctions.implications[index], bounds, &mut moved);
                continue;
            }
            let (terms, linear) = (self.linear.rows.get(row), self.linear);
            for (sign, side) in [(1.0, linear.row_upper[row]), (-1.0, -linear.row_lower[row])] {
                if side.is_finite() && !self.tighten(terms, sign, side, bounds, &mut moved) {
                    return false;
                }
            }
        }
        moved.iter().all(|&j| bounds.lower[j] <= bounds.upper[j])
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
        let least = |term: &Term, bounds: &Bounds| {
            let a = sign * term.coefficient;
            a * if a > 0.0 { bounds.lower[term.index()] } else { bounds.upper[term.index()] }
        };
        let (mut slack, mut magnitude, mut unbounded) = (side, side.abs(), 0);
        for part in terms.iter().map(|term| least(term, bounds)) {
            if part.is_finite() {
                (slack, magnitude) = (slack - part, magnitude + part.abs());
            } else {
                unbounded += 1;
            }
        }
        slack += CANCELLED * magnitude;
        if unbounded > 1 || (unbounded == 0 && slack < -NODE_PRIMAL_TOLERANCE) {
            return unbounded > 1;
        }
        for term in terms {
            let (j, a, part) = (term.index(), sign * term.coefficient, least(term, bounds));
            let (lower, upper) = (bounds.lower[j], bounds.upper[j]);
            let room = match unbounded {
                0 if a.abs() * (upper - lower) > slack && lower < upper => slack.max(0.0) + part,
                1 if !part.is_finite() => slack,
                _ => continue,
            };
            // `limit` and `old` are upper bounds on `sign(a) x`.
            let (mut limit, old) = (room / a.abs(), if a > 0.0 { upper } else { -lower });
            if self.linear.integer[j] {
                limit = (limit + WHOLE_BOUND).floor();
            } else {
                let floor = if a > 0.0 { lower } else { -upper };
                // Within the LP's tolerance of the other end is not yet a contradiction.
                if limit < floor && a.abs() * (floor - limit) <= NODE_PRIMAL_TOLERANCE {
                    limit = floor;
                }
                if old.is_finite() && old - limit < LEAST_TIGHTENING * (old - floor).min(old.abs().max(1.0)) {
                    continue;
                }
            }
            if limit < old {
                *if a > 0.0 { &mut bounds.upper[j] } else { &mut bounds.lower[j] } = a.signum() * limit + 0.0;
                moved.push(j);
            }
        }
        true
    }

    /// The program's part of `z`, with its integers whole.
    pub fn rounded(&self, z: &[f64]) -> Vec<f64> {
        let mut z = z[..self.linear.columns()].to_vec();
        self.integers.iter().for_each(|&j| z[j] = z[j].round());
        z
    }

    /// `bounds` with every decision taken as it is at `z`, and its consequences. `None` if they contradict.
    pub fn assignment(&self, bounds: &Bounds, z: &[f64]) -> Option<Bounds> {
        let mut fixed = bounds.clone();
        for &j in &self.integers {
            let value = fixed.clamp(j, z[j].round());
            Self::hold(&mut fixed, j, value);
        }
        for set in &self.disjunctions.sets {
            let weight = |window: &[usize]| window.iter().map(|&j| (z[j] - self.zero[j]).abs()).sum::<f64>();
            let kept = set.members.windows(set.order).max_by(|a, b| weight(a).total_cmp(&weight(b)))?;
            for &j in set.members.iter().filter(|j| !kept.contains(j)) {
                Self::hold(&mut fixed, j, self.zero[j]);
            }
        }
        self.propagate(&mut fixed, self.decisions.iter().copied()).then_some(fixed)
    }

    /// The program's own bounds, with those of `domain` on the decisions and on what it pins down.
    /// The other derived bounds would only add degenerate rows to an engine's work.
    pub fn for_engine(&self, domain: &Bounds, lower: &mut [f64], upper: &mut [f64]) {
        for j in 0..self.linear.columns() {
            (lower[j], upper[j]) = if self.linear.integer[j] {
                (domain.lower[j], domain.upper[j])
            } else if domain.upper[j] - domain.lower[j]
                <= 100.0 * CANCELLED * domain.lower[j].abs().clamp(1.0, 1e3)
            {
                let value = self.zero[j].max(domain.lower[j]).min(domain.upper[j]);
                (value, value)
            } else {
                (self.linear.lower[j], self.linear.upper[j])
            };
        }
    }

    pub fn engine_bounds(&self, domain: &Bounds) -> Bounds {
        let mut bounds = self.linear.bounds();
        self.for_engine(domain, &mut bounds.lower, &mut bounds.upper);
        bounds
    }

    /// The decisions of an assignment, as a key.
    pub fn fingerprint(&self, fixed: &Bounds) -> u64 {
        use std::hash::{BuildHasher, Hasher};
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        for &j in &self.decisions {
            let is_pinned = fixed.lower[j] == fixed.upper[j];
            hasher.write_u64(if is_pinned { (fixed.lower[j] + 0.0).to_bits() } else { u64::MAX });
        }
        hasher.finish()
    }
}

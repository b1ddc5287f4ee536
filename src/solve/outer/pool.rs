//! The cuts of a search tree. One that stays slack leaves the LP; if it was dear to find, it waits in a
//! pool, and comes back when a point violates it.

use std::collections::VecDeque;

use super::{Inequality, Master};
use crate::numeric::{Affine, Lists};
use crate::solve::program::Linear;
use crate::solve::tolerances::integer::{LEAST_VIOLATION, POOL_SIZE};
use crate::solve::tolerances::tree::{OLD, RETIRING_SHARE};

#[derive(Clone, Copy)]
struct Entry {
    /// LPs since it last had a multiplier.
    age: u32,
    is_prized: bool,
}

#[derive(Clone)]
pub(crate) struct Pool {
    /// The LP's rows before its cuts.
    fixed_rows: usize,
    entries: Vec<Entry>,
    /// The oldest first.
    waiting: VecDeque<Inequality>,
}

impl Pool {
    /// The master's LP, whose cuts are the first to be looked after. `extend` may add rows that stay.
    pub fn from_master(master: &Master, extend: impl FnOnce(&mut Linear)) -> (Linear, Self) {
        let mut lp = master.lp.clone();
        lp.truncate_rows(lp.rows.len() - master.cuts.len());
        extend(&mut lp);
        let mut pool = Self { fixed_rows: lp.rows.len(), entries: Vec::new(), waiting: VecDeque::new() };
        for &cut in &master.cuts {
            pool.add(&mut lp, master.inequality(cut), false);
        }
        pool.entries.iter_mut().for_each(|entry| entry.age = OLD / 2);
        (lp, pool)
    }

    pub fn len(&self) -> usize {
        self.waiting.len()
    }

    pub fn add(&mut self, lp: &mut Linear, cut: Inequality, is_prized: bool) {
        lp.add_row(cut.terms, f64::NEG_INFINITY, cut.side);
        self.entries.push(Entry { age: 0, is_prized });
    }

    pub fn age(&mut self, multipliers: &[f64]) {
        for (entry, &multiplier) in self.entries.iter_mut().zip(&multipliers[self.fixed_rows..]) {
            entry.age = if multiplier == 0.0 { entry.age + 1 } else { 0 };
        }
    }

    pub fn age_by_slack(&mut self, lp: &Linear, z: &[f64]) {
        for (entry, row) in self.entries.iter_mut().zip(self.fixed_rows..) {
            let excess = Affine { terms: lp.rows.get(row), constant: -lp.row_upper[row] }.at(z);
            entry.age = if excess < -LEAST_VIOLATION { entry.age + 1 } else { 0 };
        }
    }

    /// Removes the old cuts, if they are enough to pay for a new factorisation, and tells which rows those
    /// were. Only rows that are slack at `z` may go, since the basis must survive.
    pub fn retire(&mut self, lp: &mut Linear, z: &[f64]) -> Option<Vec<bool>> {
        let is_old = |entry: &Entry| entry.age >= OLD;
        let enough = (RETIRING_SHARE * lp.rows.len() as f64) as usize;
        if self.entries.iter().filter(|entry| is_old(entry)).count() <= enough {
            return None;
        }
        let mut is_removed = vec![false; lp.rows.len()];
        let mut kept = (Lists::default(), Vec::new());
        for (entry, row) in std::mem::take(&mut self.entries).into_iter().zip(self.fixed_rows..) {
            let (terms, side) = (lp.rows.get(row), lp.row_upper[row]);
            let activity = || terms.iter().map(|term| term.coefficient * z[term.index()]).sum::<f64>();
            is_removed[row] = is_old(&entry) && activity() < side - LEAST_VIOLATION;
            if !is_removed[row] {
                kept.0.push(terms.iter().copied());
                kept.1.push(side);
                self.entries
                    .push(Entry { age: if is_old(&entry) { entry.age / 2 } else { entry.age }, ..entry });
            } else if entry.is_prized {
                self.waiting.push_back(Inequality { terms: terms.to_vec(), side });
            }
        }
        self.waiting.drain(..self.waiting.len().saturating_sub(POOL_SIZE));
        lp.truncate_rows(self.fixed_rows);
        for (terms, side) in kept.0.iter().zip(kept.1) {
            lp.add_row(terms.iter().copied(), f64::NEG_INFINITY, side);
        }
        Some(is_removed)
    }

    /// Takes out the waiting cuts that `z` violates by more than `least`.
    pub fn take_violated(&mut self, z: &[f64], least: f64) -> Vec<Inequality> {
        let mut violated = Vec::new();
        self.waiting.retain(|cut| {
            cut.excess(z) <= least || {
                violated.push(cut.clone());
                false
            }
        });
        violated
    }
}

//! Rounds of Gomory's cuts at the root, from single rows and from the tableau.

use super::branching;
use super::relaxation::Relaxed;
use super::worker::Worker;
use crate::numeric::{Term, coefficient};
use crate::solve::outer::{Equation, Inequality};
use crate::solve::proof::Proof;
use crate::solve::tolerances::integer::INTEGRALITY;
use crate::solve::tolerances::tree::{
    COLUMNS_PER_TERM, CUTS_PER_ROUND, DIVISORS, LEAST_DEPTH, LEAST_ROOT_GAIN, MOST_ROOT_ROUNDS, PARALLEL,
    ROOT_PATIENCE, SHORT_CUT, WIDEST_GAP,
};

impl Worker<'_> {
    /// Cuts for as long as that closes a fair share of the gap.
    pub fn cut_root(&mut self, proof: &Proof<'_>, until: f64) {
        let (root, mut values) = (self.root, Vec::new());
        for _ in 0..MOST_ROOT_ROUNDS {
            let cutoff = self.cutoff(proof);
            let Relaxed::Solved(solved) = self.relaxation.by_lp(proof.session, &root.domain, cutoff) else {
                return;
            };
            let gap = (cutoff - solved.value).min(WIDEST_GAP * solved.value.abs().max(1.0));
            values.push(solved.value);
            let has_stalled = values
                .iter()
                .nth_back(ROOT_PATIENCE)
                .is_some_and(|before| solved.value - before < LEAST_ROOT_GAIN * gap);
            let fractional = branching::fractional(&root.propagator, &root.domain, &solved.z);
            if has_stalled || fractional.is_empty() || self.relaxation.work >= until {
                return;
            }
            let cuts = self.roundings(&solved.z, fractional);
            self.relaxation.tidy(&solved.z);
            if self.relaxation.add(cuts, true) + self.separate_fractional(&solved, cutoff) == 0 {
                return;
            }
        }
    }

    /// The deepest cuts that are sparse, and not nearly parallel.
    fn roundings(&mut self, z: &[f64], mut fractional: Vec<usize>) -> Vec<Inequality> {
        let root = self.root;
        let middle = |j: usize| (z[j].rem_euclid(1.0) - 0.5).abs();
        fractional.sort_by(|&a, &b| middle(a).total_cmp(&middle(b)));
        fractional.truncate(CUTS_PER_ROUND);
        let tableau = self.relaxation.tableau(&fractional);
        let lp = self.relaxation.lp();
        let depth = |cut: &Inequality| cut.excess(z) / length(cut);
        let of_tableau =
            tableau.iter().filter_map(|weights| Equation::new(lp, &root.domain, z, weights)?.cut(1.0));
        let of_row = |row: usize| {
            let is_fractional =
                |term: &&Term| lp.integer[term.index()] && middle(term.index()) < 0.5 - INTEGRALITY;
            let mut divisors = lp.rows.get(row).iter().filter(is_fractional).take(DIVISORS).peekable();
            divisors.peek()?;
            let equation = Equation::new(lp, &root.domain, z, &[Term::new(row, 1.0)])?;
            let cuts =
                divisors.flat_map(|term| [1.0, 0.5].map(|part| equation.cut(part * term.coefficient.abs())));
            cuts.flatten().max_by(|a, b| depth(a).total_cmp(&depth(b)))
        };
        let longest = SHORT_CUT + lp.columns() / COLUMNS_PER_TERM;
        let of_rows = (0..root.frame.program.linear.rows.len()).filter_map(of_row);
        let mut found: Vec<(f64, Inequality)> = of_rows
            .chain(of_tableau.filter(|cut| cut.terms.len() <= longest))
            .map(|cut| (depth(&cut), cut))
            .filter(|(depth, _)| *depth > LEAST_DEPTH)
            .collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut chosen: Vec<Inequality> = Vec::new();
        for (_, cut) in found {
            if chosen.len() < CUTS_PER_ROUND && chosen.iter().all(|other| cosine(&cut, other) < PARALLEL) {
                chosen.push(cut);
            }
        }
        chosen
    }
}

fn length(cut: &Inequality) -> f64 {
    cut.terms.iter().map(|term| term.coefficient.powi(2)).sum::<f64>().sqrt()
}

fn cosine(a: &Inequality, b: &Inequality) -> f64 {
    let shared = |term: &Term| Some(term.coefficient * coefficient(&b.terms, term.index())?);
    a.terms.iter().filter_map(shared).sum::<f64>() / (length(a) * length(b))
}

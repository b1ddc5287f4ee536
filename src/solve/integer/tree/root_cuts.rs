//! Rounds of Gomory's cuts at the root, from single rows and from the tableau.

use super::branching;
use super::relaxation::Relaxed;
use super::worker::Worker;
use crate::model::Term;
use crate::solve::outer::{Equation, Inequality};
use crate::solve::proof::Proof;
use crate::solve::tolerances::integer::{INTEGRALITY, tune};

impl Worker<'_> {
    /// Cuts for as long as that closes a fair share of the gap.
    pub fn cut_root(&mut self, proof: &Proof<'_>) {
        let (root, mut values) = (self.root, Vec::new());
        for _ in 0..tune!("GROUNDS", 30.0) as usize {
            let cutoff = self.cutoff(proof);
            let Relaxed::Solved(solved) = self.relaxation.by_lp(proof.session, &root.domain, cutoff) else {
                return;
            };
            let gap = (cutoff - solved.value).min(0.1 * solved.value.abs().max(1.0));
            values.push(solved.value);
            if tune!("DEBUG", 0.0) > 1.0 {
                eprintln!("root {} cutoff {cutoff} {:?}", solved.value, self.relaxation.rows());
            }
            let has_stalled =
                values.len() > 3 && solved.value - values[values.len() - 4] < tune!("GSTALL", 0.05) * gap;
            let fractional = branching::fractional(&root.propagator, &root.domain, &solved.z);
            if has_stalled || fractional.is_empty() {
                return;
            }
            let cuts = self.roundings(&solved.z, fractional);
            self.relaxation.tidy(&solved.z);
            if self.relaxation.add(cuts, true) + self.relaxation.separate(&solved.z, tune!("FRACVIOL", 1e-5))
                == 0
            {
                return;
            }
        }
    }

    /// The deepest cuts that are sparse, and not nearly parallel.
    fn roundings(&mut self, z: &[f64], mut fractional: Vec<usize>) -> Vec<Inequality> {
        let root = self.root;
        let middle = |j: usize| (z[j].rem_euclid(1.0) - 0.5).abs();
        fractional.sort_by(|&a, &b| middle(a).total_cmp(&middle(b)));
        fractional.truncate(tune!("GMOST", 100.0) as usize);
        let tableau = self.relaxation.tableau(&fractional);
        let lp = self.relaxation.lp();
        let depth = |cut: &Inequality| cut.excess(z) / length(cut);
        let of_tableau =
            tableau.iter().filter_map(|weights| Equation::new(lp, &root.domain, z, weights)?.cut(1.0));
        let of_row = |row: usize| {
            let is_fractional =
                |term: &&Term| lp.integer[term.index()] && middle(term.index()) < 0.5 - INTEGRALITY;
            let mut divisors = lp.rows.get(row).iter().filter(is_fractional).take(8).peekable();
            divisors.peek()?;
            let equation = Equation::new(lp, &root.domain, z, &[Term::new(row, 1.0)])?;
            let cuts =
                divisors.flat_map(|term| [1.0, 0.5].map(|part| equation.cut(part * term.coefficient.abs())));
            cuts.flatten().max_by(|a, b| depth(a).total_cmp(&depth(b)))
        };
        let longest = (tune!("GLEN", 20.0) + tune!("GDENS", 0.05) * lp.columns() as f64) as usize;
        let of_rows = (0..root.frame.program.linear.rows.len()).filter_map(of_row);
        let mut found: Vec<(f64, Inequality)> = of_rows
            .chain(of_tableau.filter(|cut| cut.terms.len() <= longest))
            .map(|cut| (depth(&cut), cut))
            .filter(|(depth, _)| *depth > 1e-3)
            .collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut chosen: Vec<Inequality> = Vec::new();
        for (_, cut) in found {
            if chosen.len() < tune!("GMOST", 100.0) as usize
                && chosen.iter().all(|other| cosine(&cut, other) < 0.9)
            {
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
    let shared = |term: &Term| {
        let place = b.terms.binary_search_by_key(&term.variable, |other| other.variable).ok()?;
        Some(term.coefficient * b.terms[place].coefficient)
    };
    a.terms.iter().filter_map(shared).sum::<f64>() / (length(a) * length(b))
}

//! From the multipliers of a master's cuts back to those of the cones.

use super::master::{Group, Master};
use crate::analysis::Cone;
use crate::solve::program::{Multipliers, Program, Tangent};

impl Master {
    /// The program's multipliers that the LP's multipliers add up to.
    pub fn multipliers(&self, program: &Program, duals: &[f64]) -> Multipliers {
        let mut sums = vec![([0.0; 2], 0.0, 0.0); self.pieces.len()];
        for (&cut, &dual) in
            self.cuts.iter().zip(&duals[duals.len() - self.cuts.len()..]).filter(|(_, dual)| **dual > 0.0)
        {
            let (tangent, sum) = (self.tangent_of(cut), &mut sums[cut.piece]);
            sum.0.iter_mut().zip(&tangent.normal).for_each(|(sum, value)| *sum += dual * value);
            (sum.1, sum.2) = (sum.1 + dual * tangent.on_p, sum.2 + dual * tangent.on_q);
        }
        let tangent = |(group, cone): (&Group, &Cone)| {
            let sums = &sums[group.pieces.clone()];
            let tangent = match group.sum_row {
                None => {
                    Tangent { normal: sums[0].0[..cone.rank()].to_vec(), on_p: sums[0].1, on_q: sums[0].2 }
                }
                Some(row) => Tangent {
                    normal: sums.iter().map(|sum| sum.0[0] * (sums.len() as f64).sqrt()).collect(),
                    on_p: duals[row],
                    on_q: sums.iter().map(|sum| sum.2).sum(),
                },
            };
            tangent.valid(cone)
        };
        Multipliers {
            rows: duals[..self.own.1].to_vec(),
            tangents: self.groups.iter().zip(&program.cones).map(tangent).collect(),
        }
    }
}

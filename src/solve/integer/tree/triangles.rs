//! Cuts on three products that pair three factors, as in a dense quadratic objective (Padberg).
//!
//! With each factor as its share `s` of its range, and `S` for the product of two shares,
//!
//! ```text
//! s1 + s2 + s3 - S12 - S13 - S23 <= 1        S12 + S13 - S23 <= s1
//! ```
//!
//! Each is linear in every share and holds at the box's corners, so it holds all over the box. No envelope implies it.

use foldhash::HashMap;

use crate::analysis::Bounds;
use crate::model::Bilinear;
use crate::numeric::{Affines, Interval, Lists, Term, combination};
use crate::solve::outer::Inequality;
use crate::solve::tolerances::nonconvex::{
    LEAST_TRIANGLE, MOST_TRIANGLES, TRIANGLE_ROOM, TRIANGLES_PER_PRODUCT, TRIANGLES_PER_ROUND, WIDEST_SIDE,
};

/// The weights on the shares of the three factors, and then on the products opposite them. Last is the right side.
type Facet = ([f64; 6], f64);

const FACETS: [Facet; 4] = [
    ([1.0, 1.0, 1.0, -1.0, -1.0, -1.0], 1.0),
    ([-1.0, 0.0, 0.0, -1.0, 1.0, 1.0], 0.0),
    ([0.0, -1.0, 0.0, 1.0, -1.0, 1.0], 0.0),
    ([0.0, 0.0, -1.0, 1.0, 1.0, -1.0], 0.0),
];

pub(super) struct Triangles {
    /// Each share and each product of two, as a function of the LP's variables.
    functions: Affines,
    /// The places of each triangle's six.
    triangles: Vec<[usize; 6]>,
}

impl Triangles {
    pub fn new(terms: &[Bilinear], domain: &Bounds) -> Self {
        let is_usable = |range: &Interval| {
            range.width() > range.abs().high.max(1.0) / WIDEST_SIDE && range.width() < WIDEST_SIDE
        };
        let (mut functions, mut shares, mut edges) = (Affines::default(), HashMap::default(), Vec::new());
        for term in terms.iter().filter(|term| !term.is_square() && term.ranges(domain).iter().all(is_usable))
        {
            let mut ends = term.factors.map(|j| {
                *shares.entry(j).or_insert_with(|| {
                    let range = domain.of(j);
                    functions.push([Term::new(j, range.width().recip())], -range.low / range.width());
                    functions.len() - 1
                })
            });
            ends.sort_unstable();
            edges.push((ends, functions.len()));
            // The product less its plane at the lowest corner.
            let [x, y] = term.ranges(domain);
            let (excess, area) = (term.estimate([x.low, y.low]), x.width() * y.width());
            functions.push(excess.terms.iter().map(|term| term.times(area.recip())), excess.constant / area);
        }
        let later = Lists::grouped(functions.len(), edges.iter().map(|&([x, y], xy)| (x, (y, xy))));
        let places: HashMap<[usize; 2], usize> = edges.iter().copied().collect();
        let wedges =
            edges.iter().flat_map(|&([x, y], xy)| later.get(y).iter().map(move |&(z, yz)| [x, y, z, yz, xy]));
        let closed = |[x, y, z, yz, xy]: [usize; 5]| Some([x, y, z, yz, *places.get(&[x, z])?, xy]);
        Self { triangles: wedges.take(MOST_TRIANGLES).filter_map(closed).collect(), functions }
    }

    pub fn len(&self) -> usize {
        self.triangles.len()
    }

    /// Those that `z` violates the most.
    pub fn violated(&self, z: &[f64]) -> Vec<Inequality> {
        let values = if self.triangles.is_empty() { Vec::new() } else { self.functions.at(z) };
        let mut found = Vec::new();
        for places in &self.triangles {
            for facet @ (weights, side) in &FACETS {
                let excess =
                    weights.iter().zip(places).map(|(weight, &place)| weight * values[place]).sum::<f64>()
                        - side;
                found.extend((excess > LEAST_TRIANGLE).then_some((excess, places, facet)));
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut uses = vec![0; values.len()];
        let fresh = found.into_iter().filter(|(_, places, _)| {
            let is_fresh = places[3..].iter().all(|&product| uses[product] < TRIANGLES_PER_PRODUCT);
            places[3..].iter().for_each(|&product| uses[product] += usize::from(is_fresh));
            is_fresh
        });
        let cuts = fresh.take(TRIANGLES_PER_ROUND).map(|(_, places, &(weights, side))| {
            let (terms, constant) =
                combination(weights.into_iter().zip(places.map(|place| self.functions.get(place))));
            Inequality { terms, side: side - constant + TRIANGLE_ROOM }
        });
        cuts.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn true_products_pass_and_the_envelopes_best_point_does_not() {
        let domain = Bounds {
            lower: vec![-1.0, 2.0, 10.0, 0.0, 0.0, 0.0],
            upper: vec![3.0, 3.0, 12.0, 0.0, 0.0, 0.0],
        };
        let centres = [0.0, 0.0, 10.0];
        let terms = [(3, [0, 1]), (4, [0, 2]), (5, [1, 2])].map(|(result, factors)| Bilinear {
            result,
            factors,
            centres: factors.map(|j: usize| centres[j]),
            needs: [true; 2],
        });
        let triangles = Triangles::new(&terms, &domain);
        let at = |shares: [f64; 3]| {
            let mut z: Vec<f64> =
                (0..6).map(|j| domain.lower[j] + shares[j % 3] * domain.of(j).width()).collect();
            terms.iter().for_each(|term| z[term.result] = term.at(&z));
            z
        };
        let mut lowest = at([0.5; 3]);
        terms.iter().for_each(|term| {
            lowest[term.result] -= term.factors.map(|j| domain.of(j).width()).iter().product::<f64>() / 4.0
        });
        let cuts = triangles.violated(&lowest);
        assert!((cuts[0].excess(&lowest) - 0.5).abs() < 1e-6);
        for corner in 0..27u32 {
            let z = at([1, 3, 9].map(|place| f64::from(corner / place % 3) / 2.0));
            assert!(triangles.violated(&z).is_empty() && cuts[0].excess(&z) <= 0.0);
        }
    }
}

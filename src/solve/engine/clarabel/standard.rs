//! Clarabel's standard form, and its presolve.
//!
//! An equality `a . x = b` can be solved for one variable `j`, which is then substituted everywhere else. Modelling
//! tools put each slack, and each member of a cone, behind such an equality. Removing the pair takes two rows off the
//! system that every iteration factorises. The equality's multiplier follows from stationarity in `j`.

use clarabel::solver::SupportedConeT;

use crate::numeric::{Affine, Lists, ROW_ROUNDINGS, Term, largest_coefficient, merge_cancelling};
use crate::solve::tolerances::engines::clarabel::{LEAST_PIVOT, LEAST_REDUCTION};

/// Minimise `x'Hx / 2 + cost . x + constant`, with `sides - rows x` in the cones.
pub(super) struct Standard {
    /// The columns of the upper triangle.
    pub hessian: Lists<Term>,
    pub cost: Vec<f64>,
    pub constant: f64,
    pub rows: Lists<Term>,
    pub sides: Vec<f64>,
    pub cones: Vec<SupportedConeT<f64>>,
}

/// Equalities with the terms that they are solved for. None holds another's variable.
pub(super) struct Pivots(Vec<(usize, Term)>);

fn length(cone: &SupportedConeT<f64>) -> usize {
    match cone {
        SupportedConeT::ZeroConeT(length)
        | SupportedConeT::NonnegativeConeT(length)
        | SupportedConeT::SecondOrderConeT(length) => *length,
        _ => 0,
    }
}

impl Standard {
    /// Those that add no coefficient on balance, if there are enough to matter.
    pub fn pivots(&self) -> Option<Pivots> {
        let mut uses = vec![0usize; self.cost.len()];
        self.rows.items.iter().for_each(|term| uses[term.index()] += 1);
        let mut must_stay: Vec<bool> = self.hessian.iter().map(|column| !column.is_empty()).collect();
        self.hessian.items.iter().for_each(|term| must_stay[term.index()] = true);
        let (mut is_gone, mut pivots) = (vec![false; self.cost.len()], Vec::new());
        let is_equality =
            |cone| std::iter::repeat_n(matches!(cone, &SupportedConeT::ZeroConeT(_)), length(cone));
        for ((row, terms), is_equality) in
            self.rows.iter().enumerate().zip(self.cones.iter().flat_map(is_equality))
        {
            if !is_equality || terms.iter().any(|term| is_gone[term.index()]) {
                continue;
            }
            let least = LEAST_PIVOT * largest_coefficient(terms);
            let may_go = |term: &&Term| {
                let others = uses[term.index()] - 1;
                !must_stay[term.index()]
                    && term.coefficient.abs() > least
                    && (terms.len() - 1) * others <= terms.len() + others
            };
            if let Some(&pivot) = terms.iter().filter(may_go).min_by_key(|term| uses[term.index()]) {
                terms.iter().for_each(|term| must_stay[term.index()] = true);
                is_gone[pivot.index()] = true;
                pivots.push((row, pivot));
            }
        }
        let count = pivots.len() as f64;
        (count > LEAST_REDUCTION * self.sides.len() as f64 && pivots.len() < self.cost.len())
            .then_some(Pivots(pivots))
    }

    /// For each variable its pivot, if it has one; and for each row whether it stays.
    fn marks(&self, Pivots(pivots): &Pivots) -> (Vec<Option<(usize, f64)>>, Vec<bool>) {
        let (mut pivot_of, mut stays) = (vec![None; self.cost.len()], vec![true; self.sides.len()]);
        for &(row, pivot) in pivots {
            (pivot_of[pivot.index()], stays[row]) = (Some((row, pivot.coefficient)), false);
        }
        (pivot_of, stays)
    }

    pub fn without(&self, pivots: &Pivots) -> Self {
        let (pivot_of, stays) = self.marks(pivots);
        let kept: Vec<usize> = (0..self.cost.len()).filter(|&j| pivot_of[j].is_none()).collect();
        let mut places = vec![0; self.cost.len()];
        kept.iter().enumerate().for_each(|(place, &j)| places[j] = place);
        let moved = |term: &Term| Term::new(places[term.index()], term.coefficient);
        // The new terms of a linear function, and its constant.
        let substituted = |terms: &[Term]| {
            let (mut parts, mut constant) = (Vec::with_capacity(terms.len()), 0.0);
            for term in terms {
                let Some((row, pivot)) = pivot_of[term.index()] else {
                    parts.push(moved(term));
                    continue;
                };
                let others = self.rows.get(row).iter().filter(|other| other.variable != term.variable);
                parts.extend(others.map(|other| moved(other).times(-term.coefficient / pivot)));
                constant += term.coefficient / pivot * self.sides[row];
            }
            (merge_cancelling(parts, ROW_ROUNDINGS * f64::EPSILON), constant)
        };
        let (mut hessian, mut rows, mut sides) = (Lists::default(), Lists::default(), Vec::new());
        kept.iter().for_each(|&j| hessian.push(self.hessian.get(j).iter().map(moved)));
        for (row, terms) in self.rows.iter().enumerate().filter(|&(row, _)| stays[row]) {
            let mut constant = 0.0;
            if terms.iter().all(|term| pivot_of[term.index()].is_none()) {
                rows.push(terms.iter().map(moved));
            } else {
                let new;
                (new, constant) = substituted(terms);
                rows.push(new);
            }
            sides.push(self.sides[row] - constant);
        }
        let costs = self.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0);
        let (costs, constant) = substituted(&costs.map(|(j, &cost)| Term::new(j, cost)).collect::<Vec<_>>());
        let mut cost = vec![0.0; kept.len()];
        costs.iter().for_each(|term| cost[term.index()] = term.coefficient);
        let mut stays = stays.into_iter();
        let shortened = |cone: &SupportedConeT<f64>| {
            let left = stays.by_ref().take(length(cone)).filter(|&stays| stays).count();
            (left > 0)
                .then(|| if left < length(cone) { SupportedConeT::ZeroConeT(left) } else { cone.clone() })
        };
        let cones = self.cones.iter().filter_map(shortened).collect();
        Self { hessian, cost, constant: self.constant + constant, rows, sides, cones }
    }

    /// The point and the multipliers here, given those [`without`](Self::without) the pivots. A certificate of
    /// infeasibility balances no costs.
    pub fn postsolve(&self, pivots: &Pivots, [x, z]: [Vec<f64>; 2], is_certificate: bool) -> [Vec<f64>; 2] {
        let (pivot_of, stays) = self.marks(pivots);
        let spread = |values: Vec<f64>, stays: &mut dyn Iterator<Item = bool>| -> Vec<f64> {
            let mut values = values.into_iter();
            stays.map(|stays| if stays { values.next() } else { None }.unwrap_or(0.0)).collect()
        };
        let mut x = spread(x, &mut pivot_of.iter().map(Option::is_none));
        let mut z = spread(z, &mut stays.into_iter());
        let mut slopes = if is_certificate { vec![0.0; x.len()] } else { self.cost.clone() };
        for (terms, &multiplier) in self.rows.iter().zip(&z) {
            Affine { terms, constant: 0.0 }.add_to(&mut slopes, multiplier);
        }
        for &(row, pivot) in &pivots.0 {
            let excess = Affine { terms: self.rows.get(row), constant: -self.sides[row] }.at(&x);
            x[pivot.index()] = -excess / pivot.coefficient;
            z[row] = -slopes[pivot.index()] / pivot.coefficient;
        }
        [x, z]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Minimise `3 s + x^2 / 2` with `2 s + 4 x = 8` and `s >= 1`, whose optimum is `x = 1.5`.
    #[test]
    fn a_slack_goes_and_comes_back_with_its_multiplier() {
        let (mut hessian, mut rows) = (Lists::default(), Lists::default());
        hessian.push([]);
        hessian.push([Term::new(1, 1.0)]);
        rows.push([Term::new(0, 2.0), Term::new(1, 4.0)]);
        rows.push([Term::new(0, -1.0)]);
        let cones = vec![SupportedConeT::ZeroConeT(1), SupportedConeT::NonnegativeConeT(1)];
        let whole =
            Standard { hessian, cost: vec![3.0, 0.0], constant: 0.0, rows, sides: vec![8.0, -1.0], cones };
        let pivots = whole.pivots().unwrap();
        let less = whole.without(&pivots);
        assert_eq!((&less.cost[..], less.constant, &less.sides[..]), (&[-6.0][..], 12.0, &[3.0][..]));
        assert_eq!((less.rows.items, less.cones.len()), (vec![Term::new(0, 2.0)], 1));
        assert_eq!(
            whole.postsolve(&pivots, [vec![1.5], vec![2.25]], false),
            [vec![1.0, 1.5], vec![-0.375, 2.25]]
        );
        assert_eq!(whole.postsolve(&pivots, [vec![0.0], vec![2.0]], true)[1], [1.0, 2.0]);
    }
}

//! Safe bounds for the nodes of a search tree (Neumaier and Shcherbina).
//!
//! Any multipliers `y` give `c.x >= (c + A'y).x - y.b` on the rows, and the right side has a least value
//! over the node's box. So an LP solver's errors can weaken a bound, but never falsify it.

use super::Proof;
use super::certificate::{Bound, Ending, Evidence, Infeasibility};
use super::duality::{DualBound, dual_bound};
use super::farkas::farkas_proof;
use crate::analysis::Bounds;
use crate::numeric::largest;
use crate::solve::program::{Frame, Linear, Multipliers, Program};
use crate::solve::tolerances::integer::{
    CANCELLED, GAP_SHARE, MULTIPLIER_NOISE, NODE_HORIZON, NODE_REACH, RESIDUAL, UNPROVEN_SHARE,
};
use crate::solve::tolerances::nonconvex::CEILING_GAP;

pub(crate) struct NodeBound {
    pub bound: Bound,
    /// How fast the bound rises as a variable leaves the end of the box that its cost presses it to.
    reduced_costs: Vec<f64>,
}

impl From<Bound> for NodeBound {
    fn from(bound: Bound) -> Self {
        Self { bound, reduced_costs: Vec::new() }
    }
}

impl NodeBound {
    /// Moving an integer `k` steps from its cheaper end raises the bound by `k` reduced costs. Returns the
    /// bound of what is cut away.
    pub fn fix_by_reduced_costs(
        &self,
        integers: &[usize],
        domain: &mut Bounds,
        z: &[f64],
        cutoff: f64,
    ) -> Option<Bound> {
        let (Bound(bound, evidence), mut least) = (self.bound, f64::INFINITY);
        for &j in integers {
            let Some(&cost) = self.reduced_costs.get(j) else { break };
            let steps = ((cutoff - bound) / cost.abs()).floor().max(0.0);
            if steps < domain.upper[j] - domain.lower[j] && bound.is_finite() && z[j].fract() == 0.0 {
                least = least.min((bound + (steps + 1.0) * cost.abs()).max(cutoff));
                if cost > 0.0 {
                    domain.upper[j] = domain.lower[j] + steps;
                } else {
                    domain.lower[j] = domain.upper[j] - steps;
                }
            }
        }
        least.is_finite().then_some(Bound(least, evidence))
    }

    /// The same for continuous variables, which lose the values that would cost more than a known point.
    pub fn narrow_by_reduced_costs(&self, variables: &[usize], domain: &mut Bounds, known: f64) {
        let room = (known - self.bound.0).max(0.0) * (1.0 + RESIDUAL);
        for &j in variables.iter().filter(|_| room.is_finite()) {
            match self.reduced_costs.get(j).copied().unwrap_or(0.0) {
                0.0 => {}
                cost if cost > 0.0 => {
                    domain.upper[j] = domain.upper[j].min((domain.lower[j] + room / cost).next_up())
                }
                cost => domain.lower[j] = domain.lower[j].max((domain.upper[j] + room / cost).next_down()),
            }
        }
    }
}

/// The bound that an LP's multipliers prove within `domain`. `x` is the LP's point.
pub(crate) fn lp_bound(lp: &Linear, domain: &Bounds, multipliers: &[f64], x: &[f64]) -> NodeBound {
    let noise = MULTIPLIER_NOISE * largest(multipliers);
    least(lp, lp.cost.clone(), domain, multipliers, |j, slope, size| {
        // Continuous variables are scaled to about one, and integers are not.
        let is_scaled = !lp.integer[j];
        let is_rounding =
            slope.abs() <= RESIDUAL * size || (is_scaled && lp.cost[j] == 0.0 && slope.abs() <= noise);
        let is_bounded = (if slope > 0.0 { domain.lower[j] } else { domain.upper[j] }).is_finite();
        let reach = match is_rounding {
            true => NODE_REACH,
            false if is_scaled && !is_bounded => NODE_HORIZON,
            false => f64::INFINITY,
        };
        (x[j], reach * x[j].abs().max(1.0))
    })
}

/// Farkas: whether the rows, weighted by `ray`, add up to one that no point of `domain` meets.
pub(crate) fn node_farkas_proof(lp: &Linear, domain: &Bounds, ray: &[f64]) -> Option<Infeasibility> {
    let is_exact = |j: usize, slope: f64, size: f64| {
        let reach = if slope.abs() <= CANCELLED * size { 0.0 } else { f64::INFINITY };
        (domain.clamp(j, 0.0), reach)
    };
    if least(lp, vec![0.0; lp.columns()], domain, ray, is_exact).bound.0 > 0.0 {
        return Some(Infeasibility(Evidence::Farkas));
    }
    let linear = Linear { lower: domain.lower.clone(), upper: domain.upper.clone(), ..lp.clone() };
    farkas_proof(
        &Program { linear, ..Program::default() },
        &Multipliers { rows: ray.to_vec(), tangents: Vec::new() },
    )
}

/// `near(j, slope, size)` is a value of variable `j`, and how far from it a slope is followed that is
/// what was left of terms of that size.
fn least(
    lp: &Linear,
    mut slopes: Vec<f64>,
    domain: &Bounds,
    multipliers: &[f64],
    near: impl Fn(usize, f64, f64) -> (f64, f64),
) -> NodeBound {
    let mut sizes: Vec<f64> = slopes.iter().map(|cost| cost.abs()).collect();
    let noise = f64::EPSILON * largest(multipliers);
    let (mut value, mut magnitude) = (0.0, 0.0);
    for (row, &y) in multipliers.iter().enumerate().filter(|(_, y)| y.abs() > noise) {
        let side = if y > 0.0 { lp.row_upper[row] } else { lp.row_lower[row] };
        if side.is_finite() {
            (value, magnitude) = (value - y * side, magnitude + (y * side).abs());
            for term in lp.rows.get(row) {
                slopes[term.index()] += y * term.coefficient;
                sizes[term.index()] += (y * term.coefficient).abs();
            }
        }
    }
    for (j, slope) in slopes.iter_mut().enumerate().filter(|(j, _)| sizes[*j] > 0.0) {
        let (x, reach) = near(j, *slope, sizes[j]);
        let end = if *slope > 0.0 { domain.lower[j] } else { domain.upper[j] };
        let point = if *slope == 0.0 { x } else { end.max(x - reach).min(x + reach) };
        value += *slope * point;
        magnitude += sizes[j] * x.abs() + (*slope * point).abs();
        if point != end {
            *slope = 0.0;
        }
    }
    NodeBound { bound: Bound::new(value - CANCELLED * magnitude, Evidence::Duality), reduced_costs: slopes }
}

/// The bound that the multipliers of the cones themselves prove within `domain`, in the frame's units.
pub(crate) fn conic_bound(frame: &Frame<'_>, domain: &Bounds, z: &[f64], multipliers: &Multipliers) -> Bound {
    let DualBound { bound, unproven } = dual_bound(frame, [&domain.lower, &domain.upper], z, multipliers);
    let is_firm = unproven <= UNPROVEN_SHARE * bound.0.abs().max(1.0);
    if is_firm && bound.is_finite() { bound } else { Bound::NONE }
}

/// Farkas, with the cones' tangents among the rows.
pub(crate) fn conic_farkas_proof(
    frame: &Frame<'_>,
    domain: &Bounds,
    ray: &Multipliers,
) -> Option<Infeasibility> {
    let mut program = frame.program.clone();
    (program.linear.lower, program.linear.upper) = (domain.lower.clone(), domain.upper.clone());
    farkas_proof(&program, ray)
}

impl Proof<'_> {
    /// A part of the program whose bound reaches this holds nothing worth finding.
    pub fn cutoff(&self) -> f64 {
        match &self.incumbent {
            Some(_) if self.wants_any_point => f64::NEG_INFINITY,
            Some(best) => {
                let cutoff = best.verdict.objective - GAP_SHARE * self.allowance(self.session.options.gap);
                self.steps.map_or(cutoff, |steps| steps.lowered(cutoff))
            }
            None => f64::INFINITY,
        }
    }

    /// A little over the incumbent's objective. No bound is needed for a part that is worse than this.
    pub fn ceiling(&self) -> f64 {
        let best = self.incumbent.as_ref().filter(|_| !self.wants_any_point);
        best.map_or(f64::INFINITY, |best| best.merit() + self.allowance(CEILING_GAP))
    }

    fn rounded_up(&self, bound: f64) -> f64 {
        self.steps.map_or(bound, |steps| steps.round_up(bound))
    }

    /// Whether a bound would end the search.
    pub fn would_settle(&self, bound: f64) -> bool {
        let allowance = self.allowance(self.session.options.gap);
        self.rounded_up(bound)
            >= self.incumbent.as_ref().map_or(f64::INFINITY, |best| best.verdict.objective - allowance)
    }

    /// Takes a MILP solver's bound, unless a verified point disproves it.
    pub fn take_milp_bound(&mut self, bound: Bound) -> Ending {
        if self.weigh_word(bound.0) { self.cover(bound) } else { Ending::Spent }
    }

    /// Takes the least bound of parts that together cover the program. It is infinite if all are empty.
    pub fn cover(&mut self, Bound(least, evidence): Bound) -> Ending {
        let least = self.rounded_up(least);
        match &self.incumbent {
            None if least == f64::INFINITY => return Ending::Infeasible(Infeasibility(evidence)),
            None => self.bound = self.bound.max(Bound(least, evidence)),
            Some(best) => self.bound = self.bound.max(Bound(least.min(best.verdict.objective), evidence)),
        }
        Ending::Spent
    }
}

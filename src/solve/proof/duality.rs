//! The bounds that multipliers prove, whichever engine found them.

use std::borrow::Cow;

use super::Proof;
use super::certificate::{Bound, Evidence};
use crate::analysis::Bounds;
use crate::numeric::{Affine, Sum, Term, largest};
use crate::solve::engine::Reply;
use crate::solve::program::{Frame, Linear, Multipliers, big_m};
use crate::solve::tolerances::proof::{CORRECTIONS, FINEST_GAP, HANDED_ON, HORIZON, TRACE, UNOPPOSED};
use crate::solve::tolerances::scaling::REACH;

/// The Lagrangian's value and gradient at a point. It is convex and at most the objective on every
/// feasible point, so the least value of its linearisation over the box is a bound.
struct Lagrangian<'a> {
    frame: &'a Frame<'a>,
    x: &'a [f64],
    value: Sum,
    gradient: Vec<f64>,
    /// The part of each slope that comes from the objective and from multipliers that are no traces, and the
    /// size of that part's terms.
    pulls: Vec<[f64; 2]>,
    /// The objective's squares of one variable keep the Lagrangian above its linearisation by this times a step's square.
    curvatures: Vec<f64>,
    /// Weights up to this are traces.
    trace: f64,
    /// The rows whose multipliers are traces.
    traces: Vec<(f64, &'a [Term])>,
}

/// A lower bound, of which `unproven` rests on the optimum being within reach of the point.
#[derive(Clone, Copy)]
pub(super) struct DualBound {
    pub bound: Bound,
    pub unproven: f64,
}

impl From<Bound> for DualBound {
    fn from(bound: Bound) -> Self {
        Self { bound, unproven: 0.0 }
    }
}

/// The bound that multipliers prove within `domain`, in the frame's units. The tangents must be valid.
pub(super) fn dual_bound(
    frame: &Frame<'_>,
    domain: [&[f64]; 2],
    z: &[f64],
    multipliers: &Multipliers,
) -> DualBound {
    let program = &frame.program;
    let mut lagrangian =
        Lagrangian::new(frame, z, program.objective_at(z), program.gradient_at(z), &multipliers.rows);
    for terms in program.squares.terms.iter() {
        if let [term] = terms {
            lagrangian.curvatures.resize(z.len(), 0.0);
            lagrangian.curvatures[term.index()] += term.coefficient.powi(2);
        }
    }
    lagrangian.add_rows(&program.linear, &multipliers.rows);
    for (tangent, cone) in multipliers.tangents.iter().zip(&program.cones) {
        tangent.parts(cone).for_each(|(weight, function)| lagrangian.add(weight, function));
    }
    lagrangian.least(domain)
}

impl Proof<'_> {
    /// Takes the bound of a solved LP of cuts on the frame's program.
    pub fn raise_by_lp(&mut self, frame: &Frame<'_>, lp: &Linear, Reply { x, duals, bound, .. }: &Reply) {
        let Some(duals) = duals else { return self.raise(frame, Bound::on_back_ends_word(*bound).into()) };
        let mut lagrangian = Lagrangian::new(frame, x, lp.cost_at(x), lp.cost.clone(), duals);
        lagrangian.add_rows(lp, duals);
        self.raise(frame, lagrangian.least([&lp.lower, &lp.upper]));
    }
}

impl<'a> Lagrangian<'a> {
    /// Starts from the objective's value and gradient at the point.
    fn new(frame: &'a Frame<'a>, x: &'a [f64], value: f64, gradient: Vec<f64>, of_rows: &[f64]) -> Self {
        let pulls = gradient.iter().map(|&slope| [slope, slope.abs()]).collect();
        let trace = TRACE * largest(of_rows).max(1.0);
        Self {
            frame,
            x,
            value: Sum::from(value),
            gradient,
            pulls,
            curvatures: Vec::new(),
            trace,
            traces: Vec::new(),
        }
    }

    fn add_rows(&mut self, linear: &'a Linear, multipliers: &[f64]) {
        for (row, &multiplier) in multipliers.iter().enumerate() {
            let side = if multiplier > 0.0 { linear.row_upper[row] } else { linear.row_lower[row] };
            if side.is_finite() && multiplier != 0.0 {
                self.add(multiplier, Affine { terms: linear.rows.get(row), constant: -side });
                self.traces
                    .extend((multiplier.abs() <= self.trace).then(|| (multiplier, linear.rows.get(row))));
            }
        }
    }

    fn add(&mut self, weight: f64, function: Affine<'_>) {
        self.value.add_product(weight, function.at(self.x));
        function.add_to(&mut self.gradient, weight);
        for term in function.terms.iter().filter(|_| weight.abs() > self.trace) {
            let [pull, size] = &mut self.pulls[term.index()];
            (*pull, *size) = (*pull + weight * term.coefficient, *size + (weight * term.coefficient).abs());
        }
    }

    /// No arithmetic makes the gradient exactly zero on a variable with no near bound. Such a
    /// variable is followed until its own square turns the slope, or else for its reach, and that share of the loss is returned as unproven.
    fn least(&self, [lower, upper]: [&[f64]; 2]) -> DualBound {
        let distance =
            |j: usize, slope: f64| if slope > 0.0 { self.x[j] - lower[j] } else { upper[j] - self.x[j] };
        let bare = self.without_hollow_traces(|j, slope| distance(j, slope) > self.frame.reach(j, self.x));
        let (mut certain, mut unproven, mut whole, mut unopposed) =
            (self.value.value(), 0.0, 0.0, Vec::new());
        for (j, &slope) in self.gradient.iter().enumerate().filter(|(_, slope)| **slope != 0.0) {
            let reach = self.frame.reach(j, self.x);
            if distance(j, slope) <= reach {
                certain -= slope.abs() * distance(j, slope);
                continue;
            }
            let turn =
                self.curvatures.get(j).map_or(f64::INFINITY, |curvature| slope.abs() / (2.0 * curvature));
            if turn <= reach {
                certain -= slope.abs() * turn / 2.0;
                continue;
            }
            unproven += slope.abs() * reach;
            whole += slope.abs() * distance(j, slope);
        }
        for (j, (&slope, &[pull, size])) in bare.iter().zip(&self.pulls).enumerate() {
            let is_unopposed = pull.abs() > UNOPPOSED * size && slope.abs() > UNOPPOSED * pull.abs();
            if is_unopposed && distance(j, slope) > self.frame.reach(j, self.x) {
                unopposed.push((Term::new(j, pull), distance(j, pull).min(HORIZON)));
            }
        }
        let unseen = self.unseen_gain(&unopposed);
        if whole <= 2.0 * unproven + unseen {
            Bound::new(certain - whole, Evidence::Duality).into()
        } else {
            DualBound {
                bound: Bound::new(certain - unproven - unseen, Evidence::Duality),
                unproven: unproven + unseen,
            }
        }
    }

    /// The gradient without the traces that only hand a pull on to another variable, which is free to follow
    /// it: in `max 1e-9 x` with `x <= w`, a multiplier on the row opposes nothing.
    fn without_hollow_traces(&self, is_free: impl Fn(usize, f64) -> bool) -> Cow<'_, [f64]> {
        let (mut gradient, mut traces) = (Cow::Borrowed(&self.gradient[..]), self.traces.clone());
        for _ in 0..CORRECTIONS {
            let count = traces.len();
            traces.retain(|&(weight, terms)| {
                let is_hollow = terms.iter().any(|term| {
                    let slope = gradient[term.index()];
                    (slope / (weight * term.coefficient) - 1.0).abs() < HANDED_ON
                        && is_free(term.index(), slope)
                });
                if is_hollow {
                    Affine { terms, constant: 0.0 }.add_to(gradient.to_mut(), -weight);
                }
                !is_hollow
            });
            if traces.len() == count {
                break;
            }
        }
        gradient
    }

    /// A pull that nothing opposes is no rounding, however slight: the variable's unit is too small, and the
    /// engine has overlooked it. It is followed as far as the rows, the cones and the curvature let it go.
    fn unseen_gain(&self, unopposed: &[(Term, f64)]) -> f64 {
        if unopposed.is_empty() {
            return 0.0;
        }
        let program = &self.frame.program;
        let mut curvature = program.curvatures();
        curvature.resize(self.x.len(), 0.0);
        let gain = |pull: Term, distance: f64| {
            let slope = pull.coefficient.abs();
            slope * distance.min(REACH * slope / curvature[pull.index()])
        };
        let most: f64 = unopposed.iter().map(|&(pull, distance)| gain(pull, distance)).sum();
        if most <= FINEST_GAP * self.value.value().abs() {
            return most;
        }
        let Bounds { lower, upper } = big_m::useful_bounds(program, f64::INFINITY, None);
        let within_rows = |&(pull, distance): &(Term, f64)| {
            let end = if pull.coefficient > 0.0 { &lower } else { &upper }.get(pull.index());
            gain(pull, end.map_or(distance, |end| distance.min((end - self.x[pull.index()]).abs())))
        };
        unopposed.iter().map(within_rows).sum()
    }
}

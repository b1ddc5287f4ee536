//! Clarabel, an interior-point solver in pure Rust. It takes the cones as they are.

mod standard;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::{Claim, Clock};
use crate::analysis::{Bounds, Cone};
use crate::model::Form;
use crate::numeric::{Affine, Lists, Term, combination};
use crate::solve::program::{Multipliers, Program, Tangent};
use crate::solve::tolerances::engines::clarabel::{
    FAR, LARGEST, LEAST_CONSTANT_MISS, LEAST_GAP, PRESOLVE_PASSES, QUICK_REFINEMENT, QUICK_STALL, REFINEMENT,
    SHARP_GAP, STALL, TOLERANCE, ZERO,
};
use standard::Standard;

pub(in crate::solve) const NAME: &str = "clarabel";

pub(in crate::solve) struct Answer {
    pub claim: Claim,
    /// Empty if there is no point.
    pub x: Vec<f64>,
    /// For an infeasible program, the certificate.
    pub multipliers: Multipliers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solve) enum Pace {
    /// With presolve, and with steps that are refined less. It usually does, and the proof shows when it does not.
    Quick,
    /// The same, and it stops at a gap that is two digits wider.
    Hasty,
    Careful,
}

/// What one of Clarabel's rows stands for.
#[derive(Clone, Copy)]
enum Origin {
    Bound,
    Row(usize),
    /// `(cone, term)`
    Term(usize, usize),
    /// The cone, and the shares of the multiplier that go to `p` and `q`.
    Sides(usize, f64, f64),
}

/// Affine functions of the free variables, each in a cone: `b - A x`.
struct Conic<'a> {
    bounds: &'a Bounds,
    /// Each variable's place among the free ones.
    places: Vec<Option<u32>>,
    rows: Lists<Term>,
    sides: Vec<f64>,
    origins: Vec<(Origin, f64)>,
    cones: Vec<SupportedConeT<f64>>,
    /// A constant row that cannot hold.
    contradiction: Option<(Origin, f64)>,
}

impl Conic<'_> {
    /// The function's value if it depends on no free variable.
    fn constant(&self, function: Affine<'_>) -> Option<f64> {
        let is_constant = function.terms.iter().all(|term| self.places[term.index()].is_none());
        is_constant.then(|| function.at(&self.bounds.lower))
    }

    fn push(&mut self, function: Affine<'_>, factor: f64, origin: Origin) {
        let mut constant = function.constant;
        for term in function.terms {
            match self.places[term.index()] {
                Some(place) => self.rows.items.push(Term::new(place as usize, -factor * term.coefficient)),
                None => constant += term.coefficient * self.bounds.lower[term.index()],
            }
        }
        self.rows.push([]);
        self.sides.push(factor * constant);
        self.origins.push((origin, factor));
    }

    /// `sign * function >= 0`, or `= 0`.
    fn require(&mut self, function: Affine<'_>, sign: f64, is_equality: bool, origin: Origin) {
        if let Some(value) = self.constant(function) {
            if (sign * value < 0.0 || is_equality)
                && value.abs() > LEAST_CONSTANT_MISS * function.constant.abs().max(1.0)
            {
                self.contradiction = Some((origin, -value.signum()));
            }
        } else if function.constant.is_finite() {
            let shrink = if is_equality { 1.0 } else { (sign * function.constant / FAR).max(1.0) };
            self.push(function, sign / shrink, origin);
            match (self.cones.last_mut(), is_equality) {
                (Some(SupportedConeT::ZeroConeT(count)), true)
                | (Some(SupportedConeT::NonnegativeConeT(count)), false) => *count += 1,
                (_, true) => self.cones.push(SupportedConeT::ZeroConeT(1)),
                (_, false) => self.cones.push(SupportedConeT::NonnegativeConeT(1)),
            }
        }
    }

    fn range(&mut self, terms: &[Term], lower: f64, upper: f64, origin: Origin) {
        self.require(Affine { terms, constant: -lower }, 1.0, lower == upper, origin);
        if lower != upper {
            self.require(Affine { terms, constant: -upper }, -1.0, false, origin);
        }
    }

    fn cone(&mut self, index: usize, cone: &Cone) {
        // With a side fixed at zero the cone has no interior, so it is given as the flat set that it is.
        if [cone.p(), cone.q()]
            .iter()
            .any(|&side| self.constant(side).is_some_and(|value| value.abs() <= ZERO))
        {
            self.require(cone.p(), 1.0, false, Origin::Sides(index, 1.0, 0.0));
            self.require(cone.q(), 1.0, false, Origin::Sides(index, 0.0, 1.0));
            return cone
                .y
                .iter()
                .enumerate()
                .for_each(|(term, y)| self.require(y, 1.0, true, Origin::Term(index, term)));
        }
        let first = self.sides.len();
        for on_q in [0.5, -0.5].into_iter().take(if cone.form == Form::Norm { 1 } else { 2 }) {
            let (terms, constant) = combination([(0.5, cone.p()), (on_q, cone.q())]);
            self.push(Affine { terms: &terms, constant }, 1.0, Origin::Sides(index, 0.5, on_q));
        }
        cone.y.iter().enumerate().for_each(|(term, y)| self.push(y, 1.0, Origin::Term(index, term)));
        self.cones.push(SupportedConeT::SecondOrderConeT(self.sides.len() - first));
    }
}

/// Solves the program within `bounds`, ignoring integrality.
pub(in crate::solve) fn solve(program: &Program, bounds: &Bounds, clock: &Clock) -> Answer {
    solve_at(Pace::Careful, program, bounds, clock)
}

pub(in crate::solve) fn solve_at(pace: Pace, program: &Program, bounds: &Bounds, clock: &Clock) -> Answer {
    let linear = &program.linear;
    let free: Vec<usize> = (0..linear.columns()).filter(|&j| bounds.lower[j] < bounds.upper[j]).collect();
    let mut places = vec![None; linear.columns()];
    free.iter().enumerate().for_each(|(place, &j)| places[j] = Some(place as u32));
    let (rows, sides, origins, cones) = Default::default();
    let mut conic = Conic { bounds, places, rows, sides, origins, cones, contradiction: None };
    for (row, terms) in linear.rows.iter().enumerate() {
        conic.range(terms, linear.row_lower[row], linear.row_upper[row], Origin::Row(row));
    }
    let needed = (pace != Pace::Careful).then(|| beyond_cones(program, bounds));
    let Bounds { lower, upper } = needed.as_ref().unwrap_or(bounds);
    free.iter().for_each(|&j| conic.range(&[Term::new(j, 1.0)], lower[j], upper[j], Origin::Bound));
    program.cones.iter().enumerate().for_each(|(index, cone)| conic.cone(index, cone));
    if let Some(weighted) = conic.contradiction {
        return Answer {
            claim: Claim::Infeasible,
            x: Vec::new(),
            multipliers: multipliers(program, [weighted].into_iter()),
        };
    }

    let mut x: Vec<f64> = (0..linear.columns())
        .map(|j| if conic.places[j].is_some() { 0.0 } else { bounds.lower[j] })
        .collect();
    let (constant, gradient) = (program.objective_at(&x), program.gradient_at(&x));
    let cost: Vec<f64> = free.iter().map(|&j| gradient[j]).collect();
    let entries = program.objective_gram();
    let placed = entries.iter().filter_map(|entry| {
        let (row, column) = (conic.places[entry.first as usize]?, conic.places[entry.second as usize]?);
        Some((column as usize, Term::new(row as usize, 2.0 * entry.coefficient)))
    });
    let Conic { rows, sides, cones, .. } = conic;
    let standard =
        Standard { hessian: Lists::grouped(free.len(), placed), cost, constant, rows, sides, cones };
    let (passes, stop) = (if pace == Pace::Careful { 0 } else { PRESOLVE_PASSES }, clock.clone());
    let result = clock.race(program.size(), move || presolve_and_run(standard, passes, pace, stop));

    let Some((claim, [values, duals])) = result.flatten() else {
        let claim = if clock.is_up() { Claim::Stopped } else { Claim::Failed };
        return Answer { claim, x: Vec::new(), multipliers: multipliers(program, std::iter::empty()) };
    };
    free.iter().zip(values).for_each(|(&j, value)| x[j] = value);
    let weighted = conic.origins.iter().zip(duals).map(|(&(origin, factor), dual)| (origin, factor * dual));
    Answer { claim, x, multipliers: multipliers(program, weighted) }
}

/// The bounds, less those that a cone implies by keeping its side from falling below zero.
fn beyond_cones(program: &Program, bounds: &Bounds) -> Bounds {
    let mut needed = bounds.clone();
    for side in program.cones.iter().flat_map(|cone| cone.sides.iter()) {
        let [term] = side.terms else { continue };
        let (j, end) = (term.index(), -side.constant / term.coefficient);
        if term.coefficient > 0.0 && bounds.lower[j] <= end {
            needed.lower[j] = f64::NEG_INFINITY;
        } else if term.coefficient < 0.0 && bounds.upper[j] >= end {
            needed.upper[j] = f64::INFINITY;
        }
    }
    needed
}

/// The claim, with the point and the multipliers.
fn presolve_and_run(
    whole: Standard,
    passes: usize,
    pace: Pace,
    clock: Clock,
) -> Option<(Claim, [Vec<f64>; 2])> {
    let Some(pivots) = (passes > 0).then(|| whole.pivots()).flatten() else { return run(whole, pace, clock) };
    let (claim, answer) = presolve_and_run(whole.without(&pivots), passes - 1, pace, clock)?;
    Some((claim, whole.postsolve(&pivots, answer, claim == Claim::Infeasible)))
}

fn run(standard: Standard, pace: Pace, clock: Clock) -> Option<(Claim, [Vec<f64>; 2])> {
    let Standard { hessian, cost, constant, rows, sides, cones } = standard;
    if cost.is_empty() && sides.is_empty() {
        return Some((Claim::Solved, Default::default()));
    }
    let (hessian, constraints) =
        (matrix(cost.len(), &{ hessian }), matrix(sides.len(), &{ rows }.transposed(cost.len())));
    if !cost
        .iter()
        .chain(&sides)
        .chain(&hessian.nzval)
        .chain(&constraints.nzval)
        .all(|value| value.abs() < LARGEST)
    {
        return None;
    }
    let [relative, absolute] = if pace == Pace::Careful { [REFINEMENT; 2] } else { QUICK_REFINEMENT };
    let settings = DefaultSettings {
        verbose: false,
        presolve_enable: false,
        iterative_refinement_reltol: relative,
        iterative_refinement_abstol: absolute,
        // A parallel factorisation would make the answer depend on the machine.
        max_threads: 1,
        // `has_converged` judges the gap.
        tol_gap_abs: 0.0,
        tol_gap_rel: 0.0,
        tol_feas: TOLERANCE,
        tol_infeas_abs: TOLERANCE,
        tol_infeas_rel: TOLERANCE,
        ..DefaultSettings::default()
    };
    let mut solver = DefaultSolver::new(&hessian, &cost, &constraints, &sides, &cones, settings).ok()?;
    let (stop, mut previous) = (clock.clone(), [f64::INFINITY; 2]);
    solver.set_termination_callback(move |info: &DefaultInfo<f64>| {
        has_converged(info, constant, pace, &mut previous) || stop.is_up()
    });
    solver.solve();
    let claim = match solver.solution.status {
        SolverStatus::Solved | SolverStatus::AlmostSolved => Claim::Solved,
        SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => Claim::Infeasible,
        SolverStatus::DualInfeasible | SolverStatus::AlmostDualInfeasible => Claim::Unbounded,
        SolverStatus::CallbackTerminated if clock.is_up() => Claim::Stopped,
        SolverStatus::CallbackTerminated => Claim::Solved,
        _ => Claim::Failed,
    };
    Some((claim, [solver.solution.x, solver.solution.z]))
}

/// Clarabel's own test takes an objective under one for one, and would stop with no digit of a small
/// optimum. This one goes on until the gap is small beside the true objective, or no longer shrinks.
fn has_converged(info: &DefaultInfo<f64>, constant: f64, pace: Pace, previous: &mut [f64; 2]) -> bool {
    let (gap, residual) = (info.gap_abs, info.res_primal.max(info.res_dual));
    let [previous_gap, previous_residual] = std::mem::replace(previous, [gap, residual]);
    let is_feasible = residual < TOLERANCE;
    let is_sharp = gap <= (SHARP_GAP * (info.cost_primal + constant).abs()).max(LEAST_GAP);
    let is_stalled = gap > STALL * previous_gap && (is_feasible || residual > STALL * previous_residual);
    let is_worth_a_proof =
        pace == Pace::Hasty && is_sharp && (is_feasible || residual > QUICK_STALL * previous_residual);
    info.ktratio <= 1.0
        && (is_worth_a_proof || info.gap_rel < TOLERANCE && (is_feasible && is_sharp || is_stalled))
}

/// Each weight is that of `function >= 0` in the Lagrangian, which subtracts it.
fn multipliers(program: &Program, weighted: impl Iterator<Item = (Origin, f64)>) -> Multipliers {
    let blank = |cone: &Cone| Tangent { normal: vec![0.0; cone.rank()], ..Tangent::default() };
    let (mut rows, mut tangents) =
        (vec![0.0; program.linear.rows.len()], program.cones.iter().map(blank).collect::<Vec<_>>());
    for (origin, weight) in weighted {
        match origin {
            Origin::Bound => {}
            Origin::Row(row) => rows[row] -= weight,
            Origin::Term(cone, term) => tangents[cone].normal[term] = -weight,
            Origin::Sides(cone, on_p, on_q) => {
                tangents[cone].on_p += on_p * weight;
                tangents[cone].on_q += on_q * weight;
            }
        }
    }
    Multipliers {
        rows,
        tangents: tangents
            .into_iter()
            .zip(&program.cones)
            .map(|(tangent, cone)| tangent.valid(cone))
            .collect(),
    }
}

fn matrix(rows: usize, columns: &Lists<Term>) -> CscMatrix {
    let starts = [0].into_iter().chain(columns.ends.iter().copied()).collect();
    let (indices, values) = columns.items.iter().map(|term| (term.index(), term.coefficient)).unzip();
    CscMatrix::new(rows, columns.len(), starts, indices, values)
}

//! Curvature rounds: one tangent for each row, and the row's curvature in the objective.
//!
//! For rows `g(x) = |y|^2 - s(x) <= 0`, each round solves the QP
//! `minimise f(x) + sum lambda |F(x - a)|^2` subject to the tangent of each row at a point `a` of
//! its surface, and takes the next `lambda` from that tangent's multiplier. This is Newton's
//! method on the optimality conditions. The QP's value is no bound; duality gives one.

use crate::conic::{Cone, norm};
use crate::model::{Affine, Form, Lists, Product, Term};
use crate::solve::engine::{Claim, QuadraticEngine};
use crate::solve::program::{Frame, Linear, Multipliers, Program, Tangent, gram, gram_is_sparse};
use crate::solve::proof::{Ending, Proof, dual_bound};
use crate::solve::tolerances::continuous::AIM;

const MOST_ROUNDS: usize = 60;
/// The rounds stop when this many in a row bring no new low in the error.
const PATIENCE: usize = 6;
/// The most by which a multiplier may grow or shrink in one round.
const MOST_CHANGE: f64 = 8.0;
/// Each row costs a pass over the variables in every round.
const MOST_WORK: usize = 50_000_000;

/// Whether every cone is an ellipsoid or a paraboloid whose curvature can be written out.
pub(crate) fn applies(program: &Program) -> bool {
    let columns = program.linear.columns();
    let is_smooth = |cone: &Cone| cone.radius().is_some() || cone.form == Form::Squares;
    let fits = |cone: &Cone| cone.y.terms.items.len() < 10_000 || gram_is_sparse(&cone.y.terms, columns);
    program.cones.len() * columns <= MOST_WORK
        && program.cones.iter().all(|cone| is_smooth(cone) && fits(cone))
}

/// One row's share of the QP.
struct Surface<'a> {
    cone: &'a Cone,
    variables: Vec<usize>,
    lambda: f64,
    /// `y` at the tangent's point, and at the point that the curvature is centred on.
    touch: Vec<f64>,
    anchor: Vec<f64>,
    /// The length of the tangent's gradient, by which its row is divided.
    steepness: f64,
}

impl Surface<'_> {
    /// Moves the tangent to the surface along the ray from the centre. Inside the set, the
    /// curvature stays centred on the point, so that a slack row pulls no way.
    fn follow(&mut self, z: &[f64]) {
        let y = self.cone.y.at(z);
        let (length, radius) = (norm(&y), (self.cone.p().at(z) * self.cone.q().at(z)).max(0.0).sqrt());
        let stretch = match self.cone.form {
            Form::Norm if length > 1e-9 * radius => radius / length,
            _ => 1.0,
        };
        self.touch = y.iter().map(|value| value * stretch).collect();
        self.anchor = if stretch < 1.0 { self.touch.clone() } else { y };
    }

    /// `2 t.y - |t|^2 - s <= 0`, times `weight`, where `t` is `y` at the touching point.
    fn tangent(&self, touch: &[f64], weight: f64) -> Tangent {
        let normal = touch.iter().map(|value| 2.0 * weight * value).collect();
        Tangent { normal, on_p: weight, on_q: 0.0 }.touching(self.cone)
    }

    /// The tangent's gradient on the row's own variables, and its constant.
    fn cut(&mut self, scratch: &mut [f64]) -> (Vec<Term>, f64) {
        let mut constant = 0.0;
        for (weight, function) in self.tangent(&self.touch, 1.0).parts(self.cone) {
            function.add_to(scratch, weight);
            constant += weight * function.constant;
        }
        let length = self.variables.iter().map(|&j| scratch[j].powi(2)).sum::<f64>().sqrt();
        self.steepness = if length > 0.0 { length } else { 1.0 };
        let terms =
            self.variables.iter().map(|&j| Term::new(j, std::mem::take(&mut scratch[j]) / self.steepness));
        (terms.collect(), constant / self.steepness)
    }
}

/// `2 (F0'F0 + sum lambda F'F)`, with one pattern for every choice of the multipliers.
struct Hessian {
    upper: Lists<Term>,
    /// For the objective and then each row: where each entry of its `F'F` goes, and its value.
    parts: Vec<Vec<Term>>,
}

impl Hessian {
    fn new(program: &Program) -> Self {
        use rayon::prelude::*;
        let columns = program.linear.columns();
        let factors: Vec<_> =
            [&program.squares].into_iter().chain(program.cones.iter().map(|cone| &cone.y)).collect();
        let grams: Vec<Vec<Product>> =
            factors.par_iter().map(|factor| gram(&factor.terms, columns)).collect();
        let diagonal = (0..columns).map(|j| (j, j as u32));
        let rows = Lists::grouped(
            columns,
            grams.iter().flatten().map(|entry| (entry.second as usize, entry.first)).chain(diagonal),
        );
        let (mut upper, mut column) = (Lists::default(), Vec::new());
        for rows in rows.iter() {
            column.clear();
            column.extend_from_slice(rows);
            column.sort();
            column.dedup();
            upper.push(column.iter().map(|&row| Term::new(row as usize, 0.0)));
        }
        let place = |entry: &Product| {
            let column = entry.second as usize;
            let place = upper.range(column).start
                + upper.get(column).partition_point(|term| term.variable < entry.first);
            Term::new(place, entry.coefficient)
        };
        Self { parts: grams.par_iter().map(|gram| gram.iter().map(place).collect()).collect(), upper }
    }

    fn weigh(&mut self, surfaces: &[Surface<'_>]) {
        self.upper.items.iter_mut().for_each(|entry| entry.coefficient = 0.0);
        for (part, weight) in
            self.parts.iter().zip([1.0].into_iter().chain(surfaces.iter().map(|surface| surface.lambda)))
        {
            part.iter().for_each(|entry| {
                self.upper.items[entry.index()].coefficient += 2.0 * weight * entry.coefficient
            });
        }
    }
}

pub(crate) fn solve(
    proof: &mut Proof<'_>,
    frame: &Frame<'_>,
    mut engine: Box<dyn QuadraticEngine>,
) -> Ending {
    let program = &frame.program;
    let (rows, bounds) = (program.linear.rows.len(), program.linear.bounds());
    let mut z: Vec<f64> = (0..program.linear.columns()).map(|j| bounds.clamp(j, 0.0)).collect();
    let mut surfaces = first_surfaces(program, &z);
    let mut hessian = Hessian::new(program);
    let (mut accuracy, mut lowest, mut idle) =
        (if surfaces.is_empty() { 1e-5 } else { 1e-2 }, f64::INFINITY, 0);
    for _ in 0..MOST_ROUNDS {
        hessian.weigh(&surfaces);
        let qp = linear_part(program, &mut surfaces);
        let reply = engine.solve(&hessian.upper, &qp, &z, accuracy, &proof.session.clock);
        let (Claim::Solved, Some(duals)) = (reply.claim, &reply.duals) else {
            proof.log(engine.name(), "QP");
            return if reply.claim == Claim::Unbounded { Ending::Unbounded } else { Ending::Spent };
        };
        let step = reply.x.iter().zip(&z).map(|(new, old)| (new - old).powi(2)).sum::<f64>().sqrt();
        z = reply.x.iter().enumerate().map(|(j, &value)| bounds.clamp(j, value)).collect();
        let mut multipliers = Multipliers { rows: duals[..rows].to_vec(), tangents: Vec::new() };
        for (surface, dual) in surfaces.iter_mut().zip(&duals[rows..]) {
            let lambda = dual.max(0.0) / surface.steepness;
            let previous = std::mem::take(&mut surface.anchor);
            let touch = std::mem::take(&mut surface.touch);
            surface.follow(&z);
            // By stationarity, this is the normal that the QP's solution balances.
            let y = surface.cone.y.at(&z);
            let pull = |i: usize| 2.0 * (lambda * touch[i] + surface.lambda * (y[i] - previous[i]));
            let tangent = Tangent { normal: (0..y.len()).map(pull).collect(), on_p: lambda, on_q: 0.0 };
            multipliers.tangents.push(if lambda > 0.0 {
                tangent.touching(surface.cone)
            } else {
                surface.tangent(&y, 0.0)
            });
            let estimate = match surface.cone.radius() {
                Some(radius) if lambda > 0.0 => {
                    multipliers.tangents[multipliers.tangents.len() - 1].on_p / radius
                }
                _ => lambda,
            };
            surface.lambda =
                estimate.clamp(surface.lambda / MOST_CHANGE, surface.lambda * MOST_CHANGE.powi(3));
        }
        let violation = proof.offer(frame, &z, &multipliers);
        let bound = dual_bound(frame, &z, &multipliers);
        proof.raise(frame, bound);
        proof.log(engine.name(), "QP");
        if proof.is_closed(engine.attainable().max(AIM)) || proof.session.clock.is_up() {
            break;
        }
        let objective = program.objective_at(&z);
        let gap = (objective - bound.value).abs() / objective.abs().max(proof.floor * frame.objective_scale);
        let (error, stride) = (gap.max(violation), step / norm(&z).max(1e-3));
        (lowest, idle) = if error < 0.7 * lowest { (error, 0) } else { (lowest, idle + 1) };
        if idle >= PATIENCE {
            break;
        }
        // The next error is about the square of this step, so no finer work would last.
        accuracy = (accuracy / 3.0).min((0.1 * stride * stride).max(1e-3 * error)).min(accuracy).max(1e-12);
    }
    Ending::Spent
}

/// Each multiplier starts where its row's gradient would balance its share of the objective's.
fn first_surfaces<'a>(program: &'a Program, z: &[f64]) -> Vec<Surface<'a>> {
    let gradient = program.gradient_at(z);
    let mut curvature = vec![0.0; z.len()];
    program.squares.terms.items.iter().for_each(|term| curvature[term.index()] += term.coefficient.powi(2));
    let surface = |cone: &'a Cone| {
        let variables = cone.variables();
        let on_y: f64 = cone.y.terms.items.iter().map(|term| term.coefficient.powi(2)).sum();
        let pull = variables.iter().map(|&j| gradient[j].powi(2)).sum::<f64>().sqrt();
        let resistance = match cone.radius() {
            Some(radius) => 2.0 * radius * (on_y / variables.len() as f64).sqrt(),
            None => Affine::largest_coefficient(&cone.p()),
        };
        let by_curvature = variables.iter().map(|&j| curvature[j]).sum::<f64>() / on_y;
        let lambda = (pull / resistance).max(0.1 * by_curvature) / (program.cones.len() as f64).sqrt();
        let lambda = if lambda.is_normal() { lambda } else { 1.0 };
        let mut surface =
            Surface { cone, variables, lambda, touch: Vec::new(), anchor: Vec::new(), steepness: 1.0 };
        surface.follow(z);
        surface
    };
    program.cones.iter().map(surface).collect()
}

/// The QP's costs, bounds and rows: the program's, and then one tangent for each surface.
fn linear_part(program: &Program, surfaces: &mut [Surface<'_>]) -> Linear {
    let mut qp = program.linear.clone();
    program.squares.iter().for_each(|square| square.add_to(&mut qp.cost, 2.0 * square.constant));
    let mut scratch = vec![0.0; qp.columns()];
    for surface in surfaces {
        for (y, anchor) in surface.cone.y.iter().zip(&surface.anchor) {
            y.add_to(&mut qp.cost, 2.0 * surface.lambda * (y.constant - anchor));
        }
        let (terms, constant) = surface.cut(&mut scratch);
        qp.add_row(terms, f64::NEG_INFINITY, -constant);
    }
    qp
}

//! Curvature rounds: one tangent for each row, and the row's curvature in the objective.
//!
//! For rows `g(x) = |y|^2 - s(x) <= 0`, each round solves the QP
//! `minimise f(x) + sum lambda |F(x - a)|^2` subject to the tangent of each row at a point `a` of
//! its surface, and takes the next `lambda` from that tangent's multiplier. This is Newton's
//! method on the optimality conditions. The QP's value is no bound; duality gives one.

use super::hessian::Hessian;
use super::{crash, screen};
use crate::analysis::Cone;
use crate::model::Form;
use crate::numeric::{Affine, Term, norm, parallel};
use crate::solve::engine::{self, Claim, QuadraticEngine};
use crate::solve::program::{Frame, Linear, Multipliers, Program, Tangent, gram_is_sparse};
use crate::solve::proof::{Ending, Proof};
use crate::solve::tolerances::continuous::{AIM, newton};

/// Whether every cone is an ellipsoid or a paraboloid whose curvature can be written out.
pub(crate) fn applies(program: &Program) -> bool {
    let columns = program.linear.columns();
    let is_smooth = |cone: &Cone| cone.radius().is_some() || cone.form == Form::Squares;
    let fits =
        |cone: &Cone| cone.y.terms.items.len() < newton::SHORT_ROW || gram_is_sparse(&cone.y.terms, columns);
    program.cones.len() * columns <= newton::MOST_WORK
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
    fn follow(&mut self, z: &[f64], y: Vec<f64>) {
        let (length, radius) = (norm(&y), (self.cone.p().at(z) * self.cone.q().at(z)).max(0.0).sqrt());
        let stretch = match self.cone.form {
            Form::Norm if length > newton::AT_CENTRE * radius => radius / length,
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

    /// Moves on to a QP's solution `z`, at which the tangent's row had the multiplier `dual`. Returns
    /// the tangent that this solution balances, by stationarity.
    fn advance(&mut self, z: &[f64], dual: f64) -> Tangent {
        let (lambda, y) = (dual.max(0.0) / self.steepness, self.cone.y.at(z));
        let tangent = if lambda > 0.0 {
            let pull = |i: usize| 2.0 * (lambda * self.touch[i] + self.lambda * (y[i] - self.anchor[i]));
            Tangent { normal: (0..y.len()).map(pull).collect(), on_p: lambda, on_q: 0.0 }.touching(self.cone)
        } else {
            self.tangent(&y, 0.0)
        };
        let estimate = match self.cone.radius() {
            Some(radius) if lambda > 0.0 => tangent.on_p / radius,
            _ => lambda,
        };
        self.lambda = estimate.clamp(self.lambda / newton::MOST_SHRINKING, self.lambda * newton::MOST_GROWTH);
        self.follow(z, y);
        tangent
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

/// How accurately the next QP is solved, and whether the rounds still gain.
struct Pace {
    accuracy: f64,
    lowest_error: f64,
    idle_rounds: usize,
}

impl Pace {
    fn new(has_rows: bool) -> Self {
        let accuracy = if has_rows { newton::FIRST_ACCURACY } else { newton::FIRST_ACCURACY_OF_QP };
        Self { accuracy, lowest_error: f64::INFINITY, idle_rounds: 0 }
    }

    /// Takes in a round's relative error and relative step. Tells whether to go on.
    fn record(&mut self, error: f64, step: f64) -> bool {
        self.idle_rounds += 1;
        if error < newton::PROGRESS * self.lowest_error {
            (self.lowest_error, self.idle_rounds) = (error, 0);
        }
        let useful = (newton::SHARE_OF_NEXT_ERROR * step * step).max(newton::MOST_GAIN * error);
        self.accuracy = (self.accuracy / newton::TIGHTENING).min(useful).max(newton::FINEST_ACCURACY);
        self.idle_rounds < newton::PATIENCE
    }
}

pub(super) fn solve(
    proof: &mut Proof<'_>,
    frame: &Frame<'_>,
    mut engine: Box<dyn QuadraticEngine>,
) -> Ending {
    let program = &frame.program;
    let (rows, bounds) = (program.linear.rows.len(), program.linear.bounds());
    let mut z: Vec<f64> = (0..program.linear.columns()).map(|j| bounds.clamp(j, 0.0)).collect();
    let mut surfaces = first_surfaces(program, &z);
    let (first, clock): (Vec<f64>, _) =
        (surfaces.iter().map(|surface| surface.lambda).collect(), &proof.session.clock);
    let (mut hessian, mut guess) =
        parallel::join(|| Hessian::new(program), || crash::guess(program, &z, &first, clock));
    let mut pace = Pace::new(!surfaces.is_empty());
    if let Some(guess) = &guess {
        for (surface, &lambda) in surfaces.iter_mut().zip(&guess.multipliers) {
            surface.lambda = lambda;
            surface.follow(&guess.z, surface.cone.y.at(&guess.z));
        }
        z.clone_from(&guess.z);
        pace.accuracy = (newton::SHARE_OF_NEXT_ERROR * guess.error).max(newton::FINEST_ACCURACY);
    }
    for _ in 0..newton::MOST_ROUNDS {
        hessian.weigh(surfaces.iter().map(|surface| surface.lambda));
        let qp = linear_part(program, &mut surfaces);
        let screened = guess.take().and_then(|guess| {
            let of_tangents = surfaces.iter().map(|surface| surface.lambda * surface.steepness);
            let duals: Vec<f64> = std::iter::repeat_n(0.0, rows).chain(of_tangents).collect();
            engine.expect_duals(&qp, duals.clone(), &guess.slopes);
            Some(screen::solve(engine::osqp()?, (&hessian.upper, &qp), (&guess, duals), pace.accuracy, clock))
        });
        let reply = screened
            .filter(|reply| reply.claim == Claim::Solved)
            .unwrap_or_else(|| engine.solve(&hessian.upper, &qp, &z, pace.accuracy, clock));
        let (Claim::Solved, Some(duals)) = (reply.claim, &reply.duals) else {
            proof.log(engine.name(), "QP");
            proof.seems_unbounded = reply.claim == Claim::Unbounded;
            break;
        };
        let step = reply.x.iter().zip(&z).map(|(new, old)| (new - old).powi(2)).sum::<f64>().sqrt();
        z = reply.x.iter().enumerate().map(|(j, &value)| bounds.clamp(j, value)).collect();
        let tangents =
            surfaces.iter_mut().zip(&duals[rows..]).map(|(surface, &dual)| surface.advance(&z, dual));
        let multipliers = Multipliers { rows: duals[..rows].to_vec(), tangents: tangents.collect() };

        let (violation, bound) = proof.offer_with_bound(frame, &z, &multipliers);
        proof.log(engine.name(), "QP");
        if proof.is_closed(engine.attainable().max(AIM)) || proof.session.clock.is_up() {
            break;
        }
        let objective = program.objective_at(&z);
        let gap = (objective - bound).abs() / objective.abs().max(proof.floor * frame.objective_scale);
        if !pace.record(gap.max(violation), step / norm(&z).max(newton::LEAST_LENGTH)) {
            break;
        }
    }
    Ending::Spent
}

/// Each multiplier starts where its row's gradient would balance its share of the objective's.
fn first_surfaces<'a>(program: &'a Program, z: &[f64]) -> Vec<Surface<'a>> {
    let (gradient, curvature) = (program.gradient_at(z), program.curvatures());
    let surface = |cone: &'a Cone| {
        let variables = cone.variables();
        let on_y: f64 = cone.y.terms.items.iter().map(|term| term.coefficient.powi(2)).sum();
        let pull = variables.iter().map(|&j| gradient[j].powi(2)).sum::<f64>().sqrt();
        let resistance = match cone.radius() {
            Some(radius) => 2.0 * radius * (on_y / variables.len() as f64).sqrt(),
            None => Affine::largest_coefficient(&cone.p()),
        };
        let by_curvature = variables.iter().map(|&j| curvature[j]).sum::<f64>() / on_y;
        let lambda = (pull / resistance).max(newton::LEAST_CURVATURE * by_curvature)
            / (program.cones.len() as f64).sqrt();
        let lambda = if lambda.is_normal() { lambda } else { 1.0 };
        let mut surface =
            Surface { cone, variables, lambda, touch: Vec::new(), anchor: Vec::new(), steepness: 1.0 };
        surface.follow(z, cone.y.at(z));
        surface
    };
    program.cones.iter().map(surface).collect()
}

/// The QP's costs, bounds and rows: the program's, and then one tangent for each surface.
fn linear_part(program: &Program, surfaces: &mut [Surface<'_>]) -> Linear {
    let mut qp = program.linear.clone();
    for square in program.squares.iter() {
        square.add_to(&mut qp.cost, 2.0 * square.constant);
    }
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

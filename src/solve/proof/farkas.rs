//! Certificates of infeasibility: a sum of valid rows that is positive all over the box.

use super::cancel::{cancel, drop_traces, is_cancelled, weighted_sum};
use super::certificate::{Evidence, Infeasibility};
use crate::model::Form;
use crate::numeric::{Affine, Lists, Sum, Term};
use crate::solve::engine::Reply;
use crate::solve::program::{Linear, Multipliers, Program, Tangent};
use crate::solve::tolerances::proof::{
    CANCELLED, CORRECTIONS, LEAST_CONTRADICTION, LEAST_UNPROVEN_VIOLATION, NEARLY_CANCELLED, TRACE,
};
use crate::solve::tolerances::scaling::UNNOTICED_ROUNDING;

/// [`farkas_proof`] for an LP, from the answer to [`Linear::elastic`].
pub(crate) fn lp_farkas_proof(lp: &Linear, elastic: &Linear, reply: &Reply) -> Option<Infeasibility> {
    let Some(duals) = &reply.duals else {
        return (elastic.cost_at(&reply.x) > LEAST_UNPROVEN_VIOLATION)
            .then_some(Infeasibility(Evidence::BackEndsWord));
    };
    let program = Program { linear: lp.clone(), ..Program::default() };
    farkas_proof(&program, &Multipliers { rows: duals.clone(), tangents: Vec::new() })
}

/// Whether the multipliers, corrected if need be, show that the program has no point however far out.
pub(crate) fn farkas_proof(program: &Program, multipliers: &Multipliers) -> Option<Infeasibility> {
    let (certificate, weights) = WeightedSum::new(program, multipliers);
    let holds = [TRACE, 0.0].into_iter().any(|trace| {
        let (mut weights, mut must_cancel) = (weights.clone(), vec![false; program.linear.columns()]);
        drop_traces(&mut weights, trace);
        for _ in 0..CORRECTIONS {
            certificate.keep_valid(&mut weights);
            if let Some(verdict) = certificate.examine(&weights, &mut must_cancel) {
                return verdict;
            }
            let sums = certificate.columns.iter().zip(&must_cancel).filter(|(_, must)| **must);
            cancel(sums.map(|(terms, _)| terms), &mut weights);
        }
        false
    });
    holds.then_some(Infeasibility(Evidence::Farkas))
}

/// The affine functions that the multipliers weigh: the rows, and then each cone's `y`, `p` and `q`.
struct WeightedSum<'a> {
    program: &'a Program,
    /// For each variable, its coefficient in each function.
    columns: Lists<Term>,
    /// The point of the box nearest the origin, and each function's value there.
    point: Vec<f64>,
    values: Vec<f64>,
}

impl<'a> WeightedSum<'a> {
    fn new(program: &'a Program, multipliers: &Multipliers) -> (Self, Vec<f64>) {
        let linear = &program.linear;
        let point: Vec<f64> =
            linear.lower.iter().zip(&linear.upper).map(|(low, high)| low.max(0.0).min(*high)).collect();
        let of_rows = multipliers.rows.iter().enumerate().map(|(row, &weight)| {
            let side = if weight > 0.0 { linear.row_upper[row] } else { linear.row_lower[row] };
            if side.is_finite() && weight != 0.0 {
                (weight, Affine { terms: linear.rows.get(row), constant: -side })
            } else {
                (0.0, Affine { terms: &[], constant: 0.0 })
            }
        });
        let of_cones =
            multipliers.tangents.iter().zip(&program.cones).flat_map(|(tangent, cone)| tangent.parts(cone));
        let (mut functions, mut values, mut weights) = (Lists::default(), Vec::new(), Vec::new());
        for (weight, function) in of_rows.chain(of_cones) {
            functions.push(function.terms.iter().copied());
            values.push(function.at(&point));
            weights.push(weight);
        }
        (Self { program, columns: functions.transposed(linear.columns()), point, values }, weights)
    }

    /// Makes each cone's weights a tangent that holds on the whole cone.
    fn keep_valid(&self, weights: &mut [f64]) {
        let mut rest = &mut weights[self.program.linear.rows.len()..];
        for cone in &self.program.cones {
            let Some([normal @ .., p, q]) = rest.split_off_mut(..cone.rank() + 2) else { return };
            if *p == 0.0 || (*q == 0.0 && cone.form == Form::Rotated) {
                normal.fill(0.0);
            }
            let tangent = Tangent { normal: normal.to_vec(), on_p: -*p, on_q: -*q }.valid(cone);
            (*p, *q) = (-tangent.on_p, -tangent.on_q);
        }
    }

    /// Whether the weighted sum is positive all over the box. `None` if it would be but for slopes that
    /// ought to be zero, whose variables are then marked.
    fn examine(&self, weights: &[f64], must_cancel: &mut [bool]) -> Option<bool> {
        let linear = &self.program.linear;
        let mut sum = Sum::default();
        for (&weight, &value) in weights.iter().zip(&self.values) {
            sum.add_product(weight, value);
        }
        // No room was made for rounding that an engine would not notice.
        let unnoticed = UNNOTICED_ROUNDING * weights.iter().map(|weight| weight.abs()).sum::<f64>();
        let (mut least, mut unproven) = (sum.value() - LEAST_CONTRADICTION * sum.magnitude - unnoticed, 0.0);
        for (j, terms) in self.columns.iter().enumerate() {
            let slope = weighted_sum(terms, weights);
            if is_cancelled(slope, CANCELLED) {
                must_cancel[j] |= linear.lower[j] < linear.upper[j] && slope.magnitude > 0.0;
                continue;
            }
            let distance = if slope.value() > 0.0 {
                self.point[j] - linear.lower[j]
            } else {
                linear.upper[j] - self.point[j]
            };
            let loss = (slope.value().abs() + CANCELLED * slope.magnitude) * distance;
            let is_residual = slope.value().abs() <= NEARLY_CANCELLED * slope.magnitude
                && loss > NEARLY_CANCELLED * sum.value();
            if distance.is_infinite() || is_residual {
                must_cancel[j] = true;
                unproven += loss;
            } else {
                least -= loss;
            }
        }
        if least > unproven { Some(true) } else { (least <= 0.0 || least.is_nan()).then_some(false) }
    }
}

//! Bounds and big Ms for a conversion: by propagation, and by solving the relaxation for each variable in turn.

use super::limited::{alone, in_budget, with_budget};
use super::original::Original;
use super::refined;
use crate::analysis::{Analysis, Bounds, Cone};
use crate::error::Error;
use crate::model::{Form, Model, Role};
use crate::numeric::{Term, rounded_up, single};
use crate::options::Options;
use crate::rewrite::{Purpose, Rewritten, rewrite};
use crate::solve::continuous;
use crate::solve::engine::Session;
use crate::solve::integer::{self, FactorBox};
use crate::solve::program::{Frame, Program, big_m};
use crate::solve::proof::{Ending, Proof, Verdict};
use crate::solve::tolerances::conversion::{
    BOUND_BITS, BOUND_MARGIN, BOUNDING_ENTRIES, CUTOFF_MARGIN, LARGEST_BOUND, LEAST_BOUND_MARGIN,
    LEAST_SHARE_OF_M, SEARCH_GAP,
};
use crate::solve::tolerances::nonconvex::FILE_GAP;

/// A value of the user's objective that some feasible point beats with room to spare.
pub(crate) fn cutoff(model: &Model, options: &Options) -> Option<f64> {
    cutoff_within(model, options, SEARCH_GAP, CUTOFF_MARGIN, 2 * BOUND_BITS).map(|known| known.cutoff)
}

/// A feasible point of the user's model, and a value of the objective that it beats.
pub(crate) struct KnownPoint {
    pub x: Vec<f64>,
    pub cutoff: f64,
}

/// From a search to this `gap`. The cutoff is the share `margin` worse than the point, and has this many binary digits.
fn cutoff_within(model: &Model, options: &Options, gap: f64, margin: f64, bits: u32) -> Option<KnownPoint> {
    let point = with_budget(options, gap, |session| {
        let rewritten = rewrite(model, Purpose::Solve, session.options).ok()?;
        refined::solve_original(session, &Original::new(model, &rewritten, session.options.tolerance))
            .ok()?
            .values
    })?;
    let (sum, sign) = (model.objective_at(&point), model.objective.sense.sign());
    let margin = margin * sum.value().abs().max(CUTOFF_MARGIN * sum.magnitude);
    Some(KnownPoint { x: point, cutoff: sign * rounded_up(sign * sum.value() + margin, bits) + 0.0 })
}

/// The box on which a nonconvex model's products are relaxed. If it `may_cut_off`, a search first looks for a point, and
/// the box keeps only those that are nearly as good.
pub(crate) fn factor_bounds(
    model: &Model,
    rewritten: &Rewritten<'_>,
    may_cut_off: bool,
    options: &Options,
) -> Result<(FactorBox, Option<KnownPoint>), Error> {
    let program = Program::new(&rewritten.model, &rewritten.analysis, options.tolerance)?;
    let within = |cutoff: Option<f64>| {
        let ceiling = cutoff.map_or(f64::INFINITY, |cutoff| model.objective.sense.sign() * cutoff);
        let count = rewritten.model.variables.len();
        in_budget(options, FILE_GAP, |session| integer::factor_box(session, &program, count, ceiling))
    };
    let has_objective = program.squares.len() > 0 || !program.linear.costs().is_empty();
    let known = (may_cut_off && has_objective)
        .then(|| cutoff_within(model, options, FILE_GAP, FILE_GAP, 3 * BOUND_BITS))
        .flatten();
    match within(known.as_ref().map(|known| known.cutoff))? {
        // The known point refutes that.
        found if found.is_empty && known.is_some() => {
            Ok((FactorBox { is_empty: false, ..within(None)? }, None))
        }
        found => Ok((found, known)),
    }
}

/// Bounds on the `wanted` variables that hold wherever the objective is no worse than `cutoff`. They add to
/// those that are `known`.
pub(crate) fn bounds_by_solving(
    model: &Model,
    known: &Bounds,
    wanted: &[usize],
    cutoff: Option<f64>,
    options: &Options,
) -> Option<Bounds> {
    let options = alone(options);
    let rewritten =
        rewrite(model, Purpose::Solve, &options).ok().filter(|form| form.analysis.clipped == 0.0)?;
    let program =
        Program::new(&rewritten.model, &rewritten.analysis, options.tolerance).ok()?.without_integrality();
    let cutoff = cutoff.map_or(f64::INFINITY, |cutoff| model.objective.sense.sign() * cutoff);
    let (mut bounds, mut region) = (big_m::useful_bounds(&program, cutoff, None), program.aimless());
    if cutoff.is_finite() {
        let room =
            single(program.linear.costs().iter().map(|cost| cost.times(-1.0)), cutoff - program.constant);
        region.add_cone(Cone::new(0, Form::Squares, program.squares.clone(), room));
    }
    let (session, frame) = (Session::new(&options, None), Frame::first(&program));
    let sides = wanted.iter().flat_map(|&j| [(j, -1.0, known.lower[j]), (j, 1.0, known.upper[j])]);
    let mut solves = BOUNDING_ENTRIES / (region.size() + region.linear.columns());
    for (j, way, _) in sides.filter(|(_, _, known)| known.is_infinite()) {
        let bound = if way > 0.0 { &mut bounds.upper[j] } else { &mut bounds.lower[j] };
        let mut most = way * *bound;
        if let Some(left) = solves.checked_sub(1) {
            solves = left;
            most = most.min(furthest(&session, model, &region, Term::new(j, way)));
        }
        let margin = BOUND_MARGIN * most.abs() + LEAST_BOUND_MARGIN * frame.unit(j);
        *bound = way * rounded_up(most + margin, BOUND_BITS);
    }
    Some(bounds)
}

/// A proven limit on a term, or infinity. A member of a set is zero, or else those outside its window are.
fn furthest(session: &Session<'_>, model: &Model, region: &Program, term: Term) -> f64 {
    let (mut program, mut least) = (region.clone(), f64::NEG_INFINITY);
    program.linear.cost[term.index()] = -term.coefficient;
    for set in
        model.sos.iter().filter(|set| set.members.iter().any(|member| member.variable == term.variable))
    {
        let places = set.places();
        let outside = places
            .iter()
            .filter(|(_, place)| place.abs_diff(places[&term.index()]) >= usize::from(set.order));
        for (&j, _) in outside {
            let linear = &mut program.linear;
            (linear.lower[j], linear.upper[j], least) =
                (linear.lower[j].max(0.0), linear.upper[j].min(0.0), 0.0);
        }
    }
    let judge = |x: &mut [f64]| Verdict::of_program(&program, x);
    let mut proof = Proof::new(session, &judge, Some("bounds"));
    match continuous::solve(&mut proof, &program) {
        Ending::Infeasible(_) if least == 0.0 => 0.0,
        _ => (-proof.bound.value()).max(least),
    }
}

/// Declares the bounds that the cones imply, and cuts each big M down to what a feasible point can use.
pub(crate) fn tighten(model: &mut Model, analysis: &mut Analysis) {
    let Ok(loose) = Program::new(model, analysis, 0.0) else { return };
    let (bounds, mut tight) = (big_m::useful_bounds(&loose, f64::INFINITY, None), loose.clone());
    big_m::tighten(&mut tight, &bounds);
    let (variables, implied) = (&mut model.variables, &mut analysis.bounds);
    for j in (0..variables.len()).filter(|&j| !variables.domain[j].semi && bounds.lower[j] < bounds.upper[j])
    {
        if bounds.lower[j] > implied.lower[j].max(-LARGEST_BOUND) {
            [variables.lower[j], implied.lower[j]] = [bounds.lower[j]; 2];
        }
        if bounds.upper[j] < implied.upper[j].min(LARGEST_BOUND) {
            [variables.upper[j], implied.upper[j]] = [bounds.upper[j]; 2];
        }
    }
    let rows = &mut model.rows;
    for row in (0..rows.len()).filter(|&row| tight.linear.rows.get(row) != loose.linear.rows.get(row)) {
        // The M of a variable that is zero anyway would only shrink to a trace.
        let is_trace =
            |(new, old): (&Term, &Term)| new.coefficient.abs() < LEAST_SHARE_OF_M * old.coefficient.abs();
        if rows.role[row] == Role::Plain
            && !tight.linear.rows.get(row).iter().zip(rows.linear.get(row)).any(is_trace)
        {
            let range = rows.linear.range(row);
            rows.linear.items[range].copy_from_slice(tight.linear.rows.get(row));
            (rows.lower[row], rows.upper[row]) = (tight.linear.row_lower[row], tight.linear.row_upper[row]);
        }
    }
    for (tight, _) in
        tight.cones.into_iter().zip(&loose.cones).filter(|(tight, loose)| tight.sides != loose.sides)
    {
        if let Ok(index) =
            analysis.cones.binary_search_by_key(&(tight.row, tight.flipped), |cone| (cone.row, cone.flipped))
        {
            analysis.cones[index].sides = tight.sides;
        }
    }
}

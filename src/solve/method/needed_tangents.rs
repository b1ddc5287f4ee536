//! The split tangents that keep a model's optimal value.
//!
//! For a continuous model, duality shows that those around the optimum are enough. With integers, a tree
//! proves the optimum on tangents alone, and the file gets every one that the proof used.

use super::active_tangents::optimum_at_integers;
use super::limited::with_budget;
use crate::analysis::Analysis;
use crate::cuts::{Probe, SplitCover, SplitCovers, power_of_two};
use crate::model::Model;
use crate::numeric::{Affine, Term};
use crate::options::Options;
use crate::solve::engine::{Claim, Session, Start};
use crate::solve::integer;
use crate::solve::outer::Master;
use crate::solve::program::{Frame, Multipliers, Program};
use crate::solve::proof::{ObjectiveSteps, Proof, Verdict, conic_bound};
use crate::solve::tolerances::conversion::{BRACKETS_SHARE, LARGEST_TRIAL, OBJECTIVE_SHARE, SLOPE_BITS};

/// `None` unless the probe has the optimum, and it is proven on the tangents within the limit on work.
pub(crate) fn needed_tangents(
    model: &Model,
    analysis: &Analysis,
    probe: &Probe,
    tolerance: f64,
    options: &Options,
) -> Option<SplitCovers> {
    if !probe.is_best_optimal {
        return None;
    }
    let convex = Analysis { clipped: 0.0, ..analysis.clone() };
    let program = Program::new(model, &convex, options.tolerance).ok()?;
    let gap = OBJECTIVE_SHARE * tolerance;
    with_budget(options, gap, |session| find(session, model, &program, probe, gap))
}

fn find(
    session: &Session<'_>,
    model: &Model,
    program: &Program,
    probe: &Probe,
    gap: f64,
) -> Option<SplitCovers> {
    let best = optimum_at_integers(session, program, &probe.best().x)?;
    let (multipliers, size) = (best.multipliers.as_ref()?, probe.objective_size());
    let first = Frame::first(program);
    let mut units: Vec<f64> =
        (0..program.linear.columns()).map(|j| probe.units.get(j).copied().unwrap_or(first.unit(j))).collect();
    for term in program.squares.terms.items.iter().filter(|term| term.index() >= probe.units.len()) {
        units[term.index()] = size.sqrt();
    }
    let round = |(value, unit): (&f64, &f64)| {
        let step = power_of_two(*unit) / 2f64.powi(SLOPE_BITS);
        (value / step).round() * step
    };
    let centre: Vec<f64> = best.x.iter().zip(&units).map(round).collect();
    let frame = first.in_units(&units, &centre, size);
    let (z, multipliers) = (frame.point_here(&best.x), frame.multipliers_here(multipliers));

    let mut master = Master::recording(&frame.program);
    if program.is_discrete() {
        master.add_net_and_tangents(&frame.program, &z, &multipliers);
        let judge = |x: &mut [f64]| Verdict::of_program(program, x);
        let mut proof = Proof::new(session, &judge, Some("tangents"));
        proof.floor = size;
        proof.consider(best);
        let may_tie = ObjectiveSteps::of(program).or(ObjectiveSteps::of_model(model)).is_some();
        integer::prove_on_tangents(&mut proof, &frame, master.clone(), may_tie).then_some(())?;
    } else {
        let loss = gap * size * frame.objective_scale;
        master.bracket(&frame.program, &z, &multipliers, BRACKETS_SHARE * loss);
        (least_value(session, &frame, &master, &z, multipliers) >= frame.program.objective_at(&z) - loss)
            .then_some(())?;
    }
    Some(covers(model, &frame, &master, &centre))
}

/// The optimum on the noted tangents: by an LP if that is quick, or else by the multipliers that they stand for.
fn least_value(
    session: &Session<'_>,
    frame: &Frame<'_>,
    master: &Master,
    z: &[f64],
    mut multipliers: Multipliers,
) -> f64 {
    let lp = master.noted_lp();
    if let Some(mut engine) = session.linear_engine().filter(|_| lp.rows.items.len() <= LARGEST_TRIAL) {
        let reply = engine.relaxation(&lp, Start::Cold, &session.clock);
        return if reply.claim == Claim::Solved { lp.cost_at(&reply.x) } else { f64::NEG_INFINITY };
    }
    master.drop_weightless(&mut multipliers);
    conic_bound(frame, &frame.program.linear.bounds(), z, &multipliers).value()
}

/// The master's rows in the model's variables.
fn covers(model: &Model, frame: &Frame<'_>, master: &Master, centre: &[f64]) -> SplitCovers {
    let (count, program, lp) = (model.variables.len(), frame.base, &master.lp);
    let at_zero = frame.point_here(&vec![0.0; program.linear.columns()]);
    let cover = |rows: Vec<(Vec<Term>, f64, f64)>, first: Option<usize>| {
        let mut places: foldhash::HashMap<usize, usize> =
            first.map(|column| (column, 0)).into_iter().collect();
        let mut cover = SplitCover { is_free: first.map(|_| false).into_iter().collect(), rows: Vec::new() };
        for (terms, lower, upper) in rows {
            let (own, added): (Vec<Term>, Vec<Term>) =
                terms.into_iter().partition(|term| term.index() < count);
            let shift = Affine { terms: &own, constant: 0.0 }.at(&at_zero);
            let mut terms: Vec<Term> =
                own.iter().map(|term| term.times(frame.unit(term.index()).recip())).collect();
            for term in added {
                let place = *places.entry(term.index()).or_insert_with(|| {
                    cover.is_free.push(lp.lower[term.index()].is_infinite());
                    cover.is_free.len() - 1
                });
                terms.push(Term::new(count + place, term.coefficient));
            }
            cover.rows.push((terms, lower - shift, upper - shift));
        }
        cover
    };
    let mut groups = master.noted_rows();
    let objective = master.epigraph().and_then(|epigraph| {
        // The program's last rows define its long squares.
        let long = program.squares.terms.items.iter().filter(|term| term.index() >= count).count();
        let rows = program.linear.rows.len() - long..program.linear.rows.len();
        let definitions = rows.map(|row| (lp.rows.get(row).to_vec(), lp.row_lower[row], lp.row_upper[row]));
        Some(cover(definitions.chain(groups.pop()?).collect(), Some(epigraph)))
    });
    let cones =
        program.cones.iter().zip(groups).map(|(cone, rows)| ((cone.row, cone.flipped), cover(rows, None)));
    SplitCovers {
        variables: count,
        cones: cones.collect(),
        objective,
        apex: program.squares.at(centre),
        objective_unit: frame.objective_scale.recip(),
    }
}

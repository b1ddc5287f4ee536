//! HiGHS. Models are built through `good_lp`, then driven directly for warm starts, bounds and
//! statuses, which `good_lp` does not pass on.
//!
//! Its QP solver is never called: in 1.16 it can free memory twice, which ends the process.

mod callback;
mod warm;

pub(super) use warm::Warm;

use highs::{Col, HighsModelStatus, HighsSolutionStatus, Model, RowProblem, SolvedModel};

use super::good_lp::{Built, build, one_sided};
use super::{Claim, Clock, Found, LinearEngine, MilpRequest, Reply, Start};
use crate::analysis::Bounds;
use crate::solve::program::Linear;
use crate::solve::tolerances::engines::highs::{
    COLD_ITERATIONS, EVERYDAY_TOLERANCE, INFINITE, LEAST_ENTRY, LP_TOLERANCE, MOST_ITERATIONS, OVERRUN,
};
use callback::{Event, Response};

const NAME: &str = "highs";

#[derive(Default)]
pub(super) struct Highs {
    warm: Option<Loaded>,
    near: Option<Vec<f64>>,
}

/// An LP inside HiGHS.
struct Loaded {
    model: Model,
    /// As in [`Built::rows`].
    rows: Vec<(usize, f64)>,
    row_count: usize,
    bounds: Bounds,
}

impl Loaded {
    fn new(lp: &Linear, with_integers: bool) -> Option<Self> {
        let Built { model, rows, .. } = build(&mut good_lp::highs, lp, with_integers);
        // Left to itself, HiGHS takes a path that depends on the number of cores.
        Self { model: model.try_into_inner().ok()?, rows, row_count: lp.rows.len(), bounds: lp.bounds() }
            .with("parallel", "off")?
            .with("threads", callback::scheduler_threads())
    }

    fn with(mut self, option: &str, value: impl highs::HighsOptionValue) -> Option<Self> {
        self.model.try_set_option(option, value).ok().map(|()| self)
    }

    /// Brings in new bounds and rows, and keeps the basis.
    fn extended(mut self, lp: &Linear) -> Option<Self> {
        // The crate hands out column numbers only as columns are added to a problem.
        let mut numbering = RowProblem::default();
        let columns: Vec<Col> = (0..lp.columns()).map(|_| numbering.add_column(0.0, 0.0..=0.0)).collect();
        for (j, &column) in columns.iter().enumerate() {
            if (lp.lower[j], lp.upper[j]) != (self.bounds.lower[j], self.bounds.upper[j]) {
                // The crate panics if HiGHS objects, which it does to a bound beyond its infinity.
                if lp.lower[j] >= INFINITE || lp.upper[j] <= -INFINITE {
                    return None;
                }
                self.model.change_column_bounds(column, lp.lower[j]..=lp.upper[j]);
            }
        }
        for row in self.row_count..lp.rows.len() {
            for (factor, side, is_equality) in one_sided(lp, row) {
                let terms =
                    lp.rows.get(row).iter().map(|term| (columns[term.index()], factor * term.coefficient));
                self.model
                    .try_add_row(if is_equality { side } else { f64::NEG_INFINITY }..=side, terms)
                    .ok()?;
                self.rows.push((row, factor));
            }
        }
        Some(Self { row_count: lp.rows.len(), bounds: lp.bounds(), ..self })
    }

    fn run(self, clock: &Clock, listen: &mut dyn FnMut(Event<'_>) -> Response) -> Option<(Reply, Self)> {
        let Self { model, rows, row_count, bounds } =
            self.with("time_limit", clock.seconds_left().unwrap_or(1e30))?;
        let solved = callback::solve(model, &mut |event| match listen(event) {
            Response::Continue if clock.is_up() => Response::Stop,
            response => response,
        })?;
        let mut reply = Reply::from(claim(&solved));
        if reply.claim == Claim::Solved || solved.primal_solution_status() == HighsSolutionStatus::Feasible {
            let solution = solved.get_solution();
            let mut duals = vec![0.0; row_count];
            rows.iter()
                .zip(solution.dual_rows())
                .for_each(|(&(row, factor), dual)| duals[row] -= factor * dual);
            (reply.x, reply.duals) = (solution.columns().to_vec(), Some(duals));
        }
        if matches!(reply.claim, Claim::Solved | Claim::Stopped) {
            reply.bound = solved.double_info_value(c"mip_dual_bound").unwrap_or(f64::NEG_INFINITY);
        }
        Some((reply, Self { model: solved.into(), rows, row_count, bounds }))
    }
}

fn claim(solved: &SolvedModel) -> Claim {
    match solved.status() {
        HighsModelStatus::Optimal => Claim::Solved,
        HighsModelStatus::Infeasible => Claim::Infeasible,
        HighsModelStatus::Unbounded | HighsModelStatus::UnboundedOrInfeasible => Claim::Unbounded,
        HighsModelStatus::ReachedTimeLimit | HighsModelStatus::ReachedInterrupt => Claim::Stopped,
        _ => Claim::Failed,
    }
}

impl LinearEngine for Highs {
    fn name(&self) -> &'static str {
        NAME
    }

    fn start_near(&mut self, x: Vec<f64>) {
        self.near = Some(x);
    }

    fn relaxation(&mut self, lp: &Linear, start: Start, clock: &Clock) -> Reply {
        let loaded = match (start, self.warm.take()) {
            (Start::Warm, Some(loaded)) => loaded.extended(lp),
            (Start::Careful, _) => Loaded::new(lp, false).and_then(|loaded| loaded.with("presolve", "off")),
            _ => Loaded::new(lp, false).map(|mut loaded| {
                if let Some(x) = self.near.take() {
                    let _ = loaded.model.try_set_solution(Some(&x), None, None, None);
                }
                loaded
            }),
        };
        let tolerance = if start == Start::Careful { EVERYDAY_TOLERANCE } else { LP_TOLERANCE };

        let most = MOST_ITERATIONS + COLD_ITERATIONS * (lp.columns() + lp.rows.len());
        let loaded = loaded.and_then(|loaded| {
            loaded
                .with("primal_feasibility_tolerance", tolerance)?
                .with("dual_feasibility_tolerance", tolerance)?
                .with("simplex_iteration_limit", i32::try_from(most).unwrap_or(i32::MAX))
        });
        let Some((reply, loaded)) = loaded.and_then(|loaded| loaded.run(clock, &mut |_| Response::Continue))
        else {
            return Claim::Failed.into();
        };
        self.warm = Some(loaded);
        Reply { bound: f64::NEG_INFINITY, ..reply }
    }

    fn integer(
        &mut self,
        lp: &Linear,
        request: &MilpRequest<'_>,
        clock: &Clock,
        found: &mut dyn FnMut(&[f64]) -> Found,
    ) -> Reply {
        // Tolerances and heuristics stay at their defaults, where HiGHS is best tested.
        let load = || {
            let mut loaded = Loaded::new(lp, true)?
                .with("mip_rel_gap", request.gap)?
                .with("mip_abs_gap", request.absolute_gap)?
                .with("parallel", if request.threads > 1 { "on" } else { "off" })?;
            if !request.presolve {
                loaded = loaded.with("presolve", "off")?.with("small_matrix_value", LEAST_ENTRY)?;
            }
            if request.start.is_some() {
                loaded.model.try_set_solution(request.start, None, None, None).ok()?;
            }
            Some(loaded)
        };
        // Once a solution shows that the MILP must change, the search goes on for a while only:
        // starting over repeats the work at the root, and further solutions bring further cuts.
        let (mut last_node, mut better, mut least, mut count) = (None, None, f64::INFINITY, 0);
        let mut listen = |event: Event<'_>| match event {
            Event::Solution { x, nodes } => {
                let (verdict, value) = (found(x), lp.cost_at(x));
                better = verdict.better.or(better.take());
                if value < least {
                    let patience = (OVERRUN * nodes as f64 + request.patience) as i64;
                    (least, last_node) = (value, verdict.is_too_good.then(|| last_node.unwrap_or(patience)));
                }
                Response::Continue
            }
            Event::Query => better.take().map_or(Response::Continue, Response::Solution),
            Event::Poll { nodes } => {
                count = count.max(nodes);
                let is_spent = request.most_nodes.is_some_and(|most| count.unsigned_abs() >= most);
                if is_spent || last_node.is_some_and(|last| nodes >= last) {
                    Response::Stop
                } else {
                    Response::Continue
                }
            }
        };
        let reply = callback::with_scheduler(request.threads, || load()?.run(clock, &mut listen));
        Reply {
            duals: None,
            nodes: count.unsigned_abs(),
            ..reply.map_or(Claim::Failed.into(), |(reply, _)| reply)
        }
    }
}

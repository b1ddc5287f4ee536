//! An LP that stays in HiGHS from node to node, with its basis.
//!
//! Unsafe code is needed here because the `highs` crate cannot delete rows, copy a basis or give a dual ray.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;

use highs_sys::*;

use crate::analysis::Bounds;
use crate::numeric::Term;
use crate::solve::engine::{Claim, Clock, Effort, NodeReply, WarmLp};
use crate::solve::program::Linear;
use crate::solve::tolerances::engines::highs::{LEAST_ENTRY, MOST_ITERATIONS, WARM_ITERATIONS};
use crate::solve::tolerances::integer::{CAREFUL_TOLERANCE, NODE_DUAL_TOLERANCE, NODE_PRIMAL_TOLERANCE};
use crate::solve::tolerances::tree::{
    MOST_CHANGING_ROWS_FOR_STEEPEST_EDGE, MOST_ROWS_FOR_STEEPEST_EDGE, SLICE,
};

const DEVEX: HighsInt = 1;
const STEEPEST_EDGE: HighsInt = 2;
const EQUILIBRATE: HighsInt = 2;

pub(crate) struct Warm {
    highs: *mut c_void,
    /// What HiGHS holds.
    rows: usize,
    bounds: Bounds,
    cost: Vec<f64>,
    is_loaded: bool,
    /// Its coefficients change, and it is too large to find the steepest edges again each time.
    rows_change: bool,
}

// SAFETY: an instance of HiGHS has no tie to a thread between calls, and `&mut self` keeps calls apart.
unsafe impl Send for Warm {}

impl Drop for Warm {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `Highs_create`, and is not used again.
        unsafe { Highs_destroy(self.highs) }
    }
}

fn succeeded(status: HighsInt) -> Option<()> {
    (status != STATUS_ERROR).then_some(())
}

// SAFETY, for every call below: the instance is live, and each array has the length that is passed
// with it, or else that of the instance's rows or columns, which `rows` and `bounds` follow.
impl Warm {
    pub fn new() -> Self {
        let bounds = Bounds { lower: Vec::new(), upper: Vec::new() };
        let mut lp = Self {
            highs: unsafe { Highs_create() },
            rows: 0,
            bounds,
            cost: Vec::new(),
            is_loaded: false,
            rows_change: false,
        };
        unsafe {
            Highs_setBoolOptionValue(lp.highs, c"output_flag".as_ptr(), 0);
            Highs_setStringOptionValue(lp.highs, c"presolve".as_ptr(), c"off".as_ptr());
            Highs_setStringOptionValue(lp.highs, c"parallel".as_ptr(), c"off".as_ptr());
        }
        lp.set_real(c"small_matrix_value", LEAST_ENTRY);
        lp.set_care(false);
        lp
    }

    fn set_real(&mut self, option: &CStr, value: f64) {
        unsafe { Highs_setDoubleOptionValue(self.highs, option.as_ptr(), value) };
    }

    fn set_whole(&mut self, option: &CStr, value: HighsInt) {
        unsafe { Highs_setIntOptionValue(self.highs, option.as_ptr(), value) };
    }

    /// The frame has scaled the LP, and scaling it again at each node costs more than most solves.
    fn set_care(&mut self, is_careful: bool) {
        self.set_whole(c"simplex_scale_strategy", if is_careful { EQUILIBRATE } else { 0 });
        self.set_real(c"primal_feasibility_tolerance", NODE_PRIMAL_TOLERANCE);
        self.set_real(
            c"dual_feasibility_tolerance",
            if is_careful { CAREFUL_TOLERANCE } else { NODE_DUAL_TOLERANCE },
        );
    }

    /// Brings in the bounds that have changed and the rows that are new.
    fn update(&mut self, lp: &Linear) -> Option<()> {
        let columns = HighsInt::try_from(lp.columns()).ok()?;
        if !std::mem::take(&mut self.is_loaded) {
            let (cost, lower, upper) = (lp.cost.as_ptr(), lp.lower.as_ptr(), lp.upper.as_ptr());
            succeeded(unsafe { Highs_clearModel(self.highs) })?;
            succeeded(unsafe {
                Highs_addCols(self.highs, columns, cost, lower, upper, 0, null_mut(), null_mut(), null_mut())
            })?;
            (self.rows, self.bounds, self.cost) = (0, lp.bounds(), lp.cost.clone());
            let pricing = if lp.rows.len() <= MOST_ROWS_FOR_STEEPEST_EDGE && !self.rows_change {
                STEEPEST_EDGE
            } else {
                DEVEX
            };
            self.set_whole(c"simplex_dual_edge_weight_strategy", pricing);
        }
        if self.cost != lp.cost {
            self.cost.clone_from(&lp.cost);
            succeeded(unsafe { Highs_changeColsCostByRange(self.highs, 0, columns - 1, lp.cost.as_ptr()) })?;
        }
        let (mut changed, mut lower, mut upper) = (Vec::new(), Vec::new(), Vec::new());
        for j in 0..lp.columns() {
            if (lp.lower[j], lp.upper[j]) != (self.bounds.lower[j], self.bounds.upper[j]) {
                (self.bounds.lower[j], self.bounds.upper[j]) = (lp.lower[j], lp.upper[j]);
                changed.push(j as HighsInt);
                lower.push(lp.lower[j]);
                upper.push(lp.upper[j]);
            }
        }
        if !changed.is_empty() {
            let (count, set) = (changed.len() as HighsInt, changed.as_ptr());
            succeeded(unsafe {
                Highs_changeColsBoundsBySet(self.highs, count, set, lower.as_ptr(), upper.as_ptr())
            })?;
        }
        if self.rows < lp.rows.len() {
            self.add_rows(lp)?;
        }
        self.is_loaded = true;
        Some(())
    }

    fn add_rows(&mut self, lp: &Linear) -> Option<()> {
        let (new, first) = (self.rows..lp.rows.len(), lp.rows.range(self.rows).start);
        let (indices, values): (Vec<HighsInt>, Vec<f64>) =
            lp.rows.items[first..].iter().map(|term| (term.variable as HighsInt, term.coefficient)).unzip();
        let (count, entries) = (HighsInt::try_from(new.len()).ok()?, HighsInt::try_from(values.len()).ok()?);
        let starts: Vec<HighsInt> =
            new.clone().map(|row| (lp.rows.range(row).start - first) as HighsInt).collect();
        let (lower, upper) = (lp.row_lower[new.clone()].as_ptr(), lp.row_upper[new].as_ptr());
        self.rows = lp.rows.len();
        succeeded(unsafe {
            Highs_addRows(
                self.highs,
                count,
                lower,
                upper,
                entries,
                starts.as_ptr(),
                indices.as_ptr(),
                values.as_ptr(),
            )
        })
    }

    /// `other` must hold `lp`. If it has no basis, the next solve starts cold.
    fn take_basis(&mut self, other: &Self, lp: &Linear) -> Option<()> {
        let mut validity = 0;
        unsafe { Highs_getIntInfoValue(other.highs, c"basis_validity".as_ptr(), &raw mut validity) };
        self.update(lp).filter(|()| {
            other.is_loaded && other.rows == lp.rows.len() && validity == kHighsBasisValidityValid
        })?;
        let (mut columns, mut rows) = (vec![0; lp.columns()], vec![0; lp.rows.len()]);
        succeeded(unsafe { Highs_getBasis(other.highs, columns.as_mut_ptr(), rows.as_mut_ptr()) })?;
        succeeded(unsafe { Highs_setBasis(self.highs, columns.as_ptr(), rows.as_ptr()) })
    }

    /// Runs in slices, so that an interrupt is seen.
    fn run(&mut self, lp: &Linear, cutoff: f64, most: usize, clock: &Clock) -> Option<NodeReply> {
        self.update(lp)?;
        self.set_whole(c"threads", super::callback::scheduler_threads());
        self.set_real(c"objective_bound", cutoff);
        self.set_whole(c"simplex_iteration_limit", most.min(SLICE) as HighsInt);
        // HiGHS adds up the time of all its solves.
        let spent = unsafe { Highs_getRunTime(self.highs) };
        self.set_real(c"time_limit", clock.seconds_left().map_or(f64::INFINITY, |left| spent + left));
        let mut iterations = 0;
        let status = loop {
            succeeded(on_one_core(|| unsafe { Highs_run(self.highs) }))?;
            iterations += unsafe { Highs_getSimplexIterationCount(self.highs) }.max(1) as usize;
            let status = unsafe { Highs_getModelStatus(self.highs) };
            if status != MODEL_STATUS_REACHED_ITERATION_LIMIT || iterations >= most || clock.is_up() {
                break status;
            }
        };
        let (mut x, mut duals) = (Vec::new(), vec![0.0; self.rows]);
        let claim = match status {
            MODEL_STATUS_INFEASIBLE => {
                let mut has_ray = 0;
                succeeded(unsafe { Highs_getDualRay(self.highs, &raw mut has_ray, duals.as_mut_ptr()) })?;
                Claim::Infeasible
            }
            MODEL_STATUS_OPTIMAL | MODEL_STATUS_OBJECTIVE_BOUND | MODEL_STATUS_REACHED_ITERATION_LIMIT => {
                x.resize(lp.columns(), 0.0);
                succeeded(unsafe {
                    Highs_getSolution(self.highs, x.as_mut_ptr(), null_mut(), null_mut(), duals.as_mut_ptr())
                })?;
                if status == MODEL_STATUS_OPTIMAL { Claim::Solved } else { Claim::Stopped }
            }
            _ => Claim::Failed,
        };
        duals.iter_mut().for_each(|dual| *dual = -*dual);
        let is_finite = x.iter().chain(&duals).all(|value| value.is_finite());
        is_finite.then_some(NodeReply { claim, x, duals, iterations })
    }
}

/// Keeps this thread on its present core for the length of a call. At every run HiGHS reads two files
/// for each core that the thread may use, which on a large machine takes far longer than a node's LP.
#[cfg(target_os = "linux")]
fn on_one_core<T>(run: impl FnOnce() -> T) -> T {
    let size = size_of::<libc::cpu_set_t>();
    // SAFETY: a set of cores is plain bits, of the size that is passed, and `core` lies within it.
    unsafe {
        let [mut allowed, mut one]: [libc::cpu_set_t; 2] = std::mem::zeroed();
        let core = usize::try_from(libc::sched_getcpu()).unwrap_or(usize::MAX);
        if core >= 8 * size || libc::sched_getaffinity(0, size, &raw mut allowed) != 0 {
            return run();
        }
        libc::CPU_SET(core, &mut one);
        libc::sched_setaffinity(0, size, &raw const one);
        let result = run();
        libc::sched_setaffinity(0, size, &raw const allowed);
        result
    }
}

#[cfg(not(target_os = "linux"))]
fn on_one_core<T>(run: impl FnOnce() -> T) -> T {
    run()
}

impl WarmLp for Warm {
    fn solve(&mut self, lp: &Linear, effort: Effort, clock: &Clock) -> NodeReply {
        let most = MOST_ITERATIONS + WARM_ITERATIONS * (lp.columns() + lp.rows.len());
        let reply = match effort {
            Effort::Limited { cutoff, iterations } => self.run(lp, cutoff, iterations, clock),
            Effort::Until { cutoff } => self.run(lp, cutoff, most, clock),
            Effort::Careful => {
                let mut fresh = Self::new();
                fresh.set_care(true);
                let reply = fresh.run(lp, f64::INFINITY, most, clock);
                self.is_loaded = false;
                self.take_basis(&fresh, lp);
                reply
            }
        };
        reply.unwrap_or(Claim::Failed.into())
    }

    fn change_row(&mut self, lp: &Linear, row: usize, old: &[Term]) {
        if !self.is_loaded || row >= self.rows {
            return;
        }
        if self.rows > MOST_CHANGING_ROWS_FOR_STEEPEST_EDGE && !std::mem::replace(&mut self.rows_change, true)
        {
            self.set_whole(c"simplex_dual_edge_weight_strategy", DEVEX);
        }
        let (place, lower, upper) = (row as HighsInt, lp.row_lower[row], lp.row_upper[row]);
        let mut changed = lp.rows.get(row).iter().zip(old).filter(|(new, old)| new != old);
        // SAFETY: the instance is live, and holds this row and every variable of `lp`.
        self.is_loaded = unsafe {
            changed.all(|(new, _)| {
                Highs_changeCoeff(self.highs, place, new.variable as HighsInt, new.coefficient)
                    != STATUS_ERROR
            }) && Highs_changeRowBounds(self.highs, place, lower, upper) != STATUS_ERROR
        };
    }

    fn remove_rows(&mut self, is_removed: &[bool]) {
        let mut mask: Vec<HighsInt> = is_removed.iter().map(|&is_removed| is_removed.into()).collect();
        mask.resize(self.rows, 0);
        self.rows -= mask.iter().filter(|&&is_removed| is_removed != 0).count();
        self.is_loaded = self.is_loaded
            && unsafe { Highs_deleteRowsByMask(self.highs, mask.as_mut_ptr()) } != STATUS_ERROR;
    }

    fn tableau(&mut self, variables: &[usize]) -> Vec<Vec<Term>> {
        let (mut basic, mut weights) = (vec![0; self.rows], vec![0.0; self.rows]);
        if !self.is_loaded
            || self.rows == 0
            || unsafe { Highs_getBasicVariables(self.highs, basic.as_mut_ptr()) } != STATUS_OK
        {
            return Vec::new();
        }
        let inverse_row = |&variable: &usize| {
            let place = basic.iter().position(|&other| other == variable as HighsInt)? as HighsInt;
            succeeded(unsafe {
                Highs_getBasisInverseRow(self.highs, place, weights.as_mut_ptr(), null_mut(), null_mut())
            })?;
            let nonzero = weights.iter().enumerate().filter(|(_, weight)| weight.abs() > LEAST_ENTRY);
            Some(nonzero.map(|(row, &weight)| Term::new(row, weight)).collect())
        };
        variables.iter().filter_map(inverse_row).collect()
    }

    fn fork(&mut self, lp: &Linear) -> Box<dyn WarmLp> {
        let mut copy = Self::new();
        if self.update(lp).is_some() {
            copy.take_basis(self, lp);
        }
        Box::new(copy)
    }
}

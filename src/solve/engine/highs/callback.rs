//! HiGHS's callback, which the `highs` crate does not expose.
//!
//! It needs unsafe code. Without it, Ctrl-C could not stop a MILP and keep its
//! best point, and the solutions found on the way could not be turned into cuts.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use highs::{Model, SolvedModel};
use highs_sys::{
    Highs_resetGlobalScheduler, Highs_setCallback, Highs_setCallbackSolution, Highs_startCallback,
    Highs_stopCallback, Highs_zeroAllClocks, HighsCallbackDataIn, HighsCallbackDataOut,
    kHighsCallbackCallbackMipUserSolution, kHighsCallbackIpmInterrupt, kHighsCallbackMipInterrupt,
    kHighsCallbackMipSolution, kHighsCallbackSimplexInterrupt,
};

const KINDS: [c_int; 5] = [
    kHighsCallbackCallbackMipUserSolution,
    kHighsCallbackSimplexInterrupt,
    kHighsCallbackIpmInterrupt,
    kHighsCallbackMipInterrupt,
    kHighsCallbackMipSolution,
];

pub(super) enum Event<'a> {
    /// A feasible solution of a MILP.
    Solution { x: &'a [f64], nodes: i64 },
    /// A chance to hand the MILP a solution.
    Query,
    /// A chance to stop. Outside a MILP's search, `nodes` is negative.
    Poll { nodes: i64 },
}

pub(super) enum Response {
    Continue,
    Stop,
    Solution(Vec<f64>),
}

thread_local!(static SCHEDULER_THREADS: Cell<i32> = const { Cell::new(1) });

/// HiGHS keeps a scheduler for each calling thread, and refuses to run with another count of threads.
/// Told none, it would start one for each core.
pub(super) fn scheduler_threads() -> i32 {
    SCHEDULER_THREADS.get()
}

/// Runs a MILP on a scheduler of its own. The LPs that its callback solves share that scheduler.
pub(super) fn with_scheduler<T>(threads: usize, run: impl FnOnce() -> T) -> T {
    let resize = |threads: i32| {
        if SCHEDULER_THREADS.replace(threads) != threads {
            // SAFETY: no solve runs on this thread. It belongs to one session, whose callback starts no
            // MILP and runs none of the user's code.
            unsafe { Highs_resetGlobalScheduler(1) };
        }
    };
    resize(i32::try_from(threads).unwrap_or(1));
    let result = run();
    resize(1);
    result
}

struct Listener<'a> {
    listen: &'a mut dyn FnMut(Event<'_>) -> Response,
    thread: std::thread::ThreadId,
}

/// Solves, with the time limit counted from now.
pub(super) fn solve(mut model: Model, listen: &mut dyn FnMut(Event<'_>) -> Response) -> Option<SolvedModel> {
    let mut listener = Listener { listen, thread: std::thread::current().id() };
    // SAFETY: the pointer is that of a live model. `listener` outlives the solve, and afterwards
    // the model is either dropped or has its callbacks stopped.
    unsafe {
        Highs_zeroAllClocks(model.as_ptr());
        Highs_setCallback(model.as_mut_ptr(), Some(relay), (&raw mut listener).cast());
        KINDS.iter().for_each(|&kind| _ = Highs_startCallback(model.as_mut_ptr(), kind));
    }
    let mut solved = model.try_solve().ok()?;
    // SAFETY: as above.
    unsafe { KINDS.iter().for_each(|&kind| _ = Highs_stopCallback(solved.as_mut_ptr(), kind)) };
    Some(solved)
}

unsafe extern "C" fn relay(
    kind: c_int,
    _: *const c_char,
    data: *const HighsCallbackDataOut,
    reply: *mut HighsCallbackDataIn,
    listener: *mut c_void,
) {
    let listener = listener.cast::<Listener<'_>>();
    // SAFETY: `listener` is the one that `solve` registered. It is borrowed only on the thread that
    // waits in `solve`. HiGHS passes valid records, and a solution of the length that it states.
    unsafe {
        if data.is_null() || reply.is_null() || (*listener).thread != std::thread::current().id() {
            return;
        }
        let (data, is_solution) = (&*data, kind == kHighsCallbackMipSolution);
        let event = if is_solution && !data.mip_solution.is_null() {
            let x = std::slice::from_raw_parts(data.mip_solution, data.mip_solution_size.max(0) as usize);
            Event::Solution { x, nodes: data.mip_node_count }
        } else if kind == kHighsCallbackCallbackMipUserSolution {
            Event::Query
        } else {
            Event::Poll { nodes: if kind == kHighsCallbackMipInterrupt { data.mip_node_count } else { -1 } }
        };
        let listen = &mut (*listener).listen;
        // A panic must not unwind through C++.
        let may_stop = matches!(event, Event::Poll { .. });
        let response = catch_unwind(AssertUnwindSafe(|| listen(event))).unwrap_or(Response::Stop);
        (*reply).user_interrupt = c_int::from(may_stop && matches!(response, Response::Stop));
        if let Response::Solution(x) = response {
            let status = Highs_setCallbackSolution(reply, x.len() as c_int, x.as_ptr());
            (*reply).user_has_solution = c_int::from(status == 0);
        }
    }
}

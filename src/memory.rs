//! Whether a model of some size can be built in memory, asked before the work begins.

use std::fs::read_to_string;

/// What a model takes for a variable or a row, with its name.
pub(crate) const BYTES_PER_ITEM: f64 = 60.0;
/// It is not worth asking the system for less than this.
const LITTLE: f64 = 5e7;
/// How every refusal for want of memory ends its first clause.
const REFUSAL: &str = "of memory, more than this process may use";

/// The reason why `what` cannot be had, if it takes too many `bytes`.
pub(crate) fn check(bytes: f64, what: &str) -> Result<(), String> {
    if bytes < LITTLE || is_available(bytes) {
        return Ok(());
    }
    Err(format!("{what} would take about {:.1} GB {REFUSAL}", bytes / 1e9))
}

/// Whether a message holds a reason from [`check`].
pub(crate) fn is_refusal(message: &str) -> bool {
    message.contains(REFUSAL)
}

fn is_available(bytes: f64) -> bool {
    // Reserved pages that are never touched cost nothing.
    stated_limit().is_none_or(|limit| bytes <= limit)
        && Vec::<u8>::new().try_reserve_exact(bytes as usize).is_ok()
}

/// Linux's limits on this process. A container's is not enforced by refusing a reservation, but by a kill.
fn stated_limit() -> Option<f64> {
    let process = read_to_string("/proc/self/limits").unwrap_or_default();
    let container = read_to_string("/sys/fs/cgroup/memory.max").unwrap_or_default();
    let of_process = process.lines().filter_map(|line| {
        line.strip_prefix("Max address space")
            .or(line.strip_prefix("Max data size"))?
            .split_whitespace()
            .next()
    });
    of_process.chain([container.trim()]).filter_map(|limit| limit.parse().ok()).reduce(f64::min)
}

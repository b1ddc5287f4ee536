//! Whether a model of some size can be built in memory, asked before the work begins.

use std::fs::read_to_string;

pub(super) fn is_available(bytes: f64) -> bool {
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

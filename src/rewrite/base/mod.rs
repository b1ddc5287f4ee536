//! What every rewrite shares. It reads a [`Stage`](stage::Stage) and writes an [`Edit`](edit::Edit).

pub(super) mod advice;
pub(super) mod binary_sums;
pub(super) mod context;
pub(super) mod edit;
pub(super) mod expression;
mod head;
pub(super) mod postsolve;
pub(super) mod product_names;
pub(super) mod record;
pub(super) mod relaxed;
pub(super) mod stage;
pub(super) mod switches;

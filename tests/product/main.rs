//! Recognition, cuts, solving, the plugin and the command line, through the public interface.

mod ampl;
mod builder;
mod cli;
mod degenerate;
mod hidden;
#[cfg(feature = "highs")]
mod integers;
mod lifted;
mod outside;
mod plugin;
mod recognition;
mod snapshots;
mod sobol;
mod solving;
mod support;

//! Recognition, cuts, solving, the plugin and the command line, through the public interface.

mod ampl;
mod anchors;
#[cfg(feature = "highs")]
mod bounding;
mod builder;
mod checking;
mod cli;
mod conditioning;
mod degenerate;
mod forms;
#[cfg(feature = "highs")]
mod guide;
mod hidden;
#[cfg(feature = "highs")]
mod host;
#[cfg(feature = "highs")]
mod integers;
mod lifted;
#[cfg(feature = "highs")]
mod nonconvex;
#[cfg(feature = "highs")]
mod objective_tolerance;
mod outside;
#[cfg(unix)]
mod own_solver;
mod plugin;
mod quick_passes;
mod recognition;
mod reduced_costs;
#[cfg(feature = "highs")]
mod rescaling;
mod rewrites;
#[cfg(feature = "highs")]
mod rewrites_enumerated;
mod rounding;
mod shell;
mod slight;
mod snapshots;
mod sobol;
mod solving;
#[cfg(feature = "highs")]
mod stock_highs;
mod support;
#[cfg(feature = "highs")]
mod units;
mod warm_starts;
mod wide;

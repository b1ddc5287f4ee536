//! The file layer, through its public interface.

mod benchmarks;
mod encodings;
mod files;
mod fuzz;
mod general;
mod limits;
mod lp;
mod mps;
mod solutions;
mod support;
mod vendors;
mod writing;

//! The file layer, through its public interface.

mod benchmarks;
mod encodings;
mod files;
mod fuzz;
mod general;
mod limits;
mod lp;
mod mps;
mod nl;
mod sloped;
mod solutions;
mod styles;
mod support;
#[cfg(unix)]
mod system;
mod vendors;
mod writing;

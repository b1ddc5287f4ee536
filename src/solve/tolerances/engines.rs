//! What is asked of the solvers of continuous programs, in a frame's units.

pub(crate) mod clarabel {
    /// Two digits finer than its default, since a bound adds up the residuals of all variables.
    pub const TOLERANCE: f64 = 1e-10;
    /// A small objective is solved to this relative gap, unless the gap is down to `LEAST_GAP`, or an
    /// iteration leaves `STALL` of it.
    pub const SHARP_GAP: f64 = 1e-8;
    pub const LEAST_GAP: f64 = 1e-16;
    pub const STALL: f64 = 0.9;
    /// A constant this small is zero, and a constant row may be missed by `LEAST_CONSTANT_MISS`.
    pub const ZERO: f64 = 1e-11;
    pub const LEAST_CONSTANT_MISS: f64 = 1e-9;
    /// Its tolerance is relative to the largest right side, so an inequality further from the origin
    /// than this is scaled down.
    pub const FAR: f64 = 100.0;
    /// Products of larger numbers overflow.
    pub const LARGEST: f64 = 1e100;
}

//! Of continuous programs.

/// Continuous optima are cheap to sharpen, so the strategies aim well inside the user's gap.
pub(crate) const AIM: f64 = 1e-8;

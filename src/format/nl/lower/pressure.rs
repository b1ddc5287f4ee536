//! The direction in which rows and the objective push a value.

use crate::format::nl::ranges::Interval;

/// Which ways the model would like a value to move.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Pressure {
    pub down: bool,
    pub up: bool,
}

impl Pressure {
    pub const DOWN: Self = Self { down: true, up: false };
    pub const UP: Self = Self { down: false, up: true };
    pub const BOTH: Self = Self { down: true, up: true };

    pub fn of_row((lower, upper): Interval) -> Self {
        Self { down: upper < f64::INFINITY, up: lower > f64::NEG_INFINITY }
    }

    /// The sides of `f - h` that keep `h` from giving way.
    pub fn sides(self) -> Interval {
        (if self.up { 0.0 } else { f64::NEG_INFINITY }, if self.down { 0.0 } else { f64::INFINITY })
    }

    /// The pressure on a variable, where the value's slope in it is `factor` times one in this range.
    pub fn through(self, factor: f64, (low, high): Interval) -> Self {
        let (rises, falls) = (high > 0.0 || high.is_nan(), low < 0.0 || low.is_nan());
        let (rises, falls) = if factor > 0.0 { (rises, falls) } else { (falls, rises) };
        Self {
            down: (self.down && rises) || (self.up && falls),
            up: (self.up && rises) || (self.down && falls),
        }
    }
}

//! What a solution file says, before it is matched with a model.

use std::borrow::Cow;

use crate::format::input::error::Fault;
use crate::format::input::number;
use crate::format::input::warnings::Warnings;

#[derive(Default)]
pub struct Listing<'a> {
    pub values: Vec<(Cow<'a, str>, f64)>,
    pub keys: Keys,
    pub omits: Omits,
    pub precision: Precision,
    pub objective: Option<f64>,
    pub warnings: Warnings,
}

/// How a file tells which variable a value belongs to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Keys {
    #[default]
    Names,
    /// Names in which this character and two hexadecimal digits may stand for another.
    EscapedNames(char),
    Positions,
}

/// The variables that a form leaves out.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Omits {
    #[default]
    Nothing,
    Zeros,
    Continuous,
    ContinuousAndZeros,
}

/// What a form loses of each value.
#[derive(Clone, Copy, Default)]
pub struct Precision {
    /// Significant digits, if they are too few to ignore.
    pub digits: Option<usize>,
    /// Smaller values are printed as zero.
    pub least: f64,
}

impl Precision {
    /// C's `%g`.
    pub const SIX_DIGITS: Self = Self { digits: Some(6), least: 0.0 };

    /// Half a unit of the last digit.
    pub fn rounding(self, value: f64) -> f64 {
        match self.digits {
            _ if value == 0.0 => self.least,
            Some(digits) => 5.0 * 10_f64.powf(value.abs().log10().floor() - digits as f64),
            None => 0.0,
        }
    }
}

impl<'a> Listing<'a> {
    pub fn push(&mut self, name: impl Into<Cow<'a, str>>, value: &str) -> Result<(), Fault> {
        // Other versions of a solver may print more.
        if let Some(digits) = &mut self.precision.digits {
            let mantissa = value.split(['e', 'E']).next().unwrap_or(value);
            let printed = mantissa.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0');
            *digits = printed.count().max(*digits);
        }
        self.values.push((name.into(), number::coefficient(value)?));
        Ok(())
    }

    /// Takes the first word of `text` for the objective's value, if it is a finite number.
    pub fn state_objective(&mut self, text: &str) {
        let value = text.split_ascii_whitespace().next().and_then(number::parse);
        self.objective = value.filter(|value| value.is_finite());
    }
}

/// A line's last field, and what stands before it.
pub fn split_last(line: &str) -> Result<(&str, &str), Fault> {
    let (head, last) =
        line.rsplit_once([' ', '\t']).ok_or_else(|| Fault::expected("a name and a value", line))?;
    Ok((head.trim_ascii_end(), last))
}

//! Rounding to a few digits, so that the last bits, which differ between processors, do not show.

/// The next number up that has only `bits` binary digits after its first. It is infinite if `value` is not finite.
pub(crate) fn rounded_up(value: f64, bits: u32) -> f64 {
    let dropped = (1u64 << (52 - bits)) - 1;
    let raised = if value > 0.0 { value.to_bits() + dropped } else { value.to_bits() };
    if value.is_finite() { f64::from_bits(raised & !dropped) } else { f64::INFINITY }
}

/// As text, with an exponent unless its size is zero or within `plain`.
pub(crate) fn decimal(value: f64, plain: std::ops::Range<f64>) -> String {
    if value == 0.0 || plain.contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

/// The nearest number with this many significant decimal digits.
pub(crate) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0
}

#[cfg(test)]
mod tests {
    use super::{rounded_up, significant};

    #[test]
    fn rounding_up_never_lowers() {
        assert_eq!(
            [5.0, 6.0, -5.0, f64::NAN].map(|value| rounded_up(value, 1)),
            [6.0, 6.0, -4.0, f64::INFINITY]
        );
    }

    #[test]
    fn digits_count_from_the_first_that_is_not_zero() {
        assert_eq!([0.0012345, -98765.0].map(|value| significant(value, 2)), [0.0012, -99000.0]);
    }
}

//! Telling rounding from data.

/// The share of a number that a modelling tool's own arithmetic may have changed.
pub(crate) const LAST_DIGITS: f64 = 1e-13;
/// The roundings that reading a row and adding it up may leave, which a point is not held to.
pub(crate) const ROW_ROUNDINGS: f64 = 8.0;
/// The rounding of numbers up to about a million.
const LARGEST_RESIDUE: f64 = 1e-9;
/// A residue is a few units in the last place of the numbers that cancelled.
const RESIDUE_BITS: u32 = 6;

/// Whether a number is what cancellation leaves of a zero, as `0.1 + 0.2 - 0.3` is: tiny, and with only a
/// few significant bits. A tiny datum, such as `1.6e-19`, has all 53.
pub(crate) fn is_residue(value: f64) -> bool {
    value != 0.0
        && value.abs() < LARGEST_RESIDUE
        && value.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - RESIDUE_BITS
}

#[cfg(test)]
mod tests {
    use super::is_residue;

    #[test]
    fn cancellation_is_told_from_small_data() {
        assert!([0.1 + 0.2 - 0.3, 0.3 - 0.1 - 0.2, 100.1 + 200.2 - 300.3].into_iter().all(is_residue));
        assert!(![0.0, 1.6e-19, 1e-12, -3e-10, 0.5, f64::INFINITY].into_iter().any(is_residue));
    }
}

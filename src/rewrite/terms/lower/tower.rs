//! `t <= b1^w1 b2^w2 ...` as a tower of rotated cones (Ben-Tal and Nemirovski).
//!
//! The weights are fractions `k / n`, and the constant one takes what they leave of the whole. With `t` itself as
//! one more base, `n` grows to a power of two. Each binary digit of each `k` is then a leaf of that height. Two
//! leaves of one height give way to a variable `g^2 <= a b` of the next, until two are left that bound `t`.

use super::writer::Writer;
use crate::error::Error;
use crate::model::{Function, Quadratic};
use crate::numeric::{Affines, Interval, LAST_DIGITS};

/// Weights with no common denominator below this are rounded to multiples of its inverse, which is within their last digits.
const FINEST: u64 = 1 << 44;

/// What the geometric mean must reach.
pub(super) enum Least {
    /// An affine function that is not negative.
    Signed(Quadratic),
    /// The root of a constant plus squares.
    RootOf(Quadratic),
}

/// The bases are affine, and their weights add up to at most one.
pub(super) fn write(
    writer: &mut Writer<'_, '_>,
    mut least: Least,
    bases: Vec<(Quadratic, f64)>,
) -> Result<(), Error> {
    let (counts, whole) = common_fractions(&bases.iter().map(|(_, weight)| *weight).collect::<Vec<_>>());
    let rest = whole - counts.iter().sum::<u64>();
    let mut leaves: Vec<(Quadratic, u64)> = bases.into_iter().map(|(base, _)| base).zip(counts).collect();
    leaves.push((Quadratic::number(1.0), rest));
    if !whole.is_power_of_two() {
        let own = match least {
            Least::Signed(own) => own,
            Least::RootOf(squares) => {
                let (own, name) = add_variable(writer, Function::root(), vec![squares.clone()]);
                writer.add_cone(&name, members(Least::RootOf(squares)), &own, None)?;
                own
            }
        };
        leaves.push((own.clone(), whole.next_power_of_two() - whole));
        least = Least::Signed(own);
    }
    let (top, mut carried) = (whole.next_power_of_two().ilog2(), Vec::new());
    for height in 0..=top {
        let digits = leaves.iter().filter(|(_, count)| count >> height & 1 == 1);
        let level: Vec<Quadratic> =
            std::mem::take(&mut carried).into_iter().chain(digits.map(|(base, _)| base.clone())).collect();
        match &level[..] {
            [only] => return writer.add_cone(&writer.term.name, members(least), only, None),
            [a, b] if height + 1 == top => {
                return writer.add_cone(&writer.term.name, members(least), a, Some(b));
            }
            _ => {
                carried = level
                    .chunks_exact(2)
                    .map(|pair| mean(writer, &pair[0], &pair[1]))
                    .collect::<Result<_, _>>()?
            }
        }
    }
    Err(writer.not_convex())
}

fn members(least: Least) -> Affines {
    match least {
        Least::Signed(function) => [function.linear_part()].into_iter().collect(),
        Least::RootOf(squares) => squares.root_members(1.0),
    }
}

/// A variable that is at most `sqrt(a b)`.
fn mean(writer: &mut Writer<'_, '_>, a: &Quadratic, b: &Quadratic) -> Result<Quadratic, Error> {
    if let Some((a, b)) = a.as_number().zip(b.as_number()) {
        return Ok(Quadratic::number((a * b).sqrt()));
    }
    let (mean, name) = add_variable(writer, Function::Monomial(vec![0.5; 2]), vec![a.clone(), b.clone()]);
    writer.add_cone(&name, members(Least::Signed(mean.clone())), a, Some(b))?;
    Ok(mean)
}

fn add_variable(
    writer: &mut Writer<'_, '_>,
    function: Function,
    arguments: Vec<Quadratic>,
) -> (Quadratic, String) {
    let (helper, name) = writer.add_helper(function, arguments);
    writer.bound(helper.terms[0].index(), Interval::NONNEGATIVE);
    (helper, name)
}

/// The numerators, which add up to at most the denominator, and that denominator.
fn common_fractions(weights: &[f64]) -> (Vec<u64>, u64) {
    // Each weight's denominator is sought after those before it have been multiplied in.
    let grown = |whole: u64, weight: &f64| {
        let more = denominator((weight * whole as f64).fract(), LAST_DIGITS * whole as f64);
        whole.checked_mul(more).filter(|&whole| whole <= FINEST)
    };
    let whole = weights.iter().try_fold(1, grown).unwrap_or(FINEST);
    let mut left = whole;
    let count = |weight: &f64| {
        let count = ((weight * whole as f64).round() as u64).min(left);
        left -= count;
        count
    };
    (weights.iter().map(count).collect(), whole)
}

/// The denominator of the first convergent of the continued fraction that is within `tolerance` of `value`.
pub(super) fn denominator(value: f64, tolerance: f64) -> u64 {
    let (mut before, mut now, mut rest) = (0.0, 1.0, value);
    while (value * now - (value * now).round()).abs() > tolerance * now && now < FINEST as f64 {
        rest = rest.fract().recip();
        (before, now) = (now, rest.floor() * now + before);
    }
    now as u64
}

#[cfg(test)]
mod tests {
    use super::common_fractions;

    #[test]
    fn weights_become_their_simplest_fractions() {
        assert_eq!(common_fractions(&[1.0 / 1.5]), (vec![2], 3));
        assert_eq!(common_fractions(&[1.0 / 1.852]), (vec![250], 463));
        assert_eq!(common_fractions(&[0.3, 0.7]), (vec![3, 7], 10));
        assert_eq!(common_fractions(&[0.25, 1.0 / 3.0, 1.0 / 6.0]), (vec![3, 4, 2], 12));
    }

    #[test]
    fn any_weights_are_kept_to_their_last_digits() {
        let weights = [std::f64::consts::FRAC_1_PI, 0.1 * std::f64::consts::E, 0.2_f64.powf(0.77)];
        for count in 1..=3 {
            let (counts, whole) = common_fractions(&weights[..count]);
            assert!(
                counts
                    .iter()
                    .zip(weights)
                    .all(|(&k, weight)| (k as f64 / whole as f64 - weight).abs() < 2e-13)
            );
        }
    }
}

//! The bounds that one inequality implies for each of its variables: the step that all propagation repeats.

use super::{Interval, Term};

/// The roundings that adding up a row and taking one term back may leave.
const ROUNDINGS: f64 = 4.0;
/// A term's own huge bound has swamped the others if the sum's rounding is this share of them.
const SWAMPED: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(crate) enum Rounding {
    Nearest,
    /// Outward, unless the arithmetic was exact.
    Outward,
    /// Outward by this share of the row's terms. It is the fastest, since it need not tell what was exact.
    Wide(f64),
}

/// What `sum of terms <= side` leaves when each term is at its least.
pub(crate) struct Slack {
    rounding: Rounding,
    side: f64,
    value: f64,
    magnitude: f64,
    terms: usize,
    /// The terms that have no least value, and are not in the sum.
    unbounded: usize,
    nonzeros: usize,
    is_exact: bool,
}

impl Slack {
    /// Each term comes with its variable's bounds. `None` if nothing follows from the row.
    #[inline]
    pub fn new(rounding: Rounding, terms: impl Iterator<Item = (Term, Interval)>, side: f64) -> Option<Self> {
        let (value, magnitude, nonzeros) = (side, side.abs(), usize::from(side != 0.0));
        let is_exact = matches!(rounding, Rounding::Outward);
        let mut slack = Self { rounding, side, value, magnitude, terms: 0, unbounded: 0, nonzeros, is_exact };
        for (term, range) in terms {
            let least = least(term, range);
            slack.terms += 1;
            if least.is_finite() {
                slack.is_exact = slack.is_exact && is_exact_sum(slack.value, -least) && divides(term, least);
                slack.nonzeros += usize::from(least != 0.0);
                slack.value -= least;
                slack.magnitude += least.abs();
            } else {
                slack.unbounded += 1;
            }
        }
        if let Rounding::Wide(share) = rounding {
            slack.value += share * slack.magnitude;
        }
        (slack.unbounded <= 1 && slack.magnitude.is_finite()).then_some(slack)
    }

    /// Whether every point within the bounds misses the row by more than `tolerance`.
    pub fn is_missed_by(&self, tolerance: f64) -> bool {
        self.unbounded == 0 && self.value < -tolerance
    }

    /// A bound on the variable of one of the terms: from above if its coefficient is positive, else from below.
    #[inline]
    pub fn limit(&self, term: Term, range: Interval) -> Option<f64> {
        let least = least(term, range);
        let own = if least.is_finite() { (self.unbounded == 0).then_some(least)? } else { 0.0 };
        if let Rounding::Wide(_) = self.rounding {
            let slack = if self.unbounded == 0 { self.value.max(0.0) } else { self.value };
            return (term.coefficient.abs() * range.width() > slack)
                .then(|| (slack + own) / term.coefficient);
        }
        let (room, noise) = (self.value + own, ROUNDINGS * f64::EPSILON * self.magnitude);
        let others = self.magnitude - own.abs();
        if (noise > SWAMPED * others && others > 0.0) || (others == 0.0 && self.side != 0.0) {
            return None;
        }
        Some(match self.rounding {
            _ if self.nonzeros == usize::from(own != 0.0) => 0.0,
            Rounding::Nearest if room.abs() <= noise => 0.0,
            Rounding::Outward if !(self.is_exact && is_exact_sum(self.value, own) && divides(term, room)) => {
                (room + noise * (1.0 + self.terms as f64).sqrt()) / term.coefficient
            }
            _ => room / term.coefficient,
        })
    }
}

fn least(term: Term, range: Interval) -> f64 {
    term.coefficient * if term.coefficient > 0.0 { range.low } else { range.high }
}

fn is_exact_sum(a: f64, b: f64) -> bool {
    (a + b) - a == b && (a + b) - b == a
}

/// Whether the coefficient goes into `value` with no rounding.
fn divides(term: Term, value: f64) -> bool {
    (value / term.coefficient).mul_add(term.coefficient, -value) == 0.0
}

#[cfg(test)]
mod tests {
    use super::{Interval, Rounding, Slack, Term};
    use crate::numeric::Sum;

    const ROUNDINGS: [Rounding; 3] = [Rounding::Nearest, Rounding::Outward, Rounding::Wide(0.0)];

    fn limits(rounding: Rounding, row: &[(f64, f64, f64)], side: f64) -> Option<Vec<Option<f64>>> {
        let terms = row.iter().map(|&(a, low, high)| (Term::new(0, a), Interval { low, high }));
        let slack = Slack::new(rounding, terms.clone(), side)?;
        Some(terms.map(|(term, range)| slack.limit(term, range)).collect())
    }

    #[test]
    fn exact_rows_give_exact_bounds() {
        for rounding in ROUNDINGS {
            let found = limits(rounding, &[(2.0, 1.0, 9.0), (-4.0, -9.0, 1.0)], 6.0);
            assert_eq!(found, Some(vec![Some(5.0), Some(-1.0)]));
        }
    }

    #[test]
    fn one_unbounded_term_is_the_only_one_limited_and_two_limit_none() {
        let (free, unit) = ((1.0, f64::NEG_INFINITY, f64::INFINITY), (1.0, 1.0, 2.0));
        for rounding in ROUNDINGS {
            assert_eq!(limits(rounding, &[free, unit], -3.0), Some(vec![Some(-4.0), None]));
            assert_eq!(limits(rounding, &[free, free], 3.0), None);
        }
    }

    /// Each row is only just met, and each pass builds on the rounding of the last.
    #[test]
    fn propagation_never_cuts_off_a_feasible_point() {
        let mut state = 1u64;
        let mut uniform = || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 11) as f64 / (1u64 << 53) as f64
        };
        let mut tightenings = 0;
        for rounding in [Rounding::Outward, Rounding::Wide(1e-14)].repeat(2000) {
            let mut number = || (uniform() - 0.5) * 10f64.powf(12.0 * uniform() - 6.0);
            let point: Vec<f64> = (0..5).map(|_| number()).collect();
            let mut room = || match number() {
                size if size < 0.0 => 0.0,
                size if size > 1e3 => f64::INFINITY,
                size => size,
            };
            let mut ranges: Vec<_> =
                point.iter().map(|x| Interval { low: x - room(), high: x + room() }).collect();
            let rows: Vec<Vec<Term>> = (0..8)
                .map(|row| (row % 4..5).take(2 + row / 3).map(|j| Term::new(j, number())).collect())
                .collect();
            for row in rows.iter().cycle().take(40) {
                let mut activity = Sum::default();
                activity.add_terms(row, &point);
                let terms = row.iter().map(|&term| (term, ranges[term.index()]));
                let Some(slack) = Slack::new(rounding, terms, activity.value().next_up()) else { continue };
                for &term in row {
                    let (range, x) = (&mut ranges[term.index()], point[term.index()]);
                    let Some(limit) = slack.limit(term, *range) else { continue };
                    let (end, way) =
                        if term.coefficient > 0.0 { (&mut range.high, 1.0) } else { (&mut range.low, -1.0) };
                    assert!(way * x <= way * limit, "{limit} cuts off {x} in {row:?}");
                    if way * limit < way * *end {
                        (*end, tightenings) = (limit, tightenings + 1);
                    }
                }
            }
        }
        assert!(tightenings > 4000, "only {tightenings} bounds moved");
    }
}

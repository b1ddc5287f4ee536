//! Products as rows on binary digits: a MILP that keeps every point of a box, and is the tighter the deeper it goes.
//!
//! Each factor is `low + width * s`, with a share `s` from 0 to 1. Of a product's two shares one is written in
//! binary, `s = sum 2^-k b_k + 2^-L r`. A digit times the other share is exact, and only the remainder `r` takes an
//! envelope (normalised multiparametric disaggregation). The digits go to a vertex cover of the products.
//!
//! A square takes the sawtooth `g_k = 2 min(g_k-1, 1 - g_k-1)`, from `g_0 = s`. Then `s - sum 4^-k g_k` joins `2^L + 1`
//! points of the parabola by secants. Lowered, it gives tangents, which need no binary. Both are in Beach, Burlacu,
//! Bärmann, Hager and Hildebrand, arXiv 2211.00876 and 2302.01164.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::sizes::power_of_two;
use crate::analysis::Bounds;
use crate::model::Bilinear;
use crate::numeric::{Interval, Lists, Term, merge_terms};

/// A range is rounded out to steps of about this share of its width.
const STEP: f64 = 1.0 / 64.0;
/// A narrower range, beside its factor's size, gains no accuracy that matters, and gives coefficients that solvers drop.
const LEAST_WIDTH: f64 = 1.0 / 64.0;

/// A range that another solver can hold: round ends, and some width. It stays within `outer`, whose ends are exact.
/// The factor's size is its distance from its `centre`, or its `unit` if that is more.
pub(crate) fn roomy(range: Interval, outer: Interval, centre: f64, unit: f64) -> Interval {
    let least = LEAST_WIDTH * range.plus(Interval::point(-centre)).abs().high.max(unit);
    let (step, lack) =
        (power_of_two(STEP * range.width().max(least)), (least - range.width()).max(0.0) / 2.0);
    let [low, high] = [lack - range.low, range.high + lack].map(|end| (end / step).ceil() * step);
    if range.is_finite() { Interval { low: -low + 0.0, high: high + 0.0 }.common(outer) } else { range }
}

/// For each term, the factor that is to have the digits. It is chosen greedily, by the products that it covers.
pub(crate) fn cover(terms: &[Bilinear], bounds: &Bounds) -> Vec<usize> {
    let mut chosen: Vec<Option<usize>> = terms
        .iter()
        .map(|term| term.factors.into_iter().find(|&j| term.is_square() || bounds.of(j).width() == 0.0))
        .collect();
    let open = terms.iter().enumerate().filter(|&(index, _)| chosen[index].is_none());
    let terms_of =
        Lists::grouped(bounds.lower.len(), open.flat_map(|(index, term)| term.factors.map(|j| (j, index))));
    let mut heap: BinaryHeap<_> = terms_of.iter().zip(0..).map(|(own, j)| (own.len(), Reverse(j))).collect();
    while let Some((count @ 1.., Reverse(j))) = heap.pop() {
        match terms_of.get(j).iter().filter(|&&index| chosen[index].is_none()).count() {
            left if left < count => heap.push((left, Reverse(j))),
            _ => terms_of.get(j).iter().for_each(|&index| _ = chosen[index].get_or_insert(j)),
        }
    }
    chosen.into_iter().flatten().collect()
}

/// The pieces that a factor's range is cut into, as a power of two. A square's error falls twice as fast with them.
pub(crate) fn halvings(term: &Bilinear, depth: u32) -> u32 {
    if term.is_square() { depth.div_ceil(2) } else { depth }
}

/// The most that a term's result can differ from its product, on a side that is needed.
pub(crate) fn largest_error(term: &Bilinear, bounds: &Bounds, depth: u32) -> f64 {
    let [x, y] = term.factors.map(|j| bounds.of(j).width());
    let piece = x * weight(halvings(term, depth));
    match (term.is_square(), term.needs[1]) {
        _ if x == 0.0 || y == 0.0 => 0.0,
        (true, true) => piece * piece / 4.0,
        (true, false) => piece * piece / 16.0,
        (false, _) => piece * y / 4.0,
    }
}

fn weight(place: u32) -> f64 {
    0.5f64.powi(place as i32)
}

/// An added variable, from 0 to 1.
pub(crate) struct Column {
    pub stem: &'static str,
    pub is_binary: bool,
    /// At the point that was given.
    pub value: f64,
}

/// What is added to a model, whose own variables come first.
pub(crate) struct Digits<'a> {
    pub columns: Vec<Column>,
    pub rows: Vec<(Vec<Term>, Interval)>,
    bounds: &'a Bounds,
    point: &'a [f64],
    shares: HashMap<usize, usize>,
    /// A factor's digits and then its remainder, with their weights.
    expansions: HashMap<usize, Vec<Term>>,
}

impl<'a> Digits<'a> {
    /// Every factor must have finite `bounds`. A `point`, which may be empty, gives the columns their values.
    pub fn new(bounds: &'a Bounds, point: &'a [f64]) -> Self {
        let (columns, rows, shares, expansions) = Default::default();
        Self { columns, rows, bounds, point, shares, expansions }
    }

    /// Ties a term's result, which is counted in this `unit`, to its factors. The factor `covered` has the digits:
    /// as many as it was given first.
    pub fn add(&mut self, term: &Bilinear, covered: usize, depth: u32, unit: f64) {
        let [a, b] = [0, 1].map(|side| self.bounds.lower[term.factors[side]] - term.centres[side]);
        let [v, w] = term.factors.map(|j| self.bounds.of(j).width());
        let [s, t] = term.factors.map(|j| self.share(j));
        // (a + v s)(b + w t)
        let mut parts = vec![Term::new(s, -b * v), Term::new(t, -a * w)];
        if v * w > 0.0 {
            let product = self.column("product", false, self.value(s) * self.value(t));
            match term.is_square() {
                true => self.square(product, s, term.needs, halvings(term, depth)),
                false => {
                    let digits = self.expansion(covered, depth);
                    self.product(
                        product,
                        &digits,
                        if covered == term.factors[0] { t } else { s },
                        term.needs,
                    );
                }
            }
            parts.push(Term::new(product, -v * w));
        }
        self.equation(Term::new(term.result, unit), parts, a * b);
    }

    fn column(&mut self, stem: &'static str, is_binary: bool, value: f64) -> usize {
        self.columns.push(Column { stem, is_binary, value });
        self.bounds.lower.len() + self.columns.len() - 1
    }

    fn value(&self, column: usize) -> f64 {
        self.columns[column - self.bounds.lower.len()].value
    }

    fn at_most(&mut self, terms: &[(usize, f64)], side: f64) {
        let mut terms = terms.iter().map(|&(j, coefficient)| Term::new(j, coefficient)).collect();
        merge_terms(&mut terms);
        self.rows.push((terms, Interval { high: side, ..Interval::ALL }));
    }

    /// `head + rest = side`, divided through so that the head's coefficient is one.
    fn equation(&mut self, head: Term, mut rest: Vec<Term>, side: f64) {
        rest.push(head);
        rest.iter_mut().for_each(|term| term.coefficient /= head.coefficient);
        merge_terms(&mut rest);
        self.rows.push((rest, Interval::point(side / head.coefficient + 0.0)));
    }

    fn share(&mut self, j: usize) -> usize {
        if let Some(&share) = self.shares.get(&j) {
            return share;
        }
        let range = self.bounds.of(j);
        let known = self.point.get(j).filter(|_| range.width() > 0.0);
        let value = known.map_or(0.0, |x| ((x - range.low) / range.width()).clamp(0.0, 1.0));
        let share = self.column("share", false, value);
        self.equation(Term::new(j, 1.0), vec![Term::new(share, -range.width())], range.low);
        self.shares.insert(j, share);
        share
    }

    fn expansion(&mut self, j: usize, depth: u32) -> Vec<Term> {
        let share = self.share(j);
        if depth == 0 {
            return vec![Term::new(share, 1.0)];
        } else if let Some(known) = self.expansions.get(&j) {
            return known.clone();
        }
        let (mut rest, mut parts) = (self.value(share), Vec::new());
        for place in 1..=depth {
            let digit = f64::from(rest >= 0.5);
            rest = 2.0 * rest - digit;
            parts.push(Term::new(self.column("digit", true, digit), weight(place)));
        }
        parts.push(Term::new(self.column("rest", false, rest), weight(depth)));
        self.equation(Term::new(share, -1.0), parts.clone(), 0.0);
        self.expansions.insert(j, parts.clone());
        parts
    }

    fn product(&mut self, result: usize, digits: &[Term], other: usize, [above, below]: [bool; 2]) {
        let mut parts = Vec::new();
        for digit in digits {
            let own = digit.index();
            let part = self.column("part", false, self.value(own) * self.value(other));
            if above {
                self.at_most(&[(own, 1.0), (other, 1.0), (part, -1.0)], 1.0);
            }
            if below {
                self.at_most(&[(part, 1.0), (own, -1.0)], 0.0);
                self.at_most(&[(part, 1.0), (other, -1.0)], 0.0);
            }
            parts.push(Term::new(part, digit.coefficient));
        }
        self.equation(Term::new(result, -1.0), parts, 0.0);
    }

    fn square(&mut self, result: usize, share: usize, [above, below]: [bool; 2], teeth: u32) {
        // The secants so far, less the result.
        let (mut excess, mut last) = (vec![(share, 1.0), (result, -1.0)], share);
        if above {
            self.at_most(&[(share, 2.0), (result, -1.0)], 1.0);
            self.at_most(&excess, weight(2));
        }
        for place in 1..=teeth {
            let value = self.value(last);
            let tooth = self.column("tooth", false, 2.0 * value.min(1.0 - value));
            self.at_most(&[(tooth, 1.0), (last, -2.0)], 0.0);
            self.at_most(&[(tooth, 1.0), (last, 2.0)], 2.0);
            if below {
                let is_falling = self.column("digit", true, f64::from(value > 0.5));
                self.at_most(&[(last, 2.0), (is_falling, -2.0), (tooth, -1.0)], 0.0);
                self.at_most(&[(is_falling, 2.0), (last, -2.0), (tooth, -1.0)], 0.0);
            }
            excess.push((tooth, -weight(2 * place)));
            if above {
                self.at_most(&excess, weight(2 * place + 2));
            }
            last = tooth;
        }
        if below {
            self.at_most(&excess.iter().map(|&(j, coefficient)| (j, -coefficient)).collect::<Vec<_>>(), 0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Affine;

    fn term(result: usize, factors: [usize; 2]) -> Bilinear {
        Bilinear { result, factors, centres: [0.0; 2], needs: [true; 2] }
    }

    #[test]
    fn every_point_of_the_box_meets_every_row() {
        let bounds = Bounds { lower: vec![-3.0, 100.0, 0.0, 0.0], upper: vec![5.0, 101.0, 0.0, 0.0] };
        let terms = [Bilinear { centres: [0.0, 100.0], ..term(2, [0, 1]) }, term(3, [0, 0])];
        for (depth, step) in (0..6).flat_map(|depth| (0..=96).map(move |step| (depth, f64::from(step)))) {
            let mut x = vec![-3.0 + step / 12.0, 100.0 + (step * 0.37).fract(), 0.0, 0.0];
            (x[2], x[3]) = (terms[0].at(&x) / 4.0, terms[1].at(&x));
            let mut digits = Digits::new(&bounds, &x);
            digits.add(&terms[0], depth as usize % 2, depth, 4.0);
            digits.add(&terms[1], 0, depth, 1.0);
            let all: Vec<f64> = x.iter().copied().chain(digits.columns.iter().map(|new| new.value)).collect();
            assert!(all[4..].iter().all(|value| (0.0..=1.0).contains(value)));
            for (terms, sides) in &digits.rows {
                let value = Affine { terms, constant: 0.0 }.at(&all);
                assert!(
                    sides.low - 1e-12 <= value && value <= sides.high + 1e-12,
                    "{depth} {step} {terms:?}"
                );
            }
        }
    }

    #[test]
    fn a_star_is_covered_by_its_centre() {
        let bounds = Bounds { lower: vec![0.0; 9], upper: vec![1.0; 9] };
        let terms = [term(5, [0, 3]), term(6, [1, 3]), term(7, [3, 4]), term(8, [2, 2])];
        assert_eq!(cover(&terms, &bounds), [3, 3, 3, 2]);
    }

    #[test]
    fn a_roomy_range_holds_the_range_and_keeps_exact_ends() {
        let roomy = |low, high| roomy(Interval { low, high }, Interval { low: 0.1, high: 1e9 }, 0.0, 1.0);
        assert_eq!(roomy(0.1, 7.01), Interval { low: 0.1, high: 7.125 });
        let point = roomy(300.0, 300.0);
        assert!(point.low < 298.0 && point.high > 302.0 && point.width() < 5.0);
    }
}

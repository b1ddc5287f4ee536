//! A ratio of parallel linear terms, such as the delay in a queue, `f / (C - f)`.
//!
//! With `n = k d + c`, the ratio `n / d` is `k + c / d`, and also `(n^2 / d - k n) / c`. Each is convex or concave
//! while `d` keeps its sign. A cone is accurate relative to its own value, so the form is taken whose
//! parts do not dwarf their sum: the first for a large `n`, and the second for a small one.

use super::identity::{Identity, Parts, Terms};
use super::monomial::divided;
use crate::model::{Definition, Function, Quadratic, proportion};
use crate::rewrite::base::record::Label;

#[derive(Default)]
pub(in crate::rewrite) struct LinearRatio;

impl Identity for LinearRatio {
    const LABEL: Label = Label("linear_ratio", "a ratio of parallel linear terms, divided out");

    fn of_term(&mut self, terms: &mut Terms<'_, '_>, term: &Definition) -> Option<Parts> {
        let monomial = terms.facts.monomial(term)?;
        let (top, bottom) = monomial.as_ratio()?;
        let (n, d) = (top?.base.clone().times(monomial.coefficient), &bottom.base);
        let [k, c] = divided(&n, d).filter(|_| bottom.is_signed())?;
        if proportion(n.linear_part(), d.linear_part()).is_some() {
            // At zero over zero the term is zero, not `k`.
            return (bottom.range.low > 0.0).then(|| (Function::Identity, vec![Quadratic::number(k)]));
        }
        // In the second form a helper in `n` would seem to be pushed both ways, and integers have exact rows for the first.
        let is_plain =
            n.variables().all(|variable| terms.get(variable).is_none() && !terms.facts.is_integer(variable));
        let sum = if is_plain && terms.facts.ranges.of(&n).times(c.recip()).low >= -1.0 {
            let square = terms.define(
                term,
                (Function::ratio(), vec![Quadratic::square(c.abs().recip(), n.linear_part()), d.clone()]),
            );
            square.times(c.signum()).plus(n.times(-k / c))
        } else {
            let inverse =
                terms.define(term, (Function::ratio(), vec![Quadratic::number(c.abs()), d.clone()]));
            inverse.times(c.signum()).plus(Quadratic::number(k))
        };
        Some((Function::Identity, vec![sum]))
    }
}

#[cfg(test)]
mod tests {
    use crate::rewrite::terms::identity::apply;
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn both_forms_keep_the_value() {
        assert_exact(apply::<super::LinearRatio>, "linear_ratio", &nl("o3 v0 o1 n5 v0", "v0", 3.0));
        assert_exact(apply::<super::LinearRatio>, "linear_ratio", &nl("o3 o2 n-3 v0 o0 v0 n0.5", "v0", 3.0));
        assert_exact(apply::<super::LinearRatio>, "linear_ratio", &nl("o3 o2 n2 v1 v1", "v0", 3.0));
    }
}

//! A constant over a sum that holds a ratio, as in the saturation curve `100 / (1 + 20 / f)`.
//!
//! While `d` is positive, `c / (a + n / d)` is `c d / (a d + n)`. That is taken if it is a ratio of parallel terms.

use super::identity::{Identity, Parts, Terms};
use super::monomial::divided;
use crate::model::{Definition, Function, Quadratic};
use crate::rewrite::base::record::Label;

#[derive(Default)]
pub(in crate::rewrite) struct NestedRatio;

impl Identity for NestedRatio {
    const LABEL: Label = Label("nested_ratio", "a ratio in a divisor, multiplied out");

    fn of_term(&mut self, terms: &mut Terms<'_, '_>, term: &Definition) -> Option<Parts> {
        let outer = terms.facts.monomial(term)?;
        let (None, sum) = outer.as_ratio()? else { return None };
        let ([helper], true) = (&sum.base.terms[..], sum.base.is_affine()) else { return None };
        let inner = terms.facts.monomial(terms.get(helper.index())?)?;
        let (top, bottom) = inner.as_ratio().filter(|(_, bottom)| bottom.is_signed())?;
        let n = top.map_or(Quadratic::number(1.0), |top| top.base.clone());
        let (n, d) = (n.times(helper.coefficient * inner.coefficient), &bottom.base);
        let divisor = d.clone().times(sum.base.constant).plus(n).merged();
        divided(d, &divisor).filter(|_| terms.facts.ranges.of(&divisor).low > 0.0)?;
        Some((Function::ratio(), vec![d.clone().times(outer.coefficient), divisor]))
    }
}

#[cfg(test)]
mod tests {
    use crate::rewrite::terms::identity::apply;
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn the_inner_divisor_moves_up() {
        for term in ["o3 n-100 o0 n1 o3 n20 v1", "o3 n3 o0 n2 o2 n5 o3 v1 o0 v1 n1"] {
            assert_exact(apply::<super::NestedRatio>, "nested_ratio", &nl(term, "v0", 3.0));
        }
    }
}

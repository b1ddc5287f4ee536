//! A binary among the factors of a product of powers.
//!
//! Any positive power of a binary `z` is `z`. Alone above the line, it takes the power that makes the term convex:
//! `z / x^2` is `z^3 / x^2`, which needs no bounds. Otherwise it is taken out, as `z * w`, and the products with
//! an integer factor make that linear.

use super::identity::{Identity, Parts, Terms};
use super::monomial::{Factor, Facts, Monomial};
use crate::model::{Definition, Function, Quadratic, power};
use crate::rewrite::base::record::Label;

/// The binary `z` or `1 - z`, and its coefficient, if the factor is a positive power of one.
pub(super) fn binary_in(
    facts: &Facts<'_>,
    Factor { base, exponent, .. }: &Factor,
) -> Option<(Quadratic, f64)> {
    let [term] = base.terms[..] else { return None };
    let size = term.coefficient.abs();
    let is_binary =
        base.is_affine() && base.constant == (-term.coefficient).max(0.0) && facts.is_binary(term.index());
    (is_binary && *exponent > 0.0)
        .then(|| (base.clone().mapped(|value| value / size), power(size, *exponent)))
}

#[derive(Default)]
pub(in crate::rewrite) struct BinaryFactor;

impl Identity for BinaryFactor {
    const LABEL: Label = Label("binary_factor", "a binary factor of a product of powers, set apart");

    fn of_term(&mut self, terms: &mut Terms<'_, '_>, term: &Definition) -> Option<Parts> {
        let monomial = terms.facts.monomial(term)?;
        if monomial.as_ratio().is_some() || monomial.exponents() == [1.0; 2] {
            return None;
        }
        let (mut rest, mut binaries) = (Monomial { factors: Vec::new(), ..monomial }, Vec::new());
        for factor in monomial.factors {
            match binary_in(&terms.facts, &factor) {
                Some((binary, coefficient)) => {
                    binaries.push(binary);
                    rest.coefficient *= coefficient;
                }
                None => rest.factors.push(factor),
            }
        }
        let last = binaries.pop()?;
        if binaries.is_empty() && rest.factors.iter().all(|factor| factor.exponent < 0.0) {
            let exponent = 1.0 + rest.degree_below();
            rest.factors.push(Factor { range: terms.facts.ranges.of(&last), base: last, exponent });
            return Some(rest.into_parts());
        }
        // `w` needs a value while the binary is off, too.
        if rest.factors.iter().any(|factor| factor.exponent < 0.0 && factor.range.low <= 0.0) {
            return None;
        }
        let mut product = terms.define(term, rest.into_parts());
        for binary in binaries {
            product = terms.define(term, (Function::product(), vec![binary, product]));
        }
        Some((Function::product(), vec![last, product]))
    }
}

#[cfg(test)]
mod tests {
    use crate::rewrite::terms::identity::apply;
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn a_binary_is_any_of_its_powers() {
        assert_exact(apply::<super::BinaryFactor>, "binary_factor", &nl("o5 o2 n4 v2 n1.5", "v0", 3.0));
        assert_exact(apply::<super::BinaryFactor>, "binary_factor", &nl("o5 o1 n4 o2 n4 v2 n1.5", "v0", 3.0));
    }
}

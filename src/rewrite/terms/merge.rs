//! Products and powers of powers as one product of powers, where that is convex or concave.
//!
//! `sqrt(x) * sqrt(y)` is concave, though a product of two helpers is not, and `f * (f / c)^4` is convex. Likewise
//! `sqrt(400 / x)` is `20 x^-0.5`, and `1 / t^2` is `t^-2`.

use super::binary_factor::binary_in;
use super::identity::{Identity, Parts, Terms};
use super::monomial::{Factor, Monomial, divided};
use crate::model::{Definition, Function, Quadratic, power, proportion};
use crate::numeric::{LAST_DIGITS, Product};
use crate::rewrite::base::context::Context;
use crate::rewrite::base::record::Label;

/// Terms are looked into to this depth. Each has been merged already where that helps.
const DEEPEST: usize = 6;
/// A product is read as a chain of pairs, and merging each link anew takes time in the cube of its length.
const MOST_FACTORS: usize = 256;

#[derive(Default)]
pub(in crate::rewrite) struct Merge;

impl Identity for Merge {
    const LABEL: Label = Label("monomial", "products and powers of powers, as one product of powers");

    fn of_term(&mut self, terms: &mut Terms<'_, '_>, term: &Definition) -> Option<Parts> {
        let written = terms.facts.monomial(term)?;
        let merged = expanded(terms, &written, DEEPEST);
        let mut rest = merged.clone();
        rest.factors.retain(|factor| binary_in(&terms.facts, factor).is_none());
        // A root or a ratio of quadratics has a cone as it stands.
        let is_plain = (term.function == Function::root()
            || written.as_ratio().is_some_and(|(_, bottom)| bottom.base.is_affine()))
            && !term.operands().into_iter().any(|variable| is_monomial(terms, variable))
            && (rest.factors.len() == merged.factors.len() || term.function == Function::root());
        let is_switched_quadratic = rest.factors.len() < merged.factors.len()
            && rest.exponents() == [1.0; 2]
            && rest.factors.iter().all(|factor| factor.base.variables().all(|j| !terms.facts.is_integer(j)));
        let has_a_form = rest.curvature().is_some()
            || rest.as_ratio().is_some()
            || rest.exponents() == [1.0]
            || is_switched_quadratic;
        let is_same = |a: &Monomial, b: &Monomial| {
            a.exponents() == b.exponents() && !term.operands().into_iter().any(|j| is_monomial(terms, j))
        };
        if has_a_form && !is_plain && !is_same(&merged, &written) && merged != written {
            return Some(merged.into_parts());
        }
        distributed(terms, term, &written).map(|sum| (Function::Identity, vec![sum]))
    }

    fn of_sum(&mut self, terms: &mut Terms<'_, '_>, sum: &Quadratic, context: Context) -> Option<Quadratic> {
        let is_helper = |variable: u32| is_monomial(terms, variable as usize);
        if !sum.products.iter().any(|product| is_helper(product.first) || is_helper(product.second)) {
            return None;
        }
        // A square may outweigh the product as it stands.
        let squares = sum.products.iter().filter(|product| product.is_square());
        let squared: foldhash::HashSet<u32> = squares.map(|square| square.first).collect();
        let mut merged = Quadratic { products: Vec::new(), ..sum.clone() };
        for &product in &sum.products {
            let may_merge = !squared.contains(&product.first) || !squared.contains(&product.second);
            match may_merge.then(|| merged_product(terms, product, context)).flatten() {
                Some(helper) => merged = merged.plus(helper),
                None => merged.products.push(product),
            }
        }
        (merged.products.len() < sum.products.len()).then_some(merged)
    }
}

fn is_monomial(terms: &Terms<'_, '_>, variable: usize) -> bool {
    terms.get(variable).is_some_and(|term| matches!(term.function, Function::Monomial(_)))
}

/// A term for a product with a helper in it, if that curves the way that the context needs.
fn merged_product(terms: &mut Terms<'_, '_>, product: Product, context: Context) -> Option<Quadratic> {
    let factors = product.factors();
    let helper = factors.into_iter().find(|&variable| is_monomial(terms, variable))?;
    let integer = factors.into_iter().find(|&variable| terms.facts.is_integer(variable));
    let bases = factors.map(Quadratic::variable);
    let merged = expanded(terms, &terms.facts.product(bases.iter().map(|base| (base, 1.0))), DEEPEST);
    let is_continuous_divisor = |factor: &Factor| {
        factor.exponent < 0.0
            && factor.range.low > 0.0
            && factor.base.variables().any(|j| !terms.facts.is_integer(j))
    };
    let curvature = match (integer, merged.as_ratio()) {
        // A binary over a positive term is a cone, where its product with the helper would take a big M.
        (Some(integer), _) => {
            let divisors = merged.factors.iter().filter(|factor| is_continuous_divisor(factor)).count();
            (terms.facts.is_binary(integer) && divisors > 0 && divisors + 1 == merged.factors.len())
                .then_some(1.0)
        }
        (None, Some((Some(top), bottom))) => divided(&top.base, &bottom.base).map(|[_, c]| c.signum()),
        (None, _) => merged.curvature(),
    };
    let needs = context.times(product.coefficient * merged.coefficient * curvature?);
    let fits = if integer.is_some() { needs == Context::DOWN } else { needs.down };
    let whole = terms.get(helper).filter(|_| fits)?.clone();
    Some(terms.define(&whole, merged.into_parts()).times(product.coefficient))
}

/// `x * (a + b x^2)` as `a x + b x^3`, if each product of degree three is convex or concave.
fn distributed(terms: &mut Terms<'_, '_>, term: &Definition, written: &Monomial) -> Option<Quadratic> {
    let [a, b] = &written.factors[..] else { return None };
    let (single, sum) = if a.base.is_affine() { (&a.base, &b.base) } else { (&b.base, &a.base) };
    single
        .as_term()
        .filter(|single| written.exponents() == [1.0; 2] && !terms.facts.is_integer(single.index()))?;
    let products = sum.products.iter().map(|&product| Quadratic::from_parts(&[], &[product]));
    let parts =
        products.chain(sum.squares.iter().map(|square| Quadratic::square(square.weight, square.base())));
    let cubic = |part: Quadratic| {
        Some(expanded(terms, &terms.facts.product([(single, 1.0), (&part, 1.0)]), DEEPEST))
            .filter(|cubic| cubic.curvature().is_some())
    };
    let cubics: Vec<Monomial> = parts.map(cubic).collect::<Option<_>>()?;
    let quadratic = Quadratic::product(1.0, single.linear_part(), sum.linear_part());
    let total =
        cubics.into_iter().fold(quadratic, |total, cubic| total.plus(terms.define(term, cubic.into_parts())));
    Some(total.times(written.coefficient))
}

/// The monomial with each base that is itself a product of powers multiplied in.
fn expanded(terms: &Terms<'_, '_>, monomial: &Monomial, depth: usize) -> Monomial {
    let mut result = Monomial { coefficient: monomial.coefficient, factors: Vec::new() };
    for factor in &monomial.factors {
        let inner = depth
            .checked_sub(1)
            .and_then(|depth| Some(expanded(terms, &as_monomial(terms, &factor.base)?, depth)));
        // `(x^2)^0.5` is not `x`.
        let keeps_signs =
            |inner: &Monomial| inner.coefficient > 0.0 && inner.factors.iter().all(Factor::is_signed);
        match inner.filter(|inner| !factor.is_fractional() || keeps_signs(inner)) {
            Some(inner) => {
                result.coefficient *= power(inner.coefficient, factor.exponent);
                for part in inner.factors {
                    multiply(&mut result, Factor { exponent: part.exponent * factor.exponent, ..part });
                }
            }
            None => multiply(&mut result, factor.clone()),
        }
    }
    result.factors.retain(|factor| factor.exponent != 0.0);
    if result.coefficient.is_normal() && result.factors.len() <= MOST_FACTORS {
        result
    } else {
        monomial.clone()
    }
}

/// A single product, a single square, or a helper for powers of affine bases. A root of a quadratic is left whole,
/// since it may be convex or concave where the quadratic is neither.
fn as_monomial(terms: &Terms<'_, '_>, base: &Quadratic) -> Option<Monomial> {
    let (scale, mut monomial) = match (&base.terms[..], &base.products[..], &base.squares[..]) {
        _ if base.constant != 0.0 => return None,
        ([term], [], []) => {
            let inner = terms.facts.monomial(terms.get(term.index())?)?;
            let is_simple = |factor: &Factor| {
                factor.base.is_affine() || (!factor.is_fractional() && is_single(&factor.base))
            };
            (term.coefficient, Some(inner).filter(|inner| inner.factors.iter().all(is_simple))?)
        }
        ([], [product], []) => {
            let bases = product.factors().map(Quadratic::variable);
            (product.coefficient, terms.facts.product(bases.iter().map(|base| (base, 1.0))))
        }
        ([], [], [square]) => (square.weight, terms.facts.product([(&Quadratic::of(square.base()), 2.0)])),
        _ => return None,
    };
    monomial.coefficient *= scale;
    Some(monomial)
}

fn is_single(base: &Quadratic) -> bool {
    base.constant == 0.0 && base.terms.is_empty() && base.products.len() + base.squares.len() == 1
}

/// Multiples of one base become one factor. It keeps the base with the higher power, which the user has scaled for that.
fn multiply(monomial: &mut Monomial, mut factor: Factor) {
    let ratio = |a: &Factor, b: &Factor| {
        proportion(a.base.linear_part(), b.base.linear_part())
            .filter(|&ratio| a.base.is_affine() && b.base.is_affine() && ratio > 0.0)
    };
    // Where `x` can be zero, `x / x` is not one.
    let cancels =
        |kept: &Factor| factor.range.low <= 0.0 && (kept.exponent + factor.exponent).abs() <= LAST_DIGITS;
    let Some(kept) =
        monomial.factors.iter_mut().find(|kept| ratio(&factor, kept).is_some() && !cancels(kept))
    else {
        return monomial.factors.push(factor);
    };
    if factor.exponent.abs() > kept.exponent.abs() {
        std::mem::swap(kept, &mut factor);
    }
    monomial.coefficient *=
        power(factor.base.terms[0].coefficient / kept.base.terms[0].coefficient, factor.exponent);
    let sum = kept.exponent + factor.exponent;
    kept.exponent = if (sum - sum.round()).abs() <= LAST_DIGITS { sum.round() } else { sum };
}

#[cfg(test)]
mod tests {
    use crate::rewrite::terms::identity::apply;
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn powers_of_powers_keep_their_values() {
        assert_exact(apply::<super::Merge>, "monomial", &nl("o16 o2 o39 v0 o39 v1", "v0", 3.0));
        assert_exact(apply::<super::Merge>, "monomial", &nl("o3 n2 o77 v1", "v0", 3.0));
        assert_exact(apply::<super::Merge>, "monomial", &nl("o2 v0 o5 o3 v0 n4 n4", "v0", 3.0));
        assert_exact(apply::<super::Merge>, "monomial", &nl("o2 v0 o0 n1 o77 v0", "v0", 3.0));
        assert_exact(apply::<super::Merge>, "monomial", &nl("o39 o3 n4 v1", "v0", 3.0));
        assert_exact(apply::<super::Merge>, "monomial", &nl("o2 v0 o3 n1 o1 n5 v0", "v0", 3.0));
        assert_exact(apply::<super::Merge>, "monomial", &nl("o2 v2 o0 n1 o3 n4 o77 v1", "v0", 3.0));
        assert_exact(apply::<super::Merge>, "monomial", &nl("o2 o2 v2 v0 o0 v0 n2", "v0", 3.0));
    }
}

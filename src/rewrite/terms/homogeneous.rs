//! The perspective form `d * g(x / d)`, which Pyomo's `gdp.hull` writes for each row of a disjunct.
//!
//! For a positive linear `d`, it is convex whenever `g` is, and the factor can be moved inside: `d (x / d) = x`,
//! a quadratic part `q(x / d)` becomes `q(x) / d`, and `d * max(a, b) = max(d a, d b)`, as for `abs`. A product of
//! powers of degree `s` takes `d` into each base, and is left with `d^(1 - s)`. A ratio of parallel terms is divided
//! out first: `d (k + c / b) = k d + c d^2 / (d b)`.

use foldhash::HashMap;

use super::identity::{Identity, Parts, Terms};
use crate::model::{Definition, Function, Quadratic, proportion};
use crate::numeric::{Affine, Term, coefficient, variables_of};
use crate::rewrite::base::context::Context;
use crate::rewrite::base::record::Label;

/// How deep the terms of `g` may nest.
const DEEPEST: usize = 32;

#[derive(Default)]
pub(in crate::rewrite) struct Homogeneous {
    /// For each helper that depends only on ratios over one divisor: that divisor, and how deep it lies.
    divisors: HashMap<usize, (Quadratic, usize)>,
    /// Such a helper times its divisor, which is affine.
    scaled: HashMap<usize, Quadratic>,
}

impl Identity for Homogeneous {
    const LABEL: Label = Label("homogeneous", "a perspective `d * g(x / d)`, with its factor moved inside");

    fn of_term(&mut self, terms: &mut Terms<'_, '_>, term: &Definition) -> Option<Parts> {
        if let ([a, b], true) = (&term.arguments[..], term.function == Function::product()) {
            let fits = |(d, g): &(&Quadratic, &Quadratic)| {
                self.divisor_of(g.variables()).is_some_and(|(own, _)| multiple(d, own).is_some())
            };
            if let Some((d, g)) = [(a, b), (b, a)].into_iter().find(fits) {
                return Some((Function::Identity, vec![self.times(terms, term, d, g)]));
            }
        }
        let divisor = match &term.arguments[..] {
            [top, bottom] if term.function == Function::ratio() && top.is_affine() && bottom.is_affine() => {
                (terms.facts.ranges.of(bottom).low >= 0.0).then(|| (bottom.clone(), 0))
            }
            _ => None,
        };
        let is_homogeneous = matches!(
            term.function,
            Function::Identity | Function::Abs | Function::Max(_) | Function::Monomial(_)
        );
        let inherited =
            self.divisor_of(term.operands()).filter(|(_, depth)| is_homogeneous && *depth < DEEPEST);
        let divisor = inherited.map(|(divisor, depth)| (divisor.clone(), depth + 1)).or(divisor);
        self.divisors.extend(divisor.map(|divisor| (term.result, divisor)));
        None
    }

    /// Where `g` is a single helper, the product has been multiplied out.
    fn of_sum(&mut self, terms: &mut Terms<'_, '_>, sum: &Quadratic, _: Context) -> Option<Quadratic> {
        let mut cofactors: HashMap<usize, Quadratic> = HashMap::default();
        for product in &sum.products {
            let (i, j) = product.indices();
            for (helper, other) in
                [(i, j), (j, i)].into_iter().filter(|(helper, _)| self.divisors.contains_key(helper))
            {
                cofactors.entry(helper).or_default().terms.push(Term::new(other, product.coefficient));
            }
        }
        for term in &sum.terms {
            cofactors.entry(term.index()).and_modify(|cofactor| cofactor.constant = term.coefficient);
        }
        cofactors.values_mut().for_each(|cofactor| *cofactor = std::mem::take(cofactor).merged());
        cofactors.retain(|helper, cofactor| multiple(cofactor, &self.divisors[helper].0).is_some());
        let helpers: Vec<usize> =
            variables_of(&sum.products).into_iter().filter(|j| cofactors.contains_key(j)).collect();
        if helpers.is_empty()
            || cofactors.values().flat_map(Quadratic::variables).any(|j| cofactors.contains_key(&j))
        {
            return None;
        }
        let mut rest = sum.clone();
        rest.terms.retain(|term| !cofactors.contains_key(&term.index()));
        rest.products
            .retain(|p| !cofactors.contains_key(&p.indices().0) && !cofactors.contains_key(&p.indices().1));
        for helper in helpers {
            let whole = terms.get(helper)?.clone();
            rest = rest.plus(self.times(terms, &whole, &cofactors[&helper], &Quadratic::variable(helper)));
        }
        Some(rest)
    }
}

fn multiple(function: &Quadratic, divisor: &Quadratic) -> Option<f64> {
    proportion(function.linear_part(), divisor.linear_part()).filter(|_| function.is_affine())
}

/// The nonzero `[k, c]` for which `top = k bottom + c d`.
fn divided_out(top: &Quadratic, bottom: &Quadratic, d: &Quadratic) -> Option<[f64; 2]> {
    let own = |function: &Quadratic| -> Vec<Term> {
        let is_own = |term: &&Term| coefficient(&d.terms, term.index()).is_none();
        function.clone().merged().terms.iter().filter(is_own).copied().collect()
    };
    let (above, below) = (own(top), own(bottom));
    let k = proportion(Affine { terms: &above, constant: 0.0 }, Affine { terms: &below, constant: 0.0 })?;
    let mut rest = top.clone().minus(bottom.clone().times(k)).merged();
    rest.terms.retain(|term| coefficient(&above, term.index()).is_none());
    Some([k, multiple(&rest, d)?])
}

impl Homogeneous {
    /// The divisor that all these variables have, up to a factor.
    fn divisor_of(&self, variables: impl IntoIterator<Item = usize>) -> Option<(&Quadratic, usize)> {
        let all: Vec<&(Quadratic, usize)> =
            variables.into_iter().map(|j| self.divisors.get(&j)).collect::<Option<_>>()?;
        let (first, depth) = (&all.first()?.0, all.iter().map(|(_, depth)| *depth).max()?);
        all.iter().all(|(divisor, _)| multiple(divisor, first).is_some()).then_some((first, depth))
    }

    /// `d * g` as an affine function, where `d` is a multiple of the divisor of all the variables of `g`.
    fn times(
        &mut self,
        terms: &mut Terms<'_, '_>,
        whole: &Definition,
        d: &Quadratic,
        g: &Quadratic,
    ) -> Quadratic {
        let mut curved = Quadratic::default();
        for square in &g.squares {
            curved = curved.plus(Quadratic::square(
                square.weight,
                self.affine(terms, whole, d, square.base()).linear_part(),
            ));
        }
        for product in &g.products {
            let [a, b] = product.factors().map(|variable| self.helper(terms, whole, d, variable));
            curved = curved.plus(match product.is_square() {
                true => Quadratic::square(product.coefficient, a.linear_part()),
                false => Quadratic::product(product.coefficient, a.linear_part(), b.linear_part()),
            });
        }
        let linear = self.affine(terms, whole, d, g.linear_part());
        if g.is_affine() {
            linear
        } else {
            linear.plus(terms.define(whole, (Function::ratio(), vec![curved, d.clone()])))
        }
    }

    fn affine(
        &mut self,
        terms: &mut Terms<'_, '_>,
        whole: &Definition,
        d: &Quadratic,
        g: Affine<'_>,
    ) -> Quadratic {
        let parts =
            g.terms.iter().map(|term| self.helper(terms, whole, d, term.index()).times(term.coefficient));
        parts.fold(d.clone().times(g.constant), Quadratic::plus).merged()
    }

    fn helper(
        &mut self,
        terms: &mut Terms<'_, '_>,
        whole: &Definition,
        d: &Quadratic,
        variable: usize,
    ) -> Quadratic {
        let (own, depth) = self.divisors[&variable].clone();
        if let Some(term) = terms.get(variable).filter(|_| !self.scaled.contains_key(&variable)).cloned() {
            let scaled =
                if depth == 0 { term.arguments[0].clone() } else { self.inside(terms, whole, &own, term) };
            self.scaled.insert(variable, scaled);
        }
        self.scaled[&variable].clone().times(d.terms[0].coefficient / own.terms[0].coefficient)
    }

    fn inside(
        &mut self,
        terms: &mut Terms<'_, '_>,
        whole: &Definition,
        d: &Quadratic,
        term: Definition,
    ) -> Quadratic {
        let Definition { mut function, arguments, .. } = term;
        if function == Function::root() && arguments[0].is_sum_of_squares() {
            let members = arguments[0].clone().root_members(1.0);
            let squares = members
                .iter()
                .map(|member| Quadratic::square(1.0, self.affine(terms, whole, d, member).linear_part()));
            let sum = squares.fold(Quadratic::default(), Quadratic::plus);
            return terms.define(whole, (function, vec![sum]));
        }
        let mut arguments: Vec<Quadratic> =
            arguments.iter().map(|argument| self.times(terms, whole, d, argument)).collect();
        if let ([top, bottom], true) = (&arguments[..], function == Function::ratio())
            && let Some([k, c]) = divided_out(top, bottom, d)
        {
            let parts = vec![Quadratic::square(c.abs(), d.linear_part()), bottom.clone()];
            return terms.define(whole, (function, parts)).times(c.signum()).plus(d.clone().times(k));
        }
        match &mut function {
            Function::Max(constant) => {
                arguments.extend(constant.take().map(|constant| d.clone().times(constant)))
            }
            Function::Monomial(exponents) if exponents.iter().sum::<f64>() != 1.0 => {
                exponents.push(1.0 - exponents.iter().sum::<f64>());
                arguments.push(d.clone());
            }
            _ => {}
        }
        terms.define(whole, (function, arguments))
    }
}

#[cfg(test)]
mod tests {
    use crate::rewrite::terms::identity::apply;
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn the_factor_moves_inside() {
        assert_exact(
            apply::<super::Homogeneous>,
            "homogeneous",
            &nl("v0", "o2 v1 o0 o77 o1 o3 v0 v1 n1 o3 v2 v1", 2.0),
        );
        assert_exact(
            apply::<super::Homogeneous>,
            "homogeneous",
            &nl("o2 v1 o12 2 o5 o3 v0 v1 n1.5 n1", "v0", 3.0),
        );
        assert_exact(
            apply::<super::Homogeneous>,
            "homogeneous",
            &nl("o2 o2 n2 v1 o39 o0 o77 o3 v0 v1 n4", "v0", 3.0),
        );
        assert_exact(
            apply::<super::Homogeneous>,
            "homogeneous",
            &nl("o2 v1 o3 o3 v0 v1 o1 n7 o3 v0 v1", "v0", 3.0),
        );
    }
}

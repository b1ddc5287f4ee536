//! Sums and products of quadratics.

use crate::model::{Affine, Product, Quadratic, Square, Term, merge_products, merge_terms};

impl Quadratic {
    pub(super) fn number(constant: f64) -> Self {
        Self { constant, ..Self::default() }
    }

    pub(super) fn variable(variable: usize) -> Self {
        Self { terms: vec![Term::new(variable, 1.0)], ..Self::default() }
    }

    pub(super) fn of(function: Affine<'_>) -> Self {
        Self { terms: function.terms.to_vec(), ..Self::number(function.constant) }
    }

    pub(super) fn linear_part(&self) -> Affine<'_> {
        Affine { terms: &self.terms, constant: self.constant }
    }

    pub(super) fn is_affine(&self) -> bool {
        self.products.is_empty() && self.squares.is_empty()
    }

    pub(super) fn as_number(&self) -> Option<f64> {
        (self.is_affine() && self.terms.is_empty()).then_some(self.constant)
    }

    /// How many coefficients it holds.
    pub(super) fn size(&self) -> usize {
        self.terms.len()
            + self.products.len()
            + self.squares.iter().map(|square| square.terms.len() + 1).sum::<usize>()
    }

    pub(super) fn is_finite(&self) -> bool {
        let is_finite = |part: Affine<'_>| {
            part.constant.is_finite() && part.terms.iter().all(|term| term.coefficient.is_finite())
        };
        is_finite(self.linear_part())
            && self.products.iter().all(|product| product.coefficient.is_finite())
            && self.squares.iter().all(|square| square.weight.is_finite() && is_finite(square.base()))
    }

    pub(super) fn merged(mut self) -> Self {
        merge_terms(&mut self.terms);
        merge_products(&mut self.products);
        self.squares.retain(|square| square.weight != 0.0);
        self
    }

    /// The shorter lists join the longer, so that a chain of additions takes linear time.
    pub(super) fn plus(mut self, other: Self) -> Self {
        fn join<T>(kept: &mut Vec<T>, mut added: Vec<T>) {
            if kept.len() < added.len() {
                std::mem::swap(kept, &mut added);
            }
            kept.append(&mut added);
        }
        self.constant += other.constant;
        join(&mut self.terms, other.terms);
        join(&mut self.products, other.products);
        join(&mut self.squares, other.squares);
        self
    }

    pub(super) fn times(self, factor: f64) -> Self {
        self.mapped(|value| value * factor)
    }

    pub(super) fn mapped(mut self, scale: impl Fn(f64) -> f64) -> Self {
        let terms = self.terms.iter_mut().map(|term| &mut term.coefficient);
        let products = self.products.iter_mut().map(|product| &mut product.coefficient);
        let squares = self.squares.iter_mut().map(|square| &mut square.weight);
        for value in terms.chain(products).chain(squares).chain([&mut self.constant]) {
            *value = scale(*value) + 0.0;
        }
        self
    }

    /// Adds `weight * left * right`, multiplied out.
    pub(super) fn add_product(&mut self, weight: f64, left: Affine<'_>, right: Affine<'_>) {
        for a in left.terms {
            let product =
                |b: &Term| Product::new(a.index(), b.index(), weight * a.coefficient * b.coefficient);
            self.products.extend(right.terms.iter().map(product));
        }
        for (function, factor) in [(left, right.constant), (right, left.constant)] {
            if factor != 0.0 {
                self.terms.extend(function.terms.iter().map(|term| term.times(weight * factor)));
            }
        }
        self.constant += weight * left.constant * right.constant;
    }

    /// The same function with each product of a variable and itself among the squares.
    pub(super) fn with_all_squares(mut self) -> Self {
        for product in self.products.extract_if(.., |product| product.first == product.second) {
            let terms = vec![Term::new(product.first as usize, 1.0)];
            self.squares.push(Square { weight: product.coefficient, terms, constant: 0.0 });
        }
        self
    }

    /// Whether it is a constant plus squares, none of them negative. It must be merged.
    pub(super) fn is_sum_of_squares(&self) -> bool {
        self.terms.is_empty() && self.constant >= 0.0 && self.curves_up()
    }

    /// Whether its quadratic part is a sum of squares as it stands.
    pub(super) fn curves_up(&self) -> bool {
        self.products.iter().all(|product| product.first == product.second && product.coefficient > 0.0)
            && self.squares.iter().all(|square| square.weight > 0.0)
    }
}

/// The `factor` for which `left = factor * right`, up to rounding. Both must be merged.
pub fn proportion(left: Affine<'_>, right: Affine<'_>) -> Option<f64> {
    let factor = left.terms.first()?.coefficient / right.terms.first()?.coefficient;
    let agree = |a: f64, b: f64| (a - factor * b).abs() <= 4.0 * f64::EPSILON * a.abs();
    let agrees = |(a, b): (&Term, &Term)| a.variable == b.variable && agree(a.coefficient, b.coefficient);
    let is_multiple = left.terms.len() == right.terms.len() && left.terms.iter().zip(right.terms).all(agrees);
    (is_multiple && agree(left.constant, right.constant)).then_some(factor)
}

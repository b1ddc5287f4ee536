//! Quadratic functions, with their sums and products.

use serde::{Deserialize, Serialize};

use crate::numeric::{Affine, Affines, Product, Sum, Term, gradient, merge_products, merge_terms};

/// `constant + terms . x + products + squares`. Where the constant's own rounding matters, it is a [`Sum`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Quadratic<Constant = f64> {
    pub constant: Constant,
    pub terms: Vec<Term>,
    pub products: Vec<Product>,
    pub squares: Vec<Square>,
}

/// `weight * (constant + terms . x)^2`, with merged terms, of which there is at least one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Square {
    pub weight: f64,
    pub terms: Vec<Term>,
    pub constant: f64,
}

impl Square {
    pub fn base(&self) -> Affine<'_> {
        Affine { terms: &self.terms, constant: self.constant }
    }
}

impl<Constant: Copy + Into<Sum>> Quadratic<Constant> {
    pub fn at(&self, x: &[f64]) -> Sum {
        let mut sum = self.constant.into();
        sum.add_products(&self.products, x);
        sum.add_terms(&self.terms, x);
        for square in &self.squares {
            let base = square.base().at(x);
            sum.add_triple(square.weight, base, base);
        }
        sum
    }
}

impl Quadratic {
    pub fn number(constant: f64) -> Self {
        Self { constant, ..Self::default() }
    }

    pub fn variable(variable: usize) -> Self {
        Self { terms: vec![Term::new(variable, 1.0)], ..Self::default() }
    }

    pub fn of(function: Affine<'_>) -> Self {
        Self { terms: function.terms.to_vec(), ..Self::number(function.constant) }
    }

    /// `weight * base^2`, kept factored. The base must be merged.
    pub fn square(weight: f64, Affine { terms, constant }: Affine<'_>) -> Self {
        match terms {
            [] => Self::number(weight * constant * constant),
            _ => {
                Self { squares: vec![Square { weight, terms: terms.to_vec(), constant }], ..Self::default() }
            }
        }
    }

    /// `weight * left * right`, multiplied out.
    pub fn product(weight: f64, left: Affine<'_>, right: Affine<'_>) -> Self {
        let mut product = Self::default();
        product.add_product(weight, left, right);
        product
    }

    /// A row's terms, with no constant.
    pub fn from_parts(terms: &[Term], products: &[Product]) -> Self {
        Self { terms: terms.to_vec(), products: products.to_vec(), ..Self::default() }
    }

    pub fn linear_part(&self) -> Affine<'_> {
        Affine { terms: &self.terms, constant: self.constant }
    }

    pub fn is_affine(&self) -> bool {
        self.products.is_empty() && self.squares.is_empty()
    }

    pub fn as_number(&self) -> Option<f64> {
        (self.is_affine() && self.terms.is_empty()).then_some(self.constant)
    }

    /// The term that it is, if it is one and nothing more.
    pub fn as_term(&self) -> Option<Term> {
        (self.is_affine() && self.constant == 0.0 && self.terms.len() == 1).then(|| self.terms[0])
    }

    /// Every variable in it, some more than once.
    pub fn variables(&self) -> impl Iterator<Item = usize> + '_ {
        let terms = self.terms.iter().chain(self.squares.iter().flat_map(|square| &square.terms));
        terms.map(Term::index).chain(self.products.iter().flat_map(|product| product.factors()))
    }

    /// Merged.
    pub fn gradient(&self, x: &[f64]) -> Vec<Term> {
        let mut gradient = gradient(&self.terms, &self.products, x);
        for square in &self.squares {
            let slope = 2.0 * square.weight * square.base().at(x);
            gradient.extend(square.terms.iter().map(|term| term.times(slope)));
        }
        merge_terms(&mut gradient);
        gradient
    }

    /// How many coefficients it holds.
    pub fn size(&self) -> usize {
        self.terms.len()
            + self.products.len()
            + self.squares.iter().map(|square| square.terms.len() + 1).sum::<usize>()
    }

    pub fn is_finite(&self) -> bool {
        let is_finite = |part: Affine<'_>| {
            part.constant.is_finite() && part.terms.iter().all(|term| term.coefficient.is_finite())
        };
        is_finite(self.linear_part())
            && self.products.iter().all(|product| product.coefficient.is_finite())
            && self.squares.iter().all(|square| square.weight.is_finite() && is_finite(square.base()))
    }

    pub fn merged(mut self) -> Self {
        merge_terms(&mut self.terms);
        merge_products(&mut self.products);
        self.squares.retain(|square| square.weight != 0.0);
        self
    }

    /// The shorter lists join the longer, so that a chain of additions takes linear time.
    pub fn plus(mut self, other: Self) -> Self {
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

    /// Adds a function, and keeps the squares in their order.
    pub fn append(&mut self, mut other: Self) {
        self.constant += other.constant;
        self.terms.append(&mut other.terms);
        self.products.append(&mut other.products);
        self.squares.append(&mut other.squares);
    }

    pub fn minus(self, other: Self) -> Self {
        self.plus(other.times(-1.0))
    }

    pub fn times(self, factor: f64) -> Self {
        self.mapped(|value| value * factor)
    }

    pub fn mapped(mut self, scale: impl Fn(f64) -> f64) -> Self {
        let terms = self.terms.iter_mut().map(|term| &mut term.coefficient);
        let products = self.products.iter_mut().map(|product| &mut product.coefficient);
        let squares = self.squares.iter_mut().map(|square| &mut square.weight);
        for value in terms.chain(products).chain(squares).chain([&mut self.constant]) {
            *value = scale(*value) + 0.0;
        }
        self
    }

    /// Adds `weight * left * right`, multiplied out.
    pub fn add_product(&mut self, weight: f64, left: Affine<'_>, right: Affine<'_>) {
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
    pub fn with_all_squares(mut self) -> Self {
        for product in self.products.extract_if(.., |product| product.is_square()) {
            let terms = vec![Term::new(product.first as usize, 1.0)];
            self.squares.push(Square { weight: product.coefficient, terms, constant: 0.0 });
        }
        self
    }

    /// The `y` for which `|y|^2` is `factor^2` times the sum of the squares and of `constant`.
    pub fn members(self, constant: f64, factor: f64) -> Affines {
        let mut y = Affines::default();
        for square in self.with_all_squares().squares {
            y.push_times(factor * square.weight.sqrt(), square.base());
        }
        if constant > 0.0 {
            y.push([], factor * constant.sqrt());
        }
        y
    }

    /// The `y` for which `|y|` is `factor` times its root. It must be a sum of squares.
    pub fn root_members(self, factor: f64) -> Affines {
        let constant = self.constant;
        self.members(constant, factor)
    }

    /// Whether it is a constant plus squares, none of them negative. It must be merged.
    pub fn is_sum_of_squares(&self) -> bool {
        self.terms.is_empty() && self.constant >= 0.0 && self.curves_up()
    }

    /// Whether its quadratic part is a sum of squares as it stands.
    pub fn curves_up(&self) -> bool {
        self.products.iter().all(|product| product.is_square() && product.coefficient > 0.0)
            && self.squares.iter().all(|square| square.weight > 0.0)
    }
}

/// The `factor` for which `left = factor * right`, up to rounding. Both must be merged.
pub(crate) fn proportion(left: Affine<'_>, right: Affine<'_>) -> Option<f64> {
    proportion_within(left, right, 4.0 * f64::EPSILON)
}

pub(crate) fn proportion_within(left: Affine<'_>, right: Affine<'_>, share: f64) -> Option<f64> {
    let factor = left.terms.first()?.coefficient / right.terms.first()?.coefficient;
    let agree = |a: f64, b: f64| (a - factor * b).abs() <= share * a.abs();
    let agrees = |(a, b): (&Term, &Term)| a.variable == b.variable && agree(a.coefficient, b.coefficient);
    let is_multiple = left.terms.len() == right.terms.len() && left.terms.iter().zip(right.terms).all(agrees);
    (is_multiple && agree(left.constant, right.constant)).then_some(factor)
}

//! A quadratic function as a signed sum of squares, block by block, on its own variables.

use super::factor::{Block, Context, Failure, Saddle};
use crate::model::{Affine, Affines, Lists, Product, Sum, Term, merge_terms};

/// `products + linear . x + constant`
pub(super) struct Quadratic {
    pub products: Vec<Product>,
    pub linear: Vec<Term>,
    pub constant: Sum,
}

/// `|y|^2 - (negative squares) + slope . x + constant`
#[derive(Default)]
pub(super) struct Squares {
    pub y: Affines,
    pub slope: Vec<Term>,
    pub constant: Sum,
    /// Where every square vanishes.
    pub centre: Vec<Term>,
    /// Each negative eigenvalue, relative to its block, and a variable of that block.
    pub negative: Vec<(f64, usize)>,
    /// The last block with exactly one negative square.
    pub sheet: Option<Sheet>,
    pub clipped: f64,
}

/// A block with one negative square, and its place in the model.
pub(super) struct Sheet {
    pub saddle: Saddle,
    pub variables: Vec<usize>,
    pub unit: Vec<f64>,
    pub centre: Vec<f64>,
    /// The saddle's sides in the model's variables.
    pub sides: Affines,
}

impl Quadratic {
    /// `sign * (products + linear . x - side)`, with the values of fixed variables put in.
    pub fn new(
        products: &[Product],
        linear: &[Term],
        side: f64,
        sign: f64,
        fixed: impl Fn(usize) -> Option<f64>,
    ) -> Self {
        let mut result = Self {
            products: Vec::with_capacity(products.len()),
            linear: Vec::new(),
            constant: Sum::from(-sign * side),
        };
        let mut terms: Vec<Term> = linear.iter().map(|term| term.times(sign)).collect();
        for product in products {
            let ((i, j), coefficient) = (product.indices(), sign * product.coefficient);
            match (fixed(i), fixed(j)) {
                (None, None) => result.products.push(Product { coefficient, ..*product }),
                (Some(value), _) => terms.push(Term::new(j, coefficient * value)),
                (_, Some(value)) => terms.push(Term::new(i, coefficient * value)),
            }
        }
        terms.retain(|term| {
            fixed(term.index())
                .inspect(|&value| result.constant.add_product(term.coefficient, value))
                .is_none()
        });
        merge_terms(&mut terms);
        Self { linear: terms, ..result }
    }

    pub fn at(&self, x: &[f64]) -> Sum {
        let mut sum = self.constant;
        sum.add_products(&self.products, x);
        sum.add_terms(&self.linear, x);
        sum
    }

    pub fn squares(&self, clip: bool) -> Result<Squares, Failure> {
        let (variables, products) = self.on_own_variables();
        let mut squares = Squares::default();
        let mut linear = vec![0.0; variables.len()];
        for term in &self.linear {
            match variables.binary_search(&term.index()) {
                Ok(own) => linear[own] = term.coefficient,
                Err(_) => squares.slope.push(*term),
            }
        }
        let (members, block_of) = blocks(variables.len(), &products);
        let grouped = Lists::grouped(
            members.len(),
            products.iter().map(|product| (block_of[product.first as usize], *product)),
        );
        let mut place = vec![0; variables.len()];
        let mut centre = vec![0.0; variables.len()];
        let context = Context { side: self.constant.value().abs(), clip };
        for (members, products) in members.iter().zip(grouped.iter()) {
            if let ([own], [product]) = (members, products) {
                centre[*own] = -linear[*own] / (2.0 * product.coefficient);
                squares.add_single(variables[*own], product.coefficient, centre[*own]);
                continue;
            }
            members.iter().enumerate().for_each(|(position, &own)| place[own] = position);
            let renumber = |product: &Product| {
                Product::new(
                    place[product.first as usize],
                    place[product.second as usize],
                    product.coefficient,
                )
            };
            let block = Block::new(
                products.iter().map(renumber).collect(),
                members.iter().map(|&own| linear[own]).collect(),
            );
            let in_model = members.iter().map(|&own| variables[own]).collect();
            for (&own, (at, slope)) in members.iter().zip(squares.add_block(&block, in_model, context)?) {
                centre[own] = at;
                linear[own] -= slope;
            }
        }
        // The function less its slope is stationary at the centre, so an error there hardly matters.
        squares.constant = self.constant;
        squares.constant.add_products(&products, &centre);
        linear.iter().zip(&centre).for_each(|(&a, &x)| squares.constant.add_product(a, x));
        squares.centre =
            variables.iter().zip(centre).map(|(&variable, at)| Term::new(variable, at)).collect();
        merge_terms(&mut squares.slope);
        if squares.constant.magnitude.is_finite() { Ok(squares) } else { Err(Failure::Range) }
    }

    /// The variables of the products, in order, and the products numbered by that list.
    fn on_own_variables(&self) -> (Vec<usize>, Vec<Product>) {
        let mut variables: Vec<usize> = self.products.iter().map(|product| product.first as usize).collect();
        variables.dedup();
        let seconds = self.products.iter().map(|product| product.second as usize);
        let missing: Vec<usize> = seconds.filter(|second| position(&variables, *second).is_none()).collect();
        variables.extend(missing);
        variables.sort();
        variables.dedup();
        let own = |variable: u32| position(&variables, variable as usize).unwrap_or_default();
        let products =
            self.products.iter().map(|p| Product::new(own(p.first), own(p.second), p.coefficient)).collect();
        (variables, products)
    }
}

/// Finds a value in a sorted list: at once if the list has no gaps up to it.
fn position(sorted: &[usize], value: usize) -> Option<usize> {
    let guess = value.checked_sub(*sorted.first()?)?;
    if sorted.get(guess) == Some(&value) { Some(guess) } else { sorted.binary_search(&value).ok() }
}

impl Squares {
    fn add_single(&mut self, variable: usize, coefficient: f64, centre: f64) {
        let root = coefficient.abs().sqrt();
        if coefficient > 0.0 {
            return self.y.push([Term::new(variable, root)], 0.0 - root * centre);
        }
        self.negative.push((-1.0, variable));
        if self.negative.len() == 1 {
            let sides = super::single([Term::new(variable, root)], 0.0 - root * centre);
            let (variables, unit, centre) = (vec![variable], vec![1.0 / root], vec![centre]);
            self.sheet = Some(Sheet { saddle: Saddle::of_one_variable(), variables, unit, centre, sides });
        }
    }

    /// Returns the centre and the slope of each of the block's variables.
    fn add_block(
        &mut self,
        block: &Block,
        variables: Vec<usize>,
        context: Context,
    ) -> Result<Vec<(f64, f64)>, Failure> {
        let factor = block.factor(context)?;
        let unscaled = |rows: &Lists<Term>, into: &mut Affines| {
            for terms in rows.iter() {
                let in_model = |term: &Term| {
                    Term::new(variables[term.index()], term.coefficient / block.unit[term.index()])
                };
                into.push(
                    terms.iter().map(in_model),
                    0.0 - Affine { terms, constant: 0.0 }.at(&factor.centre),
                );
            }
        };
        unscaled(&factor.squares, &mut self.y);
        let scaled = factor.centre.iter().zip(&factor.slope).zip(&block.unit);
        let parts: Vec<(f64, f64)> =
            scaled.map(|((centre, slope), unit)| (centre * unit, slope / unit)).collect();
        let sloping = variables.iter().zip(&parts).filter(|(_, part)| part.1 != 0.0);
        self.slope.extend(sloping.map(|(&variable, part)| Term::new(variable, part.1)));
        self.negative.extend(factor.negative.iter().map(|&value| (value, variables[0])));
        self.clipped = self.clipped.min(factor.clipped);
        if let Some(saddle) = factor.saddle {
            let mut sides = Affines::default();
            unscaled(&saddle.sides, &mut sides);
            let centre = parts.iter().map(|part| part.0).collect();
            self.sheet = Some(Sheet { saddle, variables, unit: block.unit.clone(), centre, sides });
        }
        Ok(parts)
    }
}

/// The connected components of the products' graph, and each variable's component.
fn blocks(size: usize, products: &[Product]) -> (Lists<usize>, Vec<usize>) {
    fn root(parent: &mut [usize], mut node: usize) -> usize {
        while parent[node] != node {
            parent[node] = parent[parent[node]];
            node = parent[node];
        }
        node
    }
    let mut parent: Vec<usize> = (0..size).collect();
    for product in products {
        let (i, j) = product.indices();
        let (i, j) = (root(&mut parent, i), root(&mut parent, j));
        parent[i.max(j)] = i.min(j);
    }
    let (mut block_of, mut count) = (vec![0; size], 0);
    for node in 0..size {
        let first = root(&mut parent, node);
        block_of[node] = if first == node { count } else { block_of[first] };
        count += usize::from(first == node);
    }
    (Lists::grouped(count, block_of.iter().copied().zip(0..)), block_of)
}

//! A quadratic function as a signed sum of squares, block by block, on its own variables.

use crate::model::Quadratic;
use crate::numeric::factor::{Block, Context, Failure, Saddle};
use crate::numeric::{
    Affines, Lists, Product, ROW_ROUNDINGS, Sum, Term, components, largest_coefficient, merge_cancelling,
    merge_terms, position, single, variables_of,
};

/// A constant over this share of the terms that make it up has a sign that is not rounding.
const CLEAR_SIGN: f64 = 1e-12;
/// At the centre of a fit, the terms dwarf their sum. What is left of the constant there is the fit's
/// residual and no rounding, so the terms count for at most this many times the sum.
const MOST_CANCELLATION: f64 = 1e3;

/// One side of a row, as a function that must be at most zero. It has no factored squares.
pub(super) type Excess = Quadratic<Sum>;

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

impl Excess {
    /// `sign * (products + linear . x - side)`, with the values of fixed variables put in.
    pub(super) fn new(
        products: &[Product],
        linear: &[Term],
        side: f64,
        sign: f64,
        fixed: impl Fn(usize) -> Option<f64>,
    ) -> Self {
        let mut result = Self {
            products: Vec::with_capacity(products.len()),
            constant: Sum::from(-sign * side),
            ..Self::default()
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
        let steepest = largest_coefficient(&terms);
        terms.retain(|term| {
            fixed(term.index())
                .inspect(|&value| result.constant.add_product(term.coefficient, value))
                .is_none()
        });
        if terms.is_empty() && result.constant.value() > 0.0 {
            // Variables that are fixed at zero leave no term to tell whether this miss is rounding.
            result.constant.magnitude += steepest;
        }
        // A residue would move a square's centre off zero, and so close a cone's apex.
        Self { terms: merge_cancelling(terms, ROW_ROUNDINGS * f64::EPSILON), ..result }
    }

    /// The squares of a row, which may be a cone. With `clip`, slightly negative eigenvalues are zero.
    pub(super) fn squares(&self, clip: bool) -> Result<Squares, Failure> {
        self.complete_squares(clip, true)
    }

    /// The squares of a function that is of no use unless it is convex. That is refused sooner.
    pub(super) fn convex_squares(&self, clip: bool) -> Result<Squares, Failure> {
        self.complete_squares(clip, false)
    }

    fn complete_squares(&self, clip: bool, is_row: bool) -> Result<Squares, Failure> {
        let blocks = Blocks::new(self);
        let mut squares =
            Squares { slope: blocks.outside.clone(), constant: self.constant, ..Squares::default() };
        let constant = self.constant.value();
        let is_negative = constant < -CLEAR_SIGN * self.constant.magnitude;
        let is_positive = constant > CLEAR_SIGN * self.constant.magnitude;
        let context = Context {
            side: constant.abs(),
            clip,
            may_be_cone: is_row && blocks.outside.is_empty() && !(self.terms.is_empty() && is_negative),
            may_be_redundant: is_row && !(blocks.outside.is_empty() && is_positive),
        };
        for (members, products) in blocks.members.iter().zip(blocks.products.iter()) {
            let variables = members.iter().map(Term::index);
            let start = (squares.centre.len(), squares.slope.len());
            if let ([member], [product]) = (members, products) {
                squares.add_single(
                    member.index(),
                    product.coefficient,
                    -member.coefficient / (2.0 * product.coefficient),
                );
            } else {
                squares.add_block(&block(members, products), variables.collect(), context)?;
            }
            // The function less its slope is stationary at the centre, so an error there hardly matters.
            let centre: Vec<f64> = squares.centre[start.0..].iter().map(|at| at.coefficient).collect();
            squares.constant.add_products(products, &centre);
            for (member, &at) in members.iter().zip(&centre) {
                squares.constant.add_product(member.coefficient, at);
            }
            for slope in &squares.slope[start.1..] {
                let place = members.partition_point(|member| member.variable < slope.variable);
                squares.constant.add_product(-slope.coefficient, centre[place]);
            }
        }
        if squares.negative.is_empty() && squares.constant.magnitude.is_finite() {
            let size = self.constant.magnitude + (squares.constant.value() - constant).abs();
            squares.constant.magnitude = squares.constant.magnitude.min(MOST_CANCELLATION * size);
        }
        merge_terms(&mut squares.slope);
        squares.centre.sort_by_key(|at| at.variable);
        if squares.constant.magnitude.is_finite() { Ok(squares) } else { Err(Failure::Range) }
    }

    /// What to add to the squares so that each nearly semidefinite block becomes definite: the same
    /// fraction of each, times `weight(variable)`. Blocks that need more than `limit` times their largest
    /// eigenvalue are left alone, as are those that need nothing.
    pub(super) fn diagonal_shifts(&self, limit: f64, weight: &dyn Fn(usize) -> f64) -> Vec<Shift> {
        let blocks = Blocks::new(self);
        let context = Context {
            side: self.constant.value().abs(),
            clip: false,
            may_be_cone: false,
            may_be_redundant: false,
        };
        let mut shifts = Vec::new();
        for (members, products) in blocks.members.iter().zip(blocks.products.iter()) {
            let block = block(members, products);
            let is_sound = || {
                block.factor(context).is_ok_and(|factor| factor.negative.is_empty() && factor.clipped == 0.0)
            };
            let own_weight = |own: usize| weight(members[own].index());
            if members.len() > 1
                && block.has_positive_diagonal()
                && !is_sound()
                && let Some((fraction, largest)) = block.least_shift(limit, &own_weight)
            {
                let added = |(own, member): (usize, &Term)| {
                    Term::new(member.index(), fraction * own_weight(own) / block.unit[own].powi(2))
                };
                shifts.push(Shift {
                    fraction,
                    largest,
                    squares: members.iter().enumerate().map(added).collect(),
                });
            }
        }
        shifts
    }
}

/// What makes one block definite.
pub(super) struct Shift {
    /// Of each square's own coefficient, which is also minus the least eigenvalue on a unit diagonal.
    pub fraction: f64,
    /// The largest eigenvalue on a unit diagonal.
    pub largest: f64,
    /// What is added to the coefficient of each variable's square.
    pub squares: Vec<Term>,
}

/// A quadratic function, split where no product joins its variables.
struct Blocks {
    /// Each block's variables, in order, with their linear coefficients.
    members: Lists<Term>,
    /// Each block's products, numbered by its members.
    products: Lists<Product>,
    /// The linear terms of variables that are in no product.
    outside: Vec<Term>,
}

impl Blocks {
    fn new(function: &Excess) -> Self {
        let variables = variables_of(&function.products);
        let own = |variable: u32| position(&variables, variable as usize).unwrap_or_default();
        let (count, block_of) =
            components(variables.len(), function.products.iter().map(|p| (own(p.first), own(p.second))));
        let (mut linear, mut outside) = (vec![0.0; variables.len()], Vec::new());
        for term in &function.terms {
            match position(&variables, term.index()) {
                Some(own) => linear[own] = term.coefficient,
                None => outside.push(*term),
            }
        }
        let (mut sizes, mut place) = (vec![0; count], Vec::with_capacity(variables.len()));
        for &block in &block_of {
            place.push(sizes[block]);
            sizes[block] += 1;
        }
        let member = |own: usize| (block_of[own], Term::new(variables[own], linear[own]));
        let renumbered = |product: &Product| {
            let (i, j) = (own(product.first), own(product.second));
            (block_of[i], Product::new(place[i], place[j], product.coefficient))
        };
        Self {
            members: Lists::grouped(count, (0..variables.len()).map(member)),
            products: Lists::grouped(count, function.products.iter().map(renumbered)),
            outside,
        }
    }
}

fn block<'a>(members: &[Term], products: &'a [Product]) -> Block<'a> {
    Block::new(products, members.iter().map(|member| member.coefficient).collect())
}

impl Squares {
    fn add_single(&mut self, variable: usize, coefficient: f64, centre: f64) {
        let root = coefficient.abs().sqrt();
        self.centre.push(Term::new(variable, centre));
        if coefficient > 0.0 {
            return self.y.push([Term::new(variable, root)], 0.0 - root * centre);
        }
        self.negative.push((-1.0, variable));
        if self.negative.len() == 1 {
            let sides = single([Term::new(variable, root)], 0.0 - root * centre);
            let (variables, unit, centre) = (vec![variable], vec![1.0 / root], vec![centre]);
            self.sheet = Some(Sheet { saddle: Saddle::of_one_variable(), variables, unit, centre, sides });
        }
    }

    fn add_block(
        &mut self,
        block: &Block<'_>,
        variables: Vec<usize>,
        context: Context,
    ) -> Result<(), Failure> {
        let factor = block.factor(context)?;
        let centre: Vec<f64> = factor.centre.iter().zip(&block.unit).map(|(at, unit)| at * unit).collect();
        let unscaled = |rows: &Lists<Term>, into: &mut Affines| {
            into.terms.items.reserve(rows.items.len());
            for terms in rows.iter() {
                let mut at_centre = Sum::default();
                for term in terms {
                    let coefficient = term.coefficient / block.unit[term.index()];
                    at_centre.add_product(coefficient, centre[term.index()]);
                    into.terms.items.push(Term::new(variables[term.index()], coefficient));
                }
                into.push([], 0.0 - at_centre.value());
            }
        };
        unscaled(&factor.squares, &mut self.y);
        for (own, &variable) in variables.iter().enumerate() {
            self.centre.push(Term::new(variable, centre[own]));
            if factor.slope[own] != 0.0 {
                self.slope.push(Term::new(variable, factor.slope[own] / block.unit[own]));
            }
        }
        self.negative.extend(factor.negative.iter().map(|&value| (value, variables[0])));
        self.clipped = self.clipped.min(factor.clipped);
        if let Some(saddle) = factor.saddle {
            let mut sides = Affines::default();
            unscaled(&saddle.sides, &mut sides);
            self.sheet = Some(Sheet { saddle, variables, unit: block.unit.clone(), centre, sides });
        }
        Ok(())
    }
}

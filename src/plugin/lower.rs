//! From expressions to a [`Model`].
//!
//! A norm, or a sum of squares, beside linear terms becomes a factored row. In the objective or
//! beside other products, each long square gets a variable, which keeps it factored there too.

use foldhash::{HashMap, HashSet};
use good_lp::{Expression, IntoAffineExpression, Variable, VariableDefinition};

use super::expression::Part;
use super::{Quadratic, QuadraticConstraint};
use crate::conic::{analyse, single};
use crate::error::{Error, subject};
use crate::model::{
    Affines, Domain, FactoredRow, Form, Model, Product, Sense, Term, merge_products, merge_terms,
};

/// A model in the making: `base`, whose variables come first, and what code has added to it.
pub(super) struct Sketch<'a> {
    pub base: &'a Model,
    pub variables: Vec<(Variable, &'a VariableDefinition)>,
    pub objective: Option<&'a (Sense, Quadratic)>,
    pub constraints: &'a [QuadraticConstraint],
}

/// `products + terms . x + constant`
#[derive(Default)]
struct Function {
    products: Vec<Product>,
    terms: Vec<Term>,
    constant: f64,
}

struct Lowering {
    model: Model,
    indices: HashMap<Variable, usize>,
    prefix: String,
    keeps_squares: bool,
    /// A square was given a variable beside terms that it might have been needed to outweigh.
    hid_a_square: bool,
    /// The constraint at hand, or `None` for the objective.
    row: Option<String>,
}

impl Sketch<'_> {
    pub fn lower(&self) -> Result<Model, Error> {
        let lowering = self.lower_with(true)?;
        // `(x + y)^2 - x y` is convex only as a whole.
        if lowering.hid_a_square && matches!(analyse(&lowering.model), Err(Error::Nonconvex { .. })) {
            return Ok(self.lower_with(false)?.model);
        }
        Ok(lowering.model)
    }

    fn lower_with(&self, keeps_squares: bool) -> Result<Lowering, Error> {
        let mut model = self.base.clone();
        let added = &self.variables[model.variables.len()..];
        let given = added.iter().map(|(_, definition)| Some(definition.get_name()));
        let names = unique_names(self.base.variable_names(), given.collect(), "v");
        for ((_, definition), name) in added.iter().zip(&names) {
            let (lower, upper) = (definition.get_min(), definition.get_max());
            if !(lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                return Err(Error::Invalid(format!("variable `{name}` has the bounds {lower} and {upper}")));
            }
            model.variables.push(
                name,
                lower,
                upper,
                Domain { integer: definition.is_integer(), semi: false },
            );
        }
        let given = self.constraints.iter().map(|constraint| constraint.name.as_deref());
        let rows = unique_names(self.base.row_names(), given.collect(), "c");
        let prefix = model.fresh_prefix_beside(rows.iter().map(String::as_str));
        let indices = self.variables.iter().map(|(variable, _)| *variable).zip(0..).collect();
        let mut lowering = Lowering { model, indices, prefix, keeps_squares, hid_a_square: false, row: None };
        for (constraint, name) in self.constraints.iter().zip(rows) {
            lowering.row = Some(name.clone());
            lowering.add_constraint(constraint, name)?;
        }
        if let Some((sense, objective)) = self.objective {
            lowering.row = None;
            lowering.set_objective(*sense, objective)?;
        }
        Ok(lowering)
    }
}

/// The given names, with a number added to each that is missing or repeats an earlier one.
fn unique_names<'a>(
    existing: impl Iterator<Item = &'a str>,
    given: Vec<Option<&'a str>>,
    stem: &str,
) -> Vec<String> {
    let mut taken: HashSet<String> = existing.map(String::from).collect();
    let offset = taken.len();
    let keeps: Vec<bool> = given
        .iter()
        .map(|name| name.is_some_and(|name| !name.is_empty() && taken.insert(name.into())))
        .collect();
    let name = |(index, (name, keeps)): (usize, (Option<&str>, bool))| {
        let mut name = match name.filter(|name| !name.is_empty()) {
            Some(name) if keeps => return name.to_owned(),
            Some(name) => format!("{name}_{}", offset + index),
            None => format!("{stem}{}", offset + index),
        };
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        name
    };
    given.into_iter().zip(keeps).enumerate().map(name).collect()
}

/// A model's variable as `good_lp` defines one. A semi-continuous variable's zero lies within the bounds.
pub(super) fn definition_of(model: &Model, variable: usize) -> VariableDefinition {
    let (lower, upper) = model.variables.hull(variable);
    let definition = good_lp::variable().min(lower).max(upper).name(model.variables.names.get(variable));
    if model.variables.domain[variable].integer { definition.integer() } else { definition }
}

impl Lowering {
    fn add_constraint(&mut self, constraint: &QuadraticConstraint, name: String) -> Result<(), Error> {
        let excess = &constraint.excess;
        let mut y = Affines::default();
        let is_square = |(weight, part): &(f64, Part)| *weight >= 0.0 && matches!(part, Part::Square(_));
        let form = match &excess.parts[..] {
            _ if constraint.is_equality || excess.parts.is_empty() || excess.fault.is_some() => None,
            [(weight, Part::Norm(terms))] if *weight > 0.0 => {
                terms.iter().try_for_each(|term| self.push(&mut y, term, *weight))?;
                Some(Form::Norm)
            }
            parts if parts.iter().all(is_square) => {
                for (weight, part) in parts {
                    if let (Part::Square(term), true) = (part, *weight > 0.0) {
                        self.push(&mut y, term, weight.sqrt())?;
                    }
                }
                Some(Form::Squares)
            }
            _ => None,
        };
        if let Some(form) = form {
            let mut sides = Affines::default();
            self.push(&mut sides, &excess.linear, -1.0)?;
            self.model.factored.push(FactoredRow { name, form, y, sides });
            return Ok(());
        }
        let Function { products, terms, constant } =
            self.function(excess, (!constraint.is_equality).then_some(1.0))?;
        let side = 0.0 - constant;
        self.model.rows.push_quadratic(
            name,
            if constraint.is_equality { side } else { f64::NEG_INFINITY },
            side,
            terms,
            products,
        );
        Ok(())
    }

    fn set_objective(&mut self, sense: Sense, objective: &Quadratic) -> Result<(), Error> {
        let Function { products, terms, constant } = self.function(objective, Some(sense.sign()))?;
        let model = &mut self.model;
        model.variables.cost.fill(0.0);
        model.piecewise_costs.clear();
        terms.iter().for_each(|term| model.variables.cost[term.index()] = term.coefficient);
        (model.objective.sense, model.objective.constant, model.objective.quadratic) =
            (sense, constant, products);
        Ok(())
    }

    /// `convex` is the sign with which the expression is pressed down, if it is pressed one way only.
    fn function(&mut self, expression: &Quadratic, convex: Option<f64>) -> Result<Function, Error> {
        if let Some(fault) = &expression.fault {
            return Err(self.invalid(fault));
        }
        let mut sum = self.affine(&expression.linear, 1.0)?;
        let is_convex = |weight: f64| convex.is_some_and(|sign| sign * weight > 0.0);
        let is_plain = |(weight, part): &(f64, Part)| {
            matches!(part, Part::Square(_) | Part::Norm(_)) && is_convex(*weight)
        };
        let is_mixed = !expression.parts.iter().all(is_plain);
        for (weight, part) in expression.parts.iter().filter(|(weight, _)| *weight != 0.0) {
            match part {
                Part::Square(term) => {
                    let mut term = self.affine(term, 1.0)?;
                    if term.terms.len() > 1 && (self.keeps_squares || !is_mixed) {
                        self.hid_a_square |= is_mixed;
                        term = self.defined(term);
                    }
                    sum.add_product(*weight, &term, &term);
                }
                Part::Product(left, right) => {
                    sum.add_product(*weight, &self.affine(left, 1.0)?, &self.affine(right, 1.0)?)
                }
                Part::Form(entries) => {
                    for (i, j, value) in entries {
                        sum.products.push(Product::new(self.index(*i)?, self.index(*j)?, weight * value));
                    }
                }
                Part::Norm(terms) if is_convex(*weight) => {
                    sum.terms.push(Term::new(self.epigraph(terms)?, *weight))
                }
                Part::Norm(_) => {
                    let reason =
                        "a norm may be held down or minimised, but not held up, fixed or maximised".into();
                    return Err(Error::Nonconvex { row: self.row.clone(), reason });
                }
            }
        }
        merge_products(&mut sum.products);
        self.finite(sum)
    }

    /// A new variable that equals an affine function.
    fn defined(&mut self, function: Function) -> Function {
        let (prefix, number) = (&self.prefix, self.model.variables.len());
        let variable = self.model.variables.push(
            format_args!("{prefix}y{number}"),
            f64::NEG_INFINITY,
            f64::INFINITY,
            Domain::CONTINUOUS,
        );
        let (terms, side) =
            (function.terms.into_iter().chain([Term::new(variable, -1.0)]), 0.0 - function.constant);
        self.model.rows.push(format_args!("{prefix}d{number}"), side, side, terms);
        Function { terms: vec![Term::new(variable, 1.0)], ..Function::default() }
    }

    /// A new variable that is at least a norm.
    fn epigraph(&mut self, terms: &[Expression]) -> Result<usize, Error> {
        let mut y = Affines::default();
        terms.iter().try_for_each(|term| self.push(&mut y, term, 1.0))?;
        let (prefix, number) = (&self.prefix, self.model.variables.len());
        let variable = self.model.variables.push(
            format_args!("{prefix}t{number}"),
            0.0,
            f64::INFINITY,
            Domain::CONTINUOUS,
        );
        let sides = single([Term::new(variable, 1.0)], 0.0);
        self.model.factored.push(FactoredRow {
            name: format!("{prefix}n{number}"),
            form: Form::Norm,
            y,
            sides,
        });
        Ok(variable)
    }

    fn push(&self, functions: &mut Affines, expression: &Expression, factor: f64) -> Result<(), Error> {
        self.affine(expression, factor).map(|function| functions.push(function.terms, function.constant))
    }

    fn affine(&self, expression: &Expression, factor: f64) -> Result<Function, Error> {
        let term = |(variable, value): (Variable, f64)| Ok(Term::new(self.index(variable)?, factor * value));
        let terms = expression.linear_coefficients().map(term).collect::<Result<_, Error>>()?;
        self.finite(Function { products: Vec::new(), terms, constant: factor * expression.constant() + 0.0 })
    }

    fn finite(&self, mut function: Function) -> Result<Function, Error> {
        merge_terms(&mut function.terms);
        let numbers = function
            .terms
            .iter()
            .map(|term| term.coefficient)
            .chain(function.products.iter().map(|product| product.coefficient));
        if numbers.chain([function.constant]).all(f64::is_finite) {
            Ok(function)
        } else {
            Err(self.invalid("a coefficient is NaN or infinite"))
        }
    }

    fn index(&self, variable: Variable) -> Result<usize, Error> {
        self.indices
            .get(&variable)
            .copied()
            .ok_or_else(|| self.invalid("a variable belongs to another problem"))
    }

    fn invalid(&self, fault: &str) -> Error {
        Error::Invalid(format!("in {}, {fault}", subject(&self.row)))
    }
}

impl Function {
    fn add_product(&mut self, weight: f64, left: &Self, right: &Self) {
        for a in &left.terms {
            self.products.extend(
                right
                    .terms
                    .iter()
                    .map(|b| Product::new(a.index(), b.index(), weight * a.coefficient * b.coefficient)),
            );
        }
        self.terms.extend(left.terms.iter().map(|term| term.times(weight * right.constant)));
        self.terms.extend(right.terms.iter().map(|term| term.times(weight * left.constant)));
        self.constant += weight * left.constant * right.constant;
    }
}

//! From expressions to a [`Model`].
//!
//! A norm, or a sum of squares, beside linear terms becomes a factored row. In the objective or
//! beside other products, each norm gets a helper, and so does each long square, which keeps it factored there too.

use foldhash::{HashMap, HashSet};
use good_lp::{Expression, IntoAffineExpression, Variable, VariableDefinition};

use super::expression::Part;
use super::{Quadratic, QuadraticConstraint};
use crate::error::{Error, subject};
use crate::model::{self, Definition, Domain, FactoredRow, Flatten, Form, Function, Model, Origin, Sense};
use crate::numeric::{Affines, Interval, Product, Term};

/// A model in the making: `base`, whose variables come first, and what code has added to it.
pub(super) struct Sketch<'a> {
    pub base: &'a Model,
    pub variables: Vec<(Variable, &'a VariableDefinition)>,
    pub objective: Option<&'a (Sense, Quadratic)>,
    pub constraints: &'a [QuadraticConstraint],
}

struct Flattener {
    model: Model,
    indices: HashMap<Variable, usize>,
    prefix: String,
    /// The constraint at hand, or `None` for the objective.
    row: Option<String>,
}

impl Sketch<'_> {
    pub fn flatten(&self) -> Result<Model, Error> {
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
        let mut flattener = Flattener { model, indices, prefix, row: None };
        for (constraint, name) in self.constraints.iter().zip(rows) {
            flattener.row = Some(name.clone());
            flattener.add_constraint(constraint, name)?;
        }
        if let Some((sense, objective)) = self.objective {
            flattener.row = None;
            flattener.model.piecewise_costs.clear();
            let objective = flattener.function(objective)?;
            flattener.set_objective(*sense, objective)?;
        }
        Ok(flattener.model)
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

impl Flatten for Flattener {
    type Error = Error;

    fn model(&mut self) -> &mut Model {
        &mut self.model
    }

    fn variable_for_base(&mut self, base: model::Quadratic) -> Result<usize, Error> {
        Ok(self.helper(['y', 'd'], Function::Identity, base))
    }

    fn spend(&mut self, _: usize) -> Result<(), Error> {
        Ok(())
    }

    fn overflow(&self) -> Error {
        self.invalid("a coefficient is NaN or infinite")
    }
}

impl Flattener {
    fn add_constraint(&mut self, constraint: &QuadraticConstraint, name: String) -> Result<(), Error> {
        let excess = &constraint.excess;
        if let ([(weight, Part::Norm(members))], false, None) =
            (&excess.parts[..], constraint.is_equality, &excess.fault)
            && *weight > 0.0
        {
            let (y, sides) = (self.vector(members, *weight)?, self.vector([&excess.linear], -1.0)?);
            self.model.factored.push(FactoredRow { name, form: Form::Norm, y, sides });
            return Ok(());
        }
        let function = self.function(excess)?;
        self.add_row(
            &name,
            function,
            Interval { low: if constraint.is_equality { 0.0 } else { f64::NEG_INFINITY }, high: 0.0 },
        )
    }

    fn function(&mut self, expression: &Quadratic) -> Result<model::Quadratic, Error> {
        if let Some(fault) = &expression.fault {
            return Err(self.invalid(fault));
        }
        let mut sum = self.affine(&expression.linear, 1.0)?;
        for (weight, part) in expression.parts.iter().filter(|(weight, _)| *weight != 0.0) {
            match part {
                Part::Square(base) => {
                    sum.append(model::Quadratic::square(*weight, self.affine(base, 1.0)?.linear_part()))
                }
                Part::Product(left, right) => sum.add_product(
                    *weight,
                    self.affine(left, 1.0)?.linear_part(),
                    self.affine(right, 1.0)?.linear_part(),
                ),
                Part::Form(entries) => {
                    for (i, j, value) in entries {
                        sum.products.push(Product::new(self.index(*i)?, self.index(*j)?, weight * value));
                    }
                }
                Part::Norm(members) => {
                    let mut squares = model::Quadratic::default();
                    self.vector(members, 1.0)?
                        .iter()
                        .for_each(|member| squares.append(model::Quadratic::square(1.0, member)));
                    let squares = self.finite(squares)?;
                    sum.terms.push(Term::new(self.helper(['t', 'n'], Function::root(), squares), *weight));
                }
            }
        }
        Ok(sum)
    }

    /// A new variable for the value of a function. The letters go into its name, and into that of its row.
    fn helper(
        &mut self,
        [of_variable, of_row]: [char; 2],
        function: Function,
        argument: model::Quadratic,
    ) -> usize {
        let (prefix, variables) = (&self.prefix, &mut self.model.variables);
        let result = variables.len();
        variables.push(
            format_args!("{prefix}{of_variable}{result}"),
            f64::NEG_INFINITY,
            f64::INFINITY,
            Domain::CONTINUOUS,
        );
        let (name, origin) = (format!("{prefix}{of_row}{result}"), Origin::Term(self.row.clone()));
        self.model.definitions.push(Definition { name, result, function, arguments: vec![argument], origin });
        result
    }

    fn vector<'e>(
        &self,
        expressions: impl IntoIterator<Item = &'e Expression>,
        factor: f64,
    ) -> Result<Affines, Error> {
        let functions: Vec<_> = expressions
            .into_iter()
            .map(|expression| self.affine(expression, factor))
            .collect::<Result<_, _>>()?;
        Ok(functions.iter().map(model::Quadratic::linear_part).collect())
    }

    fn affine(&self, expression: &Expression, factor: f64) -> Result<model::Quadratic, Error> {
        let term = |(variable, value): (Variable, f64)| Ok(Term::new(self.index(variable)?, factor * value));
        let terms = expression.linear_coefficients().map(term).collect::<Result<_, Error>>()?;
        self.finite(
            model::Quadratic { terms, ..model::Quadratic::number(factor * expression.constant() + 0.0) }
                .merged(),
        )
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

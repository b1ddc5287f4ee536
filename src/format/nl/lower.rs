//! From quadratics and helper variables to the rows of a model.
//!
//! A helper `h` stands for a term `f`. Where the model only ever gains from a smaller `h`, the row
//! `h >= f` has the same optimum as `h = f`, and is convex if `f` is; likewise upwards. So rows are
//! lowered first, noting which way they press each helper, and then the helpers, the latest first,
//! since each holds only earlier ones.

use std::collections::BTreeMap;

use super::evaluate::{Evaluator, Refusal, finite};
use super::parse::File;
use super::ranges::{Interval, Ranges};
use super::{integers, squares};
use crate::format::ReadErrorKind;
use crate::format::input::draft::{Draft, validate};
use crate::format::input::error::{Fault, quoted};
use crate::format::input::warnings::Warnings;
use crate::model::{
    Affine, Affines, Domain, FactoredRow, Form, Formula, Function, General, Helpers, Model, Names, Operation,
    Product, Quadratic, Sos, Term,
};

/// The characters of a row's name that go into the names of its helpers.
const NAME_SHOWN: usize = 60;

/// Which ways the model would like a value to move.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Pressure {
    down: bool,
    up: bool,
}

impl Pressure {
    const DOWN: Self = Self { down: true, up: false };
    const UP: Self = Self { down: false, up: true };
    const BOTH: Self = Self { down: true, up: true };

    fn of_row((lower, upper): Interval) -> Self {
        Self { down: upper < f64::INFINITY, up: lower > f64::NEG_INFINITY }
    }

    /// The sides of `f - h` that keep `h` from giving way.
    fn sides(self) -> Interval {
        (if self.up { 0.0 } else { f64::NEG_INFINITY }, if self.down { 0.0 } else { f64::INFINITY })
    }

    /// The pressure on a variable, where the value's slope in it is `factor` times one in this range.
    fn through(self, factor: f64, (low, high): Interval) -> Self {
        let (rises, falls) = (high > 0.0 || high.is_nan(), low < 0.0 || low.is_nan());
        let (rises, falls) = if factor > 0.0 { (rises, falls) } else { (falls, rises) };
        Self {
            down: (self.down && rises) || (self.up && falls),
            up: (self.up && rises) || (self.down && falls),
        }
    }
}

/// How a helper is used, and the first row that uses it, which is `None` for the objective.
#[derive(Clone, Copy, Default)]
struct Use {
    pressure: Pressure,
    row: Option<usize>,
}

struct Lowering<'a> {
    evaluator: Evaluator<'a>,
    model: Model,
    row_names: &'a Names,
    prefix: String,
    /// The file's own variables. Helpers are numbered after them.
    first: usize,
    uses: Vec<Use>,
    /// The file's row at hand, or `None` for the objective.
    row: Option<usize>,
}

pub fn model(
    file: &File<'_>,
    variables: &Names,
    rows: &Names,
    objective: &str,
    warnings: &mut Warnings,
) -> Result<Model, Fault> {
    if let Some((row, offset)) = file.complementarity {
        let message =
            format!("row {} is a complementarity constraint, which is not supported", quoted(rows.get(row)));
        return Err(file.tokens.fault_at(offset, ReadErrorKind::Unsupported, message));
    }
    let mut model = declared(file, variables)?;
    model.objective.name = objective.into();
    let bounds = model.variables.lower.iter().copied().zip(model.variables.upper.iter().copied()).collect();
    let mut lowering = Lowering {
        evaluator: Evaluator::new(file, Ranges::new(file, bounds)),
        prefix: model.fresh_prefix_beside(rows.iter()),
        model,
        row_names: rows,
        first: variables.len(),
        uses: Vec::new(),
        row: None,
    };
    lowering.lower(file).map_err(|refusal| refusal.in_row(lowering.row.map(|row| rows.get(row)), file))?;

    let Lowering { mut model, evaluator, prefix, first, .. } = lowering;
    if !evaluator.formulas.is_empty() {
        model.variables.helpers = Helpers { prefix, first, formulas: evaluator.formulas };
    }
    let mut draft = Draft { model, warnings: std::mem::take(warnings), ..Draft::default() };
    for set in ordered_sets(file)? {
        draft.add_set("sosno", set)?;
    }
    validate(&draft.model)?;
    *warnings = draft.warnings;
    Ok(draft.model)
}

/// The file's variables, and nothing else.
fn declared(file: &File<'_>, names: &Names) -> Result<Model, Fault> {
    let mut model = Model::default();
    let variables = &mut model.variables;
    for (name, &(lower, upper)) in names.iter().zip(&file.bounds) {
        variables.push(name, lower, upper, Domain::CONTINUOUS);
    }
    let ranges = integers::ranges(file)?;
    for variable in ranges[4].clone() {
        variables.lower[variable] = variables.lower[variable].max(0.0);
        variables.upper[variable] = variables.upper[variable].min(1.0);
    }
    for range in ranges {
        variables.domain[range].fill(Domain::INTEGER);
    }
    Ok(model)
}

/// Variables of one `sosno` form a set, of order 2 if that is negative. `ref` orders them.
fn ordered_sets(file: &File<'_>) -> Result<Vec<Sos>, Fault> {
    let mut sets: BTreeMap<i64, Vec<Term>> = BTreeMap::new();
    for (&variable, &number) in file.set_numbers.iter().filter(|(_, number)| **number != 0.0) {
        let weight = file.set_weights.get(&variable).copied().unwrap_or(0.0);
        if number.fract() != 0.0 || !weight.is_finite() {
            let message = "each `sosno` must be a whole number, and each `ref` finite";
            return Err(Fault::unplaced(ReadErrorKind::Invalid, message));
        }
        sets.entry(number as i64).or_default().push(Term::new(variable, weight));
    }
    let set = |(index, (number, members))| Sos {
        name: format!("sos{}", index + 1),
        order: if number < 0 { 2 } else { 1 },
        members,
    };
    Ok((0_usize..).zip(sets).map(set).collect())
}

fn affines<'a>(functions: impl IntoIterator<Item = (f64, Affine<'a>)>) -> Affines {
    let mut all = Affines::default();
    for (factor, function) in functions {
        all.push(function.terms.iter().map(|term| term.times(factor)), factor * function.constant + 0.0);
    }
    all
}

/// The `y` for which `|y|^2` is `factor^2` times the sum of the function's squares and of `constant`.
fn factors(function: Quadratic, constant: f64, factor: f64) -> Affines {
    let squares = function.with_all_squares().squares;
    let last = (constant > 0.0).then(|| (factor, Affine { terms: &[], constant: constant.sqrt() }));
    affines(squares.iter().map(|square| (factor * square.weight.sqrt(), square.base())).chain(last))
}

impl Lowering<'_> {
    fn lower(&mut self, file: &File<'_>) -> Result<(), Refusal> {
        for (row, (function, &sides)) in file.rows.iter().zip(&file.sides).enumerate() {
            self.row = Some(row);
            let (name, earlier) = (self.row_names.get(row), self.evaluator.formulas.len());
            let function = self.evaluator.function(function)?;
            if let Some(function) = self.add_norm_row(name, function, sides, earlier) {
                self.add_row(name, function, sides)?;
            }
        }
        self.row = None;
        let objective = file.objectives.first().map(|objective| self.evaluator.function(objective));
        let objective = objective.transpose()?.unwrap_or_default();
        let pressure = Pressure::DOWN.through(file.sense.sign(), (1.0, 1.0));
        self.press(&objective, pressure);
        let objective = self.flattened(objective, pressure)?;
        self.uses.resize(self.evaluator.formulas.len(), Use::default());
        for helper in (0..self.uses.len()).rev() {
            self.row = self.uses[helper].row;
            self.tie(helper)?;
        }

        self.uses.resize(self.evaluator.formulas.len(), Use::default());
        for helper in 0..self.uses.len() {
            let (name, (lower, upper)) =
                (self.name(helper), self.evaluator.ranges.variables[self.first + helper]);
            self.model.variables.push(name, lower, upper, Domain::CONTINUOUS);
        }
        for term in objective.terms {
            self.model.variables.cost[term.index()] = term.coefficient;
        }
        let goal = &mut self.model.objective;
        (goal.sense, goal.constant, goal.quadratic) = (file.sense, objective.constant, objective.products);
        Ok(())
    }

    /// Names a helper, and its row, so that a message about it points to the file's own row.
    fn name(&self, helper: usize) -> String {
        let kind = match self.evaluator.formulas[helper].operation {
            Operation::Identity => "term",
            Operation::Root => "sqrt",
            Operation::Ratio => "ratio",
            Operation::Abs => "abs",
            Operation::Max => "minmax",
            Operation::Piecewise(_) => "piecewise",
        };
        let row = self.uses[helper].row.map_or("objective", |row| self.row_names.get(row));
        format!("{}{kind}{}_in_{row:.NAME_SHOWN$}", self.prefix, helper + 1)
    }

    /// Notes how a function under this pressure presses its helpers.
    fn press(&mut self, function: &Quadratic, pressure: Pressure) {
        if self.evaluator.formulas.is_empty() {
            return;
        }
        self.uses.resize(self.evaluator.formulas.len(), Use::default());
        let ranges = &self.evaluator.ranges;
        let mut note = |variable: usize, factor: f64, slope: Interval| {
            if let Some(used) = variable.checked_sub(self.first).map(|helper| &mut self.uses[helper]) {
                let (before, added) = (used.pressure, pressure.through(factor, slope));
                if before == Pressure::default() {
                    used.row = self.row;
                }
                used.pressure = Pressure { down: before.down || added.down, up: before.up || added.up };
            }
        };
        for term in &function.terms {
            note(term.index(), term.coefficient, (1.0, 1.0));
        }
        for product in &function.products {
            let (i, j) = product.indices();
            note(i, product.coefficient, ranges.variables[j]);
            note(j, product.coefficient, ranges.variables[i]);
        }
        for square in &function.squares {
            let range = ranges.of(square.base());
            for term in &square.terms {
                note(term.index(), square.weight * term.coefficient, range);
            }
        }
    }

    /// Adds `sqrt(sum of squares) + linear <= upper` as one cone, with no helper. Any other row is
    /// handed back. The root must be its only helper, and none of the `earlier` ones.
    fn add_norm_row(
        &mut self,
        name: &str,
        mut function: Quadratic,
        sides: Interval,
        earlier: usize,
    ) -> Option<Quadratic> {
        let formulas = &mut self.evaluator.formulas;
        let is_own =
            |term: &Term| formulas.len() > earlier && term.index() + 1 == self.first + formulas.len();
        let is_norm = |formula: &Formula| {
            formula.operation == Operation::Root && formula.arguments[0].is_sum_of_squares()
        };
        let root = function.terms.iter().copied().find(|term| term.index() >= self.first);
        let root = root.filter(|term| is_own(term) && term.coefficient > 0.0);
        let fits = function.is_affine() && Pressure::of_row(sides) == Pressure::DOWN && sides.1.is_finite();
        let Some(root) = root.filter(|_| fits && formulas.last().is_some_and(is_norm)) else {
            return Some(function);
        };
        let argument = formulas.pop()?.arguments.pop()?;
        self.evaluator.ranges.variables.pop();
        function.terms.pop();
        function.constant -= sides.1;
        self.press(&function, Pressure::DOWN);
        self.add_cone(
            name,
            Form::Norm,
            argument,
            root.coefficient,
            affines([(-1.0, function.linear_part())]),
        );
        None
    }

    fn add_cone(&mut self, name: &str, form: Form, sum_of_squares: Quadratic, factor: f64, sides: Affines) {
        self.press(&sum_of_squares, Pressure::DOWN);
        let constant = sum_of_squares.constant;
        self.model.factored.push(FactoredRow {
            name: name.into(),
            form,
            y: factors(sum_of_squares, constant, factor),
            sides,
        });
    }

    fn add_row(&mut self, name: &str, function: Quadratic, sides: Interval) -> Result<(), Refusal> {
        let (function, pressure) = (function.merged(), Pressure::of_row(sides));
        self.press(&function, pressure);
        if pressure == Pressure::DOWN
            && sides.1.is_finite()
            && !function.squares.is_empty()
            && function.curves_up()
        {
            let side = Affine { constant: function.constant - sides.1, ..function.linear_part() };
            let sides = affines([(-1.0, side)]);
            self.model.factored.push(FactoredRow {
                name: name.into(),
                form: Form::Squares,
                y: factors(function, 0.0, 1.0),
                sides,
            });
            return Ok(());
        }
        let Quadratic { constant, terms, products, .. } = self.flattened(function, pressure)?;
        self.model.rows.push_quadratic(name, sides.0 - constant, sides.1 - constant, terms, products);
        Ok(())
    }

    /// The function with each square either multiplied out or given a variable.
    fn flattened(&mut self, mut function: Quadratic, pressure: Pressure) -> Result<Quadratic, Refusal> {
        let convex = (pressure.down != pressure.up).then_some(if pressure.down { 1.0 } else { -1.0 });
        let is_integer =
            |variable: usize| self.model.variables.domain.get(variable).is_some_and(|domain| domain.integer);
        let stay = squares::stay_factored(&function, convex, is_integer);
        for (square, stays) in std::mem::take(&mut function.squares).into_iter().zip(stay) {
            if stays {
                let variable = self.variable_for(Quadratic::of(square.base()), Pressure::BOTH)?;
                function.products.push(Product::new(variable, variable, square.weight));
            } else {
                self.evaluator.spend(square.terms.len().saturating_pow(2))?;
                function.add_product(square.weight, square.base(), square.base());
            }
        }
        finite(function.merged())
    }

    /// A variable that stands for a function whose helpers have been pressed already.
    fn variable_for(&mut self, function: Quadratic, pressure: Pressure) -> Result<usize, Refusal> {
        if let ([term], 0.0, true) = (&function.terms[..], function.constant, function.is_affine())
            && term.coefficient == 1.0
        {
            return Ok(term.index());
        }
        let helper = self.evaluator.formulas.len();
        let variable = self.evaluator.helper(Operation::Identity, vec![function.clone()], false)?;
        self.uses.resize(helper + 1, Use { pressure, row: self.row });
        let (name, difference) = (self.name(helper), function.plus(variable.times(-1.0)).merged());
        if difference.is_affine() {
            let side = 0.0 - difference.constant;
            self.model.rows.push(name, side, side, difference.terms);
        } else {
            self.add_row(&name, difference, pressure.sides())?;
        }
        Ok(self.first + helper)
    }

    /// Adds the rows that tie a helper to its term.
    fn tie(&mut self, helper: usize) -> Result<(), Refusal> {
        let (Formula { operation, mut arguments }, pressure) =
            (self.evaluator.formulas[helper].clone(), self.uses[helper].pressure);
        if pressure == Pressure::default() {
            return Ok(());
        }
        let (name, result) = (self.name(helper), self.first + helper);
        let function = match operation {
            Operation::Identity => return Ok(()),
            Operation::Root => return self.tie_root(&name, result, arguments.remove(0), pressure),
            Operation::Ratio => {
                return self.tie_ratio(&name, result, arguments.remove(0), arguments.remove(0), pressure);
            }
            Operation::Abs | Operation::Max if pressure == Pressure::DOWN => {
                if operation == Operation::Abs {
                    arguments.push(arguments[0].clone().times(-1.0));
                }
                for (piece, argument) in arguments.into_iter().enumerate() {
                    let excess = argument.plus(Quadratic::variable(result).times(-1.0));
                    self.add_row(&format!("{name}_{}", piece + 1), excess, pressure.sides())?;
                }
                return Ok(());
            }
            Operation::Abs => Function::Abs,
            Operation::Max => {
                Function::Max(arguments.pop_if(|last| last.as_number().is_some()).map(|last| last.constant))
            }
            Operation::Piecewise(points) => Function::Piecewise(points),
        };
        let pressure = if matches!(function, Function::Max(_)) { pressure } else { Pressure::BOTH };
        let mut variables = Vec::new();
        for argument in arguments {
            self.press(&argument, pressure);
            variables.push(self.variable_for(argument, pressure)?);
        }
        self.model.general.push(General { name, result, arguments: variables, function });
        Ok(())
    }

    /// `h = sqrt(q)` is `q - h^2 = 0` with `h >= 0`.
    fn tie_root(
        &mut self,
        name: &str,
        result: usize,
        argument: Quadratic,
        pressure: Pressure,
    ) -> Result<(), Refusal> {
        let helper = Quadratic::variable(result);
        if pressure == Pressure::DOWN && argument.is_sum_of_squares() {
            self.add_cone(name, Form::Norm, argument, 1.0, affines([(1.0, helper.linear_part())]));
            return Ok(());
        }
        // `q <= h^2` alone would let `q` be negative, unless it is a cone, which takes a convex `q`.
        if pressure == Pressure::DOWN
            && !self.evaluator.ranges.is_never_negative(&argument)
            && !may_be_convex(&argument)
        {
            self.add_row(&format!("{name}_domain"), argument.clone(), Pressure::UP.sides())?;
        }
        self.tie_product(name, argument, result, &helper, pressure)
    }

    /// `h = q / d` is `q - h d = 0` with `d >= 0`.
    fn tie_ratio(
        &mut self,
        name: &str,
        result: usize,
        top: Quadratic,
        bottom: Quadratic,
        pressure: Pressure,
    ) -> Result<(), Refusal> {
        if pressure == Pressure::DOWN && top.is_sum_of_squares() {
            self.press(&bottom, Pressure::UP);
            let sides =
                affines([(1.0, Quadratic::variable(result).linear_part()), (1.0, bottom.linear_part())]);
            self.add_cone(name, Form::Rotated, top, 1.0, sides);
            return Ok(());
        }
        if top.as_number().is_none() && self.evaluator.ranges.of(bottom.linear_part()).0 <= 0.0 {
            // At `0 / 0` the row would leave `h` free to grow.
            return Err(Refusal::unsigned_divisor());
        }
        self.tie_product(name, top, result, &bottom, pressure)
    }

    /// Holds `function - x[result] * factor` at zero from the sides that `pressure` needs.
    fn tie_product(
        &mut self,
        name: &str,
        mut function: Quadratic,
        result: usize,
        factor: &Quadratic,
        pressure: Pressure,
    ) -> Result<(), Refusal> {
        function.add_product(-1.0, Quadratic::variable(result).linear_part(), factor.linear_part());
        if pressure != Pressure::UP {
            return self.add_row(name, function, pressure.sides());
        }
        self.add_row(name, function.times(-1.0), Pressure::DOWN.sides())
    }
}

/// Whether it has a quadratic part, with a positive square of every variable in it.
fn may_be_convex(function: &Quadratic) -> bool {
    let on_diagonal = function
        .products
        .iter()
        .filter(|product| product.first == product.second && product.coefficient > 0.0);
    let in_squares =
        function.squares.iter().filter(|square| square.weight > 0.0).flat_map(|square| &square.terms);
    let squared: foldhash::HashSet<u32> =
        on_diagonal.map(|product| product.first).chain(in_squares.map(|term| term.variable)).collect();
    let in_products = function.products.iter().flat_map(|product| [product.first, product.second]);
    !squared.is_empty()
        && in_products
            .chain(function.terms.iter().map(|term| term.variable))
            .all(|variable| squared.contains(&variable))
}

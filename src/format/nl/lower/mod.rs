//! From quadratics and helper variables to the rows of a model.
//!
//! A helper `h` stands for a term `f`. Where the model only ever gains from a smaller `h`, the row
//! `h >= f` has the same optimum as `h = f`, and is convex if `f` is; likewise upwards. So rows are
//! lowered first, noting which way they press each helper, and then the helpers, the latest first,
//! since each holds only earlier ones.

mod declarations;
mod pressure;
mod ties;

use super::evaluate::{Evaluator, Refusal, finite};
use super::parse::File;
use super::ranges::{Interval, Ranges};
use super::squares;
use crate::format::ReadErrorKind;
use crate::format::input::draft::{Draft, validate};
use crate::format::input::error::{Fault, quoted};
use crate::format::input::warnings::Warnings;
use crate::model::{
    Affine, Affines, Domain, FactoredRow, Form, Formula, Helpers, Model, Names, Operation, Product,
    Quadratic, Term,
};
use pressure::Pressure;

/// The characters of a row's name that go into the names of its helpers.
const NAME_SHOWN: usize = 60;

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
    let mut model = declarations::variables(file, variables)?;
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
    for set in declarations::ordered_sets(file)? {
        draft.add_set("sosno", set)?;
    }
    validate(&draft.model)?;
    *warnings = draft.warnings;
    Ok(draft.model)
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
}

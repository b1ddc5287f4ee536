//! A model while it is read, and the checks that make it a valid one.

use super::error::{Fault, ReadErrorKind, quoted};
use super::mean::{self, Mean};
use super::warnings::Warnings;
use super::{general, limits, scaffolding};
use crate::format::symbols::Symbols;
use crate::model::{Breakpoints, Domain, Function, Model, Names, Role, Sos};
use crate::numeric::{Lists, Product, Term, merge_products, merge_terms};

#[derive(Default)]
pub struct Draft {
    /// Its variables have no names until [`Self::finish`].
    pub model: Model,
    pub variables: Symbols,
    pub warnings: Warnings,
    pub means: Vec<Mean>,
}

impl Draft {
    /// Adds a continuous, nonnegative variable under a name that is not taken.
    pub fn add_variable(&mut self, name: &str) -> Result<usize, Fault> {
        limits::admit(name, self.variables.len())?;
        let variables = &mut self.model.variables;
        variables.lower.push(0.0);
        variables.upper.push(f64::INFINITY);
        variables.cost.push(0.0);
        variables.domain.push(Domain::CONTINUOUS);
        Ok(self.variables.push(name))
    }

    /// The variable of this name, which is added with a `warning` if there is none.
    pub fn variable_or_warn(&mut self, name: &str, warning: &'static str) -> Result<usize, Fault> {
        if let Some(variable) = self.variables.find(name) {
            return Ok(variable);
        }
        self.warnings.add(name, warning);
        self.add_variable(name)
    }

    /// Adds a set that starts at `at` in the file.
    pub fn add_set(&mut self, at: &str, set: Sos) -> Result<(), Fault> {
        limits::admit(&set.name, self.model.sos.len())?;
        let mut seen = foldhash::HashSet::default();
        if let Some(member) = set.members.iter().find(|member| !seen.insert(member.variable)) {
            let name = quoted(self.variables.names.get(member.index()));
            return Err(Fault::invalid(at, format!("{name} is a member of this set twice")));
        }
        let mut weights = foldhash::HashSet::default();
        if set.order == 2 && !set.members.iter().all(|member| weights.insert(member.coefficient.to_bits())) {
            let word = at.split_ascii_whitespace().next().unwrap_or(at);
            self.warnings.add(word, "starts a set with equal weights, so solvers may differ on its order");
        }
        self.model.sos.push(set);
        Ok(())
    }

    /// Gives each row and each set a name of its own.
    pub fn settle_row_names(&mut self) {
        let model = &mut self.model;
        let names = distinct(model.row_names(), "c", &mut self.warnings);
        let plain = model.rows.len();
        for (row, name) in model.factored.iter_mut().zip(names.iter().skip(plain)) {
            name.clone_into(&mut row.name);
        }
        model.rows.names = if names.len() == plain { names } else { names.iter().take(plain).collect() };
        let names = distinct(model.sos.iter().map(|set| set.name.as_str()), "sos", &mut self.warnings);
        for (set, name) in model.sos.iter_mut().zip(names.iter()) {
            name.clone_into(&mut set.name);
        }
    }

    pub fn finish(self) -> Result<(Model, Warnings), Fault> {
        let Self { mut model, variables, mut warnings, means } = self;
        model.variables.names = variables.names;
        let names =
            distinct(model.definitions.iter().map(|general| general.name.as_str()), "gc", &mut warnings);
        for (constraint, name) in model.definitions.iter_mut().zip(names.iter()) {
            name.clone_into(&mut constraint.name);
        }
        general::settle(&mut model, &mut warnings)?;
        model.rows.widen_linear_sides();
        mean::add_all(&mut model, means);
        validate(&model)?;
        scaffolding::remove(&mut model);
        Ok((model, warnings))
    }
}

/// The names with each empty one made `stem` and its position, and each repeat given a suffix.
pub fn distinct<'a>(names: impl Iterator<Item = &'a str>, stem: &str, warnings: &mut Warnings) -> Names {
    let names: Vec<&str> = names.collect();
    let mut taken = Symbols::default();
    let kept: Vec<bool> = names.iter().map(|name| !name.is_empty() && taken.insert(name)).collect();
    if taken.len() == names.len() {
        return taken.names;
    }
    let mut settled = Names::default();
    for (position, (name, kept)) in names.into_iter().zip(kept).enumerate() {
        if kept {
            settled.push_str(name);
        } else if name.is_empty() {
            settled.push_str(taken.claim(&format!("{stem}{}", position + 1)));
        } else {
            warnings.add(name, "is given as a name more than once; each repeat gets a numbered suffix");
            settled.push_str(taken.claim(name));
        }
    }
    settled
}

/// Cuts the bounds of a variable that is declared binary down to `[0, 1]`. A fixed value stays.
pub fn narrow_to_binary(name: &str, lower: &mut f64, upper: &mut f64, warnings: &mut Warnings) {
    if [*lower, *upper].iter().any(|bound| bound.is_finite() && !(0.0..=1.0).contains(bound)) {
        warnings.add(name, "is binary, so its bounds are narrowed to [0, 1]");
    }
    (*lower, *upper) = (lower.max(0.0), upper.min(1.0));
}

/// What several entries for one row and one variable mean.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Repeats {
    #[default]
    Add,
    KeepFirst,
}

/// Sorts `(row, term)` pairs into merged rows, and tells `on_repeat` each row that repeats a variable.
pub fn linear_rows(
    count: usize,
    entries: impl Iterator<Item = (usize, Term)> + Clone,
    repeats: Repeats,
    mut on_repeat: impl FnMut(usize),
) -> Lists<Term> {
    let is_merged = |terms: &[Term]| {
        terms.is_sorted_by(|a, b| a.variable < b.variable) && terms.iter().all(|term| term.coefficient != 0.0)
    };
    merged(Lists::grouped(count, entries), is_merged, |row, terms| {
        // A zero entry is padding, which some writers repeat.
        terms.retain(|term| term.coefficient != 0.0);
        let before = terms.len();
        if repeats == Repeats::KeepFirst {
            terms.sort_by_key(|term| term.variable);
            terms.dedup_by_key(|term| term.variable);
        }
        merge_terms(terms);
        if terms.len() < before {
            on_repeat(row);
        }
    })
}

/// Merges the products of each row.
pub fn quadratic_rows(rows: Lists<Product>) -> Lists<Product> {
    let is_merged = |products: &[Product]| {
        products.is_sorted_by(|a, b| a.indices() < b.indices())
            && products.iter().all(|product| product.coefficient != 0.0)
    };
    merged(rows, is_merged, |_, products| merge_products(products))
}

/// Applies `merge`, which never lengthens a list, in place to the lists that need it.
fn merged<T: Copy>(
    mut lists: Lists<T>,
    is_merged: impl Fn(&[T]) -> bool,
    mut merge: impl FnMut(usize, &mut Vec<T>),
) -> Lists<T> {
    let (mut start, mut kept, mut scratch) = (0, 0, Vec::new());
    for (list, end) in lists.ends.iter_mut().enumerate() {
        if kept == start && is_merged(&lists.items[start..*end]) {
            kept = *end;
        } else {
            scratch.clear();
            scratch.extend_from_slice(&lists.items[start..*end]);
            merge(list, &mut scratch);
            lists.items[kept..kept + scratch.len()].copy_from_slice(&scratch);
            kept += scratch.len();
        }
        start = std::mem::replace(end, kept);
    }
    lists.items.truncate(kept);
    lists
}

/// The faults that no single line shows.
pub fn validate(model: &Model) -> Result<(), Fault> {
    let invalid = |message| Fault::unplaced(ReadErrorKind::Invalid, message);
    let (variables, rows) = (&model.variables, &model.rows);
    if let Some(part) = part_not_finite(model) {
        return Err(invalid(format!("the coefficients of {part} add up to a number that is not finite")));
    }
    for (kind, names, lower, upper) in [
        ("variable", &variables.names, &variables.lower, &variables.upper),
        ("row", &rows.names, &rows.lower, &rows.upper),
    ] {
        let impossible =
            |(&lower, &upper): (&f64, &f64)| !(lower < f64::INFINITY && upper > f64::NEG_INFINITY);
        if let Some(index) = lower.iter().zip(upper).position(impossible) {
            return Err(invalid(format!("{kind} {} is required to be infinite", quoted(names.get(index))))
                .hint("a bound or right side of size 1e20 or more counts as infinite; that of a quadratic row, from 1e30"));
        }
    }
    for (row, role) in rows.role.iter().enumerate() {
        let Role::Indicator { variable, .. } = *role else { continue };
        let variable = variable as usize;
        let (lower, upper) = variables.hull(variable);
        if !variables.domain[variable].integer || lower <= -1.0 || upper >= 2.0 {
            let (name, row) = (quoted(variables.names.get(variable)), quoted(rows.names.get(row)));
            return Err(invalid(format!("the indicator variable {name} of row {row} is not binary"))
                .hint("declare it under Binaries in LP, or with a BV bound in MPS"));
        }
    }
    Ok(())
}

/// The first part of the model that has an infinite or NaN coefficient, in words.
pub fn part_not_finite(model: &Model) -> Option<String> {
    let terms = |terms: &[Term]| terms.iter().all(|term| term.coefficient.is_finite());
    // Files hold twice a product's coefficient.
    let products = |products: &[Product]| products.iter().all(|p| (2.0 * p.coefficient).is_finite());
    let objective = &model.objective;
    let mut costs = model.variables.cost.iter().chain([&objective.constant]);
    let points = |points: &Breakpoints| points.0.as_flattened().iter().all(|value| value.is_finite());
    if !costs.all(|cost| cost.is_finite())
        || !products(&objective.quadratic)
        || !model.piecewise_costs.iter().all(|cost| points(&cost.points))
    {
        return Some("the objective".into());
    }
    for constraint in &model.definitions {
        let is_finite = match &constraint.function {
            Function::Min(Some(constant)) | Function::Max(Some(constant)) => constant.is_finite(),
            Function::Piecewise(breakpoints) => points(breakpoints),
            _ => true,
        };
        if !is_finite {
            return Some(format!("the general constraint {}", quoted(&constraint.name)));
        }
    }
    let rows = model.rows.linear.iter().zip(model.rows.quadratic.iter());
    let cones = model.factored.iter().map(|row| {
        row.y.iter().chain(row.sides.iter()).all(|affine| terms(affine.terms) && affine.constant.is_finite())
    });
    let mut finite = rows.map(|(linear, quadratic)| terms(linear) && products(quadratic)).chain(cones);
    finite.position(|finite| !finite).map(|row| format!("row {}", quoted(model.row_name(row))))
}

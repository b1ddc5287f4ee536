//! `w = z * s`, for a binary `z` and a sum `s`, as rows.
//!
//! With `s` in `[l, u]`, the side `w >= z s` is `w >= l z` and `w >= s - u (1 - z)`, and the other
//! side is its mirror image. Only a side that some row or the objective needs is written. A single
//! product is shared by all who use it; a long sum takes one variable in all (Glover's form).

use std::collections::BTreeMap;

use super::choices::Choices;
use super::lifted::Lifted;
use super::{Split, cycles, integer_range, integers, is_binary};
use crate::error::{Error, subject};
use crate::model::Domain;
use crate::numeric::{Affine, Interval, Product, Term, largest_coefficient, merge_terms, variables_of};
use crate::rewrite::base::advice;
use crate::rewrite::base::edit::{Edit, When};
use crate::rewrite::base::expression::Expression;
use crate::rewrite::base::stage::Stage;

/// A binary with this many partners takes one variable for their sum.
const LONG_SUM: usize = 8;
/// Products of two binaries keep a variable each, which is the stronger form, up to this many for each binary.
const DENSE: usize = 5;
/// The same, where cycle inequalities strengthen them.
const DENSE_CUT: usize = 25;
/// The most coefficients in the rows of one product.
const PER_PRODUCT: f64 = 10.0;

/// Whether the products of two binaries are too many to take a variable each.
pub(super) fn is_dense(
    stage: &Stage<'_>,
    choices: &Choices<'_>,
    user: &Expression,
    products: &[Product],
) -> bool {
    let is_pair =
        |p: &&Product| !p.is_square() && is_binary(stage, p.indices().0) && is_binary(stage, p.indices().1);
    let pairs: Vec<Product> = products.iter().filter(is_pair).copied().collect();
    let members = variables_of(&pairs);
    // Cycle inequalities need products that are pushed down, and know nothing of the rows.
    let has_cycles = user.sides().any(|(sign, _)| is_frustrated(&pairs, sign))
        && !members.iter().any(|&member| choices.limits(member));
    pairs.len() > members.len() * if has_cycles { DENSE_CUT } else { DENSE }
}

/// If every product is pushed up instead, as in a quadratic knapsack, linear rows are the form's convex envelope.
pub(super) fn is_frustrated(products: &[Product], sign: f64) -> bool {
    products.iter().any(|product| !product.is_square() && sign * product.coefficient > 0.0)
}

pub(super) struct Linearisation<'a> {
    stage: &'a Stage<'a>,
    lifted: Vec<Lifted>,
    pairs: foldhash::HashMap<(usize, usize), usize>,
    digits: foldhash::HashMap<usize, Vec<Term>>,
    squares: foldhash::HashMap<usize, usize>,
}

impl<'a> Linearisation<'a> {
    pub fn new(stage: &'a Stage<'a>) -> Self {
        let (lifted, pairs, digits, squares) = Default::default();
        Self { stage, lifted, pairs, digits, squares }
    }

    pub fn write(
        mut self,
        edit: &mut Edit<'_>,
        choices: &Choices<'_>,
        splits: Vec<Split>,
    ) -> Result<(), Error> {
        if splits.is_empty() {
            return Ok(());
        }
        let digits = |product: &Product| f64::from(integers::digit_count(self.factors(product).2));
        edit.check_size(
            PER_PRODUCT * splits.iter().flat_map(|split| &split.linear).map(digits).sum::<f64>(),
        )?;
        for Split { mut expression, linear, .. } in splits {
            self.impose_integer_bounds(edit, &linear);
            for (binary, sum, is_long) in self.by_binary(edit, choices, &mut expression, &linear) {
                if self.stage.clock.is_up() {
                    return Ok(());
                }
                for part in sum.chunks(if is_long { sum.len().max(1) } else { 1 }) {
                    let term = self.lift(edit, choices, &expression, binary, part);
                    expression.function.terms.push(term);
                }
            }
            edit.replace(expression);
        }
        for lifted in self.lifted.iter().take_while(|_| !self.stage.clock.is_up()) {
            self.add_rows(edit, choices, lifted)?;
        }
        cycles::add(self.stage, edit, choices, &self.lifted);
        let table = self.lifted;
        edit.on_presolve(move |x| {
            for Lifted { variable, binary, sum, .. } in &table {
                x[*variable] = x[*binary] * Affine { terms: sum, constant: 0.0 }.at(x);
            }
        });
        Ok(())
    }

    /// The integer factor to expand, the other factor, and the first one's range.
    fn factors(&self, product: &Product) -> (usize, usize, Interval) {
        let (i, j) = product.indices();
        let width = |variable: usize| {
            let width = integer_range(self.stage, variable).map_or(f64::INFINITY, Interval::width);
            if is_binary(self.stage, variable) { 0.5 } else { width }
        };
        let (integer, other) = if width(i) <= width(j) { (i, j) } else { (j, i) };
        (integer, other, self.stage.proven().of(integer))
    }

    /// The rows count on the integers' proved bounds, which may have come from the very terms that go.
    fn impose_integer_bounds(&self, edit: &mut Edit<'_>, products: &[Product]) {
        let variables = &mut edit.model().variables;
        for j in variables_of(products) {
            if let Some(range) = integer_range(self.stage, j).filter(|_| !variables.domain[j].semi) {
                variables.lower[j] = variables.lower[j].max(range.low);
                variables.upper[j] = variables.upper[j].min(range.high);
            }
        }
    }

    /// The products as `binary * sum`, and whether the sum is to take a single variable. What is
    /// linear at once goes into the expression.
    fn by_binary(
        &mut self,
        edit: &mut Edit<'_>,
        choices: &Choices<'_>,
        expression: &mut Expression,
        products: &[Product],
    ) -> Vec<(usize, Vec<Term>, bool)> {
        let stage = self.stage;
        let is_dense = is_dense(stage, choices, expression, products);
        let counted: Vec<usize> =
            variables_of(products).into_iter().filter(|&j| is_dense && choices.counts(j)).collect();
        let is_counted = |variable: usize| counted.binary_search(&variable).is_ok();
        // Keyed by the binary, and by whether its partners are binaries too.
        let mut sums: BTreeMap<(usize, bool), Vec<Term>> = BTreeMap::new();
        for product in products {
            let ((integer, other, range), coefficient) = (self.factors(product), product.coefficient);
            let mut add = |binary, is_pair, term| sums.entry((binary, is_pair)).or_default().push(term);
            if integer == other && range.width() <= integers::MOST_STEPS {
                // n^2 = (n - low)^2 + 2 low n - low^2, and the first is n - low on a range of one.
                if range.width() > 1.0 || stage.model.variables.domain[integer].semi {
                    let square = *self
                        .squares
                        .entry(integer)
                        .or_insert_with(|| integers::square(edit, integer, range));
                    expression.function.terms.push(Term::new(square, coefficient));
                } else {
                    expression.function.terms.push(Term::new(integer, coefficient));
                    expression.function.constant -= coefficient * range.low;
                }
                expression.function.terms.push(Term::new(integer, 2.0 * coefficient * range.low));
                expression.function.constant -= coefficient * range.low * range.low;
            } else if !is_binary(stage, integer) {
                expression.function.terms.push(Term::new(other, coefficient * range.low));
                for digit in
                    self.digits.entry(integer).or_insert_with(|| integers::digits(edit, integer, range))
                {
                    add(digit.index(), false, Term::new(other, coefficient * digit.coefficient));
                }
            } else if !is_binary(stage, other) {
                add(integer, false, Term::new(other, coefficient));
            } else if choices.exclude(integer, other) {
                continue;
            } else if is_counted(integer) && is_counted(other) {
                // Each binary answers for half, so that the rows which limit its sum bear on all of it.
                add(integer, true, Term::new(other, coefficient / 2.0));
                add(other, true, Term::new(integer, coefficient / 2.0));
            } else {
                add(integer, true, Term::new(other, coefficient));
            }
        }
        let finish = |((binary, is_pair), mut sum): ((usize, bool), Vec<Term>)| {
            merge_terms(&mut sum);
            let is_long = if is_pair { is_dense } else { sum.len() >= LONG_SUM };
            (binary, sum, is_long)
        };
        sums.into_iter().map(finish).collect()
    }

    /// The term that stands for `binary * sum` in the expression.
    fn lift(
        &mut self,
        edit: &mut Edit<'_>,
        choices: &Choices<'_>,
        user: &Expression,
        binary: usize,
        sum: &[Term],
    ) -> Term {
        let (scale, known) = match sum {
            [term] => {
                (term.coefficient, *self.pairs.entry((binary, term.index())).or_insert(self.lifted.len()))
            }
            // A power of two, so that the variable is in the units of the sum's own.
            _ => (
                f64::from_bits(largest_coefficient(sum).to_bits() & f64::INFINITY.to_bits()),
                self.lifted.len(),
            ),
        };
        if known == self.lifted.len() {
            let sum: Vec<Term> =
                sum.iter().map(|term| Term { coefficient: term.coefficient / scale, ..*term }).collect();
            let when_on = choices.range(self.stage.proven(), &sum, Some(binary));
            let variable =
                edit.add_variable("w", when_on.low.min(0.0), when_on.high.max(0.0), Domain::CONTINUOUS);
            self.lifted.push(Lifted {
                variable,
                binary,
                sum,
                needs: [false; 2],
                weight: 0.0,
                when_on,
                first_user: user.place,
            });
        }
        self.lifted[known].weight += scale.abs();
        for (sign, _) in user.sides() {
            self.lifted[known].needs[usize::from(sign * scale < 0.0)] = true;
        }
        Term::new(self.lifted[known].variable, scale)
    }

    fn add_rows(&self, edit: &mut Edit<'_>, choices: &Choices<'_>, lifted: &Lifted) -> Result<(), Error> {
        let Lifted { variable, binary, ref sum, needs, when_on, first_user, .. } = *lifted;
        let when_off = choices.range(self.stage.proven(), sum, None);
        for (sign, _) in [1.0, -1.0].into_iter().zip(needs).filter(|(_, is_needed)| *is_needed) {
            let own = Term::new(variable, -sign);
            let gap = sum.iter().map(|term| term.times(sign)).chain([own]).collect();
            let reach = when_on.times(-sign).high;
            // With a reach of zero, the second row is the variable's bound.
            if !(edit.add_implication(When::on(binary), gap, 0.0, when_off.times(sign).high)
                && (reach == 0.0 || edit.add_implication(When::off(binary), vec![own], 0.0, reach)))
            {
                let variables: Vec<usize> = sum.iter().map(Term::index).collect();
                return Err(advice::needs_bounds(
                    self.stage,
                    &subject(&self.stage.users_name(first_user.name(&self.stage.model))),
                    &variables,
                ));
            }
        }
        Ok(())
    }
}

//! Forms that are convex where the linear equalities hold.
//!
//! Revenue `p * q` is neither convex nor concave, but on the demand curve `p = a - b q` it is
//! `a q - b q^2`. Elimination finds what the equalities say about a form's own variables, and
//! substitutes it. The rows stay, so no point changes. A form `f` and its substitute `g` differ in
//! gradient by multiples of the rows used, and postsolve adds those to their dual values.

use std::collections::BTreeMap;

use super::base::edit::Edit;
use super::base::expression::{Expression, Place};
use super::base::record::Label;
use super::base::stage::Stage;
use crate::analysis::Convexity;
use crate::error::Error;
use crate::model::Quadratic;
use crate::numeric::elimination::{Elimination, cleaned};
use crate::numeric::{Affine, Lists, Product, Sum, Term, distinct, merge_terms, variables_of};

const LABEL: Label = Label("substitution", "a form made convex by substituting linear equalities");
/// The multiplications that all attempts on a model may take: a few seconds at most.
const WORK: usize = 20_000_000;
/// A row with more terms than this beyond a form's own is left to the second attempt.
const SHORT: usize = 8;

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    if stage.faults().is_empty() {
        return Ok(());
    }
    let (model, variables) = (&*stage.model, &stage.model.variables);
    let is_linear_equality =
        |&row: &usize| model.rows.is_equality(row) && model.rows.quadratic.get(row).is_empty();
    let equalities: Vec<usize> = (0..model.rows.len()).filter(is_linear_equality).collect();
    let entries = equalities
        .iter()
        .flat_map(|&row| model.rows.linear.get(row).iter().map(move |term| (term.index(), row)));
    let mut substituter = Substituter {
        stage,
        convexity: stage.convexity(),
        rows_of: Lists::grouped(variables.len(), entries),
        work: 0,
    };
    let has_two_values =
        |j: usize| variables.domain[j].integer && variables.upper[j] - variables.lower[j] <= 1.0;
    for &place in stage.faults().iter().take_while(|_| !stage.clock.is_up()) {
        // A product with a binary has a linear form, and substituting would only fill it in.
        let mut expression = Expression::at(model, place);
        let with_binary: Vec<Product> = expression
            .function
            .products
            .extract_if(.., |p| p.factors().into_iter().any(has_two_values))
            .collect();
        // A form's own rows usually do, and the chains beyond them may link the whole model.
        let (is_whole, factors) = (with_binary.is_empty(), variables_of(&expression.function.products));
        // A linear term may keep a row from being a cone, as `f` does in `t s >= f` with `s = 100 - f`.
        let all = distinct(expression.function.variables());
        let may_be_cone = is_whole && place != Place::Objective && all.len() > factors.len();
        let mut attempts =
            [(&factors, false), (&factors, true)].into_iter().chain(may_be_cone.then_some((&all, false)));
        let attempt =
            |(own, chains): (&Vec<usize>, bool)| substituter.convex_form(&expression, own, is_whole, chains);
        let Some((mut substitute, elimination)) = attempts.find_map(attempt) else { continue };
        correct_duals(stage, edit, expression, substitute.clone(), elimination);
        substitute.function.products.extend(with_binary);
        edit.replace(substitute);
        edit.note(LABEL, place.name(model));
    }
    Ok(())
}

struct Substituter<'a> {
    stage: &'a Stage<'a>,
    convexity: Convexity<'a>,
    /// The linear equalities of each variable.
    rows_of: Lists<usize>,
    work: usize,
}

impl Substituter<'_> {
    /// Tries the rows that keep the form sparsest first: those that fix a variable, those that tie
    /// two, and then all. Only a form that `is_whole` can be a cone.
    fn convex_form(
        &mut self,
        expression: &Expression,
        own: &[usize],
        is_whole: bool,
        follows_chains: bool,
    ) -> Option<(Expression, Elimination)> {
        // An equality that has a convex side is relaxed to it. Chains seldom straighten it, and in a
        // network they link every row.
        let has_convex_side = |this: &Self, expression: &Expression| {
            expression.sides().any(|(sign, side)| this.is_convex_side(expression, sign, side, is_whole))
        };
        if follows_chains && expression.sign().is_none() && has_convex_side(self, expression) {
            return None;
        }
        if expression.function.products.is_empty() || (!is_whole && self.is_convex(expression, false)) {
            return None;
        }
        let is_own = |variable: usize| own.binary_search(&variable).is_ok();
        let (rows, implied) = (&self.stage.model.rows, self.stage.implied());
        let (mut linked, reached) = self.linked_rows(own, follows_chains)?;
        linked.sort_by_key(|&row| (rows.linear.get(row).len(), row));
        let (mut elimination, mut linked) = (Elimination::default(), linked.into_iter().peekable());
        let fix = |elimination: &mut Elimination, j: usize| {
            elimination.add(
                None,
                Affine { terms: &[Term::new(j, 1.0)], constant: -implied.lower[j] },
                is_own,
            );
        };
        let variables = &self.stage.model.variables;
        let is_declared_fixed = |j: &usize| variables.hull(*j).0 == variables.hull(*j).1;
        for j in reached.iter().copied().filter(is_declared_fixed) {
            fix(&mut elimination, j);
        }
        let (mut tried, mut one_sided) = (own.iter().filter(|j| is_declared_fixed(j)).count(), None);
        for longest in [Some(1), Some(2), Some(usize::MAX), None] {
            while let Some(row) = linked.next_if(|&row| Some(rows.linear.get(row).len()) <= longest) {
                elimination.add(
                    Some(row),
                    Affine { terms: rows.linear.get(row), constant: -rows.upper[row] },
                    is_own,
                );
                self.spend(std::mem::take(&mut elimination.work))?;
            }
            // Last come the variables that inequalities fix, since those leave no dual values.
            for &j in reached.iter().filter(|&&j| longest.is_none() && implied.lower[j] == implied.upper[j]) {
                fix(&mut elimination, j);
            }
            let pivots = own.iter().filter(|&&j| elimination.is_pivot(j)).count();
            if pivots == std::mem::replace(&mut tried, pivots) {
                continue;
            }
            let substitute = self.substituted(expression, own, &elimination)?;
            if self.is_convex(&substitute, is_whole) {
                return Some((substitute, elimination));
            }
            one_sided = follows_chains.then_some(substitute);
        }
        // An equality that gains a convex side can still be relaxed to it.
        let is_gain =
            |substitute: &Expression| substitute.sign().is_none() && has_convex_side(self, substitute);
        one_sided.filter(is_gain).map(|substitute| (substitute, elimination))
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work = self.work.saturating_add(work);
        (self.work <= WORK && !self.stage.clock.is_up()).then_some(())
    }

    /// The short equalities of the given variables, or else all that a chain links to them; and
    /// the variables of those.
    fn linked_rows(&mut self, start: &[usize], follows_chains: bool) -> Option<(Vec<usize>, Vec<usize>)> {
        let (matrix, mut reached) = (&self.stage.model.rows.linear, start.to_vec());
        let mut seen: foldhash::HashSet<usize> = start.iter().copied().collect();
        let (mut rows, mut next) = (foldhash::HashSet::default(), 0);
        while let Some(&variable) = reached.get(next).filter(|_| follows_chains || next < start.len()) {
            next += 1;
            let mut work = self.rows_of.get(variable).len();
            for &row in self.rows_of.get(variable) {
                if (follows_chains || matrix.get(row).len() <= start.len() + SHORT) && rows.insert(row) {
                    reached.extend(matrix.get(row).iter().map(Term::index).filter(|&j| seen.insert(j)));
                    work += matrix.get(row).len();
                }
            }
            self.spend(work)?;
        }
        Some((rows.into_iter().collect(), reached))
    }

    fn is_convex(&self, expression: &Expression, is_whole: bool) -> bool {
        expression.sides().all(|(sign, side)| self.is_convex_side(expression, sign, side, is_whole))
    }

    fn is_convex_side(&self, expression: &Expression, sign: f64, side: f64, is_whole: bool) -> bool {
        match expression.place {
            Place::Row(row) if is_whole => {
                self.convexity.cone_of(row, &expression.function, side, sign).is_some()
            }
            _ => self.convexity.is_semidefinite(&expression.function.products, sign),
        }
    }

    /// The expression with each of its `own` variables that is a pivot replaced.
    fn substituted(
        &mut self,
        expression: &Expression,
        own: &[usize],
        elimination: &Elimination,
    ) -> Option<Expression> {
        // The constant is a term in a variable that is always one.
        const ONE: u32 = u32::MAX;
        let mut images: foldhash::HashMap<u32, Vec<Term>> = Default::default();
        for &variable in own {
            let (image, work) =
                elimination.reduce(Affine { terms: &[Term::new(variable, 1.0)], constant: 0.0 });
            self.spend(work)?;
            let constant =
                (image.constant != 0.0).then_some(Term { variable: ONE, coefficient: image.constant });
            images.insert(variable as u32, image.terms.into_iter().chain(constant).collect());
        }
        // One factor at a time, which keeps the work on a dense form cubic.
        let mut halfway: BTreeMap<u32, BTreeMap<u32, Sum>> = BTreeMap::new();
        for product in &expression.function.products {
            self.spend(images[&product.second].len())?;
            let factor = halfway.entry(product.first).or_default();
            for term in &images[&product.second] {
                factor.entry(term.variable).or_default().add_product(product.coefficient, term.coefficient);
            }
        }
        let mut sums: BTreeMap<(u32, u32), Sum> = BTreeMap::new();
        for (first, factor) in halfway {
            self.spend(images[&first].len() * factor.len())?;
            for (term, (&other, sum)) in
                images[&first].iter().flat_map(|term| factor.iter().map(move |entry| (term, entry)))
            {
                let key = (term.variable.min(other), term.variable.max(other));
                sums.entry(key).or_default().add_product(term.coefficient, cleaned(*sum));
            }
        }
        for term in &expression.function.terms {
            for part in
                images.get(&term.variable).map_or(&[Term { coefficient: 1.0, ..*term }][..], |image| image)
            {
                sums.entry((part.variable, ONE)).or_default().add_product(term.coefficient, part.coefficient);
            }
        }
        let mut substitute =
            Expression { function: Quadratic::number(expression.function.constant), ..*expression };
        for ((first, second), sum) in sums {
            match (first, second, cleaned(sum)) {
                (_, _, 0.0) => {}
                (ONE, _, value) => substitute.function.constant += value,
                (variable, ONE, coefficient) => {
                    substitute.function.terms.push(Term { variable, coefficient })
                }
                (_, _, coefficient) => {
                    substitute.function.products.push(Product { first, second, coefficient })
                }
            }
        }
        Some(substitute)
    }
}

/// Near the optimum, `f = g + sum m (a . x - b)` over the rows used. A move of `b` therefore
/// moves `f` by `m` more than it moves `g`.
fn correct_duals(
    stage: &Stage<'_>,
    edit: &mut Edit<'_>,
    form: Expression,
    substitute: Expression,
    elimination: Elimination,
) {
    let (model, implied) = (&*stage.model, stage.implied());
    let is_pinned = |j: usize| {
        implied.lower[j] == implied.upper[j] && model.variables.lower[j] < model.variables.upper[j]
    };
    // Inequalities that fix a variable have no rate, since their sides cannot move alone.
    let pinned = distinct(form.function.variables().filter(|&j| is_pinned(j)));
    let pins = |row: &usize| {
        !model.rows.is_equality(*row)
            && model.rows.linear.get(*row).iter().any(|term| pinned.binary_search(&term.index()).is_ok())
    };
    let pinning: Vec<usize> =
        if pinned.is_empty() { Vec::new() } else { (0..model.rows.len()).filter(pins).collect() };
    edit.correct_duals(move |x, duals| {
        let mut difference = form.function.gradient(x);
        difference.extend(substitute.function.gradient(x).iter().map(|term| term.times(-1.0)));
        merge_terms(&mut difference);
        let weight = match form.place {
            Place::Objective => Some(1.0),
            Place::Row(row) => duals[row].map(|dual| -dual),
        };
        for (row, multiple) in elimination.in_rows(&difference) {
            match row {
                Some(row) => {
                    duals[row] = duals[row].zip(weight).map(|(dual, weight)| dual + weight * multiple)
                }
                None => {
                    for &row in &pinning {
                        duals[row] = None;
                    }
                }
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, lp};

    #[test]
    fn revenue_is_concave_on_the_demand_curve() {
        assert_exact(super::apply, "substitution", &lp("max; [ 2 p * q ] / 2; st; p + q = 3"));
    }
}

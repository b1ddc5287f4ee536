//! What is still not convex, with a variable for each product.
//!
//! The rows are then linear in those variables, but for their convex blocks, which stay. A concave block of low
//! rank, such as `-(x - y)^2`, is first written as squares of new variables: one secant on the difference is much
//! tighter than the envelopes of its three products.

mod rlt;

use foldhash::HashMap;

use super::base::edit::Edit;
use super::base::expression::{Expression, Place, blocks};
use super::base::product_names::{FactorName, ProductNames, of_sum, of_variable};
use super::base::record::Label;
use super::base::stage::Stage;
use crate::analysis::Convexity;
use crate::error::Error;
use crate::model::{Bilinear, Domain, Quadratic};
use crate::numeric::{
    Affine, Interval, Product, ROW_ROUNDINGS, Sum, Term, merge_cancelling, significant, variables_of,
};

const LABEL: Label = Label("bilinear", "products of continuous variables, each as a variable of its own");
/// A variable that is this many of its widths from zero is measured from its nearer bound.
const FAR: f64 = 100.0;
/// A factorisation leaves these digits the same on every machine.
const DIGITS: usize = 15;

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    if !stage.options.nonconvex || stage.faults().is_empty() {
        return Ok(());
    }
    let (convexity, (places, differences, sums)) = (stage.convexity(), Default::default());
    let mut lifter = Lifter { stage, convexity, places, differences, sums };
    for &place in stage.faults().iter().take_while(|_| !stage.clock.is_up()) {
        lifter.keep_convex_side(edit, place);
        lifter.lift(edit, Expression::at(&stage.model, place));
        edit.note(LABEL, place.name(&stage.model));
    }
    lifter.multiply_rows(edit);
    let terms = edit.model().bilinear.clone();
    impose_proven_bounds(stage, edit, &terms);
    edit.on_presolve(move |x| terms.iter().for_each(|term| x[term.result] = term.at(x)));
    Ok(())
}

/// An earlier rewrite may have dropped the side of an equality that bounded a factor.
fn impose_proven_bounds(stage: &Stage<'_>, edit: &mut Edit<'_>, terms: &[Bilinear]) {
    let (own, variables) = (&stage.model.variables, &mut edit.model().variables);
    for j in terms.iter().flat_map(|term| term.factors).filter(|&j| j < own.len() && !own.domain[j].semi) {
        let (proven, implied) = (stage.proven().of(j), stage.implied().of(j));
        if proven.low > implied.low && proven.low < implied.high {
            variables.lower[j] = proven.low;
        }
        if proven.high < implied.high && proven.high > variables.lower[j] {
            variables.upper[j] = proven.high;
        }
    }
}

fn centre_of(range: Interval) -> f64 {
    if range.abs().low > FAR * range.width() { range.abs().low.copysign(range.low) } else { 0.0 }
}

struct Lifter<'a> {
    stage: &'a Stage<'a>,
    convexity: Convexity<'a>,
    /// Each pair's place among the model's products.
    places: HashMap<[usize; 2], usize>,
    /// The variable of each linear function that is squared, by the function's terms.
    differences: HashMap<Vec<(u32, u64)>, usize>,
    /// Those functions in words, and their centres, by their variables.
    sums: HashMap<usize, (FactorName, f64)>,
}

impl Lifter<'_> {
    /// An equality may have a cone for one side, which its products' envelopes would not imply.
    fn keep_convex_side(&self, edit: &mut Edit<'_>, place: Place) {
        let (Place::Row(row), rows) = (place, &self.stage.model.rows) else { return };
        let side = |flipped| self.convexity.side(row, flipped).filter(|cone| cone.rank() > 0);
        let is_diagonal =
            |sign: f64| rows.quadratic.get(row).iter().all(|p| p.is_square() && sign * p.coefficient > 0.0);
        if let Some(cone) =
            side(false).or_else(|| side(true)).filter(|_| !is_diagonal(1.0) && !is_diagonal(-1.0))
        {
            let (mut copy, new) =
                (Expression::at(&self.stage.model, place), edit.add_at_most(Vec::new(), 0.0));
            if cone.flipped {
                copy.upper = f64::INFINITY
            } else {
                copy.lower = f64::NEG_INFINITY
            }
            edit.replace(Expression { place: Place::Row(new), ..copy });
        }
    }

    fn lift(&mut self, edit: &mut Edit<'_>, mut expression: Expression) {
        let (variables, mut constant) = (&self.stage.model.variables, Sum::default());
        let fixed = |j: usize| Some(variables.hull(j)).filter(|(low, high)| low == high).map(|(low, _)| low);
        let Quadratic { mut products, mut terms, .. } = std::mem::take(&mut expression.function);
        products.retain(|product| {
            let [x, y] = product.factors();
            let known = fixed(x).map(|value| (y, value)).or(fixed(y).map(|value| (x, value)));
            terms.extend(known.map(|(other, value)| Term::new(other, product.coefficient * value)));
            known.is_none()
        });
        for block in blocks(&products) {
            if expression.sign().is_some_and(|sign| self.convexity.factor(&block, sign).is_some()) {
                expression.function.products.extend(block);
                continue;
            }
            for product in self.as_few_squares(edit, &block).unwrap_or(block) {
                let Bilinear { result, factors: [x, y], centres: [a, b], .. } =
                    self.term(edit, &expression, product);
                // x y = (x - a)(y - b) + b x + a y - a b
                terms.extend(
                    [(result, 1.0), (x, b), (y, a)]
                        .map(|(j, weight)| Term::new(j, weight * product.coefficient)),
                );
                constant.add_triple(-product.coefficient, a, b);
            }
        }
        expression.function.terms = merge_cancelling(terms, ROW_ROUNDINGS * f64::EPSILON);
        expression.function.constant = constant.value();
        edit.replace(expression);
    }

    fn as_few_squares(&mut self, edit: &mut Edit<'_>, block: &[Product]) -> Option<Vec<Product>> {
        let sign = block.iter().find(|product| product.is_square() && block.len() > 1)?.coefficient.signum();
        let y = self.convexity.factor(block, sign).filter(|y| 2 * y.len() <= variables_of(block).len())?;
        let square = |terms: &[Term]| {
            let lead = terms[0].coefficient;
            let scaled = |term: &Term| Term::new(term.index(), significant(term.coefficient / lead, DIGITS));
            let variable = self.difference(edit, terms.iter().map(scaled).collect());
            Product::new(variable, variable, significant(sign * lead * lead, DIGITS))
        };
        Some(y.terms.iter().filter(|terms| !terms.is_empty()).map(square).collect())
    }

    fn difference(&mut self, edit: &mut Edit<'_>, terms: Vec<Term>) -> usize {
        let key = terms.iter().map(|term| (term.variable, term.coefficient.to_bits())).collect();
        *self.differences.entry(key).or_insert_with(|| {
            let range = self.stage.proven().of_terms(&terms);
            // Its bounds give it the same far origin as its members have.
            let far = (centre_of(range) != 0.0)
                .then(|| range.plus(Interval { low: -1.0, high: 1.0 }.times(range.width() / FAR)));
            let Interval { low, high } =
                far.filter(|far| far.low < range.low && far.high > range.high).unwrap_or(Interval::ALL);
            let variable = edit.add_variable("d", low, high, Domain::CONTINUOUS);
            edit.add_row(terms.iter().copied().chain([Term::new(variable, -1.0)]).collect(), 0.0, 0.0);
            self.sums.insert(variable, (of_sum(self.stage, &terms), centre_of(range)));
            edit.on_presolve(move |x| x[variable] = Affine { terms: &terms, constant: 0.0 }.at(x));
            variable
        })
    }

    /// The product's term, which takes the sides that this user needs.
    fn term(&mut self, edit: &mut Edit<'_>, user: &Expression, product: Product) -> Bilinear {
        let place = self.place_of(edit, product.factors(), user.place.name(&self.stage.model));
        let term = &mut edit.model().bilinear[place];
        user.sides().for_each(|(sign, _)| term.needs[usize::from(sign * product.coefficient < 0.0)] = true);
        *term
    }

    /// Adds the product if it is new. `row` holds it.
    fn place_of(&mut self, edit: &mut Edit<'_>, factors: [usize; 2], row: Option<&str>) -> usize {
        let (stage, centres) = (self.stage, factors.map(|j| self.centre(j)));
        *self.places.entry(factors).or_insert_with(|| {
            let result = edit.add_variable("p", f64::NEG_INFINITY, f64::INFINITY, Domain::CONTINUOUS);
            let names = factors
                .map(|j| self.sums.get(&j).map_or_else(|| of_variable(stage, j), |(name, _)| name.clone()));
            let (texts, variables) = (names.clone().map(|name| name.text), names.map(|name| name.variables));
            let names =
                ProductNames { row: stage.users_name(row).map(String::from), factors: texts, variables };
            edit.add_bilinear(Bilinear { result, factors, centres, needs: [false; 2] }, names)
        })
    }

    fn centre(&self, j: usize) -> f64 {
        self.sums.get(&j).map_or_else(|| centre_of(self.stage.proven().of(j)), |&(_, centre)| centre)
    }
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_keeps_points, lp};

    #[test]
    fn every_point_keeps_its_objective() {
        for text in [
            "min; x + [ 2 x * y - 4 z^2 + 2 w^2 ] / 2; st; w + [ x * z ] >= 1; bounds; w = 0.5; y free",
            "max; z; st; z + [ - x^2 + 4 x * y - 4 y^2 ] <= 0",
            "min; x; st; [ x^2 + x * y + y^2 ] = 3; bounds; x free",
            "min; [ 2 x * y ] / 2; st; bounds; 2.99 <= x <= 3; y <= 3",
        ] {
            assert_keeps_points(super::apply, "bilinear", &lp(text));
        }
        for text in [
            "min; [ 2 x * z - 6 y * z ] / 2; st; x + 2 y = 3",
            "max; [ 2 x * y ] / 2; st; x + 2 y <= 4; bounds; x >= 0.5",
            "max; [ 2 x * y ] / 2; st; - x - y >= -4; bounds; 2.99 <= x <= 3; -inf <= y <= 2",
        ] {
            assert_keeps_points(super::apply, "rlt", &lp(text));
        }
    }
}

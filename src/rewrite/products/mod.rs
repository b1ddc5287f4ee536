//! Products with a binary or a bounded integer factor.
//!
//! Each block of a form that is not convex is split into a convex part, which stays, and products,
//! which become linear. The convex part is what has no integer factor, or else the whole block with
//! its diagonal [shifted](shift).

mod choices;
mod cycles;
mod graph;
mod integers;
mod lifted;
mod linearise;
mod packing;
mod shift;

use choices::Choices;
use linearise::{Linearisation, is_dense};

use crate::analysis::Convexity;
use crate::error::Error;
use crate::numeric::{Interval, Product, merge_products};
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::expression::{Expression, Place, blocks};
use crate::rewrite::base::record::Label;
use crate::rewrite::base::stage::Purpose;
use crate::rewrite::base::stage::{Stage, WIDEST_INTEGER};

const LINEARISED: Label = Label("products", "products with an integer factor as linear rows");
const SHIFTED: Label = Label(
    "diagonal_shift",
    "a form made convex by adding squares of integers, and taking them back linearly",
);

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let model = &*stage.model;
    let mut places = stage.faults().to_vec();
    // Cuts would only approximate a convex objective, where rows can be exact.
    let is_declared_binary =
        |j: u32| model.variables.domain[j as usize].integer && model.variables.hull(j as usize) == (0.0, 1.0);
    let objective = &model.objective.quadratic;
    let is_binary_objective = stage.purpose == Purpose::Linear
        && !objective.is_empty()
        && objective
            .iter()
            .all(|product| is_declared_binary(product.first) && is_declared_binary(product.second));
    if is_binary_objective && !places.contains(&Place::Objective) {
        places.push(Place::Objective);
    }
    if places.is_empty() || !model.variables.domain.iter().any(|domain| domain.integer) {
        return Ok(());
    }
    let splitter = Splitter { stage, convexity: stage.convexity(), choices: Choices::new(stage) };
    let mut splits = Vec::new();
    for place in places {
        let mut split =
            Split { expression: Expression::at(model, place), linear: Vec::new(), is_shifted: false };
        for block in blocks(&std::mem::take(&mut split.expression.function.products)) {
            if stage.clock.is_up() {
                return Ok(());
            } else if is_binary_objective && place == Place::Objective {
                split.linear.extend(block);
            } else {
                splitter.split(block, &mut split);
            }
        }
        if !split.linear.is_empty() && !splitter.is_left_to_relax(&split) {
            edit.note(if split.is_shifted { SHIFTED } else { LINEARISED }, place.name(model));
            splits.push(split);
        }
    }
    Linearisation::new(stage).write(edit, &splitter.choices, splits)
}

/// An expression with the products that stay, and the products that are to become linear.
struct Split {
    expression: Expression,
    linear: Vec<Product>,
    is_shifted: bool,
}

/// The proved range of an integer variable that can be written in binaries.
fn integer_range(stage: &Stage<'_>, variable: usize) -> Option<Interval> {
    let is_integer = stage.model.variables.domain[variable].integer;
    is_integer.then(|| stage.proven().of(variable)).filter(|range| range.width() <= WIDEST_INTEGER)
}

/// Stricter than [`Stage::is_binary`], since a row of a product needs both values.
fn is_binary(stage: &Stage<'_>, variable: usize) -> bool {
    integer_range(stage, variable) == Some(Interval { low: 0.0, high: 1.0 })
        && !stage.model.variables.domain[variable].semi
}

struct Splitter<'a> {
    stage: &'a Stage<'a>,
    convexity: Convexity<'a>,
    choices: Choices<'a>,
}

impl Splitter<'_> {
    /// An equality that would stay quadratic can only be relaxed, and its convex side must stay whole for that.
    fn is_left_to_relax(&self, Split { expression, .. }: &Split) -> bool {
        let Place::Row(row) = expression.place else { return false };
        let is_convex = |flipped| self.convexity.side(row, flipped).is_some_and(|cone| cone.rank() > 0);
        expression.sign().is_none()
            && !expression.function.products.is_empty()
            && (is_convex(false) || is_convex(true))
    }

    /// The squares that make a block convex, if that is the better form.
    fn shift(&self, block: &[Product], user: &Expression) -> Option<Vec<Product>> {
        // A sum's range over an assignment is a better bound than a shift's.
        let is_assignment = block.iter().any(|product| self.choices.holds(product.indices().0));
        let is_dense = !is_assignment && is_dense(self.stage, &self.choices, user, block);
        let sign = user.sign()?;
        let squares = shift::worthwhile(self.stage, block, sign, is_dense)?;
        let mut shifted = [block, &squares].concat();
        merge_products(&mut shifted);
        self.convexity.is_semidefinite(&shifted, sign).then_some(squares)
    }

    fn split(&self, block: Vec<Product>, split: &mut Split) {
        let (stage, sign) = (self.stage, split.expression.sign());
        let is_convex =
            |block: &[Product]| sign.is_some_and(|sign| self.convexity.is_semidefinite(block, sign));
        let has_factor = |product: &Product, test: &dyn Fn(usize) -> bool| {
            test(product.indices().0) || test(product.indices().1)
        };
        let is_integer = |variable: usize| integer_range(stage, variable).is_some();
        if !block.iter().any(|product| has_factor(product, &is_integer)) || is_convex(&block) {
            return split.expression.function.products.extend(block);
        }
        // The search has to branch on products here anyway, and its triangles need all of them as they are.
        let is_searched =
            stage.options.nonconvex && stage.purpose == Purpose::Solve && !stage.options.outside.is_chosen();
        let stays_nonconvex = || {
            let continuous: Vec<Product> =
                block.iter().copied().filter(|product| !has_factor(product, &is_integer)).collect();
            !blocks(&continuous).iter().all(|part| is_convex(part))
        };
        if is_searched && split.expression.place == Place::Objective && stays_nonconvex() {
            return split.expression.function.products.extend(block);
        }
        if let Some(squares) = self.shift(&block, &split.expression) {
            split
                .linear
                .extend(squares.iter().map(|square| Product { coefficient: -square.coefficient, ..*square }));
            split.is_shifted = true;
            return split.expression.function.products.extend(block.into_iter().chain(squares));
        }
        let kept = &mut split.expression.function.products;
        let (with_binary, rest): (Vec<Product>, Vec<Product>) = block
            .into_iter()
            .partition(|product| has_factor(product, &|variable| is_binary(stage, variable)));
        for part in blocks(&rest) {
            let stays = !with_binary.is_empty() && is_convex(&part);
            for product in part {
                if stays || !has_factor(&product, &is_integer) { &mut *kept } else { &mut split.linear }
                    .push(product);
            }
        }
        split.linear.extend(with_binary);
    }
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, lp};

    #[test]
    fn products_with_an_integer_factor_keep_their_values() {
        assert_exact(
            super::apply,
            "products",
            &lp("min; x + [ - 4 x * z + 2 n * x ] / 2; st; bounds; -1 <= x <= 3; n <= 3; gen; n; bin; z"),
        );
    }
}

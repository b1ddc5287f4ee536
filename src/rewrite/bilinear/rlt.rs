//! Linear equalities times a variable, where all the products exist already (Sherali and Adams).
//!
//! `sum a x = b` gives `sum a (x y) = b y`, which is linear in the products' variables. The envelopes do not imply it.

use foldhash::HashMap;

use crate::numeric::{Lists, Sum, Term};
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::record::Label;
use crate::rewrite::base::stage::Stage;

const LABEL: Label =
    Label("rlt", "a linear equality, multiplied by a variable that it has every product with");

/// `places` has each pair's place among the model's products.
pub(super) fn add(stage: &Stage<'_>, edit: &mut Edit<'_>, places: &HashMap<[usize; 2], usize>) {
    let (rows, terms) = (&stage.model.rows, edit.model().bilinear.clone());
    let pairs = terms.iter().flat_map(|term| {
        let [x, y] = term.factors;
        [(x, y), (y, x)].into_iter().take(if x == y { 1 } else { 2 })
    });
    let partners = Lists::grouped(edit.model().variables.len(), pairs);
    for row in (0..rows.len()).filter(|&row| rows.is_equality(row) && rows.is_firm_linear(row)) {
        let own @ [first, _, ..] = rows.linear.get(row) else { continue };
        for &y in partners.get(first.index()) {
            let place = |term: &Term| places.get(&[term.index().min(y), term.index().max(y)]).copied();
            let Some(used) = own.iter().map(place).collect::<Option<Vec<usize>>>() else { continue };
            let (mut side, mut centre, mut product) = (Sum::from(rows.upper[row]), 0.0, Vec::new());
            for (term, place) in own.iter().zip(used) {
                let (lifted, of_y) = (terms[place], usize::from(terms[place].factors[1] == y));
                side.add_product(-term.coefficient, lifted.centres[1 - of_y]);
                centre = lifted.centres[of_y];
                product.push(Term::new(lifted.result, term.coefficient));
                edit.model().bilinear[place].needs = [true; 2];
            }
            product.push(Term::new(y, -side.value()));
            edit.add_row(product, -side.value() * centre, -side.value() * centre);
            edit.note(LABEL, Some(rows.names.get(row)));
        }
    }
}

//! What was rewritten, and the way from a point of one model to a point of the other.

use std::fmt;

use super::product_names::ProductNames;
use super::relaxed::Relaxed;
use crate::error::{Error, listed};
use crate::numeric::Postsolve;

/// One kind of change of form, made before any cut. Its `Display` is a line for people.
///
/// ```
/// let text = "max\n x + y + [ - 4 x * y ] / 2\nst\nbinaries\n x y\nend";
/// let model = tancut::format::read(text.as_bytes(), "cut.lp", None)?.model;
/// assert_eq!(tancut::inspect(&model).rewrites[0].kind, "products");
/// # Ok::<(), tancut::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Rewrite {
    /// A fixed word, such as `products` or `tight_equality`.
    pub kind: &'static str,
    /// What was done, in words.
    pub description: &'static str,
    /// Whether it was done to the objective.
    pub objective: bool,
    /// The rows, constraints, sets or variables that it was done to.
    pub names: Vec<String>,
}

impl fmt::Display for Rewrite {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let objective = self.objective.then(|| "the objective".to_owned());
        let names = self.names.iter().map(|name| format!("`{}`", name.escape_debug()));
        let count = self.names.len() + usize::from(self.objective);
        write!(out, "{}: {}", listed(objective.into_iter().chain(names), count), self.description)
    }
}

/// The [`Rewrite::kind`] and [`Rewrite::description`] of a rewrite.
#[derive(Clone, Copy)]
pub(in crate::rewrite) struct Label(pub &'static str, pub &'static str);

pub(in crate::rewrite) type PointMap = Box<dyn Fn(&mut [f64]) + Send + Sync>;

#[derive(Default)]
pub(crate) struct Record {
    pub rewrites: Vec<Rewrite>,
    pub warnings: Vec<String>,
    /// The warning of a big M that is large beside its row's other coefficients.
    pub loose_switch: Option<String>,
    pub added_rows: usize,
    pub added_columns: usize,
    /// Equalities that lost a side with no proof that the optimum stays.
    pub relaxed: Vec<Relaxed>,
    /// Some feasible points are gone, though not the optimum.
    pub loses_points: bool,
    /// A ratio, quoted, whose rows let it take any value where its divisor is zero.
    pub pole: Option<String>,
    /// For each of the model's products.
    pub products: Vec<ProductNames>,
    /// What has been left out because it has no convex form.
    pub(in crate::rewrite) refusals: Vec<Error>,
    pub(in crate::rewrite) forward: Vec<PointMap>,
    pub postsolve: Postsolve,
}

impl Record {
    /// The terms of a row are rewritten one by one, and not always one after another.
    pub(in crate::rewrite) fn drop_repeated_names(&mut self) {
        for rewrite in &mut self.rewrites {
            let mut seen = foldhash::HashSet::default();
            rewrite.names.retain(|name| seen.insert(name.clone()));
        }
    }

    /// A point of the user's model as one of the rewritten model, of the same objective.
    pub fn presolve(&self, point: &[f64]) -> Vec<f64> {
        let mut x = point.to_vec();
        x.resize(point.len() + self.added_columns, 0.0);
        for map in &self.forward {
            map(&mut x);
        }
        x
    }

    /// Moves a point of the rewritten model to one that is no worse, and whose first values are
    /// feasible for the user's model, the [`relaxed`](Self::relaxed) equalities apart.
    pub fn postsolve(&self, x: &mut [f64]) {
        x.copy_from_slice(&self.postsolve.point(x));
        for map in &self.forward {
            map(x);
        }
    }
}

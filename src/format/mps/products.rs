//! The entries of the quadratic sections, gathered into the model's products.

use std::ops::Range;

use rayon::slice::ParallelSliceMut;

use crate::format::input::draft;
use crate::model::Model;
use crate::numeric::{Lists, Product, merge_products};

/// Fewer entries are sorted faster on one core.
const PARALLEL_SORT_FROM: usize = 10_000;
/// Mirrored entries that agree to this share differ only by the digits that a writer printed.
const SAME_ENTRY: f64 = 1e-9;

#[derive(Default)]
pub struct Products {
    /// The current section's entries on and above the diagonal, and those below it.
    pub upper: Vec<Product>,
    pub lower: Vec<Product>,
    pub objective: Vec<Product>,
    pub of_rows: Vec<Product>,
    /// Each section's row and its part of `of_rows`.
    pub sections: Vec<(u32, Range<usize>)>,
}

impl Products {
    /// Joins the two triangles in `upper`, and returns how they related.
    pub fn join_triangles(&mut self) -> Mirroring {
        for triangle in [&mut self.upper, &mut self.lower] {
            if triangle.len() > PARALLEL_SORT_FROM && !triangle.is_sorted_by_key(Product::indices) {
                triangle.par_sort_by_key(Product::indices);
            }
            merge_products(triangle);
        }
        let (mut pairs, mut equal_pairs, mut position) = (0, 0, 0);
        let off_diagonal = self.lower.len() + self.upper.iter().filter(|entry| !entry.is_square()).count();
        self.lower.retain(|below| {
            position +=
                self.upper[position..].iter().take_while(|above| above.indices() < below.indices()).count();
            let mirror = self.upper.get_mut(position).filter(|above| above.indices() == below.indices());
            let Some(above) = mirror else { return true };
            pairs += 1;
            equal_pairs += usize::from(
                (above.coefficient - below.coefficient).abs() <= SAME_ENTRY * below.coefficient.abs(),
            );
            above.coefficient += below.coefficient;
            false
        });
        self.upper.append(&mut self.lower);
        Mirroring { any: pairs > 0, all: 2 * equal_pairs == off_diagonal }
    }

    pub fn finish(mut self, model: &mut Model) {
        merge_products(&mut self.objective);
        model.objective.quadratic = self.objective;
        let count = model.rows.len();
        let rows = if self.sections.is_sorted_by_key(|(row, _)| *row) {
            let mut ends = vec![0; count];
            self.sections.iter().for_each(|(row, range)| ends[*row as usize] = range.end);
            (1..count).for_each(|row| ends[row] = ends[row].max(ends[row - 1]));
            Lists { ends, items: self.of_rows }
        } else {
            let entries = self.sections.iter().flat_map(|(row, range)| {
                self.of_rows[range.clone()].iter().map(|&product| (*row as usize, product))
            });
            Lists::grouped(count, entries)
        };
        model.rows.quadratic = draft::quadratic_rows(rows);
    }
}

/// Whether any entry off the diagonal has a mirror image, and whether all have an equal one.
pub struct Mirroring {
    pub any: bool,
    pub all: bool,
}

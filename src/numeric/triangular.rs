//! The triangular factor of a tall matrix, by Givens rotations. Plain arithmetic makes it the same on every machine.

/// An entry under this share of its column is what rotations leave of a zero.
const RESIDUE: f64 = 1e-13;
/// A pivot under this share of its column cannot be told from such a residue.
const FAINT: f64 = 1e-8;

/// At most `columns` rows `R` with `|R v| = |A v|` for all `v`, from the rows of `A`. `None` if the rank is in
/// doubt. The last column is that of the constants, where any pivot will do.
pub(crate) fn triangular(
    rows: impl Iterator<Item = Vec<f64>> + Clone,
    columns: usize,
) -> Option<Vec<Vec<f64>>> {
    let mut norms = vec![0.0; columns];
    rows.clone().for_each(|row| norms.iter_mut().zip(row).for_each(|(norm, entry)| *norm += entry * entry));
    norms.iter_mut().for_each(|norm: &mut f64| *norm = norm.sqrt());
    let mut factor = vec![vec![0.0; columns]; columns];
    for mut row in rows {
        for (place, kept) in factor.iter_mut().enumerate() {
            if row[place] == 0.0 || (kept[place] == 0.0 && row[place].abs() <= RESIDUE * norms[place]) {
                continue;
            }
            let length = (kept[place] * kept[place] + row[place] * row[place]).sqrt();
            let (cosine, sine) = (kept[place] / length, row[place] / length);
            for (a, b) in kept[place..].iter_mut().zip(&mut row[place..]) {
                (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
            }
        }
    }
    let is_clear = |place: usize| factor[place][place] == 0.0 || factor[place][place] >= FAINT * norms[place];
    let is_sound = (0..columns - 1).all(is_clear)
        && factor.iter().flatten().chain(&norms).all(|entry| entry.is_finite());
    is_sound.then(|| factor.into_iter().filter(|row| row.iter().any(|&entry| entry != 0.0)).collect())
}

#[cfg(test)]
mod tests {
    use super::triangular;

    fn squares(rows: &[Vec<f64>], v: &[f64]) -> f64 {
        rows.iter().map(|row| row.iter().zip(v).map(|(a, b)| a * b).sum::<f64>().powi(2)).sum()
    }

    #[test]
    fn differences_keep_their_lengths_and_their_null_direction() {
        let difference = |(i, j)| {
            (0..6).map(|k| f64::from(k == i) - f64::from(k == j) + 0.3 * f64::from(k == 5)).collect()
        };
        let rows: Vec<Vec<f64>> = (0..5).flat_map(|i| (0..i).map(move |j| (i, j))).map(difference).collect();
        let factor = triangular(rows.iter().cloned(), 6).unwrap();
        assert_eq!(factor.len(), 5);
        for v in [[1.0, -2.0, 0.5, 7.0, 3.0, 1.0], [1e9, 1e9, 1e9, 1e9, 1e9, 1.0]] {
            assert!((squares(&factor, &v) / squares(&rows, &v) - 1.0).abs() < 1e-5);
        }
    }

    #[test]
    fn nearly_dependent_columns_are_left_alone() {
        let rows = [[1.0, 1.0, 0.0], [1.0, 1.0 + 1e-10, 1.0], [2.0, 2.0, 0.0]];
        assert!(triangular(rows.iter().map(|row| row.to_vec()), 3).is_none());
    }
}

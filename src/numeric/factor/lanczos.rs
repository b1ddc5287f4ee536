//! Evidence of negative curvature from a few products with the matrix, with no factorisation.

use faer::{Mat, Side};

use super::Block;

/// Enough to find the ends of a spectrum to a few per cent.
const STEPS: usize = 32;
const STEPS_BETWEEN_LOOKS: usize = 4;
/// What is left of a vector under this share lies in the span of the earlier ones.
const SPANNED: f64 = 1e-8;

/// The eigenvalues, ascending, of the block within a Krylov space, which grows until `suffice` is content.
///
/// They interlace the block's own: if `k` of them are negative, so are at least `k` of the block's.
pub(super) fn ritz_values(block: &Block<'_>, suffice: impl Fn(&[f64]) -> bool) -> Vec<f64> {
    // A start with no pattern that a model could share.
    let mut next: Vec<f64> =
        (1..=block.len()).map(|j| ((j as f64).sqrt() * 1e3 * 3f64.ln()).fract() - 0.5).collect();
    let (mut basis, mut projected) = (Vec::<Vec<f64>>::new(), Mat::<f64>::zeros(STEPS, STEPS));
    let mut values = Vec::new();
    for step in 0..STEPS {
        let size = length(&next);
        basis.push(next.iter().map(|value| value / size).collect());
        next = block.times(&basis[step]);
        let before = length(&next);
        // Twice, or a converged eigenvalue would come back and be counted again.
        for (earlier, vector) in basis.iter().enumerate().chain(basis.iter().enumerate()) {
            let along: f64 = vector.iter().zip(&next).map(|(a, b)| a * b).sum();
            projected[(step, earlier)] += along;
            for (value, entry) in next.iter_mut().zip(vector) {
                *value -= along * entry;
            }
        }
        let is_spanned = length(&next) <= SPANNED * before;
        if is_spanned || (step + 1) % STEPS_BETWEEN_LOOKS == 0 {
            values = projected
                .get(..step + 1, ..step + 1)
                .self_adjoint_eigenvalues(Side::Lower)
                .unwrap_or_default();
            if is_spanned || suffice(&values) {
                break;
            }
        }
    }
    values
}

fn length(vector: &[f64]) -> f64 {
    vector.iter().map(|value| value * value).sum::<f64>().sqrt()
}

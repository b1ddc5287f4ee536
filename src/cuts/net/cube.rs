//! Points strictly inside the unit cube.

/// `sobol_burley` holds this many dimensions and points under one seed.
const DIMENSIONS_PER_SEED: usize = 256;
const POINTS_PER_SEED: usize = 1 << 16;

/// Point `index` of an Owen-scrambled Sobol sequence.
///
/// Past the crate's tables, each further group of dimensions or points is an independently
/// scrambled and shuffled net. The crate gives 23 bits; random bits below them, which is what a
/// full scramble would put there, keep points of different groups apart.
pub(super) fn sobol(index: usize, seed: u32, point: &mut [f64]) {
    let batch = mix(mix(u64::from(seed)) ^ (index / POINTS_PER_SEED) as u64);
    random(index, seed, point);
    for (group, coordinates) in point.chunks_mut(DIMENSIONS_PER_SEED).enumerate() {
        let group_seed = mix(batch ^ group as u64) as u32;
        for (set, four) in coordinates.chunks_mut(4).enumerate() {
            let coarse = sobol_burley::sample_4d((index % POINTS_PER_SEED) as u32, set as u32, group_seed);
            for (fine, coarse) in four.iter_mut().zip(coarse) {
                *fine = (f64::from(coarse) + *fine / f64::from(1 << 23)).min(1.0 - f64::EPSILON);
            }
        }
    }
}

/// Point `index` of a pseudo-random sequence.
pub(super) fn random(index: usize, seed: u32, point: &mut [f64]) {
    let stream = mix(mix(!u64::from(seed)) ^ index as u64);
    for (axis, coordinate) in point.iter_mut().enumerate() {
        let bits = mix(stream.wrapping_add(mix(axis as u64))) >> 12;
        *coordinate = (bits as f64 + 0.5) * f64::EPSILON;
    }
}

/// The SplitMix64 hash. A counter-based generator lets any point be made alone, on any thread.
fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

//! Seeded random streams that stay the same across platforms and releases.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub(crate) type Random = rand::rngs::ChaCha8Rng;

/// The `index`-th independent stream of a seed.
pub(crate) fn stream(seed: u64, index: u64) -> Random {
    let mut random = Random::seed_from_u64(seed);
    random.set_stream(index);
    random
}

pub(crate) fn normals(random: &mut Random, len: usize) -> Vec<f64> {
    (0..len).map(|_| random.sample(StandardNormal)).collect()
}

/// Values of +1 and −1 with equal probability.
pub(crate) fn signs(random: &mut Random, len: usize) -> Vec<f64> {
    (0..len).map(|_| if random.random() { 1.0 } else { -1.0 }).collect()
}

pub(crate) fn uniform(random: &mut Random, low: f64, high: f64) -> f64 {
    low + (high - low) * random.random::<f64>()
}

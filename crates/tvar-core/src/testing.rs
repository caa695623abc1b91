//! Helpers shared by the unit tests.

use proptest::test_runner::{Config, RngSeed};

use crate::simulate::random::{normals, stream};

/// Seeded, quick property tests.
pub(crate) fn quick() -> Config {
    Config {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

pub(crate) fn noise(seed: u64, len: usize) -> Vec<f64> {
    normals(&mut stream(seed, 0), len)
}

pub(crate) fn ar_process(a: &[f64], seed: u64, len: usize) -> Vec<f64> {
    let mut x = noise(seed, len);
    for t in 0..len {
        x[t] += a.iter().zip(x[..t].iter().rev()).map(|(a, past)| a * past).sum::<f64>();
    }
    x
}

pub(crate) fn sine(frequency: f64, fs: f64, len: usize) -> Vec<f64> {
    (0..len).map(|t| (std::f64::consts::TAU * frequency * t as f64 / fs).sin()).collect()
}

pub(crate) fn all_rows(len: usize) -> Vec<usize> {
    (0..len).collect()
}

#[track_caller]
pub(crate) fn assert_close<'a, 'b>(
    actual: impl IntoIterator<Item = &'a f64>,
    expected: impl IntoIterator<Item = &'b f64>,
    tolerance: f64,
) {
    let actual: Vec<_> = actual.into_iter().collect();
    let expected: Vec<_> = expected.into_iter().collect();
    assert_eq!(actual.len(), expected.len(), "lengths differ");
    for (index, (a, e)) in actual.into_iter().zip(expected).enumerate() {
        assert!((a - e).abs() <= tolerance, "at {index}: {a} is not within {tolerance} of {e}");
    }
}

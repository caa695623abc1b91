//! A simulated EEG whose alpha rhythm waxes and wanes, which no stationary model describes.

use std::f64::consts::TAU;

pub const FS: f64 = 64.0;

/// Knuth's 64-bit linear congruential generator.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// Between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (TAU * self.uniform()).cos()
    }
}

/// Red noise plus a resonance at 10 Hz. The resonance's amplitude is `gain` at each second, times a
/// log-normal envelope with a standard deviation of 3.5 dB and a time constant of a second.
pub fn channel(seed: u64, seconds: f64, gain: impl Fn(f64) -> f64) -> Vec<f64> {
    const MODULUS: f64 = 0.93;
    let memory = (-1.0 / FS).exp();
    let mut random = Random::new(seed);
    let mut envelope = random.normal();
    let mut alpha = [0.0; 2];
    let mut background = 0.0;
    let sample = |t: usize| {
        envelope = memory * envelope + (1.0 - memory * memory).sqrt() * random.normal();
        let predicted =
            2.0 * MODULUS * (TAU * 10.0 / FS).cos() * alpha[0] - MODULUS * MODULUS * alpha[1];
        alpha = [predicted + random.normal(), alpha[0]];
        background = 0.7 * background + random.normal();
        background + gain(t as f64 / FS) * (0.4 * envelope).exp() * alpha[0]
    };
    (0..(seconds * FS) as usize).map(sample).collect()
}

//! Filters that take one sample at a time and never look ahead, for live analysis.
//!
//! The batch resampler is symmetric in time, so run causally it would lag by 37 new samples. These
//! filters are recursive instead, and delay alpha by about two. A missing sample (NaN) repeats the
//! one before it inside the filters, and stays missing in the output.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use num_complex::Complex64;

use crate::error::{Result, require, require_positive};

/// Width in hertz of a notch between its half-power points.
const NOTCH_WIDTH: f64 = 2.0;
/// The share of the lower rate up to which the resampler is flat, as in [`resample`](crate::signal::resample).
const FLAT: f64 = 15.0 / 32.0;
/// An analogue elliptic low-pass of order 9 in partial fractions: each pole in the upper half plane
/// and its residue, as real and imaginary parts. It ripples by 0.05 dB up to 1 rad/s, and is 61 dB
/// down from 17/15 rad/s. The values are from SciPy's `ellipap(9, 0.05, 61)`.
const MODES: [[f64; 4]; 5] = [
    [-0.489909966209, 0.000000000000, 0.762559489137, -0.000000000000],
    [-0.382177316934, 0.537007093497, -0.513305415099, -0.281090190934],
    [-0.203706203416, 0.843873165822, 0.115837407755, 0.269539664753],
    [-0.086152119890, 0.972817427762, 0.044975978275, -0.098084782599],
    [-0.022880895351, 1.017093051296, -0.025575070452, 0.007317142633],
];

/// A second-order recursive filter. It starts at rest.
#[derive(Debug, Clone)]
pub struct Biquad {
    fs: f64,
    /// The numerator is b0 + b1·z⁻¹ + b0·z⁻².
    b0: f64,
    b1: f64,
    a1: f64,
    a2: f64,
    state: [f64; 2],
    held: f64,
}

impl Biquad {
    /// A Butterworth high-pass at `cutoff` hertz.
    pub fn highpass(fs: f64, cutoff: f64) -> Result<Self> {
        let (sin, cos) = angle("the high-pass cutoff", fs, cutoff)?.sin_cos();
        Ok(Self::resonator(fs, cos, sin * FRAC_1_SQRT_2, [(1.0 + cos) / 2.0, -(1.0 + cos)]))
    }

    /// Removes a band about 2 Hz wide around `frequency`.
    pub fn notch(fs: f64, frequency: f64) -> Result<Self> {
        let cos = angle("the notch frequency", fs, frequency)?.cos();
        let damping = (PI * NOTCH_WIDTH.min(frequency / 2.0) / fs).tan();
        Ok(Self::resonator(fs, cos, damping, [1.0, -2.0 * cos]))
    }

    fn resonator(fs: f64, cos: f64, damping: f64, numerator: [f64; 2]) -> Self {
        let scale = (1.0 + damping).recip();
        Self {
            fs,
            b0: numerator[0] * scale,
            b1: numerator[1] * scale,
            a1: -2.0 * cos * scale,
            a2: (1.0 - damping) * scale,
            state: [0.0; 2],
            held: 0.0,
        }
    }

    /// Filters the next sample.
    pub fn push(&mut self, sample: f64) -> f64 {
        if !sample.is_nan() {
            self.held = sample;
        }
        let output = self.b0 * self.held + self.state[0];
        self.state = [
            self.b1 * self.held - self.a1 * output + self.state[1],
            self.b0 * self.held - self.a2 * output,
        ];
        if sample.is_nan() { sample } else { output }
    }

    /// The seconds by which the envelope of a rhythm at `frequency` hertz is delayed.
    pub fn group_delay(&self, frequency: f64) -> f64 {
        let z = Complex64::cis(-TAU * frequency / self.fs);
        let poles = (z * (self.a1 + 2.0 * self.a2 * z) / (1.0 + z * (self.a1 + self.a2 * z))).re;
        // A symmetric numerator delays by one sample.
        (1.0 - poles) / self.fs
    }
}

fn angle(name: &str, fs: f64, frequency: f64) -> Result<f64> {
    require_positive("the sampling rate", fs)?;
    let below = format!("above 0 and below half the sampling rate, {} Hz", fs / 2.0);
    require(frequency > 0.0 && frequency < fs / 2.0, name, frequency, below)?;
    Ok(TAU * frequency / fs)
}

/// One pole of the decimator's filter. Time is counted in input samples.
#[derive(Debug, Clone, Copy)]
struct Mode {
    pole: Complex64,
    /// The residue, doubled for a pole that stands for its conjugate too.
    weight: Complex64,
    decay: Complex64,
    state: Complex64,
}

/// Lowers the rate by any ratio. From a ratio of 1.5 on, aliases are at least 48 dB down. It starts at
/// rest.
///
/// The samples drive an analogue filter as impulses. Its response is a sum of exponentials, which
/// can be read exactly at any time, so nothing is interpolated.
#[derive(Debug, Clone)]
pub struct Decimator {
    modes: [Mode; MODES.len()],
    fs: f64,
    target: f64,
    taken: u64,
    given: u64,
    held: f64,
    has_gap: bool,
}

impl Decimator {
    /// From `fs` hertz to the lower rate `target`. The first sample keeps its time.
    pub fn new(fs: f64, target: f64) -> Result<Self> {
        require_positive("the sampling rate", fs)?;
        let below = format!("above 0 and below the present rate, {fs} Hz");
        require(target > 0.0 && target < fs, "the new sampling rate", target, below)?;
        let edge = TAU * FLAT * target / fs;
        let modes = MODES.map(|[pole_re, pole_im, residue_re, residue_im]| {
            let pole = Complex64::new(pole_re, pole_im) * edge;
            let count = if pole_im == 0.0 { 1.0 } else { 2.0 };
            let weight = Complex64::new(residue_re, residue_im) * edge * count;
            Mode { pole, weight, decay: pole.exp(), state: Complex64::ZERO }
        });
        Ok(Self { modes, fs, target, taken: 0, given: 0, held: 0.0, has_gap: false })
    }

    /// Takes the next sample, and gives a new one if any is due before the sample after it.
    pub fn push(&mut self, sample: f64) -> Option<f64> {
        if sample.is_nan() {
            self.has_gap = true;
        } else {
            self.held = sample;
        }
        for mode in &mut self.modes {
            mode.state = mode.state * mode.decay + self.held;
        }
        let ahead = self.given as f64 * self.fs / self.target - self.taken as f64;
        self.taken += 1;
        if ahead >= 1.0 {
            return None;
        }
        self.given += 1;
        let share = |mode: &Mode| (mode.weight * mode.state * (mode.pole * ahead).exp()).re;
        // The impulse response begins with a small jump, which would let the newest sample through
        // unfiltered. This is the first Euler–Maclaurin correction for it.
        let jump: f64 = self.modes.iter().map(|mode| mode.weight.re).sum();
        let value = self.modes.iter().map(share).sum::<f64>() - jump * (0.5 - ahead) * self.held;
        Some(if std::mem::take(&mut self.has_gap) { f64::NAN } else { value })
    }

    /// The seconds by which the envelope of a rhythm at `frequency` hertz is delayed.
    pub fn group_delay(&self, frequency: f64) -> f64 {
        let s = Complex64::new(0.0, TAU * frequency / self.fs);
        let of_mode = |mode: &Mode| {
            let own = (s - mode.pole).inv().re;
            if mode.pole.im == 0.0 { own } else { own + (s - mode.pole.conj()).inv().re }
        };
        self.modes.iter().map(of_mode).sum::<f64>() / self.fs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, sine};

    /// The complex gain for a tone, from the last 4 of 12 seconds of its output at `rate` hertz.
    fn response(
        mut filter: impl FnMut(f64) -> Option<f64>,
        fs: f64,
        rate: f64,
        tone: f64,
    ) -> Complex64 {
        let output: Vec<f64> =
            sine(tone, fs, 12 * fs as usize).into_iter().filter_map(&mut filter).collect();
        assert_eq!(output.len(), 12 * rate as usize);
        let settled = output.iter().enumerate().skip(8 * rate as usize);
        let sum: Complex64 =
            settled.map(|(t, y)| y * Complex64::cis(-TAU * tone * t as f64 / rate)).sum();
        sum * Complex64::I / (2.0 * rate)
    }

    #[test]
    fn decimation_keeps_the_flat_band_and_lets_no_alias_in_at_any_ratio() {
        for fs in [100.0, 128.0, 250.0, 1000.0] {
            let gain = |tone: f64| {
                let mut decimator = Decimator::new(fs, 64.0).unwrap();
                response(|x| decimator.push(x), fs, 64.0, tone)
            };
            assert_close(
                &[1.0, 10.0, 21.0, 30.0].map(|tone| gain(tone).norm()),
                &[0.997; 4],
                0.006,
            );
            assert_close(
                &[34.25, 40.0, 49.0].map(|tone| gain(tone).norm()),
                &[0.0; 3],
                10f64.powf(-50.0 / 20.0),
            );
            let delay = (gain(9.75) / gain(10.25)).arg() / (TAU * 0.5);
            assert_close(&[Decimator::new(fs, 64.0).unwrap().group_delay(10.0)], &[delay], 2e-4);
        }
    }

    #[test]
    fn biquads_have_their_textbook_gains_and_their_stated_delay() {
        let gain = |filter: &Biquad, tone: f64| {
            let mut filter = filter.clone();
            response(|x| Some(filter.push(x)), 250.0, 250.0, tone)
        };
        let highpass = Biquad::highpass(250.0, 2.0).unwrap();
        let notch = Biquad::notch(250.0, 50.0).unwrap();
        let gains =
            [(&highpass, 2.0), (&highpass, 40.0), (&notch, 50.0), (&notch, 51.0), (&notch, 10.0)];
        let expected = [FRAC_1_SQRT_2, 1.0, 0.0, FRAC_1_SQRT_2, 1.0];
        assert_close(&gains.map(|(filter, tone)| gain(filter, tone).norm()), &expected, 0.005);
        let delay = (gain(&highpass, 9.75) / gain(&highpass, 10.25)).arg() / (TAU * 0.5);
        assert_close(&[highpass.group_delay(10.0)], &[delay], 1e-4);
    }

    #[test]
    fn a_missing_sample_stays_missing_and_spoils_nothing_later() {
        let mut decimator = Decimator::new(256.0, 64.0).unwrap();
        let mut notch = Biquad::notch(256.0, 50.0).unwrap();
        let input = (0..512).map(|t| if t == 301 { f64::NAN } else { 1.0 });
        let output: Vec<f64> = input.filter_map(|x| decimator.push(notch.push(x))).collect();
        assert!(output[76].is_nan());
        assert_close(&output[77..], &[1.0; 51], 0.002);
    }
}

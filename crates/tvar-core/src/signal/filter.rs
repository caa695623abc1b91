//! Zero-phase recursive filters: second-order sections run forward and backward.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use super::gaps::bridge;
use super::prediction::fill_gaps;
use super::section::{Direction, Section};
use crate::error::{Result, require, require_positive};
use crate::stats::line_fit;

/// Width in hertz of the notch between its half-amplitude points.
const NOTCH_WIDTH: f64 = 2.0;

/// Removes frequencies below `cutoff` hertz with a second-order Butterworth filter run both ways.
/// An offset or a straight drift leaves no transient at the edges.
pub fn highpass(signal: &mut [f64], fs: f64, cutoff: f64) -> Result<()> {
    let section = Section::new("the high-pass cutoff", fs, cutoff, FRAC_1_SQRT_2, |cos| {
        [(1.0 + cos) / 2.0, -(1.0 + cos)]
    })?;
    section.run_both_ways(signal, Edge::Mirror);
    Ok(())
}

/// Removes frequencies above `cutoff` hertz with a second-order Butterworth filter run both ways.
pub fn lowpass(signal: &mut [f64], fs: f64, cutoff: f64) -> Result<()> {
    let section = Section::new("the low-pass cutoff", fs, cutoff, FRAC_1_SQRT_2, |cos| {
        [(1.0 - cos) / 2.0, 1.0 - cos]
    })?;
    section.run_both_ways(signal, Edge::Mirror);
    Ok(())
}

/// Removes a band about 2 Hz wide around `frequency`.
pub fn notch(signal: &mut [f64], fs: f64, frequency: f64) -> Result<()> {
    let angle = TAU * frequency / fs;
    let quality = angle.sin() / (2.0 * (TAU / 2.0 * NOTCH_WIDTH.min(frequency / 2.0) / fs).tan());
    let section =
        Section::new("the notch frequency", fs, frequency, quality, |cos| [1.0, -2.0 * cos])?;
    section.run_both_ways(signal, Edge::Tone(angle));
    Ok(())
}

/// How the signal is continued past an edge while the filter settles.
#[derive(Clone, Copy)]
enum Edge {
    /// Mirrored about its local trend.
    Mirror,
    /// Mirrored, but with the tone at this angular frequency running on in phase.
    Tone(f64),
}

impl Edge {
    /// The samples beyond an edge, nearest first, from those inside it, nearest first.
    fn extend(self, inside: &[f64]) -> Vec<f64> {
        let (intercept, slope) = line_fit(inside.iter().enumerate().map(|(k, &x)| (k as f64, x)));
        // Mirroring is wrong only for the odd parts of the signal: the slope and the tone's sine.
        let (angle, amplitude) = match self {
            Self::Mirror => (0.0, 0.0),
            Self::Tone(angle) => {
                let (along, norm) = inside.iter().enumerate().fold((0.0, 0.0), |sums, (k, x)| {
                    let sine = (angle * k as f64).sin();
                    (sums.0 + (x - intercept - slope * k as f64) * sine, sums.1 + sine * sine)
                });
                (angle, along / norm.max(1.0))
            }
        };
        let odd = |k: f64| slope * k + amplitude * (angle * k).sin();
        (1..inside.len()).map(|k| inside[k] - 2.0 * odd(k as f64)).collect()
    }
}

impl Section {
    /// The bilinear transform of a resonator, with a numerator given in terms of cos ω.
    fn new(
        name: &str,
        fs: f64,
        frequency: f64,
        quality: f64,
        numerator: impl Fn(f64) -> [f64; 2],
    ) -> Result<Self> {
        require_positive("the sampling rate", fs)?;
        let below = format!("above 0 and below half the sampling rate, {} Hz", fs / 2.0);
        require(frequency > 0.0 && frequency < fs / 2.0, name, frequency, below)?;
        let (sin, cos) = (TAU * frequency / fs).sin_cos();
        let damping = sin / (2.0 * quality);
        let [b0, b1] = numerator(cos).map(|b| b / (1.0 + damping));
        Ok(Self { b0, b1, a1: -2.0 * cos / (1.0 + damping), a2: (1.0 - damping) / (1.0 + damping) })
    }

    fn run_both_ways(&self, signal: &mut [f64], edge: Edge) {
        if signal.is_empty() {
            return;
        }
        let settling = self.time_constants(10.0).max(16).min(signal.len());
        let gaps = match edge {
            Edge::Mirror => bridge(signal),
            Edge::Tone(_) => fill_gaps(signal, settling),
        };
        let mut before = edge.extend(&signal[..settling]);
        let last: Vec<f64> = signal.iter().rev().take(settling).copied().collect();
        let mut after = edge.extend(&last);
        before.reverse();

        let mut state = self.settled(*before.first().unwrap_or(&signal[0]));
        for part in [&mut before[..], signal, &mut after] {
            self.run(part, Direction::Forward, &mut state);
        }
        let mut state = self.settled(*after.last().unwrap_or(&signal[0]));
        for part in [&mut after[..], signal] {
            self.run(part, Direction::Backward, &mut state);
        }
        gaps.into_iter().for_each(|gap| signal[gap].fill(f64::NAN));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, sine};

    #[test]
    fn an_offset_and_a_drift_leave_no_transient() {
        let tone = sine(10.0, 256.0, 5120);
        let mut x: Vec<f64> =
            tone.iter().enumerate().map(|(t, x)| x + 2e5 + 0.05 * t as f64).collect();
        highpass(&mut x, 256.0, 0.5).unwrap();
        assert_close(&x, &tone, 0.07);
        assert_close(&x[1000..4000], &tone[1000..4000], 1e-3);
    }

    #[test]
    fn the_gain_is_the_squared_butterworth_response() {
        let warped = |f: f64| (TAU / 2.0 * f / 100.0).tan();
        for frequency in [1.0, 2.0, 5.0] {
            let tone = sine(frequency, 100.0, 3000);
            let passed = 1.0 / (1.0 + (warped(frequency) / warped(2.0)).powi(4));
            for (filter, gain) in
                [(lowpass as fn(&mut [f64], f64, f64) -> _, passed), (highpass, 1.0 - passed)]
            {
                let mut x = tone.clone();
                filter(&mut x, 100.0, 2.0).unwrap();
                let expected: Vec<f64> = tone.iter().map(|x| gain * x).collect();
                assert_close(&x[500..2500], &expected[500..2500], 1e-6);
            }
        }
    }

    #[test]
    fn the_notch_removes_hum_up_to_the_edges_and_keeps_gaps() {
        let alpha = sine(10.0, 250.0, 2500);
        let hum = sine(50.0, 250.0, 2500);
        let mut x: Vec<f64> = alpha.iter().zip(hum).map(|(a, h)| a + 5.0 * h).collect();
        notch(&mut x, 250.0, 50.0).unwrap();
        assert_close(&x, &alpha, 0.05);
        let mut broken: Vec<f64> = sine(50.0, 250.0, 2500);
        broken[1001..1040].fill(f64::NAN);
        notch(&mut broken, 250.0, 50.0).unwrap();
        assert_close(&broken[1040..1100], &[0.0; 60], 0.01);
        x[7] = f64::NAN;
        notch(&mut x, 250.0, 50.0).unwrap();
        assert_eq!(x.iter().position(|x| x.is_nan()), x.iter().rposition(|x| x.is_nan()));
        assert!(x[7].is_nan() && notch(&mut x, 250.0, 125.0).is_err());
    }
}

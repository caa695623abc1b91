//! Finding what is not EEG: flat stretches, clipping, isolated spikes and oversampling.

use std::ops::Range;

use crate::stats::{mean, mean_square, quantile};

/// A jump is examined when it is this many times the typical step between samples.
const SUSPECT_STEP: f64 = 30.0;
/// A sample is a spike when it lies this many local steps from the median of its neighbours.
const SPIKE_DISTANCE: f64 = 25.0;
const NEIGHBOURS: usize = 8;

/// What [`screen`] found.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Screening {
    /// Stretches in which the signal does not change for at least half a second and 32 samples.
    pub flat: Vec<Range<usize>>,
    /// Samples that stand alone, far outside their neighbours. Waves of several samples, such as
    /// epileptic spikes, do not count.
    pub spikes: Vec<usize>,
    /// Samples held at the signal's lowest or highest value for three samples or more.
    pub clipped: usize,
    /// Samples that are NaN.
    pub missing: usize,
}

impl Screening {
    /// Turns the flat stretches and the spikes of the screened signal into missing samples.
    pub fn blank(&self, signal: &mut [f64]) {
        let spikes = self.spikes.iter().map(|&t| t..t + 1);
        for span in self.flat.iter().cloned().chain(spikes) {
            signal.get_mut(span).unwrap_or_default().fill(f64::NAN);
        }
    }
}

/// Looks for recording faults in a signal sampled at `fs` hertz.
pub fn screen(signal: &[f64], fs: f64) -> Screening {
    let stride = signal.len().div_ceil(4096).max(1);
    let steps = signal.windows(2).step_by(stride).map(|pair| (pair[1] - pair[0]).abs());
    let typical_step = quantile(steps.filter(|&step| step > 0.0), 0.5);
    let suspect = SUSPECT_STEP * typical_step;

    let mut found = Screening::default();
    let mut held: Vec<Range<usize>> = Vec::new();
    let blocks = (0..signal.len()).step_by(256).map(|start| start..(start + 256).min(signal.len()));
    for block in blocks.filter(|block| !is_ordinary(signal, block, suspect)) {
        for t in block {
            found.missing += usize::from(signal[t].is_nan());
            let jumps = |s: usize| signal.get(s).is_some_and(|x| (signal[t] - x).abs() > suspect);
            if (jumps(t.wrapping_sub(1)) || jumps(t + 1)) && is_spike(signal, t, typical_step) {
                found.spikes.push(t);
            }
            if t >= 2 && signal[t] == signal[t - 1] && signal[t] == signal[t - 2] {
                match held.last_mut() {
                    Some(run) if run.end == t => run.end += 1,
                    _ => held.push(t - 2..t + 1),
                }
            }
        }
    }
    let shortest_flat = ((fs / 2.0) as usize).max(32).min(signal.len());
    (found.flat, held) = held.into_iter().partition(|run| run.len() >= shortest_flat);
    if !held.is_empty() {
        let (low, high) = extremes(signal);
        // A signal of a few levels, such as a stimulus, lives at its extremes without being clipped.
        if high - low > 4.0 * typical_step {
            let at_rail = held.iter().filter(|run| [low, high].contains(&signal[run.start]));
            found.clipped = at_rail.map(Range::len).sum();
        }
    }
    found
}

/// The lowest and the highest value.
fn extremes(signal: &[f64]) -> (f64, f64) {
    crate::simd::vectorised(
        #[inline(always)]
        || signal.iter().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x))),
    )
}

/// A quick, branch-free proof that a block has no missing value, jump or triple repeat.
fn is_ordinary(signal: &[f64], block: &Range<usize>, suspect: f64) -> bool {
    let Some(around) = block.start.checked_sub(2).and_then(|first| signal.get(first..=block.end))
    else {
        return false;
    };
    crate::simd::vectorised(
        #[inline(always)]
        || {
            let triples = around.iter().zip(&around[1..]).zip(&around[2..]);
            triples.fold(true, |ordinary, ((a, b), c)| {
                ordinary & ((c - b).abs() <= suspect) & ((a != b) | (b != c))
            })
        },
    )
}

fn is_spike(signal: &[f64], t: usize, typical_step: f64) -> bool {
    let near = &signal[t.saturating_sub(NEIGHBOURS)..(t + NEIGHBOURS + 1).min(signal.len())];
    let local_step = quantile(near.windows(2).map(|pair| (pair[1] - pair[0]).abs()), 0.5);
    let nearest = &signal[t.saturating_sub(2)..(t + 3).min(signal.len())];
    let distance = (signal[t] - quantile(nearest.iter().copied(), 0.5)).abs();
    distance > SPIKE_DISTANCE * local_step.max(typical_step)
}

/// How many times faster than it needs to be a signal is sampled: the Nyquist frequency over twice
/// the root-mean-square frequency of the signal's first difference. White noise gives about 0.75.
pub fn oversampling(signal: &[f64]) -> f64 {
    let excerpt = &signal[..signal.len().min(200_000)];
    let differences = |values: &[f64]| {
        values.iter().skip(1).zip(values).map(|(late, early)| late - early).collect()
    };
    let steps: Vec<f64> = differences(excerpt);
    let first = mean_square(&steps, mean(&steps));
    let second = mean_square(&differences(&steps), 0.0);
    let angle = 2.0 * ((second / first).sqrt() / 2.0).min(1.0).asin();
    std::f64::consts::PI / (2.0 * angle)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{ar_process, sine};

    #[test]
    fn faults_are_found_where_they_are() {
        let mut x = ar_process(&[0.9], 1, 6000);
        assert_eq!(screen(&x, 128.0), Screening::default());
        x[0] = -900.0;
        x[1023] = 4000.0;
        x[2000..2200].fill(3.0);
        x[3000..3010].fill(f64::NAN);
        let expected =
            Screening { flat: vec![2000..2200; 1], spikes: vec![0, 1023], clipped: 0, missing: 10 };
        assert_eq!(screen(&x, 128.0), expected);
    }

    #[test]
    fn a_step_and_a_sharp_wave_are_not_spikes() {
        let mut x = ar_process(&[0.9], 2, 3000);
        x[1000..].iter_mut().for_each(|value| *value += 500.0);
        (0..13).for_each(|k| x[2000 + k] += 80.0 * (6.0 - (k as f64 - 6.0).abs()));
        assert!(screen(&x, 256.0).spikes.is_empty());
    }

    #[test]
    fn clipping_is_counted() {
        let x: Vec<f64> = sine(1.0, 100.0, 1000).iter().map(|x| x.clamp(-0.9, 0.9)).collect();
        assert_eq!(screen(&x, 100.0).clipped, x.iter().filter(|x| x.abs() == 0.9).count());
    }

    #[test]
    fn a_ten_hertz_tone_at_a_kilohertz_is_oversampled_twenty_five_times() {
        assert!((oversampling(&sine(10.0, 1000.0, 10_000)) - 25.0).abs() < 0.1);
    }
}

//! Continuing a signal past an edge or into a gap, by linear prediction.
//!
//! A filter needs samples that were never recorded. A mirror image or a straight line breaks off
//! every oscillation there, and the break has power at all frequencies: 200 µV of mains hum then
//! reads as a burst of alpha. An autoregressive model lets each oscillation run on in phase.

use std::f64::consts::PI;
use std::ops::Range;

use super::gaps::bridge;
use crate::simd::dot;
use crate::stats::line_fit;

/// Lags of the model: two for each of a dozen mains harmonics, and some for the signal.
const ORDER: usize = 32;
/// The samples that the model is fitted to: eight for each lag, and no more than is cheap.
const FITTED: (usize, usize) = (8 * ORDER, 2048);
/// Errors below this share of the signal's power are rounding, and buy no further lag.
const EXACT: f64 = 1e-12;

/// The `count` samples before the first and after the last, both in the order of time.
pub(super) fn margins(signal: &[f64], count: usize) -> [Vec<f64>; 2] {
    let len = context(count).min(signal.len());
    let first = reversed(&signal[..len]);
    let last = &signal[signal.len() - len..];
    [reversed(&predict(&first, &burg(&first), count)), predict(last, &burg(last), count)]
}

/// Fills each gap by prediction from both sides, as far as `reach` samples into it and by a
/// straight line beyond. Returns where the gaps were.
pub(super) fn fill_gaps(signal: &mut [f64], reach: usize) -> Vec<Range<usize>> {
    let gaps = bridge(signal);
    let len = context(reach);
    let mut model = Vec::new();
    let mut fitted_until = 0;
    for gap in &gaps {
        let before = signal[gap.start.saturating_sub(len)..gap.start].to_vec();
        let after = reversed(&signal[gap.end..(gap.end + len).min(signal.len())]);
        // Gaps that follow each other closely share a model, which bounds the cost.
        if gap.start >= fitted_until {
            model = burg(if before.len() >= after.len() { &before } else { &after });
            fitted_until = gap.start + len;
        }
        let count = if gap.len() <= 2 * reach { gap.len() } else { reach };
        let [forward, backward] = [before, after].map(|side| {
            if side.len() > model.len() { predict(&side, &model, count) } else { Vec::new() }
        });
        cross_fade(&mut signal[gap.clone()], &forward, &backward);
    }
    gaps
}

/// How many samples a prediction of `count` samples draws on.
fn context(count: usize) -> usize {
    count.clamp(FITTED.0, FITTED.1)
}

fn reversed(samples: &[f64]) -> Vec<f64> {
    samples.iter().rev().copied().collect()
}

/// Writes the predictions from the gap's start and from its end, and fades where both reach.
fn cross_fade(gap: &mut [f64], forward: &[f64], backward: &[f64]) {
    let len = gap.len();
    for (k, value) in gap.iter_mut().enumerate() {
        *value = match (forward.get(k), backward.get(len - 1 - k)) {
            (Some(early), Some(late)) => {
                let share = 0.5 - 0.5 * (PI * (k + 1) as f64 / (len + 1) as f64).cos();
                early + share * (late - early)
            }
            (early, late) => *early.or(late).unwrap_or(value),
        };
    }
}

/// The least-squares line through the samples, as a function of the index.
fn trend(samples: &[f64]) -> impl Fn(usize) -> f64 + use<> {
    let (intercept, slope) = line_fit(samples.iter().enumerate().map(|(t, &x)| (t as f64, x)));
    move |t| intercept + slope * t as f64
}

/// The `count` samples that follow `known`: its trend, and the model's forecast about that trend.
fn predict(known: &[f64], model: &[f64], count: usize) -> Vec<f64> {
    let line = trend(known);
    let first = known.len() - model.len();
    let mut path: Vec<f64> = (first..known.len()).map(|t| known[t] - line(t)).collect();
    for k in 0..count {
        path.push(dot(model, &path[k..]));
    }
    path[model.len()..].iter().zip(known.len()..).map(|(value, t)| value + line(t)).collect()
}

/// The coefficients of the samples about their trend, longest lag first. Burg's recursion keeps the
/// model stable, so a forecast cannot run away.
fn burg(samples: &[f64]) -> Vec<f64> {
    let line = trend(samples);
    let mut forward: Vec<f64> = samples.iter().enumerate().map(|(t, x)| x - line(t)).collect();
    let mut backward = forward.clone();
    let floor = EXACT * dot(&forward, &forward);
    let mut model: Vec<f64> = Vec::new();
    for lag in 1..=ORDER.min(samples.len() / 4) {
        let forward = &mut forward[lag..];
        let backward = &mut backward[..forward.len()];
        let power = dot(forward, forward) + dot(backward, backward);
        if power <= floor || !power.is_finite() {
            break;
        }
        let reflection = 2.0 * dot(forward, backward) / power;
        for (f, b) in forward.iter_mut().zip(backward) {
            (*f, *b) = (*f - reflection * *b, *b - reflection * *f);
        }
        let shorter = model.iter().zip(model.iter().rev()).map(|(a, b)| a - reflection * b);
        model = [reflection].into_iter().chain(shorter).collect();
    }
    model
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, sine};

    fn tones_on_a_slope(len: usize) -> Vec<f64> {
        let tones = sine(50.0, 500.0, len).into_iter().zip(sine(11.3, 500.0, len));
        tones.enumerate().map(|(t, (hum, alpha))| 3.0 * hum + alpha + 0.01 * t as f64).collect()
    }

    #[test]
    fn tones_and_a_slope_run_on_past_both_edges() {
        let x = tones_on_a_slope(1000);
        let [before, after] = margins(&x[20..980], 20);
        assert_close(&before, &x[..20], 0.03);
        assert_close(&after, &x[980..], 0.03);
    }

    #[test]
    fn gaps_are_filled_with_what_was_there() {
        let whole = tones_on_a_slope(2000);
        let mut x = whole.clone();
        let gaps = [0..7, 600..640, 1300..1301, 1990..2000];
        gaps.iter().for_each(|gap| x[gap.clone()].fill(f64::NAN));
        assert_eq!(fill_gaps(&mut x, 50), gaps);
        assert_close(&x, &whole, 0.02);
    }

    #[test]
    fn very_short_and_wholly_missing_signals_stay_finite() {
        for len in 1..12 {
            assert_close(&margins(&vec![2.0; len], 5).concat(), &[2.0; 10], 1e-12);
            let mut x = vec![f64::NAN; len];
            fill_gaps(&mut x, 5);
            assert!(x.iter().all(|value| value.is_finite()));
        }
    }
}

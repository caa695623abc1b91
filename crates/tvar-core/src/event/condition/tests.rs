use proptest::prelude::*;

use super::population::{Member, Population};
use super::{Condition, TrialWindow, Trials};
use crate::event::{Features, delay_trend};
use crate::stats::{mean, variance};
use crate::testing::{assert_close, noise, quick, sine};

const FREQUENCIES: [f64; 3] = [7.0, 10.0, 20.0];

#[test]
fn sharp_likelihoods_give_the_least_squares_line() {
    let places: Vec<f64> = (0..200).map(|k| f64::from(k) / 199.0 - 0.5).collect();
    let times: Vec<f64> = places
        .iter()
        .zip(noise(1, 200))
        .map(|(x, e)| (80.0 + 30.0 * x + 9.0 * e).round())
        .collect();
    let member = |(&place, &time): (&f64, &f64)| Member {
        change: (0..160).map(|k| if f64::from(k) == time { 1.0 } else { 1e-30 }).collect(),
        no_change: 1e-30,
        place,
    };
    let found = Population::fit(&places.iter().zip(&times).map(member).collect::<Vec<_>>(), 32.0);

    let line = delay_trend(&places.iter().copied().zip(times.iter().copied()).collect::<Vec<_>>())
        .unwrap();
    let residuals: Vec<f64> =
        places.iter().zip(&times).map(|(x, time)| time - line.slope * x).collect();
    let spread = variance(&residuals).sqrt();
    let margin = 1.645 * spread / 200f64.sqrt();
    assert_close(&found.mean, &[-margin, 0.0, margin].map(|offset| mean(&times) + offset), 0.3);
    assert_close(
        &[found.slope.0, found.slope.1, found.spread[1]],
        &[line.slope, line.standard_error, spread],
        0.5,
    );
}

/// Twelve epochs of noise, each a stretch of its own, in which a tone stops at a known sample.
fn epochs(scale: f64) -> (Vec<Vec<f64>>, Vec<usize>) {
    let ends: Vec<usize> = (0..12).map(|k| 190 + k * 37 % 80).collect();
    let epoch = |(k, &end): (usize, &usize)| -> Vec<f64> {
        let parts = noise(k as u64, 448).into_iter().zip(sine(10.0, 64.0, 448)).enumerate();
        parts.map(|(t, (e, tone))| scale * (e + if t < end { 2.0 * tone } else { 0.0 })).collect()
    };
    (ends.iter().enumerate().map(epoch).collect(), ends)
}

fn estimate(epochs: &[Vec<f64>]) -> Condition {
    let stretches: Vec<&[f64]> = epochs.iter().map(Vec::as_slice).collect();
    let features = [Features::new(&stretches, 64.0, &FREQUENCIES).unwrap()];
    let windows: Vec<_> = (0..epochs.len()).map(|k| TrialWindow::new(k, 0, k)).collect();
    Condition::estimate(&Trials::new(&features, &windows, 448, None).unwrap(), 3.0).unwrap()
}

#[test]
fn epoched_data_is_estimated_in_any_unit() {
    let (mut samples, ends) = epochs(1.0);
    let whole = estimate(&samples);
    let times = |condition: &Condition| {
        condition.trials.iter().flatten().map(|trial| trial.time.value).collect::<Vec<_>>()
    };
    assert_close(
        &times(&whole),
        &ends.iter().map(|&end| end as f64 / 64.0).collect::<Vec<_>>(),
        0.25,
    );
    assert!(whole.p_value == 0.001 && whole.information > 0.8);
    assert_close(&times(&estimate(&epochs(1e-9).0)), &times(&whole), 1e-3);

    samples[3][100..300].fill(f64::NAN);
    samples[5][20..40].fill(f64::NAN);
    let missing: Vec<bool> = estimate(&samples).trials.iter().map(Option::is_none).collect();
    assert_eq!(missing, (0..12).map(|k| k == 3).collect::<Vec<_>>());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, ..quick() })]
    #[test]
    fn any_windows_give_ordered_intervals_or_an_error(
        starts in prop::collection::vec(0usize..900, 0..8),
        len in 40usize..400,
        search in prop::option::of((0.0..3.0, 0.0..4.0)),
        hole in 0usize..1200,
        flat: bool,
    ) {
        let mut samples = noise(hole as u64, 1300);
        samples[hole..hole + 100].fill(if flat { 0.0 } else { f64::NAN });
        let features = [Features::new(&[&samples], 64.0, &FREQUENCIES).unwrap()];
        let windows: Vec<_> = starts.iter().map(|&start| TrialWindow::new(0, start, start)).collect();
        let trials = Trials::new(&features, &windows, len, search.map(|(from, width): (f64, f64)| from..from + width));
        if let Ok(found) = trials.and_then(|trials| Condition::estimate(&trials, 1.0)) {
            for time in found.trials.iter().flatten().map(|trial| trial.time).chain([found.time]) {
                prop_assert!(0.0 < time.low && time.low < time.value && time.value < time.high && time.high < len as f64 / 64.0);
            }
            prop_assert!(found.p_value > 0.0 && found.trend.p_value <= 1.0 && found.spread.value > 0.0);
        }
    }
}

//! Each test holds its level, and finds what is there, on backgrounds whose rhythms wax and wane.

use std::ops::Range;

use crate::granger::{Analysis, Evoked, Measure, Settings, Signals};
use crate::polynomial::from_pole_pairs;
use crate::spectrum::Band;
use crate::stats::mean_of;
use crate::testing::{ar_process, assert_close, noise};

const FS: f64 = 80.0;

/// A falling spectrum with an alpha rhythm whose amplitude changes every second or two.
fn background(seed: u64, len: usize) -> Vec<f64> {
    let slow = ar_process(&[0.8], 3 * seed, len);
    let alpha = ar_process(&from_pole_pairs(&[(0.95, 10.0)], FS), 3 * seed + 1, len);
    let swell = ar_process(&[0.99], 3 * seed + 2, len);
    (0..len).map(|t| slow[t] + 0.3 * (0.1 * swell[t]).exp() * alpha[t]).collect()
}

fn analysis<'a>(signals: Signals<'a>, order: usize, conditional: bool) -> Analysis<'a> {
    let settings = Settings { order: Some(order), conditional, ..Settings::default() };
    Analysis::new(signals, &settings, &[(0, 1)]).unwrap()
}

fn signals(channels: &[Vec<f64>]) -> Signals<'_> {
    Signals::new(channels.iter().map(Vec::as_slice).collect(), FS).unwrap()
}

fn rejected<'a>(p_values: impl IntoIterator<Item = &'a f64>) -> f64 {
    mean_of(p_values.into_iter().map(|&p| f64::from(p < 0.05)))
}

#[test]
fn an_influence_is_found_in_its_band_and_in_no_other() {
    let len = 40_000;
    let source = background(1, len);
    let mut target = background(2, len);
    // A short filter that passes 20 to 30 Hz and nothing below 8 Hz.
    let taps = [0.0, -0.15, -0.2, 0.7, -0.2, -0.3, 0.15];
    for t in taps.len()..len {
        target[t] += taps.iter().enumerate().map(|(k, tap)| tap * source[t - k]).sum::<f64>();
    }
    let channels = [source, target];
    let analysis = analysis(signals(&channels), 7, false);
    let rows: Vec<usize> = (0..len).step_by(80).collect();
    let bands =
        [(1.0, 4.0), (2.0, 2.0), (20.0, 30.0), (25.0, 25.0)].map(|(low, high)| Band { low, high });
    let shares = |target, source| -> Vec<f64> {
        let p_values = analysis.band_p_values(target, source, Measure::Pdc, &rows, &bands).unwrap();
        p_values.columns().into_iter().map(rejected).collect()
    };
    assert_close(&shares(1, 0), &[0.04, 0.04, 1.0, 1.0], 0.04);
    assert_close(&shares(0, 1), &[0.04; 4], 0.035);
}

#[test]
fn the_whole_band_of_one_lag_is_the_test_in_time() {
    let channels = [background(1, 2000), background(2, 2000)];
    let analysis = analysis(signals(&channels), 1, false);
    let rows = [100, 900, 1500];
    let band = [Band { low: 0.0, high: FS / 2.0 }];
    let in_band = analysis.band_p_values(1, 0, Measure::Geweke, &rows, &band).unwrap();
    assert_close(&in_band, &analysis.local(1, &[0], &rows).unwrap()[0].p_values, 1e-8);
}

#[test]
fn conditional_dtf_sees_an_indirect_path_that_pdc_does_not() {
    let len = 30_000;
    let mut channels = [1, 2, 3].map(|seed| noise(seed, len));
    for t in 1..len {
        channels[1][t] += 0.8 * channels[0][t - 1];
        channels[2][t] += 0.8 * channels[1][t - 1];
    }
    let analysis = analysis(signals(&channels), 2, true);
    let rows: Vec<usize> = (0..len).step_by(60).collect();
    let share = |target, source, measure| {
        let band = [Band { low: 8.0, high: 13.0 }];
        rejected(&analysis.band_p_values(target, source, measure, &rows, &band).unwrap())
    };
    assert!(share(2, 0, Measure::Dtf) > 0.9);
    assert_close(&[share(2, 0, Measure::Pdc), share(0, 2, Measure::Dtf)], &[0.04; 2], 0.035);
}

/// The share of p < 0.05 between independent channels with an evoked wave, local and static.
fn false_alarms_in_trials(starts: &[usize]) -> [f64; 2] {
    let trials: Vec<Range<usize>> = starts.iter().map(|&start| start..start + 160).collect();
    let len = trials[trials.len() - 1].end + 20;
    let evoked = Evoked::new(std::slice::from_ref(&trials), 6, len).unwrap();
    let mut p_values = [Vec::new(), Vec::new()];
    for seed in 0..150 {
        let channels = [0, 1].map(|k| {
            let mut x = background(2 * seed + k as u64, len);
            starts.iter().for_each(|start| x[start + 40 + 2 * k] += 30.0);
            evoked.remove(&mut x).unwrap();
            x
        });
        let pooled = signals(&channels).with_trials(trials.clone()).unwrap();
        let analysis = analysis(pooled.with_freedom(evoked.freedom()).unwrap(), 6, false);
        p_values[0].extend(&analysis.local(1, &[0], &[5, 42, 100, 155]).unwrap()[0].p_values);
        p_values[1].extend(&analysis.whole(1, &[0]).unwrap()[0].p_values);
    }
    p_values.map(|p_values| rejected(&p_values))
}

#[test]
fn few_or_overlapping_trials_with_an_evoked_wave_hold_the_level() {
    let few: Vec<usize> = (0..4).map(|k| 10 + 200 * k).collect();
    let dense: Vec<usize> = (0..100).map(|k| 10 + 12 * k + k * k % 7).collect();
    for starts in [few, dense] {
        let [local, whole] = false_alarms_in_trials(&starts);
        assert!((0.01..=0.07).contains(&local) && whole <= 0.1, "{local} and {whole}");
    }
}

#[test]
fn overlapping_and_repeated_trials_give_the_static_test_of_their_union() {
    let channels = [background(1, 900), background(2, 900)];
    let test = |trials: Vec<Range<usize>>| {
        analysis(signals(&channels).with_trials(trials).unwrap(), 3, false).whole(1, &[0]).unwrap()
    };
    let pieces = vec![300..700, 100..500, 100..500, 400..800];
    assert_eq!(test(pieces), test(vec![100..800; 1]));
}

#[test]
fn time_reversal_passes_a_lag_and_not_a_mixture() {
    let len = 4000;
    let p_values = |combine: fn(&[f64], &[f64], usize) -> [f64; 2]| -> Vec<[f64; 2]> {
        let test = |seed: u64| {
            let [a, b] = [0, 1].map(|k| background(2 * seed + k, len));
            let channels = [0, 1].map(|k| (2..len).map(|t| combine(&a, &b, t)[k]).collect());
            let analysis = analysis(signals(&channels), 5, false);
            [(1, 0), (0, 1)].map(|(to, from)| analysis.net_time_reversed(to, from).unwrap().p_value)
        };
        (0..60).map(test).collect()
    };
    let lagged = p_values(|a, b, t| [a[t], b[t] + 0.3 * a[t - 2]]);
    assert!(lagged.iter().all(|[forward, backward]| *forward < 0.05 && *backward == 1.0));
    let mixed = p_values(|a, b, t| [a[t] + 0.3 * b[t], b[t] + 0.8 * a[t]]);
    assert!(2.0 * rejected(mixed.as_flattened()) <= 0.1);
}

#[test]
fn a_wide_conditional_model_chooses_an_order_that_it_can_run() {
    let len = 900;
    let mut channels: Vec<Vec<f64>> = (0..24).map(|seed| background(seed, len)).collect();
    (1..len).for_each(|t| channels[1][t] += 0.5 * channels[5][t - 1]);
    let settings = Settings { conditional: true, ..Settings::default() };
    let analysis = Analysis::new(signals(&channels), &settings, &[(5, 1)]).unwrap();
    assert!(analysis.order() == 3 && analysis.unaffordable_order().is_some());
    let sources: Vec<usize> = (5..24).collect();
    let courses = analysis.local(1, &sources, &[0, 410, 411, len - 1]).unwrap();
    assert!(courses[0].p_values.iter().all(|&p| p < 1e-6));
    assert!(rejected(courses[1..].iter().flat_map(|course| &course.p_values)) < 0.1);
    assert_eq!(analysis.local(1, &[5], &[411]).unwrap()[0].causality[0], courses[0].causality[2]);
}

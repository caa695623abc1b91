mod levels;

use ndarray::Axis;

use super::*;
use crate::polynomial::from_pole_pairs;
use crate::spectrum::Band;
use crate::stats::{mean, mean_of};
use crate::testing::{ar_process, assert_close, noise};

fn analysis<'a>(channels: &'a [Vec<f64>], settings: &Settings) -> Analysis<'a> {
    Analysis::new(
        Signals::new(channels.iter().map(Vec::as_slice).collect(), 100.0).unwrap(),
        settings,
        &[(0, 1)],
    )
    .unwrap()
}

fn order(order: usize) -> Settings {
    Settings { order: Some(order), ..Settings::default() }
}

fn every(step: usize, len: usize) -> Vec<usize> {
    (0..len).step_by(step).collect()
}

fn significant(p_values: &[f64]) -> f64 {
    mean_of(p_values.iter().map(|&p| f64::from(p < 0.05)))
}

/// x drives y, and y drives z.
fn chain(len: usize) -> Vec<Vec<f64>> {
    let [x, mut y, mut z] = [ar_process(&[0.5], 1, len), noise(2, len), noise(3, len)];
    for t in 1..len {
        y[t] += 0.3 * y[t - 1] + 0.7 * x[t - 1];
        z[t] += 0.2 * z[t - 1] + 0.7 * y[t - 1];
    }
    vec![x, y, z]
}

#[test]
fn independent_signals_raise_few_false_alarms() {
    let len = 60_000;
    let eeg = from_pole_pairs(&[(0.96, 10.0), (0.7, 20.0), (0.8, 2.0)], 100.0);
    let gains: [fn(usize) -> f64; 3] = [
        |_| 1.0,
        |t| (1.5 * (t as f64 / 60.0).sin()).exp(),
        |t| if t % 400 < 100 { 5.0 } else { 1.0 },
    ];
    for (a, gain, degree) in [&[][..], &eeg].into_iter().flat_map(|a| {
        gains.into_iter().flat_map(move |gain| [1, 2].map(|degree| (a, gain, degree)))
    }) {
        let channels = [1, 2].map(|seed| {
            let mut x = noise(seed, len);
            (0..len).for_each(|t| {
                x[t] = gain(t) * x[t]
                    + a.iter().zip(x[..t].iter().rev()).map(|(a, past)| a * past).sum::<f64>()
            });
            x
        });
        let course = analysis(&channels, &Settings { degree, ..Settings::default() })
            .local(1, &[0], &every(25, len))
            .unwrap()
            .remove(0);
        let rate = significant(&course.p_values);
        assert!((0.015..=0.07).contains(&rate), "{rate} for {a:?}, degree {degree}");
        assert!(course.causality.iter().all(|&gc| gc >= 0.0));
    }
}

#[test]
fn slow_signals_and_shared_artefacts_raise_few_false_alarms() {
    let len = 40_000;
    let smooth = from_pole_pairs(&[(0.96, 8.0), (0.7, 16.0), (0.8, 2.0)], 100.0);
    type Artefact = fn(usize, f64, &[f64]) -> f64;
    let cases: [(&str, &[f64], Artefact); 4] = [
        ("nearly a random walk", &[0.99], |_, x, _| x),
        ("a sharp line", &from_pole_pairs(&[(0.98, 10.0)], 100.0), |_, x, _| x),
        ("steps of gain", &smooth, |t, x, _| if t % 400 < 100 { 5.0 * x } else { x }),
        ("pops", &smooth, |t, x, sizes| x + 200.0 * sizes[t / 250] * 0.98f64.powi(t as i32 % 250)),
    ];
    for (name, a, artefact) in cases {
        let channels = [1, 2].map(|seed| {
            let x = ar_process(a, seed, len);
            let sizes = noise(seed + 2, len);
            (0..len).map(|t| artefact(t, x[t], &sizes)).collect()
        });
        let courses = analysis(&channels, &Settings::default()).local(1, &[0], &every(25, len));
        let rate = significant(&courses.unwrap()[0].p_values);
        assert!((0.015..=0.07).contains(&rate), "{rate} for {name}");
    }
}

#[test]
fn conditioning_removes_an_indirect_link() {
    let channels = chain(30_000);
    let rows = every(50, 30_000);
    assert!(
        significant(&analysis(&channels, &order(2)).local(2, &[0], &rows).unwrap()[0].p_values)
            > 0.9
    );
    let conditional = analysis(&channels, &Settings { conditional: true, ..order(2) });
    let courses = conditional.local(2, &[0, 1], &rows).unwrap();
    assert!(significant(&courses[0].p_values) < 0.07 && significant(&courses[1].p_values) > 0.99);

    // The same test with the source as the last channel takes the direct way through the factor.
    let swapped = [1, 0, 2].map(|k| channels[k].clone());
    let direct = analysis(&swapped, &Settings { conditional: true, ..order(2) })
        .local(2, &[1], &rows)
        .unwrap();
    assert_close(&courses[0].causality, &direct[0].causality, 1e-10);
    let spectral = conditional
        .band_means(2, 0, Measure::Geweke, &rows, &[Band { low: 0.0, high: 50.0 }])
        .unwrap();
    assert!(spectral.mean().unwrap() < 0.03);
}

#[test]
fn spectral_measures_match_their_closed_forms() {
    // y(t) = x(t−1) + e(t), with white x of unit variance.
    let x = noise(1, 100_000);
    let mut y = noise(2, 100_000);
    (1..y.len()).for_each(|t| y[t] += x[t - 1]);
    let channels = [x, y];
    let wide = analysis(&channels, &Settings { memory: Some(500.0), ..order(1) });
    for (measure, forward, backward) in [
        (Measure::Geweke, 2f64.ln(), 0.0),
        (Measure::Pdc, 0.5, 0.0),
        (Measure::Dtf, 0.5, 0.0),
        (Measure::Coherence, 0.5, 0.5),
    ] {
        assert_close(
            &wide.spectral(1, 0, measure, &[50_000], &[5.0, 40.0]).unwrap(),
            &[forward; 2],
            0.02,
        );
        assert_close(
            &wide.spectral(0, 1, measure, &[50_000], &[5.0, 40.0]).unwrap(),
            &[backward; 2],
            0.02,
        );
    }
    let correlations =
        [-1, 0, 1].map(|lag| wide.cross_correlation(1, 0, lag, &[50_000]).unwrap()[0]);
    assert_close(&correlations, &[0.0, 0.0, 0.5f64.sqrt()], 0.02);
    let reversed = |target, source| {
        wide.time_reversed(&[50_000], |reversed, rows| reversed.local(target, &[source], rows))
            .unwrap()[0]
            .causality[0]
    };
    assert_close(&[reversed(1, 0), reversed(0, 1)], &[0.0, 2f64.ln()], 0.02);
}

#[test]
fn spectral_causality_averages_to_that_in_time() {
    let channels = chain(5000);
    let rows = every(50, 5000);
    let analysis = analysis(&channels[..2], &order(3));
    let spectral = analysis
        .band_means(1, 0, Measure::Geweke, &rows, &[Band { low: 0.0, high: 50.0 }])
        .unwrap()
        .mean_axis(Axis(0))
        .unwrap();
    assert_close(
        &[spectral[0] / mean(&analysis.local(1, &[0], &rows).unwrap()[0].causality)],
        &[1.0],
        0.05,
    );
}

#[test]
fn trials_are_pooled_at_their_own_times() {
    let x = noise(1, 20_000);
    let mut y = noise(2, 20_000);
    (1..y.len()).filter(|t| (100..140).contains(&(t % 200))).for_each(|t| y[t] += 0.3 * x[t - 1]);
    let signals = Signals::new(vec![&x, &y], 100.0)
        .unwrap()
        .with_trials((0..100).map(|k| 200 * k..200 * k + 200).collect())
        .unwrap();
    let course = Analysis::new(signals, &order(1), &[(0, 1)])
        .unwrap()
        .local(1, &[0], &[40, 120, 190])
        .unwrap()
        .remove(0);
    assert_close(&course.causality, &[0.0, 1.09f64.ln(), 0.0], 0.02);
}

#[test]
fn surrogates_agree_with_the_f_test_where_it_holds() {
    let channels = chain(4000);
    let rows = every(40, 4000);
    let analysis = analysis(&channels, &order(2));
    let p_values = |target: usize, source: usize| {
        analysis
            .surrogate_p_values(source, 99, 1, |a| Ok(a.local(target, &[source], &rows)?.remove(0)))
            .unwrap()
    };
    assert!(p_values(1, 0).iter().all(|&p| p == 0.01));
    let exact = &analysis.local(0, &[1], &rows).unwrap()[0].p_values;
    assert!(mean_of(p_values(0, 1).iter().zip(exact).map(|(a, b)| (a - b).abs())) < 0.08);
}

#[test]
fn dependent_channels_are_named() {
    let [a, b, c] = [1, 2, 3].map(|seed| noise(seed, 500));
    let sum: Vec<f64> = a.iter().zip(&c).map(|(a, c)| 7.0 - a - c).collect();
    let flat = vec![0.1; 500];
    let signals = Signals::new(vec![&a, &b, &c, &sum, &flat, &b], 100.0).unwrap();
    assert_eq!(signals.dependent(&[0, 1, 2]), None);
    assert_eq!(signals.dependent(&[0, 1, 2, 3]), Some(vec![0, 2, 3]));
    assert_eq!(
        (signals.dependent(&[0, 4]), signals.dependent(&[1, 5])),
        (Some(vec![4]), Some(vec![1, 5]))
    );
}

#[test]
fn adjusted_p_values_are_those_worked_by_hand() {
    let rates = false_discovery_rates(&[0.04, 0.01, 0.5, 0.03, f64::NAN]);
    assert_close(&rates[..4], &[0.16 / 3.0, 0.04, 0.5, 0.16 / 3.0], 1e-12);
}

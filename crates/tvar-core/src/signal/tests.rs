//! Mains lines are found where they are, and nowhere else, and are removed.

use std::f64::consts::TAU;

use super::*;
use crate::polynomial::from_pole_pairs;
use crate::testing::{ar_process, assert_close, noise};

/// A minute of a background with a sharp alpha rhythm, and tones of the given amplitudes.
fn recording(fs: f64, seed: u64, tones: &[(f64, f64)]) -> Vec<f64> {
    let len = 60 * fs as usize;
    let alpha = ar_process(&from_pole_pairs(&[(1.0 - 2.0 / fs, 10.0)], fs), seed, len);
    let hum = |t: usize| -> f64 {
        tones.iter().map(|(f, size)| size * (TAU * f * t as f64 / fs + 1.0).sin()).sum()
    };
    noise(seed + 100, len).iter().enumerate().map(|(t, e)| e + 0.1 * alpha[t] + hum(t)).collect()
}

fn lines(signal: &[f64], fs: f64, declared: Option<f64>) -> Vec<f64> {
    find_interference(signal, fs, declared).lines.iter().map(|line| line.frequency).collect()
}

#[test]
fn harmonics_and_aliases_are_found_at_their_true_frequencies() {
    let tones = [(59.85, 5.0), (119.7, 1.0), (179.55, 1.0), (33.0, 1.0)];
    assert_close(&lines(&recording(160.0, 1, &tones), 160.0, None), &[59.85, 40.3, 19.55], 0.02);
    assert_close(&lines(&recording(100.0, 1, &[(50.0, 1.0)]), 100.0, None), &[50.0], 0.02);
    assert_close(&lines(&recording(64.0, 1, &[(60.0, 2.0)]), 64.0, None), &[4.0], 0.02);
    assert_close(&lines(&recording(256.0, 1, &[(100.0, 1.0)]), 256.0, None), &[100.0], 0.02);
}

#[test]
fn an_alias_near_the_other_grid_does_not_rename_the_mains() {
    let x = recording(160.0, 1, &[(49.9, 1.0), (99.8, 3.0), (199.6, 1.0)]);
    let found = find_interference(&x, 160.0, None).lines;
    assert_eq!(found.iter().map(|line| line.mains).collect::<Vec<_>>(), [50.0; 3]);
}

#[test]
fn a_declared_mains_adds_its_harmonics_and_hides_no_other() {
    let lone_alias = recording(160.0, 1, &[(180.0, 1.0)]);
    assert_close(&lines(&lone_alias, 160.0, None), &[], 0.0);
    assert_close(&lines(&lone_alias, 160.0, Some(60.0)), &[20.0], 0.02);
    assert_close(&lines(&recording(256.0, 1, &[(60.0, 1.0)]), 256.0, Some(50.0)), &[60.0], 0.02);
}

#[test]
fn rhythms_are_neither_lines_nor_drift() {
    for (seed, fs) in (1..).zip([64.0, 70.0, 100.0, 128.0, 160.0, 250.0].repeat(4)) {
        let found = find_interference(&recording(fs, seed, &[]), fs, None);
        assert!(found.lines.is_empty() && found.drift < 2.0, "{found:?} at {fs} Hz");
    }
    assert!(find_interference(&ar_process(&[0.999], 1, 6000), 100.0, None).drift > 30.0);
    for odd in [&[][..], &[1.0; 900], &[f64::NAN; 900]] {
        assert_eq!(find_interference(odd, 100.0, None), Interference::default());
    }
}

#[test]
fn a_tone_is_removed_up_to_edges_and_gaps_on_a_steep_drift() {
    for (fs, frequency, assumed) in [(250.0, 50.03, 50.0), (100.0, 49.98, 50.0), (64.0, 4.0, 4.0)] {
        let tone = |t: usize| 100.0 * (TAU * frequency * t as f64 / fs + 1.0).sin();
        let rest: Vec<f64> = (0..5000).map(|t| 1e4 + 10.0 * t as f64 / fs).collect();
        let mut x: Vec<f64> = rest.iter().enumerate().map(|(t, x)| x + tone(t)).collect();
        x[2000..2100].fill(f64::NAN);
        remove_tone(&mut x, fs, assumed, 0.5).unwrap();
        assert_eq!(runs(x.len(), |t| x[t].is_nan()), vec![2000..2100; 1]);
        assert_close(&x[..2000], &rest[..2000], 5.0);
        assert_close(&x[2100..], &rest[2100..], 5.0);
        assert_close(&x[3000..4000], &rest[3000..4000], 0.1);
    }
}

#[test]
fn white_noise_loses_the_stated_bandwidth() {
    let mut impulse = vec![0.0; 2000];
    impulse[1000] = 1.0;
    remove_tone(&mut impulse, 100.0, 20.0, 0.5).unwrap();
    let lost = 1.0 - crate::simd::dot(&impulse, &impulse);
    assert_close(&[lost * 50.0], &[removed_bandwidth(0.5)], 0.03);
}

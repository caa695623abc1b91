use proptest::prelude::*;

use super::*;
use crate::testing::{assert_close, noise, quick, sine};

proptest! {
    #![proptest_config(quick())]
    #[test]
    fn a_tone_in_the_flat_band_keeps_amplitude_and_phase(fs in 50.0..1000.0f64, target in 50.0..300.0f64, share in 0.0..FLAT) {
        let frequency = share * fs.min(target);
        let y = resample(sine(frequency, fs, (4.0 * fs) as usize), fs, target).unwrap();
        let inner = target as usize..(3.0 * target) as usize;
        assert_close(&y[inner.clone()], &sine(frequency, target, y.len())[inner], 1e-3);
    }
}

#[test]
fn simple_ratios_keep_a_tone() {
    for fs in [32.0, 96.0, 128.0, 160.0, 256.0, 512.0, 1024.0] {
        let y = resample(sine(11.0, fs, 10 * fs as usize), fs, 64.0).unwrap();
        assert_close(&y[96..544], &sine(11.0, 64.0, 544)[96..], 1e-3);
    }
}

#[test]
fn tones_that_would_alias_are_seventy_decibels_down() {
    for (fs, frequency) in [
        (256.0, 34.0),
        (160.0, 54.0),
        (173.61, 50.0),
        (1000.0, 118.0),
        (256.0, 94.0),
        (1000.0, 466.0),
        (1024.0, 225.0),
        (200.0, 66.0),
    ] {
        let y = resample(sine(frequency, fs, 10_000), fs, 64.0).unwrap();
        assert_close(&y[64..576], &[0.0; 512], 3.2e-4);
    }
}

#[test]
fn without_aliases_the_stop_band_begins_at_the_nyquist_frequency() {
    for (fs, target) in [(1000.0, 512.0), (256.0, 64.0), (173.61, 100.0)] {
        let through = |share: f64| {
            resample_without_aliases(sine(share * target, fs, 4000), fs, target).unwrap()
        };
        for share in [0.5, 0.504, 0.52] {
            assert_close(&through(share)[100..900], &[0.0; 800], 3.2e-4);
        }
        assert_close(&through(FLAT)[100..900], &sine(FLAT, 1.0, 900)[100..], 1e-3);
    }
}

#[test]
fn hum_leaves_no_transient_at_edges_or_gaps() {
    for (fs, mains) in [(160.0, 60.0), (500.0, 50.0), (173.61, 49.9), (5000.0, 50.1)] {
        let len = 10 * fs as usize;
        let hum = sine(mains, fs, len + 7);
        let mut x: Vec<f64> =
            noise(1, len).iter().zip(&hum[7..]).map(|(e, hum)| e + 200.0 * hum).collect();
        x[len / 2..len / 2 + len / 37].fill(f64::NAN);
        let y = resample(x, fs, 64.0).unwrap();
        let largest = y.iter().fold(0.0, |largest, value| value.abs().max(largest));
        assert!(largest < 3.0, "{largest} at {fs} Hz");
    }
}

proptest! {
    #![proptest_config(quick())]
    #[test]
    fn a_line_of_any_length_stays_a_line(len in 2..400usize, target in 20.0..300.0f64) {
        let y = resample((0..len).map(|t| t as f64).collect(), 100.0, target).unwrap();
        let expected: Vec<f64> = (0..y.len()).map(|k| k as f64 * 100.0 / target).collect();
        assert_close(&y, &expected, 1e-2);
    }
}

#[test]
fn halving_agrees_with_the_tabulated_kernel_at_any_length() {
    for len in [1, 2, 75, 1535, 1536, 1537, 1700, 5001] {
        let x = noise(1, len);
        let band = [FLAT / 2.0, CENTRED_STOP / 2.0];
        let tabulated = polyphase::resample(&x, 2.0, band, len.div_ceil(2));
        assert_close(&resample(x, 128.0, 64.0).unwrap(), &tabulated, 1e-3);
    }
}

#[test]
fn gaps_keep_their_time() {
    let mut x = sine(3.0, 256.0, 2560);
    x[512..768].fill(f64::NAN);
    let y = resample(x, 256.0, 64.0).unwrap();
    assert_eq!(crate::signal::runs(y.len(), |t| y[t].is_nan()), vec![128..192; 1]);
}

#[test]
fn thirty_hertz_needs_sixty_four() {
    assert_eq!((rate_for(30.0), rate_for(45.0)), (64.0, 96.0));
}

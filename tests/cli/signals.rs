//! Resampling leaves no alias, and mains hum no transient.

use crate::helper::{Shell, assert_close, mean, ratios, sine};

fn rms(values: &[f64]) -> f64 {
    mean(&values.iter().map(|value| value * value).collect::<Vec<_>>()).sqrt()
}

#[test]
fn a_tone_just_above_the_new_nyquist_frequency_is_not_exported() {
    let table = Shell::new().table("tvar export $CASES/alias.edf --resample 512");
    // The tone's own RMS is 7.07.
    assert!(rms(&table.numbers("A")) < 0.005);
}

#[test]
fn hum_does_not_change_the_alpha_power_at_the_edges() {
    let table = Shell::new().table("tvar spectrum $CASES/hum_edge.edf --bands alpha");
    let [clean, hum] = ["Clean", "Hum"].map(|name| table.only("channel", name).numbers("power"));
    assert_close(&ratios(&hum, &clean), &vec![1.0; clean.len()], 0.03);
}

#[test]
fn hum_leaves_no_trace_beside_a_gap_or_between_blocks() {
    let shell = Shell::new();
    let len = 540_000;
    let alpha = sine(10.0, 500.0, len);
    let hum = sine(50.02, 500.0, len + 3);
    let mut x: Vec<f64> = alpha.iter().zip(&hum[3..]).map(|(a, hum)| a + 100.0 * hum).collect();
    x[4003..4120].fill(f64::NAN);
    shell.write("long.csv", &[("x", &x)]);
    let exported = shell.table("tvar export long.csv --fs 500 --resample 64").numbers("x");
    let expected = sine(10.0, 64.0, exported.len());
    assert!(exported[513..527].iter().all(|value| value.is_nan()));
    assert_close(&exported[..512], &expected[..512], 0.1);
    assert_close(&exported[528..], &expected[528..], 0.1);
}

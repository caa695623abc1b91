use std::f64::consts::PI;

use proptest::prelude::*;

use super::*;
use crate::polynomial::{from_pole_pairs, variance_gain};
use crate::testing::{assert_close, noise, quick, sine};
use crate::{Evolution, Series, Source, Term};

const WHOLE: Band = Band { low: 0.0, high: 32.0 };

fn frozen(a: &[f64], other: Option<(Source, f64)>) -> Evolution {
    let terms =
        Term::lags(Source::Output, a.len()).chain(other.map(|(source, _)| Term::linear(source, 1)));
    let mut evolution = Evolution::new(64.0, terms.collect(), vec![0.0]);
    let values = a.iter().copied().chain(other.map(|(_, value)| value));
    evolution.coefficients.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
    evolution.variance[0] = 2.0;
    evolution.power[0] = 7.0;
    evolution
}

fn measure(evolution: Evolution, scale: Scale, band: Band) -> BandPower {
    Spectrogram::of_model(evolution, scale).band_meter(&[band]).unwrap().measure(0)[0]
}

#[test]
fn densities_follow_the_closed_forms() {
    let at = |evolution, scale| {
        Spectrogram::of_model(evolution, scale)
            .density_meter(&[0.0, 16.0, 32.0])
            .unwrap()
            .measure(0)
            .to_vec()
    };
    let shape = [1.3f64.powi(2) / 0.25, 1.09 / 1.25, 0.49 / 2.25];
    assert_close(
        &at(frozen(&[0.5], Some((Source::Residual, 0.3))), Scale::Model),
        &shape.map(|s| s * 4.0 / 64.0),
        1e-12,
    );
    assert_close(
        &at(frozen(&[0.5], Some((Source::Input(0), 2.0))), Scale::Transfer),
        &[16.0, 3.2, 4.0 / 2.25],
        1e-12,
    );
}

#[test]
fn the_centre_frequency_of_ar1_has_a_closed_form() {
    let found = measure(frozen(&[0.8], None), Scale::Model, WHOLE);
    assert_close(
        &[found.center_frequency, found.peak_frequency],
        &[64.0 / PI * (0.2f64 / 1.8).atan(), 0.0],
        1e-3,
    );
}

proptest! {
    #![proptest_config(quick())]
    #[test]
    fn even_the_narrowest_peak_is_integrated(sharpness in 0.7..6.0f64, frequency in 8.5..12.5f64) {
        let a = from_pole_pairs(&[(1.0 - 10f64.powf(-sharpness), frequency), (0.7, 21.0)], 64.0);
        let variance = 2.0 * variance_gain(&a, &mut Vec::new()).unwrap();
        assert_close(&[measure(frozen(&a, None), Scale::Model, WHOLE).power / variance], &[1.0], 1e-3);
        let parts = components(&frozen(&a, None), 0, Scale::Model);
        assert_close(&[parts.iter().map(|part| part.power).sum::<f64>() / variance, parts[0].frequency], &[1.0, frequency], 1e-6);
        if sharpness > 2.0 {
            let alpha = measure(frozen(&a, None), Scale::Model, Band { low: 8.0, high: 13.0 });
            assert_close(&[alpha.peak_frequency, alpha.center_frequency], &[frequency; 2], 0.03);
        }
    }
}

#[test]
fn unstable_and_moving_average_models_integrate_to_the_local_power() {
    for evolution in [
        frozen(&from_pole_pairs(&[(1.02, 10.0)], 64.0), None),
        frozen(&[0.9, -0.5], Some((Source::Residual, 0.6))),
    ] {
        let parts: f64 =
            components(&evolution, 0, Scale::Power).iter().map(|part| part.power).sum();
        assert_close(&[parts, measure(evolution, Scale::Power, WHOLE).power], &[7.0; 2], 5e-3);
    }
}

#[test]
fn windows_keep_the_power_of_a_tone_and_of_noise() {
    let rows: Vec<usize> = (0..6400).step_by(32).collect();
    for taper in [Taper::Hann, Taper::Slepian(2.0)] {
        let tone =
            Spectrogram::of_windows(Series::new(&sine(10.3, 64.0, 6400), 64.0), taper, 2.0, &rows)
                .unwrap();
        let found = tone.band_meter(&[Band { low: 7.0, high: 14.0 }]).unwrap().measure(50)[0];
        assert_close(&[found.power, found.center_frequency], &[0.5, 10.3], 0.01);
        let white =
            Spectrogram::of_windows(Series::new(&noise(1, 6400), 64.0), taper, 2.0, &rows).unwrap();
        let mut meter = white.band_meter(&[WHOLE]).unwrap();
        assert_close(
            &[(0..200).map(|row| meter.measure(row)[0].power).sum::<f64>() / 200.0],
            &[1.0],
            0.05,
        );
    }
}

#[test]
fn slepians_match_scipy() {
    // scipy.signal.windows.dpss(8, 1.5, 1)[0][:4]
    assert_close(
        slepians(8, 1.5, 1).unwrap().row(0).iter().take(4),
        &[0.08980439, 0.23795989, 0.40649015, 0.51968839],
        1e-7,
    );
}

#[test]
fn crossings_are_interpolated() {
    let found = intervals_above(&[0.0, 1.0, 2.0, 3.0, 4.0], &[0.0, 4.0, 0.0, f64::NAN, 3.0], 1.0);
    assert_eq!(found, [[0.25, 1.75, 4.0], [4.0, 4.0, 3.0]]);
}

#[test]
fn a_change_of_power_goes_into_the_peak_and_not_the_floor() {
    let a = from_pole_pairs(&[(0.97, 10.0), (0.6, 21.0)], 64.0);
    let own = 2.0 * variance_gain(&a, &mut Vec::new()).unwrap();
    let beta = Band { low: 18.0, high: 30.0 };
    let floor = measure(frozen(&a, None), Scale::Model, beta).power;
    for factor in [0.5, 1.0, 1.8] {
        let mut evolution = frozen(&a, None);
        evolution.power[0] = factor * own;
        assert_close(
            &[measure(evolution.clone(), Scale::Power, WHOLE).power / own],
            &[factor],
            5e-3,
        );
        assert_close(&[measure(evolution, Scale::Power, beta).power / floor], &[1.0], 0.05);
    }
}

#[test]
fn a_model_on_a_grid_adds_up_to_its_power_however_sharp() {
    for (radius, step) in [(0.9, 0.25), (0.9999, 0.25), (0.9999, 0.3), (0.97, 2.0)] {
        let mut evolution = frozen(&from_pole_pairs(&[(radius, 10.0)], 64.0), None);
        evolution.variance[0] = 7.0 * (1.0 - radius);
        let spectrogram = Spectrogram::of_model(evolution, Scale::Power);
        let mut meter = spectrogram.grid_meter(&frequency_grid(0.0, 32.0, step).unwrap()).unwrap();
        assert_close(&[step * meter.measure(0).iter().sum::<f64>()], &[7.0], 0.07);
    }
}

#[test]
fn wavelets_follow_the_closed_form_for_a_tone_and_keep_the_level_of_noise() {
    let rows: Vec<usize> = (0..25_600).step_by(32).collect();
    let transform = |x: &[f64]| {
        let morlet = Morlet::new(Series::new(x, 128.0), 7.0).unwrap();
        Spectrogram::of_wavelets(&morlet, &rows).unwrap()
    };
    let tone = transform(&sine(10.0, 128.0, 25_600));
    let frequencies = [8.0, 10.0, 13.0];
    let expected = frequencies.map(|f: f64| {
        let sigma = 7.0 / (2.0 * PI * f);
        PI.sqrt() * sigma * (-(2.0 * PI * (f - 10.0) * sigma).powi(2)).exp()
    });
    assert_close(tone.density_meter(&frequencies).unwrap().measure(100), &expected, 1e-5);
    let band = Band { low: 5.0, high: 25.0 };
    assert_close(&[tone.band_meter(&[band]).unwrap().measure(100)[0].power], &[0.5], 0.01);

    let mut white = noise(1, 25_600);
    white[3200..3300].fill(f64::NAN);
    let power = transform(&white).band_courses(&[band]).unwrap().remove(0).power;
    assert!(power[101].is_nan() && power[99] > 0.0 && power[0] > 0.0);
    assert_close(&[crate::stats::mean(&power)], &[20.0 / 64.0], 0.015);
}

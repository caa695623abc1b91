use std::f64::consts::TAU;

use proptest::prelude::*;

use super::correction::*;
use super::coverage::Coverage;
use super::mixer::{Mixer, WideGaussian};
use super::plane::{Plane, gaussian, ln};
use super::samples::Samples;
use super::*;
use crate::polynomial::from_pole_pairs;
use crate::spectrum::{Band, BandCourse, BandPower, Spectrogram, frequency_grid};
use crate::stats::{mean, variance};
use crate::testing::{ar_process, assert_close, noise, quick, sine};

const FS: f64 = 64.0;
const ALPHA: Band = Band { low: 8.0, high: 13.0 };

fn spectrogram(x: &[f64], fs: f64, highest: f64, shrinkage: Shrinkage) -> Spectrogram {
    let mut fitted =
        Adaptive::fit_many(&[Series::new(x, fs)], highest, &Settings::default(), shrinkage);
    let rows: Vec<usize> = (0..x.len()).step_by((fs / 8.0) as usize).collect();
    Spectrogram::of_adaptive(&fitted.remove(0).unwrap(), &rows).unwrap()
}

/// A band's course at 64 Hz, eight rows a second.
fn course(x: &[f64], band: Band) -> BandCourse {
    spectrogram(x, FS, 30.0, Shrinkage::Automatic).band_courses(&[band]).unwrap().remove(0)
}

/// A falling background with a weak alpha rhythm.
fn background(seed: u64, seconds: usize) -> Vec<f64> {
    let slope = ar_process(&[0.9], seed, 64 * seconds);
    let alpha = ar_process(&from_pole_pairs(&[(0.93, 10.0)], FS), seed + 1000, 64 * seconds);
    slope.iter().zip(alpha).map(|(slope, alpha)| slope + 0.3 * alpha).collect()
}

fn plus(x: &[f64], wave: impl Fn(f64) -> f64) -> Vec<f64> {
    x.iter().enumerate().map(|(t, x)| x + wave(t as f64 / FS)).collect()
}

fn scaled(x: Vec<f64>, factor: f64) -> Vec<f64> {
    x.into_iter().map(|x| x * factor).collect()
}

proptest! {
    #![proptest_config(quick())]
    #[test]
    fn the_quick_logarithm_is_within_its_bound(exponent in -80.0..80.0f64) {
        assert_close(&[f64::from(ln(exponent.exp() as f32))], &[exponent], 2e-5);
    }

    #[test]
    fn a_tone_keeps_its_power_on_any_grid(frequency in 3.0..27.0f64, step in 0.05..1.5f64, depth in 0.5..3.5f64) {
        let x = plus(&scaled(noise(1, 1280), 10f64.powf(-depth)), |t| (TAU * frequency * t).sin());
        let found = spectrogram(&x, FS, 32.0, Shrinkage::Automatic);
        let mut meter = found.grid_meter(&frequency_grid(0.0, 32.0, step).unwrap()).unwrap();
        let sums: Vec<f64> = (16..144).map(|row| step * meter.measure(row).iter().sum::<f64>()).collect();
        assert_close(&[mean(&sums) / variance(&x)], &[1.0], 0.05);
        let band = Band { low: frequency - 2.0, high: frequency + 2.5 };
        let line = found.band_meter(&[band]).unwrap().measure(80)[0];
        assert_close(&[line.center_frequency, line.peak_frequency], &[frequency; 2], 0.08);
    }
}

#[test]
fn single_precision_smoothing_matches_a_direct_sum() {
    assert_smoothing_matches_a_direct_sum(24);
    assert_smoothing_matches_a_direct_sum(48);
}

fn assert_smoothing_matches_a_direct_sum(bins: usize) {
    let values = noise(2, 77 * bins);
    let mut plane = Plane::zeros(77, bins);
    for (k, value) in values.iter().enumerate() {
        plane.row_mut(k / bins)[k % bins] = value.exp() as f32;
    }
    let kernel = gaussian(1.0);
    let found = Mixer::convolution(&kernel, bins, 1).apply(&plane.blurred(1.0));
    for (row, bin) in (0..77usize).flat_map(|row| (0..bins).map(move |bin| (row, bin))) {
        let mut sum = 0.0;
        for (i, j) in (0..7).flat_map(|i| (0..7).map(move |j| (i, j))) {
            let column = (bin + j).abs_diff(3);
            let column = column.min(2 * bins - column).min(bins - 1);
            if (3..80).contains(&(row + i)) {
                sum +=
                    f64::from(kernel[i] * kernel[j]) * values[(row + i - 3) * bins + column].exp();
            }
        }
        assert_close(&[f64::from(found.row(row)[bin]) / sum], &[1.0], 1e-6);
    }
}

#[test]
fn single_precision_periodograms_match_those_in_double_precision() {
    let none = ndarray::Array1::zeros(0);
    for fs in [20.0, 50.0, 64.0, 88.0, 120.0, 200.0] {
        let x = plus(&noise(2, 6000), |t| 300.0 * (TAU * 3.3 * t).sin());
        let samples = Samples::new(Series::new(&x, fs), 200.0, 1, |_| none.view());
        let grid = Grid::at(fs);
        let bins = grid.fine_bins();
        for (window, hop, bins) in
            [(grid.long_window(), grid.slow_hop(), bins), (grid.short_window(), grid.hop, bins / 4)]
        {
            let mut expected = vec![0.0; bins];
            for frames in [0..x.len() / hop + 2, 9..30] {
                let found = window.observe(&samples, frames.clone(), hop).density;
                for (row, frame) in frames.enumerate() {
                    window.at(&samples, frame * hop, &mut window.scratch(), &mut expected);
                    let largest = expected.iter().fold(0.0f32, |a, &b| a.max(b)).sqrt();
                    let mut pairs = found.row(row).iter().zip(&expected);
                    assert!(pairs.all(|(a, b)| (a.sqrt() - b.sqrt()).abs() <= 1e-6 * largest));
                }
            }
        }
    }
}

#[test]
fn the_gates_hold_the_variances_of_white_noise() {
    let x = noise(3, 64 * 4000);
    let none = ndarray::Array1::zeros(0);
    let samples = Samples::new(Series::new(&x, FS), (2.0 / FS).sqrt(), 1, |_| none.view());
    let grid = Grid::at(FS);
    let long = grid.long_window().observe(&samples, 0..8000, grid.slow_hop()).density;
    let short = grid.short_window().observe(&samples, 0..8000, grid.hop).density;
    let logs = |plane: Plane| plane.mapped(ln);
    let inner = |plane: &Plane| -> Vec<f64> {
        let rows =
            (20..plane.rows() - 20).map(|row| &plane.row(row)[2 * plane.width..14 * plane.width]);
        rows.flatten().copied().map(f64::from).collect()
    };
    let lasting = logs(LASTING.over_frequency(128).apply(&LASTING.over_time(&long)));
    let brief = logs(BRIEF.over_frequency(32).apply(&BRIEF.over_time(&short)));
    let blurred = logs(long.blurred(HARMONIC_FRAMES));
    let harmonic =
        WideGaussian::new(HARMONIC_BINS, 128)
            .apply_with(&blurred, &blurred, |trend, log| log - trend);
    for (plane, gate) in
        [(&lasting, LASTING_GATE), (&harmonic, HARMONIC_GATE), (&brief, BRIEF_GATE)]
    {
        assert_close(&[variance(&inner(plane)) / f64::from(gate.noise)], &[1.0], 0.07);
    }
    assert_close(&[mean(&inner(&brief))], &[f64::from(BRIEF_MEAN)], 0.02);
}

#[test]
fn a_brief_dropout_of_a_tone_shows() {
    for size in [0.01, 0.1, 0.3] {
        let tone = |t: f64| f64::from((t - 20.0).abs() > 0.2) * (TAU * 10.0 * t).sin();
        let power = course(&plus(&scaled(noise(4, 2560), size), tone), ALPHA).power;
        assert!(power[160] < 0.3 * mean(&power[40..120]), "{size}: {}", power[160]);
    }
}

#[test]
fn a_burst_stays_short_keeps_its_energy_and_leaves_theta_alone() {
    let quiet = background(5, 120);
    let offset = |t: f64| t % 8.0 - 4.0;
    let bursts =
        plus(&quiet, |t| 3.0 * (-0.5 * (offset(t) / 0.2).powi(2)).exp() * (TAU * 18.0 * t).sin());
    let profile = |x: &[f64], band: Band| -> Vec<f64> {
        let power = course(x, band).power;
        (0..64).map(|lag| mean_of(power.iter().skip(lag).step_by(64).copied())).collect()
    };
    let beta = Band { low: 15.0, high: 21.0 };
    let added: Vec<f64> =
        profile(&bursts, beta).iter().zip(profile(&quiet, beta)).map(|(a, b)| a - b).collect();
    assert!(added.iter().filter(|&&power| power > added[32] / 2.0).count() <= 5);
    let energy = 4.5 * 0.2 * std::f64::consts::PI.sqrt();
    assert_close(&[added.iter().sum::<f64>() / 8.0 / energy], &[1.0], 0.25);
    let theta = Band { low: 4.0, high: 8.0 };
    assert_close(&[profile(&bursts, theta)[32] / profile(&quiet, theta)[32]], &[1.0], 0.3);
}

#[test]
fn the_harmonics_of_a_falling_rhythm_are_peaks() {
    let fundamental = |t: f64| 3.3 - 0.04 * (t - 20.0);
    let wave = |t: f64| -> f64 {
        let phase = TAU * (3.3 * t - 0.02 * (t - 20.0).powi(2));
        let sum: f64 = [1.0f64, 2.0, 3.0].iter().map(|k| (k * phase).cos() / k.sqrt()).sum();
        4.0 * f64::from((20.0..34.0).contains(&t)) * sum
    };
    let found = spectrogram(&plus(&background(6, 60), wave), FS, 30.0, Shrinkage::Automatic);
    for second in 22..33 {
        let at = [1.0, 1.5, 2.0, 2.5, 3.0, 3.5].map(|k| k * fundamental(second as f64));
        let mut meter = found.density_meter(&at).unwrap();
        assert!(meter.measure(8 * second).chunks(2).all(|pair| pair[0] > 5.0 * pair[1]));
    }
}

#[test]
fn stationary_noise_gives_a_quiet_and_true_spectrum_across_blocks() {
    let found = spectrogram(&ar_process(&[0.8], 7, 64 * 1100), FS, 30.0, Shrinkage::Automatic);
    let frequencies = frequency_grid(1.0, 30.0, 1.0).unwrap();
    let mut meter = found.density_meter(&frequencies).unwrap();
    let truth = |f: &f64| 2.0 / FS / (1.64 - 1.6 * (TAU * f / FS).cos());
    let mut ratios = Vec::new();
    for row in 0..8800 {
        ratios
            .extend(meter.measure(row).iter().zip(&frequencies).map(|(found, f)| found / truth(f)));
    }
    assert_close(&[mean(&ratios)], &[1.0], 0.03);
    let decibels: Vec<f64> = ratios.iter().map(|ratio| 10.0 * ratio.log10()).collect();
    // A periodogram's is 5.6 dB.
    assert!(variance(&decibels).sqrt() < 1.0);
    // The first block ends at 512 s, and there is no step.
    let adaptive = Adaptive::fit_many(
        &[Series::new(&background(8, 600), FS)],
        30.0,
        &Settings::default(),
        Shrinkage::Automatic,
    )
    .remove(0)
    .unwrap();
    let seam = Spectrogram::of_adaptive(&adaptive, &[32_766, 32_767, 32_768]).unwrap();
    let mut meter = seam.density_meter(&frequencies).unwrap();
    let [first, second, third] = [0, 1, 2].map(|row| meter.measure(row).to_vec());
    let bends: Vec<f64> = (0..30).map(|k| (first[k] + third[k]) / (2.0 * second[k])).collect();
    assert_close(&bends, &[1.0; 30], 2e-3);
}

#[test]
fn a_mean_of_unshrunk_spectra_shows_a_weak_brief_change_in_full() {
    let mut x = background(9, 1200);
    for (t, value) in x.iter_mut().enumerate() {
        *value *= if t % 256 < 64 { 0.8 } else { 1.0 };
    }
    let found = spectrogram(&x, FS, 30.0, Shrinkage::None);
    let power = found.band_courses(&[Band { low: 13.0, high: 30.0 }]).unwrap().remove(0).power;
    let at = |lag: usize| mean_of(power.iter().skip(lag).step_by(32).copied());
    assert_close(&[at(4) / at(20), at(30) / at(20)], &[0.64, 1.0], 0.08);
}

#[test]
fn gaps_are_empty_holes_are_bridged_and_neither_disturbs_its_neighbours() {
    let whole = background(10, 120);
    let mut damaged = whole.clone();
    damaged[3200..3840].fill(f64::NAN);
    damaged[5000..].iter_mut().step_by(37).for_each(|value| *value = f64::NAN);
    for band in [ALPHA, Band { low: 20.0, high: 30.0 }] {
        let expected = course(&whole, band).power;
        let found = course(&damaged, band).power;
        assert!((0..960).all(|row| found[row].is_nan() == (400..480).contains(&row)));
        for (rows, tolerance) in [(392..400, 0.35), (480..488, 0.35), (640..960, 0.06)] {
            assert_close(&[mean(&found[rows.clone()]) / mean(&expected[rows])], &[1.0], tolerance);
        }
    }
}

#[test]
fn a_band_does_not_depend_on_the_highest_frequency_and_every_tier_has_the_right_level() {
    for fs in [200.0, 256.0] {
        let x = noise(11, 60 * fs as usize);
        let narrow = spectrogram(&x, fs, 30.0, Shrinkage::Automatic);
        let wide = spectrogram(&x, fs, 90.0, Shrinkage::Automatic);
        assert_eq!(narrow.band_courses(&[ALPHA]), wide.band_courses(&[ALPHA]));
        assert!(narrow.band_meter(&[Band { low: 30.0, high: 45.0 }]).is_err());
        for (low, high) in [(2.0, 30.0), (20.0, 45.0), (45.0, 90.0)] {
            let power = wide.band_courses(&[Band { low, high }]).unwrap().remove(0).power;
            assert_close(&[mean(&power) * fs / 2.0 / (high - low)], &[1.0], 0.07);
        }
    }
}

#[test]
fn low_and_odd_rates_and_short_signals_keep_their_power() {
    for (fs, len) in [(1.0, 600), (16.0, 900), (50.0, 1500), (62.5, 250), (64.0, 40)] {
        let x: Vec<f64> =
            sine(0.2 * fs, fs, len).iter().zip(noise(12, len)).map(|(a, e)| a + 0.1 * e).collect();
        let mut fitted = Adaptive::fit_many(
            &[Series::new(&x, fs)],
            30.0,
            &Settings::default(),
            Shrinkage::Automatic,
        );
        let found =
            Spectrogram::of_adaptive(&fitted.remove(0).unwrap(), &[0, len / 2, len - 1]).unwrap();
        let power =
            found.band_courses(&[Band { low: 0.0, high: fs / 2.0 }]).unwrap().remove(0).power;
        assert_close(&power, &[0.51; 3], 0.2);
    }
}

/// Cells a quarter of a hertz wide.
fn even_cells() -> Cells {
    let centres: Vec<f64> = (0..128).map(|bin| f64::from(bin) / 4.0).collect();
    Cells { ends: centres.iter().map(|centre| centre + 0.125).collect(), centres }
}

/// A band's measures in each lane, of a density that is a function of the lane and the cell.
fn measures(band: Band, density: impl Fn(usize, usize) -> f64) -> [BandPower; LANES] {
    let cells = even_cells();
    let lines: Vec<Line> =
        (0..128).map(|cell| Line::of(|lane| density(lane, cell) as f32)).collect();
    cells.measure(pulp::Scalar::new(), &cells.span(band), (&lines, [1.0; LANES]), &mut Vec::new())
}

#[test]
fn the_peak_is_a_bump_on_a_slope_and_the_edge_only_without_one() {
    let found = measures(ALPHA, |lane, cell| {
        let f = cell as f64 / 4.0;
        100.0 / (1.0 + f * f) + [10.0, 0.6, 0.2, 0.0][lane % 4] / (1.0 + (f - 11.6).powi(2))
    });
    assert_close(&found.map(|band| band.peak_frequency)[..4], &[11.6, 11.5, 11.6, 8.0], 0.2);
}

proptest! {
    #![proptest_config(quick())]
    #[test]
    fn in_single_precision_a_band_has_the_power_and_the_centre_of_its_cells(low in 0.0..20.0f64, width in 0.1..11.0f64, seed in 0..1000u64) {
        let densities: Vec<f64> = noise(seed, 128 * LANES).iter().map(|e| (2.0 * e).exp()).collect();
        let found = measures(Band { low, high: low + width }, |lane, cell| densities[128 * lane + cell]);
        for (found, densities) in found.iter().zip(densities.chunks(128)) {
            let up_to = |high: f64| -> f64 {
                let overlap = |centre: f64| ((centre + 0.125).min(high) - (centre - 0.125).max(low)).max(0.0);
                even_cells().centres.iter().zip(densities).map(|(&centre, density)| density * overlap(centre)).sum()
            };
            let power = up_to(low + width);
            assert_close(&[found.power / power, up_to(found.center_frequency) / power], &[1.0, 0.5], 1e-6);
        }
    }
}

#[test]
fn a_coverage_is_smoothed_as_a_plane_is() {
    let shares: Vec<f32> = (0..101).map(|k| if k % 40 < 3 { 0.25 } else { 1.0 }).collect();
    let mut plane = Plane::zeros(shares.len(), 1);
    plane.update_rows(&shares, |_, share| share);
    let coverage = Coverage(shares);
    let partial: Vec<usize> = coverage.partial().map(|(frame, _)| frame).collect();
    assert_eq!(partial, [0, 1, 2, 40, 41, 42, 80, 81, 82]);
    let expected: Vec<f64> =
        plane.pooled(4).blurred(1.5).lines.iter().map(|line| line.0[0].into()).collect();
    let found: Vec<f64> = coverage.pooled(4).blurred(1.5).0.into_iter().map(f64::from).collect();
    assert_close(&found, &expected, 1e-6);
}

#[test]
fn a_row_is_the_same_whatever_shares_its_batch() {
    let mut x = background(5, 40);
    x[700..900].fill(f64::NAN);
    for shrinkage in [Shrinkage::Automatic, Shrinkage::None] {
        let fitted =
            Adaptive::fit_many(&[Series::new(&x, FS)], 30.0, &Settings::default(), shrinkage)
                .remove(0)
                .unwrap();
        let powers = |rows: &[usize]| {
            let courses = Spectrogram::of_adaptive(&fitted, rows).unwrap().band_courses(&[ALPHA]);
            courses.unwrap()[0].power.iter().map(|power| power.to_bits()).collect::<Vec<_>>()
        };
        let rows: Vec<usize> = (0..x.len()).step_by(61).collect();
        assert_eq!(powers(&rows), rows.chunks(1).flat_map(powers).collect::<Vec<_>>());
    }
}

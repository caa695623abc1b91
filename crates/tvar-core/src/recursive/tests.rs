use ndarray::{Array1, Array2, Axis};
use proptest::prelude::*;

use super::state_space::{Dynamics, FILTER, LookAhead, Observer, Pass, Precision, Track};
use super::*;
use crate::linalg;
use crate::polynomial::from_pole_pairs;
use crate::testing::{all_rows, ar_process, assert_close, noise, quick, sine};

const METHODS: [Method; 7] = [
    Method::Smoother,
    Method::Filter,
    Method::FixedLag,
    Method::Rls,
    Method::SlidingRls,
    Method::Lms,
    Method::Nlms,
];

fn regressors(x: &[f64], order: usize) -> Regressors<'_> {
    Regressors::new(Series::new(x, 1.0), Structure::ar(order).terms(order, false).unwrap()).unwrap()
}

fn dynamics(p: usize, noise: f64, smooth_trend: Option<f64>) -> Dynamics {
    let noise = (Array2::eye(p) + 0.3) * noise;
    Dynamics {
        noise,
        prior_mean: vec![0.1; p],
        prior_covariance: Array2::eye(p) * 0.5,
        smooth_trend,
    }
}

fn run_with(x: &[f64], structure: &Structure, settings: &Settings) -> Estimate {
    estimate(Series::new(x, 64.0), structure, settings, &all_rows(x.len())).unwrap()
}

fn with_method(method: Method) -> Settings {
    Settings { method, ..Settings::default() }
}

/// Each track's result, with its innovations and noise shares in turn where it has weight.
fn observed(
    tracks: &[Track],
    run: impl FnOnce(&mut Observer) -> Vec<Pass>,
) -> Vec<(Pass, Vec<f64>)> {
    let mut values = vec![Vec::new(); tracks.len()];
    let passes = run(&mut |index, found| {
        for (k, _) in
            found.span.clone().enumerate().filter(|&(_, t)| tracks[index].weights[t] > 0.0)
        {
            values[index].extend([found.errors[k], found.noise_shares[k]]);
        }
    });
    passes.into_iter().zip(values).collect()
}

fn by_scalar_kernel(track: &Track, look_ahead: LookAhead) -> (Pass, Vec<f64>) {
    let run = |observer: &mut Observer| {
        vec![scalar::run(track, look_ahead, false, &mut |found| observer(0, found))]
    };
    observed(std::slice::from_ref(track), run).remove(0)
}

fn by_fastest_kernel(tracks: &[Track], look_ahead: LookAhead) -> Vec<(Pass, Vec<f64>)> {
    observed(tracks, |observer| kernels::run(tracks, look_ahead, false, observer))
}

/// The posterior of all states given the first `seen` samples, by dense Gaussian conditioning.
fn dense_posterior(track: &Track, seen: usize) -> (Array1<f64>, Array1<f64>) {
    let p = track.regressors.width();
    let len = track.span.len();
    let model = track.dynamics;
    let prior = Array2::from_shape_fn((len * p, len * p), |(a, b)| {
        let s = a / p;
        let t = b / p;
        let pair = [a % p, b % p];
        let (from_start, from_steps) = match model.smooth_trend {
            None => (1.0, s.min(t) as f64),
            Some(slope) => (
                1.0 + slope * (s * t) as f64,
                (1..s.min(t)).map(|k| ((s - k) * (t - k)) as f64).sum(),
            ),
        };
        from_start * model.prior_covariance[pair] + from_steps * model.noise[pair]
    });
    let h = Array2::from_shape_fn((seen, len * p), |(t, a)| {
        if a / p == t { track.regressors.value(&track.regressors.terms[a % p], t) } else { 0.0 }
    });
    let noise =
        Array2::from_diag(&track.weights[..seen].iter().map(|w| 1.0 / w).collect::<Array1<f64>>());
    let spread = h.dot(&prior);
    let (gain, _) =
        linalg::least_squares((spread.dot(&h.t()) + noise).view(), spread.view()).unwrap();
    let mean = Array1::from_elem(len * p, 0.1);
    let innovations = Array1::from(track.regressors.output[..seen].to_vec()) - h.dot(&mean);
    (
        mean + innovations.dot(&gain),
        (&prior.diag() - (&spread * &gain).sum_axis(Axis(0))).mapv(f64::sqrt),
    )
}

#[test]
fn every_look_ahead_matches_dense_conditioning() {
    let x = ar_process(&[0.8, -0.3], 1, 30);
    let weights: Vec<f64> = noise(2, 30).iter().map(|e| e.exp()).collect();
    let regressors = regressors(&x, 2);
    let rows = all_rows(30);
    for smooth_trend in [None, Some(0.01)] {
        let dynamics = dynamics(2, 1e-3, smooth_trend);
        let track = Track { rows: &rows, ..Track::new(&regressors, &weights, &dynamics) };
        for (look_ahead, lag) in [(FILTER, 0), (LookAhead::Samples(4), 4), (LookAhead::All, 30)] {
            let pass = scalar::run(&track, look_ahead, true, &mut |_| ());
            for t in [0, 7, 27, 29] {
                let (mean, sd) = dense_posterior(&track, (t + 1 + lag).min(30));
                assert_close(&pass.states[2 * t..][..2], mean.iter().skip(2 * t).take(2), 1e-8);
                assert_close(&pass.deviations[2 * t..][..2], sd.iter().skip(2 * t).take(2), 1e-8);
            }
        }
    }
}

proptest! {
    #![proptest_config(quick())]
    #[test]
    fn the_vector_kernel_matches_the_scalar_one(order in 1..20usize, count in 1..11usize, stride in 1..9usize, seed in 0..1000u64, smooth: bool) {
        let mut x = ar_process(&[1.1, -0.5], seed, 1300);
        x[700..704].fill(f64::NAN);
        let regressors = regressors(&x, order);
        let weights = regressors.presence();
        let models: Vec<Dynamics> = (0..count).map(|k| dynamics(order, 1e-5 * (k + 1) as f64, None)).collect();
        let spans: Vec<_> = (0..count).map(|k| 13 * k..1300 - 70 * k).collect();
        let rows: Vec<Vec<usize>> = spans.iter().map(|span| span.clone().step_by(stride).collect()).collect();
        let tracks: Vec<Track> = (0..count).map(|k| Track { span: spans[k].clone(), rows: &rows[k], ..Track::new(&regressors, &weights, &models[k]) }).collect();
        let look_ahead = if smooth { LookAhead::All } else { FILTER };
        for (track, (fast, innovations)) in tracks.iter().zip(by_fastest_kernel(&tracks, look_ahead)) {
            let (plain, expected) = by_scalar_kernel(track, look_ahead);
            assert_close(&fast.states, &plain.states, 1e-10);
            assert_close(&innovations, &expected, 1e-10);
            prop_assert_eq!(&fast.states, &by_fastest_kernel(std::slice::from_ref(track), look_ahead)[0].0.states);
        }
    }
}

#[test]
fn a_track_longer_than_the_ring_is_smoothed_exactly_or_tells_that_its_horizon_is_short() {
    let mut x = ar_process(&[1.1, -0.5], 5, 20_000);
    let rows: Vec<usize> = (300..x.len()).step_by(37).collect();
    let dynamics = dynamics(3, 1e-3, None);
    for (gap, is_short) in [(0..0, false), (3000..9000, true)] {
        x[gap].fill(f64::NAN);
        let regressors = regressors(&x, 3);
        let weights = regressors.presence();
        let whole = Track { rows: &rows, ..Track::new(&regressors, &weights, &dynamics) };
        let windowed = Track { horizon: Some(2000), ..whole.clone() };
        let shorter = Track { span: 0..13_000, rows: &rows[..300], ..windowed.clone() };
        let expected = by_scalar_kernel(&whole, LookAhead::All).0.states;
        let found = by_fastest_kernel(&[whole, windowed, shorter.clone()], LookAhead::All);
        assert_close(&found[0].0.states, &expected, 1e-10);
        assert_eq!(found[1].0.disagreement > 1e-10, is_short);
        if !is_short {
            assert_close(&found[1].0.states, &expected, 1e-10);
        }
        assert_eq!(found[2].0.states, by_fastest_kernel(&[shorter], LookAhead::All)[0].0.states);
    }
}

#[test]
fn the_single_track_kernel_matches_the_scalar_one() {
    let mut x = ar_process(&[1.1, -0.5], 3, 700);
    x[300..304].fill(f64::NAN);
    for order in 1..=single::LARGEST {
        let regressors = regressors(&x, order);
        let dynamics = dynamics(order, 1e-4, None);
        let rows = all_rows(700);
        let weights = regressors.presence_from_start();
        let track = Track { rows: &rows, ..Track::new(&regressors, &weights, &dynamics) };
        let (fast, innovations) =
            by_fastest_kernel(std::slice::from_ref(&track), LookAhead::All).remove(0);
        let (plain, expected) = by_scalar_kernel(&track, LookAhead::All);
        assert_close(&fast.states, &plain.states, 1e-10);
        assert_close(&innovations, &expected, 1e-10);
    }
}

/// Compares an estimate of AR(3) in pieces with one run of the scalar kernel over the whole signal.
fn assert_equals_whole_run(x: &[f64], settings: &Settings, stride: usize, tolerance: f64) {
    let rows: Vec<usize> = (0..x.len()).step_by(stride).collect();
    let found = track(regressors(x, 3), 64.0, settings, &rows).unwrap();
    let Ok(Checked::Kalman(kalman)) = settings.check() else { panic!("not a Kalman method") };
    let plan = Plan::new(regressors(x, 3), 64.0, &kalman, &rows).unwrap();
    let (whole, innovations) = by_scalar_kernel(&plan.track(), plan.look_ahead(&kalman));
    assert_close(&found.evolution.coefficients, &whole.states, tolerance);
    if let Some(deviations) = &found.evolution.deviations {
        let whole = scalar::run(&plan.track(), plan.look_ahead(&kalman), true, &mut |_| ());
        assert_close(deviations, &whole.deviations, tolerance);
    }
    let present = found.innovations.iter().filter(|error| !error.is_nan());
    assert_close(present, innovations.iter().step_by(2), 20.0 * tolerance);
}

#[test]
fn pieces_of_a_long_signal_join_without_seams() {
    let x = ar_process(&[1.2, -0.7, 0.1], 4, 70_000);
    assert_equals_whole_run(&x, &Settings { memory: Some(1.0), ..Settings::default() }, 7, 2e-4);
}

#[test]
fn a_cut_where_the_data_say_little_leaves_no_step() {
    // The rhythm changes while the signal is missing, and a cut falls there.
    let mut x = [ar_process(&[1.2, -0.7], 4, 32_000), ar_process(&[0.2, -0.7], 5, 32_000)].concat();
    x[30_000..34_000].fill(f64::NAN);
    for (method, uncertainty) in
        [(Method::Smoother, false), (Method::Smoother, true), (Method::Filter, false)]
    {
        let settings = Settings { memory: Some(1.0), uncertainty, ..with_method(method) };
        [7, 10].iter().for_each(|&stride| assert_equals_whole_run(&x, &settings, stride, 5e-3));
    }
}

#[test]
fn rough_pieces_differ_by_under_a_tenth_of_the_estimate_s_own_error() {
    let truth = from_pole_pairs(&[(0.95, 10.0), (0.8, 22.0), (0.9, 2.0)], 64.0);
    let x = ar_process(&truth, 4, 70_000);
    let rows: Vec<usize> = (0..x.len()).step_by(8).collect();
    let problems = [(Series::new(&x, 64.0), &rows[..])];
    for memory in [1.0, 6.0] {
        let settings = Settings { memory: Some(memory), ..Settings::default() };
        let [full, rough] = [estimate_many, estimate_roughly].map(|estimate| {
            estimate(&problems, &Structure::ar(6), &settings)
                .remove(0)
                .unwrap()
                .evolution
                .coefficients
        });
        let error = (&full - &Array1::from(truth.clone())).pow2().mean().unwrap().sqrt();
        let worst = (&rough - &full).fold(0.0f64, |worst, difference| worst.max(difference.abs()));
        assert!(worst > 0.0 && worst < 0.1 * error, "{worst} of {error}");
    }
}

/// The states that the default settings give a long signal in single precision, and in double.
fn in_both_precisions(
    x: &[f64],
    order: usize,
    memory: f64,
    look_ahead: LookAhead,
) -> [Vec<f64>; 2] {
    let rows: Vec<usize> = (0..x.len()).step_by(50).collect();
    let Ok(Checked::Kalman(kalman)) =
        Settings { memory: Some(memory), ..Settings::default() }.check()
    else {
        panic!("not a Kalman method")
    };
    let plan = Plan::new(regressors(x, order), 64.0, &kalman, &rows).unwrap();
    assert_eq!(plan.track().precision, Precision::Single);
    [Precision::Single, Precision::Double].map(|precision| {
        by_fastest_kernel(&[Track { precision, ..plan.track() }], look_ahead).remove(0).0.states
    })
}

#[test]
fn single_precision_moves_no_coefficient_by_more_than_a_ten_thousandth() {
    let rhythms = from_pole_pairs(&[(0.97, 10.0), (0.8, 22.0)], 64.0);
    let parts = ar_process(&rhythms, 4, 40_000).into_iter().zip(ar_process(&[0.95], 5, 40_000));
    let mut x: Vec<f64> = parts.map(|(rhythm, slope)| 1e-6 * (rhythm + 2.0 * slope)).collect();
    x[9000..9100].iter_mut().for_each(|x| *x *= 50.0);
    x[20_000..21_000].fill(f64::NAN);
    for (order, memory) in [(2, 0.3), (8, 1.0), (8, 60.0), (13, 5.0), (24, 20.0)] {
        for look_ahead in [FILTER, LookAhead::All] {
            let [single, double] = in_both_precisions(&x, order, memory, look_ahead);
            assert_ne!(single, double);
            assert_close(&single, &double, 1e-4);
        }
    }
}

#[test]
fn where_rounding_would_matter_the_run_is_repeated_in_double_precision() {
    let hiss = noise(1, 40_000);
    let tone = sine(10.0, 64.0, hiss.len());
    let pure: Vec<f64> = tone.iter().zip(&hiss).map(|(tone, hiss)| tone + 1e-4 * hiss).collect();
    // Here the start and the averages over the whole signal give no warning.
    let late = [&hiss[..36_000], &pure[36_000..]].concat();
    for x in [pure, late] {
        for look_ahead in [FILTER, LookAhead::All] {
            let [single, double] = in_both_precisions(&x, 6, 1.0, look_ahead);
            assert_eq!(single, double);
        }
    }
}

#[test]
fn a_long_signal_has_the_same_model_in_any_unit() {
    let x = ar_process(&[1.2, -0.7, 0.1], 4, 40_000);
    let rows: Vec<usize> = (0..x.len()).step_by(100).collect();
    let settings = Settings { memory: Some(2.0), ..Settings::default() };
    let [plain, scaled @ ..] = [1.0, 1e-30, 1e-10, 1e9, 1e30].map(|factor| {
        let x: Vec<f64> = x.iter().map(|x| x * factor).collect();
        track(regressors(&x, 3), 64.0, &settings, &rows).unwrap().evolution.coefficients
    });
    scaled.iter().for_each(|scaled| assert_close(scaled, &plain, 1e-4));
}

#[test]
fn the_textbook_filter_in_pieces_is_exact_even_with_a_gap_across_a_cut() {
    let mut x = ar_process(&[1.2, -0.7, 0.1], 4, 64_000);
    for gap in [0..0, 13_000..19_000] {
        x[gap].fill(f64::NAN);
        for (method, stride) in [(Method::Smoother, 1), (Method::Smoother, 7), (Method::Filter, 10)]
        {
            let textbook = Settings {
                state_noise: Some(3e-4),
                observation_noise: Some(1.0),
                ..with_method(method)
            };
            assert_equals_whole_run(&x, &textbook, stride, 1e-9);
        }
    }
}

#[test]
fn the_level_follows_a_short_memory() {
    let mut x = noise(3, 4096);
    x[2032..2064].iter_mut().for_each(|value| *value *= 0.01);
    for method in [Method::Smoother, Method::Rls] {
        let depth = |memory| {
            let settings = Settings { memory, ..with_method(method) };
            let found = run_with(&x, &Structure::ar(2), &settings).evolution;
            found.power[2048].max(found.variance[2048])
        };
        assert!(depth(Some(0.25)) < 0.05 && depth(None) > 0.4);
    }
}

#[test]
fn rls_and_sliding_rls_solve_their_least_squares_problems() {
    let x = ar_process(&[0.9, -0.4], 5, 600);
    let solve = |weight: &dyn Fn(usize) -> f64| {
        let columns =
            regressors(&x, 2).weighted_columns(0..600, &(0..600).map(weight).collect::<Vec<_>>());
        let (design, target) = columns.t().split_at(Axis(1), 2);
        linalg::least_squares(design, target).unwrap().0
    };
    let rls = Settings { forgetting_factor: Some(0.95), ..with_method(Method::Rls) };
    let found = run_with(&x, &Structure::ar(2), &rls).evolution.coefficients;
    assert_close(found.row(599), &solve(&|t| 0.95f64.powi(599 - t as i32)), 1e-9);
    let sliding = Settings { window: Some(100.0 / 64.0), ..with_method(Method::SlidingRls) };
    let found = run_with(&x, &Structure::ar(2), &sliding).evolution.coefficients;
    assert_close(found.row(599), &solve(&|t| f64::from(t >= 500)), 1e-4);
}

#[test]
fn rls_stays_bounded_through_flat_stretches() {
    for level in [0.0, 3.0] {
        let mut x = ar_process(&[0.9, -0.4], 6, 24_000);
        x[2000..22_000].fill(level);
        let settings = Settings { forgetting_factor: Some(0.95), ..with_method(Method::Rls) };
        let found = run_with(&x, &Structure::ar(4), &settings).evolution.coefficients;
        assert!(found.iter().all(|a| a.abs() < 5.0));
        let recovered = found.slice(ndarray::s![22_200.., ..]).mean_axis(Axis(0)).unwrap();
        assert_close(&recovered, &[0.9, -0.4, 0.0, 0.0], 0.1);
    }
}

#[test]
fn every_method_finds_arma_and_arx_coefficients() {
    let e = noise(7, 12_000);
    let u = noise(8, 12_000);
    let mut arma = e.clone();
    let mut arx = e.clone();
    for t in 1..e.len() {
        arma[t] += 0.7 * arma[t - 1] + 0.5 * e[t - 1];
        arx[t] += 0.7 * arx[t - 1] - 0.8 * u[t - 1];
    }
    let rows: Vec<usize> = (6000..12_000).step_by(10).collect();
    for method in METHODS {
        let mean = |series, structure: &Structure| {
            let found = estimate(series, structure, &with_method(method), &rows).unwrap();
            found.evolution.coefficients.mean_axis(Axis(0)).unwrap()
        };
        assert_close(
            &mean(Series::new(&arma, 64.0), &Structure { ma_order: 1, ..Structure::ar(1) }),
            &[0.7, 0.5],
            0.06,
        );
        assert_close(
            &mean(Series::new(&arx, 64.0).with_input(Some(&u)), &Structure::default()),
            &[0.7, -0.8],
            0.06,
        );
    }
}

#[test]
fn units_do_not_matter() {
    let x = ar_process(&[1.3, -0.8], 9, 3000);
    for method in METHODS {
        let plain = run_with(&x, &Structure::default(), &with_method(method)).evolution;
        for factor in [1e-6, 1e6] {
            let scaled: Vec<f64> = x.iter().map(|x| x * factor).collect();
            let scaled = run_with(&scaled, &Structure::default(), &with_method(method)).evolution;
            assert_close(&scaled.coefficients, &plain.coefficients, 1e-7);
            let variance: Vec<f64> =
                scaled.variance.iter().map(|v| v / (factor * factor)).collect();
            assert_close(&variance, &plain.variance, 1e-6);
        }
    }
}

#[test]
fn gaps_are_bridged_and_outliers_discounted() {
    let mut x = ar_process(&[1.3, -0.8], 10, 6000);
    x[1000..1100].fill(f64::NAN);
    (2000..6000).step_by(500).for_each(|t| x[t] += 60.0);
    let worst = |robust| {
        let found = run_with(
            &x,
            &Structure::ar(2),
            &Settings { robust, memory: Some(2.0), ..Settings::default() },
        );
        assert!(found.innovations[1050].is_nan());
        found.evolution.coefficients.column(0).fold(0.0f64, |worst, a| worst.max((a - 1.3).abs()))
    };
    assert!(
        worst(None) < 0.25 && worst(Some(false)) > 2.0 * worst(None),
        "{} {}",
        worst(None),
        worst(Some(false))
    );
}

#[test]
fn a_noise_free_tone_is_modelled_at_any_order() {
    let x = sine(10.0, 64.0, 2000);
    for structure in [Structure::default(), Structure::ar(8)] {
        let found = run_with(&x, &structure, &Settings::default());
        assert_close(&found.innovations[100..], &[0.0; 1900], 1e-4);
    }
}

#[test]
fn hopeless_input_is_refused() {
    let attempt = |x: &[f64], order| {
        estimate(Series::new(x, 64.0), &Structure::ar(order), &Settings::default(), &[])
            .unwrap_err()
    };
    assert_eq!(attempt(&[2.0; 100], 2), crate::Error::Constant);
    assert!(matches!(attempt(&noise(1, 20), 12), crate::Error::TooFewSamples { .. }));
    assert!(matches!(attempt(&noise(1, 20), 500), crate::Error::TooLarge { .. }));
}

/// The online estimate at every sample, each after its full look-ahead.
fn online(x: &[f64], order: usize, settings: &Settings) -> crate::Evolution {
    let mut online =
        Online::new(Series::new(&x[..320], 64.0), &Structure::ar(order), settings).unwrap();
    let mut found = crate::Evolution::new(64.0, online.terms().to_vec(), vec![0.0; x.len()]);
    found.deviations = settings.uncertainty.then(|| found.coefficients.clone());
    let lag = online.lag();
    for (t, &sample) in x.iter().enumerate() {
        online.push(sample, None).unwrap();
        t.checked_sub(lag).inspect(|&row| online.read(lag, &mut found, row));
    }
    (0..lag).for_each(|ago| online.read(ago, &mut found, x.len() - 1 - ago));
    found
}

#[test]
fn the_online_textbook_filter_and_fixed_lag_smoother_equal_the_batch_ones() {
    let mut x = ar_process(&[1.1, -0.5], 3, 700);
    x[400..404].fill(f64::NAN);
    for (method, smooth_trend) in
        [(Method::Filter, false), (Method::FixedLag, false), (Method::FixedLag, true)]
    {
        let settings = Settings {
            state_noise: Some(1e-5),
            observation_noise: Some(2.0),
            lag: Some(0.25),
            uncertainty: true,
            smooth_trend,
            ..with_method(method)
        };
        let batch = run_with(&x, &Structure::ar(9), &settings).evolution;
        let found = online(&x, 9, &settings);
        assert_close(&found.coefficients, &batch.coefficients, 1e-12);
        assert_close(found.deviations.iter().flatten(), batch.deviations.iter().flatten(), 1e-12);
    }
}

#[test]
fn every_online_method_finds_the_model_in_any_unit_after_the_signal_grows() {
    let mut x = ar_process(&[1.3, -0.8], 9, 6000);
    x.iter_mut().enumerate().for_each(|(t, x)| *x *= if t < 1000 { 1e-6 } else { 3e-6 });
    x[1500] = f64::NAN;
    for method in &METHODS[1..] {
        let settings = Settings {
            memory: Some(if *method == Method::Lms { 20.0 } else { 3.0 }),
            ..with_method(*method)
        };
        let found = online(&x, 2, &settings);
        let late = found.select(&(2000..6000).collect::<Vec<_>>());
        assert_close(&late.coefficients.mean_axis(Axis(0)).unwrap(), &[1.3, -0.8], 0.03);
        assert_close(&[crate::stats::mean(&late.variance) / 9e-12], &[1.0], 0.1);
        assert!(found.power[1500].is_nan());
    }
}

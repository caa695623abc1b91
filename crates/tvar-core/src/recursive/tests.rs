use ndarray::{Array1, Array2, Axis};
use proptest::prelude::*;

use super::state_space::{Dynamics, FILTER, LookAhead, Track};
use super::*;
use crate::linalg;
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
        let track = Track {
            regressors: &regressors,
            weights: &weights,
            dynamics: &dynamics,
            span: 0..30,
            rows: &rows,
        };
        for (look_ahead, lag) in [(FILTER, 0), (LookAhead::Samples(4), 4), (LookAhead::All, 30)] {
            let pass = scalar::run(&track, look_ahead, true);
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
        let tracks: Vec<Track> = (0..count).map(|k| Track { regressors: &regressors, weights: &weights, dynamics: &models[k], span: spans[k].clone(), rows: &rows[k] }).collect();
        for (track, fast) in tracks.iter().zip(lanes::run(&tracks, smooth)) {
            let plain = scalar::run(track, if smooth { LookAhead::All } else { FILTER }, false);
            assert_close(&fast.states, &plain.states, 1e-10);
            assert_close(&fast.noise_shares, &plain.noise_shares, 1e-10);
            prop_assert_eq!(&fast.states, &lanes::run(std::slice::from_ref(track), smooth)[0].states);
        }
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
        let track = Track {
            regressors: &regressors,
            weights: &regressors.presence_from_start(),
            dynamics: &dynamics,
            span: 0..700,
            rows: &rows,
        };
        let fast = single::run(&track);
        let plain = scalar::run(&track, LookAhead::All, false);
        assert_close(&fast.states, &plain.states, 1e-10);
        assert_close(&fast.innovations, &plain.innovations, 1e-10);
    }
}

#[test]
fn pieces_of_a_long_signal_join_without_seams() {
    let x = ar_process(&[1.2, -0.7, 0.1], 4, 70_000);
    let rows: Vec<usize> = (0..x.len()).step_by(7).collect();
    let settings = Settings { memory: Some(1.0), ..Settings::default() };
    let whole = estimate(Series::new(&x, 64.0), &Structure::ar(3), &settings, &rows).unwrap();
    assert!(state_space::pieces(x.len(), Some(1024)).len() > 1);
    let a1 = whole.evolution.coefficients.column(0).to_vec();
    let jump = |k: usize| (a1[k + 1] - a1[k]).abs();
    let typical = crate::stats::quantile((0..a1.len() - 1).map(jump), 0.999);
    for (kept, _) in &state_space::pieces(x.len(), Some(1024))[1..] {
        assert!(jump(kept.start.div_ceil(7) - 1) < typical);
    }
    assert_eq!(whole.innovations.len(), x.len());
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

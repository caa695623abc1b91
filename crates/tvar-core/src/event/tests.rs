use ndarray::Array2;

use super::*;
use crate::linalg;
use crate::regressors::Series;
use crate::simulate::{Scenario, Simulation};
use crate::spectrum::Band;
use crate::stats::mean;
use crate::testing::{all_rows, ar_process, assert_close, noise};

fn trials(simulation: &Simulation, period: usize, window: std::ops::Range<usize>) -> Vec<&[f64]> {
    simulation.channels[0].samples.chunks(period).map(|trial| &trial[window.clone()]).collect()
}

#[test]
fn the_scan_finds_a_clear_transition_in_any_unit() {
    let mut trial = [
        ar_process(&crate::polynomial::from_pole_pairs(&[(0.98, 10.0)], 64.0), 1, 230),
        noise(2, 170),
    ]
    .concat();
    trial[50..55].fill(f64::NAN);
    let scan = Scan::new(64.0, 400, 2, 0.2, None).unwrap();
    let found = scan.estimate(&trial).unwrap();
    assert!((found.time - 230.0 / 64.0).abs() < 0.15 && found.p_value < 1e-6);
    assert!(found.power_ratio(Band { low: 8.0, high: 13.0 }).unwrap() < 0.1);
    let tiny = scan.estimate(&trial.iter().map(|x| x * 1e-9).collect::<Vec<_>>()).unwrap();
    assert_close(&[tiny.time, tiny.statistic], &[found.time, found.statistic], 1e-6);
}

#[test]
fn stationary_trials_are_rarely_significant() {
    let a = crate::polynomial::from_pole_pairs(&[(0.96, 10.0), (0.7, 20.0), (0.6, 2.0)], 64.0);
    let x = ar_process(&a, 1, 400 * 1000);
    let scan = Scan::new(64.0, 400, 6, 0.8, None).unwrap();
    let rate = mean(
        &x.chunks(400)
            .map(|trial| f64::from(scan.estimate(trial).unwrap().p_value < 0.05))
            .collect::<Vec<_>>(),
    );
    assert!((0.02..=0.08).contains(&rate), "{rate}");
}

#[test]
fn a_learned_prior_beats_least_squares_and_bases_compare() {
    let simulation = Scenario::named("ers-learning").unwrap().realise(1, 0).unwrap();
    let truths: Vec<_> = (0..750)
        .step_by(7)
        .map(|k| simulation.truth(0, &(320 * k + 80..320 * k + 320).collect::<Vec<_>>()))
        .collect();
    let trials: Vec<_> = trials(&simulation, 320, 80..320).into_iter().step_by(7).collect();
    let error = |basis: &LearnedBasis, prior| {
        let squares = trials.iter().zip(&truths).map(|(trial, truth)| {
            let fit = basis.fit(Series::new(trial, 64.0), prior, &all_rows(240)).unwrap();
            (fit.evolution.coefficients - &truth.coefficients).mapv(|e| e * e).mean().unwrap()
        });
        mean(&squares.collect::<Vec<_>>()).sqrt()
    };
    let set = LearningSet::of_evolutions(&truths).unwrap();
    let joint = set.joint_basis(Some(10)).unwrap();
    assert!(error(&joint, true) < 0.8 * error(&joint, false));
    let tail: f64 = joint.eigenvalues[10..].iter().sum();
    assert_close(
        &[joint.approximation_error],
        &[tail / joint.eigenvalues.iter().sum::<f64>()],
        1e-6,
    );
    assert_close(
        &set.joint_basis(Some(4)).unwrap().principal_angles(&joint).unwrap(),
        &[0.0; 4],
        1e-3,
    );

    let rls = crate::recursive::Settings {
        method: crate::recursive::Method::Rls,
        forgetting_factor: Some(0.97),
        ..Default::default()
    };
    let hypothetical = LearningSet::of_transitions(&trials, 64.0, 6, 0.8, None).unwrap();
    let others = [
        hypothetical.joint_basis(None),
        hypothetical.separate_basis(0.8, None, None),
        LearningSet::blind(&trials, 64.0, 6, &rls).unwrap().joint_basis(None),
    ];
    for basis in others.map(Result::unwrap) {
        assert!(
            error(&basis, true) < 0.19 && basis.principal_angles(&joint).unwrap()[0] < 15.0,
            "{}",
            error(&basis, true)
        );
    }
    let pooled = ensemble(&trials, 64.0, 6, 0.1, &all_rows(240)).unwrap();
    let mean_truth =
        truths.iter().fold(Array2::<f64>::zeros((240, 6)), |sum, truth| sum + &truth.coefficients)
            / truths.len() as f64;
    assert!((pooled.coefficients - mean_truth).mapv(f64::abs).mean().unwrap() < 0.15);
}

#[test]
fn smoothness_priors_solve_their_dense_problem() {
    let values = noise(3, 30);
    let stacked = Array2::from_shape_fn((58, 30), |(i, j)| match i.checked_sub(30) {
        None => f64::from(i == j),
        Some(t) => 9.0 * [1.0, -2.0, 1.0].get(j.wrapping_sub(t)).unwrap_or(&0.0),
    });
    let target = Array2::from_shape_fn((58, 1), |(i, _)| values.get(i).copied().unwrap_or(0.0));
    assert_close(
        &smoothness_priors(&values, 3.0),
        &linalg::least_squares(stacked.view(), target.view()).unwrap().0,
        1e-10,
    );
}

#[test]
fn the_trend_matches_scipy() {
    // scipy.stats.linregress([1, 2, 4, 5], [0.3, 0.5, 0.4, 0.9])
    let trend =
        delay_trend(&[(1.0, 0.3), (2.0, 0.5), (3.0, f64::NAN), (4.0, 0.4), (5.0, 0.9)]).unwrap();
    assert_close(
        &[trend.slope, trend.standard_error, trend.p_value],
        &[0.11, 0.06576473, 0.23636885],
        1e-7,
    );
}

use std::f64::consts::TAU;

use super::*;
use crate::regressors::{Series, Structure};
use crate::simulate::Scenario;
use crate::term::Term;
use crate::testing::{all_rows, ar_process, assert_close, noise};

fn with(solver: Solver, bases: &[&str]) -> Expansion {
    Expansion {
        solver,
        bases: bases.iter().map(|text| text.parse().unwrap()).collect(),
        ..Expansion::default()
    }
}

/// AR(1) whose coefficient follows `path`.
fn drifting(path: &[f64], seed: u64) -> Vec<f64> {
    let mut x = noise(seed, path.len());
    (1..x.len()).for_each(|t| x[t] += path[t] * x[t - 1]);
    x
}

fn mean_error(fit: &Fit, path: &[f64]) -> f64 {
    fit.evolution
        .coefficients
        .column(0)
        .iter()
        .zip(path)
        .map(|(a, truth)| (a - truth).abs())
        .sum::<f64>()
        / path.len() as f64
}

#[test]
fn every_basis_and_solver_follows_a_slow_change() {
    let path: Vec<f64> = (0..3000).map(|t| 0.7 * (TAU * f64::from(t) / 3000.0).sin()).collect();
    let x = drifting(&path, 1);
    let error = |expansion: Expansion| {
        mean_error(
            &expansion.fit(Series::new(&x, 100.0), &Structure::ar(1), &all_rows(3000)).unwrap(),
            &path,
        )
    };
    for basis in [
        "polynomial",
        "legendre",
        "chebyshev",
        "fourier",
        "gaussian",
        "sigmoid",
        "haar",
        "walsh",
        "prolate",
        "bspline",
        "multiwavelet",
    ] {
        for solver in [Solver::LeastSquares, Solver::Selection, Solver::Rls(0.9998)] {
            assert!(error(with(solver, &[basis])) < 0.13, "{basis} {solver:?}");
        }
    }

    assert!(error(with(Solver::LeastSquares, &["legendre:4", "polynomial:4", "fourier:3"])) < 0.05);
    assert!(error(with(Solver::LeastSquares, &["constant"])) > 0.4);
}

#[test]
fn blocks_join_without_seams() {
    let path: Vec<f64> = (0..20_000).map(|t| 0.7 * (TAU * f64::from(t) / 7000.0).sin()).collect();
    let mut x = drifting(&path, 2);
    x[9000..9050].fill(f64::NAN);
    let fit = with(Solver::LeastSquares, &["legendre:3"])
        .fit(Series::new(&x, 100.0), &Structure::ar(1), &all_rows(20_000))
        .unwrap();
    assert!(mean_error(&fit, &path) < 0.04);
    let a1 = fit.evolution.coefficients.column(0);
    assert!(a1.windows(2).into_iter().all(|pair| (pair[1] - pair[0]).abs() < 0.002));
}

#[test]
fn the_default_invents_no_change_when_only_the_variance_changes() {
    let mut x = ar_process(&[1.2, -0.6], 3, 3000);
    x.iter_mut()
        .enumerate()
        .for_each(|(t, x)| *x *= 1.0 + 20.0 * (-((t as f64 - 1500.0) / 150.0).powi(2)).exp());
    let fit = Expansion::default()
        .fit(Series::new(&x, 64.0), &Structure::ar(2), &all_rows(3000))
        .unwrap();
    assert!(mean_error(&fit, &[1.2; 3000]) < 0.04 && fit.structures[0].terms.len() <= 3);
}

#[test]
fn cmss_ranks_the_harmonics_as_published() {
    let simulation = Scenario::named("harmonics").unwrap().realise(1, 0).unwrap();
    let structure = Structure { degree: 2, ..Structure::ar(5) };
    let fit = Cmss::default()
        .fit(Series::new(&simulation.channels[0].samples, simulation.fs), &structure, &[])
        .unwrap();
    let first = &fit.structures[0].terms[0];
    assert_eq!(first.term, "y(t-1)");
    assert_close(&[first.err], &[0.884], 0.03);
}

#[test]
fn a_sparse_narx_system_is_recovered() {
    let structure = Structure { degree: 2, ..Structure::ar(3) };
    let mut exact = [0; 2];
    for seed in 0..40 {
        let u = noise(seed, 1000);
        let mut y = noise(100 + seed, 1000);
        for t in 2..1000 {
            y[t] = 0.1 * y[t] + 0.5 * y[t - 1] + 0.8 * u[t - 2] + 0.3 * u[t - 1] * u[t - 1]
                - 0.15 * y[t - 2] * u[t - 1];
        }
        let series = Series::new(&y, 100.0).with_input(Some(&u));
        for (count, fit) in exact.iter_mut().zip([
            Cmss::default().fit(series, &structure, &[500]),
            Expansion::default().fit(series, &structure, &[500]),
        ]) {
            let names: Vec<String> =
                fit.unwrap().evolution.terms.iter().map(Term::to_string).collect();
            *count += usize::from(names == ["a1", "b2", "y(t-2)*u(t-1)", "u(t-1)^2"]);
        }
    }
    assert!(exact.iter().all(|&count| count >= 36), "{exact:?}");
}

#[test]
fn sliding_windows_follow_a_jump() {
    let path: Vec<f64> = (0..4000).map(|t| if t < 2000 { 0.8 } else { -0.5 }).collect();
    let x = drifting(&path, 4);
    for method in [
        Stationary::YuleWalker,
        Stationary::LeastSquares,
        Stationary::ForwardBackward,
        Stationary::Burg,
    ] {
        let fit = method
            .fit(Series::new(&x, 100.0), &Structure::ar(1), Some(5.0), &[0, 1500, 2500, 3999])
            .unwrap();
        assert_close(&fit.evolution.coefficients, &[0.8, 0.8, -0.5, -0.5], 0.1);
    }
}

use std::collections::HashSet;

use ndarray::{Array2, array};
use proptest::prelude::*;
use serde::Deserialize;

use super::design::Relabellings;
use super::*;
use crate::testing::{assert_close, noise, quick};

/// A test that MNE-Python ran; see `fixtures/clusters/make.py`.
#[derive(Deserialize)]
struct Case {
    name: String,
    neighbours: Vec<Vec<usize>>,
    grid: [usize; 2],
    first_group: Option<usize>,
    observations: Vec<Vec<f64>>,
    t: Vec<f64>,
    clusters: Vec<Vec<usize>>,
    p_values: Vec<f64>,
    permutations: usize,
    exact: bool,
}

fn groups(first: usize, all: usize) -> Design {
    Design::Independent((0..all).map(|k| Member::new(k < first, 0)).collect())
}

fn line(points: usize) -> Adjacency {
    Adjacency::new(vec![Vec::new()], [points, 1]).unwrap()
}

fn random_rows(seed: u64, rows: usize, points: usize) -> Array2<f64> {
    Array2::from_shape_vec((rows, points), noise(seed, rows * points)).unwrap()
}

fn run(observations: Array2<f64>, design: &Design, permutations: usize) -> ClusterTest {
    let settings = Settings { permutations, ..Settings::default() };
    let adjacency = line(observations.ncols());
    permutation_test(observations, design, &adjacency, &settings, &drop).unwrap()
}

#[test]
fn clusters_and_p_values_are_those_of_mne() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/clusters/mne.json");
    let cases: Vec<Case> = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert_eq!(cases.len(), 4);
    for case in cases {
        let rows = case.observations.len();
        let values = Array2::from_shape_vec((rows, case.t.len()), case.observations.concat());
        let design = case.first_group.map_or(Design::OneSample, |first| groups(first, rows));
        let adjacency = Adjacency::new(case.neighbours, case.grid).unwrap();
        let settings = Settings { permutations: 20_000, ..Settings::default() };
        let test =
            permutation_test(values.unwrap(), &design, &adjacency, &settings, &drop).unwrap();

        assert_close(&test.t, &case.t, 1e-6);
        assert_eq!(test.exact, case.exact, "{}", case.name);
        let points: Vec<_> = test.clusters.iter().map(|cluster| cluster.points.clone()).collect();
        assert_eq!(points, case.clusters, "{}", case.name);
        for (cluster, p) in test.clusters.iter().zip(case.p_values) {
            let draws = 1.0 / case.permutations as f64 + 1.0 / test.permutations as f64;
            let error = if case.exact { 0.0 } else { (p * (1.0 - p) * draws).sqrt() + draws };
            assert_close([&cluster.p_value], [&p], 3.5 * error + 1e-12);
        }
    }
}

/// The textbook t of the values that are present.
fn naive_t(values: &[f64], signs: &[f64], has_groups: bool) -> (f64, f64) {
    let present = || values.iter().zip(signs).filter(|(value, _)| !value.is_nan());
    let moments = |group: Vec<f64>| {
        let count = group.len() as f64;
        let mean = group.iter().sum::<f64>() / count;
        (count, mean, group.iter().map(|value| (value - mean).powi(2)).sum::<f64>())
    };
    if !has_groups {
        let (count, mean, squares) = moments(present().map(|(value, sign)| value * sign).collect());
        return (mean / (squares / (count - 1.0) / count).sqrt(), count - 1.0);
    }
    let [a, b] = [1.0, -1.0]
        .map(|side| moments(present().filter(|(_, sign)| **sign == side).map(|x| *x.0).collect()));
    let freedom = a.0 + b.0 - 2.0;
    ((a.1 - b.1) / ((a.2 + b.2) / freedom * (1.0 / a.0 + 1.0 / b.0)).sqrt(), freedom)
}

/// The masses of the runs along a line, heaviest first.
fn naive_masses(observations: &Array2<f64>, signs: &[f64], has_groups: bool) -> Vec<f64> {
    let passing = observations.columns().into_iter().map(|values| {
        let (t, freedom) = naive_t(&values.to_vec(), signs, has_groups);
        if crate::stats::f_tail(t * t, 1.0, freedom) < 0.05 { t } else { 0.0 }
    });
    let passing: Vec<f64> = passing.collect();
    let runs = passing.chunk_by(|a, b| a * b > 0.0).map(|run| run.iter().sum::<f64>().abs());
    let mut masses: Vec<f64> = runs.filter(|&mass| mass > 0.0).collect();
    masses.sort_by(|a, b| b.total_cmp(a));
    masses
}

proptest! {
    #![proptest_config(quick())]

    #[test]
    fn exact_tests_with_missing_values_match_brute_force(seed in 0..1000u64, first in 2..=8usize) {
        let has_groups = first <= 5;
        let first = if has_groups { first } else { 8 };
        let mut observations = random_rows(seed, 8, 12);
        observations.slice_mut(ndarray::s![..first, 3..8]).mapv_inplace(|value| value + 1.5);
        observations.mapv_inplace(|value| if (value * 1e4) as i64 % 9 == 0 { f64::NAN } else { value });
        let signs = |bits: u32| (0..8).map(|k| f64::from(bits >> k & 1) * 2.0 - 1.0).collect::<Vec<_>>();
        let rivals: Vec<f64> = (0..256u32)
            .filter(|bits| !has_groups || bits.count_ones() == first as u32)
            .map(|bits| *naive_masses(&observations, &signs(bits), has_groups).first().unwrap_or(&0.0))
            .collect();
        let masses = naive_masses(&observations, &signs((1 << first) - 1), has_groups);

        let design = if has_groups { groups(first, 8) } else { Design::OneSample };
        let test = run(observations, &design, 1000);
        prop_assert!(test.exact);
        prop_assert_eq!(test.clusters.len(), masses.len());
        for (cluster, mass) in test.clusters.iter().zip(masses) {
            let heavier = rivals.iter().filter(|&&rival| rival > mass - 1e-7).count();
            prop_assert!((cluster.mass.abs() - mass).abs() < 1e-7);
            prop_assert_eq!(cluster.p_value, heavier as f64 / rivals.len() as f64);
            prop_assert!(cluster.p_value >= test.least_p_value);
        }
    }
}

#[test]
fn labels_stay_within_their_blocks() {
    let members = (0..9).map(|k| Member::new(k % 2 == 0, k / 5)).collect();
    let design = Design::Independent(members);
    for (most, count) in [(1000, 60), (50, 50)] {
        let relabellings = Relabellings::new(&design, 9, most, 1).unwrap();
        assert_eq!(relabellings.count(), count);
        let signs = relabellings.signs(0..count);
        assert_eq!(signs.row(0), array![1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0]);
        for row in signs.rows() {
            assert_eq!(row.iter().take(5).sum::<f64>(), 1.0);
            assert_eq!(row.iter().skip(5).sum::<f64>(), 0.0);
        }
        let distinct: HashSet<_> = signs.rows().into_iter().map(|row| row.to_string()).collect();
        assert!(if most > count { distinct.len() == count } else { distinct.len() > 25 });
    }
}

#[test]
fn one_test_in_twenty_raises_a_false_alarm() {
    for design in [Design::OneSample, groups(7, 20)] {
        let alarms = (0..600).filter(|&seed| {
            let mut observations = random_rows(seed, 20, 40);
            observations.accumulate_axis_inplace(ndarray::Axis(1), |past, x| *x += 0.8 * past);
            run(observations, &design, 100).clusters.first().is_some_and(|c| c.p_value <= 0.05)
        });
        // The central 99% of a binomial count.
        assert!((17..=45).contains(&alarms.count()));
    }
}

#[test]
fn threads_and_units_change_nothing() {
    let observations = random_rows(5, 30, 1100);
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(observations.clone(), &groups(12, 30), 500))
    };
    let test = on(1);
    assert_eq!(test, on(3));
    for unit in [1e-200, 1e200] {
        assert_close(&run(&observations * unit, &groups(12, 30), 2).t, &test.t, 1e-9);
    }
}

#[test]
fn points_without_variation_or_values_are_not_tested() {
    let nan = f64::NAN;
    let observations = array![
        [0.1, nan, 1.0, 0.0],
        [0.1, nan, 2.0, 0.0],
        [0.1, 1.0, nan, 0.0],
        [0.1, nan, nan, 0.0]
    ];
    let test = run(observations, &groups(2, 4), 100);
    assert!(test.t.iter().all(|t| t.is_nan()) && test.clusters.is_empty());
    assert_eq!(test.difference[0], 0.0);
    assert!(test.difference[1].is_nan());
    assert_eq!(test.least_p_value, 2.0 / 6.0);
}

#[test]
fn impossible_tests_are_refused() {
    let refuses = |rows: usize, design: Design, points: usize| {
        permutation_test(
            random_rows(1, rows, 3),
            &design,
            &line(points),
            &Settings::default(),
            &drop,
        )
        .is_err()
    };
    assert!(refuses(1, Design::OneSample, 3));
    assert!(refuses(5, groups(1, 5), 3));
    assert!(refuses(5, groups(2, 4), 3));
    assert!(refuses(5, Design::OneSample, 4));
    assert!(Adjacency::new(vec![vec![1]], [2, 2]).is_err());
}

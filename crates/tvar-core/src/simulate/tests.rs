use ndarray::{Array1, Axis};
use serde_json::{Value, json};

use super::spec::Duration;
use super::*;
use crate::stats::{mean, mean_and_covariance, variance};
use crate::testing::{all_rows, assert_close};
use crate::{Regressors, Series, linalg};

fn rat() -> Value {
    json!(Scenario::named("drowsy-rat").unwrap().spec())
}

fn realise(spec: &Value, seed: u64) -> Simulation {
    serde_json::from_value::<Spec>(spec.clone()).unwrap().realise(seed, 0).unwrap()
}

fn two_rhythms() -> Value {
    let model = |frequency: f64, variance: f64| json!({"poles": [{"frequency": frequency, "bandwidth": 1}, {"frequency": 25, "bandwidth": 3}], "variance": variance});
    json!({"format_version": 1, "fs": 64, "duration": 600,
        "classes": [{"name": "a", "duration": {"fixed": 10}}, {"name": "b", "duration": {"fixed": 10}}],
        "channels": [{"label": "x", "models": {"a": model(8.0, 1.0), "b": model(12.0, 3.0)}}]})
}

/// The innovations that the truth table implies, scaled by its variance.
fn whiten(simulation: &Simulation, model: usize, input: Option<usize>) -> Vec<f64> {
    let x = &simulation.channels[model].samples;
    let truth = simulation.truth(model, &all_rows(x.len()));
    let series = Series::new(x, simulation.fs)
        .with_input(input.map(|k| &simulation.channels[k].samples[..]));
    let regressors = Regressors::new(series, truth.terms.clone()).unwrap();
    let mut row = vec![0.0; truth.terms.len()];
    (0..x.len())
        .map(|t| {
            regressors.row(t, &mut row);
            (x[t] - truth.coefficients.row(t).dot(&ndarray::aview1(&row)))
                / truth.variance[t].sqrt()
        })
        .collect()
}

fn assert_white(noise: &[f64]) {
    let error = (noise.len() as f64).sqrt().recip();
    assert_close(&[mean(noise), (variance(noise) - 1.0) / 2f64.sqrt()], &[0.0; 2], 4.0 * error);
    for lag in 1..10 {
        assert!(crate::simd::dot(noise, &noise[lag..]).abs() * error < 4.0, "lag {lag}");
    }
}

#[test]
fn every_truth_table_whitens_its_signal() {
    for scenario in Scenario::ALL {
        let simulation = scenario.realise(3, 0).unwrap();
        for model in 0..simulation.models().count() {
            assert_white(&whiten(
                &simulation,
                model,
                (simulation.channels.len() == 2).then_some(1 - model),
            ));
        }
    }
    for smoothing in [
        json!("none"),
        json!({"sigmoid": {"rise": 1}}),
        json!({"lowpass": {"cutoff": 0.3}}),
        json!({"gaussian": {"functions_per_state": 6}}),
    ] {
        let mut spec = two_rhythms();
        spec["smoothing"] = smoothing.clone();
        let simulation = realise(&spec, 1);
        assert_white(&whiten(&simulation, 0, None));
        let middles: Vec<usize> = (0..60).map(|state| 640 * state + 320).collect();
        let levels: Vec<f64> = (0..60).map(|state| [1.0, 3.0][state % 2]).collect();
        assert_close(&simulation.truth(0, &middles).variance, &levels, 0.3);
        let path = simulation.truth(0, &all_rows(38_400)).variance;
        let steepest = path.windows(2).fold(0.0f64, |max, pair| max.max((pair[1] - pair[0]).abs()));
        assert_eq!(steepest > 0.1, smoothing == json!("none"), "{smoothing}");
    }
}

#[test]
fn the_rat_has_the_published_statistics() {
    let mut spec = rat();
    spec["duration"] = json!(14_000);
    spec["smoothing"] = json!("none");
    let states = realise(&spec, 1).states;
    for (name, samples) in [("state1", 833.3), ("state2", 615.4)] {
        let class: Vec<&State> = states.iter().filter(|state| state.label == name).collect();
        let n = class.len() as f64;
        let lengths: Vec<f64> = class.iter().map(|state| state.duration * 64.0).collect();
        assert_close(&[mean(&lengths)], &[samples], 3.5 * (variance(&lengths) / n).sqrt());
        let drawn = linalg::from_rows(
            class.len(),
            7,
            class.iter().flat_map(|state| state.representer.clone()).collect(),
        );
        let (means, covariance) = mean_and_covariance(&drawn);
        let model = &spec["channels"][0]["models"][name];
        let published = |i: usize, j: usize| model["covariance"][i][j].as_f64().unwrap();
        for i in 0..7 {
            let expected =
                model["coefficients"].get(i).unwrap_or(&model["variance"]).as_f64().unwrap();
            assert_close(&[means[i]], &[expected], 4.0 * (published(i, i) / n).sqrt());
            for j in 0..7 {
                let error =
                    ((published(i, i) * published(j, j) + published(i, j).powi(2)) / n).sqrt();
                assert_close(&[covariance[[i, j]]], &[published(i, j)], 4.5 * error);
            }
        }
    }
}

#[test]
fn overshoot_is_repaired_and_the_variance_stays_positive() {
    let mut spec = two_rhythms();
    spec["channels"][0]["models"]["a"] =
        json!({"poles": [{"frequency": 8, "bandwidth": 0.05}], "variance": 0.01});
    let simulation = realise(&spec, 1);
    assert!(simulation.repaired > 1.0);
    assert!(simulation.truth(0, &all_rows(38_400)).variance.iter().all(|&v| v >= 0.000_999));
    assert_white(&whiten(&simulation, 0, None));
}

#[test]
fn factors_noise_and_transients_add_their_variance() {
    let mut spec = two_rhythms();
    spec["smoothing"] = json!("none");
    let power = |spec: &Value| variance(&realise(spec, 2).channels[0].samples);
    let plain = power(&spec);
    spec["channels"][0]["independent_factors"] = json!(true);
    assert_eq!(realise(&spec, 2).models().collect::<Vec<_>>(), ["x:1", "x:2"]);
    assert_close(&[power(&spec) / plain], &[1.0], 0.1);
    let clean = realise(&spec, 2);
    spec["channels"][0]["noise_sd"] = json!(3);
    assert_close(&[power(&spec) - variance(&clean.channels[0].samples)], &[9.0], 0.5);
    spec["channels"][0]["transients"] = json!({"rate": 0.1, "amplitude": 500, "duration": 0.25});
    let spiky = realise(&spec, 2);
    let peaks: Array1<f64> = spiky
        .states
        .iter()
        .filter(|state| state.label == "transient")
        .map(|state| spiky.channels[0].samples[(state.onset * 64.0) as usize + 8])
        .collect();
    assert!((35..90).contains(&peaks.len()) && peaks.iter().all(|&peak| peak > 450.0));
}

#[test]
fn learning_recovers_a_markov_spec() {
    let mut spec = two_rhythms();
    spec["duration"] = json!(4000);
    spec["smoothing"] = json!("none");
    spec["sequence"] = json!({"markov": [[0.3, 0.7], [1, 0]]});
    spec["classes"][0]["duration"] = json!({"gamma": {"shape": 5, "mean": 8}});
    spec["classes"][1]["duration"] = json!({"exponential": {"mean": 12}});
    let simulation = realise(&spec, 4);
    let learned =
        learn(&[("x", &simulation.channels[0].samples)], 64.0, &simulation.states, None).unwrap();
    learned.check().unwrap();
    let found = serde_json::to_value(learned).unwrap();
    let number = |pointer: &str| found.pointer(pointer).unwrap().as_f64().unwrap();
    assert_close(
        &[number("/sequence/markov/0/1"), number("/channels/0/models/b/variance") / 3.0],
        &[0.7, 1.0],
        0.09,
    );
    assert_close(
        &[
            number("/classes/0/duration/gamma/shape") / 5.0,
            number("/classes/1/duration/gamma/shape"),
        ],
        &[1.0; 2],
        0.3,
    );
    let truth = simulation.truth(0, &[0]).coefficients.index_axis_move(Axis(0), 0);
    assert_close(
        &(0..4)
            .map(|k| number(&format!("/channels/0/models/a/coefficients/{k}")))
            .collect::<Vec<_>>(),
        &truth,
        0.03,
    );
}

#[test]
fn the_gamma_fit_matches_scipy() {
    // scipy.stats.gamma.fit([1, 2, 4, 9], floc=0)
    let Duration::Gamma { shape, mean } = learn::gamma_fit(&[1.0, 2.0, 4.0, 9.0]) else { panic!() };
    assert_close(&[shape, mean], &[1.72453216, 4.0], 1e-7);
}

#[test]
fn errors_name_the_field() {
    for (pointer, value, field) in [
        ("/channels/0/models/state2/variance", json!(-1), "channels[0].models.state2.variance"),
        (
            "/channels/0/models/state1/covariance/0/1",
            json!(9),
            "channels[0].models.state1.covariance[0][1]",
        ),
        ("/classes/1/duration/gamma/shape", json!(0), "classes[1].duration.gamma.shape"),
        ("/sequence", json!({"fixed": ["state1", "nap"]}), "sequence.fixed[1]"),
        ("/sequence", json!({"markov": [[0, 1], [0.5, 0.2]]}), "sequence.markov[1]"),
        ("/duration", json!(1e12), "duration"),
        ("/format_version", json!(2), "format_version"),
    ] {
        let mut spec = rat();
        *spec.pointer_mut(pointer).unwrap() = value;
        let error = serde_json::from_value::<Spec>(spec).unwrap().check().unwrap_err().to_string();
        assert!(error.contains(field), "{error}");
    }
}

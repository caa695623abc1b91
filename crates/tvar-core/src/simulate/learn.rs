//! A spec from a recording with labelled intervals (Kaipio 1996, section 4.2.1).

use std::collections::BTreeMap;

use statrs::function::gamma::digamma;

use super::simulation::State;
use super::spec::{ChannelSpec, Class, Duration, FORMAT_VERSION, Model, Sequence, Smoothing, Spec};
use crate::error::{Result, invalid, require};
use crate::fit::{Stationary, stationary};
use crate::regressors::{Series, Structure};
use crate::stats::{mean, mean_and_covariance, mean_of};
use crate::{linalg, order};

/// An interval gives a representer when it has this many samples per coefficient.
const SAMPLES_PER_COEFFICIENT: usize = 8;
/// The rise, in seconds, of the learned spec's transitions.
const RISE: f64 = 0.8;

/// Learns class statistics, durations and transitions from labelled signals of one rate and length.
/// Each interval gives one representer, by forward-backward least squares. With no `order`, it is
/// the largest that any interval's class needs.
pub fn learn(
    channels: &[(&str, &[f64])],
    fs: f64,
    intervals: &[State],
    order: Option<usize>,
) -> Result<Spec> {
    let len = channels.iter().map(|(_, samples)| samples.len()).min().unwrap_or(0);
    let span = |state: &State| {
        let sample = |seconds: f64| ((seconds * fs).round() as usize).min(len);
        sample(state.onset)..sample(state.onset + state.duration)
    };
    let mut intervals: Vec<&State> =
        intervals.iter().filter(|state| !span(state).is_empty()).collect();
    intervals.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    require(
        !intervals.is_empty(),
        "the number of labelled intervals within the signal",
        0,
        "at least 1",
    )?;
    let mut names: Vec<&str> = Vec::new();
    let indices: Vec<usize> = intervals
        .iter()
        .map(|state| {
            names.iter().position(|name| *name == state.label).unwrap_or_else(|| {
                names.push(&state.label);
                names.len() - 1
            })
        })
        .collect();
    let spans_of = |name: &str| -> Vec<_> {
        intervals.iter().filter(|state| state.label == name).map(|state| span(state)).collect()
    };

    let classes = names.iter().map(|&name| {
        // An interval cut off by an end of the recording says little about durations.
        let all = spans_of(name);
        let seconds = |span: &std::ops::Range<usize>| span.len() as f64 / fs;
        let whole: Vec<f64> =
            all.iter().filter(|span| span.start > 0 && span.end + 1 < len).map(seconds).collect();
        let durations = if whole.len() >= 2 { whole } else { all.iter().map(seconds).collect() };
        Class { name: name.into(), duration: gamma_fit(&durations) }
    });
    let channels = channels.iter().map(|&(label, samples)| {
        let pieces = |name| -> Vec<&[f64]> {
            spans_of(name).into_iter().map(|span| &samples[span]).collect()
        };
        let needed = |name| {
            order::resolve(Series::new(&pieces(name).join(&f64::NAN), fs), &Structure::default())
        };
        let order =
            order.or_else(|| names.iter().filter_map(|name| needed(name).ok()).max()).unwrap_or(1);
        let models = names
            .iter()
            .map(|&name| Ok((name.to_owned(), class_model(name, &pieces(name), fs, order)?)));
        Ok(ChannelSpec {
            label: label.into(),
            models: models.collect::<Result<BTreeMap<_, _>>>()?,
            ..ChannelSpec::default()
        })
    });
    Ok(Spec {
        format_version: FORMAT_VERSION,
        description: String::new(),
        fs,
        duration: len as f64 / fs,
        classes: classes.collect(),
        sequence: Sequence::Markov(transitions(&indices, names.len())),
        smoothing: Smoothing::Sigmoid { rise: RISE },
        channels: channels.collect::<Result<_>>()?,
    })
}

fn class_model(name: &str, pieces: &[&[f64]], fs: f64, order: usize) -> Result<Model> {
    let shortest = SAMPLES_PER_COEFFICIENT * order;
    let fits = pieces.iter().filter(|piece| piece.len() >= shortest).filter_map(|piece| {
        stationary(Series::new(piece, fs), &Structure::ar(order), Stationary::ForwardBackward).ok()
    });
    let values: Vec<f64> =
        fits.flat_map(|fit| fit.coefficients.into_iter().chain([fit.variance])).collect();
    if values.is_empty() {
        let needed =
            format!("at least {:.2} s of usable signal, for order {order}", shortest as f64 / fs);
        return Err(invalid(&format!("the longest interval of `{name}`"), "too short", needed));
    }
    let representers = linalg::from_rows(values.len() / (order + 1), order + 1, values);
    let (mean, covariance) = mean_and_covariance(&representers);
    let variances = representers.column(order);
    let limits = variances.fold([f64::MAX, 0.0], |[low, high], &v| [low.min(v), v.max(high)]);
    Ok(Model {
        coefficients: Some(mean.iter().take(order).copied().collect()),
        variance: mean[order],
        covariance: Some(covariance.rows().into_iter().map(|row| row.to_vec()).collect()),
        variance_limits: Some(limits),
        ..Model::default()
    })
}

/// The maximum-likelihood gamma distribution: the shape k solves ln k − ψ(k) = ln(mean) − mean(ln).
pub(super) fn gamma_fit(durations: &[f64]) -> Duration {
    let mean = mean(durations);
    let spread = mean.ln() - mean_of(durations.iter().map(|duration| duration.ln()));
    if spread < 1e-7 {
        return Duration::Fixed(mean);
    }
    // The left side falls, and lies between 1/2k and 1/k.
    let mut low = 0.5 / spread;
    let mut high = 1.0 / spread;
    for _ in 0..50 {
        let shape = 0.5 * (low + high);
        if shape.ln() - digamma(shape) > spread { low = shape } else { high = shape }
    }
    Duration::Gamma { shape: low.max(0.05), mean }
}

/// The observed share of each successor. A class that was never left goes on to any class.
fn transitions(sequence: &[usize], classes: usize) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![0.0; classes]; classes];
    sequence.windows(2).for_each(|pair| rows[pair[0]][pair[1]] += 1.0);
    for row in &mut rows {
        let total: f64 = row.iter().sum();
        row.iter_mut().for_each(|count| {
            *count = if total > 0.0 { *count / total } else { 1.0 / classes as f64 }
        });
    }
    rows
}

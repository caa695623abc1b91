//! Drawing a realisation of a spec: states, representers, smooth paths, signals, then nuisances.

use std::f64::consts::{PI, TAU};

use ndarray::{Array2, aview1, s};
use rand::RngExt;
use rand_distr::{Exp1, Gamma, StandardNormal};

use super::path::{Driver, Path, REPAIRED_RADIUS, drive};
use super::random::{Random, normals, signs, stream, uniform};
use super::simulation::{Channel, Simulation, State};
use super::smoothing::Steps;
use super::spec::{ChannelSpec, Duration, Exogenous, Model, Pole, Sequence, Spec, Transients};
use crate::error::{Result, invalid};
use crate::evolution::Evolution;
use crate::polynomial::{stabilise, variance_gain};
use crate::spectrum::{Scale, components};
use crate::term::{Source, Term};

/// The drawn sequence of states.
struct Timeline {
    classes: Vec<usize>,
    /// The first sample of each state, then the total length.
    borders: Vec<usize>,
}

/// One modelled channel's parameters in every state.
struct Drawn {
    terms: Vec<Term>,
    order: usize,
    /// The channel that each input stands for.
    inputs: Vec<usize>,
    /// States by coefficients and variance.
    levels: Array2<f64>,
}

impl Spec {
    /// Draws realisation number `index` of a seed. Realisations are independent of each other.
    pub fn realise(&self, seed: u64, index: u64) -> Result<Simulation> {
        self.check()?;
        let random = &mut stream(seed, index);
        let timeline = self.draw_timeline(random)?;
        let mut states: Vec<State> = timeline
            .classes
            .iter()
            .zip(timeline.borders.windows(2))
            .map(|(&class, span)| {
                State::new(
                    span[0] as f64 / self.fs,
                    (span[1] - span[0]) as f64 / self.fs,
                    &self.classes[class].name,
                )
            })
            .collect();

        // Signals start as white noise. A channel's factors follow the channels, and are summed later.
        let mut signals: Vec<Vec<f64>> =
            self.channels.iter().map(|channel| self.excitation(channel, random)).collect();
        let mut models = Vec::new();
        let mut wiring = Vec::new();
        let mut repaired = 0;
        for (owner, channel) in
            self.channels.iter().enumerate().filter(|(_, channel)| channel.signal.is_none())
        {
            let drawn = self.draw_representers(channel, &timeline, random)?;
            if models.is_empty() {
                for (state, levels) in states.iter_mut().zip(drawn.levels.rows()) {
                    state.representer =
                        levels.iter().take(drawn.order).chain(levels.last()).copied().collect();
                }
            }
            let parts =
                if channel.independent_factors { factorise(&drawn, self.fs) } else { vec![drawn] };
            for (k, Drawn { terms, inputs, levels, .. }) in parts.into_iter().enumerate() {
                let floor = 0.1
                    * levels.column(terms.len()).fold(f64::MAX, |low, &variance| low.min(variance));
                let mut path = Steps { borders: &timeline.borders, levels }.smooth(
                    terms,
                    self.smoothing,
                    self.fs,
                )?;
                repaired += path.repair(floor);
                if k > 0 {
                    signals.push(normals(random, self.len()));
                }
                wiring.push((owner, if k > 0 { signals.len() - 1 } else { owner }, inputs));
                let label = if channel.independent_factors {
                    format!("{}:{}", channel.label, k + 1)
                } else {
                    channel.label.clone()
                };
                models.push((label, path));
            }
        }
        let drivers: Vec<Driver> = models
            .iter()
            .zip(&wiring)
            .map(|((_, path), (_, signal, inputs)): (&(String, Path), _)| Driver {
                path,
                signal: *signal,
                inputs: inputs.clone(),
            })
            .collect();
        drive(&mut signals, &drivers)?;
        for (owner, signal, _) in wiring.into_iter().filter(|(owner, signal, _)| owner != signal) {
            let factor = std::mem::take(&mut signals[signal]);
            crate::simd::add_scaled(&mut signals[owner], 1.0, &factor);
        }

        let mut channels = Vec::new();
        for (channel, mut samples) in self.channels.iter().zip(signals) {
            if let Some(sd) = channel.noise_sd {
                samples
                    .iter_mut()
                    .for_each(|sample| *sample += sd * random.sample::<f64, _>(StandardNormal));
            }
            if let Some(transients) = channel.transients {
                states.extend(add_transients(&mut samples, transients, self.fs, random));
            }
            channels.push(Channel::new(&channel.label, channel.unit.as_deref(), samples));
        }
        states.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        Ok(Simulation {
            fs: self.fs,
            channels,
            states,
            repaired: repaired as f64 / self.fs,
            models,
        })
    }

    fn draw_timeline(&self, random: &mut Random) -> Result<Timeline> {
        let mut timeline = Timeline { classes: Vec::new(), borders: vec![0] };
        let mut seconds = 0.0;
        let mut end = 0;
        while end < self.len() {
            let count = timeline.classes.len();
            let class = match (&self.sequence, timeline.classes.last()) {
                (Sequence::Fixed(names), _) => {
                    self.class_index(&names[count % names.len()], "sequence.fixed")?
                }
                (Sequence::Markov(rows), Some(&previous)) => {
                    let mut left = uniform(random, 0.0, rows[previous].iter().sum());
                    let reached = |probability: &f64| {
                        left -= probability;
                        left < 0.0
                    };
                    rows[previous].iter().position(reached).unwrap_or(previous)
                }
                _ => count % self.classes.len(),
            };
            seconds += match self.classes[class].duration {
                Duration::Fixed(length) => length,
                Duration::Exponential { mean } => mean * random.sample::<f64, _>(Exp1),
                Duration::Gamma { shape, mean } => random.sample(
                    Gamma::new(shape, mean / shape)
                        .map_err(|error| invalid("a gamma duration", error, "valid"))?,
                ),
            };
            end = ((seconds * self.fs).round() as usize).clamp(end + 1, self.len());
            timeline.classes.push(class);
            timeline.borders.push(end);
        }
        Ok(timeline)
    }

    fn excitation(&self, channel: &ChannelSpec, random: &mut Random) -> Vec<f64> {
        match channel.signal {
            Some(Exogenous::Binary) => signs(random, self.len()),
            Some(Exogenous::Sine { frequency }) => {
                (0..self.len()).map(|t| (TAU * frequency * t as f64 / self.fs).sin()).collect()
            }
            Some(Exogenous::White) | None => normals(random, self.len()),
        }
    }

    fn draw_representers(
        &self,
        channel: &ChannelSpec,
        timeline: &Timeline,
        random: &mut Random,
    ) -> Result<Drawn> {
        let models: Vec<&Model> =
            self.classes.iter().map(|class| &channel.models[&class.name]).collect();
        let means: Vec<Vec<f64>> =
            models.iter().map(|model| model.mean_coefficients(self.fs)).collect();
        let factors: Vec<Vec<f64>> = models.iter().map(|model| model.factor()).collect();
        let order = means.iter().map(Vec::len).max().unwrap_or(0).max(1);
        let mut terms: Vec<Term> = Term::lags(Source::Output, order).collect();
        let mut inputs = Vec::new();
        let mut first_columns = Vec::new();
        for (index, other) in self.channels.iter().enumerate() {
            if let Some(lags) =
                models.iter().filter_map(|model| model.inputs.get(&other.label)).map(Vec::len).max()
            {
                first_columns.push(terms.len());
                terms.extend(Term::lags(Source::Input(inputs.len()), lags));
                inputs.push(index);
            }
        }

        let mut levels = Array2::zeros((timeline.classes.len(), terms.len() + 1));
        for (&class, mut row) in timeline.classes.iter().zip(levels.rows_mut()) {
            let (a, variance) =
                draw_representer(models[class], &means[class], &factors[class], random);
            row.slice_mut(s![..a.len()]).assign(&aview1(&a));
            row[terms.len()] = variance;
            for (&index, &first) in inputs.iter().zip(&first_columns) {
                let b = models[class]
                    .inputs
                    .get(&self.channels[index].label)
                    .map_or(&[][..], Vec::as_slice);
                row.slice_mut(s![first..first + b.len()]).assign(&aview1(b));
            }
        }
        Ok(Drawn { terms, order, inputs, levels })
    }
}

/// One state's coefficients and variance: mean + L·g, made stable and kept within the limits.
fn draw_representer(
    model: &Model,
    mean: &[f64],
    factor: &[f64],
    random: &mut Random,
) -> (Vec<f64>, f64) {
    let mut values = [mean, &[model.variance]].concat();
    let draws = normals(random, if factor.is_empty() { 0 } else { values.len() });
    let spread = model.shrinkage.unwrap_or(1.0).sqrt().recip();
    for (value, row) in values.iter_mut().zip(factor.chunks(mean.len() + 1)) {
        *value += spread * crate::simd::short_dot(row, &draws);
    }
    let [low, high] = model.variance_limits.unwrap_or([0.05 * model.variance, f64::MAX]);
    let a = &values[..mean.len()];
    let variance = values[mean.len()].clamp(low, high);
    let stable = variance_gain(a, &mut Vec::new()).is_some();
    (if stable { a.to_vec() } else { stabilise(a, REPAIRED_RADIUS) }, variance)
}

/// Splits every representer into first- and second-order processes, each with the variance of its
/// spectral factor. Factors are matched across states by their rank in frequency.
fn factorise(drawn: &Drawn, fs: f64) -> Vec<Drawn> {
    let states = drawn.levels.nrows();
    let mut whole = Evolution::new(fs, drawn.terms.clone(), vec![0.0; states]);
    whole.coefficients.assign(&drawn.levels.slice(s![.., ..drawn.order]));
    whole.variance = drawn.levels.column(drawn.order).to_vec();
    let factors: Vec<_> =
        (0..states).map(|state| components(&whole, state, Scale::Model)).collect();
    (0..factors.iter().map(Vec::len).max().unwrap_or(0).max(1))
        .map(|rank| {
            let mut levels = Array2::zeros((states, 3));
            for (state, mut row) in levels.rows_mut().into_iter().enumerate() {
                // A factor that is absent, or whose residue is negative, is all but silent.
                let white = rank == 0 && factors[state].is_empty();
                row[2] = whole.variance[state] * if white { 1.0 } else { 1e-6 };
                if let Some(factor) = factors[state].get(rank) {
                    let a = Pole { frequency: factor.frequency, bandwidth: factor.bandwidth }
                        .coefficients(fs);
                    row.slice_mut(s![..a.len()]).assign(&aview1(&a));
                    row[2] = row[2]
                        .max(factor.power / variance_gain(&a, &mut Vec::new()).unwrap_or(f64::MAX));
                }
            }
            Drawn {
                terms: Term::lags(Source::Output, 2).collect(),
                order: 2,
                inputs: Vec::new(),
                levels,
            }
        })
        .collect()
}

/// Adds raised-cosine pulses at Poisson times, and returns their intervals.
fn add_transients(
    samples: &mut [f64],
    transients: Transients,
    fs: f64,
    random: &mut Random,
) -> Vec<State> {
    let len = ((transients.duration * fs).round() as usize).max(1);
    let mut seconds = 0.0;
    let mut added = Vec::new();
    loop {
        seconds += random.sample::<f64, _>(Exp1) / transients.rate;
        let start = (seconds * fs) as usize;
        let Some(span) = samples.get_mut(start..start.saturating_add(len)) else { return added };
        for (k, sample) in span.iter_mut().enumerate() {
            *sample +=
                transients.amplitude * (PI * (k + 1) as f64 / (len + 1) as f64).sin().powi(2);
        }
        added.push(State::new(start as f64 / fs, len as f64 / fs, "transient"));
    }
}

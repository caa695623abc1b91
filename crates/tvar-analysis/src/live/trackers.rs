//! One recursive estimator for each channel, all with the same order and memory.

use tvar_core::recursive::{self, Method, Online};
use tvar_core::{Evolution, Series, Structure, choose_order};

use crate::defaults::live::{FALLBACK_ORDER, LONGEST_MEMORY};
use crate::problems::{Error, Result};

enum Tracker {
    /// Gathers a warm-up, until one is fit for use.
    Waiting(Vec<f64>, Vec<f64>),
    /// With the number of samples that it has taken.
    Running(Box<Online>, usize),
}

/// The estimators of all channels.
pub(super) struct Trackers {
    pub structure: Structure,
    pub settings: recursive::Settings,
    fs: f64,
    has_input: bool,
    /// Samples in a warm-up.
    warm_up: usize,
    channels: Vec<Tracker>,
    /// Why the latest warm-up that failed did so.
    pub failure: Option<(usize, Error)>,
}

fn median<T: Copy + PartialOrd>(mut values: Vec<T>) -> Option<T> {
    values.sort_by(|a, b| a.partial_cmp(b).expect("orders and memories are numbers"));
    values.get(values.len() / 2).copied()
}

impl Trackers {
    /// Chooses what is left open as the median over the channels' warm-ups, and starts the
    /// estimators. They have then seen no sample yet. A later warm-up has `warm_up` samples.
    pub fn new(
        signals: &[Vec<f64>],
        input: Option<&[f64]>,
        fs: f64,
        warm_up: usize,
        structure: &Structure,
        settings: &recursive::Settings,
    ) -> Result<Self, (usize, Error)> {
        let series = |k: usize| Series::new(&signals[k], fs).with_input(input);
        let all = || (0..signals.len()).map(series);
        let mut structure = structure.clone();
        structure.order = structure.order.or_else(|| {
            let chosen = median(all().filter_map(|series| choose_order(series).ok()).collect());
            Some(chosen.unwrap_or(FALLBACK_ORDER).max(structure.least_order))
        });
        let mut settings = settings.clone();
        if settings.method == Method::Smoother {
            settings.method = Method::Filter;
        }
        settings.longest_memory = settings.longest_memory.or(Some(LONGEST_MEMORY));
        settings.memory = settings.memory.or_else(|| {
            let memory = |series| Online::new(series, &structure, &settings).ok()?.memory();
            median(all().filter_map(memory).collect()).or(Some(LONGEST_MEMORY))
        });
        settings.lag = settings.lag.or(settings.memory);
        let has_input = input.is_some();
        let mut trackers = Self {
            structure,
            settings,
            fs,
            has_input,
            warm_up,
            channels: Vec::new(),
            failure: None,
        };
        for k in 0..signals.len() {
            let tracker = trackers.start(k, series(k)).map_err(|error| (k, error))?;
            trackers.channels.push(tracker);
        }
        Ok(trackers)
    }

    /// A running estimator, or one that waits for a better warm-up.
    fn start(&mut self, channel: usize, warm_up: Series) -> Result<Tracker> {
        match Online::new(warm_up, &self.structure, &self.settings).map_err(Error::from) {
            Ok(online) => Ok(Tracker::Running(Box::new(online), 0)),
            Err(error) if error.is_lack_of_signal() => {
                self.failure = Some((channel, error));
                Ok(Tracker::Waiting(Vec::new(), Vec::new()))
            }
            Err(error) => Err(error),
        }
    }

    /// The samples by which the estimators look ahead.
    pub fn lag(&self) -> usize {
        let seconds = self.settings.lag.filter(|_| self.settings.method == Method::FixedLag);
        seconds.map_or(0, |seconds| (seconds * self.fs).round() as usize)
    }

    /// The estimator of any channel that has one.
    pub fn any_running(&self) -> Option<&Online> {
        self.channels.iter().find_map(|tracker| match tracker {
            Tracker::Running(online, _) => Some(&**online),
            Tracker::Waiting(..) => None,
        })
    }

    /// The channels that have no estimator yet.
    pub fn waiting(&self) -> impl Iterator<Item = usize> {
        (0..self.channels.len()).filter(|&k| matches!(self.channels[k], Tracker::Waiting(..)))
    }

    /// Takes the next sample of each channel, and after them that of the input. A failure comes with
    /// its channel.
    pub fn push(&mut self, samples: &[f64]) -> Result<(), (usize, Error)> {
        let input = samples.get(self.channels.len()).copied();
        (0..self.channels.len())
            .try_for_each(|k| self.push_one(k, samples[k], input).map_err(|error| (k, error)))
    }

    fn push_one(&mut self, channel: usize, sample: f64, input: Option<f64>) -> Result<()> {
        let (samples, inputs) = match &mut self.channels[channel] {
            Tracker::Running(online, taken) => {
                *taken += 1;
                return Ok(online.push(sample, input)?);
            }
            Tracker::Waiting(samples, inputs) => (samples, inputs),
        };
        // The warm-up begins when the signal does.
        if samples.iter().all(|first| first.is_nan() || *first == sample) {
            samples.clear();
            inputs.clear();
        }
        samples.push(sample);
        inputs.extend(input);
        if samples.len() < self.warm_up {
            return Ok(());
        }
        let samples = std::mem::take(samples);
        let inputs = std::mem::take(inputs);
        let series =
            Series::new(&samples, self.fs).with_input(self.has_input.then_some(&inputs[..]));
        let mut tracker = self.start(channel, series)?;
        if let Tracker::Running(online, taken) = &mut tracker {
            *taken = samples.len();
            for (t, &sample) in samples.iter().enumerate() {
                online.push(sample, inputs.get(t).copied())?;
            }
        }
        self.channels[channel] = tracker;
        Ok(())
    }

    /// Writes each channel's model of `ago` samples before the latest into its row, if it has one.
    pub fn read(&self, ago: usize, models: &mut Evolution) {
        for (row, tracker) in self.channels.iter().enumerate() {
            if let Tracker::Running(online, taken) = tracker
                && *taken > ago
            {
                online.read(ago, models, row);
            }
        }
    }
}

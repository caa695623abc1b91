//! The models of all channels, one time point after another.

use std::collections::VecDeque;
use std::path::Path;

use tvar_core::{Evolution, signal};
use tvar_io::TextStream;

use super::settings::Settings;
use super::signals::Signals;
use super::trackers::Trackers;
use crate::defaults::live::{DELAY_FREQUENCY, WARM_UP};
use crate::defaults::prepare::HEAVY_OVERSAMPLING;
use crate::input::{Detrend, Input};
use crate::journal::{Journal, Level};
use crate::models::{self, Estimator};
use crate::prepare::{Defaults, Loader};
use crate::problems::{Error, LiveError, LiveWarning, PrepareError, PrepareWarning, Result, Setup};
use crate::source::Source;

/// A stream and the models that follow it.
pub struct Models {
    name: String,
    journal: Journal,
    labels: Vec<String>,
    signals: Signals,
    /// The warm-up's samples that the estimators have yet to take.
    backlog: VecDeque<Vec<f64>>,
    trackers: Trackers,
    /// A row for each channel.
    now: Evolution,
    /// In samples.
    step: f64,
    lag: usize,
    /// The samples that the estimators have taken, and the most that they will.
    taken: usize,
    end: usize,
    /// The number of the next time point, counted from the first sample.
    point: usize,
    has_told_delay: bool,
}

/// A stream that has been opened, before its warm-up is modelled.
pub(super) struct Opened {
    source: Source,
    pub signals: Signals,
    model: models::Settings,
    defaults: Defaults,
    /// In seconds.
    warm_up: f64,
}

impl Opened {
    pub fn new(
        path: &Path,
        input: &Input,
        settings: &Settings,
        defaults: Defaults,
        journal: Journal,
    ) -> Result<Self> {
        if input.epochs.is_wanted() || input.read.transpose {
            return Err(LiveError::NeedsWholeRecording.into());
        }
        let model = settings.model.suited_to(input);
        let needs_nothing = model.is_textbook()
            && model.structure.order.is_some()
            && input.preprocessing.detrend == Some(Detrend::None);
        let warm_up = settings.warm_up.unwrap_or(if needs_nothing { 0.0 } else { WARM_UP });
        let (head, stream) = TextStream::open(path, &input.read, warm_up)?;
        let source =
            Source::of_recording(head, Input { start: None, end: None, ..input.clone() }, journal)?;
        let loader = Loader::new(&source, defaults)?.with_input(model.input.as_deref())?;
        let signals = Signals::new(
            stream,
            loader.recording,
            loader.wiring()?,
            &input.preprocessing,
            model.input.is_some(),
        )
        .map_err(|error| error.in_file(source.name()))?;
        Ok(Self { source, signals, model, defaults, warm_up })
    }

    pub fn name(&self) -> &str {
        self.source.name()
    }

    /// Waits for the warm-up, and chooses the estimators from it.
    pub fn start(mut self, input: &Input, step: Option<f64>, least_order: usize) -> Result<Models> {
        let name = self.name().to_owned();
        let journal = self.source.journal().clone();
        let fs = self.signals.rate();
        let mut backlog = VecDeque::new();
        while backlog.len() < (self.warm_up * fs) as usize {
            let Some(samples) = self.signals.next(&name, &journal)? else { break };
            backlog.push_back(samples);
        }
        let mut labels: Vec<String> =
            self.signals.wiring.wires.iter().map(|wire| wire.label.clone()).collect();
        let mut columns: Vec<Vec<f64>> =
            (0..labels.len()).map(|k| backlog.iter().map(|row| row[k]).collect()).collect();
        let driver = self.model.input.as_ref().and_then(|_| columns.pop());
        labels.truncate(columns.len());

        let Estimator::Recursive(settings) = &self.model.estimator else {
            return Err(LiveError::NeedsWholeRecording.into());
        };
        let mut structure = self.model.structure.clone();
        structure.least_order = structure.least_order.max(least_order);
        let trackers =
            Trackers::new(&columns, driver.as_deref(), fs, backlog.len(), &structure, settings)
                .map_err(|(k, error)| error.in_channel(&name, &labels[k]))?;
        let sample_at = |seconds: f64| (seconds * fs - 1e-6).ceil();
        let step = step.map_or(1.0, |seconds| (seconds * fs).max(1.0));
        let models = Models {
            now: blank(&trackers, fs, labels.len(), driver.is_some())
                .map_err(|error| error.in_file(&name))?,
            lag: trackers.lag(),
            name,
            journal,
            labels,
            signals: self.signals,
            backlog,
            trackers,
            step,
            taken: 0,
            end: input.end.map_or(usize::MAX, |end| sample_at(end) as usize),
            point: ((sample_at(input.start.unwrap_or(0.0)) - 0.5) / step).ceil() as usize,
            has_told_delay: false,
        };
        models.tell_of_waiting();
        if !matches!(self.defaults, Defaults::Eeg { .. }) {
            models.tell_of_oversampling(&columns);
        }
        Ok(models)
    }
}

/// A row for each channel, with nothing known.
fn blank(trackers: &Trackers, fs: f64, channels: usize, has_input: bool) -> Result<Evolution> {
    let structure = &trackers.structure;
    let terms = structure.terms(structure.order.unwrap_or(0), has_input)?;
    let mut models = Evolution::new(fs, terms, vec![0.0; channels]);
    models.deviations = trackers.settings.uncertainty.then(|| &models.coefficients * f64::NAN);
    Ok(models)
}

impl Models {
    /// Opens a file, a named pipe or, for `-`, standard input, and waits for the warm-up. The samples
    /// are modelled as given, less the warm-up's mean. By default there is a result at every sample.
    pub fn open(path: &Path, input: &Input, settings: &Settings, journal: Journal) -> Result<Self> {
        let defaults =
            if settings.model.is_textbook() { Defaults::Textbook } else { Defaults::Samples };
        Opened::new(path, input, settings, defaults, journal)?.start(input, settings.step, 1)
    }

    /// The channels, in the order of the rows of a result.
    pub fn channels(&self) -> &[String] {
        &self.labels
    }

    /// The latest result, with a row for each channel. Its terms never change.
    pub fn latest(&self) -> &Evolution {
        &self.now
    }

    /// Waits for the next time point, and makes it the [`latest`](Self::latest). False at the end of
    /// the input. Where a channel has no signal, its variance and power are NaN.
    pub fn advance(&mut self) -> Result<bool> {
        let wanted = (self.point as f64 * self.step + 0.5) as usize;
        while self.taken <= wanted.saturating_add(self.lag) && self.take_sample()? {}
        if self.taken <= wanted {
            return self.check_end().map(|()| false);
        }
        self.tell_of_delay();
        self.point += 1;
        self.now.time.fill(wanted as f64 / self.now.fs);
        self.trackers.read(self.taken - 1 - wanted, &mut self.now);
        Ok(true)
    }

    /// Gives the estimators one more sample. False at the end.
    fn take_sample(&mut self) -> Result<bool> {
        let samples = match self.backlog.pop_front() {
            _ if self.taken == self.end => None,
            None => self.signals.next(&self.name, &self.journal)?,
            earlier => earlier,
        };
        let Some(samples) = samples else {
            self.end = self.taken;
            return Ok(false);
        };
        self.taken += 1;
        let located = |(k, error): (usize, Error)| error.in_channel(&self.name, &self.labels[k]);
        self.trackers.push(&samples).map_err(located).map(|()| true)
    }

    /// Fails if the input has ended with nothing to show.
    fn check_end(&self) -> Result<()> {
        match &self.trackers.failure {
            _ if self.has_told_delay => Ok(()),
            Some((k, error)) if self.trackers.any_running().is_none() => {
                Err(error.clone().in_channel(&self.name, &self.labels[*k]))
            }
            _ => Err(Error::new(&self.name, PrepareError::EmptySpan)),
        }
    }

    fn tell_of_waiting(&self) {
        let labels: Vec<String> = self.trackers.waiting().map(|k| self.labels[k].clone()).collect();
        if !labels.is_empty() {
            self.journal.tell(Level::Warning, &self.name, LiveWarning::NoSignalYet { labels });
        }
    }

    fn tell_of_oversampling(&self, warm_ups: &[Vec<f64>]) {
        let factor =
            warm_ups.iter().map(|samples| signal::oversampling(samples)).fold(0.0, f64::max);
        if factor > HEAVY_OVERSAMPLING {
            self.journal.tell(Level::Warning, &self.name, PrepareWarning::Oversampled { factor });
        }
    }

    /// Tells what was chosen and how late the results are, as soon as any channel has an estimator.
    fn tell_of_delay(&mut self) {
        if self.has_told_delay {
            return;
        }
        let Some(online) = self.trackers.any_running() else { return };
        let fs = self.now.fs;
        let frequency = DELAY_FREQUENCY.min(fs / 4.0);
        let filters = self.signals.delay(frequency);
        let setup = Setup {
            fs,
            highpass: self.signals.wiring.highpass,
            order: self.trackers.structure.order.unwrap_or(0),
            memory: online.memory(),
            delay: filters + online.level_delay(),
            filters,
            frequency,
        };
        self.journal.tell(Level::Note, &self.name, LiveWarning::Started(setup));
        self.has_told_delay = true;
    }
}

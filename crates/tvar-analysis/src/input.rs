//! What to read of a recording, how to prepare it, and which epochs to cut.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use tvar_io::{ChannelType, EventFile, ReadOptions};

use crate::defaults;
use crate::problems::Result;

/// A start and an end, in seconds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Span(pub f64, pub f64);

/// Everything that leads from a file to prepared signals and epochs.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Input {
    /// What the file leaves open.
    pub read: ReadOptions,
    /// Channels or bipolar pairs, such as `O1` or `F3-C3`. None stands for every signal channel.
    pub channels: Vec<String>,
    /// The types of channel to take when none is named. None stands for all that are signals.
    pub types: Vec<ChannelType>,
    /// Channels to leave out, also of the reference.
    pub exclude: Vec<String>,
    /// The unit that voltages are converted to, such as `uV`. Without one they keep their own,
    /// unless the selected channels differ in it.
    pub unit: Option<String>,
    /// The unit of the voltages that the results will stand beside, as from [`voltage_unit`](crate::voltage_unit).
    pub table_unit: Option<String>,
    /// The second at which to begin.
    pub start: Option<f64>,
    /// The second at which to stop.
    pub end: Option<f64>,
    /// References and filters.
    pub preprocessing: Preprocessing,
    /// Events and the epochs around them.
    pub epochs: Epoching,
    /// Whether results also carry what only a figure needs: their signals and every event.
    pub for_figure: bool,
}

/// A step that each analysis has its own default for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Choice<T> {
    /// As the analysis sees fit.
    #[default]
    Automatic,
    /// Leave the step out.
    Off,
    /// Use this value.
    Given(T),
}

impl<T> Choice<T> {
    /// The value to use, where the analysis would choose `automatic`.
    pub(crate) fn or(self, automatic: Option<T>) -> Option<T> {
        match self {
            Self::Automatic => automatic,
            Self::Off => None,
            Self::Given(value) => Some(value),
        }
    }
}

/// What is subtracted from a signal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Detrend {
    /// Its mean.
    Mean,
    /// A straight line.
    Linear,
    /// Nothing.
    None,
}

/// Whether artefacts are kept from the model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Robust {
    /// Treat spikes and flat stretches as missing, and discount outliers if there are any.
    Auto,
    /// The same, but always use robust Kalman updates.
    On,
    /// Take every sample as it is.
    Off,
}

/// How signals are prepared. What is left open depends on the analysis.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Preprocessing {
    /// The new rate in hertz.
    pub resample: Choice<f64>,
    /// The high-pass filter's cutoff in hertz.
    pub highpass: Choice<f64>,
    /// Frequencies of mains hum to remove.
    pub notch: Vec<f64>,
    /// The channels whose mean is subtracted, or the one word `average`.
    pub reference: Vec<String>,
    /// What is subtracted.
    pub detrend: Option<Detrend>,
    /// What becomes of artefacts.
    pub robust: Option<Robust>,
}

/// Which epochs to analyse.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Epoching {
    /// The labels or trigger codes of the events to cut around. None stands for the whole recording.
    pub labels: Vec<String>,
    /// A file of events, to use instead of the recording's own.
    pub file: Option<PathBuf>,
    /// Each epoch's extent from its event.
    pub window: Option<Span>,
    /// The peak-to-peak amplitude above which an epoch is dropped.
    pub reject: Option<f64>,
    /// The labels of annotated spans to leave out. By default they are those that begin with `BAD`
    /// or `EDGE`, in any case, and `boundary`.
    pub skip: Choice<Vec<String>>,
    /// Old and new labels of events.
    pub rename: Vec<(String, String)>,
    /// Whether each label gets a result of its own.
    pub by_label: bool,
    pub(crate) cache: EventCache,
}

/// The events file once it is read. Clones share it, since standard input can be read only once.
#[derive(Debug, Clone, Default)]
pub(crate) struct EventCache(Arc<Mutex<Option<ReadFile>>>);

type ReadFile = (PathBuf, Result<EventFile>);

impl EventCache {
    pub fn get_or_read(
        &self,
        path: &Path,
        read: impl FnOnce() -> Result<EventFile>,
    ) -> Result<EventFile> {
        let mut cached = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        cached.take_if(|(known, _)| known != path);
        cached.get_or_insert_with(|| (path.into(), read())).1.clone()
    }
}

impl Epoching {
    /// Whether epochs are cut at all.
    pub fn is_wanted(&self) -> bool {
        !self.labels.is_empty()
    }

    /// The window, given or default.
    pub fn window(&self) -> Span {
        let (from, to) = defaults::prepare::WINDOW;
        self.window.unwrap_or(Span(from, to))
    }
}

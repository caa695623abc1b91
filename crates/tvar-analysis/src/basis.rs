//! A basis for the coefficients' evolutions, learned from trials.

use tvar_core::Evolution;
use tvar_core::event::LearningSet;
use tvar_core::recursive;

use crate::defaults::delay::RISE;
use crate::defaults::models::{BLIND_MEMORY, BLIND_SAMPLES_PER_LAG, HIGHEST_BASIS_ORDER};
use crate::delay::Transition;
use crate::documents::BasisFile;
use crate::epochs::Timeline;
use crate::input::{Input, Span};
use crate::journal::Journal;
use crate::parallel;
use crate::parameters::ParameterTable;
use crate::prepare::{Defaults, Loader, Trace, order_of, require_one_rate};
use crate::problems::{ModelError, Result};
use crate::source::{Source, events_for_tables};

/// Where the learning set comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Hypothetical sigmoid transitions between the states at the epochs' ends.
    #[default]
    Sigmoid,
    /// Blind, from the mean of forward and backward RLS.
    Rls,
    /// Blind, from the Kalman smoother.
    Kalman,
    /// A sigmoid basis for each coefficient on its own.
    Separate,
}

impl Method {
    /// What a basis file calls it.
    fn name(self) -> &'static str {
        match self {
            Self::Sigmoid => "sigmoid",
            Self::Rls => "rls",
            Self::Kalman => "kalman",
            Self::Separate => "separate",
        }
    }
}

/// How a basis is learned. What is left open is chosen from the data.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The learning set.
    pub method: Method,
    /// The number of basis vectors or, for a separate basis, of functions for each coefficient.
    pub dimension: Option<usize>,
    /// The sigmoids.
    pub transition: Transition,
    /// The models' order.
    pub order: Option<usize>,
    /// The memory of a blind method, in seconds.
    pub memory: Option<f64>,
    /// The forgetting factor of blind RLS, instead.
    pub forgetting: Option<f64>,
}

/// The epochs of all recordings and channels.
#[derive(Default)]
struct Trials {
    samples: Vec<Vec<f64>>,
    rates: Vec<(String, f64)>,
    orders: Vec<usize>,
}

impl Trials {
    fn add(&mut self, source: &Source) -> Result<()> {
        let loader = Loader::new(source, Defaults::Samples)?;
        let timeline = Timeline::new(&loader, None, None)?;
        let cut_out = |traces: &mut [Trace]| {
            let cuts = timeline.epochs_of(traces)?.into_iter();
            let trials: Vec<Vec<f64>> =
                cuts.map(|(k, cut)| traces[k].samples[cut.samples].to_vec()).collect();
            Ok((trials, order_of(traces)?))
        };
        loader.for_each_channel(cut_out, |trace, (trials, order)| -> Result<()> {
            self.samples.extend(trials);
            self.rates.push((trace.label.clone(), trace.fs));
            self.orders.push(order);
            Ok(())
        })?;
        require_one_rate(self.rates.iter().map(|(label, fs)| (label.as_str(), *fs)))
            .map_err(|cause| loader.error(cause))
    }
}

/// Learns from the epochs of all channels of recordings that share their [`Input`].
pub fn of_recordings(
    sources: impl Iterator<Item = Result<Source>>,
    settings: &Settings,
) -> Result<BasisFile> {
    let mut all = Trials::default();
    let mut window = None;
    for source in sources {
        let source = source?;
        all.add(&source)?;
        window = Some(source.input.epochs.window());
    }
    let window = window.ok_or(ModelError::NoTrials)?;
    all.orders.sort_unstable();
    let order = settings.order.unwrap_or(all.orders[all.orders.len() / 2].min(HIGHEST_BASIS_ORDER));
    let fs = all.rates[0].1;
    let trials: Vec<&[f64]> = all.samples.iter().map(Vec::as_slice).collect();
    let rise = parallel::install(|| settings.transition.rise(&trials, fs, order, window.0))?;
    let set = match settings.method {
        Method::Rls | Method::Kalman => {
            LearningSet::blind(&trials, fs, order, &tracker(settings, order, fs))?
        }
        Method::Sigmoid | Method::Separate => LearningSet::of_transitions(
            &trials,
            fs,
            order,
            rise,
            settings.transition.search_from(window.0),
        )?,
    };
    learn(&set, settings, settings.method.name(), window, rise)
}

fn tracker(settings: &Settings, order: usize, fs: f64) -> recursive::Settings {
    let mut tracker = recursive::Settings::default();
    if settings.method == Method::Rls {
        tracker.method = recursive::Method::Rls;
    }
    tracker.memory =
        settings.memory.or(Some(BLIND_MEMORY.max(BLIND_SAMPLES_PER_LAG * order as f64 / fs)));
    tracker.forgetting_factor = settings.forgetting;
    tracker
}

/// Learns from parameter tables: from each epoch in them, or from each that the
/// events file of `input` cuts out.
pub fn of_tables(
    tables: Vec<ParameterTable>,
    input: &Input,
    settings: &Settings,
    journal: &Journal,
) -> Result<BasisFile> {
    let epochs = &input.epochs;
    let events = events_for_tables(input, journal)?.filter(|_| epochs.is_wanted());
    let mut members: Vec<Evolution> = Vec::new();
    for ParameterTable { name, models } in tables {
        for (key, evolution) in models {
            let Some(events) = events.as_ref().filter(|_| key.epoch.is_none()) else {
                members.push(evolution);
                continue;
            };
            let start = evolution.time[0];
            let span = start..start + evolution.len() as f64 / evolution.fs;
            let timeline =
                Timeline::of_events(&name, events.clone(), &[span], epochs, None, journal)?;
            let cuts = timeline.cuts_of(start, evolution.fs, evolution.len());
            members.extend(cuts.iter().map(|cut| evolution.select(&cut.rows)));
        }
    }
    let set = LearningSet::of_evolutions(&members)?;
    let first = &members[0];
    let end = first.time[0] + first.len() as f64 / first.fs;
    let own_window = Span(first.time[0], (end * 1e9).round() / 1e9);
    let window = if epochs.is_wanted() { epochs.window() } else { own_window };
    let name = if settings.method == Method::Separate { settings.method.name() } else { "params" };
    learn(&set, settings, name, window, settings.transition.rise.unwrap_or(RISE))
}

fn learn(
    set: &LearningSet,
    settings: &Settings,
    name: &str,
    window: Span,
    rise: f64,
) -> Result<BasisFile> {
    let basis = match settings.method {
        Method::Separate => {
            set.separate_basis(rise, settings.transition.search_from(window.0), settings.dimension)?
        }
        _ => set.joint_basis(settings.dimension)?,
    };
    Ok(BasisFile::new(name, window, basis))
}

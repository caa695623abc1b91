//! The spectra of a recording, through a model or through windows.

use tvar_core::spectrum::{Spectrogram, Taper};

use super::channel::{ChannelSpectra, Piece};
use super::settings::{Method, Settings};
use crate::defaults::spectrum::{
    AVERAGE_MEMORY, EVENT_ORDER, MULTITAPER_WINDOW, STEP, STFT_WINDOW, TIME_BANDWIDTH,
};
use crate::epochs::{Cut, Timeline};
use crate::input::Input;
use crate::models::{self, Estimator};
use crate::prepare::{Defaults, Loader, Trace};
use crate::problems::{Error, Result};
use crate::source::Source;

/// The spectra of each cut of a trace.
type Spectra = Vec<(Cut, Spectrogram)>;

/// A method with everything resolved.
enum Plan {
    Model(Box<models::Settings>),
    /// A taper, and the window's length in seconds.
    Windows(Taper, f64),
}

/// High-passes, decimates to the rate that the frequencies need, and hands each channel's spectra
/// to `emit`.
pub fn run<E: From<Error>>(
    source: &Source,
    settings: &Settings,
    mut emit: impl FnMut(ChannelSpectra) -> Result<(), E>,
) -> Result<(), E> {
    let plan = Plan::new(settings, &source.input);
    let model = if let Plan::Model(model) = &plan { Some(model) } else { None };
    let loader = Loader::new(source, Defaults::Eeg { fmax: settings.grid.top(&settings.bands) })?
        .with_input(model.and_then(|model| model.input.as_deref()))?;
    let window = model.and_then(|model| model.window());
    let timeline = Timeline::new(&loader, window, Some(settings.step.unwrap_or(STEP)))?;
    let analyse = |traces: &mut [Trace]| -> Vec<Result<Vec<Piece>>> {
        let outcomes = plan.estimate(settings, traces, &timeline).into_iter().zip(traces);
        let checked = outcomes.map(|(spectra, trace)| {
            settings.check_rate(trace.fs, &mut trace.notes)?;
            Ok(pieces_of(trace, spectra?, source.input.for_figure))
        });
        checked.collect()
    };
    let mut finish = |pieces: Vec<Piece>, unit: &str| {
        let gathered =
            ChannelSpectra::gather(pieces, unit, timeline.marks(), settings, &source.journal);
        gathered.map_err(|error| error.in_file(source.name()))?.map_or(Ok(()), &mut emit)
    };
    // A channel is handed on when all its stretches are in, since some readings need them together.
    let mut pending: Vec<Piece> = Vec::new();
    let mut unit = String::new();
    loader.for_each_group(analyse, |trace, pieces| -> Result<(), E> {
        if pending.first().is_some_and(|first| first.key.channel != trace.label) {
            finish(std::mem::take(&mut pending), &unit)?;
        }
        unit.clone_from(&trace.unit);
        pending.extend(pieces);
        Ok(())
    })?;
    finish(pending, &unit)
}

fn pieces_of(trace: &Trace, spectra: Spectra, for_figure: bool) -> Vec<Piece> {
    let piece = |(cut, spectrogram): (Cut, Spectrogram)| Piece {
        key: cut.key(&trace.label),
        spectrogram,
        signal: (for_figure && !cut.samples.is_empty()).then(|| cut.signal(trace)),
    };
    spectra.into_iter().map(piece).collect()
}

impl Plan {
    fn new(settings: &Settings, input: &Input) -> Self {
        match &settings.method {
            Method::Stft { window } => Self::Windows(Taper::Hann, window.unwrap_or(STFT_WINDOW)),
            Method::Multitaper { window, time_bandwidth } => Self::Windows(
                Taper::Slepian(time_bandwidth.unwrap_or(TIME_BANDWIDTH)),
                window.unwrap_or(MULTITAPER_WINDOW),
            ),
            Method::Model(model) => {
                let mut model = model.suited_to(input);
                if input.epochs.is_wanted() {
                    model.structure.least_order = EVENT_ORDER;
                }
                if let (Estimator::Recursive(tracker), true) =
                    (&mut model.estimator, settings.for_average)
                {
                    tracker.longest_memory = Some(AVERAGE_MEMORY);
                }
                Self::Model(Box::new(model))
            }
        }
    }

    fn estimate(
        &self,
        settings: &Settings,
        traces: &mut [Trace],
        timeline: &Timeline,
    ) -> Vec<Result<Spectra>> {
        match self {
            Self::Model(model) => {
                let outcomes = model.estimate(traces, timeline, false).into_iter().zip(traces);
                let spectra = outcomes.map(|(models, trace)| {
                    let cuts = models?.cuts.into_iter();
                    Ok(cuts
                        .map(|one| (one.cut, settings.spectra_of(one.evolution, &mut trace.notes)))
                        .collect())
                });
                spectra.collect()
            }
            Self::Windows(taper, seconds) => {
                traces.iter_mut().map(|trace| windowed(trace, timeline, *taper, *seconds)).collect()
            }
        }
    }
}

fn windowed(trace: &mut Trace, timeline: &Timeline, taper: Taper, seconds: f64) -> Result<Spectra> {
    trace.notes.chose("segment", seconds);
    let cuts = timeline.cuts(trace);
    let spectra = cuts.into_iter().map(|cut| {
        let spectrogram = Spectrogram::of_windows(trace.series(), taper, seconds, &cut.rows)?;
        let shift = cut.start - cut.samples.start as f64 / trace.fs;
        Ok((cut, spectrogram.shifted(shift)))
    });
    spectra.collect()
}

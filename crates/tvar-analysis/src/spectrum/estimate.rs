//! From traces to spectra, by any method.

use tvar_core::recursive;
use tvar_core::spectrum::{Adaptive, Morlet, Shrinkage, Spectrogram, Taper};

use super::settings::{Method, Settings};
use crate::defaults::spectrum::{
    AVERAGE_MEMORY, CYCLES, EVENT_ORDER, MULTITAPER_WINDOW, SLOW_SPECTRUM, STFT_WINDOW,
    TIME_BANDWIDTH, WAVELET_REACH,
};
use crate::epochs::{Cut, Timeline};
use crate::input::{Input, Robust};
use crate::journal::Journal;
use crate::key::Key;
use crate::models::{self, Estimator};
use crate::prepare::Trace;
use crate::problems::Result;

/// The spectra of each cut of a trace.
pub(super) type Spectra = Vec<(Key, Cut, Spectrogram)>;

/// A method with everything resolved.
pub(super) enum Plan {
    /// The settings of its model, and how far it follows brief changes.
    Adaptive(Box<recursive::Settings>, Shrinkage),
    Model(Box<models::Settings>),
    /// A taper, and the window's length in seconds.
    Windows(Taper, f64),
    /// Their cycles.
    Wavelets(f64),
}

impl Plan {
    pub fn new(settings: &Settings, input: &Input) -> Self {
        match &settings.method {
            Method::Adaptive => {
                let mut tracker = recursive::Settings::default();
                let robust = input.preprocessing.robust.filter(|&robust| robust != Robust::Auto);
                tracker.robust = robust.map(|robust| robust == Robust::On);
                // Trials take the noise out of their mean, and shrinking would smear a response
                // into its baseline.
                let has_baseline = settings.baseline_events.is_some() && input.epochs.is_wanted();
                let is_over_trials =
                    settings.for_average || settings.combines_epochs || has_baseline;
                let shrinks = settings.shrinks.unwrap_or(!is_over_trials);
                Self::Adaptive(
                    Box::new(tracker),
                    if shrinks { Shrinkage::Automatic } else { Shrinkage::None },
                )
            }
            Method::Stft { window } => Self::Windows(Taper::Hann, window.unwrap_or(STFT_WINDOW)),
            Method::Multitaper { window, time_bandwidth } => Self::Windows(
                Taper::Slepian(time_bandwidth.unwrap_or(TIME_BANDWIDTH)),
                window.unwrap_or(MULTITAPER_WINDOW),
            ),
            Method::Morlet { cycles } => Self::Wavelets(cycles.unwrap_or(CYCLES)),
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

    pub fn model(&self) -> Option<&models::Settings> {
        if let Self::Model(model) = self { Some(model) } else { None }
    }

    /// The highest frequency that the prepared signals must keep.
    pub fn kept_frequency(&self, settings: &Settings) -> f64 {
        let top = settings.grid.top(&settings.bands);
        match self {
            Self::Adaptive(..) if top >= SLOW_SPECTRUM || !settings.bands.is_empty() => {
                Adaptive::tier_top(top)
            }
            Self::Wavelets(cycles) => top * (1.0 + WAVELET_REACH / cycles),
            _ => top,
        }
    }

    pub fn estimate(
        &self,
        settings: &Settings,
        traces: &mut [Trace],
        timeline: &Timeline,
        journal: &Journal,
    ) -> Vec<Result<Spectra>> {
        match self {
            Self::Adaptive(tracker, shrinkage) => {
                adaptive(tracker, *shrinkage, settings, traces, timeline)
            }
            Self::Model(model) => {
                let outcomes = model
                    .estimate_with_progress(traces, timeline, false, journal)
                    .into_iter()
                    .zip(traces);
                let spectra = outcomes.map(|(models, trace)| {
                    let cuts = models?.cuts.into_iter();
                    Ok(cuts
                        .map(|one| {
                            (
                                one.key(&trace.label),
                                one.cut,
                                settings.spectra_of(one.evolution, &mut trace.notes),
                            )
                        })
                        .collect())
                });
                spectra.collect()
            }
            &Self::Windows(taper, seconds) => {
                let spectra = traces.iter_mut().map(|trace| {
                    trace.notes.chose("segment", seconds);
                    cut_up(trace, timeline, &|trace, rows| {
                        Spectrogram::of_windows(trace.series(), taper, seconds, rows)
                    })
                });
                spectra.collect()
            }
            &Self::Wavelets(cycles) => {
                let spectra = traces.iter_mut().map(|trace| {
                    trace.notes.chose("cycles", cycles);
                    let morlet = Morlet::new(trace.series(), cycles)?;
                    cut_up(trace, timeline, &|_, rows| Spectrogram::of_wavelets(&morlet, rows))
                });
                spectra.collect()
            }
        }
    }
}

fn adaptive(
    tracker: &recursive::Settings,
    shrinkage: Shrinkage,
    settings: &Settings,
    traces: &mut [Trace],
    timeline: &Timeline,
) -> Vec<Result<Spectra>> {
    let signals: Vec<_> = traces.iter().map(Trace::series).collect();
    let fitted =
        Adaptive::fit_many(&signals, settings.grid.top(&settings.bands), tracker, shrinkage);
    let spectra = fitted.into_iter().zip(traces).map(|(adaptive, trace)| {
        let adaptive = adaptive?;
        let base = adaptive.base_model();
        trace.notes.chose("memory", base.memory);
        trace.notes.chose("outliers", (base.outliers > 0).then_some(base.outliers));
        trace.notes.chose("order", base.order);
        trace.notes.chose("shrink", if shrinkage == Shrinkage::None { "off" } else { "on" });
        cut_up(trace, timeline, &|_, rows| Spectrogram::of_adaptive(&adaptive, rows))
    });
    spectra.collect()
}

/// The spectra of a whole trace at some of its samples.
type Reading<'a> = &'a dyn Fn(&Trace, &[usize]) -> tvar_core::Result<Spectrogram>;

/// The spectra of each cut, on the time axis that tables give it.
fn cut_up(trace: &mut Trace, timeline: &Timeline, read: Reading) -> Result<Spectra> {
    let spectra = timeline.cuts(trace).into_iter().map(|cut| {
        let shift = cut.start - cut.samples.start as f64 / trace.fs;
        let spectrogram = read(trace, &cut.rows)?.shifted(shift);
        Ok((cut.key(&trace.label), cut, spectrogram))
    });
    spectra.collect()
}

//! Modelling every channel of a recording.

use super::results::{ChannelModels, Model, Modelled, Models};
use super::settings::{Estimator, Settings};
use crate::epochs::Timeline;
use crate::prepare::{Defaults, Loader, Trace};
use crate::problems::{Error, Result};
use crate::source::Source;

/// Models the samples as given, less their mean, and hands each stretch of each channel to `emit`.
/// There is a row every `step` seconds, or at every sample.
pub fn run<E: From<Error>>(
    source: &Source,
    settings: &Settings,
    step: Option<f64>,
    mut emit: impl FnMut(ChannelModels) -> Result<(), E>,
) -> Result<(), E> {
    let settings = settings.suited_to(&source.input);
    let defaults = if settings.is_textbook() { Defaults::Textbook } else { Defaults::Samples };
    let loader = Loader::new(source, defaults)?.with_input(settings.input.as_deref())?;
    let timeline = Timeline::new(&loader, settings.window(), step)?;
    loader.require_room_for(timeline.rows(&loader) * settings.values_per_row() as f64)?;
    if matches!(settings.estimator, Estimator::Ensemble { .. }) {
        timeline.tell_if_pooled(&loader);
    }
    let finish = |trace: &Trace, Models { cuts, reports }| {
        let model = |modelled: Modelled| Model {
            key: modelled.key(&trace.label),
            evolution: modelled.evolution,
            signal: (source.input.for_figure && !modelled.cut.samples.is_empty())
                .then(|| (modelled.cut.signal(trace), modelled.residuals)),
        };
        ChannelModels {
            channel: trace.label.clone(),
            unit: trace.unit.clone(),
            models: cuts.into_iter().map(model).collect(),
            reports,
            marks: timeline.marks(),
        }
    };
    let analyse = |traces: &mut [Trace]| {
        let outcomes = settings.estimate_with_progress(traces, &timeline, true, &source.journal);
        let outcomes = outcomes.into_iter().zip(&*traces);
        outcomes.map(|(models, trace)| Ok(finish(trace, models?))).collect()
    };
    loader.for_each_group(analyse, |_, models| emit(models))
}

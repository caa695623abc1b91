//! What `smooth` and `fit` write: the parameter table, its picture and its report.

use serde_json::json;

use super::Job;
use super::parameters::{self, Key};
use crate::error::Result;
use crate::pipeline::estimator::{Estimator, Modelled};
use crate::pipeline::{Loader, Timeline, Trace};
use crate::plot::{Layer, Panel, panels};

/// Models every channel and writes the results.
pub fn write(
    job: &mut Job,
    loader: &Loader,
    timeline: &Timeline,
    estimator: &Estimator,
) -> Result<()> {
    let draws = job.figure.is_some();
    let analyse = |traces: &mut [Trace]| {
        let outcomes = estimator.run(traces, timeline).into_iter().zip(traces);
        outcomes
            .map(|(models, trace)| {
                let mut models = models?;
                let pictures: Vec<_> = models
                    .cuts
                    .iter()
                    .filter(|_| draws)
                    .map(|modelled| picture(trace, modelled))
                    .collect();
                models.cuts.iter_mut().for_each(|modelled| modelled.residuals = Vec::new());
                Ok((models, pictures))
            })
            .collect()
    };
    loader.for_each_group(job, analyse, |job, trace, (models, pictures)| {
        let key = |modelled: &Modelled| Key::new(&trace.label, modelled.cut.number());
        for (modelled, panels) in models.cuts.iter().zip(pictures) {
            job.draw(|| panels::over_time(key(modelled), panels, timeline.marks()));
        }
        for details in models.report {
            job.report(json!({ "channel": trace.label }), details);
        }
        models
            .cuts
            .iter()
            .try_for_each(|modelled| parameters::write(job, &key(modelled), &modelled.evolution))
    })
}

/// The signal with its one-step prediction, then the parameters.
fn picture(trace: &Trace, modelled: &Modelled) -> Vec<Panel> {
    let Modelled { cut, evolution, residuals } = modelled;
    let mut signal = panels::signal(trace, cut);
    let predicted = cut
        .samples
        .clone()
        .zip(residuals)
        .map(|(t, residual)| [cut.time(t, trace.fs), trace.samples[t] - residual]);
    signal.layers.insert(0, Layer::line(predicted, 4, "prediction"));
    (!cut.samples.is_empty())
        .then_some(signal)
        .into_iter()
        .chain(panels::parameters(evolution, &trace.unit))
        .collect()
}

//! From traces to evolutions, by any estimator.

mod checks;
mod resolve;

use serde_json::{Value, json};
use tvar_core::fit::{Cmss, Expansion, Fit, Stationary};
use tvar_core::recursive::{self, Settings};
use tvar_core::validation::Validation;
use tvar_core::{Evolution, Series, Structure};

use super::{Cut, Timeline, Trace};
use crate::error::Result;
use crate::output::documents::BasisFile;
use checks::judge;

/// The model of one cut.
pub struct Modelled {
    /// The part of the trace.
    pub cut: Cut,
    /// The model, with times as tables give them.
    pub evolution: Evolution,
    /// One-step prediction errors at the cut's samples, if the model was examined.
    pub residuals: Vec<f64>,
}

/// What an estimator makes of one trace.
#[derive(Default)]
pub struct Models {
    /// One per cut.
    pub cuts: Vec<Modelled>,
    /// Entries for `--report`.
    pub report: Vec<Value>,
}

/// A resolved way to get evolutions.
pub struct Estimator {
    /// What predicts the signal.
    pub structure: Structure,
    engine: Engine,
    /// Whether to validate each model and keep its residuals.
    pub examine: bool,
}

enum Engine {
    /// Runs over whole traces.
    Recursive(Settings),
    /// Runs on each cut.
    Fitted(Fitter),
    /// Runs on all epochs of a channel, smoothing over so many seconds.
    Ensemble(f64),
}

enum Fitter {
    Expansion(Expansion),
    Cmss(Cmss),
    /// With the window in seconds.
    Stationary(Stationary, Option<f64>),
    /// With whether to use the prior.
    Learned(BasisFile, bool),
}

impl Estimator {
    /// Models each trace.
    pub fn run(&self, traces: &mut [Trace], timeline: &Timeline) -> Vec<Result<Models>> {
        match &self.engine {
            Engine::Recursive(settings) => self.track(settings, traces, timeline),
            Engine::Fitted(fitter) => {
                traces.iter_mut().map(|trace| self.fit(fitter, trace, timeline)).collect()
            }
            Engine::Ensemble(memory) => {
                super::by_channel(traces, |traces| self.ensemble(*memory, traces, timeline))
                    .into_iter()
                    .map(|models| models.map(Option::unwrap_or_default))
                    .collect()
            }
        }
    }

    /// The estimator runs over the whole trace and epochs are cut afterwards, so that none begins
    /// with a start-up transient.
    fn track(
        &self,
        settings: &Settings,
        traces: &mut [Trace],
        timeline: &Timeline,
    ) -> Vec<Result<Models>> {
        let cuts: Vec<Vec<Cut>> = traces.iter_mut().map(|trace| timeline.cuts(trace)).collect();
        let rows: Vec<Vec<usize>> = cuts.iter().map(|cuts| all_rows(cuts)).collect();
        let problems: Vec<_> =
            traces.iter().zip(&rows).map(|(trace, rows)| (trace.series(), &rows[..])).collect();
        let estimates = recursive::estimate_many(&problems, &self.structure, settings);
        let outcomes = traces.iter_mut().zip(cuts).zip(rows).zip(estimates);
        outcomes.map(|(((trace, cuts), rows), estimate)| {
            let estimate = estimate?;
            trace.notes.chose("memory", estimate.memory);
            if estimate.outliers > 0 {
                trace.notes.chose("outliers", estimate.outliers);
            }
            let validation = self.examine.then(|| Validation::new(trace.series(), &estimate.evolution, &estimate.innovations, estimate.parameters_per_sample));
            let report = validation.map(|validation| json!({ "memory": estimate.memory, "outliers": estimate.outliers, "validation": judge(&validation, &mut trace.notes) }));
            let residuals = if self.examine { &estimate.innovations[..] } else { &[] };
            Ok(Models { cuts: split(trace, cuts, &rows, estimate.evolution, residuals), report: report.into_iter().collect() })
        }).collect()
    }

    fn fit(&self, fitter: &Fitter, trace: &mut Trace, timeline: &Timeline) -> Result<Models> {
        let cuts = timeline.cuts(trace);
        let mut structure = self.structure.clone();
        let mut models = Models::default();
        // Epochs are too short to choose an order each, and should be comparable.
        if timeline.epochs.is_some() && structure.order.is_none() && structure.degree == 1 {
            structure.order =
                Some(tvar_core::choose_order(trace.series())?.max(structure.least_order));
        }
        let mut failure = None;
        for cut in cuts {
            let rows: Vec<usize> = cut.rows.iter().map(|row| row - cut.samples.start).collect();
            let series = trace.part(cut.samples.clone());
            let mut fit = match fitter.fit(series, trace.fs, &structure, &rows) {
                Err(error) if cut.epoch.is_some() && error.is_lack_of_signal() => {
                    trace.notes.warn("dropped epochs with too few usable samples", "");
                    failure = Some(error);
                    continue;
                }
                outcome => outcome?,
            };
            if self.examine {
                let validation = Validation::new(
                    series,
                    &fit.evolution,
                    &fit.residuals,
                    fit.parameters_per_sample,
                );
                fit.structures.iter_mut().for_each(|block| {
                    (block.start, block.end) = (block.start + cut.start, block.end + cut.start)
                });
                models.report.push(json!({ "epoch": cut.number(), "blocks": fit.structures, "validation": judge(&validation, &mut trace.notes) }));
            }
            trace.notes.chose("segment", fit.segment);
            trace.notes.chose("terms", (structure.degree > 1).then_some(fit.evolution.terms.len()));
            models.cuts.push(place(
                trace,
                cut,
                fit.evolution,
                if self.examine { fit.residuals } else { Vec::new() },
            ));
        }
        failure.filter(|_| models.cuts.is_empty()).map_or(Ok(models), Err)
    }

    /// One model for all epochs of a channel, which stands where the first epoch would.
    fn ensemble(&self, memory: f64, traces: &mut [Trace], timeline: &Timeline) -> Result<Models> {
        let cuts = timeline.epochs_of(traces)?;
        let order = self.structure.order.map_or_else(
            || super::order_of(traces).map(|order| order.min(cuts.len() / 3).max(1)),
            Ok,
        )?;
        let trials: Vec<&[f64]> =
            cuts.iter().map(|(k, cut)| &traces[*k].samples[cut.samples.clone()]).collect();
        let first = &cuts[0].1;
        let rows: Vec<usize> = first.rows.iter().map(|row| row - first.samples.start).collect();
        let mut evolution =
            tvar_core::event::ensemble(&trials, traces[0].fs, order, memory, &rows)?;
        evolution.time = first.times(traces[0].fs);
        let report = vec![json!({ "trials": trials.len() })];
        traces[0].notes.chose("order", order);
        traces[0].notes.chose("memory", memory);
        let cut = Cut { epoch: None, samples: 0..0, rows: Vec::new(), start: first.start };
        Ok(Models { cuts: vec![Modelled { cut, evolution, residuals: Vec::new() }], report })
    }
}

impl Fitter {
    fn fit(&self, series: Series, fs: f64, structure: &Structure, rows: &[usize]) -> Result<Fit> {
        Ok(match self {
            Self::Expansion(expansion) => expansion.fit(series, structure, rows)?,
            Self::Cmss(cmss) => cmss.fit(series, structure, rows)?,
            Self::Stationary(method, window) => method.fit(series, structure, *window, rows)?,
            Self::Learned(file, prior) => file.at_rate(fs)?.fit(series, *prior, rows)?,
        })
    }
}

/// The rows of all cuts, sorted and each once.
fn all_rows(cuts: &[Cut]) -> Vec<usize> {
    let mut rows: Vec<usize> = cuts.iter().flat_map(|cut| cut.rows.iter().copied()).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// Cuts up the model of a whole trace, which was estimated at `rows`.
fn split(
    trace: &mut Trace,
    cuts: Vec<Cut>,
    rows: &[usize],
    whole: Evolution,
    residuals: &[f64],
) -> Vec<Modelled> {
    let mut whole = Some(whole);
    cuts.into_iter()
        .filter_map(|cut| {
            let evolution = match cut.epoch {
                None => whole.take()?,
                Some(_) => whole.as_ref()?.select(
                    &cut.rows
                        .iter()
                        .map(|row| rows.partition_point(|known| known < row))
                        .collect::<Vec<_>>(),
                ),
            };
            let residuals = residuals.get(cut.samples.clone()).unwrap_or_default().to_vec();
            Some(place(trace, cut, evolution, residuals))
        })
        .collect()
}

/// Gives a cut's model the times that tables use, and no power where the recording was flat.
fn place(trace: &mut Trace, cut: Cut, mut evolution: Evolution, residuals: Vec<f64>) -> Modelled {
    trace.notes.chose("order", evolution.order(tvar_core::Source::Output));
    evolution.time = cut.times(trace.fs);
    for span in &trace.flat {
        let row_at = |time: f64| cut.rows.partition_point(|&row| trace.time(row) < time);
        for row in row_at(span.start)..row_at(span.end) {
            // The local averages skipped these samples; they fade as if the window had met zeros.
            let time = trace.time(cut.rows[row]);
            let fade = (-2.0 * (time - span.start).min(span.end - time).powi(2)).exp();
            for level in [&mut evolution.variance[row], &mut evolution.power[row]] {
                *level = level.max(0.0) * fade;
            }
        }
    }
    Modelled { cut, evolution, residuals }
}

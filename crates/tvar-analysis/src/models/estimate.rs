//! From traces to evolutions.

use std::sync::atomic::{AtomicUsize, Ordering};

use tvar_core::fit::Fit;
use tvar_core::recursive::{self, Estimate};
use tvar_core::validation::Validation;
use tvar_core::{Series, Structure};

use super::checks::examine;
use super::placement::{all_rows, place, split};
use super::results::{Modelled, Models, Report};
use super::settings::{Estimator, Settings};
use crate::defaults::models::ENSEMBLE_MEMORY;
use crate::epochs::{Cut, Timeline};
use crate::journal::Journal;
use crate::prepare::{Trace, by_channel, order_of};
use crate::problems::{EpochWarning, Result};

/// Fits a series at some of its rows, and may tell meanwhile how many more samples are done.
type Fitter<'a> = &'a dyn Fn(Series, &Structure, &[usize], &(dyn Fn(usize) + Sync)) -> Result<Fit>;

/// One run of an estimator over a recording.
struct Run<'a> {
    structure: &'a Structure,
    timeline: &'a Timeline,
    journal: &'a Journal,
    /// Whether to validate each model and keep its residuals.
    examines: bool,
}

impl Settings {
    /// Models each trace, and tells `journal` how far each fit has come.
    pub(crate) fn estimate_with_progress(
        &self,
        traces: &mut [Trace],
        timeline: &Timeline,
        examines: bool,
        journal: &Journal,
    ) -> Vec<Result<Models>> {
        let run = Run { structure: &self.structure, timeline, journal, examines };
        match &self.estimator {
            Estimator::Recursive(settings) => run.track(settings, traces),
            Estimator::Expansion(expansion) => {
                run.fit_each(traces, &|series, structure, rows, progress| {
                    Ok(expansion.fit_with_progress(series, structure, rows, progress)?)
                })
            }
            Estimator::Cmss(cmss) => run.fit_each(traces, &|series, structure, rows, _| {
                Ok(cmss.fit(series, structure, rows)?)
            }),
            Estimator::Stationary { method, window } => run
                .fit_each(traces, &|series, structure, rows, _| {
                    Ok(method.fit(series, structure, *window, rows)?)
                }),
            Estimator::Learned { file, prior } => {
                let fit = |trace: &mut Trace| {
                    let basis = file.at_rate(trace.fs)?;
                    run.fit(trace, &|series, _, rows, _| Ok(basis.fit(series, *prior, rows)?))
                };
                traces.iter_mut().map(fit).collect()
            }
            Estimator::Ensemble { memory } => {
                let pool =
                    |traces: &mut [Trace]| run.ensemble(memory.unwrap_or(ENSEMBLE_MEMORY), traces);
                by_channel(traces, pool)
                    .into_iter()
                    .map(|models| models.map(Option::unwrap_or_default))
                    .collect()
            }
        }
    }
}

impl Run<'_> {
    fn track(&self, settings: &recursive::Settings, traces: &mut [Trace]) -> Vec<Result<Models>> {
        let cuts: Vec<Vec<Cut>> =
            traces.iter_mut().map(|trace| self.timeline.cuts(trace)).collect();
        let rows: Vec<Vec<usize>> = cuts.iter().map(|cuts| all_rows(cuts)).collect();
        let problems: Vec<_> =
            traces.iter().zip(&rows).map(|(trace, rows)| (trace.series(), &rows[..])).collect();
        let estimates = recursive::estimate_many(&problems, self.structure, settings);
        let outcomes = traces.iter_mut().zip(cuts).zip(rows).zip(estimates);
        outcomes
            .map(|(((trace, cuts), rows), estimate)| Ok(self.cut_up(trace, cuts, &rows, estimate?)))
            .collect()
    }

    fn cut_up(
        &self,
        trace: &mut Trace,
        cuts: Vec<Cut>,
        rows: &[usize],
        estimate: Estimate,
    ) -> Models {
        let Estimate { evolution, innovations, memory, parameters_per_sample, outliers, .. } =
            estimate;
        trace.notes.chose("memory", memory);
        trace.notes.chose("outliers", (outliers > 0).then_some(outliers));
        let mut reports = Vec::new();
        if self.examines {
            let validation =
                Validation::new(trace.series(), &evolution, &innovations, parameters_per_sample);
            let validation = examine(validation, &mut trace.notes);
            reports.push(Report::Tracked { memory, outliers, validation });
        }
        let residuals = if self.examines { innovations } else { Vec::new() };
        Models { cuts: split(trace, cuts, rows, evolution, residuals), reports }
    }

    fn fit_each(&self, traces: &mut [Trace], fitter: Fitter) -> Vec<Result<Models>> {
        traces.iter_mut().map(|trace| self.fit(trace, fitter)).collect()
    }

    fn fit(&self, trace: &mut Trace, fitter: Fitter) -> Result<Models> {
        let cuts = self.timeline.cuts(trace);
        let total = cuts.len();
        let mut structure = self.structure.clone();
        // Epochs are too short to choose an order each, and should be comparable.
        if self.timeline.epochs.is_some() && structure.order.is_none() && structure.degree == 1 {
            structure.order =
                Some(tvar_core::choose_order(trace.series())?.max(structure.least_order));
        }
        let mut models = Models::default();
        let mut failure = None;
        let samples = cuts.iter().map(|cut| cut.samples.len()).sum();
        let progress = self.journal.progress(samples, "samples fitted");
        for cut in cuts {
            let told = AtomicUsize::new(0);
            let tell = |more| {
                told.fetch_add(more, Ordering::Relaxed);
                progress(more);
            };
            tell(0);
            let fit = fitter(trace.part(cut.samples.clone()), &structure, &cut.own_rows(), &tell);
            progress(cut.samples.len().saturating_sub(told.into_inner()));
            match fit {
                Err(error) if cut.epoch.is_some() && error.is_lack_of_signal() => {
                    failure = Some(error)
                }
                fit => self.keep(trace, cut, fit?, &mut models),
            }
        }
        match failure {
            Some(error) if models.cuts.is_empty() => return Err(error),
            Some(_) => trace
                .notes
                .warn(EpochWarning::TooFewSamples { dropped: total - models.cuts.len(), total }),
            None => {}
        }
        Ok(models)
    }

    fn keep(&self, trace: &mut Trace, cut: Cut, fit: Fit, models: &mut Models) {
        let Fit {
            evolution,
            residuals,
            parameters_per_sample,
            segment,
            structures: mut blocks,
            ..
        } = fit;
        if self.examines {
            let series = trace.part(cut.samples.clone());
            let validation = Validation::new(series, &evolution, &residuals, parameters_per_sample);
            for block in &mut blocks {
                block.start += cut.start;
                block.end += cut.start;
            }
            let epoch = cut.epoch.as_ref().map(|epoch| epoch.number);
            let validation = examine(validation, &mut trace.notes);
            models.reports.push(Report::Fitted { epoch, blocks, validation });
        }
        trace.notes.chose("segment", segment);
        trace.notes.chose("terms", (self.structure.degree > 1).then_some(evolution.terms.len()));
        let residuals = if self.examines { residuals } else { Vec::new() };
        models.cuts.push(place(trace, cut, evolution, residuals));
    }

    /// One model for all epochs of a channel, or for those of each label. It stands where the first
    /// epoch would.
    fn ensemble(&self, memory: f64, traces: &mut [Trace]) -> Result<Models> {
        let cuts = self.timeline.epochs_of(traces)?;
        let label = |cut: &Cut| cut.key("").label;
        let mut groups: Vec<Vec<(usize, Cut)>> = Vec::new();
        for member in cuts {
            match groups.iter_mut().find(|group| label(&group[0].1) == label(&member.1)) {
                Some(group) => group.push(member),
                None => groups.push(vec![member]),
            }
        }
        let fewest = groups.iter().map(Vec::len).min().unwrap_or(0);
        let order = match self.structure.order {
            Some(order) => order,
            None => order_of(traces)?.min(fewest / 3).max(1),
        };
        let fs = traces[0].fs;
        let mut models = Models::default();
        for group in groups {
            let trials: Vec<&[f64]> =
                group.iter().map(|(k, cut)| &traces[*k].samples[cut.samples.clone()]).collect();
            let first = &group[0].1;
            let mut evolution =
                tvar_core::event::ensemble(&trials, fs, order, memory, &first.own_rows())?;
            evolution.time = first.times(fs);
            let epoch = first.epoch.clone().filter(|epoch| epoch.by_label);
            let cut = Cut { epoch, samples: 0..0, rows: Vec::new(), start: first.start };
            models.reports.push(Report::Pooled { trials: trials.len() });
            models.cuts.push(Modelled { cut, evolution, residuals: Vec::new() });
        }
        traces[0].notes.chose("order", order);
        traces[0].notes.chose("memory", memory);
        Ok(models)
    }
}

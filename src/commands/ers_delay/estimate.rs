//! The delays of one channel's trials.

use rayon::prelude::*;
use tvar_core::Series;
use tvar_core::event::{Beta, Calibration, LearningSet, Scan, Transition};

use super::{Args, Method};
use crate::error::{Error, Result};
use crate::output::documents::{BasisFile, CalibrationFile};
use crate::pipeline::{Epoch, Timeline, Trace, order_of};

/// Each side of a transition has only a few seconds, which cannot support more lags than this.
const HIGHEST_AUTOMATIC_ORDER: usize = 6;

/// One trial's result. Times count from its event, and unknown values are NaN.
pub struct Trial {
    pub epoch: Epoch,
    pub delay: f64,
    pub interval: [f64; 2],
    pub direction: &'static str,
    pub p_value: f64,
    pub beta: f64,
    /// The signal, if it is to be drawn.
    pub signal: Vec<[f64; 2]>,
}

pub struct Estimator<'a> {
    pub args: &'a Args,
    pub basis: Option<BasisFile>,
    pub calibrations: Option<CalibrationFile>,
}

impl Estimator<'_> {
    /// The trials of one channel, and the calibration that was made for it.
    pub fn channel(
        &self,
        traces: &mut [Trace],
        timeline: &Timeline,
        draws: bool,
    ) -> Result<(Vec<Trial>, Option<Calibration>)> {
        let args = self.args;
        let fs = traces[0].fs;
        let cuts = timeline.epochs_of(traces)?;
        let saved = self.calibrations.as_ref().map(|file| file.of(&traces[0].label)).transpose()?;
        let stored_order =
            saved.map(Calibration::order).or(self.basis.as_ref().map(|file| file.basis.order));
        let order = args.lags.order.value.or(stored_order).map_or_else(
            || order_of(traces).map(|order| order.clamp(2, HIGHEST_AUTOMATIC_ORDER)),
            Ok,
        )?;
        let samples: Vec<&[f64]> =
            cuts.iter().map(|(k, cut)| &traces[*k].samples[cut.samples.clone()]).collect();
        let len = samples[0].len();
        let search = args.transition.search_from(cuts[0].1.start);
        let rise = args.transition.rise(&samples, fs, order, search.clone())?;

        let scan = Scan::new(fs, len, order, rise, search.clone())?;
        let transitions: Vec<tvar_core::Result<Transition>> =
            samples.par_iter().map(|trial| scan.estimate(trial)).collect();
        let mut calibration = None;
        // Each trial's β, and its time by another method than the scan.
        let others: Vec<[f64; 2]> = match args.method {
            Method::Likelihood => Vec::new(),
            Method::Beta => {
                let beta = Beta::new(fs, len, order, rise, search)?;
                let widen = |(k, cut): &(usize, crate::pipeline::Cut)| {
                    traces[*k].samples.get(
                        cut.samples.start.checked_sub(beta.margin())?
                            ..cut.samples.end + beta.margin(),
                    )
                };
                let mut times: Vec<f64> =
                    transitions.iter().flatten().map(|transition| transition.time).collect();
                times.sort_by(f64::total_cmp);
                let typical = times.get(times.len() / 2).copied().unwrap_or_default();
                let line = calibration.insert(saved.cloned().map_or_else(
                    || beta.calibrate(&cuts.iter().filter_map(widen).collect::<Vec<_>>(), typical),
                    Ok,
                )?);
                beta.check(line).map_err(|error| {
                    Error::from(error)
                        .within(self.calibrations.as_ref().map_or("", |file| &file.name))
                })?;
                samples
                    .iter()
                    .map(|trial| {
                        beta.estimate(trial)
                            .map_or([f64::NAN; 2], |found| [found, beta.time(found, line)])
                    })
                    .collect()
            }
            Method::Midpoint => {
                let basis = match &self.basis {
                    Some(file) => file.at_rate(fs)?.clone(),
                    None => LearningSet::of_transitions(&samples, fs, order, rise, search)?
                        .joint_basis(None)?,
                };
                samples
                    .iter()
                    .map(|trial| {
                        [f64::NAN, basis.midpoint(Series::new(trial, fs)).unwrap_or(f64::NAN)]
                    })
                    .collect()
            }
        };

        let mut trials = Vec::new();
        let mut failure = None;
        for (index, ((k, cut), transition)) in cuts.iter().zip(transitions).enumerate() {
            let (Some(epoch), Ok(transition)) =
                (cut.epoch.clone(), transition.map_err(|error| failure = Some(error)))
            else {
                continue;
            };
            // The epoch was cut at a whole sample; the delay counts from the event itself.
            let origin = traces[*k].time(cut.samples.start) - epoch.onset;
            let found = transition.p_value <= args.significance;
            let since_event = |seconds: f64| if found { origin + seconds } else { f64::NAN };
            let (interval, [beta, time]) = others.get(index).map_or(
                ([transition.low, transition.high], [f64::NAN, transition.time]),
                |&other| ([f64::NAN; 2], other),
            );
            let direction = match transition.power_ratio(args.bands.resolve(0.0))? {
                _ if !found => "none",
                ..1.0 => "erd",
                _ => "ers",
            };
            let signal = samples[index]
                .iter()
                .enumerate()
                .filter(|_| draws)
                .map(|(t, &x)| [origin + t as f64 / fs, x])
                .collect();
            trials.push(Trial {
                epoch,
                delay: since_event(time),
                interval: interval.map(since_event),
                direction,
                p_value: transition.p_value,
                beta,
                signal,
            });
        }
        let notes = &mut traces[0].notes;
        notes.chose("order", order);
        notes.chose("rise", rise);
        match failure {
            Some(error) if trials.is_empty() => return Err(error.into()),
            Some(_) => notes.warn(
                "dropped epochs with too few usable samples",
                format!("{} of {}", cuts.len() - trials.len(), cuts.len()),
            ),
            None => {}
        }
        Ok((trials, calibration))
    }
}

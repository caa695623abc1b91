//! Removing what couples channels that have nothing to do with each other: mains lines and drift.
//!
//! What is found in any channel is removed from all. A filter that two channels share leaves the
//! causality between them as it is, and one that they do not share changes it.

use std::cmp::Reverse;

use rayon::prelude::*;
use tvar_core::signal::{self, Interference, MainsLine};

use crate::defaults::granger::{
    LEAST_DRIFT, LEAST_FREEDOM, LINE_WINDOW, NOTCHED_WITHIN, SAME_LINE, SEARCHED_SAMPLES,
    SEARCHED_STRETCHES, WEAK_LINE,
};
use crate::defaults::prepare::HIGHPASS;
use crate::input::Choice;
use crate::journal::{Level, Notes};
use crate::parallel;
use crate::prepare::{Loader, Trace};
use crate::problems::{GrangerWarning, Result};

/// A line as it appears at the rate of the analysis.
struct Line {
    mains: f64,
    frequency: f64,
    prominence: f64,
}

impl Line {
    /// Where a line of the recording is after resampling to `fs` hertz, unless it is gone.
    fn at_rate(line: &MainsLine, fs: f64) -> Option<Self> {
        let MainsLine { mains, frequency, prominence, .. } = *line;
        let survives = frequency < fs - signal::flat_up_to(fs);
        survives.then(|| Self { mains, frequency: frequency.min(fs - frequency), prominence })
    }

    /// The window of its fit in seconds. A strong line's wandering shows further from its centre.
    fn window(&self) -> f64 {
        LINE_WINDOW.end.min((self.prominence / WEAK_LINE).powf(-1.0 / 6.0)).max(LINE_WINDOW.start)
    }
}

/// Finds mains lines and drift, removes them unless the settings say otherwise, and says so.
/// Returns the share of the band that is left, and so of the samples' degrees of freedom.
pub(super) fn remove(
    loader: &Loader,
    mains: Choice<f64>,
    stretches: &mut [Vec<Trace>],
) -> Result<f64> {
    let preprocessing = &loader.settings.preprocessing;
    let may_highpass = preprocessing.highpass == Choice::Automatic;
    if mains == Choice::Off && !may_highpass {
        return Ok(1.0);
    }
    let declared = mains.or(loader.recording.mains_frequency);
    let fs = stretches[0][0].fs;
    let mut longest: Vec<&Vec<Trace>> = stretches.iter().collect();
    longest.sort_by_key(|traces| Reverse(traces[0].samples.len()));
    let searched: Vec<&Trace> = longest.into_iter().take(SEARCHED_STRETCHES).flatten().collect();
    let found: Vec<Interference> = parallel::install(|| {
        searched.par_iter().map(|trace| search(loader, trace, declared)).collect()
    })?;
    let has_drift = may_highpass && found.iter().any(|found| found.drift > LEAST_DRIFT);
    let is_left = |line: &&MainsLine| {
        let is_near = |notch: &f64| (notch - line.frequency).abs() < NOTCHED_WITHIN;
        mains != Choice::Off && !preprocessing.notch.iter().any(is_near)
    };
    let all = found.iter().flat_map(|found| &found.lines).filter(is_left);
    let lines = distinct(all.filter_map(|line| Line::at_rate(line, fs)).collect());
    let mut traces: Vec<&mut Trace> = stretches.iter_mut().flatten().collect();
    parallel::install(|| {
        traces.par_iter_mut().try_for_each(|trace| clean(&mut trace.samples, fs, &lines, has_drift))
    })?;
    report(loader, &lines, has_drift);
    let in_lines: f64 = lines.iter().map(|line| signal::removed_bandwidth(line.window())).sum();
    let removed = in_lines + if has_drift { HIGHPASS } else { 0.0 };
    Ok((1.0 - removed / (fs / 2.0)).max(LEAST_FREEDOM))
}

/// The interference of a trace. Aliases arise at the recording's own rate, and resampling may
/// have removed the fundamental that gives them away, so lines are sought as recorded.
fn search(loader: &Loader, trace: &Trace, declared: Option<f64>) -> Result<Interference> {
    let mut found = signal::find_interference(&trace.samples, trace.fs, declared);
    let derivation = loader.derivations.iter().find(|derivation| derivation.label == trace.label);
    let span = loader.spans().find(|(_, span)| span.contains(&trace.time(1)));
    if let Some((derivation, (stretch, span))) = derivation.zip(span) {
        let native = loader.recording.rate(derivation.channel)?;
        if native != trace.fs {
            let (all, _) = loader.samples_of(derivation.channel, stretch, &span)?;
            let searched = all.start..all.end.min(all.start + SEARCHED_SAMPLES);
            let recorded = loader.read(&[derivation], stretch, searched)?;
            found.lines = signal::find_interference(&recorded[0], native, declared).lines;
        }
    }
    Ok(found)
}

/// The strongest of each group of lines that lie together, strongest first.
fn distinct(mut lines: Vec<Line>) -> Vec<Line> {
    lines.sort_by(|a, b| b.prominence.total_cmp(&a.prominence));
    let mut kept: Vec<Line> = Vec::new();
    for line in lines {
        if kept.iter().all(|other| (other.frequency - line.frequency).abs() > SAME_LINE) {
            kept.push(line);
        }
    }
    kept
}

fn clean(samples: &mut [f64], fs: f64, lines: &[Line], has_drift: bool) -> Result<()> {
    // Filtering would turn a constant into rounding noise, which looks like a signal.
    let mut present = samples.iter().filter(|value| !value.is_nan());
    if present.next().is_none_or(|first| present.all(|value| value == first)) {
        return Ok(());
    }
    for line in lines {
        signal::remove_tone(samples, fs, line.frequency, line.window())?;
    }
    if has_drift {
        signal::highpass(samples, fs, HIGHPASS)?;
    }
    Ok(())
}

fn report(loader: &Loader, lines: &[Line], has_drift: bool) {
    let mut frequencies: Vec<f64> =
        lines.iter().map(|line| (10.0 * line.frequency).round() / 10.0).collect();
    frequencies.sort_by(f64::total_cmp);
    frequencies.dedup();
    let mut notes = Notes::default();
    notes.chose("removed_mains_lines", &frequencies);
    notes.chose("removed_drift_below", has_drift.then_some(HIGHPASS));
    loader.journal.note_all(notes);
    let tell = |note: GrangerWarning| loader.journal.tell(Level::Note, loader.name(), note);
    if let Some(strongest) = lines.first() {
        tell(GrangerWarning::RemovedMains { mains: strongest.mains, frequencies });
    }
    if has_drift {
        tell(GrangerWarning::RemovedDrift { cutoff: HIGHPASS });
    }
}

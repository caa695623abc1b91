//! Choosing each label's estimator, for each channel or for all together.

use std::collections::BTreeSet;

use tvar_core::event::{Calibration, Features};

use super::results::{ChannelDelays, Condition, Trial};
use super::settings::{Method, Settings};
use super::study::{Study, Window};
use super::{learned, single};
use crate::defaults::delay::{AMPLE_TRIALS, LITTLE_INFORMATION};
use crate::defaults::segment::JOINT;
use crate::defaults::spectrum::FMAX;
use crate::epochs::{Timeline, marks_of};
use crate::journal::{Level, Notes};
use crate::prepare::{Defaults, Loader, Trace};
use crate::problems::{
    DelayError, DelayWarning, EpochWarning, Error, Result, Unlearnable, Warning,
};
use crate::source::Source;

/// What results call the estimator of a label with few trials.
const STATES_AND_LIKELIHOOD: &str = "states+likelihood";

/// High-passes, decimates, and hands the transition times of each channel's epochs to `emit`.
pub fn run<E: From<Error>>(
    source: &Source,
    settings: &Settings,
    mut emit: impl FnMut(ChannelDelays) -> Result<(), E>,
) -> Result<(), E> {
    let loader = Loader::new(source, Defaults::Eeg { fmax: settings.band().high.max(FMAX) })?;
    let timeline = Timeline::new(&loader, Some(settings.window(source.input.epochs.window)), None)?;
    // A file of events replaces the recording's own, but those may still cause transitions.
    let mut events = marks_of(source)?;
    events.extend(loader.recording.annotations.iter().cloned());
    let study = Study { loader: &loader, settings, timeline: &timeline, events };
    if let Method::Joint = settings.method {
        let found = joint(&study).map_err(|error| error.in_file(loader.name()))?;
        return emit(found.named(JOINT, 1));
    }
    let mut told = BTreeSet::new();
    loader.for_each_channel(
        |traces| channel(&study, traces),
        |trace, found| {
            for (label, remark) in found.remarks() {
                if told.insert(label.clone()) {
                    loader.journal.tell(Level::Note, loader.name(), remark);
                }
            }
            emit(found.named(&trace.label, loader.derivations.len()))
        },
    )
}

/// What has been estimated for a channel.
#[derive(Default)]
struct Found {
    trials: Vec<Trial>,
    conditions: Vec<Condition>,
    calibration: Option<Calibration>,
    /// The labels whose states could not be learned.
    unlearned: Vec<(String, Unlearnable)>,
}

impl Found {
    /// Learns each label that can be learned, and returns the windows of the others.
    fn learn(
        &mut self,
        study: &Study,
        channels: &[&[Trace]],
        features: &[Features],
        windows: Vec<Window>,
    ) -> Result<Vec<Window>> {
        let mut left = Vec::new();
        for (label, windows) in Window::by_label(windows) {
            match learned::estimate(study, channels, features, &windows)? {
                Ok((trials, condition)) => {
                    self.trials.extend(trials);
                    self.conditions.push(condition);
                }
                Err(cause) => {
                    self.unlearned.push((label, cause));
                    left.extend(windows);
                }
            }
        }
        Ok(left)
    }

    /// Lets the likelihood place the delays of labels with few trials, where it agrees with the
    /// learned interval.
    fn place_few(
        &mut self,
        study: &Study,
        traces: &[Trace],
        windows: &[Window],
        notes: &mut Notes,
    ) -> Result<()> {
        for condition in
            self.conditions.iter_mut().filter(|condition| condition.epochs < AMPLE_TRIALS)
        {
            condition.method = STATES_AND_LIKELIHOOD;
            let own: Vec<Window> = windows
                .iter()
                .filter(|window| window.epoch.label == condition.label)
                .cloned()
                .collect();
            for (window, delay) in
                own.iter().zip(single::likeliest_delays(study, traces, &own, notes)?)
            {
                let trial = self.trials.iter_mut().find(|trial| trial.epoch == window.epoch);
                if let Some(trial) =
                    trial.filter(|trial| trial.interval[0] < delay && delay < trial.interval[1])
                {
                    trial.delay = delay;
                }
            }
        }
        Ok(())
    }

    /// What is to be said of each label that the learned states did not serve alone.
    fn remarks(&self) -> impl Iterator<Item = (&String, DelayWarning)> {
        let few =
            self.conditions.iter().filter(|condition| condition.method == STATES_AND_LIKELIHOOD);
        let few = few.map(|Condition { label, epochs, .. }| {
            (label, DelayWarning::FewTrials { label: label.clone(), trials: *epochs })
        });
        let fell_back = self.unlearned.iter().map(|(label, cause)| {
            (label, DelayWarning::FellBack { label: label.clone(), cause: cause.clone() })
        });
        few.chain(fell_back)
    }

    /// Notes the estimator of each label, and what is doubtful about the results of `total` epochs.
    fn review(&self, total: usize, significance: f64, notes: &mut Notes) {
        let methods: BTreeSet<&str> =
            self.conditions.iter().map(|condition| condition.method).collect();
        notes.chose("method", Vec::from_iter(methods).join(","));
        if self.trials.len() < total {
            notes.warn(EpochWarning::TooFewSamples { dropped: total - self.trials.len(), total });
        }
        let is_vague = |condition: &&Condition| {
            condition.transitions > 0
                && condition.learned.is_some_and(|learned| learned.information < LITTLE_INFORMATION)
        };
        let labels: Vec<String> =
            self.conditions.iter().filter(is_vague).map(|vague| vague.label.clone()).collect();
        if !labels.is_empty() {
            notes.warn(DelayWarning::LittleInformation { labels });
        }
        let least = tvar_core::event::Condition::LEAST_P_VALUE;
        if significance < least
            && self.conditions.iter().any(|condition| condition.learned.is_some())
        {
            notes.warn(DelayWarning::LevelOutOfReach { least });
        }
    }

    fn named(mut self, channel: &str, channel_count: usize) -> ChannelDelays {
        self.trials.sort_by_key(|trial| trial.epoch.number);
        self.conditions.sort_by(|a, b| a.label.cmp(&b.label));
        let Self { trials, conditions, calibration, .. } = self;
        ChannelDelays { channel: channel.into(), channel_count, trials, conditions, calibration }
    }
}

fn channel(study: &Study, traces: &mut [Trace]) -> Result<Found> {
    let mut windows = Window::all(study.timeline.epochs_of(traces)?);
    let total = windows.len();
    let mut notes = std::mem::take(&mut traces[0].notes);
    let mut found = Found::default();
    if let Method::States = study.settings.method {
        let features = learned::features(traces, study.settings)?;
        let left = found.learn(study, &[traces], features.as_slice(), windows.clone())?;
        found.place_few(study, traces, &windows, &mut notes)?;
        windows = left;
    }
    if !windows.is_empty() {
        match single::estimate(study, traces, &windows, &mut notes) {
            Ok((trials, calibration)) => {
                found.conditions.extend(Condition::of_single_trials(
                    &trials,
                    study.settings.method.for_single_trials(),
                ));
                found.trials.extend(trials);
                found.calibration = calibration;
            }
            Err(error) if error.is_lack_of_signal() && !found.trials.is_empty() => {}
            Err(error) => return Err(error),
        }
    }
    found.review(total, study.settings.significance, &mut notes);
    traces[0].notes = notes;
    Ok(found)
}

/// One estimate from all channels, less any that has no signal.
fn joint(study: &Study) -> Result<Found> {
    let journal = study.loader.journal;
    let stretches = study.loader.load_all()?;
    let cuts = |(stretch, traces): (usize, &Vec<Trace>)| {
        study.timeline.shared_cuts(traces, journal).into_iter().map(move |cut| (stretch, cut))
    };
    let windows = Window::all(stretches.iter().enumerate().flat_map(cuts));
    if windows.is_empty() {
        return Err(study.timeline.none_left());
    }
    let mut all: Vec<Vec<Trace>> = vec![Vec::new(); stretches[0].len()];
    for traces in stretches {
        all.iter_mut().zip(traces).for_each(|(channel, trace)| channel.push(trace));
    }
    let mut channels: Vec<&[Trace]> = Vec::new();
    let mut features = Vec::new();
    for (k, traces) in all.iter().enumerate() {
        match learned::features(traces, study.settings) {
            Ok(own) => {
                channels.push(traces);
                features.extend(own);
            }
            Err(cause)
                if cause.is_lack_of_signal() && (k + 1 < all.len() || !channels.is_empty()) =>
            {
                journal.note(&traces[0].label, Notes::of(Warning::Skipped { cause, from: None }));
            }
            Err(error) => return Err(error),
        }
    }
    let total = windows.len();
    let mut found = Found::default();
    found.learn(study, &channels, &features, windows)?;
    if let Some((label, cause)) = found.unlearned.pop() {
        return Err(DelayError::CannotCombine { label, cause }.into());
    }
    let mut notes = Notes::default();
    found.review(total, study.settings.significance, &mut notes);
    journal.note(JOINT, notes);
    Ok(found)
}

//! What the channels of one recording have in common.

use std::collections::BTreeMap;

use tvar_io::Annotation;

use super::settings::Settings;
use crate::epochs::{Cut, Epoch, Timeline};
use crate::prepare::{Loader, Trace};
use crate::signal::Signal;

/// The settings and the events of an analysis.
pub(super) struct Study<'a> {
    pub loader: &'a Loader<'a>,
    pub settings: &'a Settings,
    pub timeline: &'a Timeline,
    /// Every event that is known, of any label.
    pub events: Vec<Annotation>,
}

/// An epoch, and where its samples lie.
#[derive(Clone)]
pub(super) struct Window {
    pub epoch: Epoch,
    /// The index of its stretch.
    pub stretch: usize,
    pub cut: Cut,
}

impl Window {
    /// The windows of cuts that each come with their stretch's index.
    pub fn all(cuts: impl IntoIterator<Item = (usize, Cut)>) -> Vec<Self> {
        let window =
            |(stretch, cut): (usize, Cut)| Some(Self { epoch: cut.epoch.clone()?, stretch, cut });
        cuts.into_iter().filter_map(window).collect()
    }

    /// The windows of each label.
    pub fn by_label(windows: Vec<Self>) -> BTreeMap<String, Vec<Self>> {
        let mut groups: BTreeMap<String, Vec<Self>> = BTreeMap::new();
        for window in windows {
            groups.entry(window.epoch.label.clone()).or_default().push(window);
        }
        groups
    }

    /// Its samples of a channel.
    pub fn samples<'t>(&self, traces: &'t [Trace]) -> &'t [f64] {
        &traces[self.stretch].samples[self.cut.samples.clone()]
    }

    /// The time of its first sample from the event itself, which need not fall on a sample.
    pub fn origin(&self, traces: &[Trace]) -> f64 {
        traces[self.stretch].time(self.cut.samples.start) - self.epoch.onset
    }
}

impl Study<'_> {
    /// A window's signal, if a figure is wanted.
    pub fn signal(&self, window: &Window, traces: &[Trace]) -> Option<Signal> {
        let signal = || Signal {
            start: window.origin(traces),
            ..window.cut.signal(&traces[window.stretch])
        };
        self.loader.settings.for_figure.then(signal)
    }
}

//! The trials of one condition, as windows on the features of a recording.

use std::ops::{Range, RangeInclusive};

use crate::error::{Result, require, require_at_most};
use crate::event::features::Features;
use crate::event::trial::LONGEST;
use crate::limits::Quantity;

/// Frequencies times channels. The discriminant's cost grows with the cube of this.
const MOST_FEATURES: usize = 1280;
/// Frames in the shortest trial: a second.
const FEWEST_FRAMES: usize = 32;
/// The share of a window's frames that must be present.
const LEAST_PRESENT: f64 = 0.75;
/// Times at which a transition is tried. A longer search takes coarser steps.
const MOST_CANDIDATES: usize = 256;

/// Where a trial lies in a recording.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrialWindow {
    /// The index of its stretch.
    pub stretch: usize,
    /// Its first sample within that stretch.
    pub start: usize,
    /// Its place in the session, along which a trend is fitted.
    pub number: usize,
}

impl TrialWindow {
    /// Trial `number`, which begins at sample `start` of a stretch.
    pub fn new(stretch: usize, start: usize, number: usize) -> Self {
        Self { stretch, start, number }
    }
}

/// A trial that has enough samples.
#[derive(Debug, Clone, Copy)]
pub(super) struct Usable {
    /// Its place among the windows that were given.
    pub index: usize,
    /// Its first frame in the recording.
    pub first: usize,
    /// Seconds from its first sample to that frame.
    pub lag: f64,
    pub number: f64,
}

/// The trials of one condition, on one channel or several that are taken together.
#[derive(Debug, Clone)]
pub struct Trials<'a> {
    pub(super) channels: &'a [Features],
    pub(super) usable: Vec<Usable>,
    /// The number of windows that were given.
    pub(super) given: usize,
    /// Frames in a trial.
    pub(super) frames: usize,
    /// The first frames of the second state that are tried.
    search: RangeInclusive<usize>,
    /// Frames from one that is tried to the next.
    pub(super) step: usize,
    /// How many frames before each are present in some channel.
    present_before: Vec<u32>,
}

impl<'a> Trials<'a> {
    /// Trials of `len` samples, in the order of time. Their transitions are sought within `search`
    /// seconds of their starts, by default anywhere but in the outer eighths. A trial that lacks
    /// more than a quarter of its samples is left out.
    pub fn new(
        channels: &'a [Features],
        windows: &[TrialWindow],
        len: usize,
        search: Option<Range<f64>>,
    ) -> Result<Self> {
        require(!channels.is_empty(), "the number of channels", 0, "at least 1")?;
        let shape = &channels[0];
        let alike =
            channels.iter().all(|other| other.fs == shape.fs && other.lengths == shape.lengths);
        require(alike, "the channels' timing", "different", "the same in rate and length")?;
        require_at_most(
            "frequencies × channels",
            channels.iter().map(|one| one.width).sum(),
            MOST_FEATURES,
        )?;
        require_at_most(Quantity::TrialSamples, len, LONGEST)?;
        let frames = len / shape.hop;
        require(
            frames >= FEWEST_FRAMES,
            "a trial's length in samples",
            len,
            format!("at least {}", FEWEST_FRAMES * shape.hop),
        )?;
        let inside = |window: &TrialWindow| {
            shape
                .lengths
                .get(window.stretch)
                .is_some_and(|&end| window.start.saturating_add(len) <= end)
        };
        require(windows.iter().all(inside), "a trial", "outside its stretch", "inside it")?;

        let search = searched_frames(search, frames, shape.rate())?;
        let mut trials = Self {
            channels,
            usable: Vec::new(),
            given: windows.len(),
            frames,
            step: search.clone().count().div_ceil(MOST_CANDIDATES),
            search,
            present_before: count_present(channels),
        };
        let located = windows.iter().enumerate().map(|(index, window)| {
            let frame = window.start.div_ceil(shape.hop);
            Usable {
                index,
                first: shape.stretches[window.stretch].start + frame,
                lag: (frame * shape.hop - window.start) as f64 / shape.fs,
                number: window.number as f64,
            }
        });
        trials.usable = located.filter(|trial| trials.has_enough(trial.first)).collect();
        Ok(trials)
    }

    /// The number of trials that have enough samples.
    pub fn count(&self) -> usize {
        self.usable.len()
    }

    /// Whether a window that begins at frame `first` has enough samples.
    pub(super) fn has_enough(&self, first: usize) -> bool {
        let present = self.present_before[first + self.frames] - self.present_before[first];
        f64::from(present) >= LEAST_PRESENT * self.frames as f64
    }

    /// Frames a second.
    pub(super) fn rate(&self) -> f64 {
        self.channels[0].rate()
    }

    /// Values in a frame of all channels.
    pub(super) fn width(&self) -> usize {
        self.channels.iter().map(|channel| channel.width).sum()
    }

    /// The first frame of the second state, for each transition that is tried.
    pub(super) fn candidates(&self) -> Vec<usize> {
        self.search.clone().step_by(self.step).collect()
    }

    /// Seconds from a trial's first frame to a place among the candidates, which need not be whole.
    pub(super) fn seconds(&self, candidate: f64) -> f64 {
        (*self.search.start() as f64 + candidate * self.step as f64 - 0.5) / self.rate()
    }

    /// Copies a frame of all channels, with NaN for those that lack it. False if all do.
    pub(super) fn read(&self, frame: usize, values: &mut [f64]) -> bool {
        let mut slots = values.iter_mut();
        for channel in self.channels {
            let own = slots.by_ref().take(channel.width);
            match channel.frame(frame) {
                Some(frame) => own.zip(frame).for_each(|(slot, &value)| *slot = f64::from(value)),
                None => own.for_each(|slot| *slot = f64::NAN),
            }
        }
        self.present_before[frame + 1] > self.present_before[frame]
    }
}

fn searched_frames(
    search: Option<Range<f64>>,
    frames: usize,
    rate: f64,
) -> Result<RangeInclusive<usize>> {
    let Some(seconds) = search else { return Ok(frames / 8..=frames - frames / 8) };
    let margin = FEWEST_FRAMES / 8;
    let first = ((seconds.start * rate + 0.5).ceil() as usize).max(margin);
    let last = ((seconds.end * rate) as usize).min(frames - margin);
    require(
        last >= first.saturating_add(3),
        "the search range",
        "too short or outside the window",
        "at least 0.2 s inside it, with room for a state on each side",
    )?;
    Ok(first..=last)
}

fn count_present(channels: &[Features]) -> Vec<u32> {
    let running = (0..channels[0].len()).scan(0, |count, frame| {
        *count += u32::from(channels.iter().any(|channel| channel.frame(frame).is_some()));
        Some(*count)
    });
    std::iter::once(0).chain(running).collect()
}

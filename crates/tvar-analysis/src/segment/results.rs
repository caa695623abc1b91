//! Segments and transients as spans of a recording.

use std::ops::Range;

use tvar_core::spectrum::Spectrogram;

use crate::epochs::Marks;
use crate::signal::Signal;

/// A segment or a transient.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// Seconds of the recording.
    pub seconds: Range<f64>,
    /// `transient`; or the band that changes most as a segment begins, as in `alpha_up` and
    /// `beta_down`; or `start`, where none comes just before it.
    pub label: String,
    /// The size of the change or the transient, in standard deviations of the background. NaN for
    /// a `start`.
    pub strength: f64,
}

/// What a figure shows of one stretch of a channel.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Picture {
    /// The signal.
    pub signal: Signal,
    /// Its short-time spectra, on the recording's time axis, where they help.
    pub spectra: Option<Spectrogram>,
}

/// The spans of one channel, or of all together.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Division {
    /// The channel's label, or `joint`.
    pub channel: String,
    /// How many divisions there are in all.
    pub channel_count: usize,
    /// In the order of time.
    pub spans: Vec<Span>,
    /// For a figure: each stretch of each channel.
    pub pictures: Vec<Picture>,
    /// For a figure: the recording's events.
    pub marks: Marks,
}

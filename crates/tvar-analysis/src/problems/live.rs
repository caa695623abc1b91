//! Problems of live analysis.

use std::fmt;

use crate::text::list;

/// An error of live analysis.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum LiveError {
    #[error("epochs, fitted models and channels in rows need the whole recording")]
    NeedsWholeRecording,
    #[error("a straight line can be fitted only to the whole recording")]
    LinearDetrend,
    #[error("a live signal cannot be raised from {fs} Hz to {rate} Hz")]
    Upsampling { fs: f64, rate: f64 },
    #[error("band {band} counts from the alpha peak, which a warm-up is too short to find")]
    AlphaPeak { band: String },
}

/// What a live analysis runs with, and how late its results are.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Setup {
    pub fs: f64,
    pub highpass: Option<f64>,
    pub order: usize,
    pub memory: Option<f64>,
    /// Seconds from a change of power to the centre of its effect on the results.
    pub delay: f64,
    /// The part of that which the filters cause at `frequency` hertz.
    pub filters: f64,
    pub frequency: f64,
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { fs, highpass, order, memory, delay, filters, frequency } = self;
        write!(f, "live at {fs} Hz, ")?;
        highpass.iter().try_for_each(|cutoff| write!(f, "high-pass {cutoff} Hz, "))?;
        write!(f, "order {order}")?;
        memory.iter().try_for_each(|memory| write!(f, ", memory {memory} s"))?;
        write!(f, "; the delay of power is {delay:.2} s")?;
        if *filters != 0.0 {
            write!(f, ", with {filters:.2} s from the filters at {frequency} Hz")?;
        }
        Ok(())
    }
}

/// A warning of live analysis.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum LiveWarning {
    #[error("{0}")]
    Started(Setup),
    #[error("{}: the warm-up is flat or too short, so results are empty until one has signal", list(.labels, 6))]
    NoSignalYet { labels: Vec<String> },
}

impl LiveWarning {
    pub(super) fn extent(&self) -> Option<String> {
        None
    }
}

//! The files in which users keep learned bases and calibrations.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tvar_core::event::{Calibration, LearnedBasis};

use super::read_json;
use crate::args::EventArgs;
use crate::args::values::Span;
use crate::error::{Error, Result};

const FORMAT_VERSION: u64 = 1;

/// Refuses a file whose window is not the one in use.
fn check_window(name: &str, own: Span, in_use: Span) -> Result<()> {
    if (own.0 - in_use.0).abs().max((own.1 - in_use.1).abs()) < 1e-6 {
        return Ok(());
    }
    Err(Error::Failed(format!(
        "{name}: it was made for --window {},{}, not {},{}; use that window, or make it again",
        own.0, own.1, in_use.0, in_use.1
    )))
}

/// What `learn-basis` writes.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct BasisFile {
    format_version: u64,
    /// How it was learned.
    method: String,
    /// The trials' extent in seconds from their events.
    pub window: Span,
    /// The basis and its prior.
    #[serde(flatten)]
    pub basis: LearnedBasis,
    #[serde(skip)]
    name: String,
}

impl BasisFile {
    /// A file of the current version.
    pub fn new(method: String, window: Span, basis: LearnedBasis) -> Self {
        Self { format_version: FORMAT_VERSION, method, window, basis, name: String::new() }
    }

    /// Reads and checks a file.
    pub fn read(path: &Path) -> Result<Self> {
        let file = Self { name: tvar_io::display_name(path), ..read_json(path, "basis")? };
        file.basis.check().map_err(|error| Error::from(error).within(&file.name))?;
        Ok(file)
    }

    /// Refuses an order or a window other than the basis' own.
    pub fn check(&self, order: Option<usize>, events: &EventArgs) -> Result<()> {
        if let Some(order) = order.filter(|&order| order != self.basis.order) {
            return Err(Error::Failed(format!(
                "{}: it was learned for order {}, not {order}; leave out --order, or learn it again",
                self.name, self.basis.order
            )));
        }
        check_window(&self.name, self.window, events.window.unwrap_or(self.window))
    }

    /// The event flags, with the basis' window as the default.
    pub fn event_args(&self, given: &EventArgs) -> EventArgs {
        EventArgs { window: Some(self.window), ..given.clone() }
    }

    /// The basis, if it was learned at this rate.
    pub fn at_rate(&self, fs: f64) -> Result<&LearnedBasis> {
        let own = self.basis.fs;
        if (fs / own - 1.0).abs() < 1e-6 {
            return Ok(&self.basis);
        }
        Err(Error::Failed(format!(
            "{}: it was learned at a rate of {own} Hz, and the signal has {fs} Hz; give --resample {own}, or learn it again",
            self.name
        )))
    }
}

/// What `ers-delay --save-calibration` writes.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CalibrationFile {
    format_version: u64,
    window: Span,
    /// Each channel's calibration.
    pub channels: BTreeMap<String, Calibration>,
    /// The file's name.
    #[serde(skip)]
    pub name: String,
}

impl CalibrationFile {
    /// A file of the current version, with no channel yet.
    pub fn new(window: Span) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            window,
            channels: BTreeMap::new(),
            name: String::new(),
        }
    }

    /// Reads a file, and checks that it was made for `window`.
    pub fn read(path: &Path, window: Span) -> Result<Self> {
        let file = Self { name: tvar_io::display_name(path), ..read_json(path, "calibration")? };
        check_window(&file.name, file.window, window)?;
        Ok(file)
    }

    /// A channel's own calibration or, in a file of one channel, that one.
    pub fn of(&self, label: &str) -> Result<&Calibration> {
        self.channels
            .get(label)
            .or(self.channels.values().next().filter(|_| self.channels.len() == 1))
            .ok_or_else(|| {
                Error::Failed(format!(
                    "{}: it has no calibration for {label}; choose among {} with -c",
                    self.name,
                    crate::log::list(self.channels.keys(), 8)
                ))
            })
    }
}

//! The JSON files in which users keep specs, learned bases and calibrations.

use std::collections::BTreeMap;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tvar_core::event::{Calibration, LearnedBasis};
use tvar_core::simulate::Spec;

use crate::input::Span;
use crate::problems::{DocumentError, Error, Result};

/// The `format_version` that is written, and the newest that is read.
const FORMAT_VERSION: u64 = 1;

/// Reads a document of the given kind. An error names the field at fault.
fn read_json<T: DeserializeOwned>(path: &Path, kind: &'static str) -> Result<T> {
    let text = tvar_io::read_text(path)?;
    let fail = |cause: DocumentError| Error::new(&tvar_io::display_name(path), cause);
    let untyped: serde_json::Value = serde_json::from_str(&text)
        .map_err(|error| fail(DocumentError::NotJson(error.to_string())))?;
    if let Some(version) = untyped["format_version"].as_u64().filter(|&own| own > FORMAT_VERSION) {
        return Err(fail(DocumentError::TooNew { version, newest: FORMAT_VERSION }));
    }
    let mut parser = serde_json::Deserializer::from_str(&text);
    serde_path_to_error::deserialize(&mut parser).map_err(|error| {
        let field = Some(error.path().to_string()).filter(|path| path != ".");
        let field = field.map_or(String::new(), |path| format!("{path}: "));
        fail(DocumentError::Invalid { kind, fault: format!("{field}{}", error.inner()) })
    })
}

/// Reads a simulation spec.
pub fn read_spec(path: &Path) -> Result<Spec> {
    read_json(path, "spec")
}

/// Refuses a file whose window is not the one in use.
fn check_window(name: &str, own: Span, in_use: Span) -> Result<()> {
    if (own.0 - in_use.0).abs().max((own.1 - in_use.1).abs()) < 1e-6 {
        return Ok(());
    }
    let cause = DocumentError::OtherWindow { own: (own.0, own.1), in_use: (in_use.0, in_use.1) };
    Err(Error::new(name, cause))
}

/// A learned basis as it is stored.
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
    pub(crate) fn new(method: &str, window: Span, basis: LearnedBasis) -> Self {
        let method = method.into();
        Self { format_version: FORMAT_VERSION, method, window, basis, name: String::new() }
    }

    /// Reads and checks a file.
    pub fn read(path: &Path) -> Result<Self> {
        let file = Self { name: tvar_io::display_name(path), ..read_json(path, "basis")? };
        file.basis.check().map_err(|error| Error::new(&file.name, error))?;
        Ok(file)
    }

    /// Refuses an order or a window other than the basis' own.
    pub fn check(&self, order: Option<usize>, window: Option<Span>) -> Result<()> {
        let own = self.basis.order;
        if let Some(in_use) = order.filter(|&order| order != own) {
            return Err(Error::new(&self.name, DocumentError::OtherOrder { own, in_use }));
        }
        check_window(&self.name, self.window, window.unwrap_or(self.window))
    }

    /// The principal angles to another basis, in degrees.
    pub fn angles_to(&self, other: &Self) -> Result<Vec<f64>> {
        self.basis.principal_angles(&other.basis).map_err(|error| Error::new(&other.name, error))
    }

    /// The basis, if it was learned at this rate.
    pub(crate) fn at_rate(&self, fs: f64) -> Result<&LearnedBasis> {
        let own = self.basis.fs;
        if (fs / own - 1.0).abs() < 1e-6 {
            return Ok(&self.basis);
        }
        Err(Error::new(&self.name, DocumentError::OtherRate { own, in_use: fs }))
    }
}

/// The calibrations of TVARLS-β as they are stored.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CalibrationFile {
    format_version: u64,
    window: Span,
    /// Each channel's calibration.
    pub channels: BTreeMap<String, Calibration>,
    #[serde(skip)]
    pub(crate) name: String,
}

impl CalibrationFile {
    /// A file of the current version, with no channel yet.
    pub fn new(window: Span) -> Self {
        let channels = BTreeMap::new();
        Self { format_version: FORMAT_VERSION, window, channels, name: String::new() }
    }

    /// Reads a file, and checks that it was made for `window`.
    pub fn read(path: &Path, window: Span) -> Result<Self> {
        let file = Self { name: tvar_io::display_name(path), ..read_json(path, "calibration")? };
        check_window(&file.name, file.window, window)?;
        Ok(file)
    }

    /// A channel's own calibration or, in a file of one channel, that one.
    pub(crate) fn of(&self, label: &str) -> Result<&Calibration> {
        let only = self.channels.values().next().filter(|_| self.channels.len() == 1);
        self.channels.get(label).or(only).ok_or_else(|| {
            let present = self.channels.keys().cloned().collect();
            Error::new(&self.name, DocumentError::NoCalibration { label: label.into(), present })
        })
    }
}

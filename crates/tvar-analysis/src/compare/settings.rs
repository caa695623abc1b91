//! What a comparison asks.

use std::path::PathBuf;

use serde::Serialize;

use crate::input::Span;

/// The question of a test.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Contrast {
    /// Whether the values differ from this level, after their transform.
    Against(f64),
    /// Whether the first of two conditions differs from the second.
    Between {
        /// The column that tells them apart.
        column: String,
        /// Its cell in each. A `*` stands for any text.
        conditions: [String; 2],
        /// Whether each unit has both. Files pair up when their `*` stand for the same text.
        paired: bool,
    },
}

/// What counts as one independent observation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Unit {
    /// A trial.
    Epoch,
    /// A recording.
    File,
    /// A person.
    Subject,
}

impl Unit {
    /// Its column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Epoch => "epoch",
            Self::File => "file",
            Self::Subject => "subject",
        }
    }
}

/// What is done to each value first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Transform {
    /// 10·log₁₀ of the value, or of the ratio that a percentage in `erds` stands for.
    Db,
    /// Nothing.
    None,
}

/// A comparison. What is left open is chosen from the table.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The question.
    pub contrast: Contrast,
    /// The column to test.
    pub value: Option<String>,
    /// The observations.
    pub over: Option<Unit>,
    /// What is done to each value.
    pub transform: Option<Transform>,
    /// Times whose mean is subtracted from each observation, after the transform.
    pub baseline: Option<Span>,
    /// Whether clusters reach across neighbouring channels.
    pub joins_channels: bool,
    /// A recording that gives the channels' positions, where their names do not.
    pub positions: Option<PathBuf>,
    /// The threshold and the relabellings.
    pub test: tvar_core::cluster::Settings,
}

impl Settings {
    /// A comparison with every default.
    pub fn new(contrast: Contrast) -> Self {
        Self {
            contrast,
            value: None,
            over: None,
            transform: None,
            baseline: None,
            joins_channels: true,
            positions: None,
            test: Default::default(),
        }
    }

    /// The column that tells the conditions apart, in lower case.
    pub(super) fn condition_column(&self) -> Option<String> {
        match &self.contrast {
            Contrast::Between { column, .. } => Some(column.to_lowercase()),
            Contrast::Against(_) => None,
        }
    }
}

//! Flags that say which events to cut around.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::Serialize;
use tvar_analysis::{Choice, Epoching};

use super::values::{self, Parsed, Span};

/// What gets a result of its own.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Grouping {
    /// Each event label
    Label,
}

/// What events are called, and which of them mark data not to be used.
#[derive(Debug, Clone, Default, Args, Serialize)]
#[command(next_help_heading = "Events")]
pub struct LabelArgs {
    /// Leave out the annotated spans with these labels, or `none` [default: BAD…, EDGE… and boundary]
    #[arg(long, value_name = "LABELS|none", value_delimiter = ',')]
    pub skip: Vec<String>,
    /// Give events new labels, such as T1=left,T2=right
    #[arg(long, value_name = "OLD=NEW", value_delimiter = ',', value_parser = renaming, allow_hyphen_values = true)]
    pub rename: Vec<(String, String)>,
}

fn renaming(text: &str) -> Parsed<(String, String)> {
    let names =
        text.rsplit_once('=').map(|(old, new)| (old.trim().to_owned(), new.trim().to_owned()));
    names
        .filter(|(old, new)| !old.is_empty() && !new.is_empty())
        .ok_or_else(|| "expected OLD=NEW, such as T1=left".into())
}

/// Which epochs to analyse.
#[derive(Debug, Clone, Default, Args, Serialize)]
#[command(next_help_heading = "Events")]
pub struct EventArgs {
    /// Cut an epoch around each event with one of these labels or trigger codes
    #[arg(long, value_name = "LABELS", value_delimiter = ',', allow_hyphen_values = true)]
    pub event: Vec<String>,
    /// Take events from a table, a BrainVision or an EDF+ file instead of the recording
    #[arg(long, value_name = "FILE")]
    pub events: Option<PathBuf>,
    /// Each epoch's extent in seconds from its event [default: -2,4]
    #[arg(long, value_name = "A,B", value_parser = values::span, allow_hyphen_values = true)]
    pub window: Option<Span>,
    /// Drop epochs whose peak-to-peak amplitude exceeds this, in the signal's unit
    #[arg(long, value_name = "AMPLITUDE", value_parser = values::positive)]
    pub reject: Option<f64>,
    /// Give each event label a result of its own: adds `label`, and `onset` to the rows of epochs
    #[arg(long, value_name = "WHAT", requires = "event")]
    pub by: Option<Grouping>,
    #[command(flatten)]
    #[serde(flatten)]
    pub labels: LabelArgs,
}

impl EventArgs {
    /// The library's form of these flags.
    pub fn epoching(&self) -> Epoching {
        let mut epoching = Epoching::default();
        epoching.labels.clone_from(&self.event);
        epoching.file.clone_from(&self.events);
        epoching.window = self.window;
        epoching.reject = self.reject;
        epoching.by_label = self.by == Some(Grouping::Label);
        epoching.rename.clone_from(&self.labels.rename);
        epoching.skip = match &self.labels.skip[..] {
            [] => Choice::Automatic,
            [word] if word.eq_ignore_ascii_case("none") => Choice::Off,
            labels => Choice::Given(labels.to_vec()),
        };
        epoching
    }
}

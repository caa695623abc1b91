//! Flags that say which events to cut around.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use tvar_analysis::Epoching;

use super::values::{self, Span};

/// Which epochs to analyse.
#[derive(Debug, Clone, Default, Args, Serialize)]
#[command(next_help_heading = "Events")]
pub struct EventArgs {
    /// Cut an epoch around each event with one of these labels or trigger codes
    #[arg(long, value_name = "LABELS", value_delimiter = ',', allow_hyphen_values = true)]
    pub event: Vec<String>,
    /// Take events from a BIDS TSV, a CSV or an EDF+ file instead of the recording
    #[arg(long, value_name = "FILE")]
    pub events: Option<PathBuf>,
    /// Each epoch's extent in seconds from its event [default: -2,4]
    #[arg(long, value_name = "A,B", value_parser = values::span, allow_hyphen_values = true)]
    pub window: Option<Span>,
    /// Drop epochs whose peak-to-peak amplitude exceeds this, in the signal's unit
    #[arg(long, value_name = "AMPLITUDE", value_parser = values::positive)]
    pub reject: Option<f64>,
}

impl EventArgs {
    /// The library's form of these flags.
    pub fn epoching(&self) -> Epoching {
        let mut epoching = Epoching::default();
        epoching.labels.clone_from(&self.event);
        epoching.file.clone_from(&self.events);
        epoching.window = self.window;
        epoching.reject = self.reject;
        epoching
    }
}

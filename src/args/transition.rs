//! Flags that describe a transition between two states.

use clap::Args;
use serde::{Serialize, Serializer};
use tvar_analysis::defaults::delay::RISE;
use tvar_analysis::delay::Transition;

use super::values::{self, OrWord, Span, or_word};
use crate::error::{Result, usage};

/// How long a transition takes, and where it may lie.
#[derive(Debug, Clone, Copy, Args, Serialize)]
#[command(next_help_heading = "Transition")]
pub struct TransitionArgs {
    #[arg(long, value_name = "S|auto", value_parser = or_word("auto", values::positive))]
    #[arg(help = format!("Seconds in which a transition goes from 10% to 90%; `auto` estimates it from all trials [default: {RISE}]"))]
    #[serde(serialize_with = "or_default")]
    pub rise: Option<OrWord<f64>>,
    /// Seconds from the event within which a transition is centred
    ///
    /// [default: the window less an eighth at each end for states and likelihood; else its middle third]
    #[arg(long, value_name = "A,B", value_parser = values::span, allow_hyphen_values = true)]
    pub search: Option<Span>,
}

fn or_default<S: Serializer>(
    rise: &Option<OrWord<f64>>,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    rise.unwrap_or(OrWord::value(RISE)).serialize(serializer)
}

impl TransitionArgs {
    /// Refuses a search outside the window.
    pub fn check(&self, window: Span) -> Result<()> {
        usage(
            self.search.is_none_or(|search| search.0 >= window.0 && search.1 <= window.1),
            "--search must lie within --window",
        )
    }

    /// The library's form of these flags.
    pub fn transition(&self) -> Transition {
        let mut transition = Transition::default();
        transition.rise = self.rise.map_or(transition.rise, |rise| rise.value);
        transition.search = self.search;
        transition
    }
}

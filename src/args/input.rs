//! Flags that say which files to read, and what they leave open.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::Serialize;
use tvar_io::{ReadOptions, TimeOrigin};

use super::values::{self, Parsed};

/// From where the times of a text recording count.
#[derive(Debug, Clone, Copy, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    First,
    File,
}

/// A mask in decimal, or after `0x` or `0b`.
fn bits(text: &str) -> Parsed<u32> {
    let text = text.trim().to_lowercase();
    let prefixed = [("0x", 16), ("0b", 2)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((text.strip_prefix(prefix)?, radix)));
    let (digits, radix) = prefixed.unwrap_or((&text, 10));
    u32::from_str_radix(digits, radix)
        .ok()
        .filter(|&mask| mask > 0)
        .ok_or_else(|| "expected a mask such as 0xff or 255".into())
}

/// Which files, and which parts of them.
#[derive(Debug, Clone, Args, Serialize)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// EDF, BDF, BrainVision, EEGLAB or text recordings, or a BIDS folder; `-` is standard input
    #[arg(value_name = "INPUT", id = "inputs")]
    #[serde(skip)]
    pub paths: Vec<PathBuf>,
    /// Also read the recordings named in FILE, one per line
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub from_list: Option<PathBuf>,
    /// Take only every N-th input, starting at the I-th
    #[arg(long, value_name = "I/N", value_parser = values::shard)]
    #[serde(skip)]
    pub shard: Option<(usize, usize)>,
    /// Take the inputs as runs of one recording, end to end, and pool their epochs
    #[arg(long)]
    pub pool: bool,
    /// Channels or bipolar pairs, such as O1,F3-C3 [default: all signal channels]
    #[arg(short, long, value_name = "LABELS", value_delimiter = ',', allow_hyphen_values = true)]
    pub channels: Vec<String>,
    /// Sampling rate of a text file that does not give it
    #[arg(long, value_name = "HZ", value_parser = values::rate, allow_negative_numbers = true)]
    #[serde(rename = "input_fs")]
    pub fs: Option<f64>,
    /// Begin at this second of the recording
    #[arg(long, value_name = "S", value_parser = values::number, allow_negative_numbers = true)]
    pub start: Option<f64>,
    /// Stop at this second of the recording
    #[arg(long, value_name = "S", value_parser = values::positive, allow_negative_numbers = true)]
    pub end: Option<f64>,
    /// Cell separator of a text file, `tab` or `space` [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = values::delimiter, hide_short_help = true)]
    pub delimiter: Option<char>,
    /// Decimal mark of a text file [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = values::decimal, hide_short_help = true)]
    pub decimal: Option<char>,
    /// A text file has a channel in each row
    #[arg(long, hide_short_help = true)]
    pub transpose: bool,
    /// Whether a text file's time counts from its first row, or as it is stamped [default: first]
    #[arg(long, value_name = "WHERE", hide_short_help = true)]
    pub time_origin: Option<Origin>,
    /// The bits of a trigger channel that make its code, such as 0xff [default: 16 of Status, else all]
    #[arg(long, value_name = "BITS", value_parser = bits, hide_short_help = true)]
    pub trigger_mask: Option<u32>,
    /// The column of an events table that holds the labels [default: trial_type, or the like]
    #[arg(long, value_name = "NAME", hide_short_help = true)]
    pub event_column: Option<String>,
    /// Seconds that each line stands for, in a list of labels without times, such as a hypnogram
    #[arg(long, value_name = "S", value_parser = values::positive, hide_short_help = true)]
    pub event_step: Option<f64>,
}

impl InputArgs {
    /// What the flags say that a file leaves open.
    pub fn read_options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.fs = self.fs;
        options.delimiter = self.delimiter;
        options.decimal = self.decimal;
        options.transpose = self.transpose;
        options.time_origin = self.time_origin.map(|origin| match origin {
            Origin::First => TimeOrigin::First,
            Origin::File => TimeOrigin::File,
        });
        options.trigger_mask = self.trigger_mask;
        options.event_column.clone_from(&self.event_column);
        options.event_step = self.event_step;
        options
    }
}

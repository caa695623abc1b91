//! `tvar segment`.

use serde::Serialize;
use tvar_analysis::segment::{self, Division, Settings};
use tvar_plot::views;

use crate::args::{OutputArgs, RecordingArgs, WholeRecordingArgs};
use crate::error::Result;
use crate::log;
use crate::output::{Batch, Job, Layout, columns};

/// With more channels than this, their results go only to the table.
const MOST_CHANNELS_ALOUD: usize = 4;

/// Where the spectrum changes, with no events given
///
/// High-passes at 0.5 Hz, decimates, and writes channel,onset,duration,label,strength, which --events
/// reads back. The label names the band that changes most as the segment begins, as in alpha_up
/// or beta_down; the first is `start`. The strength is the size of that change in standard deviations
/// of the spectrum's own fluctuation. There is nothing to tune.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar segment demo.edf --plot segments.png -o segments.csv
  tvar segment demo.edf --joint --transients")]
pub struct Args {
    /// One result for all channels together, which is called `joint`
    #[arg(long)]
    joint: bool,
    /// Find brief disturbances instead: spikes, sharp waves and electrode pops
    #[arg(long)]
    transients: bool,
    #[command(flatten)]
    #[serde(flatten)]
    recording: WholeRecordingArgs,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args, _seed: u64) -> Result<()> {
    let mut settings = Settings::default();
    settings.joint = args.joint;
    settings.transients = args.transients;

    let names = columns(&["channel", "onset", "duration", "label", "strength"]);
    let recording = RecordingArgs::from(&args.recording);
    let batch = Batch::new("segment", args, Layout::Table, &args.output);
    batch.run_recordings(&recording, |source, job| {
        segment::run(source, &settings, |division| {
            if let Some(figure) = &mut job.figure {
                figure.add(views::segment::stack(&division, args.transients)?);
            }
            tell(job, &division, if args.transients { "transient" } else { "change" });
            job.write_each(
                &names,
                job.key().text(&division.channel),
                &division.spans,
                |span, rows| {
                    rows.time(span.seconds.start).time(span.seconds.end - span.seconds.start);
                    rows.text(&span.label).number(span.strength);
                },
            )
        })
    })
}

/// Says how many of `what` were found, and when the first and the strongest came.
fn tell(job: &Job, division: &Division, what: &str) {
    if division.channel_count > MOST_CHANNELS_ALOUD {
        return;
    }
    let found: Vec<_> = division.spans.iter().filter(|span| !span.strength.is_nan()).collect();
    let summary = match found.iter().max_by(|a, b| a.strength.total_cmp(&b.strength)) {
        None => format!("no {what}"),
        Some(only) if found.len() == 1 => format!("one {what}, at {:.1} s", only.seconds.start),
        Some(strongest) => format!(
            "{} {what}s; the first at {:.1} s, the strongest at {:.1} s",
            found.len(),
            found[0].seconds.start,
            strongest.seconds.start
        ),
    };
    log::note(format!("{}: {}: {summary}", job.name, division.channel));
}

//! `tvar summary`.

use serde::Serialize;
use tvar_analysis::summary::{self, ChannelSummary, Settings};
use tvar_analysis::{Key, NamedBand};
use tvar_plot::views;

use crate::args::{GridArgs, OutputArgs, RecordingArgs, WholeRecordingArgs, values};
use crate::error::{Result, usage};
use crate::output::{Batch, Job, Layout, key_columns};

/// Mean spectrum or band power of a recording, of each state or of each bin
///
/// High-passes at 0.5 Hz and writes channel,seconds,freq,psd, one-sided in unit²/Hz. Bad spans and
/// missing samples are left out, and `seconds` counts what was used.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar summary demo.edf --plot mean.png -o mean.csv
  tvar summary demo.edf --state eyes_open,eyes_closed --bands theta,alpha,beta
  tvar summary demo.edf --bin 10 --plot bins.png -o bins.csv")]
pub struct Args {
    /// A mean for each of these event labels, over their durations or else until the next event
    #[arg(long, value_name = "LABELS", value_delimiter = ',', allow_hyphen_values = true)]
    state: Vec<String>,
    /// Let only these labels, and those of --state, end a state that has no duration
    #[arg(
        long,
        value_name = "LABELS",
        value_delimiter = ',',
        requires = "state",
        allow_hyphen_values = true
    )]
    until: Vec<String>,
    /// A mean for each bin of so many seconds
    #[arg(long, value_name = "SECONDS", value_parser = values::positive, allow_negative_numbers = true)]
    bin: Option<f64>,
    /// Write power, relative_power and peak_freq in bands, such as alpha,low=1-7,iaf. Power is
    /// relative to that from --fmin to --fmax, here 0 to 45 Hz unless given
    #[arg(long, value_name = "BANDS", value_delimiter = ',', value_parser = values::band, conflicts_with = "df")]
    bands: Vec<NamedBand>,
    /// Seconds in a window; the resolution is its reciprocal [default: 4]
    #[arg(long, value_name = "S", value_parser = values::positive, allow_negative_numbers = true)]
    segment: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    grid: GridArgs,
    #[command(flatten)]
    #[serde(flatten)]
    recording: WholeRecordingArgs,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args, _seed: u64) -> Result<()> {
    let mut settings = Settings::default();
    settings.grid = args.grid.grid()?;
    settings.bands.clone_from(&args.bands);
    settings.states.clone_from(&args.state);
    settings.until.clone_from(&args.until);
    settings.bin = args.bin;
    settings.segment = args.segment;
    let fmax = settings.fmax();
    usage(
        args.grid.fmin.unwrap_or(0.0) < fmax,
        format!("--fmin must lie below --fmax, which is {fmax} unless given"),
    )?;

    let recording = RecordingArgs::from(&args.recording);
    let mut batch = Batch::new("summary", args, Layout::Table, &args.output);
    batch.set("fmin", args.grid.fmin.unwrap_or(0.0));
    batch.set("fmax", fmax);
    batch.run_recordings(&recording, |source, job| {
        let mut drawn = Vec::new();
        summary::run(source, &settings, |channel| {
            let written = write(job, &channel, &settings);
            drawn.extend(job.figure.is_some().then_some(channel));
            written
        })?;
        if let Some(figure) = &mut job.figure {
            views::summary::draw(&drawn, &settings, figure);
        }
        Ok(())
    })
}

fn write(job: &mut Job, channel: &ChannelSummary, settings: &Settings) -> Result<()> {
    let periods = [
        (!settings.states.is_empty()).then_some("state"),
        settings.bin.map(|_| "onset"),
        Some("seconds"),
    ];
    let measures = if settings.bands.is_empty() {
        &["freq", "psd"][..]
    } else {
        &["band", "power", "relative_power", "peak_freq"]
    };
    let names: Vec<&str> = periods.into_iter().flatten().chain(measures.iter().copied()).collect();
    let key = Key::new(&channel.channel, None);
    let start = job.cells(&key);
    let frequencies = start.time_cells(&channel.frequencies);
    let rows_each = channel.frequencies.len() + settings.bands.len();
    job.write(&key_columns(&key, &names), channel.periods.len(), rows_each, |range, rows| {
        for period in &channel.periods[range] {
            let mut cells = start.clone();
            period.state.as_ref().map(|state| cells.text(state));
            period.onset.map(|onset| cells.time(onset));
            cells.time(period.seconds);
            rows.labelled(&cells, &frequencies, &period.densities);
            for (band, mean) in settings.bands.iter().zip(&period.bands) {
                rows.cells(&cells).text(&band.name).number(mean.power);
                rows.number(mean.relative_power).number(mean.peak_frequency).end();
            }
        }
        Ok(())
    })
}

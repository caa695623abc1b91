//! `tvar info`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tvar_io::{Annotation, Channel, Event, Recording, Role};

use crate::args::{FormatName, InputArgs};
use crate::error::{Error, Result, usage};
use crate::log::{self, printable};
use crate::output::{Destination, check_distinct, gather_inputs, write_json};

/// Gaps, breaks or codes that the text lists before it only counts them.
const LISTED: usize = 20;

/// What a recording holds
///
/// Lists the channels with their types, the events, the gaps, and the other files that were read.
/// As JSON, several inputs give an array.
#[derive(Debug, clap::Args)]
#[command(
    mut_args(hide_if_unused),
    after_help = "\
Examples:
  tvar info demo.edf
  tvar info demo.edf --format json"
)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Write to FILE instead of standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// [default: by the output's extension, else text]
    #[arg(long, value_parser = ["text", "json"], help_heading = "Output")]
    format: Option<String>,
}

/// Hides the input flags that `info` has no use for.
fn hide_if_unused(arg: clap::Arg) -> clap::Arg {
    let unused = ["channels", "start", "end", "pool", "event_step"];
    if unused.contains(&arg.get_id().as_str()) { arg.hide(true) } else { arg }
}

pub fn run(args: &Args) -> Result<()> {
    let input = &args.input;
    usage(
        input.channels.is_empty() && input.start.or(input.end).is_none() && !input.pool,
        "`info` describes whole recordings; leave out -c, --start, --end and --pool",
    )?;
    let (paths, chosen) = gather_inputs(input)?;
    check_distinct(
        paths.iter().chain(&input.from_list).map(PathBuf::as_path),
        args.output.as_deref().into_iter(),
    )?;
    let by_extension = args.output.as_deref().and_then(FormatName::of) == Some(FormatName::Json);
    let as_json = args.format.as_ref().map_or(by_extension, |format| format == "json");
    let mut destination = Destination::open(args.output.as_deref())?;
    let mut documents = Vec::new();
    let mut failures = 0;
    for path in chosen.iter().map(|&k| &paths[k]) {
        match open(path, input) {
            Ok((recording, markers)) => {
                let companions = recording.companions.iter().map(PathBuf::as_path);
                check_distinct(companions, args.output.as_deref().into_iter())?;
                if as_json {
                    documents.push(document(&recording, &markers));
                } else {
                    destination.write(|out| describe(out, &recording, &markers))?;
                }
            }
            Err(error) if paths.len() == 1 => return Err(error),
            Err(error) => {
                log::error(error);
                failures += 1;
            }
        }
    }
    if as_json {
        let document =
            if paths.len() == 1 { documents.pop().unwrap_or_default() } else { documents.into() };
        destination.write(|out| write_json(out, &document))?;
    }
    destination.finish()?;
    Error::count(failures, chosen.len())
}

fn open(path: &Path, input: &InputArgs) -> Result<(Recording, Vec<Annotation>)> {
    let recording = Recording::open(path, &input.read_options())?;
    log::journal().warn_of(&recording);
    if let Some(Err(error)) = recording.channels.first().map(|_| recording.rate(0)) {
        log::warn(Error::from(error));
    }
    let markers =
        recording.markers().map_err(|error| log::warn(Error::from(error))).unwrap_or_default();
    Ok((recording, markers))
}

/// The start and length of what lies between two stretches. At a break the length is 0.
fn between_stretches(recording: &Recording) -> impl Iterator<Item = (f64, f64)> {
    let tidy = |seconds: f64| (seconds * 1e9).round() / 1e9;
    recording.stretches.windows(2).map(move |pair| {
        let end = pair[0].start + pair[0].duration;
        (tidy(end), tidy(pair[1].start - end))
    })
}

fn gaps(recording: &Recording) -> impl Iterator<Item = (f64, f64)> {
    between_stretches(recording).filter(|gap| gap.1 != 0.0)
}

/// The times at which a new segment or epoch starts with no gap before it.
fn breaks(recording: &Recording) -> impl Iterator<Item = f64> {
    between_stretches(recording).filter(|gap| gap.1 == 0.0).map(|gap| gap.0)
}

fn companions(recording: &Recording) -> impl Iterator<Item = String> {
    recording.companions.iter().map(|path| tvar_io::display_name(path))
}

fn document(recording: &Recording, markers: &[Annotation]) -> Value {
    let annotation = |Event { onset, duration, label, codes, .. }: &Event| json!({ "onset": onset, "duration": duration, "text": label, "codes": codes });
    let gap = |(onset, duration)| json!({ "onset": onset, "duration": duration });
    json!({
        "format_version": tvar_io::table::FORMAT_VERSION,
        "file": recording.name,
        "format": recording.format,
        "duration": recording.duration(),
        "channels": recording.channels,
        "annotations": Value::from_iter(recording.events.iter().map(annotation)),
        "markers": markers,
        "gaps": Value::from_iter(gaps(recording).map(gap)),
        "breaks": Value::from_iter(breaks(recording)),
        "start_time": recording.start_date(),
        "mains_frequency": recording.mains_frequency,
        "companions": Value::from_iter(companions(recording)),
    })
}

fn number(value: f64) -> String {
    if value.is_nan() { "?".into() } else { ((value * 1e6).round() / 1e6).to_string() }
}

fn describe(out: &mut dyn Write, recording: &Recording, markers: &[Annotation]) -> io::Result<()> {
    let name = printable(&recording.name);
    writeln!(out, "{name}: {}, {} s", recording.format, number(recording.duration()))?;
    if let Some(date) = recording.start_date() {
        writeln!(out, "start: {date}")?;
    }
    if let Some(hertz) = recording.mains_frequency {
        writeln!(out, "mains: {hertz} Hz")?;
    }
    for companion in companions(recording) {
        writeln!(out, "with: {}", printable(&companion))?;
    }
    writeln!(out, "\n{:<20} {:>10}  {:<8} {:>10}  type", "channel", "fs (Hz)", "unit", "samples")?;
    for channel in &recording.channels {
        writeln!(out, "{}", channel_row(channel).trim_end())?;
    }
    count_events(out, "annotation", &recording.events)?;
    count_events(out, "marker", &markers.iter().cloned().map(Event::from).collect::<Vec<_>>())?;
    if gaps(recording).next().is_some() {
        let gaps = gaps(recording).map(|(onset, length)| format!("{length} s at {onset} s"));
        writeln!(out, "\ngaps: {}", log::list(gaps, LISTED))?;
    }
    if breaks(recording).next().is_some() {
        let breaks = breaks(recording).map(|onset| format!("{} s", number(onset)));
        writeln!(out, "\nbreaks, which no model crosses: {}", log::list(breaks, LISTED))?;
    }
    writeln!(out)
}

fn channel_row(channel: &Channel) -> String {
    // Adding zero turns −0 into 0.
    let coordinate = |value: f64| format!("{:.3}", (value * 1e3).round() / 1e3 + 0.0);
    let remarks = [
        (channel.role == Role::Marker).then(|| "marker".into()),
        channel.bad.then(|| "bad".into()),
        channel.position.map(|point| format!("at {}", point.map(coordinate).join(" "))),
    ];
    format!(
        "{:<20} {:>10}  {:<8} {:>10}  {:<10} {}",
        printable(&channel.label),
        number(channel.fs.unwrap_or(f64::NAN)),
        printable(&channel.unit),
        channel.samples,
        channel.kind.name(),
        remarks.into_iter().flatten().collect::<Vec<String>>().join(", "),
    )
}

/// Writes a row for each label, with the codes that its events answer to.
fn count_events(out: &mut dyn Write, title: &str, events: &[Event]) -> io::Result<()> {
    let mut labels: BTreeMap<&str, Vec<&Event>> = BTreeMap::new();
    events.iter().for_each(|event| labels.entry(&event.label).or_default().push(event));
    if !labels.is_empty() {
        let codes = if events.iter().all(|event| event.codes.is_empty()) { "" } else { "  codes" };
        writeln!(out, "\n{title:<31} {:>9} {:>10}{codes}", "count", "first (s)")?;
    }
    for (label, events) in labels {
        let codes: BTreeSet<&String> = events.iter().flat_map(|event| &event.codes).collect();
        let codes = log::list(codes, LISTED);
        let first = number(events[0].onset);
        let row = format!(
            "{:<31} {:>9} {first:>10}  {}",
            printable(label),
            events.len(),
            printable(&codes)
        );
        writeln!(out, "{}", row.trim_end())?;
    }
    Ok(())
}

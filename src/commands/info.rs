//! `tvar info`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tvar_io::{Annotation, Recording, Role};

use crate::args::{FormatName, InputArgs};
use crate::error::{Error, Result, usage};
use crate::log::{self, printable};
use crate::output::{Destination, check_distinct, gather_inputs, write_json};

/// What a recording holds
///
/// Lists the channels, the events and the gaps. As JSON, several inputs give an array.
#[derive(Debug, clap::Args)]
#[command(mut_arg("channels", |arg| arg.hide(true)), mut_arg("start", |arg| arg.hide(true)), mut_arg("end", |arg| arg.hide(true)), after_help = "\
Examples:
  tvar info demo.edf
  tvar info demo.edf --format json")]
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

pub fn run(args: &Args) -> Result<()> {
    let input = &args.input;
    usage(
        input.channels.is_empty() && input.start.or(input.end).is_none(),
        "`info` describes whole recordings; leave out -c, --start and --end",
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
            Ok((recording, markers)) if as_json => documents.push(document(&recording, &markers)),
            Ok((recording, markers)) => {
                destination.write(|out| describe(out, &recording, &markers))?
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

/// The start and length of each gap.
fn gaps(recording: &Recording) -> impl Iterator<Item = (f64, f64)> {
    let tidy = |seconds: f64| (seconds * 1e9).round() / 1e9;
    recording.stretches.windows(2).map(move |pair| {
        (
            tidy(pair[0].start + pair[0].duration),
            tidy(pair[1].start - pair[0].start - pair[0].duration),
        )
    })
}

fn document(recording: &Recording, markers: &[Annotation]) -> Value {
    json!({
        "format_version": tvar_io::table::FORMAT_VERSION,
        "file": recording.name,
        "format": recording.format,
        "duration": recording.duration(),
        "channels": recording.channels,
        "annotations": recording.annotations,
        "markers": markers,
        "gaps": gaps(recording).map(|(onset, duration)| json!({ "onset": onset, "duration": duration })).collect::<Vec<_>>(),
    })
}

fn describe(out: &mut dyn Write, recording: &Recording, markers: &[Annotation]) -> io::Result<()> {
    let number = |value: f64| {
        if value.is_nan() { "?".into() } else { ((value * 1e6).round() / 1e6).to_string() }
    };
    writeln!(
        out,
        "{}: {}, {} s",
        printable(&recording.name),
        recording.format,
        number(recording.duration())
    )?;
    writeln!(out, "\n{:<20} {:>10}  {:<8} {:>10}", "channel", "fs (Hz)", "unit", "samples")?;
    for channel in &recording.channels {
        let role = match channel.role {
            Role::Signal => "",
            Role::Marker => "  marker",
            _ => "  auxiliary",
        };
        let fs = number(channel.fs.unwrap_or(f64::NAN));
        writeln!(
            out,
            "{:<20} {fs:>10}  {:<8} {:>10}{role}",
            printable(&channel.label),
            printable(&channel.unit),
            channel.samples
        )?;
    }
    for (title, events) in [("annotation", &recording.annotations[..]), ("marker", markers)] {
        let mut kinds: BTreeMap<&str, (usize, f64)> = BTreeMap::new();
        events.iter().for_each(|event| kinds.entry(&event.text).or_insert((0, event.onset)).0 += 1);
        if !kinds.is_empty() {
            writeln!(out, "\n{title:<31} {:>9} {:>10}", "count", "first (s)")?;
        }
        for (text, (count, first)) in kinds {
            writeln!(out, "{:<31} {count:>9} {:>10}", printable(text), number(first))?;
        }
    }
    if recording.stretches.len() > 1 {
        writeln!(
            out,
            "\ngaps: {}",
            log::list(
                gaps(recording).map(|(onset, length)| format!("{length} s at {onset} s")),
                20
            )
        )?;
    }
    writeln!(out)
}

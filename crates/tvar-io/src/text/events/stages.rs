//! Hypnograms without times: a label on each line, for a fixed number of seconds.

use std::collections::HashSet;

use super::columns::{LABEL, bare, choose};
use crate::annotation::Event;
use crate::error::Result;
use crate::problem::Warning;
use crate::source::Source;
use crate::text::cells::split;
use crate::text::lines::{Line, Lines};
use crate::text::stamp::Stamp;

/// Lines that are looked at to recognise such a list.
const SAMPLE: usize = 400;
/// Scoring rules have no more stages than this, movement and unscored time included.
const MOST_STAGES: usize = 10;

fn is_number(text: &str) -> bool {
    text.trim().parse::<f64>().is_ok()
}

/// Whether a file has one column, and repeats a few labels in it as onsets would not.
pub(super) fn is_list(source: &Source) -> Result<bool> {
    let mut lines = Lines::new(source)?;
    let mut line = Line::default();
    let mut labels = Vec::new();
    while labels.len() < SAMPLE && lines.next(&mut line)? {
        labels.extend(line.has_content().then(|| line.text.trim().to_owned()));
    }
    let labels = labels.get(1..).unwrap_or_default();
    let is_label = |text: &String| {
        let starts_with_time = text.split(' ').next().is_some_and(is_number) && !is_number(text);
        !text.contains([',', ';', '\t', '|']) && !starts_with_time && Stamp::parse(text).is_none()
    };
    let distinct = labels.iter().collect::<HashSet<_>>().len();
    let repeats = distinct <= MOST_STAGES && labels.len() > 2 * distinct;
    let has_no_times = !labels.is_empty()
        && !labels.iter().any(|text| {
            text.contains(|c: char| c.is_ascii_digit()) && text.split(' ').any(is_number)
        });
    Ok(labels.iter().all(is_label) && (repeats || has_no_times))
}

/// Reads labels that last `step` seconds each, and joins equal neighbours. `add` keeps an event.
pub(super) fn read(
    source: &Source,
    step: f64,
    chosen: Option<&str>,
    add: &mut dyn FnMut(Event) -> Result<()>,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let mut lines = Lines::new(source)?;
    let mut line = Line::default();
    let mut column = None;
    let mut run: Option<(String, usize)> = None;
    let mut pages = 0;
    let mut end_run = |run: Option<(String, usize)>, end: usize| {
        let event = |(label, first): (String, usize)| {
            Event::new(first as f64 * step, Some((end - first) as f64 * step), label)
        };
        run.map(event).map_or(Ok(()), &mut *add)
    };
    while lines.next(&mut line)? {
        if !line.has_content() {
            continue;
        }
        let delimiter = ['\t', ';'].into_iter().find(|&c| line.text.contains(c)).unwrap_or(',');
        let cells: Vec<String> = split(&line.text, delimiter).map(String::from).collect();
        if column.is_none() {
            let (place, is_header) = label_column(source, &cells, chosen)?;
            column = Some(place);
            if is_header {
                continue;
            }
        }
        let label = column.and_then(|k| cells.get(k)).ok_or_else(|| {
            source.error(format!("line {} has no label", line.number), "correct that line")
        })?;
        if run.as_ref().is_none_or(|run| run.0 != *label) {
            end_run(run.replace((label.clone(), pages)), pages)?;
        }
        pages += 1;
    }
    warnings.extend(lines.warnings());
    end_run(run, pages)
}

/// The column of labels, and whether the first line is a header or a title.
fn label_column(source: &Source, first: &[String], chosen: Option<&str>) -> Result<(usize, bool)> {
    let is_name = |cell: &String| {
        let name = bare(cell);
        LABEL.contains(&name.as_str()) && !cell.contains(|c: char| c.is_ascii_digit())
            || name.starts_with("hypno")
            || cell.starts_with('[')
    };
    let named = first.iter().position(is_name);
    let Some(chosen) = chosen else {
        return Ok((named.unwrap_or(first.len() - 1), named.is_some()));
    };
    let place = choose(source, Some(first), first.len(), chosen)?;
    Ok((place, named.is_some() || !is_number(chosen)))
}

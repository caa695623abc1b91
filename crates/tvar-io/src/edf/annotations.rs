//! Time-stamped annotation lists, and the gaps that their record times reveal.

use super::records::Records;
use crate::annotation::Event;
use crate::encoding::decode_labels;
use crate::error::Result;
use crate::limits::MAX_ANNOTATIONS;
use crate::recording::Stretch;

/// Ends an onset or a text.
const END: u8 = 0x14;
/// Comes between an onset and its duration.
const DURATION: u8 = 0x15;

/// What the annotation signals tell.
pub(super) struct Timing {
    /// With onsets from the first sample.
    pub events: Vec<Event>,
    pub stretches: Vec<Stretch>,
    /// Seconds from the header's start time to the first sample.
    pub origin: f64,
}

/// The onset and duration that a list starts with.
fn parse_stamp(stamp: &[u8]) -> Option<(f64, Option<f64>)> {
    let number = |bytes: &[u8]| {
        str::from_utf8(bytes).ok()?.trim().parse().ok().filter(|value: &f64| value.abs() < 1e12)
    };
    let mut parts = stamp.splitn(2, |&byte| byte == DURATION);
    let onset = number(parts.next()?)?;
    let duration = match parts.next() {
        None | Some(b"") => None,
        Some(duration) => Some(number(duration)?),
    };
    Some((onset, duration))
}

/// Adds the events of one list. Returns its onset and whether its first text is empty, as that of
/// the list that tells a record's time is; `None` if it is malformed.
///
/// Some writers leave out the zero byte between lists. A signed number that has text after it
/// starts a new list if it has a duration or comes after an empty text; otherwise it is a label.
fn parse_list(list: &[u8], events: &mut Vec<Event>) -> Option<(f64, bool)> {
    let parts: Vec<&[u8]> = list.split(|&byte| byte == END).collect();
    let mut stamp = parse_stamp(parts[0])?;
    let first = (stamp.0, parts.get(1)?.is_empty());
    let mut after_empty = false;
    for (index, text) in parts.iter().enumerate().skip(1) {
        let is_signed = text.starts_with(b"+") || text.starts_with(b"-");
        let has_text = parts.get(index + 1).is_some_and(|next| !next.is_empty());
        let may_be_stamp = is_signed && has_text && (after_empty || text.contains(&DURATION));
        if let Some(next) = may_be_stamp.then(|| parse_stamp(text)).flatten() {
            stamp = next;
        } else if text.is_empty() {
            after_empty = true;
        } else {
            events.push(Event::new(stamp.0, stamp.1, decode_labels(text)));
        }
    }
    Some(first)
}

pub(super) fn read(records: &Records, warnings: &mut Vec<String>) -> Result<Timing> {
    let mut events = Vec::new();
    let mut times = Vec::new();
    let mut unreadable = 0;
    let signals = records.header.signals.iter();
    let signals = signals.filter(|signal| signal.is_annotation() && signal.per_record > 0);
    for (index, signal) in signals.enumerate() {
        records.for_each_record(signal.bytes.clone(), 0..records.count, |bytes| {
            let mut record_time = None;
            let lists = bytes.split(|&byte| byte == 0).filter(|list| !list.trim_ascii().is_empty());
            for (position, list) in lists.enumerate() {
                match parse_list(list, &mut events) {
                    Some((onset, true)) if position == 0 => record_time = Some(onset),
                    Some(_) => {}
                    None => unreadable += 1,
                }
            }
            times.extend((index == 0).then_some(record_time));
            if events.len() > MAX_ANNOTATIONS {
                let cause = format!("it has over {MAX_ANNOTATIONS} annotations");
                return Err(records.source.error(cause, "export it in parts"));
            }
            Ok(())
        })?;
    }
    if unreadable > 0 {
        warnings.push(format!(
            "{unreadable} annotation lists are malformed, so the file may be damaged; skipping them"
        ));
    }
    let origin = times.first().copied().flatten().unwrap_or(0.0);
    events.iter_mut().for_each(|event| event.onset = since(event.onset, origin));
    Ok(Timing { events, stretches: stretches(records, &times, origin, warnings)?, origin })
}

/// A difference of decimal times, without the noise of binary subtraction.
fn since(time: f64, origin: f64) -> f64 {
    if origin == 0.0 { time } else { ((time - origin) * 1e9).round() / 1e9 }
}

fn stretches(
    records: &Records,
    times: &[Option<f64>],
    origin: f64,
    warnings: &mut Vec<String>,
) -> Result<Vec<Stretch>> {
    let header = &records.header;
    let Some(fastest) = records.channels.iter().map(|&k| header.signals[k].per_record).max() else {
        return Ok(Vec::new());
    };
    let discontinuous = header.format.ends_with("+D");
    let duration = header.record_duration;
    let untimed = (0..records.count).find(|&k| times.get(k).is_none_or(Option::is_none));
    if let Some(record) = untimed.filter(|_| discontinuous) {
        let cause = format!(
            "it is marked discontinuous, but data record {} does not tell its time",
            record + 1
        );
        return Err(records.source.error(cause, "export the recording again"));
    }
    let backward = |tolerance: f64| {
        times
            .windows(2)
            .position(|pair| matches!(pair, [Some(a), Some(b)] if b - a < duration - tolerance))
    };
    // Only a clear jump overrules a header that says the recording is continuous.
    let tolerance = if discontinuous {
        (0.5 * duration / fastest as f64).max(1.1e-3_f64.min(duration / 2.0))
    } else {
        0.5 * duration
    };
    if let Some(record) = backward(tolerance).filter(|_| discontinuous) {
        let cause = format!("data record {} starts before the one before it has ended", record + 2);
        return Err(records.source.error(cause, "export the recording again"));
    }
    let mut starts = vec![(0, 0.0)];
    if untimed.is_none() && backward(tolerance).is_none() {
        for (record, time) in times.iter().flatten().map(|&time| since(time, origin)).enumerate() {
            let (first, start) = starts[starts.len() - 1];
            if time - start - (record - first) as f64 * duration > tolerance {
                starts.push((record, time));
            }
        }
    }
    if starts.len() > 1 && !discontinuous {
        warnings.push(
            "it is marked continuous, but its record times show gaps; following the times".into(),
        );
    }
    let ends = starts.iter().skip(1).map(|next| next.0).chain([records.count]);
    Ok(starts
        .iter()
        .zip(ends)
        .map(|(&(first, start), end)| Stretch {
            start,
            duration: (end - first) as f64 * duration,
            records: first..end,
        })
        .collect())
}

//! Time-stamped annotation lists, and the gaps that their record times reveal.

use super::records::Records;
use crate::annotation::Annotation;
use crate::encoding::decode_labels;
use crate::error::Result;
use crate::limits::MAX_ANNOTATIONS;
use crate::recording::Stretch;

/// Ends an onset or a text.
const END: u8 = 0x14;
/// Comes between an onset and its duration.
const DURATION: u8 = 0x15;

/// One list: a time and the texts that share it.
struct List<'a> {
    onset: f64,
    duration: Option<f64>,
    texts: &'a [u8],
}

fn parse(list: &[u8]) -> Option<List<'_>> {
    let number = |bytes: &[u8]| {
        str::from_utf8(bytes).ok()?.trim().parse().ok().filter(|value: &f64| value.abs() < 1e12)
    };
    let (stamp, texts) = list.split_at(memchr::memchr(END, list)?);
    let mut parts = stamp.splitn(2, |&byte| byte == DURATION);
    let onset = number(parts.next()?)?;
    let duration = match parts.next() {
        None | Some(b"") => None,
        Some(duration) => Some(number(duration)?),
    };
    Some(List { onset, duration, texts: &texts[1..] })
}

/// The annotations, counted from the first sample, and the stretches between gaps.
pub(super) fn read(
    records: &Records,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Annotation>, Vec<Stretch>)> {
    let mut annotations = Vec::new();
    let mut times = Vec::new();
    let mut unreadable = 0;
    let signals = records
        .header
        .signals
        .iter()
        .filter(|signal| signal.is_annotation() && signal.per_record > 0);
    for (index, signal) in signals.enumerate() {
        records.for_each_record(signal.bytes.clone(), 0..records.count, |bytes| {
            let mut record_time = None;
            for (position, list) in bytes
                .split(|&byte| byte == 0)
                .filter(|list| !list.trim_ascii().is_empty())
                .enumerate()
            {
                let Some(List { onset, duration, texts }) = parse(list) else {
                    unreadable += 1;
                    continue;
                };
                // A record's first list tells its time, and starts with an empty text.
                if position == 0 && texts.first().is_none_or(|&byte| byte == END) {
                    record_time = Some(onset);
                }
                let texts = texts.split(|&byte| byte == END).filter(|text| !text.is_empty());
                annotations.extend(texts.map(|text| Annotation {
                    onset,
                    duration,
                    text: decode_labels(text).into_owned(),
                }));
            }
            if index == 0 {
                times.push(record_time);
            }
            if annotations.len() > MAX_ANNOTATIONS {
                return Err(records.source.error(
                    format!("it has over {MAX_ANNOTATIONS} annotations"),
                    "export it in parts",
                ));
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
    annotations
        .iter_mut()
        .for_each(|annotation| annotation.onset = since(annotation.onset, origin));
    annotations.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    Ok((annotations, stretches(records, &times, origin, warnings)?))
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

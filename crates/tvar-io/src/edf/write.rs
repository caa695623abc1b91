//! Writing EDF+.

use std::io::{self, Write};
use std::ops::Range;

use super::header::SIGNAL_FIELDS;
use super::scale::{Scale, fit_field};
use crate::annotation::{Annotation, BOUNDARY};

/// A signal to write.
#[derive(Debug, Clone)]
pub struct EdfSignal<'a> {
    /// At most 16 characters are kept, and only ASCII.
    pub label: &'a str,
    /// At most 8 characters are kept, and only ASCII.
    pub unit: &'a str,
    /// The samples of each stretch.
    pub stretches: Vec<&'a [f64]>,
}

/// Writes signals of one rate as EDF+C or, when there are gaps between stretches, as EDF+D with the
/// stretches starting at `starts` seconds. Stretches that touch are joined under a `boundary`
/// annotation. Samples are rounded to 16 bits of each signal's range.
///
/// The length of a data record is chosen to divide the signals. Where the format allows no such
/// length, the last value is repeated under a `BAD_ACQ_SKIP` annotation, which MNE understands.
/// Returns the number of samples added in that way.
pub fn write_edf(
    mut writer: impl Write,
    signals: &[EdfSignal],
    fs: f64,
    starts: &[f64],
    annotations: &[Annotation],
) -> io::Result<usize> {
    write_to(&mut writer, signals, fs, starts, annotations)
}

/// Not generic, so that it is compiled here, once, whatever the caller's settings are.
fn write_to(
    writer: &mut dyn Write,
    signals: &[EdfSignal],
    fs: f64,
    starts: &[f64],
    annotations: &[Annotation],
) -> io::Result<usize> {
    let lengths_of = |signal: &EdfSignal| -> Vec<usize> {
        signal.stretches.iter().map(|samples| samples.len()).collect()
    };
    let lengths = signals.first().map(lengths_of).unwrap_or_default();
    if lengths.is_empty()
        || lengths.contains(&0)
        || lengths.len() != starts.len()
        || signals.iter().any(|signal| lengths_of(signal) != lengths)
    {
        return Err(io::Error::other("EDF output needs signals of one length"));
    }
    let scales = signals
        .iter()
        .map(|signal| Scale::new(signal.label, &signal.stretches))
        .collect::<io::Result<Vec<_>>>()?;
    let mut notes = annotations.to_vec();
    let parts = join_touching(starts, &lengths, fs, &mut notes);
    let (per_record, duration) = record_length(fs, &parts)?;
    let padding = mark_padding(&parts, per_record, fs, &mut notes);
    let lists = annotation_lists(&parts, per_record, duration, &notes);
    let list_samples = lists.iter().map(Vec::len).max().unwrap_or(0) / 2 + 1;

    let mut fields: Vec<_> = signals
        .iter()
        .zip(&scales)
        .map(|(signal, scale)| signal_fields(signal.label, signal.unit, scale, per_record))
        .collect();
    fields.push(signal_fields(
        "EDF Annotations",
        "",
        &Scale { low: -1.0, high: 1.0 },
        list_samples,
    ));
    writer.write_all(header(&fields, parts.len() > 1, lists.len(), duration).as_bytes())?;

    let mut lists = lists.into_iter();
    let mut bytes = Vec::new();
    for part in &parts {
        let mut streams: Vec<_> = signals.iter().map(|signal| part.samples(signal)).collect();
        for mut list in lists.by_ref().take(part.len.div_ceil(per_record)) {
            bytes.clear();
            for (stream, scale) in streams.iter_mut().zip(&scales) {
                let start = bytes.len();
                bytes.resize(start + 2 * per_record, 0);
                for (pair, value) in bytes[start..].as_chunks_mut().0.iter_mut().zip(stream) {
                    *pair = scale.digital(value).to_le_bytes();
                }
            }
            list.resize(2 * list_samples, 0);
            bytes.extend(list);
            writer.write_all(&bytes)?;
        }
    }
    Ok(padding)
}

/// Stretches with no gap between them.
struct Part {
    stretches: Range<usize>,
    start: f64,
    /// Its samples in all.
    len: usize,
}

impl Part {
    fn end(&self, fs: f64) -> f64 {
        self.start + self.len as f64 / fs
    }

    /// The samples that fill up its last record.
    fn padding(&self, per_record: usize) -> usize {
        self.len.next_multiple_of(per_record) - self.len
    }

    /// A signal's samples, and then the last one without end.
    fn samples(&self, signal: &EdfSignal) -> impl Iterator<Item = f64> {
        let samples = signal.stretches[self.stretches.clone()].iter().copied().flatten().copied();
        let last = samples.clone().next_back().unwrap_or_default();
        samples.chain(std::iter::repeat(last))
    }
}

/// EDF+ has no break without a gap, so one becomes an annotation, unless there is one already.
fn join_touching(
    starts: &[f64],
    lengths: &[usize],
    fs: f64,
    notes: &mut Vec<Annotation>,
) -> Vec<Part> {
    let marked: Vec<f64> =
        notes.iter().filter(|note| note.text == BOUNDARY).map(|note| note.onset).collect();
    let mut parts: Vec<Part> = Vec::new();
    for (stretch, (&start, &len)) in starts.iter().zip(lengths).enumerate() {
        match parts.last_mut().filter(|last| ((start - last.end(fs)) * fs).abs() < 0.5) {
            Some(last) => {
                if marked.iter().all(|onset| ((onset - start) * fs).abs() >= 0.5) {
                    notes.push(Annotation {
                        onset: last.end(fs),
                        duration: None,
                        text: BOUNDARY.into(),
                    });
                }
                last.stretches.end += 1;
                last.len += len;
            }
            None => parts.push(Part { stretches: stretch..stretch + 1, start, len }),
        }
    }
    parts
}

/// Annotates the samples that fill up records, and returns their number.
fn mark_padding(parts: &[Part], per_record: usize, fs: f64, notes: &mut Vec<Annotation>) -> usize {
    let padded = parts.iter().filter(|part| part.padding(per_record) > 0);
    notes.extend(padded.map(|part| Annotation {
        onset: part.end(fs),
        duration: Some(part.padding(per_record) as f64 / fs),
        text: "BAD_ACQ_SKIP".into(),
    }));
    parts.iter().map(|part| part.padding(per_record)).sum()
}

/// Each record's time and its share of the annotations. They may stand in any record, so they are
/// spread evenly to keep the records small.
fn annotation_lists(
    parts: &[Part],
    per_record: usize,
    duration: f64,
    notes: &[Annotation],
) -> Vec<Vec<u8>> {
    let mut lists = Vec::new();
    for part in parts {
        let records = 0..part.len.div_ceil(per_record);
        lists.extend(records.map(|k| list(part.start + k as f64 * duration, None, "")));
    }
    let records = lists.len();
    for (k, note) in notes.iter().enumerate() {
        lists[k * records / notes.len()].extend(list(note.onset, note.duration, &note.text));
    }
    lists
}

fn signal_fields(label: &str, unit: &str, scale: &Scale, samples: usize) -> [String; 10] {
    let low = scale.low.to_string();
    let high = scale.high.to_string();
    let samples = samples.to_string();
    [label, "", unit, &low, &high, "-32768", "32767", "", &samples, ""].map(String::from)
}

fn header(signals: &[[String; 10]], has_gaps: bool, records: usize, duration: f64) -> String {
    let fixed = [
        ("0", 8),
        ("X X X X", 80),
        ("Startdate X X X X", 80),
        ("01.01.85", 8),
        ("00.00.00", 8),
        (&(256 * (signals.len() + 1)).to_string(), 8),
        (if has_gaps { "EDF+D" } else { "EDF+C" }, 44),
        (&records.to_string(), 8),
        (&duration.to_string(), 8),
        (&signals.len().to_string(), 4),
    ];
    let per_signal = SIGNAL_FIELDS.into_iter().enumerate().flat_map(|(index, width)| {
        signals.iter().map(move |signal| (signal[index].as_str(), width))
    });
    let fields = fixed.into_iter().chain(per_signal);
    fields.map(|(text, width)| format!("{:<width$.width$}", ascii(text))).collect()
}

fn ascii(text: &str) -> String {
    text.chars()
        .map(|c| match c {
            'µ' | 'μ' => 'u',
            ' '..='~' => c,
            _ => '_',
        })
        .collect()
}

fn list(onset: f64, duration: Option<f64>, text: &str) -> Vec<u8> {
    let tidy = |seconds: f64| (seconds * 1e7).round() / 1e7;
    let duration = duration.map_or(String::new(), |seconds| format!("\x15{}", tidy(seconds)));
    format!(
        "{:+}{duration}\x14{}\x14\0",
        tidy(onset) + 0.0,
        text.replace(['\0', '\x14', '\x15'], " ")
    )
    .into_bytes()
}

/// Samples and seconds per record: an exact rate first, then little padding, then about a second.
/// Padding may not reach into the next part.
fn record_length(fs: f64, parts: &[Part]) -> io::Result<(usize, f64)> {
    let has_room = |&samples: &usize| {
        parts.windows(2).all(|pair| {
            pair[0].padding(samples) as f64 <= (pair[1].start - pair[0].end(fs)) * fs + 0.5
        })
    };
    let candidates =
        (1..=(10.0 * fs).clamp(16.0, 1e6) as usize).filter(has_room).filter_map(|samples| {
            let duration =
                fit_field(samples as f64 / fs, f64::round).filter(|&duration| duration > 0.0)?;
            let error = (samples as f64 / duration / fs - 1.0).abs();
            let padding: usize = parts.iter().map(|part| part.padding(samples)).sum();
            let inexact = u8::from(error > 1e-12) + u8::from(error > 1e-6);
            Some(((inexact, padding, (duration.ln().abs() * 1e6) as u64), samples, duration))
        });
    let best = candidates
        .min_by_key(|candidate| candidate.0)
        .filter(|best| parts.iter().map(|part| part.len).sum::<usize>() / best.1 < 99_000_000);
    let refusal =
        || format!("EDF cannot express these lengths and gaps at {fs} Hz; write CSV instead");
    best.map(|best| (best.1, best.2)).ok_or_else(|| io::Error::other(refusal()))
}

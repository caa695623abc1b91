//! Writing EDF+.

use std::io::{self, Write};

use super::header::SIGNAL_FIELDS;
use crate::annotation::Annotation;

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

/// Writes signals of one rate as EDF+C or, when there are several stretches, as EDF+D with the
/// stretches starting at `starts` seconds. Samples are rounded to 16 bits of each signal's range.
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
    let scales = signals.iter().map(Scale::new).collect::<io::Result<Vec<_>>>()?;
    let (per_record, duration) = record_length(fs, &lengths)?;

    let mut records = Vec::new();
    let mut notes = annotations.to_vec();
    let mut padding = 0;
    for (stretch, (&len, start)) in lengths.iter().zip(starts).enumerate() {
        records.extend(
            (0..len.div_ceil(per_record))
                .map(|k| (stretch, k * per_record, start + k as f64 * duration)),
        );
        let added = len.next_multiple_of(per_record) - len;
        if added > 0 {
            notes.push(Annotation {
                onset: start + len as f64 / fs,
                duration: Some(added as f64 / fs),
                text: "BAD_ACQ_SKIP".into(),
            });
        }
        padding += added;
    }
    // Annotations may stand in any record, so they are spread evenly to keep the records small.
    let mut lists: Vec<Vec<u8>> = records.iter().map(|record| list(record.2, None, "")).collect();
    for (k, note) in notes.iter().enumerate() {
        lists[k * records.len() / notes.len()].extend(list(note.onset, note.duration, &note.text));
    }
    let list_samples = lists.iter().map(Vec::len).max().unwrap_or(0) / 2 + 1;

    let mut header = String::new();
    let mut put =
        |text: &str, width: usize| header.push_str(&format!("{:<width$.width$}", ascii(text)));
    for (text, width) in
        [("0", 8), ("X X X X", 80), ("Startdate X X X X", 80), ("01.01.85", 8), ("00.00.00", 8)]
    {
        put(text, width);
    }
    put(&(256 * (signals.len() + 2)).to_string(), 8);
    put(if starts.len() > 1 { "EDF+D" } else { "EDF+C" }, 44);
    put(&records.len().to_string(), 8);
    put(&duration.to_string(), 8);
    put(&(signals.len() + 1).to_string(), 4);
    let describe = |label: &str, unit: &str, scale: &Scale, samples: usize| -> [String; 10] {
        let [low, high, count] =
            [scale.low.to_string(), scale.high.to_string(), samples.to_string()];
        [label, "", unit, &low, &high, "-32768", "32767", "", &count, ""].map(String::from)
    };
    let mut fields: Vec<_> = signals
        .iter()
        .zip(&scales)
        .map(|(signal, scale)| describe(signal.label, signal.unit, scale, per_record))
        .collect();
    fields.push(describe("EDF Annotations", "", &Scale { low: -1.0, high: 1.0 }, list_samples));
    for (index, width) in SIGNAL_FIELDS.into_iter().enumerate() {
        fields.iter().for_each(|signal| put(&signal[index], width));
    }
    writer.write_all(header.as_bytes())?;

    let mut bytes = Vec::new();
    for (&(stretch, first, _), mut list) in records.iter().zip(lists) {
        bytes.clear();
        for (signal, scale) in signals.iter().zip(&scales) {
            let samples = signal.stretches[stretch];
            bytes.extend(
                (first..first + per_record)
                    .flat_map(|t| scale.digital(samples[t.min(samples.len() - 1)]).to_le_bytes()),
            );
        }
        list.resize(2 * list_samples, 0);
        bytes.extend(list);
        writer.write_all(&bytes)?;
    }
    Ok(padding)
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

/// The nearest number that fits a header field of 8 characters, in the direction of `round`.
fn fit_field(value: f64, round: fn(f64) -> f64) -> Option<f64> {
    (0..=6)
        .rev()
        .map(|decimals| 10f64.powi(decimals))
        .map(|scale| round(value * scale) / scale + 0.0)
        .find(|value| value.to_string().len() <= 8)
}

/// Samples and seconds per record: an exact rate first, then little padding, then about a second.
fn record_length(fs: f64, lengths: &[usize]) -> io::Result<(usize, f64)> {
    let candidates = (1..=(10.0 * fs).clamp(16.0, 1e6) as usize).filter_map(|samples| {
        let duration =
            fit_field(samples as f64 / fs, f64::round).filter(|&duration| duration > 0.0)?;
        let error = (samples as f64 / duration / fs - 1.0).abs();
        let padding: usize = lengths.iter().map(|len| len.next_multiple_of(samples) - len).sum();
        let inexact = u8::from(error > 1e-12) + u8::from(error > 1e-6);
        Some(((inexact, padding, (duration.ln().abs() * 1e6) as u64), samples, duration))
    });
    let best = candidates
        .min_by_key(|candidate| candidate.0)
        .filter(|best| lengths.iter().sum::<usize>() / best.1 < 99_000_000);
    best.map(|best| (best.1, best.2))
        .ok_or_else(|| io::Error::other(format!("EDF cannot express this length at {fs} Hz")))
}

/// A signal's physical range.
struct Scale {
    low: f64,
    high: f64,
}

impl Scale {
    fn new(signal: &EdfSignal) -> io::Result<Self> {
        let samples = || signal.stretches.iter().flat_map(|samples| samples.iter().copied());
        let refuse = |why: &str| {
            io::Error::other(format!(
                "channel {} {why}, which EDF cannot hold; write CSV instead",
                signal.label
            ))
        };
        if !samples().all(f64::is_finite) {
            return Err(refuse("has missing samples"));
        }
        if samples().all(|x| x == f64::from(x as i16)) {
            return Ok(Self { low: -32768.0, high: 32767.0 });
        }
        let (low, high) =
            samples().fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let high = if high > low { high } else { low + 1.0 };
        let range = fit_field(low, f64::floor).zip(fit_field(high, f64::ceil));
        let usable = range.filter(|range| range.1 - range.0 < 64.0 * (high - low));
        usable
            .map(|(low, high)| Self { low, high })
            .ok_or_else(|| refuse("has very large or very small values"))
    }

    fn digital(&self, value: f64) -> i16 {
        ((value - self.low) / (self.high - self.low) * 65535.0 - 32768.0).round() as i16
    }
}

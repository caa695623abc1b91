//! The header. Its patient and recording fields are never looked at.

use std::fmt::Display;

use chrono::NaiveDate;

use crate::encoding::decode_labels;
use crate::error::{Error, Result};
use crate::limits::MAX_CHANNELS;
use crate::source::Source;

/// Widths of the per-signal fields: label, transducer, unit, physical minimum and maximum, digital
/// minimum and maximum, prefiltering, samples per record, reserved.
pub(super) const SIGNAL_FIELDS: [usize; 10] = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];

#[derive(Debug)]
pub(super) struct Header {
    pub format: String,
    /// Bytes before the first record.
    pub len: u64,
    /// The whole second in which the first record starts.
    pub start_time: Option<f64>,
    /// The number of records claimed; `None` for −1.
    pub records: Option<u64>,
    pub record_duration: f64,
    pub record_len: usize,
    pub sample_len: usize,
    pub signals: Vec<Signal>,
}

#[derive(Debug)]
pub(super) struct Signal {
    pub label: String,
    pub transducer: String,
    pub unit: String,
    pub per_record: usize,
    /// Where it lies within a record.
    pub bytes: std::ops::Range<usize>,
    /// Gain and offset: physical = (digital + offset) · gain.
    pub scale: Option<(f64, f64)>,
    /// Whether its physical range starts below zero.
    pub has_negative_range: bool,
}

impl Signal {
    pub fn is_status(&self) -> bool {
        self.label.eq_ignore_ascii_case("status")
    }

    pub fn is_annotation(&self) -> bool {
        ["EDF Annotations", "BDF Annotations"]
            .iter()
            .any(|name| self.label.eq_ignore_ascii_case(name))
    }
}

/// Whether the bytes start like EDF or BDF. Space-aligned text may also start with `0` and blanks,
/// but has a line end early on.
pub(crate) fn is_edf(source: &Source) -> Result<bool> {
    let head = source.head(256)?;
    let dated = head
        .get(160..190)
        .is_some_and(|near| near.windows(4).any(|four| four[0] == b'.' && four[3] == b'.'));
    let line_end = head.iter().any(|byte| b"\n\r".contains(byte));
    let numbers_only = head.iter().all(|byte| b"0123456789.,-+eE ".contains(byte));
    Ok(head.starts_with(b"\xffBIOSEMI")
        || head.starts_with(b"0       ") && (dated || !line_end && !numbers_only))
}

fn text(field: &[u8]) -> String {
    decode_labels(field).trim_matches([' ', '\0']).to_owned()
}

fn number(field: &[u8]) -> Option<f64> {
    text(field).replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
}

fn whole(field: &[u8]) -> Option<i64> {
    number(field)
        .filter(|value| value.fract() == 0.0 && value.abs() < 1e8)
        .map(|value| value as i64)
}

fn damaged(source: &Source, detail: impl Display) -> Error {
    source.error(format!("its header is damaged: {detail}"), "copy or export the recording again")
}

fn unreadable(source: &Source, name: &str, field: &[u8]) -> Error {
    let text = text(field);
    damaged(source, format!("{name} reads `{text}`, so the fields are misaligned or overwritten"))
}

/// `len` bytes of the header from `offset`.
fn part(source: &Source, offset: usize, len: usize) -> Result<Vec<u8>> {
    let bytes = source.bytes(offset as u64, len)?;
    if bytes.len() < len {
        let detail = format!("the file ends after {} bytes, inside the header", source.len);
        return Err(damaged(source, detail));
    }
    Ok(bytes)
}

/// The number of signals, which the header's length must agree with.
fn count_signals(source: &Source, fixed: &[u8]) -> Result<usize> {
    let count = whole(&fixed[252..256])
        .filter(|&count| count > 0)
        .ok_or_else(|| unreadable(source, "the number of signals", &fixed[252..256]))?
        as usize;
    if count > MAX_CHANNELS {
        let cause = format!("it has {count} signals, above the limit of {MAX_CHANNELS}");
        return Err(source.error(cause, "export fewer"));
    }
    let len = 256 * (count + 1);
    if whole(&fixed[184..192]) != Some(len as i64) {
        let name = format!("the header's length, which should be {len},");
        return Err(unreadable(source, &name, &fixed[184..192]));
    }
    Ok(count)
}

/// The time of `dd.mm.yy` and `hh.mm.ss`, whatever stands between the numbers.
fn start_time(date: &[u8], time: &[u8]) -> Option<f64> {
    /// The format's two-digit years run from 1985 to 2084.
    const FIRST_YEAR: u32 = 85;
    let three = |field: &[u8]| -> Option<[u32; 3]> {
        let text = text(field);
        let parts = text.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty());
        parts.map(|part| part.parse().ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
    };
    let [day, month, year] = three(date)?;
    let [hour, minute, second] = three(time)?;
    let year = year + if year < FIRST_YEAR { 2000 } else { 1900 };
    let start =
        NaiveDate::from_ymd_opt(year as i32, month, day)?.and_hms_opt(hour, minute, second)?;
    Some(start.and_utc().timestamp() as f64)
}

/// The gain and offset of the physical and digital minimum and maximum.
fn scale(fields: &[&[u8]]) -> Option<(f64, f64)> {
    let low = number(fields[0])?;
    let high = number(fields[1])?;
    let digital_low = number(fields[2])?;
    let digital_high = number(fields[3])?;
    let gain = (high - low) / (digital_high - digital_low);
    let offset = high / gain - digital_high;
    ((1e-40..1e40).contains(&gain.abs()) && offset.abs() < 1e40).then_some((gain, offset))
}

fn read_signals(source: &Source, count: usize, sample_len: usize) -> Result<Vec<Signal>> {
    let bytes = part(source, 256, 256 * count)?;
    let mut signals = Vec::new();
    let mut start = 0;
    for k in 0..count {
        // Each field is given for every signal before the next field starts.
        let fields: [&[u8]; 10] = std::array::from_fn(|index| {
            let before: usize = SIGNAL_FIELDS[..index].iter().sum();
            &bytes[count * before + k * SIGNAL_FIELDS[index]..][..SIGNAL_FIELDS[index]]
        });
        let name = format!("the sample count of signal {}", k + 1);
        let per_record = whole(fields[8]).and_then(|samples| usize::try_from(samples).ok());
        let per_record = per_record.ok_or_else(|| unreadable(source, &name, fields[8]))?;
        let label = Some(text(fields[0])).filter(|label| !label.is_empty());
        signals.push(Signal {
            label: label.unwrap_or_else(|| format!("ch{}", k + 1)),
            transducer: text(fields[1]),
            unit: text(fields[2]),
            per_record,
            bytes: start..start + per_record * sample_len,
            scale: scale(&fields[3..7]),
            has_negative_range: number(fields[3]).is_none_or(|low| low < 0.0),
        });
        start += per_record * sample_len;
    }
    Ok(signals)
}

impl Header {
    pub fn read(source: &Source) -> Result<Self> {
        let fixed = part(source, 0, 256)?;
        let count = count_signals(source, &fixed)?;
        let records = whole(&fixed[236..244])
            .filter(|&n| n >= -1)
            .ok_or_else(|| unreadable(source, "the number of records", &fixed[236..244]))?;
        let record_duration = number(&fixed[244..252])
            .filter(|&s| s == 0.0 || (1e-7..1e8).contains(&s))
            .ok_or_else(|| unreadable(source, "the record duration", &fixed[244..252]))?;
        let (family, sample_len) = if fixed[0] == 0xff { ("BDF", 3) } else { ("EDF", 2) };
        let signals = read_signals(source, count, sample_len)?;
        let record_len = signals.last().map_or(0, |last| last.bytes.end);
        if record_len == 0 {
            return Err(damaged(source, "no signal has any samples"));
        }
        let variant =
            ["+C", "+D"].into_iter().find(|variant| fixed[195..197] == *variant.as_bytes());
        Ok(Self {
            format: format!("{family}{}", variant.unwrap_or("")),
            len: 256 * (count as u64 + 1),
            start_time: start_time(&fixed[168..176], &fixed[176..184]),
            records: u64::try_from(records).ok(),
            record_duration,
            record_len,
            sample_len,
            signals,
        })
    }
}

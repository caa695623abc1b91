//! The header. Its patient and recording fields are never looked at.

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
    pub unit: String,
    pub per_record: usize,
    /// Where it lies within a record.
    pub bytes: std::ops::Range<usize>,
    /// Gain and offset: physical = (digital + offset) · gain.
    pub scale: Option<(f64, f64)>,
}

impl Signal {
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

fn damaged(source: &Source, detail: impl std::fmt::Display) -> Error {
    source.error(format!("its header is damaged: {detail}"), "copy or export the recording again")
}

impl Header {
    pub fn read(source: &Source) -> Result<Self> {
        let cut_short = || {
            damaged(source, format!("the file ends after {} bytes, inside the header", source.len))
        };
        let fixed = source.head(256)?;
        if fixed.len() < 256 {
            return Err(cut_short());
        }
        let unreadable = |name: &str, field: &[u8]| {
            damaged(
                source,
                format!(
                    "{name} reads `{}`, so the fields are misaligned or overwritten",
                    text(field)
                ),
            )
        };
        let count = whole(&fixed[252..256])
            .filter(|&count| count > 0)
            .ok_or_else(|| unreadable("the number of signals", &fixed[252..256]))?
            as usize;
        if count > MAX_CHANNELS {
            return Err(source.error(
                format!("it has {count} signals, above the limit of {MAX_CHANNELS}"),
                "export fewer",
            ));
        }
        let len = 256 * (count + 1);
        if whole(&fixed[184..192]) != Some(len as i64) {
            return Err(unreadable(
                &format!("the header's length, which should be {len},"),
                &fixed[184..192],
            ));
        }
        let records = whole(&fixed[236..244])
            .filter(|&n| n >= -1)
            .ok_or_else(|| unreadable("the number of records", &fixed[236..244]))?;
        let record_duration = number(&fixed[244..252])
            .filter(|&s| s == 0.0 || (1e-7..1e8).contains(&s))
            .ok_or_else(|| unreadable("the record duration", &fixed[244..252]))?;
        let fields = source.bytes(256, len - 256)?;
        if fields.len() < len - 256 {
            return Err(cut_short());
        }

        let (family, sample_len) = if fixed[0] == 0xff { ("BDF", 3) } else { ("EDF", 2) };
        let mut signals = Vec::new();
        let mut record_len = 0;
        for k in 0..count {
            let field = |index: usize| {
                &fields[count * SIGNAL_FIELDS[..index].iter().sum::<usize>()
                    + k * SIGNAL_FIELDS[index]..][..SIGNAL_FIELDS[index]]
            };
            let name = format!("the sample count of signal {}", k + 1);
            let per_record = whole(field(8))
                .filter(|&n| n >= 0)
                .ok_or_else(|| unreadable(&name, field(8)))? as usize;
            let scale = || {
                let low = number(field(3))?;
                let high = number(field(4))?;
                let digital_low = number(field(5))?;
                let digital_high = number(field(6))?;
                let gain = (high - low) / (digital_high - digital_low);
                Some((gain, high / gain - digital_high)).filter(|(gain, offset)| {
                    (1e-40..1e40).contains(&gain.abs()) && offset.abs() < 1e40
                })
            };
            let label = Some(text(field(0)))
                .filter(|label| !label.is_empty())
                .unwrap_or_else(|| format!("ch{}", k + 1));
            signals.push(Signal {
                label,
                unit: text(field(2)),
                per_record,
                bytes: record_len..record_len + per_record * sample_len,
                scale: scale(),
            });
            record_len += per_record * sample_len;
        }
        if record_len == 0 {
            return Err(damaged(source, "no signal has any samples"));
        }
        let variant =
            ["+C", "+D"].into_iter().find(|variant| fixed[195..197] == *variant.as_bytes());
        let format = format!("{family}{}", variant.unwrap_or(""));
        Ok(Self {
            format,
            len: len as u64,
            records: u64::try_from(records).ok(),
            record_duration,
            record_len,
            sample_len,
            signals,
        })
    }
}

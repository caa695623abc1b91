//! EDF, EDF+, BDF and BDF+.

mod annotations;
mod header;
mod records;
mod scale;
mod strips;
mod write;

use std::path::Path;

pub(crate) use header::is_edf;
pub use write::{EdfSignal, write_edf};

use crate::channel::Channel;
use crate::error::Result;
use crate::recording::Recording;
use crate::sensors;
use crate::source::Source;
use header::{Header, Signal};
use records::Records;

pub(crate) fn read(source: Source, _: &Path) -> Result<Recording> {
    let header = Header::read(&source)?;
    let mut warnings = Vec::new();
    let count = count_records(&source, &header, &mut warnings)?;
    let records = Records::new(source, header, count);
    if !records.channels.is_empty() && records.header.record_duration <= 0.0 {
        let cause = "its data records last 0 s, so its signals have no rate";
        return Err(records.source.error(cause, "export the recording again"));
    }
    let timing = annotations::read(&records, &mut warnings)?;
    let channels = (0..records.channels.len()).map(|index| describe(&records, index)).collect();
    let name = records.source.name.clone();
    let format = records.header.format.clone();
    let start_time = records.header.start_time.map(|second| second + timing.origin);
    let mut recording =
        Recording::new(&name, &format, channels, timing.stretches, Box::new(records));
    recording.set_events(timing.events);
    recording.start_time = start_time;
    warnings.into_iter().for_each(|warning| recording.warn(warning));
    Ok(recording)
}

fn describe(records: &Records, channel: usize) -> Channel {
    let Signal { label, transducer, unit, per_record, .. } = records.signal(channel);
    // 0.1 s is not exact in binary, and 3000 samples in it should still be 30000 Hz.
    let fs = *per_record as f64 / records.header.record_duration;
    let fs = if (fs - fs.round()).abs() < 1e-12 * fs { fs.round() } else { fs };
    let kind = sensors::type_of(label, transducer, unit);
    let samples = per_record * records.count;
    Channel {
        per_record: *per_record,
        ..Channel::new(label.clone(), unit.clone(), kind, Some(fs), samples)
    }
}

/// The number of whole records. The file's size decides; the header's claim only explains.
fn count_records(source: &Source, header: &Header, warnings: &mut Vec<String>) -> Result<usize> {
    let bytes = source.len - header.len;
    let size = header.record_len as u64;
    let whole = bytes / size;
    let rest = bytes % size;
    if rest > 0 || header.records.is_some_and(|claimed| claimed != whole) {
        refuse_converted_line_ends(source, header)?;
    }
    if whole == 0 {
        let cause =
            format!("it holds no complete data record ({bytes} bytes, where one needs {size})");
        return Err(source.error(cause, "it was cut short: copy or export it again"));
    }
    match header.records {
        Some(claimed) if whole < claimed => warnings.push(format!("the header counts {claimed} data records, but the file is cut off after {whole}; reading those")),
        Some(claimed) if claimed > 0 && bytes > claimed * size => {
            let extra = source.bytes(header.len + claimed * size, 1 << 20)?;
            if extra.iter().all(|byte| b"\0 \r\n\x1a".contains(byte)) {
                return Ok(claimed as usize);
            }
            warnings.push(match whole - claimed {
                0 => format!("{rest} stray bytes follow the last data record; ignoring them"),
                _ => format!("the header counts {claimed} data records, but the file holds {whole}; reading them all"),
            });
        }
        _ if rest > 0 => warnings.push(format!("the last data record is cut off; reading the {whole} whole ones")),
        _ => {}
    }
    Ok(whole as usize)
}

/// A transfer in text mode puts a carriage return before every line feed, which shifts all samples.
fn refuse_converted_line_ends(source: &Source, header: &Header) -> Result<()> {
    let data = source.bytes(header.len, 4 << 20)?;
    let feeds: Vec<usize> = memchr::memchr_iter(b'\n', &data).collect();
    if feeds.len() >= 4 && feeds.iter().all(|&at| at > 0 && data[at - 1] == b'\r') {
        let cause = "it is damaged: its size does not match its header, and every LF byte in its data has become CRLF, as in a text-mode transfer";
        return Err(source.error(cause, "copy it again in binary mode"));
    }
    Ok(())
}

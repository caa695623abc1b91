//! The marker file: events, the starts of segments, and the time of day.

use chrono::NaiveDateTime;

use super::ini::{Ini, announces, fields, numbered};
use crate::annotation::{BOUNDARY, Event, codes_of};
use crate::error::Result;
use crate::limits::MAX_ANNOTATIONS;
use crate::source::Source;

const MARKERS: &str = "Marker Infos";
const NEW_SEGMENT: &str = "New Segment";

#[derive(Debug, Default)]
pub(super) struct Markers {
    pub events: Vec<Event>,
    /// The samples at which a new segment starts.
    pub breaks: Vec<usize>,
    /// The clock time of the first sample.
    pub start_time: Option<f64>,
}

/// One line: `type,description,position,length,channel,date`.
struct Marker {
    kind: String,
    description: String,
    /// Counted from 0, where the file counts from 1.
    sample: usize,
    length: Option<usize>,
    time: Option<f64>,
}

impl Marker {
    fn parse(value: &str) -> Option<Self> {
        let mut fields = fields(value).into_iter();
        let kind = fields.next()?;
        let mut description = fields.next()?;
        // Some writers leave commas in a description as they are.
        let position: u64 = loop {
            let field = fields.next()?;
            if !field.contains(char::is_alphabetic) {
                break field.parse().ok()?;
            }
            description = format!("{description},{field}");
        };
        let length = fields.next().and_then(|length| length.parse::<u32>().ok());
        Some(Self {
            kind,
            description,
            sample: position.saturating_sub(1) as usize,
            length: length.map(|length| length as usize),
            time: fields.nth(1).and_then(|date| clock_time(&date)),
        })
    }

    fn starts_segment(&self) -> bool {
        self.kind.eq_ignore_ascii_case(NEW_SEGMENT)
    }

    /// Its label is `type/description`, as in MNE.
    fn event(&self, fs: f64) -> Event {
        let label = format!("{}/{}", self.kind, self.description);
        let name = if self.description.is_empty() { &self.kind } else { &self.description };
        let mut codes = vec![name.clone()];
        codes.extend(codes_of(name));
        codes.extend(self.starts_segment().then(|| BOUNDARY.to_owned()));
        // The start of a segment is an instant, though the file gives it one sample.
        let length = self.length.filter(|_| !self.starts_segment());
        let duration = length.map(|length| length as f64 / fs);
        Event { codes, ..Event::new(self.sample as f64 / fs, duration, label) }
    }
}

/// The time of `YYYYMMDDhhmmss` and six digits of microseconds. Zeros say that it is unknown.
fn clock_time(date: &str) -> Option<f64> {
    let time = NaiveDateTime::parse_from_str(date, "%Y%m%d%H%M%S%6f").ok()?;
    Some(time.and_utc().timestamp_micros() as f64 / 1e6)
}

/// Reads the markers of a recording of so many samples.
pub(super) fn read(
    source: &Source,
    fs: f64,
    samples: usize,
    warnings: &mut Vec<String>,
) -> Result<Markers> {
    let ini = Ini::read(source)?;
    // Some writers leave out the first line.
    if !ini.has(MARKERS) && !announces(source, "marker")? {
        return Err(source.error("it is not a marker file", "copy it again"));
    }
    let mut markers = Markers::default();
    let mut malformed = 0;
    let mut late = 0;
    for (index, (key, value)) in ini.entries(MARKERS).enumerate() {
        if index == MAX_ANNOTATIONS {
            return Err(source
                .error(format!("it has over {MAX_ANNOTATIONS} markers"), "export it in parts"));
        }
        match numbered(&key, "Mk").and_then(|_| Marker::parse(&value)) {
            None => malformed += 1,
            Some(marker) if marker.sample > samples => late += 1,
            Some(marker) => markers.add(&marker, fs, index == 0),
        }
    }
    warnings.extend(ini.doubt(MARKERS, "markers"));
    if malformed > 0 {
        warnings.push(format!(
            "{malformed} markers are malformed, so {} may be damaged; skipping them",
            source.name
        ));
    }
    if late > 0 {
        warnings.push(format!("{late} markers lie past the last sample; skipping them"));
    }
    Ok(markers)
}

impl Markers {
    fn add(&mut self, marker: &Marker, fs: f64, is_first: bool) {
        if marker.starts_segment() {
            self.breaks.push(marker.sample);
            if marker.sample == 0 {
                self.start_time = self.start_time.or(marker.time);
            }
        }
        // Files open with a segment that only gives the date.
        if !(is_first && marker.starts_segment() && marker.sample == 0) {
            self.events.push(marker.event(fs));
        }
    }
}

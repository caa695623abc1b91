//! Clock times and dates, as loggers write them.

use chrono::{DateTime, NaiveDate, NaiveTime};

pub(crate) const DAY: f64 = 86_400.0;
const HOUR: f64 = 3600.0;
/// Hours east of UTC, for the zones whose names loggers write. Where a name is ambiguous it hardly
/// matters, since a recording needs only the change from winter to summer.
const ZONES: [(&str, f64); 14] = [
    ("BST", 1.0),
    ("CET", 1.0),
    ("CEST", 2.0),
    ("EET", 2.0),
    ("EEST", 3.0),
    ("EST", -5.0),
    ("EDT", -4.0),
    ("CST", -6.0),
    ("CDT", -5.0),
    ("MST", -7.0),
    ("MDT", -6.0),
    ("PST", -8.0),
    ("PDT", -7.0),
    ("JST", 9.0),
];

/// A clock time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Stamp {
    /// Seconds from 1970 if it has a date, and else from midnight; in UTC if it has an offset.
    pub seconds: f64,
    pub has_date: bool,
    /// Seconds east of UTC, if it says.
    pub offset: Option<f64>,
}

impl Stamp {
    /// Reads a time such as `12:00:53.329`, with or without a date before it and an offset after
    /// it. Only a year-first date counts, since others are ambiguous; [`unwrap_days`] covers
    /// midnight for those.
    pub fn parse(cell: &str) -> Option<Self> {
        let cell = cell.trim_matches(['\'', '[', ']']);
        let start = cell[..cell.find(':')?].rfind([' ', 'T', '_']).map_or(0, |at| at + 1);
        let (date, time) = cell.split_at(start);
        let end = time.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c));
        let (digits, suffix) = time.split_at(end.unwrap_or(time.len()));
        let seconds = digits.split(':').try_fold(0.0, |total, part| {
            Some(60.0 * total + part.replace(',', ".").parse::<f64>().ok()?)
        })?;
        let suffix = suffix.trim().to_ascii_uppercase();
        let (seconds, zone) = match suffix.split_at_checked(2) {
            Some(("AM", zone)) => (seconds % (DAY / 2.0), zone),
            Some(("PM", zone)) => (seconds % (DAY / 2.0) + DAY / 2.0, zone),
            _ => (seconds, suffix.as_str()),
        };
        let midnight = midnight_of(date.trim_end_matches([' ', 'T', '_']));
        let offset = offset_of(zone.trim());
        let seconds = seconds + (midnight.unwrap_or(0.0) - offset.unwrap_or(0.0));
        seconds.is_finite().then_some(Self { seconds, has_date: midnight.is_some(), offset })
    }
}

fn midnight_of(date: &str) -> Option<f64> {
    let mut parts = date.split(['-', '/', '.']).map(|part| part.parse::<u32>().ok());
    let year = parts.next()?.filter(|year| (1000..=9999).contains(year))?;
    let date = NaiveDate::from_ymd_opt(year as i32, parts.next()??, parts.next()??)?;
    Some(date.and_time(NaiveTime::MIN).and_utc().timestamp() as f64)
}

/// Reads `Z`, `+01:00`, `-0500`, `GMT+1` or `CEST`.
fn offset_of(zone: &str) -> Option<f64> {
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == zone) {
        return Some(hours * HOUR);
    }
    let shift = ["UTC", "GMT", "Z"].iter().find_map(|name| zone.strip_prefix(name));
    if shift == Some("") {
        return Some(0.0);
    }
    let (sign, size) = shift.unwrap_or(zone).split_at_checked(1)?;
    let sign = [("+", 1.0), ("-", -1.0)].into_iter().find(|known| known.0 == sign)?.1;
    let size = size.split([' ', '[']).next()?.replace(':', "");
    let number = u32::from(size.parse::<u16>().ok()?);
    let minutes = if size.len() > 2 { 60 * (number / 100) + number % 100 } else { 60 * number };
    Some(sign * 60.0 * f64::from(minutes))
}

/// Seconds from 1970 as a date and time, for a message.
pub(crate) fn spell_date(seconds: f64) -> String {
    let date = DateTime::from_timestamp(seconds.floor() as i64, 0);
    date.map_or_else(|| format!("{seconds} s"), |date| date.naive_utc().to_string())
}

/// Seconds per unit of a count from 1970, if its size puts it between 1985 and 2128.
pub(super) fn unix_scale(count: f64) -> Option<f64> {
    [1.0, 1e-3, 1e-6, 1e-9].into_iter().find(|scale| (5e8..5e9).contains(&(count * scale)))
}

/// Adds a day wherever a time of day falls back by more than half of one.
pub(super) fn unwrap_days(stamps: &mut [f64]) {
    for k in 1..stamps.len() {
        stamps[k] += DAY * ((stamps[k - 1] - stamps[k]) / DAY).round().max(0.0);
    }
}

/// Takes out a jump by one hour on the stroke of an hour, as local time makes twice a year.
/// Returns the row that follows it.
pub(super) fn undo_summer_time(stamps: &mut [f64]) -> Option<usize> {
    let is_change = |pair: &[f64]| {
        let to_the_hour = pair[0] - (pair[0] / HOUR).round() * HOUR;
        ((pair[1] - pair[0]).abs() - HOUR).abs() <= 1.0 && to_the_hour.abs() <= 1.0
    };
    let row = stamps.windows(2).position(is_change)? + 1;
    let jump = HOUR.copysign(stamps[row] - stamps[row - 1]);
    stamps[row..].iter_mut().for_each(|stamp| *stamp -= jump);
    Some(row)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(from: &str, to: &str) -> f64 {
        let mut stamps = [from, to].map(|cell| Stamp::parse(cell).unwrap().seconds);
        unwrap_days(&mut stamps);
        stamps[1] - stamps[0]
    }

    #[test]
    fn clock_times_cross_midnight_and_leap_days() {
        assert_eq!(between("2024-02-28T23:59:59.5Z", "2024-03-01 00:00:00"), DAY + 0.5);
        assert_eq!(between("01/02/2024 11:59:59,75 PM", "02/02/2024 12:00:00 AM"), 0.25);
    }

    #[test]
    fn every_spelling_of_an_offset_gives_the_same_instant() {
        // `date -u -d @1700000000` is 2023-11-14 22:13:20.
        for cell in [
            "2023-11-14T22:13:20Z",
            "2023-11-14T23:13:20+01:00",
            "2023-11-15 03:43:20 +0530",
            "2023-11-14 17:13:20-05",
            "2023/11/14 11:13:20 PM GMT+1",
            "2023-11-14 23:13:20 CET",
            "2023-11-14T23:13:20+01:00[Europe/Paris]",
        ] {
            assert_eq!(Stamp::parse(cell).unwrap().seconds, 1.7e9, "{cell}");
        }
    }
}

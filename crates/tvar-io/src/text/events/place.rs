//! Putting events on a recording's clock.

use crate::annotation::Event;
use crate::channel::Role;
use crate::error::{Error, Result};
use crate::problem::{Problem, Warning};
use crate::recording::Recording;
use crate::text::stamp::{DAY, spell_date, unix_scale};

/// MNE writes onsets as dates in the first days of 1970 when a recording has no date.
const UNDATED: f64 = 31.0 * DAY;
/// 1985-01-01, which EDF gives as the date of an anonymised recording, in days from 1970.
const ANONYMOUS_DAY: f64 = 5479.0;
/// Latencies that as samples would all lie in this many first seconds are more likely seconds.
const TOO_EARLY: f64 = 2.0;

/// What a table's onsets count.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Onsets {
    /// Seconds from the recording's start, or perhaps as its time column counts.
    Seconds,
    /// Seconds from this date.
    Since(f64),
    /// Samples, of which the first has the number `first`.
    Samples { first: f64, durations_too: bool },
    /// EEGLAB's word for samples from 1, which others use for seconds.
    Latencies { durations_too: bool },
    /// Seconds from 1970; in UTC if the dates gave their offset from it.
    Dates { offset: Option<f64> },
    /// `hh:mm:ss`: the time of day, or the time since the start.
    ClockTimes,
}

/// Turns the onsets of the file `name` into seconds on the recording's clock.
pub(super) fn place(
    name: &str,
    events: &mut [Event],
    onsets: Onsets,
    recording: Option<&Recording>,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let is_undated = events.iter().all(|event| event.onset.abs() < UNDATED);
    let Some(recording) = recording.filter(|_| !events.is_empty()) else {
        let unit = match onsets {
            _ if events.is_empty() => return Ok(()),
            Onsets::Samples { .. } => "samples",
            Onsets::Dates { .. } if !is_undated => "dates",
            Onsets::Latencies { .. } => {
                warnings
                    .push("its latencies have no unit, and are taken as seconds".to_owned().into());
                return Ok(());
            }
            _ => return Ok(()),
        };
        let cause = format!("its onsets are {unit}, which only a recording can turn into times");
        return Err(Error::new(name, cause, "give them in seconds"));
    };
    let mut placing = Placing { name, events, recording, warnings };
    match onsets {
        Onsets::Seconds => placing.seconds(),
        Onsets::Since(start) => placing.since(Some(start)),
        Onsets::Samples { first, durations_too } => placing.samples(first, durations_too)?,
        Onsets::Latencies { durations_too } => placing.latencies(durations_too)?,
        Onsets::Dates { .. } if is_undated => placing.count_from(0.0),
        Onsets::Dates { offset } => placing.dates(offset)?,
        Onsets::ClockTimes => placing.clock_times(),
    }
    Ok(())
}

/// Moves the events of a file that began at `start`, in seconds from 1970, to a recording's clock.
pub(crate) fn place_by_start(
    events: &mut [Event],
    start: Option<f64>,
    recording: &Recording,
    warnings: &mut Vec<Warning>,
) {
    Placing { name: "", events, recording, warnings }.since(start);
}

struct Placing<'a> {
    name: &'a str,
    events: &'a mut [Event],
    recording: &'a Recording,
    warnings: &'a mut Vec<Warning>,
}

impl Placing<'_> {
    fn warn(&mut self, message: String) {
        self.warnings.push(message.into());
    }

    /// How many events would touch the recording, if its first sample had the onset `zero`.
    fn fitting(&self, zero: f64) -> usize {
        let end = zero + self.recording.duration();
        let touches = |event: &&Event| {
            event.onset <= end && event.onset + event.duration.unwrap_or(0.0) >= zero
        };
        self.events.iter().filter(touches).count()
    }

    /// Gives the recording's first sample the onset `zero`.
    fn count_from(&mut self, zero: f64) {
        let origin = self.recording.stretches.first().map_or(0.0, |first| first.start);
        for event in self.events.iter_mut().filter(|_| zero != origin) {
            event.onset = event.onset - zero + origin;
        }
    }

    /// The index and rate of the fastest signal, whose samples other programs count.
    fn fastest(&self) -> Result<(usize, f64)> {
        let channels = self.recording.channels.iter().enumerate();
        let ranked =
            channels.max_by_key(|(_, channel)| (channel.role == Role::Signal, channel.samples));
        let (k, _) = ranked.ok_or_else(|| {
            Error::new(
                self.name,
                "its onsets are samples, and the recording has none",
                "give them in seconds",
            )
        })?;
        Ok((k, self.recording.rate(k)?))
    }

    fn seconds(&mut self) {
        if self.unix_times() || self.recording.time_origin.is_some() {
            return;
        }
        let sample = self.fastest().map_or(0.0, |(_, fs)| 1.0 / fs);
        let first = self.recording.first_stamp.filter(|first| first.abs() > 1.5 * sample);
        let Some(first) = first.filter(|&first| self.fitting(first) > 0) else { return };
        let taken = if self.fitting(0.0) == 0 {
            self.count_from(first);
            "its onsets fit only those stamps, and are read by them"
        } else {
            "its onsets are counted from the first row, not by those stamps"
        };
        let message = format!("the times of {} start at {first} s; {taken}", self.recording.name);
        self.warnings.push(Warning::new(Problem::TimeOrigin, message));
    }

    /// Places onsets that count from 1970 in any unit, and says whether they do.
    fn unix_times(&mut self) -> bool {
        let scale = unix_scale(self.events[0].onset);
        let (Some(scale), Some(start)) = (scale, self.recording.start_time) else { return false };
        let span = start..=start + self.recording.duration();
        if !self.events.iter().any(|event| span.contains(&(event.onset * scale))) {
            return false;
        }
        self.events.iter_mut().for_each(|event| event.onset *= scale);
        self.count_from(start);
        if self.recording.first_stamp.is_none() {
            let start = spell_date(start);
            self.warn(format!(
                "its onsets count from 1970; the recording's start, {start}, is taken as UTC"
            ));
        }
        true
    }

    fn since(&mut self, own: Option<f64>) {
        let (Some(own), Some(start)) = (own, self.recording.start_time) else {
            return self.count_from(0.0);
        };
        // Where one date was anonymised the times of day still count, unless they were too.
        let is_anonymous = |date: &f64| (date / DAY).floor() == ANONYMOUS_DAY;
        let has_times =
            [own, start].iter().any(is_anonymous) && own % DAY != 0.0 && start % DAY != 0.0;
        let by_date = start - own;
        let by_time = Some(by_date - DAY * (by_date / DAY).round()).filter(|_| has_times);
        let zero = [by_date].into_iter().chain(by_time).find(|&zero| self.fitting(zero) > 0);
        let zero = zero.map(|zero| (zero * 1e6).round() / 1e6);
        self.count_from(zero.unwrap_or(0.0));
        match zero {
            Some(zero) if zero != 0.0 => {
                let side = if zero < 0.0 { "after" } else { "before" };
                let found = format!("it starts {} s {side} the recording", zero.abs());
                self.warn(format!("{found}, and its events are moved by as much"));
            }
            None if by_date != 0.0 => self.warn(format!(
                "it starts at {}, and the recording at {}; the two are taken to start together",
                spell_date(own),
                spell_date(start)
            )),
            _ => {}
        }
    }

    fn samples(&mut self, first: f64, durations_too: bool) -> Result<()> {
        let (channel, fs) = self.fastest()?;
        let stretches = &self.recording.stretches;
        let per_record = self.recording.channels[channel].per_record;
        let first_sample = |k: usize| (stretches[k].records.start * per_record) as f64;
        let starts: Vec<f64> = (0..stretches.len()).map(first_sample).collect();
        // A duration with a fraction is in seconds, whatever the onset is in.
        let mut durations = self.events.iter().filter_map(|event| event.duration);
        let durations_too =
            durations_too && (first > 0.0 || durations.all(|count| count.fract() == 0.0));
        for event in self.events.iter_mut().filter(|_| !starts.is_empty()) {
            let sample = event.onset - first;
            let k = starts.partition_point(|&start| start <= sample).saturating_sub(1);
            event.onset = stretches[k].start + (sample - starts[k]) / fs;
            event.duration =
                event.duration.map(|count| if durations_too { count / fs } else { count });
        }
        Ok(())
    }

    fn latencies(&mut self, durations_too: bool) -> Result<()> {
        let (_, fs) = self.fastest()?;
        let last = self.events.iter().map(|event| event.onset).fold(0.0, f64::max);
        let duration = self.recording.duration();
        // EEGLAB puts a boundary between two samples.
        let is_sample = |event: &Event| {
            event.onset >= 0.5 && (event.onset.fract() == 0.0 || event.label == "boundary")
        };
        let are_whole = self.events.iter().all(is_sample);
        let are_samples =
            last / fs <= duration + 1.0 && (last > duration || are_whole && last / fs > TOO_EARLY);
        let (unit, other) = if are_samples {
            ("samples from 1", "latency_s")
        } else {
            ("seconds", "latency_samples")
        };
        self.warn(format!(
            "its latencies have no unit, and are taken as {unit}; if they are not, name the column \
             `{other}` or `latency_ms`"
        ));
        if are_samples { self.samples(1.0, durations_too) } else { Ok(()) }
    }

    fn dates(&mut self, offset: Option<f64>) -> Result<()> {
        let remedy = "give the onsets in seconds from the recording's start";
        let recording = &self.recording.name;
        let start = self.recording.start_time.ok_or_else(|| {
            Error::new(
                self.name,
                format!("its onsets are dates, and {recording} has no date"),
                remedy,
            )
        })?;
        // A header gives local time, and stamps are most often in UTC.
        let local = start - offset.unwrap_or(0.0);
        let order =
            if self.recording.first_stamp.is_some() { [local, start] } else { [start, local] };
        let zero = order.into_iter().max_by_key(|&zero| self.fitting(zero)).unwrap_or(start);
        if self.fitting(zero) == 0 {
            let first = spell_date(self.events[0].onset);
            let cause = format!(
                "its onsets, from {first}, miss {recording}, which starts at {}",
                spell_date(start)
            );
            return Err(Error::new(self.name, cause, format!("check the time zone, or {remedy}")));
        }
        self.count_from(zero);
        Ok(())
    }

    fn clock_times(&mut self) {
        let start = self.recording.start_time.or(self.recording.first_stamp).unwrap_or(0.0);
        let after_start = |event: &Event| (event.onset - start).rem_euclid(DAY);
        let duration = self.recording.duration();
        let by_clock = self.events.iter().filter(|event| after_start(event) <= duration).count();
        let elapsed = self.fitting(0.0);
        if by_clock > 0 && elapsed > 0 && start % DAY != 0.0 {
            let taken = if by_clock > elapsed { "times of day" } else { "times since the start" };
            self.warn(format!(
                "its onsets could be times of day or since the start, and are taken as {taken}"
            ));
        }
        if by_clock > elapsed {
            // What comes shortly before the start belongs to the same day.
            let latest = (DAY + duration) / 2.0;
            for event in self.events.iter_mut() {
                let onset = after_start(event);
                event.onset = if onset > latest { onset - DAY } else { onset };
            }
        }
        self.count_from(0.0);
    }
}

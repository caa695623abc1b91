//! Numbers that the lines above a table state.

use crate::names;

const RATE_KEYS: [&str; 9] = [
    "sample rate",
    "sampling rate",
    "samplerate",
    "samplingrate",
    "sampling frequency",
    "sample frequency",
    "sfreq",
    "srate",
    "fs",
];

/// The number in a line such as `%Sample Rate = 250 Hz`, and what follows it.
pub(super) fn stated(preamble: &[String], keys: &[&str]) -> Option<(f64, String)> {
    preamble.iter().find_map(|line| {
        let line = line.to_lowercase().replace('_', " ");
        let starts_word = |at: usize| !line[..at].ends_with(char::is_alphabetic);
        let rest = keys.iter().find_map(|key| {
            line.find(key).filter(|&at| starts_word(at)).map(|at| &line[at + key.len()..])
        })?;
        let rest = rest.trim_start_matches('.');
        let rest = rest.trim_start_matches(|c: char| " \t=:,;\"()[]hz".contains(c));
        // EmotivPRO gives a rate for each stream, as in `eeg_128;mot_32`.
        let rest = rest.strip_prefix("eeg ").unwrap_or(rest);
        let end =
            rest.find(|c: char| !c.is_ascii_digit() && !".,".contains(c)).unwrap_or(rest.len());
        let number = rest[..end].trim_end_matches(['.', ',']).replace(',', ".");
        let value = number.parse().ok().filter(|value: &f64| value.is_normal())?;
        Some((value, rest[end..].trim().to_owned()))
    })
}

/// The sampling rate that the lines above the table state.
pub(super) fn stated_rate(preamble: &[String]) -> Option<f64> {
    let (rate, unit) = stated(preamble, &RATE_KEYS)?;
    match names::seconds_per(&unit) {
        // Before a unit of time, the number is the interval.
        Some(seconds) => Some(1.0 / (rate * seconds)),
        None if unit.starts_with("khz") => Some(1000.0 * rate),
        None => Some(rate),
    }
}

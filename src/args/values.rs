//! Parsers of flag values.

use std::fmt::{self, Display};

use serde::{Serialize, Serializer};
use tvar_analysis::Choice;
pub use tvar_analysis::{NamedBand, Span};
use tvar_io::table::Precision;

/// A value, or the reason it was rejected.
pub type Parsed<T> = Result<T, String>;

/// A finite number.
pub fn number(text: &str) -> Parsed<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.abs() < 1e100)
        .ok_or_else(|| "expected a number".into())
}

fn number_where(text: &str, holds: impl Fn(f64) -> bool, expected: &str) -> Parsed<f64> {
    number(text).ok().filter(|&value| holds(value)).ok_or_else(|| format!("expected {expected}"))
}

/// A number above zero.
pub fn positive(text: &str) -> Parsed<f64> {
    number_where(text, |value| value > 1e-100, "a number above 0")
}

/// A sampling rate.
pub fn rate(text: &str) -> Parsed<f64> {
    number_where(text, |value| (1e-6..=1e9).contains(&value), "a rate in Hz, from 1e-6 to 1e9")
}

/// Zero or more.
pub fn non_negative(text: &str) -> Parsed<f64> {
    number_where(text, |value| value >= 0.0, "a number, 0 or more")
}

/// A number in (0, 1].
pub fn fraction(text: &str) -> Parsed<f64> {
    number_where(text, |value| value > 0.0 && value <= 1.0, "a number above 0 and at most 1")
}

/// A whole number within bounds.
pub fn count<const LOW: usize, const HIGH: usize>(text: &str) -> Parsed<usize> {
    text.trim()
        .parse()
        .ok()
        .filter(|value| (LOW..=HIGH).contains(value))
        .ok_or_else(|| format!("expected a whole number from {LOW} to {HIGH}"))
}

/// A value, or the word that stands for having none.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OrWord<T> {
    /// The value, unless the word was given.
    pub value: Option<T>,
    word: &'static str,
}

impl<T> OrWord<T> {
    /// A value, as a flag's default.
    pub fn value(value: T) -> Self {
        Self { value: Some(value), word: "" }
    }
}

impl<T: Display> Display for OrWord<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => value.fmt(f),
            None => f.write_str(self.word),
        }
    }
}

impl<T: Serialize> Serialize for OrWord<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.value {
            Some(value) => value.serialize(serializer),
            None => self.word.serialize(serializer),
        }
    }
}

/// A parser that also accepts `word`, such as `auto` or `none`.
pub fn or_word<T>(
    word: &'static str,
    parse: fn(&str) -> Parsed<T>,
) -> impl Fn(&str) -> Parsed<OrWord<T>> + Clone {
    move |text| {
        let value = (!text.eq_ignore_ascii_case(word)).then(|| parse(text)).transpose();
        value.map(|value| OrWord { value, word }).map_err(|reason| format!("{reason}, or `{word}`"))
    }
}

/// The value of a flag that was given and is not its word.
pub fn given<T>(flag: Option<OrWord<T>>) -> Option<T> {
    flag.and_then(|flag| flag.value)
}

/// A step of preprocessing: left to the analysis, left out with the flag's word, or given.
pub fn choice<T>(flag: Option<OrWord<T>>) -> Choice<T> {
    flag.map_or(Choice::Automatic, |flag| flag.value.map_or(Choice::Off, Choice::Given))
}

/// `A,B`.
pub fn span(text: &str) -> Parsed<Span> {
    let parsed = text
        .split_once(',')
        .and_then(|(from, to)| Some(Span(number(from).ok()?, number(to).ok()?)));
    parsed
        .filter(|span| span.0 < span.1)
        .ok_or_else(|| "expected two rising numbers, such as -2,4".into())
}

/// `I/N`, counted from 1.
pub fn shard(text: &str) -> Parsed<(usize, usize)> {
    let parsed = text
        .split_once('/')
        .and_then(|(index, total)| Some((index.parse().ok()?, total.parse().ok()?)));
    parsed
        .filter(|(index, total)| (1..=*total).contains(index))
        .ok_or_else(|| "expected I/N with I from 1 to N, such as 2/8".into())
}

/// Significant digits, or `full`.
pub fn precision(text: &str) -> Parsed<Precision> {
    Ok(or_word("full", count::<1, 17>)(text)?
        .value
        .map_or(Precision::Full, |digits| Precision::Digits(digits as u8)))
}

/// One character, or its name.
pub fn delimiter(text: &str) -> Parsed<char> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "expected one character, `tab` or `space`".into()),
    }
}

/// A point or a comma.
pub fn decimal(text: &str) -> Parsed<char> {
    text.parse()
        .ok()
        .filter(|mark| ['.', ','].contains(mark))
        .ok_or_else(|| "expected `.` or `,`".into())
}

/// The lower-case extension of a path.
pub fn extension(path: &std::path::Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// `alpha`, `9-12`, `mu=9-12` or `low=iaf-2..iaf`.
pub fn band(text: &str) -> Parsed<NamedBand> {
    text.parse::<NamedBand>().map_err(|error| error.to_string())
}

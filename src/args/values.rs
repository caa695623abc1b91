//! Parsers of flag values.

use std::path::PathBuf;

use serde::{Serialize, Serializer};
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

/// Two rising numbers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, serde::Deserialize)]
pub struct Span(pub f64, pub f64);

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

/// A path that ends in `.png` or `.svg`.
pub fn picture(text: &str) -> Parsed<PathBuf> {
    let path = PathBuf::from(text);
    if matches!(extension(&path).as_str(), "png" | "svg") {
        Ok(path)
    } else {
        Err("expected a name that ends in .png or .svg".into())
    }
}

/// A named range of frequencies.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct NamedBand {
    /// What the tables call it.
    pub name: String,
    /// The lower edge in hertz.
    pub low: f64,
    /// The upper edge in hertz.
    pub high: f64,
    /// Whether the edges count from the individual alpha peak.
    pub from_alpha_peak: bool,
}

impl NamedBand {
    /// The band in hertz, given the individual alpha peak.
    pub fn resolve(&self, alpha_peak: f64) -> tvar_core::spectrum::Band {
        let origin = if self.from_alpha_peak { alpha_peak } else { 0.0 };
        tvar_core::spectrum::Band { low: (origin + self.low).max(0.0), high: origin + self.high }
    }
}

const BANDS: [(&str, &str); 8] = [
    ("delta", "1-4"),
    ("theta", "4-8"),
    ("alpha", "8-13"),
    ("mu", "8-13"),
    ("sigma", "11-16"),
    ("beta", "13-30"),
    ("gamma", "30-45"),
    ("iaf", "iaf-2..iaf+2"),
];

/// `alpha`, `9-12`, `mu=9-12` or `low=iaf-2..iaf`.
pub fn band(text: &str) -> Parsed<NamedBand> {
    let (name, range) = text.trim().split_once('=').unwrap_or((text.trim(), text.trim()));
    let range = BANDS
        .iter()
        .find(|known| known.0.eq_ignore_ascii_case(range))
        .map_or(range, |known| known.1);
    let from_alpha_peak = range.starts_with("iaf");
    let edge = |text: &str| match text.strip_prefix("iaf") {
        Some("") => Some(0.0),
        Some(offset) => number(offset).ok(),
        None => non_negative(text).ok().filter(|_| !from_alpha_peak),
    };
    let edges = range
        .split_once(if from_alpha_peak { ".." } else { "-" })
        .and_then(|(low, high)| edge(low).zip(edge(high)));
    let (low, high) =
        edges.filter(|(low, high)| low < high && !name.is_empty()).ok_or_else(|| {
            format!(
                "expected a range such as mu=9-12 or low=iaf-2..iaf, or one of {}",
                BANDS.map(|known| known.0).join(", ")
            )
        })?;
    Ok(NamedBand { name: name.into(), low, high, from_alpha_peak })
}

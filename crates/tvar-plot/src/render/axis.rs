//! Mapping values to the page, and choosing round ticks whose labels keep clear of each other.

use std::ops::Range;

use super::font::{self, LEADING, SMALLEST, TEXT};

/// The usual distance between ticks along the page and up it, in points.
const SPACING_ACROSS: f64 = 34.0;
const SPACING_UP: f64 = 20.0;
/// A name on an axis is cut to this many points.
const LONGEST_NAME: f64 = 76.0;

/// What an axis covers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extent {
    /// The ends, as logarithms on a logarithmic axis.
    low: f64,
    high: f64,
    log: bool,
    /// The value that ticks count in, such as 3600 for hours.
    pub unit: f64,
}

impl Extent {
    /// One that holds `values`, with a share `margin` added at each end.
    pub fn fit(values: impl IntoIterator<Item = f64>, log: bool, margin: f64) -> Self {
        let mut low = f64::MAX;
        let mut high = f64::MIN;
        for value in values.into_iter().map(|value| if log { value.log10() } else { value }) {
            if value.is_finite() {
                low = low.min(value.max(-1e300));
                high = high.max(value.min(1e300));
            }
        }
        if low > high {
            return Self { low: 0.0, high: 1.0, log, unit: 1.0 };
        }
        let pad = match high - low > 1e-12 * high.abs() {
            true => margin * (high - low),
            false => (0.1 * high.abs()).max(1e-30) + f64::from(high == 0.0),
        };
        Self { low: low - pad, high: high + pad, log, unit: 1.0 }
    }

    pub fn exactly(range: &Range<f64>, log: bool) -> Self {
        Self::fit([range.start, range.end], log, 0.0)
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }

    /// The axis that runs from `from` to `to` on the page.
    pub fn over(self, from: f64, to: f64) -> Axis {
        Axis { extent: self, from, to }
    }
}

/// A linear or logarithmic axis on the page.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    extent: Extent,
    from: f64,
    to: f64,
}

/// The ticks of an axis.
#[derive(Debug, Clone)]
pub struct Ticks {
    /// Each one's place on the page, and its label.
    pub marks: Vec<(f64, String)>,
    pub size: f64,
    /// Whether the labels of a horizontal axis read from bottom to top.
    pub upright: bool,
}

impl Ticks {
    pub fn widest(&self) -> f64 {
        font::widest(self.marks.iter().map(|mark| &mark.1), self.size)
    }

    /// Keeps every second, third, … tick, until labels that take `room` along the axis are apart.
    fn thinned(mut self, room: f64) -> Self {
        let zero = self.marks.iter().position(|mark| mark.1.parse() == Ok(0.0)).unwrap_or(0);
        let kept = |stride: usize| self.marks.iter().skip(zero % stride).step_by(stride);
        let is_clear = |&stride: &usize| {
            kept(stride).zip(kept(stride).skip(1)).all(|(a, b)| (a.0 - b.0).abs() >= room - 1e-6)
        };
        let stride = (1..self.marks.len()).find(is_clear).unwrap_or(self.marks.len().max(1));
        self.marks = kept(stride).cloned().collect();
        self
    }
}

impl Axis {
    /// Where a value lies; not finite if it has no place.
    pub fn place(&self, value: f64) -> f64 {
        let value = if self.extent.log { value.log10() } else { value };
        self.from + (value - self.extent.low) / self.extent.length() * (self.to - self.from)
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        (self.place(value) - self.from) / (self.to - self.from)
    }

    /// Whether a value lies on the axis.
    pub fn holds(&self, value: f64) -> bool {
        (self.from.min(self.to) - 0.3..=self.from.max(self.to) + 0.3).contains(&self.place(value))
    }

    fn length(&self) -> f64 {
        (self.to - self.from).abs()
    }

    /// The ticks of a vertical axis: the names if there are any, else round numbers.
    pub fn ticks_up(&self, names: &[String]) -> Ticks {
        let ticks = match names {
            [] => self.numbers((self.length() / SPACING_UP).min(8.0)),
            _ => self.names(names, self.name_size(names)),
        };
        let room = LEADING * ticks.size;
        ticks.thinned(room)
    }

    /// The ticks of a horizontal axis. Names that do not fit side by side are turned upright.
    pub fn ticks_across(&self, names: &[String]) -> Ticks {
        let ticks = match names {
            [] => {
                let usual = self.numbers((self.length() / SPACING_ACROSS).min(10.0));
                let most = self.length() / (1.3 * usual.widest() + TEXT);
                if usual.marks.len() as f64 > most + 1.0 { self.numbers(most) } else { usual }
            }
            _ => self.names(names, TEXT),
        };
        let room = ticks.widest() + 0.4 * TEXT;
        if names.is_empty() || room <= self.pitch(names) {
            return ticks.thinned(room);
        }
        Ticks { upright: true, ..self.ticks_up(names) }
    }

    /// The least distance between two names.
    fn pitch(&self, names: &[String]) -> f64 {
        let named: Vec<usize> = (0..names.len()).filter(|&k| !names[k].is_empty()).collect();
        let rows = named.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap_or(names.len());
        rows as f64 * self.length() / self.extent.length()
    }

    /// Names shrink to the smallest legible type before any is left out.
    fn name_size(&self, names: &[String]) -> f64 {
        (self.pitch(names) / LEADING).clamp(SMALLEST, TEXT)
    }

    fn names(&self, names: &[String], size: f64) -> Ticks {
        let marks = (0..names.len())
            .filter(|&k| !names[k].is_empty() && self.holds(k as f64))
            .map(|k| (self.place(k as f64), font::shorten(&names[k], size, LONGEST_NAME)));
        Ticks { marks: marks.collect(), size, upright: false }
    }

    /// About `wanted` round numbers, and at least two, so that the scale can be read.
    fn numbers(&self, wanted: f64) -> Ticks {
        let mut marks = Vec::new();
        for more in [1.0, 1.5, 2.5, 4.0] {
            marks = round_values(self.extent, more * wanted.max(2.5));
            marks.retain(|mark| self.holds(mark.0 * self.extent.unit));
            if marks.len() >= 2 {
                break;
            }
        }
        marks.iter_mut().for_each(|mark| mark.0 = self.place(mark.0 * self.extent.unit));
        Ticks { marks, size: TEXT, upright: false }
    }
}

fn round_values(extent: Extent, wanted: f64) -> Vec<(f64, String)> {
    let Extent { low, high, log, unit } = extent;
    let decades = high - low;
    if !log {
        return steps(low / unit, high / unit, wanted);
    }
    if decades < 0.9 {
        return steps(10f64.powf(low), 10f64.powf(high), wanted);
    }
    let multiples: &[f64] = match (wanted + 1.0) / decades {
        3.0.. => &[1.0, 2.0, 5.0],
        2.0.. => &[1.0, 3.0],
        _ => &[1.0],
    };
    let stride = (decades / (wanted + 1.0)).ceil() as i32;
    let is_plain = low > -4.0 && high < 5.0;
    (low.floor() as i32..=high.ceil() as i32)
        .filter(|power| power % stride == 0)
        .flat_map(|power| multiples.iter().map(move |multiple| multiple * 10f64.powi(power)))
        .map(|value| (value, if is_plain { plain(value) } else { scientific(value) }))
        .collect()
}

/// The least of 1, 2 and 5 times a power of ten that is at least `value`.
pub fn round_up(value: f64) -> f64 {
    let decade = 10f64.powf(value.log10().floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * decade >= value).unwrap_or(10.0)
}

/// Multiples of a round step, all with the same number of decimals.
fn steps(low: f64, high: f64, wanted: f64) -> Vec<(f64, String)> {
    let step = round_up((high - low) / wanted / 1.25);
    let decimals = (-(step.log10() + 1e-9).floor()).max(0.0) as usize;
    let is_plain = step < 1e5 && low.abs().max(high.abs()) >= 1e-3;
    let label = |value: f64| match is_plain {
        true => format!("{value:.decimals$}").replace('-', "−"),
        false => scientific(value),
    };
    ((low / step).floor() as i64..=(high / step).ceil() as i64)
        .take(200)
        .map(|k| (k as f64 * step, label(k as f64 * step)))
        .collect()
}

/// A round number without the noise of its last digits.
pub fn plain(value: f64) -> String {
    let tidy: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if (1e-4..1e6).contains(&tidy.abs()) { tidy.to_string() } else { scientific(value) }
}

/// Such as 10⁻⁵ or 2.5×10⁶.
fn scientific(value: f64) -> String {
    let text = format!("{value:.11e}");
    let Some((mantissa, power)) = text.split_once('e').filter(|_| value != 0.0) else {
        return "0".into();
    };
    let raise = |c: char| c.to_digit(10).and_then(|d| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(d as usize));
    let power: String = power.chars().map(|c| raise(c).unwrap_or('⁻')).collect();
    match mantissa.trim_end_matches('0').trim_end_matches('.') {
        "1" => format!("10{power}"),
        mantissa => format!("{}×10{power}", mantissa.replace('-', "−")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(range: Range<f64>, log: bool) -> Vec<String> {
        let ticks = Extent::exactly(&range, log).over(80.0, 0.0).ticks_up(&[]);
        ticks.marks.into_iter().map(|mark| mark.1).collect()
    }

    #[test]
    fn ticks_are_round_and_written_alike() {
        assert_eq!(labels(-0.13..0.31, false), ["−0.1", "0.0", "0.1", "0.2", "0.3"]);
        assert_eq!(labels(0.5..2000.0, true), ["1", "10", "100", "1000"]);
        assert_eq!(labels(5e-13..2e-9, true), ["10⁻¹²", "10⁻¹¹", "10⁻¹⁰", "10⁻⁹"]);
        assert_eq!(labels(-3e-5..3e-5, false), ["−2×10⁻⁵", "0", "2×10⁻⁵"]);
    }
}

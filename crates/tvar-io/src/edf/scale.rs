//! Fitting samples into 16 bits, and numbers into header fields.

use std::io;

/// The nearest number that fits a header field of 8 characters, in the direction of `round`.
pub(super) fn fit_field(value: f64, round: fn(f64) -> f64) -> Option<f64> {
    (0..=6)
        .rev()
        .map(|decimals| 10f64.powi(decimals))
        .map(|scale| round(value * scale) / scale + 0.0)
        .find(|value| value.to_string().len() <= 8)
}

/// A signal's physical range.
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
}

impl Scale {
    pub fn new(label: &str, stretches: &[&[f64]]) -> io::Result<Self> {
        let samples = || stretches.iter().flat_map(|samples| samples.iter().copied());
        let refuse = |why: &str| {
            io::Error::other(format!(
                "channel {} {why}, which EDF cannot hold; write CSV instead",
                label
            ))
        };
        if !samples().all(f64::is_finite) {
            return Err(refuse("has missing samples"));
        }
        if samples().all(|x| x == f64::from(x as i16)) {
            return Ok(Self { low: -32768.0, high: 32767.0 });
        }
        let (low, high) =
            samples().fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let high = if high > low { high } else { low + 1.0 };
        let range = fit_field(low, f64::floor).zip(fit_field(high, f64::ceil));
        let usable = range.filter(|range| range.1 - range.0 < 64.0 * (high - low));
        usable
            .map(|(low, high)| Self { low, high })
            .ok_or_else(|| refuse("has very large or very small values"))
    }

    pub fn digital(&self, value: f64) -> i16 {
        let exact = (value - self.low) / (self.high - self.low) * 65535.0 - 32768.0;
        // `round` would be a call for every sample.
        (exact + 0.5f64.copysign(exact)) as i16
    }
}

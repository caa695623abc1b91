//! Mapping values to pixels, and choosing round ticks.

/// A linear or logarithmic axis.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    /// The ends, as logarithms on a logarithmic axis.
    low: f64,
    high: f64,
    log: bool,
    from: f64,
    to: f64,
}

impl Axis {
    /// An axis over pixels `from` to `to` that holds `values`, with a share `margin` added at each end.
    pub fn fit(
        values: impl Iterator<Item = f64>,
        log: bool,
        margin: f64,
        from: f64,
        to: f64,
    ) -> Self {
        let values = values
            .map(|value| if log { value.log10() } else { value })
            .filter(|value| value.is_finite());
        let (low, high) = values
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let pad = if high - low > 1e-9 * high.abs() {
            margin * (high - low)
        } else {
            (0.1 * high.abs()).max(1e-30) + f64::from(high == 0.0)
        };
        Self { low: low - pad, high: high + pad, log, from, to }
    }

    /// Where a value lies; not finite if it has no place.
    pub fn pixel(&self, value: f64) -> f64 {
        let value = if self.log { value.log10() } else { value };
        self.from + (value - self.low) / (self.high - self.low) * (self.to - self.from)
    }

    /// Whether a value lies on the axis.
    pub fn holds(&self, value: f64) -> bool {
        (self.from.min(self.to) - 0.5..=self.from.max(self.to) + 0.5).contains(&self.pixel(value))
    }

    /// Round values about `spacing` pixels apart, with their labels.
    pub fn ticks(&self, spacing: f64) -> Vec<(f64, String)> {
        let wanted = ((self.to - self.from).abs() / spacing).max(2.5);
        let values: Vec<f64> = match self.high - self.low {
            decades if self.log && decades > 0.9 => {
                let multiples: &[f64] = if 3.0 * decades <= wanted + 1.0 || decades < 2.0 {
                    &[1.0, 2.0, 5.0]
                } else {
                    &[1.0]
                };
                let powers = (self.low.floor() as i32..=self.high.ceil() as i32)
                    .step_by((decades / wanted).ceil() as usize);
                powers
                    .flat_map(|power| {
                        multiples.iter().map(move |multiple| multiple * 10f64.powi(power))
                    })
                    .collect()
            }
            _ if self.log => round_values(10f64.powf(self.low), 10f64.powf(self.high), wanted),
            _ => round_values(self.low, self.high, wanted),
        };
        values
            .into_iter()
            .filter(|&value| self.holds(value))
            .map(|value| (value, label(value)))
            .collect()
    }
}

fn round_values(low: f64, high: f64, wanted: f64) -> Vec<f64> {
    let rough = (high - low) / wanted;
    let decade = 10f64.powf(rough.log10().floor());
    let step = decade
        * [1.0, 2.0, 5.0]
            .into_iter()
            .find(|multiple| 1.25 * multiple * decade >= rough)
            .unwrap_or(10.0);
    ((low / step).floor() as i64..=(high / step).ceil() as i64)
        .take(200)
        .map(|k| k as f64 * step)
        .collect()
}

fn label(value: f64) -> String {
    let tidy: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    let text = if tidy == 0.0 || (1e-3..1e6).contains(&tidy.abs()) {
        format!("{}", tidy + 0.0)
    } else {
        format!("{tidy:e}")
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round() {
        let labels = |low: f64, high: f64, log| -> Vec<String> {
            Axis::fit([low, high].into_iter(), log, 0.0, 0.0, 200.0)
                .ticks(50.0)
                .into_iter()
                .map(|tick| tick.1)
                .collect()
        };
        assert_eq!(labels(-0.13, 0.31, false), ["−0.1", "0", "0.1", "0.2", "0.3"]);
        assert_eq!(labels(0.5, 2000.0, true), ["1", "10", "100", "1000"]);
    }
}

//! The validation of a spec. An error names the field at fault.

use super::format::{
    ChannelSpec, Duration, Exogenous, FORMAT_VERSION, Model, Sequence, Smoothing, Spec, Transients,
};
use crate::error::{Result, invalid, require, require_at_most, require_positive};
use crate::limits::{MAX_ORDER, MAX_SAMPLES};

/// States in one realisation.
const MAX_STATES: usize = 2_000_000;

impl Model {
    fn check(&self, at: &str, spec: &Spec, own_label: &str) -> Result<()> {
        let given = self.coefficients.is_some() != self.poles.is_some();
        require(given, at, "ambiguous", "given by either `coefficients` or `poles`")?;
        for (k, pole) in self.poles.iter().flatten().enumerate() {
            let range = format!("from 0 to half of fs, {}", spec.fs / 2.0);
            require(
                (0.0..=spec.fs / 2.0).contains(&pole.frequency),
                &format!("{at}.poles[{k}].frequency"),
                pole.frequency,
                range,
            )?;
            require_positive(&format!("{at}.poles[{k}].bandwidth"), pole.bandwidth)?;
        }
        let poles = self.poles.as_ref().map_or(0, Vec::len);
        let lengths = self.inputs.values().chain(&self.coefficients).map(Vec::len);
        let lags = lengths.max().unwrap_or(0).max(2 * poles);
        require(
            lags <= MAX_ORDER,
            &format!("the order of {at}"),
            lags,
            format!("at most {MAX_ORDER}"),
        )?;
        require_positive(&format!("{at}.variance"), self.variance)?;
        let shrinkage = self.shrinkage.unwrap_or(1.0);
        require(shrinkage >= 1.0, &format!("{at}.shrinkage"), shrinkage, "at least 1")?;
        if let Some([low, high]) = self.variance_limits {
            require(
                low > 0.0 && low <= high,
                &format!("{at}.variance_limits"),
                format!("[{low}, {high}]"),
                "positive and rising",
            )?;
        }
        for label in self.inputs.keys() {
            let usable = |other: &ChannelSpec| other.label == *label && !other.independent_factors;
            let known = label != own_label && spec.channels.iter().any(usable);
            require(
                known,
                &format!("a key of {at}.inputs"),
                label,
                "the label of another channel, one without independent factors",
            )?;
        }
        self.check_covariance(
            &format!("{at}.covariance"),
            self.mean_coefficients(spec.fs).len() + 1,
        )
    }

    fn check_covariance(&self, at: &str, n: usize) -> Result<()> {
        let Some(rows) = &self.covariance else { return Ok(()) };
        let square = rows.len() == n && rows.iter().all(|row| row.len() == n);
        require(
            square,
            at,
            "of the wrong size",
            format!("{n} by {n}: the coefficients, then the variance"),
        )?;
        let factor = self.factor();
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            let rebuilt = crate::simd::short_dot(&factor[i * n..][..n], &factor[j * n..][..n]);
            let close = (rebuilt - rows[i][j]).abs() <= 1e-3 * (rows[i][i] * rows[j][j]).sqrt();
            require(
                close,
                &format!("{at}[{i}][{j}]"),
                rows[i][j],
                "part of a symmetric, positive semi-definite matrix",
            )?;
        }
        Ok(())
    }
}

impl ChannelSpec {
    fn check(&self, at: &str, spec: &Spec) -> Result<()> {
        let one_kind = self.signal.is_some() == self.models.is_empty();
        require(one_kind, at, "ambiguous", "given either `models` or `signal`")?;
        if let Some(Exogenous::Sine { frequency }) = self.signal {
            require_positive(&format!("{at}.signal.sine.frequency"), frequency)?;
        }
        for (name, model) in &self.models {
            spec.class_index(name, &format!("a key of {at}.models"))?;
            model.check(&format!("{at}.models.{name}"), spec, &self.label)?;
            let alone = model.inputs.is_empty() || !self.independent_factors;
            require(
                alone,
                &format!("{at}.independent_factors"),
                true,
                "false for a channel with inputs",
            )?;
        }
        if let Some(class) = spec
            .classes
            .iter()
            .find(|class| self.signal.is_none() && !self.models.contains_key(&class.name))
        {
            return Err(invalid(
                &format!("{at}.models.{}", class.name),
                "missing",
                "given, as for every class",
            ));
        }
        let noise = self.noise_sd.unwrap_or(0.0);
        require(noise >= 0.0, &format!("{at}.noise_sd"), noise, "zero or more")?;
        if let Some(Transients { rate, duration, .. }) = self.transients {
            require_positive(&format!("{at}.transients.duration"), duration)?;
            let sparse = rate > 0.0 && rate * duration.max(1.0 / spec.fs) <= 1.0;
            require(
                sparse,
                &format!("{at}.transients.rate"),
                rate,
                "positive, and at most one per duration",
            )?;
        }
        Ok(())
    }
}

impl Spec {
    /// Checks every field. An error names the field at fault.
    pub fn check(&self) -> Result<()> {
        let version = format!("{FORMAT_VERSION}; a newer file needs a newer release");
        require(
            self.format_version == FORMAT_VERSION,
            "format_version",
            self.format_version,
            version,
        )?;
        require_positive("fs", self.fs)?;
        require(self.len() >= 2, "duration", self.duration, "at least two samples long")?;
        require_at_most(
            "samples (duration × fs × channels)",
            self.len().saturating_mul(self.channels.len()),
            MAX_SAMPLES,
        )?;
        require_unique("classes", "name", self.classes.iter().map(|class| &class.name))?;
        require_unique("channels", "label", self.channels.iter().map(|channel| &channel.label))?;
        for (k, class) in self.classes.iter().enumerate() {
            let at = format!("classes[{k}].duration");
            let mean = class.duration.mean();
            require(mean * self.fs >= 1.0, &at, mean, "at least one sample long")?;
            require_at_most(
                "states (duration over the shortest mean duration)",
                (self.duration / mean) as usize,
                MAX_STATES,
            )?;
            if let Duration::Gamma { shape, .. } = class.duration {
                require(shape >= 0.05, &format!("{at}.gamma.shape"), shape, "at least 0.05")?;
            }
        }
        self.check_sequence()?;
        match self.smoothing {
            Smoothing::None => {}
            Smoothing::Gaussian { functions_per_state: count } => {
                require(
                    (1.0..=100.0).contains(&count),
                    "smoothing.gaussian.functions_per_state",
                    count,
                    "from 1 to 100",
                )?;
            }
            Smoothing::Sigmoid { rise } => require_positive("smoothing.sigmoid.rise", rise)?,
            Smoothing::Lowpass { cutoff } => {
                require(
                    cutoff > 0.0 && cutoff < self.fs / 2.0,
                    "smoothing.lowpass.cutoff",
                    cutoff,
                    "between 0 and half of fs",
                )?;
            }
        }
        self.channels
            .iter()
            .enumerate()
            .try_for_each(|(k, channel)| channel.check(&format!("channels[{k}]"), self))
    }

    fn check_sequence(&self) -> Result<()> {
        let n = self.classes.len();
        match &self.sequence {
            Sequence::Alternating => Ok(()),
            Sequence::Fixed(names) => {
                require(!names.is_empty(), "sequence.fixed", "empty", "a list of class names")?;
                names.iter().enumerate().try_for_each(|(k, name)| {
                    self.class_index(name, &format!("sequence.fixed[{k}]")).map(drop)
                })
            }
            Sequence::Markov(rows) => {
                require(rows.len() == n, "the number of rows in sequence.markov", rows.len(), n)?;
                rows.iter().enumerate().try_for_each(|(k, row)| {
                    let sums_to_one = (row.iter().sum::<f64>() - 1.0).abs() < 0.011;
                    let valid = row.len() == n && sums_to_one && row.iter().all(|p| *p >= 0.0);
                    require(
                        valid,
                        &format!("sequence.markov[{k}]"),
                        format!("{row:?}"),
                        format!("{n} probabilities that add up to 1"),
                    )
                })
            }
        }
    }
}

fn require_unique<'a>(
    list: &str,
    field: &str,
    names: impl Iterator<Item = &'a String>,
) -> Result<()> {
    let mut seen = std::collections::BTreeSet::new();
    for (k, name) in names.enumerate() {
        require(
            !name.is_empty() && seen.insert(name),
            &format!("{list}[{k}].{field}"),
            format!("`{name}`"),
            "unique and not empty",
        )?;
    }
    require(!seen.is_empty(), list, "empty", "a list with at least one entry")
}

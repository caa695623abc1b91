//! A range of frequencies, and what a spectrum holds within it.

/// A range of frequencies in hertz.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Band {
    /// The lower edge.
    pub low: f64,
    /// The upper edge.
    pub high: f64,
}

/// What a spectrum holds within a band.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BandPower {
    /// The integral of the density, in unit².
    pub power: f64,
    /// The frequency that bisects that power.
    pub center_frequency: f64,
    /// The frequency of the highest density.
    pub peak_frequency: f64,
}

impl BandPower {
    /// The measures of a band that is empty or unknown.
    pub(super) fn without_frequencies(power: f64) -> Self {
        Self { power, center_frequency: f64::NAN, peak_frequency: f64::NAN }
    }
}

/// One band's measures at every time point.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct BandCourse {
    /// See [`BandPower::power`].
    pub power: Vec<f64>,
    /// See [`BandPower::center_frequency`].
    pub center_frequency: Vec<f64>,
    /// See [`BandPower::peak_frequency`].
    pub peak_frequency: Vec<f64>,
}

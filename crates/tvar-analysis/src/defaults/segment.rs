//! Defaults of segmentation and transient detection.

/// The frequencies that are followed, in hertz, with the bands that name their changes. They are
/// about as far apart as their wavelets are wide; closer ones gave more false boundaries.
pub(crate) const FREQUENCIES: [(f64, &str); 7] = [
    (2.0, "delta"),
    (6.0, "theta"),
    (10.0, "alpha"),
    (14.0, "beta"),
    (18.0, "beta"),
    (22.0, "beta"),
    (26.0, "beta"),
];

/// Transients are sought up to this frequency in hertz, which keeps a spike of 20 ms.
pub(crate) const TRANSIENT_FMAX: f64 = 60.0;

/// Seconds in each window of a figure's spectrogram. It resolves a seizure's harmonics.
pub(crate) const FIGURE_WINDOW: f64 = 2.0;

/// The most spectra in a figure: about one for each pixel.
pub(crate) const FIGURE_SPECTRA: usize = 1600;

/// What tables call all channels together.
pub const JOINT: &str = "joint";

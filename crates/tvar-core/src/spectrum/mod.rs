//! Time-varying spectra, and what is read off them: band power, spectral factors, intervals.
//!
//! Densities are one-sided, in unit²/Hz.
//!
//! ```
//! use tvar_core::simulate::Scenario;
//! use tvar_core::spectrum::{Band, Scale, Spectrogram};
//!
//! let truth = Scenario::named("alpha-blocks")?.realise(1, 0)?.truth(0, &[480, 1440]);
//! let spectrogram = Spectrogram::of_model(truth, Scale::Model);
//! let mut bands = spectrogram.band_meter(&[Band { low: 8.0, high: 13.0 }])?;
//! let (closed, open) = (bands.measure(0)[0], bands.measure(1)[0]);
//! assert!(closed.power > 4.0 * open.power);
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod adaptive;
mod alpha;
mod band;
mod bands;
mod batch;
mod components;
mod density;
mod frozen;
mod gaps;
mod grid;
mod intervals;
mod lanes;
mod level;
mod mesh;
mod morlet;
mod scale;
mod simpson;
mod spectrogram;
#[cfg(test)]
mod tests;
mod trials;
mod windowed;

pub use adaptive::{Adaptive, BaseModel, Shrinkage};
pub use alpha::alpha_peak;
pub use band::{Band, BandCourse, BandPower};
pub use bands::BandMeter;
pub use components::{Component, components};
pub use density::DensityMeter;
pub use gaps::Gaps;
pub use grid::frequency_grid;
pub use intervals::{intervals_above, median_power};
pub use morlet::Morlet;
pub use scale::Scale;
pub use spectrogram::Spectrogram;
pub use trials::{RatioInterval, Reference, mean_model};
pub use windowed::Taper;
pub(crate) use windowed::slepians;

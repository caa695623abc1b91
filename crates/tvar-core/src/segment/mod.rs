//! Adaptive segmentation and transient detection (Kaipio 1996, section 3.3).
//!
//! The segmenters that the thesis reviews compare a moving window with a reference model. Their
//! threshold must be tuned, since real rhythms wax and wane more than a stationary model allows, and
//! they find a rise sooner than a fall. [`segments`] instead measures how much the spectrum
//! fluctuates in the recording itself, and places all boundaries at once.
//!
//! ```
//! use tvar_core::event::Features;
//! use tvar_core::segment::{Blocks, segments};
//! use tvar_core::simulate::Scenario;
//!
//! let simulation = Scenario::named("alpha-blocks")?.realise(1, 0)?;
//! let frequencies = [2.0, 6.0, 10.0, 14.0, 18.0, 22.0, 26.0];
//! let features = Features::new(&[&simulation.channels[0].samples], simulation.fs, &frequencies)?;
//! let found = segments(&[Blocks::new(&features)])?;
//! assert!((found[1].seconds.start - 15.0).abs() < 1.0);
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod blocks;
mod partition;
mod states;
#[cfg(test)]
mod tests;
mod transients;
mod whitening;

pub use blocks::Blocks;
pub use states::{Change, Segment, segments};
pub use transients::{Transient, transients};

//! Causal models and spectra of a text recording, while its rows arrive.
//!
//! What the settings leave open is chosen from a warm-up, and is the same for all channels. After it,
//! a result depends only on the samples up to its own time, and memory does not grow.

mod models;
mod settings;
mod signals;
mod spectra;
mod trackers;

pub use models::Models;
pub use settings::Settings;
pub use spectra::Spectra;

//! Time-varying spectra of a recording or of a parameter table, and what is read off them.

mod channel;
pub mod erds;
mod estimate;
mod recording;
mod settings;
mod table;

pub use channel::{ChannelSpectra, Piece};
pub use recording::run;
pub(crate) use settings::default_scale;
pub use settings::{Method, Settings, Threshold};
pub use table::of_table;

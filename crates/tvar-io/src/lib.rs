//! Recordings, events and result tables. No estimation happens here.
//!
//! [`Recording`] opens EDF, EDF+, BDF, BDF+, BrainVision, EEGLAB and delimited text, plain or
//! gzipped, and tells them apart by content. [`bids`] lists the recordings of a data set. [`table`]
//! writes results and reads them back. [`AtomicFile`] makes a file appear whole or not at all.
//!
//! ```
//! use tvar_io::{ReadOptions, Recording};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("short.csv");
//! std::fs::write(&path, "time;O1\n0,000;1,5\n0,004;-2\n0,008;4\n")?;
//!
//! let recording = Recording::open(&path, &ReadOptions::default())?;
//! assert_eq!(recording.rate(0)?, 250.0);
//! assert_eq!(recording.read(0, 0, 0..3)?, [1.5, -2.0, 4.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![deny(missing_docs)]

mod annotation;
mod atomic;
pub mod bids;
mod brainvision;
mod channel;
mod companion;
mod edf;
mod eeglab;
mod encoding;
mod error;
mod escape;
mod events;
pub mod limits;
mod matrix;
mod names;
mod open;
mod options;
mod problem;
mod recording;
mod samples;
mod scratch;
mod sensors;
mod source;
pub mod table;
mod text;
mod triggers;
mod vectorised;

pub use annotation::{Annotation, BOUNDARY, Event};
pub use atomic::AtomicFile;
pub use channel::{Channel, ChannelType, Role, volts_per};
pub use edf::{EdfSignal, write_edf};
pub use encoding::read_text;
pub use error::{Error, Result};
pub use events::{EventFile, read_events};
pub use options::{ReadOptions, TimeOrigin};
pub use problem::{Problem, Warning};
pub use recording::{Recording, Stretch};
pub use source::display_name;
pub use text::TextStream;

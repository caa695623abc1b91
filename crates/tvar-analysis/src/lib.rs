//! The analyses of the `tvar` command, from typed settings to typed results.
//!
//! A [`Source`] is an open recording with the [`Input`] settings that say how to prepare it. Each
//! analysis takes one, and hands its results to a closure a channel at a time, so memory stays
//! bounded. What it chose, and what it warns of, is kept in the source's [`Journal`].
//!
//! This is `tvar spectrum tone.edf --bands alpha`:
//!
//! ```
//! use tvar_analysis::{Error, Input, Journal, Source, spectrum};
//!
//! let path = "../../fixtures/cases/tone.edf".as_ref();
//! let source = Source::open(path, Input::default(), Journal::default())?;
//! let mut settings = spectrum::Settings::default();
//! settings.bands = vec!["alpha".parse()?];
//!
//! spectrum::run(&source, &settings, |channel| {
//!     let alpha = &channel.pieces[0].bands[0];
//!     assert_eq!(format!("{:.0}", alpha.power[80]), "186");
//!     Ok::<(), Error>(())
//! })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![deny(missing_docs)]

mod bands;
pub mod basis;
pub mod compare;
pub mod defaults;
pub mod delay;
pub mod documents;
mod epochs;
pub mod export;
pub mod granger;
mod grid;
mod input;
mod journal;
mod key;
mod labels;
pub mod live;
mod memory;
pub mod models;
pub mod montage;
pub mod nonlinearity;
pub mod parallel;
pub mod parameters;
mod prepare;
pub mod problems;
pub mod score;
pub mod segment;
mod signal;
pub mod simulation;
mod source;
pub mod spectrum;
pub mod summary;
pub mod text;
mod units;

pub use bands::{BandSyntaxError, NamedBand};
pub use epochs::{Epoch, Marks};
pub use grid::{Grid, between_gaps};
pub use input::{Choice, Detrend, Epoching, Input, Preprocessing, Robust, Span};
pub use journal::{Journal, Level, Listener, Notes, Progress};
pub use key::{ENTITIES, Key};
pub use prepare::voltage_unit;
pub use problems::{Error, ErrorKind, Result, Warning};
pub use signal::Signal;
pub use source::Source;

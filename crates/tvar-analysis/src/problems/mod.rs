//! Errors and warnings as typed values. They say what is wrong, and leave it to the caller to name
//! the setting that would help.
#![expect(missing_docs, reason = "each variant's message is its documentation")]

mod compare;
mod delay;
mod documents;
mod epochs;
mod error;
mod granger;
mod live;
mod models;
mod prepare;
mod segment;
mod spectrum;
mod summary;
mod warning;

pub use compare::*;
pub use delay::*;
pub use documents::*;
pub use epochs::*;
pub use error::{Error, ErrorKind, Result};
pub use granger::*;
pub use live::*;
pub use models::*;
pub use prepare::*;
pub use segment::*;
pub use spectrum::*;
pub use summary::*;
pub use warning::Warning;

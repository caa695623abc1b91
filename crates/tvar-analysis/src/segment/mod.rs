//! Where the spectrum changes, and where it is briefly disturbed, with no events given.

mod find;
mod results;
mod run;

pub use results::{Division, Picture, Span};
pub use run::{Settings, run};

//! Running a command over its inputs. A bad file is reported, and the others go on.

mod collected;
mod plan;
mod recordings;
mod run;
mod settings;

pub use settings::Batch;

//! From results to files: one input or many, one table or a folder of them.

mod batch;
mod destination;
pub mod documents;
mod inputs;
mod job;
mod json;
pub mod models;
mod notes;
pub mod parameters;
pub mod signals;

pub use batch::{Batch, Layout};
pub use destination::{Destination, check_distinct};
pub use inputs::gather_inputs;
pub use job::Job;
pub use json::{read_json, write_json};
pub use notes::Notes;

/// Column names as a table takes them.
pub fn columns(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

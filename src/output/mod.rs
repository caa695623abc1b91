//! From results to files: one input or many, one table or a folder of them.

mod batch;
mod destination;
mod fingerprint;
mod format;
mod inputs;
mod job;
mod json;
pub mod models;
mod names;
mod notes;
pub mod parameters;
mod picture;
pub mod signals;
mod sink;
mod size;

pub use batch::Batch;
pub use destination::{Destination, check_distinct};
pub use format::Layout;
pub use inputs::gather_inputs;
pub use job::{Job, key_columns};
pub use json::write_json;

/// Column names as a table takes them.
pub fn columns(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

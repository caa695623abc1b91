//! Every constant of policy, once, with its origin.

pub mod compare;
pub mod delay;
pub mod granger;
pub mod live;
pub mod models;
pub mod prepare;
pub mod segment;
pub mod spectrum;
pub mod summary;

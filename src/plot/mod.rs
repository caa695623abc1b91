//! Pictures.

pub mod panels;

pub use tvar_plot::*;

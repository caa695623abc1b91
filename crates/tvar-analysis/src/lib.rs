//! The analyses of the `tvar` command, from typed settings to typed results.
#![deny(missing_docs)]

pub mod text;

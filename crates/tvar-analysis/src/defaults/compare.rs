//! Defaults of `compare`.

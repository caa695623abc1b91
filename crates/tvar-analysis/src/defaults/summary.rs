//! Defaults of `summary`.

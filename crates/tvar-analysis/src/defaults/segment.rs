//! Defaults of `segment`.

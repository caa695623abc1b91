//! Defaults of `live`.

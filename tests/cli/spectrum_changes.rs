//! Tests of spectrum changes.

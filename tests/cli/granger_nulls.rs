//! Tests of granger nulls.

//! Tests of text files.

//! Permutation tests on result tables.

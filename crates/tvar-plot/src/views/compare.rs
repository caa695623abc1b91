//! Figures of comparisons.

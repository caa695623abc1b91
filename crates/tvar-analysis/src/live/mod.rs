//! Causal results as samples arrive.

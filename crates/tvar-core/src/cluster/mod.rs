//! Cluster-based permutation tests.

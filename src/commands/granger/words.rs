//! The words that the flags of `tvar granger` take.

use clap::ValueEnum;
use serde::Serialize;

/// How the models are estimated.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Kernel-weighted local least squares, with an F test at each time point
    Local,
    /// RLS with recursive error variances, as published; it has no test
    Rls,
    /// The classical test over the whole signal
    Static,
}

/// What is written.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    /// Granger causality
    Gc,
    /// Squared partial directed coherence
    Pdc,
    /// Squared directed transfer function
    Dtf,
    /// Magnitude-squared coherence
    Coherence,
    /// Lagged cross-correlation
    Xcorr,
}

/// Whether the mean over trials stays in them.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Evoked {
    Keep,
    Remove,
}

/// A family of tests.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Family {
    /// The time points, bands and frequencies of each pair
    Pair,
    /// Every test of a recording
    All,
}

/// A result over all time.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Summary {
    /// source,target,gc,net,significant_share,p_value
    Pairs,
    /// channel,outflow,inflow,net
    Channels,
}

//! Specs: their stored form and its validation.

mod check;
mod format;

pub use format::Spec;
pub(super) use format::{
    ChannelSpec, Class, Duration, Exogenous, FORMAT_VERSION, Model, Pole, Sequence, Smoothing,
    Transients,
};

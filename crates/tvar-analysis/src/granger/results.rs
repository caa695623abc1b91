//! Influences, pair by pair and as a network.

use ndarray::Array2;

use crate::epochs::Marks;

/// A source and a target, as indices of channels.
pub(super) type Pair = (usize, usize);

/// The second axis of a measure.
#[derive(Debug, Clone, PartialEq)]
pub enum Axis {
    /// In hertz.
    Frequencies(Vec<f64>),
    /// By name.
    Bands(Vec<String>),
    /// In seconds; a positive lag means that the source leads.
    Lags(Vec<f64>),
}

/// What the influences of one stretch, or of all trials, share.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Network {
    /// The channels.
    pub labels: Vec<String>,
    /// Sources and targets as indices into `labels`, in the order of their results.
    pub pairs: Vec<Pair>,
    /// The time points.
    pub time: Vec<f64>,
    /// The second axis, if the measure has one.
    pub axis: Option<Axis>,
    /// The events on the time axis.
    pub marks: Marks,
}

impl Network {
    /// A pair as it is written.
    pub fn arrow(&self, (source, target): Pair) -> String {
        format!("{} → {}", self.labels[source], self.labels[target])
    }
}

/// A measure's values.
#[derive(Debug, Clone)]
pub enum Values {
    /// One for each time point.
    Course(Vec<f64>),
    /// Time points by positions on the second axis.
    Map(Array2<f64>),
}

/// The evidence for an influence at each time point.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Test {
    /// Against no influence.
    pub p_values: Vec<f64>,
    /// The p-values adjusted for false discoveries, and the rate that is controlled.
    pub q_values: Option<(Vec<f64>, f64)>,
    /// The causality with time running backward.
    pub reversed: Option<Vec<f64>>,
}

/// One channel's influence on another.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Influence {
    /// The source and the target, as indices into the network's labels.
    pub pair: Pair,
    /// The measure.
    pub values: Values,
    /// Its test, if it has one.
    pub test: Option<Test>,
}

/// What the analysis hands on.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Finding {
    /// The next pair.
    Influence(Influence),
    /// After the last pair: each one's mean broadband causality over time.
    Means(Vec<f64>),
}

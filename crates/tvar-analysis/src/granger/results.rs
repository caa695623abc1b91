//! Influences, pair by pair and as a network.

use ndarray::Array2;
use tvar_core::granger::NetContrast;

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

impl Axis {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Frequencies(values) | Self::Lags(values) => values.len(),
            Self::Bands(names) => names.len(),
        }
    }
}

/// What the influences of one stretch, or of one set of trials, share.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Network {
    /// The channels.
    pub labels: Vec<String>,
    /// Where they are on the head, if the file says.
    pub sites: Vec<Option<[f64; 3]>>,
    /// The trials' event label, when each has a result of its own.
    pub label: Option<String>,
    /// When the stretch begins, if the recording has gaps and each stretch a result of its own.
    pub onset: Option<f64>,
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
    /// The number of positions on the second axis; 1 if there is none.
    pub fn positions(&self) -> usize {
        self.axis.as_ref().map_or(1, Axis::len)
    }

    /// A pair as it is written.
    pub fn arrow(&self, (source, target): Pair) -> String {
        format!("{} → {}", self.labels[source], self.labels[target])
    }
}

/// The evidence for an influence, for each of its values in their order.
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

impl Test {
    /// With q-values: 1 for each that is within the rate, and 0 for the others.
    pub fn discoveries(&self) -> Option<Vec<f64>> {
        let (q_values, rate) = self.q_values.as_ref()?;
        Some(q_values.iter().map(|q_value| f64::from(q_value <= rate)).collect())
    }
}

/// One channel's influence on another.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Influence {
    /// The source and the target, as indices into the network's labels.
    pub pair: Pair,
    /// The measure: time points by positions on the second axis.
    pub values: Array2<f64>,
    /// Its test, if it has one.
    pub test: Option<Test>,
}

/// One channel's influence on another over all time, at each position on the second axis.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Link {
    /// The source and the target, as indices into the network's labels.
    pub pair: Pair,
    /// The measure's mean over time.
    pub mean: Vec<f64>,
    /// That less the mean of the opposite direction; NaN if that was not measured.
    pub net: Vec<f64>,
    /// The share of time points with p < 0.05.
    pub significant_share: Vec<f64>,
    /// One test over all time, if the measure has a test.
    pub test: Option<Test>,
    /// The test against instantaneous mixing, if time was reversed.
    pub contrast: Option<NetContrast>,
}

/// The sums of a channel's links, at each position on the second axis. NaN where it has none.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Flow {
    /// An index into the network's labels.
    pub channel: usize,
    /// Over the links of which it is the source.
    pub outflow: Vec<f64>,
    /// Over the links of which it is the target.
    pub inflow: Vec<f64>,
    /// Outflow less inflow, over the pairs that were measured both ways.
    pub net: Vec<f64>,
    /// The sum of its net time-reversed contrasts, if time was reversed.
    pub net_reversed: Option<f64>,
}

/// Who drives whom over all time.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Overview {
    /// In the order of the network's pairs.
    pub links: Vec<Link>,
    /// In the order of the network's labels.
    pub flows: Vec<Flow>,
    /// The causality that independent signals show on average.
    pub chance: f64,
}

/// What the analysis hands on.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Finding {
    /// The next pair, unless only a summary is wanted.
    Influence(Influence),
    /// After the last pair, for a summary, a figure or the time-reversed test.
    Overview(Overview),
}

//! What a comparison finds.

use std::fmt::Write;

use ndarray::{ArrayView2, Axis as Along};
use tvar_core::cluster::{Cluster, ClusterTest};

use super::layout::{Axis, Layout};
use super::measure::Measure;
use super::settings::Unit;
use crate::defaults::compare::SIGNIFICANCE;
use crate::input::Span;
use crate::text::list;

/// Significant clusters that are put into words.
const MOST_LINES: usize = 10;

/// One side of a comparison, at every point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Condition {
    /// What it was asked for by; empty in a test against a level.
    pub name: String,
    /// Its observations.
    pub count: usize,
    /// Their mean.
    pub mean: Vec<f64>,
    /// The standard error of that mean.
    pub error: Vec<f64>,
}

impl Condition {
    pub(super) fn of(name: &str, observations: ArrayView2<f64>) -> Self {
        let moments = observations.axis_iter(Along(1)).map(|values| {
            let present = values.iter().filter(|value| !value.is_nan());
            let count = present.clone().count() as f64;
            let mean = present.clone().sum::<f64>() / count;
            let squares: f64 = present.map(|value| (value - mean).powi(2)).sum();
            (mean, (squares / (count - 1.0) / count).sqrt())
        });
        let (mean, error) = moments.unzip();
        Self { name: name.into(), count: observations.nrows(), mean, error }
    }
}

/// The outcome of a comparison.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// Where its points are.
    pub layout: Layout,
    /// What was tested.
    pub measure: Measure,
    /// What the observations are.
    pub over: Unit,
    /// The times whose mean was subtracted.
    pub baseline: Option<Span>,
    /// The one or two conditions.
    pub conditions: Vec<Condition>,
    /// Whether each unit has both.
    pub is_paired: bool,
    /// Whether any channels were neighbours.
    pub joins_channels: bool,
    /// In a test of one condition, what it was tested against.
    pub level: Option<f64>,
    /// Differences, t and clusters.
    pub test: ClusterTest,
    /// The points at which the table has rows.
    pub listed: Vec<usize>,
    /// At each point, the index of its cluster in `test`.
    pub cluster_of: Vec<Option<usize>>,
}

impl Comparison {
    /// Whether a point lies in a cluster whose p-value is at most [`SIGNIFICANCE`].
    pub fn is_significant(&self, point: usize) -> bool {
        self.cluster_of[point].is_some_and(|k| self.test.clusters[k].p_value <= SIGNIFICANCE)
    }

    /// The clusters whose p-value is at most [`SIGNIFICANCE`], the heaviest first.
    pub fn significant(&self) -> &[Cluster] {
        let clusters = &self.test.clusters;
        &clusters[..clusters.partition_point(|cluster| cluster.p_value <= SIGNIFICANCE)]
    }

    /// What was tested and what was found, a line each.
    pub fn findings(&self) -> Vec<String> {
        let mut lines = vec![self.design()];
        for (number, cluster) in (1..).zip(self.significant()).take(MOST_LINES) {
            let sign = if cluster.mass > 0.0 { "higher" } else { "lower" };
            let subject = format!("{} {sign}", self.conditions[0].name);
            lines.push(format!(
                "cluster {number}, p = {:.4}, {}: {}",
                cluster.p_value,
                subject.trim(),
                self.extent(cluster)
            ));
        }
        match (self.significant().len(), self.test.clusters.first()) {
            (0, None) => lines.push("no point passes the threshold, so there is no cluster".into()),
            (0, Some(best)) => lines
                .push(format!("no cluster is significant; the lowest p is {:.4}", best.p_value)),
            (count, _) if count > MOST_LINES => {
                lines.push(format!("and {} more significant clusters", count - MOST_LINES))
            }
            _ => {}
        }
        lines
    }

    fn design(&self) -> String {
        let unit = self.over.name();
        let sides = match &self.conditions[..] {
            [a, b] if self.is_paired => {
                format!("{} against {}, paired in {} {unit}s", a.name, b.name, a.count)
            }
            [a, b] => {
                format!("{} {unit}s of {} against {} of {}", a.count, a.name, b.count, b.name)
            }
            all => format!("{} {unit}s against {}", all[0].count, self.level.unwrap_or(0.0)),
        };
        let scale = if self.measure.is_db { " in dB" } else { "" };
        let joined = if self.joins_channels { ", joined across neighbouring channels" } else { "" };
        let all = if self.test.exact { "all " } else { "" };
        let Self { measure, listed, test, .. } = self;
        format!(
            "{}{scale}: {sides}; {} points{joined}; {all}{} permutations",
            measure.column,
            listed.len(),
            test.permutations
        )
    }

    /// A cluster's sites, times and frequencies in a few words.
    fn extent(&self, cluster: &Cluster) -> String {
        let places = || cluster.points.iter().map(|&point| self.layout.locate(point));
        let mut sites: Vec<usize> = places().map(|place| place[0]).collect();
        sites.dedup();
        let mut parts = Vec::new();
        for column in &self.layout.site_columns {
            let mut cells: Vec<&str> =
                sites.iter().filter_map(|&site| self.layout.cell(site, column)).collect();
            cells.dedup();
            parts.push(list(cells, 6));
        }
        let mut range = |axis: &Option<Axis>, k: usize, unit: &str| {
            let indices = || places().map(|place| place[k]);
            if let (Some(axis), Some(first), Some(last)) = (axis, indices().min(), indices().max())
            {
                let mut text = axis.values[first].to_string();
                if last > first {
                    write!(text, " to {}", axis.values[last]).ok();
                }
                parts.push(format!("{text} {unit}"));
            }
        };
        range(&self.layout.time, 1, "s");
        range(&self.layout.frequency, 2, "Hz");
        parts.join("; ")
    }
}

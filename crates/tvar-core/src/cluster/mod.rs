//! Cluster-based permutation tests (Maris and Oostenveld 2007).
//!
//! A t statistic is taken at every point. Adjacent points whose t passes a threshold, with the same
//! sign, form a cluster, and its mass is the sum of their t. A cluster's p-value is the share of
//! relabellings of the observations whose largest cluster is as heavy. Ranking every cluster against
//! the largest holds the chance of any false alarm, however many points there are.
//!
//! ```
//! use ndarray::array;
//! use tvar_core::cluster::{Adjacency, Design, Settings, permutation_test};
//!
//! // Six subjects at three times, with a change at the last two.
//! let changes = array![
//!     [0.3, 2.1, 1.7], [-0.8, 1.6, 2.2], [0.1, 2.4, 1.9],
//!     [0.6, 1.8, 1.4], [-0.2, 2.0, 2.5], [-0.4, 1.5, 2.0],
//! ];
//! let times = Adjacency::new(vec![Vec::new()], [3, 1])?;
//! let settings = Settings::default();
//! let test = permutation_test(changes, &Design::OneSample, &times, &settings, &drop)?;
//! assert_eq!(test.clusters[0].points, [1, 2]);
//! assert_eq!(test.clusters[0].p_value, 2.0 / 64.0);
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod adjacency;
mod design;
mod statistic;

use ndarray::Array2;
use rayon::prelude::*;

pub use adjacency::Adjacency;
pub use design::{Design, Member};

use crate::error::{Result, require, require_at_most};
use design::Relabellings;
use statistic::Statistic;

/// The most relabellings in one test.
pub const MAX_PERMUTATIONS: usize = 10_000_000;

/// Relabellings that share one pass over the data. It is fixed, so that no sum depends on the
/// number of threads.
const BATCH: usize = 64;

/// Masses this close, relative to their size, differ only by rounding and count as a tie.
const TIE: f64 = 1e-9;

/// How a test is run.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The two-sided p-value of a single point's t below which it joins a cluster.
    pub threshold: f64,
    /// How many relabellings are ranked, the true one among them. If there are no more than this,
    /// each is taken once and the p-values are exact.
    pub permutations: usize,
    /// The seed of the random relabellings.
    pub seed: u64,
}

impl Default for Settings {
    /// The threshold of Maris and Oostenveld, and enough relabellings to know a p-value of 0.05 to
    /// within a standard error of 0.003.
    fn default() -> Self {
        Self { threshold: 0.05, permutations: 5000, seed: 0 }
    }
}

/// Adjacent points that pass the threshold with the same sign.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cluster {
    /// Its points, in rising order.
    pub points: Vec<usize>,
    /// The sum of their t.
    pub mass: f64,
    /// Two-sided, and corrected for all points of the test.
    pub p_value: f64,
}

/// The outcome of [`permutation_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ClusterTest {
    /// At each point, the mean, or the first group's mean less the second's.
    pub difference: Vec<f64>,
    /// Student's t at each point. NaN where there are too few values, or they are all the same.
    pub t: Vec<f64>,
    /// The heaviest first.
    pub clusters: Vec<Cluster>,
    /// How many relabellings were ranked.
    pub permutations: usize,
    /// Whether those were all that exist.
    pub exact: bool,
    /// The lowest p-value that so many relabellings can give.
    pub least_p_value: f64,
}

/// Tests `observations`, a row each with a column for each point of `adjacency`. A value that is
/// not finite is missing: its point is tested on the other observations, with their degrees of
/// freedom. For a paired test, give the differences and [`Design::OneSample`]. `progress` is told
/// how many more relabellings are done.
pub fn permutation_test(
    observations: Array2<f64>,
    design: &Design,
    adjacency: &Adjacency,
    settings: &Settings,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<ClusterTest> {
    let Settings { threshold, permutations, seed } = *settings;
    require(threshold > 0.0 && threshold < 1.0, "the threshold", threshold, "between 0 and 1")?;
    require(permutations >= 2, "the number of permutations", permutations, "at least 2")?;
    require_at_most("permutations", permutations, MAX_PERMUTATIONS)?;
    let points = observations.ncols();
    require(points == adjacency.points(), "the number of points", points, adjacency.points())?;

    let relabellings = Relabellings::new(design, observations.nrows(), permutations, seed)?;
    let truth = relabellings.signs(0..1);
    let difference = statistic::differences(&observations, truth.row(0));
    let statistic = Statistic::new(observations, design, threshold);
    let mut clusters = observed_clusters(&statistic, &truth, adjacency);
    if !clusters.is_empty() {
        let rivals = largest_masses(&statistic, &relabellings, adjacency, progress);
        for cluster in &mut clusters {
            let lighter = rivals.partition_point(|&mass| mass < cluster.mass.abs() * (1.0 - TIE));
            cluster.p_value = (rivals.len() - lighter) as f64 / rivals.len() as f64;
        }
    }
    Ok(ClusterTest {
        difference,
        t: statistic.everywhere(&truth),
        clusters,
        permutations: relabellings.count(),
        exact: relabellings.is_exact(),
        least_p_value: relabellings.least_p_value(),
    })
}

fn observed_clusters(
    statistic: &Statistic,
    truth: &Array2<f64>,
    adjacency: &Adjacency,
) -> Vec<Cluster> {
    let mut clusters = Vec::new();
    let mut map = vec![0.0; adjacency.points()];
    adjacency.for_each_cluster(&statistic.passing(truth)[0], &mut map, &mut |points, mass| {
        let mut points = points.to_vec();
        points.sort_unstable();
        clusters.push(Cluster { points, mass, p_value: f64::NAN });
    });
    clusters.sort_by(|a, b| b.mass.abs().total_cmp(&a.mass.abs()));
    clusters
}

/// The size of the heaviest cluster under each relabelling, in rising order.
fn largest_masses(
    statistic: &Statistic,
    relabellings: &Relabellings,
    adjacency: &Adjacency,
    progress: &(dyn Fn(usize) + Sync),
) -> Vec<f64> {
    let mut masses = vec![0.0f64; relabellings.count()];
    masses.par_chunks_mut(BATCH).enumerate().for_each(|(batch, masses)| {
        let signs = relabellings.signs(batch * BATCH..batch * BATCH + masses.len());
        let mut map = vec![0.0; adjacency.points()];
        for (passing, largest) in statistic.passing(&signs).iter().zip(masses) {
            adjacency.for_each_cluster(passing, &mut map, &mut |_, mass| {
                *largest = largest.max(mass.abs());
            });
        }
        progress(signs.nrows());
    });
    masses.sort_by(f64::total_cmp);
    masses
}

#[cfg(test)]
mod tests;

//! The delay vector variance curve.

use crate::simd::vectorised;
use crate::stats::{mean, mean_of, variance};

/// Distances at which the curve is taken.
const SPANS: usize = 25;
/// They reach this many standard deviations to each side of the mean distance.
const WIDTH: f64 = 2.5;
/// A neighbourhood's variance counts when it has this many members.
const FEWEST_NEIGHBOURS: f64 = 30.0;
/// Neighbourhoods are taken around this many evenly spread delay vectors, which keeps the cost
/// linear in the signal's length.
const REFERENCES: usize = 256;

/// The mean variance of the successors of neighbouring delay vectors, over the signal's variance,
/// for each standardised distance; NaN where no neighbourhood is large enough.
pub(super) fn curve(signal: &[f64], embedding: usize) -> Vec<f64> {
    let targets = &signal[embedding..];
    let references: Vec<usize> = (0..REFERENCES.min(targets.len()))
        .map(|k| k * targets.len() / REFERENCES.min(targets.len()))
        .collect();
    let mut distances = vec![0.0; targets.len()];
    let measure = |reference: usize, distances: &mut [f64]| {
        vectorised(
            #[inline(always)]
            || {
                distances.fill(0.0);
                for lag in 0..embedding {
                    let own = signal[reference + lag];
                    distances
                        .iter_mut()
                        .zip(&signal[lag..])
                        .for_each(|(sum, other)| *sum += (other - own) * (other - own));
                }
                distances.iter_mut().for_each(|sum| *sum = sum.sqrt());
            },
        )
    };
    let moments: Vec<[f64; 2]> = references
        .iter()
        .map(|&reference| {
            measure(reference, &mut distances);
            [mean(&distances), crate::simd::dot(&distances, &distances) / distances.len() as f64]
        })
        .collect();
    let centre = mean_of(moments.iter().map(|moment| moment[0]));
    let spread = (mean_of(moments.iter().map(|moment| moment[1])) - centre * centre).sqrt();
    let nearest = centre - WIDTH * spread;
    let per_span = (SPANS - 1) as f64 / (2.0 * WIDTH * spread);

    let mut totals = [(0.0, 0.0); SPANS];
    for &reference in &references {
        measure(reference, &mut distances);
        distances[reference] = f64::INFINITY;
        // Ring k holds the vectors that first become neighbours at span k.
        let mut rings = [[0.0; 4]; SPANS + 1];
        for (distance, &target) in distances.iter().zip(targets) {
            let ring =
                &mut rings[(((distance - nearest) * per_span + 1.0) as u32 as usize).min(SPANS)];
            *ring = [ring[0] + 1.0, ring[1] + target, ring[2] + target * target, 0.0];
        }
        let [mut count, mut sum, mut squares] = [0.0; 3];
        for (ring, total) in rings.iter().zip(&mut totals) {
            count += ring[0];
            sum += ring[1];
            squares += ring[2];
            if count >= FEWEST_NEIGHBOURS {
                *total = (total.0 + (squares - sum * sum / count) / (count - 1.0), total.1 + 1.0);
            }
        }
    }
    let whole = variance(targets);
    // A distance at which only a few references have enough neighbours would be mostly noise.
    totals
        .iter()
        .map(
            |(sum, count)| {
                if *count * 8.0 >= references.len() as f64 { sum / count / whole } else { f64::NAN }
            },
        )
        .collect()
}

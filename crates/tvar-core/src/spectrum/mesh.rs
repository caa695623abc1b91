//! Frequencies that resolve the spectra of a batch of models, for Simpson's rule.
//!
//! A sharp rhythm's peak can be narrower than any fixed grid. So panels are halved wherever the
//! reciprocal of a spectrum bends, which it always does around a peak. Neighbouring rows have their
//! peaks in much the same places, and share one mesh.

use super::band::Band;
use super::batch::{Batch, Lanes, Point, ROWS, each};
use super::simpson::nodes_between;
use crate::simd::dispatched;

/// Panels from 0 to the Nyquist frequency, before refinement.
const PANELS: f64 = 60.0;
/// A panel is halved when its second difference exceeds this share of its middle value.
const BEND: f64 = 0.08;
/// No panel is halved to less than this share of its first width.
const NARROWEST: f64 = 1.0 / (1u32 << 28) as f64;
/// Bounds the nodes within one first panel, when rounding errors make a degenerate spectrum bend
/// everywhere.
const MOST_NODES: usize = 4096;

pub(super) struct Mesh {
    coarse: Vec<Point>,
    coarse_values: Vec<Lanes>,
    /// The halves that are still ahead, nearest last: middle, end, and the lanes that asked for them.
    ahead: Vec<(Node, Node, Lanes)>,
    /// For the batch that was resolved last: an odd number of rising frequencies. Each panel runs
    /// from an even node over the next two.
    pub frequencies: Vec<f64>,
    /// The reciprocals there.
    pub values: Vec<Lanes>,
    /// Each row's smallest, among the nodes that it would have had alone.
    pub smallest: Lanes,
}

impl Mesh {
    /// A mesh from 0 to the Nyquist frequency, with panels that end at the edges of `bands`.
    pub fn new(fs: f64, bands: &[Band]) -> Self {
        let mut edges: Vec<f64> = bands
            .iter()
            .flat_map(|band| [band.low, band.high.min(fs / 2.0)])
            .chain([0.0, fs / 2.0])
            .collect();
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        Self {
            coarse: Point::all(&nodes_between(&edges, fs / 4.0 / PANELS), fs),
            coarse_values: Vec::new(),
            ahead: Vec::new(),
            frequencies: Vec::new(),
            values: Vec::new(),
            smallest: [0.0; ROWS],
        }
    }

    /// Finds frequencies that resolve every model of a batch, and the reciprocals there.
    pub fn resolve(&mut self, batch: &Batch) {
        batch.reciprocals(&self.coarse, &mut self.coarse_values);
        refine(self, batch);
    }

    /// The nodes of a band whose edges are among them.
    pub fn nodes_of(&self, band: Band) -> std::ops::RangeInclusive<usize> {
        let index = |edge: f64| {
            self.frequencies
                .partition_point(|&frequency| frequency < edge)
                .min(self.frequencies.len() - 1)
        };
        index(band.low)..=index(band.high)
    }
}

/// A frequency, and the reciprocals there.
type Node = (Point, Lanes);

/// The lanes that bend among those that are `open`, if any. Both are marked by positive values.
#[inline(always)]
fn bending(open: Lanes, left: Lanes, middle: Lanes, right: Lanes) -> Option<Lanes> {
    let excess: Lanes = each(
        #[inline(always)]
        |k| {
            let excess = (left[k] + right[k] - 2.0 * middle[k]).abs() - BEND * middle[k];
            if open[k] > 0.0 { excess } else { 0.0 }
        },
    );
    let mut any = false;
    for excess in excess {
        any |= excess > 0.0;
    }
    any.then_some(excess)
}

#[inline(always)]
fn lower(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

dispatched! {
    fn refine(simd, mesh: &'a mut Mesh, batch: &'a Batch) -> () {
        let Mesh { coarse, coarse_values, ahead, frequencies, values, .. } = mesh;
        frequencies.clear();
        values.clear();
        frequencies.push(coarse[0].frequency);
        values.push(coarse_values[0]);
        let mut smallest = coarse_values[0];
        for (points, heights) in coarse.windows(3).zip(coarse_values.windows(3)).step_by(2) {
            let narrowest = NARROWEST * (points[2].frequency - points[0].frequency);
            let most = values.len() + MOST_NODES;
            let mut left = (points[0], heights[0]);
            let mut middle = (points[1], heights[1]);
            let mut right = (points[2], heights[2]);
            let mut open = [1.0; ROWS];
            smallest = each(#[inline(always)] |k| lower(smallest[k], lower(middle.1[k], right.1[k])));
            loop {
                if let Some(bent) = bending(open, left.1, middle.1, right.1)
                    && right.0.frequency - left.0.frequency > narrowest
                    && values.len() < most
                {
                    let quarters = [left.0.halfway(middle.0), middle.0.halfway(right.0)];
                    let [first, third] = batch.at(simd, &quarters);
                    smallest = each(#[inline(always)] |k| {
                        if bent[k] > 0.0 { lower(smallest[k], lower(first[k], third[k])) } else { smallest[k] }
                    });
                    ahead.push(((quarters[1], third), right, bent));
                    right = middle;
                    middle = (quarters[0], first);
                    open = bent;
                    continue;
                }
                frequencies.extend_from_slice(&[middle.0.frequency, right.0.frequency]);
                values.push(middle.1);
                values.push(right.1);
                left = right;
                let Some(next) = ahead.pop() else { break };
                (middle, right, open) = next;
            }
        }
        mesh.smallest = smallest;
    }
}

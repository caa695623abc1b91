//! Frequencies that resolve the spectra of a batch of models, for Simpson's rule.
//!
//! A sharp rhythm's peak can be narrower than any fixed grid. So panels are halved wherever the
//! reciprocal of a spectrum bends, which it always does around a peak. Neighbouring rows have their
//! peaks in much the same places, and share one mesh.

use pulp::Simd;

use super::band::Band;
use super::batch::{Batch, Point};
use super::simpson::nodes_between;
use crate::simd::{Line, dispatched};

/// Panels from 0 to the Nyquist frequency, before refinement.
const PANELS: f64 = 60.0;
/// A panel is halved when its second difference exceeds this share of its middle value.
const BEND: f32 = 0.08;
/// No panel is halved to less than this share of its first width.
const NARROWEST: f64 = 1.0 / (1u32 << 28) as f64;
/// Bounds the nodes within one first panel, when rounding errors make a degenerate spectrum bend
/// everywhere.
const MOST_NODES: usize = 4096;

pub(super) struct Mesh {
    coarse: Vec<Point>,
    coarse_values: Vec<Line>,
    /// The halves that are still ahead, nearest last: middle, end, and the lanes that asked for them.
    ahead: Vec<(Node, Node, Line)>,
    /// For the batch that was resolved last: an odd number of rising frequencies. Each panel runs
    /// from an even node over the next two.
    pub frequencies: Vec<f64>,
    /// The reciprocals there.
    pub values: Vec<Line>,
    /// Each row's smallest, among the nodes that it would have had alone.
    pub smallest: Line,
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
            smallest: Line::default(),
        }
    }

    /// Finds frequencies that resolve every model of a batch, and the reciprocals there.
    pub fn resolve(&mut self, batch: &Batch) {
        self.coarse_values.resize(self.coarse.len(), Line::default());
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
type Node = (Point, Line);

/// The lanes that bend among those that are `open`, if any. Both are marked by positive values.
#[inline(always)]
fn bending<S: Simd>(simd: S, open: Line, [left, middle, right]: [Line; 3]) -> Option<Line> {
    let closed = Line::default();
    let ends = left.plus(simd, right);
    let bent = closed
        .unless_above(simd, [ends, middle.scaled(simd, 2.0 + BEND)], open)
        .unless_above(simd, [middle.scaled(simd, 2.0 - BEND), ends], open);
    let mut any = false;
    for lane in bent.0 {
        any |= lane > 0.0;
    }
    any.then_some(bent)
}

dispatched! {
    fn refine(simd, mesh: &'a mut Mesh, batch: &'a Batch) -> () {
        let Mesh { coarse, coarse_values, ahead, frequencies, values, .. } = mesh;
        batch.write(simd, coarse, coarse_values);
        frequencies.clear();
        values.clear();
        frequencies.push(coarse[0].frequency);
        values.push(coarse_values[0]);
        let mut smallest = coarse_values[0];
        let mut left = (coarse[0], coarse_values[0]);
        let all = Line::splat(1.0);
        for (points, heights) in coarse[1..].as_chunks::<2>().0.iter().zip(coarse_values[1..].as_chunks::<2>().0) {
            let mut middle = (points[0], heights[0]);
            let mut right = (points[1], heights[1]);
            let narrowest = NARROWEST * (right.0.frequency - left.0.frequency);
            let most = values.len() + MOST_NODES;
            let mut open = all;
            smallest = smallest.lower(simd, middle.1.lower(simd, right.1));
            loop {
                if let Some(bent) = bending(simd, open, [left.1, middle.1, right.1])
                    && right.0.frequency - left.0.frequency > narrowest
                    && values.len() < most
                {
                    let quarters = [left.0.halfway(middle.0), middle.0.halfway(right.0)];
                    let [first, third]: [Line; 2] = batch.at(simd, &quarters);
                    let lowest = smallest.lower(simd, first.lower(simd, third));
                    smallest = smallest.unless_above(simd, [bent, Line::default()], lowest);
                    ahead.push(((quarters[1], third), right, bent));
                    right = middle;
                    middle = (quarters[0], first);
                    open = bent;
                    continue;
                }
                for (point, value) in [middle, right] {
                    frequencies.push(point.frequency);
                    values.push(value);
                }
                left = right;
                let Some(next) = ahead.pop() else { break };
                (middle, right, open) = next;
            }
        }
        mesh.smallest = smallest;
    }
}

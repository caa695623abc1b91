//! Frequencies that resolve a model's spectrum, for Simpson's rule.
//!
//! A sharp rhythm's peak can be narrower than any fixed grid. So panels are halved wherever the
//! reciprocal of the spectrum bends, which it always does around a peak.

use super::band::Band;
use super::frozen::{Frozen, Phasors};

/// Panels from 0 to the Nyquist frequency, before refinement.
const PANELS: f64 = 60.0;
/// A panel is halved when its second difference exceeds this share of its middle value.
const BEND: f64 = 0.08;
const DEEPEST: usize = 28;
/// Bounds the work when rounding errors make a degenerate spectrum bend everywhere.
const MOST_NODES: usize = 8192;

/// An odd number of rising frequencies. Each panel runs from an even node over the next two.
#[derive(Clone, Default)]
pub(super) struct Nodes {
    pub frequencies: Vec<f64>,
    /// The model's reciprocal at each, or any other function of frequency.
    pub values: Vec<f64>,
}

impl Nodes {
    /// Nodes about `spacing` apart from the first edge to the last, with a panel's end at each.
    pub fn between(edges: &[f64], spacing: f64) -> Self {
        let spans = edges.windows(2).flat_map(|span| {
            let count = 2 * ((span[1] - span[0]) / (2.0 * spacing)).ceil().max(2.0) as usize;
            (0..count).map(move |k| span[0] + (span[1] - span[0]) * k as f64 / count as f64)
        });
        Self { frequencies: spans.chain(edges.last().copied()).collect(), values: Vec::new() }
    }

    /// The nodes of a band whose edges are among them.
    pub fn of(&self, band: Band) -> std::ops::RangeInclusive<usize> {
        let index = |edge: f64| {
            self.frequencies
                .partition_point(|&frequency| frequency < edge)
                .min(self.frequencies.len() - 1)
        };
        index(band.low)..=index(band.high)
    }

    /// Simpson's weights, padded with zeros to a multiple of `multiple`.
    pub fn weights(&self, multiple: usize, weights: &mut Vec<f64>) {
        let f = &self.frequencies;
        weights.clear();
        weights.resize(f.len().next_multiple_of(multiple), 0.0);
        // An even node has a third of the distance between its neighbours, and an odd one twice that.
        for ((pair, before), after) in weights[1..]
            .as_chunks_mut::<2>()
            .0
            .iter_mut()
            .zip(f.as_chunks::<2>().0)
            .zip(f[2..].as_chunks::<2>().0)
        {
            *pair = [(after[0] - before[0]) * (2.0 / 3.0), (after[1] - before[1]) * (1.0 / 3.0)];
        }
        weights[f.len() - 2] = (f[f.len() - 1] - f[f.len() - 3]) * (2.0 / 3.0);
        weights[0] = (f[1] - f[0]) / 3.0;
        weights[f.len() - 1] = (f[f.len() - 1] - f[f.len() - 2]) / 3.0;
    }
}

/// A panel that is waiting to be halved.
#[derive(Clone, Copy)]
struct Panel {
    start: f64,
    width: f64,
    values: [f64; 3],
    /// The sine and cosine at each node.
    points: [(f64, f64); 3],
}

fn bends([a, b, c]: [f64; 3]) -> bool {
    (a + c - 2.0 * b).abs() > BEND * b
}

/// The point on the unit circle half-way between two others.
fn bisect(a: (f64, f64), b: (f64, f64)) -> (f64, f64) {
    let sine = a.0 + b.0;
    let cosine = a.1 + b.1;
    let scale = (sine * sine + cosine * cosine).sqrt().recip();
    (sine * scale, cosine * scale)
}

pub(super) struct Mesh {
    coarse: Nodes,
    coarse_points: Phasors,
    /// The nodes for the model that was resolved last.
    pub nodes: Nodes,
    waiting: [Vec<Panel>; 2],
    new_points: Phasors,
    new_values: Vec<f64>,
    /// Frequencies and values that refinement added.
    added: Vec<(f64, f64)>,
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
        let coarse = Nodes::between(&edges, fs / 4.0 / PANELS);
        let coarse_points = Phasors::new(&coarse.frequencies, fs);
        Self {
            coarse,
            coarse_points,
            nodes: Nodes::default(),
            waiting: Default::default(),
            new_points: Phasors::default(),
            new_values: Vec::new(),
            added: Vec::new(),
        }
    }

    /// Sets `nodes` to frequencies that resolve `model`, with its reciprocal at each.
    pub fn resolve(&mut self, model: &Frozen) {
        let Self { coarse, coarse_points, waiting: [waiting, next], added, .. } = self;
        model.reciprocals(coarse_points, &mut coarse.values);
        waiting.clear();
        for (index, panel) in coarse.values.windows(3).step_by(2).enumerate() {
            let k = 2 * index;
            let values = [panel[0], panel[1], panel[2]];
            if bends(values) {
                let start = coarse.frequencies[k];
                let end = coarse.frequencies[k + 2];
                let points = [0, 1, 2].map(|j| coarse_points.get(k + j));
                waiting.push(Panel { start, width: end - start, values, points });
            }
        }
        added.clear();
        // All panels of one depth are halved together, so that their new nodes share vectors.
        for _ in 0..DEEPEST {
            if waiting.is_empty() || added.len() > MOST_NODES {
                break;
            }
            self.new_points.set(
                waiting
                    .iter()
                    .flat_map(|Panel { points: [a, b, c], .. }| [bisect(*a, *b), bisect(*b, *c)]),
            );
            model.reciprocals(&self.new_points, &mut self.new_values);
            next.clear();
            for (k, &middle) in self.new_values.iter().enumerate() {
                let Panel { start, width, values, points } = &waiting[k / 2];
                let half = k % 2;
                let start = start + 0.5 * width * half as f64;
                let values = [values[half], middle, values[half + 1]];
                added.push((start + 0.25 * width, middle));
                if bends(values) {
                    next.push(Panel {
                        start,
                        width: 0.5 * width,
                        values,
                        points: [points[half], self.new_points.get(k), points[half + 1]],
                    });
                }
            }
            std::mem::swap(waiting, next);
        }

        added.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Nodes { frequencies, values } = &mut self.nodes;
        let mut done = 0;
        frequencies.clear();
        values.clear();
        for &(frequency, value) in added.iter().chain(&[(f64::INFINITY, 0.0)]) {
            let near = coarse.frequencies[done..]
                .iter()
                .take(3)
                .take_while(|&&coarse| coarse < frequency)
                .count();
            let before = if near < 3 {
                done + near
            } else {
                coarse.frequencies.partition_point(|&coarse| coarse < frequency)
            };
            if before > done {
                frequencies.extend_from_slice(&coarse.frequencies[done..before]);
                values.extend_from_slice(&coarse.values[done..before]);
            }
            frequencies.push(frequency);
            values.push(value);
            done = before;
        }
        frequencies.pop();
        values.pop();
    }

    /// The integral of the model's shape over all frequencies.
    pub fn integrate(&mut self, model: &Frozen) -> f64 {
        let mut weights = Vec::new();
        self.resolve(model);
        self.nodes.weights(1, &mut weights);
        weights.iter().zip(&self.nodes.values).map(|(weight, reciprocal)| weight / reciprocal).sum()
    }
}

//! A band's measures, from a density's values at the nodes of Simpson panels.

use pulp::Simd;

use super::band::BandPower;
use super::lanes::{Highest, Lanes, Middle};
use crate::simd::{LANES, Line};
use crate::stats::vertex;

/// Nodes about `spacing` apart from the first edge to the last, with a panel's end at each.
pub(super) fn nodes_between(edges: &[f64], spacing: f64) -> Vec<f64> {
    let spans = edges.windows(2).flat_map(|span| {
        let count = 2 * ((span[1] - span[0]) / (2.0 * spacing)).ceil().max(2.0) as usize;
        (0..count).map(move |k| span[0] + (span[1] - span[0]) * k as f64 / count as f64)
    });
    spans.chain(edges.last().copied()).collect()
}

/// What a panel's width makes of [`simpson`]'s sum.
#[inline(always)]
pub(super) fn weight(width: f64) -> f32 {
    (width * (1.0 / 6.0)) as f32
}

/// Six times the mean over a panel.
#[inline(always)]
pub(super) fn simpson<S: Simd>(simd: S, left: Line, middle: Line, right: Line) -> Line {
    let mut sum = left.plus(simd, right);
    sum.add_product(simd, 4.0, &middle);
    sum
}

/// A function in each lane, at an odd number of rising frequencies. Each panel runs from an even
/// node over the next two.
#[derive(Clone, Copy)]
pub(super) struct Panels<'a> {
    pub frequencies: &'a [f64],
    pub values: &'a [Line],
}

impl Panels<'_> {
    /// The measures of each function times its factor. `sums` is scratch space.
    #[inline(always)]
    pub fn measure<S: Simd>(
        self,
        simd: S,
        factors: Lanes,
        sums: &mut Vec<Line>,
    ) -> [BandPower; LANES] {
        let one = Line::splat(1.0);
        let [mut sum, mut node] = [Line::default(); 2];
        let mut top = Highest::default();
        let mut start = self.frequencies[0];
        let mut left = self.values[0];
        top.see(simd, node, left);
        let ends = self.frequencies[1..].as_chunks().0;
        sums.resize(ends.len(), sum);
        let panels = ends.iter().zip(self.values[1..].as_chunks().0);
        for ((&[_, end], &[middle, right]), slot) in panels.zip(sums.iter_mut()) {
            sum.add_product(simd, weight(end - start), &simpson(simd, left, middle, right));
            *slot = sum;
            for value in [middle, right] {
                node = node.plus(simd, one);
                top.see(simd, node, value);
            }
            (start, left) = (end, right);
        }
        let middle = Middle::of(simd, sums);
        let mut measures = [BandPower::without_frequencies(0.0); LANES];
        for (lane, measure) in measures.iter_mut().enumerate() {
            measure.power = factors[lane] * f64::from(sum.0[lane]);
            if measure.power > 0.0 {
                let (panel, area) = middle.at(lane);
                measure.center_frequency = self.quantile(lane, panel, area);
                measure.peak_frequency = self.peak(lane, top.place(lane));
            }
        }
        measures
    }

    /// A panel's start, width and values.
    #[inline(always)]
    fn panel(self, lane: usize, index: usize) -> (f64, f64, [f64; 3]) {
        let ends = &self.frequencies[2 * index..][..3];
        let values = &self.values[2 * index..][..3];
        let value = |node: usize| f64::from(values[node].0[lane]);
        (ends[0], ends[2] - ends[0], [value(0), value(1), value(2)])
    }

    /// Where the parabola through a panel's values has enclosed `area`.
    #[inline(always)]
    fn quantile(self, lane: usize, panel: usize, area: f64) -> f64 {
        let (start, width, [a, b, c]) = self.panel(lane, panel);
        let wanted = area / width;
        let linear = 4.0 * b - 3.0 * a - c;
        let square = 2.0 * (a - 2.0 * b + c);
        let first = 6.0 * wanted / (a + 4.0 * b + c);
        let share = first
            - (first * (a + first * (linear / 2.0 + first * square * (1.0 / 3.0))) - wanted)
                / (a + first * (linear + first * square));
        start + width * share.clamp(0.0, 1.0)
    }

    #[inline(always)]
    fn peak(self, lane: usize, top: usize) -> f64 {
        let at = |node: usize| self.values[node].0[lane];
        // A highest node between two panels belongs to the one that holds its higher neighbour.
        let leans_back = top + 1 == self.values.len() || top > 0 && at(top - 1) > at(top + 1);
        let (start, width, heights) = self.panel(lane, (top - usize::from(leans_back)) / 2);
        start + width / 2.0 * (1.0 + summit(heights))
    }
}

/// Where a peak lies among three evenly spaced densities, from −1 to 1. The reciprocal of a
/// resonance is a parabola near its peak.
#[inline(always)]
pub(super) fn summit([before, at, after]: [f64; 3]) -> f64 {
    // The reciprocals, times the product of all three.
    let [a, b, c] = [at * after, before * after, before * at];
    if a + c > 2.0 * b { vertex(a, b, c) } else { (a - c).signum() }
}

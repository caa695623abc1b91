//! A band's measures, from a density's values at the nodes of Simpson panels.

use super::band::BandPower;
use super::batch::each;
use crate::stats::vertex;

/// Nodes about `spacing` apart from the first edge to the last, with a panel's end at each.
pub(super) fn nodes_between(edges: &[f64], spacing: f64) -> Vec<f64> {
    let spans = edges.windows(2).flat_map(|span| {
        let count = 2 * ((span[1] - span[0]) / (2.0 * spacing)).ceil().max(2.0) as usize;
        (0..count).map(move |k| span[0] + (span[1] - span[0]) * k as f64 / count as f64)
    });
    spans.chain(edges.last().copied()).collect()
}

/// `N` functions at an odd number of rising frequencies. Each panel runs from an even node over
/// the next two.
#[derive(Clone, Copy)]
pub(super) struct Panels<'a, const N: usize> {
    pub frequencies: &'a [f64],
    pub values: &'a [[f64; N]],
}

impl<const N: usize> Panels<'_, N> {
    /// The measures of each function times its factor. `enclosed` is scratch space.
    #[inline(always)]
    pub fn measure(self, factors: [f64; N], enclosed: &mut Vec<[f64; N]>) -> [BandPower; N] {
        let areas = self.accumulate(enclosed);
        let mut middles = [0.0; N];
        for &enclosed in &enclosed[..enclosed.len() - 1] {
            middles = each(
                #[inline(always)]
                |k| if enclosed[k] < 0.5 * areas[k] { middles[k] + 1.0 } else { middles[k] },
            );
        }
        let tops = self.highest_nodes();
        std::array::from_fn(|lane| {
            let power = areas[lane] * factors[lane];
            if power.is_nan() || power <= 0.0 {
                return BandPower::without_frequencies(power);
            }
            let middle = middles[lane] as i32 as usize;
            let before = middle.checked_sub(1).map_or(0.0, |panel| enclosed[panel][lane]);
            BandPower {
                power,
                center_frequency: self.quantile(lane, middle, areas[lane] / 2.0 - before),
                peak_frequency: self.peak(lane, tops[lane] as i32 as usize),
            }
        })
    }

    /// The integrals. `enclosed` gets those up to the end of each panel.
    #[inline(always)]
    pub fn accumulate(self, enclosed: &mut Vec<[f64; N]>) -> [f64; N] {
        let mut areas = [0.0; N];
        let mut start = self.frequencies[0];
        let mut left = self.values[0];
        enclosed.clear();
        for (&[_, end], &[middle, right]) in
            self.frequencies[1..].as_chunks().0.iter().zip(self.values[1..].as_chunks().0)
        {
            let weight = (end - start) * (1.0 / 6.0);
            areas = each(
                #[inline(always)]
                |k| areas[k] + weight * (left[k] + 4.0 * middle[k] + right[k]),
            );
            enclosed.push(areas);
            start = end;
            left = right;
        }
        areas
    }

    /// The first node at which each function is highest.
    #[inline(always)]
    fn highest_nodes(self) -> [f64; N] {
        let mut heights = self.values[0];
        let mut tops = [0.0; N];
        for (node, &values) in (0..).map(f64::from).zip(self.values) {
            tops = each(
                #[inline(always)]
                |k| if values[k] > heights[k] { node } else { tops[k] },
            );
            heights = each(
                #[inline(always)]
                |k| if values[k] > heights[k] { values[k] } else { heights[k] },
            );
        }
        tops
    }

    /// A panel's start, width and values.
    #[inline(always)]
    fn panel(self, lane: usize, index: usize) -> (f64, f64, [f64; 3]) {
        let start = self.frequencies[2 * index];
        let values = &self.values[2 * index..][..3];
        (
            start,
            self.frequencies[2 * index + 2] - start,
            [values[0][lane], values[1][lane], values[2][lane]],
        )
    }

    /// Where the parabola through a panel's values has enclosed `area`.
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

    fn peak(self, lane: usize, top: usize) -> f64 {
        let at = |node: usize| self.values[node][lane];
        // A highest node between two panels belongs to the one that holds its higher neighbour.
        let leans_back = top + 1 == self.values.len() || top > 0 && at(top - 1) > at(top + 1);
        let (start, width, heights) = self.panel(lane, (top - usize::from(leans_back)) / 2);
        start + width / 2.0 * (1.0 + summit(heights))
    }
}

/// Where a peak lies among three evenly spaced densities, from −1 to 1. The reciprocal of a
/// resonance is a parabola near its peak.
pub(super) fn summit(densities: [f64; 3]) -> f64 {
    let [a, b, c] = densities.map(f64::recip);
    if a + c > 2.0 * b { vertex(a, b, c) } else { (a - c).signum() }
}

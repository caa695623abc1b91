//! A band's measures, from a density's values at the nodes of Simpson panels.

use super::band::BandPower;
use crate::stats::vertex;

/// A function at an odd number of rising frequencies. Each panel runs from an even node over the
/// next two.
#[derive(Clone, Copy)]
pub(super) struct Panels<'a> {
    pub frequencies: &'a [f64],
    pub values: &'a [f64],
}

impl Panels<'_> {
    /// The measures of `factor` times the function. `enclosed` is scratch space.
    pub fn measure(self, factor: f64, enclosed: &mut Vec<f64>) -> BandPower {
        let power = self.accumulate(enclosed) * factor;
        if power.is_nan() || power <= 0.0 {
            return BandPower::without_frequencies(power);
        }
        BandPower { power, center_frequency: self.median(enclosed), peak_frequency: self.peak() }
    }

    /// The integral. `enclosed` gets the integral up to the end of each panel.
    fn accumulate(self, enclosed: &mut Vec<f64>) -> f64 {
        let mut area = 0.0;
        let mut start = self.frequencies[0];
        let mut left = self.values[0];
        let rest = self.frequencies[1..].as_chunks().0.iter().zip(self.values[1..].as_chunks().0);
        enclosed.clear();
        enclosed.extend(rest.map(|(&[_, end], &[middle, right])| {
            area += (end - start) * (1.0 / 6.0) * (left + 4.0 * middle + right);
            start = end;
            left = right;
            area
        }));
        area
    }

    /// A panel's start, width and values.
    fn panel(self, index: usize) -> (f64, f64, [f64; 3]) {
        let start = self.frequencies[2 * index];
        (
            start,
            self.frequencies[2 * index + 2] - start,
            [0, 1, 2].map(|k| self.values[2 * index + k]),
        )
    }

    /// Within the middle panel, the parabola through its values is integrated up to half the area.
    fn median(self, enclosed: &[f64]) -> f64 {
        let half = enclosed[enclosed.len() - 1] / 2.0;
        let middle = enclosed.partition_point(|&enclosed| enclosed < half).min(enclosed.len() - 1);
        let (start, width, [a, b, c]) = self.panel(middle);
        let wanted = (half - middle.checked_sub(1).map_or(0.0, |before| enclosed[before])) / width;
        let linear = 4.0 * b - 3.0 * a - c;
        let square = 2.0 * (a - 2.0 * b + c);
        let first = 6.0 * wanted / (a + 4.0 * b + c);
        let share = first
            - (first * (a + first * (linear / 2.0 + first * square / 3.0)) - wanted)
                / (a + first * (linear + first * square));
        start + width * share.clamp(0.0, 1.0)
    }

    fn peak(self) -> f64 {
        let values = self.values;
        // Eight running maxima do not wait for each other.
        let (chunks, tail) = values.as_chunks::<8>();
        let higher = |a: f64, b: f64| if b > a { b } else { a };
        let highest = (chunks.iter())
            .fold([values[0]; 8], |tops, chunk| std::array::from_fn(|k| higher(tops[k], chunk[k])))
            .iter()
            .chain(tail)
            .copied()
            .fold(values[0], higher);
        let top = values.iter().position(|&value| value == highest).unwrap_or(0);
        // A highest node between two panels belongs to the one that holds its higher neighbour.
        let leans_back = top + 1 == values.len() || top > 0 && values[top - 1] > values[top + 1];
        let (start, width, heights) = self.panel((top - usize::from(leans_back)) / 2);
        start + width / 2.0 * (1.0 + summit(heights))
    }
}

/// Where a peak lies among three evenly spaced densities, from −1 to 1. The reciprocal of a
/// resonance is a parabola near its peak.
pub(super) fn summit(densities: [f64; 3]) -> f64 {
    let [a, b, c] = densities.map(f64::recip);
    if a + c > 2.0 * b { vertex(a, b, c) } else { (a - c).signum() }
}

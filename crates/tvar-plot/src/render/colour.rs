//! Colours of curves, and colour scales.

use std::ops::Range;

use crate::drawing::{Colour, DARK};
use crate::heat::Palette;
use crate::layers::INK;

/// Okabe and Ito's colours, then three of Paul Tol's.
pub const COLOURS: [u32; 10] = [
    0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x7f7f7f, 0x882255, 0x999933,
    0x332288,
];
/// Up to this many values, such as a matrix or a few scalp maps, none is left outside the scale.
const FEW_VALUES: usize = 1000;

pub fn colour(index: usize) -> Colour {
    if index == INK { DARK } else { Colour::hex(COLOURS[index % COLOURS.len()]) }
}

/// What the colours of one or more maps mean.
#[derive(Debug, Clone, PartialEq)]
pub struct ColourScale {
    pub label: String,
    pub palette: Palette,
    pub range: Range<f64>,
    /// The lowest and the highest value that is drawn with it.
    extremes: [f64; 2],
}

impl ColourScale {
    /// A scale for `values` that reaches all of `included`.
    pub fn fit(label: &str, palette: Palette, mut values: Vec<f32>, included: &[f64]) -> Self {
        values.retain(|value| value.is_finite());
        let lowest = values.iter().copied().fold(f32::INFINITY, f32::min);
        let highest = values.iter().copied().fold(f32::NEG_INFINITY, f32::max);
        if palette.diverges() {
            values.iter_mut().for_each(|value| *value = value.abs());
        }
        let mut quantile = |share: f64| {
            let share = if values.len() <= FEW_VALUES { share.round() } else { share };
            let Some(last) = values.len().checked_sub(1) else { return 0.0 };
            let index = (share * last as f64).round() as usize;
            f64::from(*values.select_nth_unstable_by(index, f32::total_cmp).1)
        };
        let (low, high) = match palette {
            Palette::Sequential => (quantile(0.03), quantile(0.999)),
            Palette::FromZero => (0.0, quantile(0.999).max(0.0)),
            Palette::Diverging => (0.0, quantile(0.99)),
            Palette::Percent => (0.0, quantile(0.99).min(100.0)),
        };
        let low = included.iter().copied().fold(low, f64::min);
        let high = included.iter().copied().fold(high, f64::max);
        let reach = high.max(-low);
        let range = match palette {
            _ if palette.diverges() && reach > 0.0 => -reach..reach,
            _ if high > low => low..high,
            Palette::FromZero => 0.0..1.0,
            _ => low - 1.0..high + 1.0,
        };
        Self { label: label.into(), palette, range, extremes: [lowest.into(), highest.into()] }
    }

    /// Whether values lie below the scale, and above it.
    pub fn is_exceeded(&self) -> [bool; 2] {
        let slack = 1e-3 * (self.range.end - self.range.start);
        [self.extremes[0] < self.range.start - slack, self.extremes[1] > self.range.end + slack]
    }

    /// A value's index into `colours`. White stays at zero whatever the limits are.
    pub fn index(&self, value: f64) -> usize {
        let Range { start, end } = self.range;
        let value = value.max(start).min(end);
        let share = match self.palette.diverges() {
            true if value < 0.0 => 0.5 - 0.5 * value / start,
            true if value > 0.0 => 0.5 + 0.5 * value / end,
            true => 0.5,
            false => (value - start) / (end - start),
        };
        ((256.0 * share) as usize).min(255)
    }

    /// The 256 colours as red, green, blue and opacity.
    pub fn colours(&self) -> Vec<[u8; 4]> {
        let colour = |k| match self.palette.diverges() {
            true => colorous::RED_BLUE.eval_rational(255 - k, 256),
            false => colorous::VIRIDIS.eval_rational(k, 256),
        };
        (0..256).map(colour).map(|colour| [colour.r, colour.g, colour.b, 255]).collect()
    }
}

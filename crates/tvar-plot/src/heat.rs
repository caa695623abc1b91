//! Coloured grids and their perceptual colour scales.

use std::ops::Range;

use base64::Engine;
use resvg::tiny_skia::Pixmap;

use crate::error::{Error, Result};

/// How values become colours.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Palette {
    /// Viridis, from nearly the lowest value to nearly the highest.
    Sequential,
    /// Blue through white to red, symmetric about zero.
    Diverging,
}

/// Values on a regular grid.
#[derive(Debug, Clone)]
pub struct Heat {
    /// The outer edges of the first and last column.
    pub x: Range<f64>,
    /// The outer edges of the first and last row.
    pub y: Range<f64>,
    /// Columns from left to right, each from bottom to top. NaN is left blank.
    pub columns: Vec<Vec<f32>>,
    /// The colour scale.
    pub palette: Palette,
    /// The colour bar's quantity and unit.
    pub label: String,
}

impl Palette {
    /// The values at the ends of the scale. A few extreme ones are left outside it.
    pub fn range<'a>(self, grids: impl Iterator<Item = &'a Heat>) -> Range<f64> {
        let all =
            grids.flat_map(|grid| grid.columns.iter().flatten()).filter(|value| value.is_finite());
        let mut values: Vec<f32> =
            all.map(|&value| if self == Self::Diverging { value.abs() } else { value }).collect();
        if values.is_empty() {
            return 0.0..1.0;
        }
        let mut quantile = |share: f64| {
            let index = (share * (values.len() - 1) as f64).round() as usize;
            f64::from(*values.select_nth_unstable_by(index, f32::total_cmp).1)
        };
        let (low, high) = match self {
            Self::Sequential => (quantile(0.03), quantile(0.999)),
            Self::Diverging => (-quantile(0.99), quantile(0.99)),
        };
        if high > low { low..high } else { low - 1.0..high + 1.0 }
    }

    /// Columns of values as a PNG image in a data URL.
    pub fn image(self, columns: &[Vec<f32>], range: &Range<f64>) -> Result<String> {
        let width = columns.len();
        let height = columns.first().map_or(0, Vec::len);
        let mut pixmap = Pixmap::new(width as u32, height as u32).ok_or(Error::EmptyGrid)?;
        let colours: Vec<[u8; 4]> = (0..256)
            .map(|k| match self {
                Self::Sequential => colorous::VIRIDIS.eval_rational(k, 256),
                Self::Diverging => colorous::RED_BLUE.eval_rational(255 - k, 256),
            })
            .map(|colour| [colour.r, colour.g, colour.b, 255])
            .collect();
        for (index, pixel) in pixmap.data_mut().as_chunks_mut().0.iter_mut().enumerate() {
            let value = f64::from(columns[index % width][height - 1 - index / width]);
            if !value.is_nan() {
                *pixel = colours[((value - range.start) / (range.end - range.start) * 256.0)
                    .min(255.0) as usize];
            }
        }
        let png = pixmap.encode_png().map_err(|_| Error::EmptyGrid)?;
        Ok(format!(
            "data:image/png;base64,{}",
            base64::engine::general_purpose::STANDARD.encode(png)
        ))
    }
}

//! Grids of values as embedded images.
//!
//! They are brought near the page's resolution here, because viewers differ in whether they
//! smooth an image, and none averages one that has more columns than there are pixels.

use super::colour::ColourScale;
use crate::drawing::Raster;
use crate::error::{Error, Result};

/// A smooth axis gains nothing from more pixels to a cell.
const MOST_PIXELS_PER_CELL: usize = 8;
/// The most pixels along a side: a page at 600 dpi.
const MOST_PIXELS: f64 = 4200.0;

/// How one direction of a grid is drawn.
#[derive(Debug, Clone, Copy)]
pub struct Side {
    /// The pixels that the page has for it.
    pub pixels: f64,
    /// Whether neighbouring cells are neighbouring values, rather than names.
    pub smooth: bool,
}

/// The cells that make one pixel, each with its weight. The nearest comes first.
type Taps = Vec<(usize, f32)>;

impl Side {
    fn taps(self, cells: usize) -> Vec<Taps> {
        let pixels = self.pixels.clamp(1.0, MOST_PIXELS) as usize;
        if cells > pixels {
            let merged = |k| (k * cells / pixels..(k + 1) * cells / pixels).map(|cell| (cell, 1.0));
            return (0..pixels).map(|k| merged(k).collect()).collect();
        }
        let repeats = pixels / cells;
        if !self.smooth || repeats == 1 {
            return (0..cells * repeats).map(|k| vec![(k / repeats, 1.0)]).collect();
        }
        let repeats = repeats.min(MOST_PIXELS_PER_CELL);
        let blended = |k: usize| {
            let cell = k / repeats;
            let offset = ((k % repeats) as f32 + 0.5) / repeats as f32 - 0.5;
            let other = if offset < 0.0 { cell.saturating_sub(1) } else { cell + 1 };
            vec![(cell, 1.0 - offset.abs()), (other.min(cells - 1), offset.abs())]
        };
        (0..cells * repeats).map(blended).collect()
    }
}

/// The weighted mean of the known values; NaN if they have less than half the weight.
fn blend(taps: &Taps, value: impl Fn(usize) -> f32) -> f32 {
    if let [(cell, _)] = taps[..] {
        return value(cell);
    }
    let mut sum = 0.0;
    let mut known = 0.0;
    let mut missing = 0.0;
    for &(cell, weight) in taps {
        let value = value(cell);
        if value.is_nan() {
            missing += weight;
        } else {
            sum += weight * value.clamp(-1e30, 1e30);
            known += weight;
        }
    }
    if known >= missing { sum / known } else { f32::NAN }
}

/// Columns of values, each from bottom to top, as an image. NaN is transparent.
pub fn raster(columns: &[Vec<f32>], scale: &ColourScale, sides: [Side; 2]) -> Result<Raster> {
    let rows = columns.iter().map(Vec::len).min().filter(|&rows| rows > 0);
    let up = sides[1].taps(rows.ok_or(Error::EmptyGrid)?);
    let across = sides[0].taps(columns.len());
    let colours = scale.colours();
    let mut pixels = vec![[0; 4]; across.len() * up.len()];
    for (line, taps) in pixels.chunks_mut(across.len()).zip(up.iter().rev()) {
        let row: Vec<f32> = columns.iter().map(|column| blend(taps, |k| column[k])).collect();
        for (pixel, taps) in line.iter_mut().zip(&across) {
            let value = blend(taps, |k| row[k]);
            if !value.is_nan() {
                *pixel = colours[scale.index(value.into())];
            }
        }
    }
    Ok(Raster { width: across.len(), pixels })
}

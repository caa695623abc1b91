//! PNG, which records its resolution.

use tiny_skia::{Color, Pixmap, Transform};

use super::pixels::paint;
use crate::drawing::Drawing;
use crate::error::{Error, Result};

/// A PNG is drawn at a lower resolution to stay within this many pixels: a whole page at 1200 dpi.
const MOST_PIXELS: f64 = 100e6;
const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// Eight bits each of red, green, blue and opacity, deflated, and not interlaced.
const FORMAT: [u8; 5] = [8, 6, 0, 0, 0];
/// The filter that stores each byte less the one above it.
const UP: u8 = 2;

/// The file and its resolution, which is `dpi` unless that would take too many pixels.
pub fn write(drawing: &Drawing, dpi: f64) -> Result<(Vec<u8>, f64)> {
    let inches = [drawing.width, drawing.height].map(|side| side * drawing.zoom / 72.0);
    let dpi = dpi.min((MOST_PIXELS / (inches[0] * inches[1])).sqrt().floor());
    let [width, height] = inches.map(|side| (side * dpi).round().max(1.0));
    let mut pixmap = Pixmap::new(width as u32, height as u32)
        .ok_or_else(|| Error::Rendering("it is too large".into()))?;
    pixmap.fill(Color::WHITE);
    let scale =
        Transform::from_scale((width / drawing.width) as f32, (height / drawing.height) as f32);
    paint(&drawing.shapes, &mut pixmap, scale);
    Ok((encode(pixmap.data(), width as usize, Some(dpi)), dpi))
}

/// A file of rows of `width` pixels. From `dpi` a word processor or a journal learns its size on the page.
pub fn encode(pixels: &[u8], width: usize, dpi: Option<f64>) -> Vec<u8> {
    let stride = 4 * width;
    let sides = [width, pixels.len() / stride].map(|side| (side as u32).to_be_bytes());
    let mut file = SIGNATURE.to_vec();
    add_chunk(&mut file, b"IHDR", &[sides.as_flattened(), &FORMAT].concat());
    if let Some(dpi) = dpi {
        let per_metre = ((dpi / 0.0254).round() as u32).to_be_bytes();
        add_chunk(&mut file, b"pHYs", &[&per_metre[..], &per_metre, &[1]].concat());
    }
    add_chunk(&mut file, b"IDAT", &compress(pixels, stride).expect("a vector takes any bytes"));
    add_chunk(&mut file, b"IEND", &[]);
    file
}

fn compress(pixels: &[u8], stride: usize) -> std::io::Result<Vec<u8>> {
    let mut compressor = fdeflate::Compressor::new(Vec::new())?;
    let blank = vec![0; stride];
    let mut above = &blank[..];
    let mut filtered = vec![UP; 1 + stride];
    for row in pixels.chunks(stride) {
        subtract(row, above, &mut filtered[1..]);
        compressor.write_data(&filtered)?;
        above = row;
    }
    compressor.finish()
}

/// The differences of two rows' bytes. Groups of a fixed size fill vectors at any optimisation.
fn subtract(row: &[u8], above: &[u8], differences: &mut [u8]) {
    const GROUP: usize = 32;
    let mut at = 0;
    while let (Some(&own), Some(&other)) = (row[at..].first_chunk(), above[at..].first_chunk()) {
        let [mut group, other]: [[u8; GROUP]; 2] = [own, other];
        let mut k = 0;
        while k < GROUP {
            group[k] = group[k].wrapping_sub(other[k]);
            k += 1;
        }
        differences[at..][..GROUP].copy_from_slice(&group);
        at += GROUP;
    }
    (at..row.len()).for_each(|k| differences[k] = row[k].wrapping_sub(above[k]));
}

fn add_chunk(file: &mut Vec<u8>, name: &[u8; 4], data: &[u8]) {
    file.extend((data.len() as u32).to_be_bytes());
    let start = file.len();
    file.extend(name);
    file.extend(data);
    file.extend(crc32fast::hash(&file[start..]).to_be_bytes());
}

//! Segments in which the spectrum stays the same.

use std::ops::Range;

use ndarray::{Array1, Array2, Axis, s};

use super::blocks::Blocks;
use super::partition::boundaries;
use super::whitening::{Whitened, side_by_side, whiten};
use crate::error::{Result, require, require_at_most};
use crate::linalg;
use crate::stats::argmax;

/// A boundary must explain this much, plus so much for each independent feature. On spliced real EEG
/// of 1 to 64 channels, 8 or 9 in 10 boundaries are then true even where the change is weak.
const PENALTY: f64 = 15.0;
const PENALTY_PER_FEATURE: f64 = 2.8;
/// Blocks in the shortest segment: 2 s. So many missing in a row end a segment.
const SHORTEST: usize = 4;
/// Frequencies times channels. Finding their principal components costs the cube of this.
const MOST_FEATURES: usize = 2048;

/// A span in which the spectrum stays the same.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// The index of its stretch.
    pub stretch: usize,
    /// Seconds from the start of that stretch.
    pub seconds: Range<f64>,
    /// How it differs from the segment before; `None` at the start, or after missing samples.
    pub change: Option<Change>,
}

/// The difference between two segments.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The distance between their mean features, in standard deviations of half a second's.
    pub strength: f64,
    /// The index of the frequency whose power changes most.
    pub frequency: usize,
    /// Whether its power rises.
    pub rises: bool,
}

/// The segments that `channels` have in common. Long runs of missing samples belong to none.
pub fn segments(channels: &[Blocks]) -> Result<Vec<Segment>> {
    require(!channels.is_empty(), "the number of channels", 0, "at least 1")?;
    let shape = &channels[0];
    let alike = |other: &Blocks| {
        other.stretches == shape.stretches
            && other.seconds == shape.seconds
            && other.width == shape.width
    };
    require(
        channels.iter().all(alike),
        "the channels' timing",
        "different",
        "the same in rate and length",
    )?;
    require_at_most("frequencies × channels", channels.len() * shape.width, MOST_FEATURES)?;

    let present = |block: &usize| channels.iter().any(|channel| channel.present[*block]);
    let kept: Vec<usize> = (0..shape.present.len()).filter(present).collect();
    if kept.is_empty() {
        return Ok(Vec::new());
    }
    let pieces = pieces(shape, &kept);
    let whitened = whiten(channels, &kept, &pieces)?;
    let recording = Recording { channels, kept, whitened };
    Ok(pieces.into_iter().flat_map(|piece| recording.divide(piece)).collect())
}

fn stretch_of(shape: &Blocks, block: usize) -> usize {
    shape.stretches.partition_point(|blocks| blocks.end <= block)
}

/// The runs of `kept` that no gap interrupts.
fn pieces(shape: &Blocks, kept: &[usize]) -> Vec<Range<usize>> {
    let joined =
        |&a: &usize, &b: &usize| b - a <= SHORTEST && stretch_of(shape, a) == stretch_of(shape, b);
    let runs = kept.chunk_by(joined).scan(0, |end, run| {
        *end += run.len();
        Some(*end - run.len()..*end)
    });
    runs.collect()
}

/// The blocks that are present. A row is a place among them.
struct Recording<'a> {
    channels: &'a [Blocks],
    kept: Vec<usize>,
    whitened: Whitened,
}

impl Recording<'_> {
    fn divide(&self, piece: Range<usize>) -> Vec<Segment> {
        let shape = &self.channels[0];
        let width = self.whitened.rows.ncols();
        let rows = &linalg::flat(&self.whitened.rows)[piece.start * width..piece.end * width];
        let penalty = PENALTY + PENALTY_PER_FEATURE * self.whitened.freedom;
        let inner =
            boundaries(rows, width, penalty, SHORTEST).into_iter().map(|row| piece.start + row);
        let edges: Vec<usize> =
            std::iter::once(piece.start).chain(inner).chain([piece.end]).collect();

        let stretch = stretch_of(shape, self.kept[piece.start]);
        let blocks = &shape.stretches[stretch];
        let seconds = |block: usize| (block - blocks.start) as f64 * shape.seconds;
        // The last block is short, and often too short to count.
        let after = self.kept[piece.end - 1] + 1;
        let end = if after + 1 >= blocks.end { shape.durations[stretch] } else { seconds(after) };

        let mut segments =
            vec![Segment { stretch, seconds: seconds(self.kept[piece.start])..end, change: None }];
        for (k, edge) in edges.windows(3).enumerate() {
            let sides = [edge[0]..edge[1], edge[1]..edge[2]];
            let (strength, shift) = step(&self.whitened.rows, &sides);
            let onset = seconds(self.kept[edge[1]]) + shift * shape.seconds;
            segments[k].seconds.end = onset;
            segments.push(Segment {
                stretch,
                seconds: onset..end,
                change: Some(self.change(sides, strength)),
            });
        }
        segments
    }

    fn change(&self, sides: [Range<usize>; 2], strength: f64) -> Change {
        let [before, after] = sides.map(|rows| {
            let zeros = Array1::zeros(self.channels.len() * self.channels[0].width);
            let blocks =
                self.kept[rows.clone()].iter().map(|&block| side_by_side(self.channels, block));
            blocks.fold(zeros, |sum: Array1<f64>, block| sum + block) / rows.len() as f64
        });
        let differences = after - before;
        let width = self.channels[0].width;
        let signed_squares = |frequency: usize| {
            differences.iter().skip(frequency).step_by(width).map(|d| d * d.abs())
        };
        let frequency =
            argmax((0..width).map(|k| signed_squares(k).map(f64::abs).sum())).unwrap_or(0);
        Change { strength, frequency, rises: signed_squares(frequency).sum::<f64>() > 0.0 }
    }
}

/// The distance between the means of two neighbouring segments, and by what part of a block their
/// boundary moves when the two blocks beside it are read as mixtures of them.
fn step(rows: &Array2<f64>, sides: &[Range<usize>; 2]) -> (f64, f64) {
    let [before, after] = sides
        .clone()
        .map(|side| rows.slice(s![side.clone(), ..]).sum_axis(Axis(0)) / side.len() as f64);
    let direction = &after - &before;
    let square = direction.dot(&direction);
    let changed =
        |row: usize| ((&rows.row(row) - &before).dot(&direction) / square).clamp(0.0, 1.0);
    let first = sides[1].start;
    (square.sqrt(), 1.0 - changed(first) - changed(first - 1))
}

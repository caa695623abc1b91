//! Samples on disk as a plain matrix of channels by time, as BrainVision and EEGLAB keep them.
//!
//! Analyses read one channel at a time. From a multiplexed file that costs a pass over all the
//! channels, so the whole recording would cost the square of their number. Once that has wasted as
//! much as sorting the file would, it is sorted into a temporary file of tiles. A tile holds a
//! span of time channel after channel, as an EDF record does.

mod number;

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) use number::{Encoding, Number};

use crate::error::Result;
use crate::samples::Samples;
use crate::scratch::Scratch;
use crate::source::Source;

/// Bytes read at once, few enough to be decoded from the processor's cache.
const BLOCK_BYTES: usize = 1 << 18;
/// Bytes in a tile. With 256 channels, each still has a piece of 16 kB.
const TILE_BYTES: usize = 1 << 22;
/// Sorting costs about as much as this many passes over the file.
const PASSES_PER_SORT: u64 = 4;
/// Wasted bytes that take some hundredths of a second, and so are not worth a temporary file.
const NEGLIGIBLE_BYTES: u64 = 1 << 28;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Orientation {
    /// Every channel's first sample, then every channel's second.
    Multiplexed,
    /// All of the first channel, then all of the second.
    Vectorised,
}

/// Where the samples are in a file.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Layout {
    /// Bytes before the first sample.
    pub offset: u64,
    pub encoding: Encoding,
    pub orientation: Orientation,
    /// The channels that are stored, at least one.
    pub channels: usize,
    /// Samples in each channel.
    pub samples: usize,
}

impl Layout {
    /// Bytes in one sample of every channel.
    pub fn frame_len(&self) -> usize {
        self.channels * self.encoding.size()
    }

    fn samples_per_tile(&self) -> usize {
        (TILE_BYTES / self.frame_len()).max(1)
    }
}

#[derive(Debug)]
pub(crate) struct Matrix {
    source: Source,
    layout: Layout,
    /// Physical units per stored unit, for each channel.
    gains: Vec<f64>,
    /// Bytes that were read for channels that nobody asked for.
    wasted: AtomicU64,
    /// The sorted copy; `None` if there was no room for it.
    tiles: OnceLock<Option<Source>>,
}

impl Samples for Matrix {
    fn read(&self, channels: &[usize], span: Range<usize>, outputs: &mut [Vec<f64>]) -> Result<()> {
        for output in outputs.iter_mut() {
            output.clear();
            output.reserve_exact(span.len());
        }
        let layout = &self.layout;
        let tiles = match layout.orientation {
            Orientation::Vectorised => Tiles::of_vectors(&self.source, layout),
            Orientation::Multiplexed => match self.sorted_for(channels.len(), span.len()) {
                Some(source) => Tiles { source, offset: 0, samples: layout.samples_per_tile() },
                None => return self.read_frames(channels, span, outputs),
            },
        };
        let mut reads = channels.iter().zip(outputs);
        reads.try_for_each(|(&channel, output)| self.read_tiles(&tiles, channel, &span, output))
    }
}

/// A file of tiles. A vectorised file is a single one.
struct Tiles<'a> {
    source: &'a Source,
    offset: u64,
    /// Samples of each channel in every tile but the last.
    samples: usize,
}

impl<'a> Tiles<'a> {
    fn of_vectors(source: &'a Source, layout: &Layout) -> Self {
        Self { source, offset: layout.offset, samples: layout.samples }
    }
}

impl Matrix {
    /// The caller has checked that the source holds all of the layout.
    pub fn new(source: Source, layout: Layout, gains: Vec<f64>) -> Self {
        Self { source, layout, gains, wasted: AtomicU64::new(0), tiles: OnceLock::new() }
    }

    /// The sorted copy, if a read of this size should come from it.
    fn sorted_for(&self, channels: usize, samples: usize) -> Option<&Source> {
        if 2 * channels >= self.layout.channels {
            return None;
        }
        let frame_len = self.layout.frame_len() as u64;
        let sorting = PASSES_PER_SORT * frame_len * self.layout.samples as u64;
        let wasted = self.wasted.fetch_add(frame_len * samples as u64, Ordering::Relaxed);
        if wasted < sorting.max(NEGLIGIBLE_BYTES) {
            return None;
        }
        // Without the copy reading is slower but no different, and a read error will come again.
        self.tiles.get_or_init(|| self.sort().ok()).as_ref()
    }

    /// Passes `visit` the frames of `span`, up to `together` at a time.
    fn for_each_block(
        &self,
        span: Range<usize>,
        together: usize,
        visit: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let frame_len = self.layout.frame_len();
        let mut block = Vec::new();
        for first in span.clone().step_by(together) {
            block.resize(together.min(span.end - first) * frame_len, 0);
            self.source
                .read_at(self.layout.offset + first as u64 * frame_len as u64, &mut block)?;
            visit(&block)?;
        }
        Ok(())
    }

    fn read_frames(
        &self,
        channels: &[usize],
        span: Range<usize>,
        outputs: &mut [Vec<f64>],
    ) -> Result<()> {
        let encoding = self.layout.encoding;
        let frame_len = self.layout.frame_len();
        self.for_each_block(span, (BLOCK_BYTES / frame_len).max(1), &mut |block| {
            for (&channel, output) in channels.iter().zip(outputs.iter_mut()) {
                let own = &block[channel * encoding.size()..];
                encoding.decode(own, frame_len, self.gains[channel], output);
            }
            Ok(())
        })
    }

    fn read_tiles(
        &self,
        tiles: &Tiles,
        channel: usize,
        span: &Range<usize>,
        output: &mut Vec<f64>,
    ) -> Result<()> {
        let size = self.layout.encoding.size();
        let mut block = Vec::new();
        let mut next = span.start;
        while next < span.end {
            let first = next - next % tiles.samples;
            let len = tiles.samples.min(self.layout.samples - first);
            let end = span.end.min(first + len).min(next + BLOCK_BYTES / size);
            let before = first * self.layout.channels + channel * len + (next - first);
            block.resize((end - next) * size, 0);
            tiles.source.read_at(tiles.offset + before as u64 * size as u64, &mut block)?;
            self.layout.encoding.decode(&block, size, self.gains[channel], output);
            next = end;
        }
        Ok(())
    }

    fn sort(&self) -> Result<Source> {
        let channels = self.layout.channels;
        let mut scratch = Scratch::new(&self.source.name)?;
        let mut tile = Vec::new();
        let everything = 0..self.layout.samples;
        self.for_each_block(everything, self.layout.samples_per_tile(), &mut |frames| {
            tile.resize(frames.len(), 0);
            match self.layout.encoding.size() {
                1 => transpose::<1>(frames, channels, &mut tile),
                2 => transpose::<2>(frames, channels, &mut tile),
                4 => transpose::<4>(frames, channels, &mut tile),
                _ => transpose::<8>(frames, channels, &mut tile),
            }
            scratch.write(&tile)
        })?;
        scratch.finish()
    }
}

/// Turns frames of numbers of `SIZE` bytes into one run for each channel.
fn transpose<const SIZE: usize>(frames: &[u8], channels: usize, tile: &mut [u8]) {
    /// Frames whose cache lines all stay at hand while one channel after another is picked out.
    const TOGETHER: usize = 64;
    let numbers = frames.as_chunks::<SIZE>().0;
    let runs = tile.as_chunks_mut::<SIZE>().0;
    let len = numbers.len() / channels;
    for (index, group) in numbers.chunks(TOGETHER * channels).enumerate() {
        for (channel, run) in runs.chunks_exact_mut(len).enumerate() {
            let places = run[index * TOGETHER..].iter_mut();
            for (place, frame) in places.zip(group.chunks_exact(channels)) {
                *place = frame[channel];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sorted_copy_gives_the_same_samples_across_tiles() {
        let layout = Layout {
            offset: 3,
            encoding: Encoding { number: Number::I32, big_endian: true },
            orientation: Orientation::Multiplexed,
            channels: 300,
            samples: 8000,
        };
        assert!(layout.samples > 2 * layout.samples_per_tile());
        let mut scratch = Scratch::new("test").unwrap();
        scratch.write(b"pad").unwrap();
        (0..300 * 8000).for_each(|k: i32| scratch.write(&k.to_be_bytes()).unwrap());
        let matrix = Matrix::new(scratch.finish().unwrap(), layout, vec![0.5; 300]);
        for channel in (0..300).step_by(7).chain([299]) {
            let span = channel..8000 - channel % 2;
            let expected: Vec<f64> =
                span.clone().map(|t| (300 * t + channel) as f64 / 2.0).collect();
            let mut outputs = [Vec::new()];
            matrix.read(&[channel], span, &mut outputs).unwrap();
            assert_eq!(outputs[0], expected);
            assert!(channel > 100 || matrix.tiles.get().is_none());
        }
        assert!(matrix.tiles.get().is_some_and(Option::is_some));
    }
}

//! Spectra are read a batch of rows at a time, with a row in each lane of a vector.
//!
//! Densities within a batch are in single precision, relative to a factor for each row. What is summed
//! of them is positive, so a band's power is good to about seven digits.

use std::ops::Range;

use pulp::Simd;

use crate::simd::{LANES, Line};

/// One value for each row of a batch.
pub(super) type Lanes = [f64; LANES];

/// Remembers which batch of a spectrogram's rows was loaded last.
pub(super) struct Loaded {
    rows: Range<usize>,
    len: usize,
}

impl Loaded {
    /// None yet, of `len` rows.
    pub fn none_of(len: usize) -> Self {
        Self { rows: 0..0, len }
    }

    /// The batch in which `row` has lane `row % LANES`, unless it is loaded already.
    pub fn next(&mut self, row: usize) -> Option<Range<usize>> {
        if self.rows.contains(&row) {
            return None;
        }
        assert!(row < self.len, "row {row} is out of range");
        let first = row - row % LANES;
        self.rows = first..self.len.min(first + LANES);
        Some(self.rows.clone())
    }
}

/// The highest positive value in each lane so far, and where it first was.
#[derive(Clone, Copy, Default)]
pub(super) struct Highest {
    heights: Line,
    places: Line,
}

impl Highest {
    #[inline(always)]
    pub fn see<S: Simd>(&mut self, simd: S, place: Line, heights: Line) {
        let compared = [heights, self.heights];
        self.places = self.places.unless_above(simd, compared, place);
        self.heights = self.heights.unless_above(simd, compared, heights);
    }

    /// 0 if no value was positive.
    #[inline(always)]
    pub fn place(&self, lane: usize) -> usize {
        self.places.0[lane] as i32 as usize
    }
}

/// Where a rising sum reaches half of its total, in each lane.
pub(super) struct Middle {
    /// The total.
    pub totals: Line,
    /// How many parts lie wholly before the middle, and their sum.
    counts: Line,
    before: Line,
}

impl Middle {
    /// From the sums up to the end of each part.
    #[inline(always)]
    pub fn of<S: Simd>(simd: S, sums: &[Line]) -> Self {
        let (&totals, earlier) = sums.split_last().expect("a band has a part");
        let halves = totals.scaled(simd, 0.5);
        let [mut counts, mut before, mut count] = [Line::default(); 3];
        for &sum in earlier {
            count = count.plus(simd, Line::splat(1.0));
            counts = counts.unless_above(simd, [halves, sum], count);
            before = before.unless_above(simd, [halves, sum], sum);
        }
        Self { totals, counts, before }
    }

    /// The part that holds a lane's middle, and how much of that part lies before it.
    #[inline(always)]
    pub fn at(&self, lane: usize) -> (usize, f64) {
        let left = 0.5 * self.totals.0[lane] - self.before.0[lane];
        (self.counts.0[lane] as i32 as usize, f64::from(left))
    }
}

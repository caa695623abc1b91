//! Cutting a long signal into overlapping pieces, which fill the vector lanes.
//!
//! A filter forgets where it began, so a piece that starts early and ends late gives the estimates of
//! the whole signal in between. The cuts depend on nothing but the signal and its model.

use std::ops::Range;

use super::state_space::{BLOCK, Precision, Track, rows_within};

/// Pieces overlap by this many memories, after which e⁻¹² of a filter's start is left.
pub(super) const OVERLAP: f64 = 12.0;
/// Where an estimate is only a start for corrections, they overlap by this many. They then differ at
/// a seam by a small share of the estimate's own error; a test holds that under a tenth.
pub(super) const ROUGH_OVERLAP: f64 = 6.0;
/// A signal of up to this many samples is left whole. Short signals come many at a time.
const LONGEST_UNCUT: usize = 32_768;
/// A shorter piece is not worth setting up.
const SHORTEST_PIECE: usize = 4096;
/// A piece is at least this many overlaps long, or more lanes would only repeat each other's work.
const LEAST_OVERLAPS: usize = 2;
/// It is not cut further once it is this many overlaps long, unless there are lanes to fill.
const AMPLE_OVERLAPS: usize = 8;
/// The smoother saves P once a block. Samples times elements of P in a piece, for 16 MB of those.
const SAVED_ELEMENTS: usize = 1 << 27;
/// Mean squares of a signal whose products are all far from the ends of single precision's range.
const SINGLE_RANGE: Range<f64> = 1e-20..1e20;

/// The precision for a signal of `len` samples and this mean square, if the result need not be the
/// textbook's. Single precision doubles the lanes, which only a long signal's pieces can fill.
pub(super) fn rough_precision(len: usize, power: f64) -> Precision {
    let gains = len > LONGEST_UNCUT && SINGLE_RANGE.contains(&power);
    if gains { Precision::Single } else { Precision::Double }
}

/// One run of the filter, and the part of it that counts.
pub(super) struct Piece {
    pub kept: Range<usize>,
    span: Range<usize>,
}

impl Piece {
    /// The part of a whole signal's track that gives this piece.
    pub fn of<'a>(&self, whole: &Track<'a>) -> Track<'a> {
        Track { span: self.span.clone(), rows: rows_within(whole.rows, &self.kept), ..*whole }
    }
}

/// Where to cut a signal whose filter forgets within `overlap` samples.
pub(super) fn cuts(whole: &Track, overlap: usize) -> Vec<usize> {
    let len = whole.span.end;
    if len <= LONGEST_UNCUT {
        return Vec::new();
    }
    let overlap = overlap.min(len);
    let affordable = (SAVED_ELEMENTS / whole.regressors.width().pow(2)).max(LONGEST_UNCUT);
    let lanes = whole.precision.lanes();
    let wanted = len.div_ceil(affordable.max(AMPLE_OVERLAPS * overlap)).next_multiple_of(lanes);
    let count = wanted.min(len / (LEAST_OVERLAPS * overlap).max(SHORTEST_PIECE));
    (1..count).map(|k| k * len / count).collect()
}

/// The pieces between `cuts`, each filtered from `lead` samples before it to `trail` samples after.
pub(super) fn pieces(len: usize, cuts: &[usize], lead: usize, trail: usize) -> Vec<Piece> {
    let borders = [&[0], cuts, &[len]].concat();
    let piece = |pair: &[usize]| {
        // Starting on a block's edge puts evenly spaced rows at the same step in every lane.
        let start = pair[0].saturating_sub(lead) / BLOCK * BLOCK;
        Piece { kept: pair[0]..pair[1], span: start..pair[1].saturating_add(trail).min(len) }
    };
    borders.windows(2).map(piece).collect()
}

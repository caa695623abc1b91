//! Reading several channels' bytes at once, for a caller that takes one channel after another.
//!
//! A channel has a short part in every data record, and a system call for each costs far more than
//! its bytes do. So a strip of neighbouring parts is read from all records, and kept for the next.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::error::Result;

/// The most bytes in a strip.
const MOST_BYTES: usize = 8 << 20;
/// The most bytes of each record. From here on, copying costs more than the call.
const WIDEST: usize = 4096;
/// Strips that are kept: threads that work on neighbouring channels may be in two at once.
const KEPT: usize = 2;
/// A strip is read for a request of at least one in so many records.
const LEAST_SHARE: usize = 8;

/// Neighbouring parts of one length, from every record.
#[derive(Debug)]
pub(super) struct Strip {
    /// Where they are in a record.
    pub span: Range<usize>,
    part_len: usize,
    /// Each part's bytes, record after record. One thread reads them while the others wait.
    pub parts: OnceLock<Result<Vec<Vec<u8>>>>,
}

impl Strip {
    /// The index of a part among these.
    fn find(&self, part: &Range<usize>) -> Option<usize> {
        let offset = part.start.checked_sub(self.span.start)?;
        let fits = part.len() == self.part_len && part.end <= self.span.end;
        (fits && offset.is_multiple_of(self.part_len)).then(|| offset / self.part_len)
    }
}

/// The latest strips of a file.
#[derive(Debug)]
pub(super) struct Strips {
    record_len: usize,
    count: usize,
    recent: Mutex<Vec<Arc<Strip>>>,
}

impl Strips {
    /// For `count` records of `record_len` bytes.
    pub fn new(record_len: usize, count: usize) -> Self {
        Self { record_len, count, recent: Mutex::default() }
    }

    /// A strip that holds `part`, and its index there, if there is such a strip or it is worth
    /// reading for so many records.
    pub fn holding(&self, part: &Range<usize>, records: usize) -> Option<(Arc<Strip>, usize)> {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) =
            recent.iter().find_map(|strip| Some((strip.clone(), strip.find(part)?)))
        {
            return Some(found);
        }
        let part_len = part.len();
        let most = WIDEST.min(MOST_BYTES / self.count.max(1)).checked_div(part_len)?;
        // Short records are read many at a time as it is.
        if most < 2 || self.record_len <= 2 * WIDEST || records * LEAST_SHARE < self.count {
            return None;
        }
        let index = part.start / part_len % most;
        let start = part.start - index * part_len;
        let span = start..start + most.min((self.record_len - start) / part_len) * part_len;
        let strip = Arc::new(Strip { span, part_len, parts: OnceLock::new() });
        recent.insert(0, strip.clone());
        recent.truncate(KEPT);
        Some((strip, index))
    }
}

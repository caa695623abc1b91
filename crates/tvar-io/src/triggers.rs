//! From the samples of a trigger channel to its events.

use std::collections::HashSet;

/// How far from a whole number a code that went through a scale may be.
const ROUNDING: f64 = 0.02;
/// A port's lines settle within this many seconds, or else within one sample.
const SETTLING: f64 = 1e-3;
/// Below this rate in hertz, one sample is too long to be lines that settle.
const SLOWEST_PORT: f64 = 50.0;
/// The most codes that lines are seen to pass through on the way to another.
const MOST_STEPS: usize = 3;

/// Samples of one code.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Run {
    pub stretch: usize,
    /// The first sample, counted from the start of the stretch.
    pub start: usize,
    pub len: usize,
    pub code: f64,
}

/// The runs of a channel, gathered a block at a time.
#[derive(Debug, Default)]
pub(crate) struct Runs {
    pub runs: Vec<Run>,
    samples: usize,
}

impl Runs {
    /// Adds the next samples, keeping of each whole number the bits of `mask`.
    pub fn extend(&mut self, stretch: usize, values: &[f64], mask: Option<u32>) {
        self.samples += values.len();
        for same in values.chunk_by(|a, b| a.to_bits() == b.to_bits()) {
            let code = masked(code(same[0]), mask);
            match self.runs.last_mut().filter(|last| last.stretch == stretch) {
                Some(last) if last.code == code => last.len += same.len(),
                last => {
                    let start = last.map_or(0, |last| last.start + last.len);
                    self.runs.push(Run { stretch, start, len: same.len(), code });
                }
            }
        }
    }

    /// Whether the channel holds a measured quantity, such as the voltage across a button. Codes
    /// come in pulses or lasting states, and are few or whole; a voltage wanders.
    pub fn is_analogue(&self, fs: f64) -> bool {
        /// Fewer changes than this are too few to tell by, in a fast and in a slow channel.
        const FAST_EVIDENCE: usize = 64;
        const SLOW_EVIDENCE: usize = 12;
        /// Above this rate in hertz, no experiment sends a code every few samples.
        const FAST: f64 = 20.0;
        let active = || self.runs.iter().filter(|run| run.code != 0.0);
        let distinct = active().map(|run| run.code.to_bits()).collect::<HashSet<_>>().len();
        let changes = active().count();
        let is_restless = changes > self.samples / 4;
        let never_rests = 10 * active().map(|run| run.len).sum::<usize>() > 9 * self.samples;
        let is_fractional = 2 * active().filter(|run| run.code.fract() != 0.0).count() > changes;
        is_restless && fs > FAST && changes > FAST_EVIDENCE
            || never_rests && is_restless && distinct > SLOW_EVIDENCE
            || never_rests && is_fractional && distinct > FAST_EVIDENCE
    }

    /// Drops the codes that a port shows for an instant while its lines switch one by one, such as
    /// the 1 in 0, 1, 3, 3, 3.
    pub fn drop_steps(&mut self, fs: f64) {
        if fs < SLOWEST_PORT {
            return;
        }
        let longest = ((SETTLING * fs) as usize).max(1);
        let runs = std::mem::take(&mut self.runs);
        let is_brief = |run: &Run| run.code != 0.0 && run.len <= longest;
        let mut at = 0;
        for group in runs.chunk_by(|a, b| is_brief(a) == is_brief(b)) {
            let before = runs[..at].last();
            at += group.len();
            let sides = before.zip(runs.get(at)).filter(|_| is_brief(&group[0]));
            if !sides.is_some_and(|(before, after)| are_steps(before, group, after)) {
                self.runs.extend(group);
            }
        }
    }
}

/// Whether brief runs only mix the bits of the steady codes on either side, one of which is a pulse
/// that lasts much longer.
fn are_steps(before: &Run, brief: &[Run], after: &Run) -> bool {
    let (Some(from), Some(to)) = (bits(before.code), bits(after.code)) else { return false };
    let pulse = [before, after].iter().filter(|run| run.code != 0.0).map(|run| run.len).max();
    let is_between = |step: u32| step & !(from | to) == 0 && from & to & !step == 0;
    let is_step = |run: &Run| {
        pulse.is_some_and(|len| len > 2 * run.len) && bits(run.code).is_some_and(is_between)
    };
    before.stretch == after.stretch && brief.len() <= MOST_STEPS && brief.iter().all(is_step)
}

fn code(value: f64) -> f64 {
    if value.is_nan() {
        0.0
    } else if (value - value.round()).abs() < ROUNDING {
        // Adding zero turns −0 into 0.
        value.round() + 0.0
    } else {
        value
    }
}

/// The bits of a whole code, in two's complement if it is negative.
pub(crate) fn bits(code: f64) -> Option<u32> {
    (code.fract() == 0.0 && code.abs() <= f64::from(u32::MAX)).then_some(code as i64 as u32)
}

fn masked(code: f64, mask: Option<u32>) -> f64 {
    mask.zip(bits(code)).map_or(code, |(mask, bits)| f64::from(bits & mask))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn codes(values: &[u8], fs: f64) -> Vec<u8> {
        let mut runs = Runs::default();
        for block in values.chunks(3) {
            runs.extend(0, &block.iter().copied().map(f64::from).collect::<Vec<_>>(), None);
        }
        runs.drop_steps(fs);
        runs.runs.iter().map(|run| run.code as u8).filter(|&code| code != 0).collect()
    }

    #[test]
    fn steps_on_either_edge_are_dropped() {
        assert_eq!(codes(&[0, 1, 3, 7, 7, 7, 6, 0, 0], 500.0), [7]);
        assert_eq!(codes(&[5, 5, 5, 7, 6, 6, 6], 500.0), [5, 6]);
        assert_eq!(codes(&[0, 1, 1, 3, 3, 3, 3, 3, 0], 2048.0), [3]);
    }

    #[test]
    fn brief_codes_of_their_own_stay() {
        assert_eq!(codes(&[0, 1, 0, 3, 3, 3, 0], 500.0), [1, 3]);
        assert_eq!(codes(&[0, 1, 3, 0], 500.0), [1, 3]);
        assert_eq!(codes(&[0, 4, 3, 3, 3, 0], 500.0), [4, 3]);
        assert_eq!(codes(&[0, 1, 3, 3, 3, 0], 1.0), [1, 3]);
    }

    #[test]
    fn a_slow_voltage_is_analogue_and_a_slow_list_of_codes_is_not() {
        let is_analogue = |value: fn(u32) -> u32| {
            let mut runs = Runs::default();
            runs.extend(0, &(0..60).map(|t| f64::from(value(t))).collect::<Vec<_>>(), None);
            runs.is_analogue(1.0)
        };
        assert!(is_analogue(|t| 900 + t * t % 41));
        assert!(!is_analogue(|t| 1 + t % 5));
        assert!(!is_analogue(|t| t % 2 * t));
    }
}

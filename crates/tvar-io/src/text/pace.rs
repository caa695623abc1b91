//! Seeing lost samples in a counter or a time column, one row at a time.

/// Evenly spaced stamps lie within this share of a row of their place, which allows for rounding.
const ROUNDING: f64 = 0.3;
/// Among uneven stamps, as of samples that come in bursts, a gap lasts at least this many seconds…
const LEAST_GAP: f64 = 1.0;
/// …and this many times the step that all but a thousandth of the first rows stay below.
const GAP_OVER_BURST: f64 = 3.0;

/// What lies between two rows.
#[derive(Debug, PartialEq)]
pub(super) enum Step {
    Next,
    /// So many samples were lost.
    Skips(usize),
    /// The clock was set back.
    Back,
}

/// How a column advances.
pub(super) struct Pace {
    per_row: f64,
    /// A longer step, in rows, is a gap.
    longest: f64,
    /// A step further back than this many rows is reported.
    furthest_back: f64,
    last: f64,
    lost: usize,
    told: usize,
}

impl Pace {
    /// The pace of a column's first `stamps`, unless they do not advance.
    pub fn of(stamps: &[f64], is_counter: bool, fs: f64) -> Option<Self> {
        let mut steps: Vec<f64> = stamps
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|step| step.is_finite())
            .collect();
        steps.sort_by(f64::total_cmp);
        let median = *steps.get(steps.len() / 2)?;
        let is_even = |step: &f64| (step / median - 1.0).abs() < ROUNDING;
        // A loss or a counter's return to zero leaves a few steps that do not count.
        let is_regular = 10 * steps.iter().filter(|step| is_even(step)).count() >= 9 * steps.len();
        let ordinary = steps[steps.len() - 1 - steps.len() / 1000];
        steps.retain(|step| if is_regular { is_even(step) } else { *step <= ordinary });
        let per_row = steps.iter().sum::<f64>() / steps.len() as f64;
        let longest = if is_regular {
            1.5
        } else {
            (LEAST_GAP * fs).max(GAP_OVER_BURST * ordinary / per_row)
        };
        let furthest_back = if is_counter { f64::INFINITY } else { LEAST_GAP * fs };
        (per_row > 0.0 && (is_regular || !is_counter)).then_some(Self {
            per_row,
            longest,
            furthest_back,
            last: f64::NAN,
            lost: 0,
            told: 0,
        })
    }

    /// Moves on to the next row. One without a stamp is taken to be in its place.
    pub fn step_to(&mut self, stamp: f64) -> Step {
        let rows = (stamp - self.last) / self.per_row;
        self.last = if stamp.is_nan() { self.last + self.per_row } else { stamp };
        if rows > self.longest {
            let lost = rows.round() as usize - 1;
            self.lost = self.lost.saturating_add(lost);
            Step::Skips(lost)
        } else if rows < -self.furthest_back {
            Step::Back
        } else {
            Step::Next
        }
    }

    /// The samples lost so far.
    pub fn lost(&self) -> usize {
        self.lost
    }

    /// Whether the losses have doubled since this was last true, so that a poor link is not told of
    /// in every line.
    pub fn is_worth_telling(&mut self) -> bool {
        let has_doubled = self.lost >= 2 * self.told;
        if has_doubled {
            self.told = self.lost;
        }
        has_doubled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_stamps_show_a_single_lost_sample() {
        let stamp = |t: usize| (t as f64 * 1000.0 / 256.0).round();
        let mut pace = Pace::of(&(0..256).map(stamp).collect::<Vec<_>>(), false, 256.0).unwrap();
        assert!((0..900).all(|t| pace.step_to(stamp(t)) == Step::Next));
        assert_eq!(pace.step_to(stamp(901)), Step::Skips(1));
        assert_eq!(pace.step_to(0.0), Step::Back);
    }

    #[test]
    fn bursts_and_a_counter_that_wraps_are_no_gaps() {
        let burst = |t: usize| (t / 25) as f64 * 0.1;
        let mut pace = Pace::of(&(0..1001).map(burst).collect::<Vec<_>>(), false, 250.0).unwrap();
        assert!((0..2000).all(|t| pace.step_to(burst(t)) == Step::Next));
        assert!(matches!(pace.step_to(burst(2500)), Step::Skips(490..540)));

        let count = |t: usize| (t % 256) as f64;
        let mut pace = Pace::of(&(0..600).map(count).collect::<Vec<_>>(), true, 250.0).unwrap();
        assert!((0..600).all(|t| pace.step_to(count(t)) == Step::Next));
        assert_eq!(pace.step_to(count(603)), Step::Skips(3));
    }
}

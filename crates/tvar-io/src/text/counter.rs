//! Lost packets, from a column that counts the samples.

use super::holes::Holes;
use super::statistics::share_of_pairs;

/// Packets that overtake each other do so by no more places than this.
const REORDERING: f64 = 3.0;

/// The step, 1 or 2, in which whole numbers count up in at least `share` of the rows.
fn step_of(values: &[f64], share: f64) -> Option<f64> {
    let is_whole = values.len() >= 3 && values[1].fract() == 0.0;
    // One step may be a wrap, however short the column is.
    let share = share - 1.0 / values.len() as f64;
    let is_usual = |&step: &f64| share_of_pairs(values, |a, b| b - a == step) >= share;
    [1.0, 2.0].into_iter().filter(|_| is_whole).find(is_usual)
}

/// Whether values count up so steadily, perhaps wrapping around, that they are no signal.
pub(super) fn counts(values: &[f64]) -> bool {
    step_of(values, 0.9).is_some()
}

/// The same, for a column that is expected to count and may have lost many rows.
pub(super) fn mostly_counts(values: &[f64]) -> bool {
    step_of(values, 0.6).is_some()
}

/// The value at which the count wraps, if it is a power of two or is reached time and again.
/// Otherwise a fall is a fresh start, as for each trial.
fn modulus(values: &[f64], step: f64) -> Option<f64> {
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(0.0, f64::max);
    let falls = values.windows(2).filter(|pair| pair[1] < pair[0] - REORDERING * step);
    let clean = falls.clone().filter(|pair| pair[0] == high && pair[1] == low).count();
    let power = (high + 1.0).log2().ceil().exp2();
    let falls = falls.count();
    match () {
        () if 3 * clean > 2 * falls || clean > 0 && high + step >= power => Some(high + step - low),
        () if clean == 0 && high >= 0.75 * power => Some(power),
        () => None,
    }
}

/// The samples that the count skips.
pub(super) fn losses(values: &[f64]) -> Holes {
    let mut holes = Holes::new();
    let Some(step) = step_of(values, 0.6) else { return holes };
    let modulus = modulus(values, step);
    // Some programs number a first row 0 and then join the device's count.
    let mut latest = values[1];
    for (row, &value) in values.iter().enumerate().skip(2) {
        let ahead = modulus.map_or(value - latest, |modulus| (value - latest).rem_euclid(modulus));
        let behind = modulus.unwrap_or(0.0) - ahead;
        if value.is_nan() {
            latest += step;
        } else if ahead != step && behind > 0.0 && behind <= REORDERING * step {
            // A late packet was not lost after all.
            if let Some(hole) = holes.last_mut().filter(|hole| row - hole.0 <= REORDERING as usize)
            {
                hole.1 -= 1;
            }
            holes.pop_if(|hole| hole.1 == 0);
        } else {
            if ahead >= 2.0 * step {
                holes.push((row, (ahead / step - 1.0) as usize));
            }
            latest = value;
        }
    }
    holes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counter(len: usize, step: usize, modulus: usize, lost: &[usize]) -> Vec<f64> {
        (0..len).filter(|k| !lost.contains(k)).map(|k| (k * step % modulus) as f64).collect()
    }

    #[test]
    fn losses_are_counted_across_wraps() {
        for (step, modulus) in [(1, 16), (1, 129), (1, 256), (2, 256), (1, 201), (1, usize::MAX)] {
            let values = counter(1500, step, modulus, &[40, 254, 255, 256, 257]);
            assert_eq!(losses(&values), [(40, 1), (253, 4)], "{modulus}");
        }
        assert_eq!(losses(&counter(400, 1, 256, &[254, 255, 256])), [(254, 3)]);
    }

    #[test]
    fn late_packets_repeats_and_fresh_starts_are_no_losses() {
        let mut values = counter(600, 1, 256, &[]);
        values.swap(50, 51);
        values.insert(300, values[300]);
        assert_eq!(losses(&values), []);
        let trials: Vec<f64> =
            [250, 240, 245, 230].iter().flat_map(|&len| counter(len, 1, 999, &[])).collect();
        assert_eq!(losses(&trials), []);
    }
}

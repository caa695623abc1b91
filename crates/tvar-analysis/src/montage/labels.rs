//! From channel labels to the electrodes that they name.

use super::sphere::{Vector, add, direction};
use super::system;

/// Types of channel that are not on the scalp, whatever else their label says.
const OTHER_TYPES: [&str; 7] = ["eog", "ecg", "ekg", "emg", "resp", "seeg", "ecog"];

/// A name on a dense BioSemi cap, whose electrodes are numbered in bundles A, B, C and so on. Beside
/// it, `C3` is such a number too, and not the 10-20 position.
const BUNDLE_NAME: &str = "c11";

/// The electrode that a label names, and the one that it is measured against, if on the scalp.
fn electrodes(words: &[String]) -> Option<(Vector, Option<Vector>)> {
    if words.iter().any(|word| OTHER_TYPES.contains(&word.as_str())) {
        return None;
    }
    let mut positions = words.iter().filter_map(|word| system::position(word));
    Some((positions.next()?, positions.next()))
}

fn words(label: &str) -> Vec<String> {
    let words = label.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

pub(super) fn positions(labels: &[&str]) -> Vec<Option<Vector>> {
    let words: Vec<_> = labels.iter().map(|label| words(label)).collect();
    if words.iter().flatten().any(|word| word == BUNDLE_NAME) {
        return vec![None; labels.len()];
    }
    let pairs: Vec<_> = words.iter().map(|words| electrodes(words)).collect();
    let seconds: Vec<Vector> =
        pairs.iter().filter_map(|pair| pair.and_then(|pair| pair.1)).collect();
    let is_reference = seconds.len() > 1 && seconds.iter().all(|second| *second == seconds[0]);
    let place = |(first, second): (Vector, Option<Vector>)| match second {
        Some(second) if !is_reference => direction(add(first, 1.0, second)),
        _ => Some(first),
    };
    pairs.into_iter().map(|pair| place(pair?)).collect()
}

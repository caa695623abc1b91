//! Sleep stages over time, from the labels that scoring programs write.

use std::ops::Range;

use tvar_io::Annotation;

use crate::layers::{INK, Layer, Panel};

/// Stages are scored in epochs of 20 or 30 s. Briefer marks called N1 or R are stimuli or responses.
const SHORTEST_EPOCH: f64 = 4.0;

/// From the bottom of a hypnogram to its top, as the AASM manual orders them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    N4,
    N3,
    N2,
    N1,
    Rem,
    Wake,
    /// Scored as no stage: a gap in the line.
    Unscored,
}

const NAMES: [&str; 6] = ["N4", "N3", "N2", "N1", "REM", "Wake"];

/// A bare number is no stage: it may be a trigger, and laboratories number the stages differently.
fn stage(label: &str) -> Option<Stage> {
    let plain = label.to_lowercase().replace([' ', '_', '-', ':'], "");
    let rest = ["sleepstage", "stage"].iter().find_map(|prefix| plain.strip_prefix(prefix));
    let says_stage = rest.is_some();
    match rest.unwrap_or(&plain) {
        "w" | "wake" | "awake" => Some(Stage::Wake),
        "r" | "rem" => Some(Stage::Rem),
        "n1" | "nrem1" => Some(Stage::N1),
        "n2" | "nrem2" => Some(Stage::N2),
        "n3" | "nrem3" | "sws" => Some(Stage::N3),
        "n4" | "nrem4" => Some(Stage::N4),
        "1" | "s1" if says_stage => Some(Stage::N1),
        "2" | "s2" if says_stage => Some(Stage::N2),
        "3" | "s3" if says_stage => Some(Stage::N3),
        "4" | "s4" if says_stage => Some(Stage::N4),
        "?" | "movementtime" | "unscored" => Some(Stage::Unscored),
        _ if says_stage => Some(Stage::Unscored),
        _ => None,
    }
}

/// Each scored stretch, in order. One without a duration lasts until the next, or as long as most.
fn stretches(events: &[Annotation]) -> Vec<(Range<f64>, Stage)> {
    let mut scored: Vec<(&Annotation, Stage)> =
        events.iter().filter_map(|event| Some((event, stage(&event.text)?))).collect();
    scored.sort_by(|a, b| a.0.onset.total_cmp(&b.0.onset));
    let steps = scored.windows(2).map(|pair| pair[1].0.onset - pair[0].0.onset).collect();
    let usual_step = median(steps);
    let stretch = |(k, &(event, stage)): (usize, &(&Annotation, Stage))| {
        let next = scored.get(k + 1).map(|next| next.0.onset);
        let own = event.duration.filter(|&seconds| seconds > 0.0).map(|s| event.onset + s);
        (event.onset..own.or(next).unwrap_or(event.onset + usual_step), stage)
    };
    scored.iter().enumerate().map(stretch).collect()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

impl Panel {
    /// The hypnogram, if `events` hold sleep stages such as `W`, `N2`, `REM` or `Sleep stage 2`.
    /// It does not widen the time axis of the panels that it is stacked with.
    pub fn hypnogram(events: &[Annotation]) -> Option<Self> {
        let stretches = stretches(events);
        let deepest = stretches.iter().map(|stretch| stretch.1).min()?;
        let usual = median(stretches.iter().map(|(span, _)| span.end - span.start).collect());
        if deepest > Stage::N1 || usual < SHORTEST_EPOCH {
            return None;
        }
        let lowest = deepest.min(Stage::N3) as usize;
        let mut line: Vec<[f64; 2]> = Vec::new();
        let mut rem = Vec::new();
        for (span, stage) in stretches.into_iter().filter(|stretch| stretch.1 != Stage::Unscored) {
            let level = (stage as usize - lowest) as f64;
            if line.last().is_some_and(|last| span.start - last[0] > 0.5 * SHORTEST_EPOCH) {
                line.push([span.start, f64::NAN]);
            }
            line.extend([[span.start, level], [span.end, level]]);
            if stage == Stage::Rem {
                let bar = |time| [time, level - 0.2, level + 0.2];
                rem.extend([bar(span.start), bar(span.end), [f64::NAN; 3]]);
            }
        }
        let layers = vec![
            Layer::Ribbon { points: rem, colour: 1 },
            Layer::Line { points: line, colour: INK, label: String::new() },
        ];
        let names = NAMES[lowest..].iter().map(|&name| name.into()).collect();
        let panel = Self::new("Stage", 110.0, layers);
        Some(Self { names: [Vec::new(), names], follows_others: true, ..panel })
    }
}

/// Whether a hypnogram shows this event.
pub(crate) fn is_stage(event: &Annotation) -> bool {
    stage(&event.text).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn events(labels: &[&str], step: f64) -> Vec<Annotation> {
        let event = |(k, &text): (usize, &&str)| Annotation {
            onset: step * k as f64,
            duration: None,
            text: text.into(),
        };
        labels.iter().enumerate().map(event).collect()
    }

    #[test]
    fn stages_lie_in_their_usual_order_and_unscored_time_is_a_gap() {
        let labels = ["Sleep stage W", "N1", "Sleep stage ?", "Sleep stage 4", "lights", "R"];
        let panel = Panel::hypnogram(&events(&labels, 30.0)).unwrap();
        assert_eq!(panel.names[1], NAMES);
        let Layer::Line { points, .. } = &panel.layers[1] else { panic!("no line") };
        assert_eq!(points[..4], [[0.0, 5.0], [30.0, 5.0], [30.0, 3.0], [60.0, 3.0]]);
        assert!(points[4][1].is_nan());
        assert_eq!(points[5..], [[90.0, 0.0], [150.0, 0.0], [150.0, 4.0], [180.0, 4.0]]);
    }

    #[test]
    fn triggers_and_responses_are_no_stages() {
        assert!(Panel::hypnogram(&events(&["1", "2", "S  1", "R", "W"], 30.0)).is_none());
        assert!(Panel::hypnogram(&events(&["N1", "N2", "R", "N1"], 1.5)).is_none());
    }
}

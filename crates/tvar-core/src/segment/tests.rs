use proptest::prelude::*;

use super::{Blocks, Segment, segments, transients};
use crate::event::Features;
use crate::polynomial::from_pole_pairs;
use crate::testing::{ar_process, assert_close, noise, quick, sine};

const FREQUENCIES: [f64; 7] = [2.0, 6.0, 10.0, 14.0, 18.0, 22.0, 26.0];

fn divide(channels: &[&[f64]]) -> Vec<Segment> {
    let blocks =
        |samples: &&[f64]| Blocks::new(&Features::new(&[samples], 64.0, &FREQUENCIES).unwrap());
    segments(&channels.iter().map(blocks).collect::<Vec<_>>()).unwrap()
}

fn edges(found: &[Segment]) -> Vec<f64> {
    found.iter().flat_map(|segment| [segment.seconds.start, segment.seconds.end]).collect()
}

/// A minute of noise with a tone from 20.25 to 40 s.
fn burst(seed: u64, amplitude: f64) -> Vec<f64> {
    let parts = noise(seed, 3840).into_iter().zip(sine(10.0, 64.0, 3840)).enumerate();
    parts
        .map(|(t, (e, tone))| if (1296..2560).contains(&t) { e + amplitude * tone } else { e })
        .collect()
}

#[test]
fn a_rhythm_starts_and_stops_and_a_gap_belongs_to_no_segment() {
    let mut samples = burst(1, 3.0);
    samples[3200..3520].fill(f64::NAN);
    samples[600..620].fill(f64::NAN);
    let found = divide(&[&samples]);
    assert_close(&edges(&found), &[0.0, 20.25, 20.25, 40.0, 40.0, 50.0, 55.0, 60.0], 0.25);
    let changes: Vec<_> =
        found.iter().map(|segment| segment.change.map(|c| (c.frequency, c.rises))).collect();
    assert_eq!(changes, [None, Some((2, true)), Some((2, false)), None]);
}

#[test]
fn nothing_changes_in_noise_or_a_steady_tone() {
    assert_eq!(edges(&divide(&[&noise(1, 64 * 1200)])), [0.0, 1200.0]);
    assert_eq!(edges(&divide(&[&sine(10.3, 64.0, 6400)])), [0.0, 100.0]);
}

#[test]
fn channels_together_show_a_weak_change_and_not_the_loss_of_one() {
    let mut channels: Vec<Vec<f64>> = (0..8).map(|seed| burst(seed, 0.38)).collect();
    channels[2][600..1000].fill(f64::NAN);
    let alone = channels[3..].iter().filter(|samples| divide(&[samples]).len() == 3).count();
    let together = divide(&channels.iter().map(Vec::as_slice).collect::<Vec<_>>());
    assert!(alone <= 2, "{alone}");
    assert_close(&edges(&together), &[0.0, 20.25, 20.25, 40.0, 40.0, 60.0], 1.0);
}

#[test]
fn a_spike_below_the_rhythm_is_a_transient_and_a_louder_state_is_not() {
    let mut samples = ar_process(&from_pole_pairs(&[(0.97, 10.0), (0.8, 2.0)], 128.0), 1, 128 * 60);
    samples[128 * 40..]
        .iter_mut()
        .enumerate()
        .for_each(|(t, x)| *x *= 1.0 + (t as f64 / 16.0).min(3.0));
    let deviation = crate::stats::variance(&samples[..128 * 40]).sqrt();
    samples[1000] += 0.3 * deviation;
    samples[3072] -= 0.3 * deviation;
    let found = transients(&samples, 128.0).unwrap();
    let middles: Vec<f64> =
        found.iter().map(|one| 0.5 * (one.seconds.start + one.seconds.end)).collect();
    assert_close(&middles, &[1000.5 / 128.0, 3072.5 / 128.0], 0.01);
}

proptest! {
    #![proptest_config(quick())]
    #[test]
    fn results_are_in_order_and_inside_the_signal(len in 40usize..1500, hole in 0.0..1.0, width in 0usize..400, flat: bool) {
        let mut samples: Vec<f64> = noise(len as u64, len).iter().map(|e| e.powi(5)).collect();
        let start = 39 + (hole * (len - 39) as f64) as usize;
        samples[start..len.min(start + width)].fill(if flat { 0.0 } else { f64::NAN });
        let brief = transients(&samples, 64.0).unwrap();
        let spans = brief.iter().flat_map(|one| [one.seconds.start, one.seconds.end]).collect();
        for times in [edges(&divide(&[&samples])), spans] {
            prop_assert!(times.is_sorted() && times.iter().all(|time| (0.0..=len as f64 / 64.0).contains(time)));
        }
    }
}

//! The sampling rate and the gaps, from time stamps that may be rounded or arrive in bursts.

const DAY: f64 = 86_400.0;
/// Rates that are preferred when the stamps cannot tell them from their neighbours.
const USUAL_RATES: [f64; 17] = [
    50.0, 64.0, 100.0, 125.0, 128.0, 160.0, 200.0, 220.0, 250.0, 256.0, 500.0, 512.0, 1000.0,
    1024.0, 2000.0, 2048.0, 5000.0,
];

/// Seconds from a clock time such as `12:00:53.329`, with or without a date before it. Only a
/// year-first date counts, since others are ambiguous; [`unwrap_days`] covers midnight for those.
pub(super) fn parse_clock(cell: &str) -> Option<f64> {
    let start = cell[..cell.find(':')?].rfind([' ', 'T', '_']).map_or(0, |at| at + 1);
    let (date, time) = cell.split_at(start);
    let (digits, suffix) = time.split_at(
        time.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(time.len()),
    );
    let mut seconds = digits.split(':').try_fold(0.0, |total, part| {
        Some(60.0 * total + part.replace(',', ".").parse::<f64>().ok()?)
    })?;
    match suffix.trim().to_ascii_uppercase().as_str() {
        "AM" => seconds %= DAY / 2.0,
        "PM" => seconds = seconds % (DAY / 2.0) + DAY / 2.0,
        _ => {}
    }
    let parts: Vec<i64> = date
        .trim_end_matches([' ', 'T', '_'])
        .split(['-', '/'])
        .map_while(|part| part.parse().ok())
        .collect();
    if let [year @ 1000..=9999, month @ 1..=12, day @ 1..=31] = parts[..] {
        // Counting from March puts the leap day last.
        let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
        seconds += DAY
            * (365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
                - 730_426) as f64;
    }
    Some(seconds).filter(|seconds| seconds.is_finite())
}

/// Adds a day wherever a time of day falls back by more than half of one.
pub(super) fn unwrap_days(stamps: &mut [f64]) {
    for k in 1..stamps.len() {
        stamps[k] += DAY * ((stamps[k - 1] - stamps[k]) / DAY).round().max(0.0);
    }
}

/// Seconds per unit of stamps that do not state their unit, if their size leaves no doubt.
pub(super) fn infer_scale(stamps: &[f64]) -> Option<f64> {
    let step = (stamps.last()? - stamps[0]) / (stamps.len() - 1) as f64;
    let since_1970 =
        [1.0, 1e-3, 1e-6, 1e-9].into_iter().find(|scale| (5e8..5e9).contains(&(stamps[0] * scale)));
    // In milliseconds, a step this short would mean more than 5 kHz.
    since_1970.or((step.min(median(&steps(stamps)).max(step / 1e3)) < 0.2).then_some(1.0))
}

fn steps(stamps: &[f64]) -> Vec<f64> {
    stamps.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

fn quantile(values: &[f64], probability: f64) -> f64 {
    let index = (probability * values.len() as f64) as usize;
    if index < values.len() {
        *values.to_vec().select_nth_unstable_by(index, f64::total_cmp).1
    } else {
        f64::NAN
    }
}

fn median(values: &[f64]) -> f64 {
    quantile(values, 0.5)
}

/// What the stamps say.
#[derive(Debug, PartialEq)]
pub(super) struct Timing {
    pub fs: f64,
    /// How far off the rate may be, as a share of it.
    pub tolerance: f64,
    /// The rows that follow a gap.
    pub after_gaps: Vec<usize>,
}

/// Analyses stamps in seconds. Fails with the row at which time runs backward, or 0 if it stands still.
pub(super) fn analyse(stamps: &[f64]) -> Result<Timing, usize> {
    let steps = steps(stamps);
    let step = median(&steps);
    let scatter =
        quantile(&steps.iter().map(|other| (other - step).abs()).collect::<Vec<_>>(), 0.9);
    // Stamps from a sample clock are regular but for rounding. Those from a host arrive in bursts.
    let regular = step > 0.0 && scatter <= 0.3 * step;
    let span = stamps.last().ok_or(0usize)? - stamps[0];
    let count = steps.len() as f64;
    let burst =
        quantile(&steps.iter().copied().filter(|&step| step > 0.0).collect::<Vec<_>>(), 0.9);
    let slack = if regular { 0.7 * step } else { (3.0 * burst).max(1.0) };
    let hosted = regular && steps.iter().any(|&other| other < 0.3 * step);
    // A host's clock makes up for its steps backward. One that restarts, as for each epoch, does not.
    let restarts = regular && span < 0.9 * count * step;
    let slack = if hosted { slack.max(0.25) } else { slack };
    let step_back = if restarts { step } else { slack.max(0.25f64.min(8.0 * step.abs())) };
    if let Some(k) = steps.iter().position(|&other| other < -step_back) {
        return Err(k + 1);
    }
    if span <= 0.0 || !(count / span).is_normal() {
        return Err(0);
    }
    let after_gaps: Vec<usize> =
        (1..stamps.len()).filter(|&k| steps[k - 1] > step + slack).collect();

    let bounds: Vec<usize> =
        [0].into_iter().chain(after_gaps.iter().copied()).chain([stamps.len()]).collect();
    let parts: Vec<&[f64]> =
        bounds.windows(2).map(|bounds| &stamps[bounds[0]..bounds[1]]).collect();
    let covered: f64 = parts.iter().map(|part| part[part.len() - 1] - part[0]).sum();
    let fs = (stamps.len() - parts.len()) as f64 / covered;
    if !fs.is_normal() || fs < 0.0 {
        return Err(0);
    }
    let stray = |part: &&[f64]| {
        let offsets = part.iter().enumerate().map(|(k, stamp)| stamp - part[0] - k as f64 / fs);
        let (low, high) = offsets
            .fold((0.0f64, 0.0f64), |(low, high), offset| (low.min(offset), high.max(offset)));
        high - low
    };
    let tolerance = (parts.iter().map(stray).sum::<f64>() / covered).max(1e-9);
    Ok(Timing { fs: simplest(fs, tolerance), tolerance, after_gaps })
}

/// The plainest rate that the stamps allow.
fn simplest(fs: f64, tolerance: f64) -> f64 {
    let usual = USUAL_RATES.into_iter().min_by(|a, b| (a - fs).abs().total_cmp(&(b - fs).abs()));
    let rounded =
        (0..10).map(|decimals| 10f64.powi(decimals)).map(|scale| (fs * scale).round() / scale);
    usual
        .into_iter()
        .chain(rounded)
        .find(|rate| (rate / fs - 1.0).abs() <= tolerance.min(0.05))
        .unwrap_or(fs)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stamps(fs: f64, resolution: f64) -> Vec<f64> {
        (0..5000).map(|k| (k as f64 / fs / resolution).floor() * resolution).collect()
    }

    #[test]
    fn rounded_and_bursty_stamps_give_the_true_rate() {
        for (fs, resolution) in [
            (256.0, 1e-3),
            (512.0, 1e-3),
            (2048.0, 1e-3),
            (250.0, 0.1),
            (173.61, 1e-6),
            (128.0, 1.0),
        ] {
            let timing = analyse(&stamps(fs, resolution)).unwrap();
            assert_eq!((timing.fs, timing.after_gaps.len()), (fs, 0), "{resolution}");
        }
    }

    #[test]
    fn gaps_and_reversals_are_found() {
        let mut stamps = stamps(256.0, 1e-6);
        stamps.drain(3000..4000);
        stamps.remove(100);
        let timing = analyse(&stamps).unwrap();
        assert_eq!((timing.fs, timing.after_gaps), (256.0, vec![100, 2999]));
        stamps[500..].iter_mut().for_each(|stamp| *stamp -= 1.0);
        assert_eq!(analyse(&stamps), Err(500));
    }

    #[test]
    fn clock_times_cross_midnight_and_leap_days() {
        let between = |from: &str, to: &str| {
            let mut stamps = [parse_clock(from).unwrap(), parse_clock(to).unwrap()];
            unwrap_days(&mut stamps);
            stamps[1] - stamps[0]
        };
        assert_eq!(between("2024-02-28T23:59:59.5Z", "2024-03-01 00:00:00"), DAY + 0.5);
        assert_eq!(between("01/02/2024 11:59:59,75 PM", "02/02/2024 12:00:00 AM"), 0.25);
    }
}

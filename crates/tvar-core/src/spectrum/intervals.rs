//! When a course lies above a level.

/// The intervals in which `values` exceed `level`, as start, end and highest value. Crossings are
/// interpolated between time points.
pub fn intervals_above(time: &[f64], values: &[f64], level: f64) -> Vec<[f64; 3]> {
    let len = time.len().min(values.len());
    let crossing = |inside: usize, outside: usize| match values[..len].get(outside) {
        Some(below) if !below.is_nan() => {
            time[inside]
                + (time[outside] - time[inside]) * (values[inside] - level)
                    / (values[inside] - below)
        }
        _ => time[inside],
    };
    crate::signal::runs(len, |k| values[k] > level)
        .into_iter()
        .map(|run| {
            let highest = values[run.clone()].iter().copied().fold(f64::MIN, f64::max);
            [
                crossing(run.start, run.start.wrapping_sub(1)),
                crossing(run.end - 1, run.end),
                highest,
            ]
        })
        .collect()
}

/// The median of the known values of some courses: a level that bursts do not raise.
pub fn median_power<'a>(courses: impl Iterator<Item = &'a [f64]>) -> f64 {
    crate::stats::quantile(courses.flatten().copied(), 0.5)
}

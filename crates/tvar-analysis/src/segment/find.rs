//! What is kept of each channel, and the spans that one or several of them give.

use tvar_core::event::Features;
use tvar_core::segment::{self, Blocks, Segment, Transient};
use tvar_core::signal::flat_up_to;

use super::results::Span;
use crate::defaults::segment::FREQUENCIES;
use crate::prepare::Trace;
use crate::problems::{Result, SegmentError};

/// A channel's features in blocks.
pub(super) fn blocks(traces: &[Trace]) -> Result<Blocks> {
    let fs = traces[0].fs;
    let all = FREQUENCIES.iter().map(|&(frequency, _)| frequency);
    let frequencies: Vec<f64> = all.filter(|&frequency| frequency <= flat_up_to(fs)).collect();
    if frequencies.is_empty() {
        return Err(SegmentError::RateTooLow { fs, lowest: FREQUENCIES[0].0 }.into());
    }
    let stretches: Vec<&[f64]> = traces.iter().map(|trace| &trace.samples[..]).collect();
    Ok(Blocks::new(&Features::new(&stretches, fs, &frequencies)?))
}

/// The segments that channels share, whose stretches begin at the seconds `starts`.
pub(super) fn segments(channels: &[Blocks], starts: &[f64]) -> Result<Vec<Span>> {
    let span = |Segment { stretch, seconds, change, .. }| Span {
        seconds: to_milliseconds(starts[stretch] + seconds.start)
            ..to_milliseconds(starts[stretch] + seconds.end),
        label: change.map_or("start".into(), |change| {
            format!(
                "{}_{}",
                FREQUENCIES[change.frequency].1,
                if change.rises { "up" } else { "down" }
            )
        }),
        strength: change.map_or(f64::NAN, |change| change.strength),
    };
    Ok(segment::segments(channels)?.into_iter().map(span).collect())
}

/// A boundary is known to a tenth of a second at best.
fn to_milliseconds(seconds: f64) -> f64 {
    (seconds * 1e3).round() / 1e3
}

/// A channel's transients, on the recording's time axis.
pub(super) fn transients(traces: &[Trace]) -> Result<Vec<Transient>> {
    let mut values = traces.iter().flat_map(|trace| &trace.samples).filter(|value| !value.is_nan());
    if values.next().is_none_or(|first| values.all(|value| value == first)) {
        return Err(tvar_core::Error::Constant.into());
    }
    let mut found = Vec::new();
    for trace in traces {
        for mut transient in segment::transients(&trace.samples, trace.fs)? {
            transient.seconds =
                trace.start + transient.seconds.start..trace.start + transient.seconds.end;
            found.push(transient);
        }
    }
    Ok(found)
}

/// Transients of any channels, joined where they nearly touch.
pub(super) fn disturbances(transients: Vec<Transient>) -> Vec<Span> {
    let span =
        |Transient { seconds, strength, .. }| Span { seconds, label: "transient".into(), strength };
    Transient::merged(transients).into_iter().map(span).collect()
}

//! Putting a model on the time axis of its cut.

use tvar_core::Evolution;

use super::results::Modelled;
use crate::epochs::Cut;
use crate::prepare::Trace;

/// The rows of all cuts, sorted and each once.
pub(super) fn all_rows(cuts: &[Cut]) -> Vec<usize> {
    let mut rows: Vec<usize> = cuts.iter().flat_map(|cut| cut.rows.iter().copied()).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// Cuts up the model of a whole trace, which was estimated at `rows`.
pub(super) fn split(
    trace: &mut Trace,
    cuts: Vec<Cut>,
    rows: &[usize],
    whole: Evolution,
    residuals: &[f64],
) -> Vec<Modelled> {
    let mut whole = Some(whole);
    cuts.into_iter()
        .filter_map(|cut| {
            let evolution = match cut.epoch {
                None => whole.take()?,
                Some(_) => whole.as_ref()?.select(
                    &cut.rows
                        .iter()
                        .map(|row| rows.partition_point(|known| known < row))
                        .collect::<Vec<_>>(),
                ),
            };
            let residuals = residuals.get(cut.samples.clone()).unwrap_or_default().to_vec();
            Some(place(trace, cut, evolution, residuals))
        })
        .collect()
}

/// Gives a cut's model the times that tables use, and no power where the recording was flat.
pub(super) fn place(
    trace: &mut Trace,
    cut: Cut,
    mut evolution: Evolution,
    residuals: Vec<f64>,
) -> Modelled {
    trace.notes.chose("order", evolution.order(tvar_core::Source::Output));
    evolution.time = cut.times(trace.fs);
    for span in &trace.flat {
        let row_at = |time: f64| cut.rows.partition_point(|&row| trace.time(row) < time);
        for row in row_at(span.start)..row_at(span.end) {
            // The local averages skipped these samples; they fade as if the window had met zeros.
            let time = trace.time(cut.rows[row]);
            let fade = (-2.0 * (time - span.start).min(span.end - time).powi(2)).exp();
            for level in [&mut evolution.variance[row], &mut evolution.power[row]] {
                *level = level.max(0.0) * fade;
            }
        }
    }
    Modelled { cut, evolution, residuals }
}

//! Putting a model on the time axis of its cut.

use tvar_core::Evolution;
use tvar_core::spectrum::Gaps;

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
    mut residuals: Vec<f64>,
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
            let own = match cut.epoch {
                None => std::mem::take(&mut residuals),
                Some(_) => residuals.get(cut.samples.clone()).unwrap_or_default().to_vec(),
            };
            Some(place(trace, cut, evolution, own))
        })
        .collect()
}

/// Gives a cut's model the times that tables use, and an unknown level where the signal is missing.
pub(super) fn place(
    trace: &mut Trace,
    cut: Cut,
    mut evolution: Evolution,
    residuals: Vec<f64>,
) -> Modelled {
    trace.notes.chose("order", evolution.order(tvar_core::Source::Output));
    evolution.time = cut.times(trace.fs);
    let gaps = Gaps::of(trace.part(cut.samples.clone()));
    for (row, sample) in cut.own_rows().into_iter().enumerate() {
        if gaps.contains(sample) {
            evolution.variance[row] = f64::NAN;
            evolution.power[row] = f64::NAN;
        }
    }
    Modelled { cut, evolution, residuals }
}

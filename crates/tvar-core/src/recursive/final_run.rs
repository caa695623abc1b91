//! The final Kalman run of several signals. Short ones share vector lanes, and a long one fills them
//! with its own pieces.

use std::ops::Range;

use super::estimate::Estimate;
use super::kernels;
use super::pieces::{OVERLAP, Piece, ROUGH_OVERLAP, cuts, pieces};
use super::plan::Plan;
use super::settings::Kalman;
use super::state_space::{FILTER, Innovations, LookAhead, Pass, Track, disagreement};
use super::tuning::Scale;
use crate::error::{Error, Result};
use crate::{linalg, order};

/// With a given state noise the result must be the textbook's, so pieces overlap by this many of
/// the slowest direction's memories, which leaves e⁻³².
const EXACT_OVERLAP: f64 = 32.0;
/// Such pieces must also agree where they meet, to this share of the largest coefficient.
const EXACT_SEAM: f64 = 1e-10;
/// With a memory they must agree to this share, about a tenth of a standard deviation. They may not
/// where the data say little, since the filter's memory is far longer there than on average.
const CLOSE_SEAM: f64 = 5e-3;
/// Samples at which R/F is read, for the effective number of parameters.
const SHARE_READINGS: usize = 2048;

/// Makes the final run of every plan.
pub(super) fn execute(plans: Vec<Result<Plan>>, settings: &Kalman) -> Vec<Result<Estimate>> {
    let mut runs: Vec<Run> = plans.iter().flatten().map(|plan| Run::new(plan, settings)).collect();
    let mut unfinished: Vec<&mut Run> = runs.iter_mut().collect();
    // Seams that fail are closed, and if some fail again the signal is run whole.
    for attempt in 0.. {
        for alike in unfinished.chunk_by_mut(|a, b| a.look_ahead == b.look_ahead) {
            run_together(alike, settings.uncertainty);
        }
        unfinished.retain_mut(|run| run.close_faulty_seams(attempt > 0));
        if unfinished.is_empty() {
            break;
        }
    }
    let mut outputs = runs.into_iter().map(|run| run.output).collect::<Vec<_>>().into_iter();
    plans.into_iter().map(|plan| finish(plan?, outputs.next().expect("one per plan"))).collect()
}

/// What the pieces of one signal add up to.
#[derive(Default)]
struct Output {
    pass: Pass,
    innovations: Vec<f64>,
    /// R/F at evenly spread samples; NaN where they were not observed.
    noise_shares: Vec<f64>,
    /// Whether one way back gave all the states.
    is_one_sweep: bool,
}

/// One signal's pieces.
struct Run<'a> {
    whole: Track<'a>,
    look_ahead: LookAhead,
    overlap: usize,
    cuts: Vec<usize>,
    /// How far the two sides of a seam may differ, if that is checked.
    tolerance: Option<f64>,
    keeps_innovations: bool,
    /// The cuts at which the two sides disagreed.
    faulty: Vec<usize>,
    /// Whether a state changed when it saw past its horizon.
    is_short_sighted: bool,
    output: Output,
}

impl<'a> Run<'a> {
    fn new(plan: &'a Plan, settings: &Kalman) -> Self {
        let whole = plan.track();
        let look_ahead = plan.look_ahead(settings);
        let fs = plan.estimate.evolution.fs;
        let may_gain = kernels::is_vectorised(&whole, look_ahead, settings.uncertainty)
            && !kernels::is_single(&whole, look_ahead)
            && !cuts(&whole, 0).is_empty();
        let (overlap, tolerance) = match plan.estimate.memory {
            Some(seconds) if settings.is_rough => (ROUGH_OVERLAP * seconds * fs, None),
            Some(seconds) => (OVERLAP * seconds * fs, Some(CLOSE_SEAM)),
            None if may_gain => (EXACT_OVERLAP * slowest_memory(&whole, fs), Some(EXACT_SEAM)),
            None => (f64::INFINITY, Some(EXACT_SEAM)),
        };
        let overlap = overlap as usize;
        let cuts = cuts(&whole, overlap);
        Self {
            whole: Track { horizon: (!cuts.is_empty()).then_some(overlap), ..whole },
            cuts,
            look_ahead,
            overlap,
            tolerance,
            keeps_innovations: !settings.is_rough,
            faulty: Vec::new(),
            is_short_sighted: false,
            output: Output::default(),
        }
    }

    fn reading_step(&self) -> usize {
        (self.whole.span.end / SHARE_READINGS) | 1
    }

    /// Empties the output, and lists the pieces that fill it.
    fn start(&mut self) -> Vec<Piece> {
        let len = self.whole.span.end;
        self.output = Output {
            pass: Pass::default(),
            innovations: vec![0.0; if self.keeps_innovations { len } else { 0 }],
            noise_shares: vec![f64::NAN; len.div_ceil(self.reading_step())],
            is_one_sweep: self.look_ahead == LookAhead::All && self.cuts.is_empty(),
        };
        let trail = if self.look_ahead == FILTER { 1 } else { self.overlap.max(1) };
        pieces(len, &self.cuts, self.overlap, trail)
    }

    /// The seam at each end of a piece, where it is checked.
    fn seams(&self, kept: &Range<usize>) -> [Option<usize>; 2] {
        [kept.start, kept.end]
            .map(|cut| (self.tolerance.is_some() && self.cuts.contains(&cut)).then_some(cut))
    }

    fn observe(&mut self, innovations: Innovations) {
        let span = innovations.span.clone();
        let weights = &self.whole.weights[span.clone()];
        if self.keeps_innovations {
            let kept = &mut self.output.innovations;
            innovations.write(kept, self.whole.weights, f64::NAN, |error, _| error);
        }
        let step = self.reading_step();
        for reading in span.start.div_ceil(step)..span.end.div_ceil(step) {
            let k = reading * step - span.start;
            if weights[k] > 0.0 {
                self.output.noise_shares[reading] = innovations.noise_shares[k];
            }
        }
    }

    /// Adds the next piece. Its state at a seam replaces, and is compared with, that of the piece
    /// before, and is dropped again unless the seam is one of the rows.
    fn append(&mut self, kept: &Range<usize>, mut pass: Pass) {
        let size = self.whole.regressors.width();
        let [seam, _] = self.seams(kept);
        let tolerance = self.tolerance.unwrap_or(f64::INFINITY);
        self.is_short_sighted |= pass.disagreement > tolerance;
        let joined = &mut self.output.pass;
        if let Some(seam) = seam {
            let earlier = joined.states.split_off(joined.states.len() - size);
            if disagreement(&earlier, &pass.states[..size]) > tolerance {
                self.faulty.push(seam);
            }
            joined.deviations.truncate(joined.states.len());
            if self.whole.rows.binary_search(&seam).is_err() {
                pass.states.drain(..size);
                pass.deviations.drain(..size.min(pass.deviations.len()));
            }
        }
        if self.cuts.is_empty() {
            *joined = pass;
        } else {
            joined.states.reserve_exact((self.whole.rows.len() + 1) * size - joined.states.len());
            joined.states.extend(pass.states);
            joined.deviations.extend(pass.deviations);
        }
    }

    /// Drops the horizon and the faulty cuts or, with `all`, every cut. Tells whether a seam failed.
    fn close_faulty_seams(&mut self, all: bool) -> bool {
        let faulty = std::mem::take(&mut self.faulty);
        self.cuts.retain(|cut| faulty.is_empty() || !all && !faulty.contains(cut));
        self.whole.horizon = None;
        std::mem::take(&mut self.is_short_sighted) || !faulty.is_empty()
    }
}

/// Runs signals that look equally far ahead.
fn run_together(runs: &mut [&mut Run], uncertainty: bool) {
    let mut pieces = Vec::new();
    for (owner, run) in runs.iter_mut().enumerate() {
        pieces.extend(run.start().into_iter().map(|piece| (owner, piece)));
    }
    let mut tracks: Vec<Track> =
        pieces.iter().map(|(owner, piece)| piece.of(&runs[*owner].whole)).collect();
    let with_seams = |(track, (owner, piece)): (&Track, &(usize, Piece))| {
        let [start, end] = runs[*owner].seams(&piece.kept);
        let start = start.filter(|seam| track.rows.first() != Some(seam));
        start.or(end).map(|_| [start.as_slice(), track.rows, end.as_slice()].concat())
    };
    let rows: Vec<Option<Vec<usize>>> = tracks.iter().zip(&pieces).map(with_seams).collect();
    for (track, rows) in tracks.iter_mut().zip(&rows) {
        track.rows = rows.as_deref().unwrap_or(track.rows);
    }
    let passes =
        kernels::run(&tracks, runs[0].look_ahead, uncertainty, &mut |index, innovations| {
            let (owner, piece) = &pieces[index];
            runs[*owner].observe(innovations.within(&piece.kept));
        });
    for ((owner, piece), pass) in pieces.iter().zip(passes) {
        runs[*owner].append(&piece.kept, pass);
    }
}

/// An estimate, in samples, of the longest memory under the state noise q·I. Along an eigenvector of
/// G with eigenvalue g the memory is 1/√(q·g), and longer where the state noise itself swells F.
fn slowest_memory(whole: &Track, fs: f64) -> f64 {
    let excerpts = order::excerpts(whole.regressors.output, fs);
    let noise = whole.dynamics.noise[[0, 0]];
    let memory = |scale: Scale| {
        let swelling = 1.0 + noise * scale.gram.diag().sum();
        (swelling * scale.inverse.diag().sum() / noise).sqrt()
    };
    let estimate = Scale::new(whole.regressors, whole.weights, &excerpts).map(memory);
    estimate.ok().filter(|memory| *memory >= 1.0).unwrap_or(f64::INFINITY)
}

fn finish(plan: Plan, output: Output) -> Result<Estimate> {
    let Plan { regressors, mut estimate, rows, .. } = plan;
    let Pass { states, deviations, .. } = output.pass;
    let size = regressors.width();
    // A breakdown spreads forward through the filter and backward through the smoother, but only
    // within its piece. So after one way back, the first state shows it.
    let checked = if output.is_one_sweep { 1 } else { rows.len() };
    if !states.iter().step_by(size).take(checked).all(|value| value.is_finite()) {
        return Err(Error::Numerical(
            "the Kalman filter lost precision; lower the order or the sampling rate".into(),
        ));
    }
    // A smoother's leverage is half of a filter's, because it draws on twice the data.
    estimate.parameters_per_sample = 0.5 * (1.0 - crate::stats::mean(&output.noise_shares));
    estimate.innovations = output.innovations;
    let as_array = |values| linalg::from_rows(rows.len(), size, values);
    estimate.evolution.deviations = Some(deviations).filter(|sd| !sd.is_empty()).map(as_array);
    estimate.evolution.coefficients = as_array(states);
    estimate.evolution.terms = regressors.terms;
    Ok(estimate)
}

//! From flags to an estimator, and from traces to evolutions.

use clap::ValueEnum;
use serde::Serialize;
use serde_json::{Value, json};
use tvar_core::recursive::{self, Settings};
use tvar_core::validation::Validation;
use tvar_core::{Evolution, Structure};

use super::{Cut, Timeline, Trace};
use crate::args::{ModelArgs, RecordingArgs, RecursiveArgs, only, typed};
use crate::error::Result;
use crate::output::Notes;

/// Every way to estimate a model or a spectrum. Each command offers some of them.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Kalman smoother over the whole signal
    Kalman,
    /// Kalman filter, which uses only the past
    Filter,
    /// Kalman smoother that looks --lag ahead
    FixedLag,
    /// Recursive least squares
    Rls,
    /// Least squares over the last --segment
    Swrls,
    /// Least mean squares
    Lms,
    /// Normalised least mean squares
    Nlms,
    /// Short-time Fourier transform with a Hann window
    Stft,
    /// Thomson's multitaper method
    Multitaper,
}

impl Method {
    /// A parser that offers only `methods`.
    pub fn among(methods: &'static [Self]) -> impl clap::builder::TypedValueParser<Value = Self> {
        use clap::builder::{PossibleValuesParser, TypedValueParser};
        PossibleValuesParser::new(methods.iter().filter_map(Self::to_possible_value))
            .try_map(|name| Self::from_str(&name, false))
    }

    /// The methods of `smooth`.
    pub const RECURSIVE: &[Self] = &[
        Self::Kalman,
        Self::Filter,
        Self::FixedLag,
        Self::Rls,
        Self::Swrls,
        Self::Lms,
        Self::Nlms,
    ];

    /// The library's name for a recursive method.
    pub fn recursive(self) -> Option<recursive::Method> {
        Some(match self {
            Self::Kalman => recursive::Method::Smoother,
            Self::Filter => recursive::Method::Filter,
            Self::FixedLag => recursive::Method::FixedLag,
            Self::Rls => recursive::Method::Rls,
            Self::Swrls => recursive::Method::SlidingRls,
            Self::Lms => recursive::Method::Lms,
            Self::Nlms => recursive::Method::Nlms,
            _ => return None,
        })
    }

    /// The flag as it is typed.
    pub fn flag(self) -> String {
        format!("--method {}", typed(&self))
    }
}

/// The model of one cut.
pub struct Modelled {
    /// The part of the trace.
    pub cut: Cut,
    /// The model, with times as tables give them.
    pub evolution: Evolution,
    /// One-step prediction errors at the cut's samples, if the model was examined.
    pub residuals: Vec<f64>,
}

/// What an estimator makes of one trace.
#[derive(Default)]
pub struct Models {
    /// One per cut.
    pub cuts: Vec<Modelled>,
    /// Entries for `--report`.
    pub report: Vec<Value>,
}

/// A resolved way to get evolutions.
pub struct Estimator {
    /// What predicts the signal.
    pub structure: Structure,
    /// How it adapts.
    pub settings: Settings,
    /// Whether to validate each model and keep its residuals.
    pub examine: bool,
}

impl Estimator {
    /// A recursive estimator.
    pub fn recursive(
        method: Method,
        model: &ModelArgs,
        adaptation: &RecursiveArgs,
        recording: &RecordingArgs,
    ) -> Result<Self> {
        let kind = method.recursive().unwrap_or_default();
        only(&adaptation.given(), RecursiveArgs::used_by(kind), method.flag())?;
        Ok(Self {
            structure: model.structure(),
            settings: adaptation.settings(kind, recording)?,
            examine: false,
        })
    }

    /// Models each trace. The estimator runs over the whole trace and epochs are cut afterwards, so
    /// that none begins with a start-up transient.
    pub fn run(&self, traces: &mut [Trace], timeline: &Timeline) -> Vec<Result<Models>> {
        let cuts: Vec<Vec<Cut>> = traces.iter_mut().map(|trace| timeline.cuts(trace)).collect();
        let rows: Vec<Vec<usize>> = cuts.iter().map(|cuts| all_rows(cuts)).collect();
        let problems: Vec<_> =
            traces.iter().zip(&rows).map(|(trace, rows)| (trace.series(), &rows[..])).collect();
        let estimates = recursive::estimate_many(&problems, &self.structure, &self.settings);
        let outcomes = traces.iter_mut().zip(cuts).zip(rows).zip(estimates);
        outcomes.map(|(((trace, cuts), rows), estimate)| {
            let estimate = estimate?;
            trace.notes.chose("memory", estimate.memory);
            if estimate.outliers > 0 {
                trace.notes.chose("outliers", estimate.outliers);
            }
            let validation = self.examine.then(|| Validation::new(trace.series(), &estimate.evolution, &estimate.innovations, estimate.parameters_per_sample));
            let report = validation.map(|validation| json!({ "memory": estimate.memory, "outliers": estimate.outliers, "validation": judge(&validation, &mut trace.notes) }));
            let residuals = if self.examine { &estimate.innovations[..] } else { &[] };
            Ok(Models { cuts: split(trace, cuts, &rows, estimate.evolution, residuals), report: report.into_iter().collect() })
        }).collect()
    }
}

/// The rows of all cuts, sorted and each once.
fn all_rows(cuts: &[Cut]) -> Vec<usize> {
    let mut rows: Vec<usize> = cuts.iter().flat_map(|cut| cut.rows.iter().copied()).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// Cuts up the model of a whole trace, which was estimated at `rows`.
fn split(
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
pub fn place(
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

/// Warns of each check that a model fails, and returns the checks for the report.
pub fn judge(validation: &Validation, notes: &mut Notes) -> Value {
    let mut failed = Vec::new();
    let mut check = |name: &'static str, fails: bool, problem: &str, size: String| {
        if fails {
            notes.warn(problem, size);
            failed.push(name);
        }
    };
    let Validation { whiteness, input_correlation, unstable_share, parameters_per_sample, .. } =
        *validation;
    let problem = "the residuals are not white, so the model misses part of the signal; raise --order, or lower the rate with --resample";
    check(
        "whiteness",
        whiteness.fails(),
        problem,
        format!("autocorrelation {:.2}", whiteness.largest),
    );
    if let Some(correlation) = input_correlation {
        let problem = "the residuals still follow the input; raise --input-order";
        check(
            "input_correlation",
            correlation.fails(),
            problem,
            format!("correlation {:.2}", correlation.largest),
        );
    }
    let problem = "the model is often unstable, as with drift or overfitting; give --highpass, or a simpler or slower model";
    check(
        "unstable_share",
        unstable_share > 0.1,
        problem,
        format!("{:.0}% of the time", 100.0 * unstable_share),
    );
    let problem = "the model has too many parameters for its data, so it follows noise; choose a simpler or slower one";
    check(
        "parameters_per_sample",
        parameters_per_sample > 0.2,
        problem,
        format!("{parameters_per_sample:.2} per sample"),
    );
    let mut entry = json!(validation);
    entry["failed"] = json!(failed);
    entry
}

//! From flags to an estimator.

use tvar_core::fit::{Cmss, Expansion, Solver};
use tvar_core::recursive;

use super::{Engine, Estimator, Fitter};
use crate::args::{
    BasisName, EventArgs, FitArgs, Method, ModelArgs, RecordingArgs, RecursiveArgs, Tracker, only,
    values,
};
use crate::error::{Result, usage};
use crate::output::documents::BasisFile;

/// Seconds over which the ensemble predictor is smoothed, unless `--memory` is given.
const ENSEMBLE_MEMORY: f64 = 0.15;

impl Estimator {
    /// A recursive estimator.
    pub fn recursive(
        method: Method,
        model: &ModelArgs,
        adaptation: &RecursiveArgs,
        recording: &RecordingArgs,
        uncertainty: bool,
    ) -> Result<Self> {
        let kind = method.recursive().unwrap_or_default();
        only(&adaptation.given(), RecursiveArgs::used_by(kind), method.flag())?;
        let mut settings = adaptation.settings(kind, recording)?;
        settings.uncertainty = uncertainty;
        Ok(Self {
            structure: model.structure(),
            engine: Engine::Recursive(settings),
            examine: false,
        })
    }

    /// An estimator of the `fit` command.
    pub fn fitted(
        method: Method,
        model: &ModelArgs,
        adaptation: &RecursiveArgs,
        fit: &FitArgs,
        recording: &RecordingArgs,
    ) -> Result<Self> {
        usage(
            model.ma_order == 0,
            format!(
                "--ma-order needs a recursive estimator, not {}; see `tvar smooth`",
                method.flag()
            ),
        )?;
        let flags = [adaptation.given(), fit.given()].concat();
        let plain = |with: &str| only(&model.given(), &["--order"], with);
        let engine = if let Some(path) = fit.basis_file()? {
            usage(
                matches!(method, Method::Ols | Method::Ls),
                "a learned basis is fitted by least squares; leave out --method",
            )?;
            only(&flags, &["--basis", "--prior"], "a learned basis")
                .and(plain("a learned basis"))?;
            let file = BasisFile::read(path)?;
            file.check(model.lags.order.value, &recording.events)?;
            Engine::Fitted(Fitter::Learned(
                file,
                fit.prior.as_deref().map_or(method == Method::Ols, |prior| prior == "gaussian"),
            ))
        } else if let Some(stationary) = method.stationary() {
            only(&flags, &["--segment"], method.flag())?;
            if method != Method::Covariance {
                plain(&format!("{}, but works with --method covariance", method.flag()))?;
            }
            Engine::Fitted(Fitter::Stationary(stationary, adaptation.segment))
        } else if method == Method::Ensemble {
            only(&flags, &["--memory"], method.flag()).and(plain(&method.flag()))?;
            usage(
                !recording.events.event.is_empty(),
                "--method ensemble pools trials; name their events with --event",
            )?;
            Engine::Ensemble(values::given(adaptation.forgets.memory).unwrap_or(ENSEMBLE_MEMORY))
        } else if method == Method::Cmss {
            Engine::Fitted(Fitter::Cmss(cmss(adaptation, fit, recording, &flags)?))
        } else {
            Engine::Fitted(Fitter::Expansion(expansion(method, adaptation, fit, &flags)?))
        };
        Ok(Self { structure: model.structure(), engine, examine: false })
    }

    /// Keeps an automatic memory within so many seconds.
    pub fn limit_memory(&mut self, seconds: f64) {
        if let Engine::Recursive(settings) = &mut self.engine {
            settings.longest_memory = Some(seconds);
        }
    }

    /// The event flags, with a learned basis' own window as the default.
    pub fn event_args(&self, given: &EventArgs) -> EventArgs {
        match &self.engine {
            Engine::Fitted(Fitter::Learned(file, _)) => file.event_args(given),
            _ => given.clone(),
        }
    }
}

fn cmss(
    adaptation: &RecursiveArgs,
    fit: &FitArgs,
    recording: &RecordingArgs,
    flags: &[&str],
) -> Result<Cmss> {
    let tracker = if fit.tracker == Some(Tracker::Kalman) {
        recursive::Method::Smoother
    } else {
        recursive::Method::SlidingRls
    };
    let own = ["--segment", "--criterion", "--tolerance", "--max-terms", "--tracker"];
    only(
        flags,
        &[&own, RecursiveArgs::used_by(tracker)].concat(),
        "--method cmss and this --tracker",
    )?;
    let mut cmss = Cmss::default();
    cmss.window = adaptation.segment;
    cmss.max_terms = fit.max_terms;
    cmss.criterion = fit.criterion().unwrap_or(cmss.criterion);
    cmss.tracker =
        RecursiveArgs { segment: None, ..adaptation.clone() }.settings(tracker, recording)?;
    Ok(cmss)
}

fn expansion(
    method: Method,
    adaptation: &RecursiveArgs,
    fit: &FitArgs,
    flags: &[&str],
) -> Result<Expansion> {
    let (solver, own): (_, &[&str]) = match method {
        Method::Ls => (Solver::LeastSquares, &[]),
        Method::Blms => (Solver::BlockLms(adaptation.step_size.unwrap_or(1.0)), &["--step-size"]),
        Method::Rls => {
            (Solver::Rls(adaptation.forgets.forgetting.unwrap_or(0.9998)), &["--forgetting"])
        }
        _ => (Solver::Selection, &["--criterion", "--tolerance", "--max-terms"]),
    };
    only(flags, &[&["--basis", "--segment"], own].concat(), method.flag())?;
    let mut expansion = Expansion::default();
    expansion.bases = fit.basis.iter().filter_map(BasisName::family).collect();
    expansion.solver = solver;
    expansion.block = adaptation.segment;
    expansion.max_terms = fit.max_terms;
    expansion.criterion = fit.criterion().unwrap_or_default();
    Ok(expansion)
}

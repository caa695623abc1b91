//! From flags to an estimator.

use tvar_analysis::defaults::models::{BASIS_FORGETTING, BLOCK_LMS_STEP};
use tvar_analysis::documents::BasisFile;
use tvar_analysis::models::{Estimator, Settings};
use tvar_core::fit::{Cmss, Expansion, Solver};
use tvar_core::recursive;

use super::checks::only;
use super::events::EventArgs;
use super::fit::{BasisName, FitArgs, Tracker};
use super::method::Method;
use super::model::{ModelArgs, RecursiveArgs};
use super::values;
use crate::error::{Result, usage};

fn with_estimator(model: &ModelArgs, estimator: Estimator) -> Settings {
    let mut settings = Settings::default();
    settings.structure = model.structure();
    settings.input.clone_from(&model.input);
    settings.estimator = estimator;
    settings
}

/// A model with a recursive estimator.
pub fn recursive_model(
    method: Method,
    model: &ModelArgs,
    adaptation: &RecursiveArgs,
    uncertainty: bool,
) -> Result<Settings> {
    let kind = method.recursive().unwrap_or_default();
    only(&adaptation.given(), RecursiveArgs::used_by(kind), method.flag())?;
    let mut tracker = adaptation.settings(kind)?;
    tracker.uncertainty = uncertainty;
    Ok(with_estimator(model, Estimator::Recursive(tracker)))
}

/// A model with an estimator of the `fit` command.
pub fn fitted_model(
    method: Method,
    model: &ModelArgs,
    adaptation: &RecursiveArgs,
    fit: &FitArgs,
    events: &EventArgs,
) -> Result<Settings> {
    let needs_recursion =
        format!("--ma-order needs a recursive estimator, not {}; see `tvar smooth`", method.flag());
    usage(model.ma_order == 0, needs_recursion)?;
    let flags = [adaptation.given(), fit.given()].concat();
    let plain = |with: &str| only(&model.given(), &["--order"], with);
    let estimator = if let Some(path) = fit.basis_file()? {
        let is_least_squares = matches!(method, Method::Ols | Method::Ls);
        usage(is_least_squares, "a learned basis is fitted by least squares; leave out --method")?;
        only(&flags, &["--basis", "--prior"], "a learned basis").and(plain("a learned basis"))?;
        let file = BasisFile::read(path)?;
        file.check(model.lags.order.value, events.window)?;
        let prior = fit.prior.as_deref().map_or(method == Method::Ols, |prior| prior == "gaussian");
        Estimator::Learned { file, prior }
    } else if let Some(stationary) = method.stationary() {
        only(&flags, &["--segment"], method.flag())?;
        if method != Method::Covariance {
            plain(&format!("{}, but works with --method covariance", method.flag()))?;
        }
        Estimator::Stationary { method: stationary, window: adaptation.segment }
    } else if method == Method::Ensemble {
        only(&flags, &["--memory"], method.flag()).and(plain(&method.flag()))?;
        usage(
            !events.event.is_empty(),
            "--method ensemble pools trials; name their events with --event",
        )?;
        Estimator::Ensemble { memory: values::given(adaptation.forgets.memory) }
    } else if method == Method::Cmss {
        Estimator::Cmss(cmss(adaptation, fit, &flags)?)
    } else {
        Estimator::Expansion(expansion(method, adaptation, fit, &flags)?)
    };
    Ok(with_estimator(model, estimator))
}

fn cmss(adaptation: &RecursiveArgs, fit: &FitArgs, flags: &[&str]) -> Result<Cmss> {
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
    cmss.tracker = RecursiveArgs { segment: None, ..adaptation.clone() }.settings(tracker)?;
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
        Method::Blms => {
            (Solver::BlockLms(adaptation.step_size.unwrap_or(BLOCK_LMS_STEP)), &["--step-size"])
        }
        Method::Rls => (
            Solver::Rls(adaptation.forgets.forgetting.unwrap_or(BASIS_FORGETTING)),
            &["--forgetting"],
        ),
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

//! From the flags of `tvar spectrum` to its settings.

use tvar_analysis::defaults::spectrum::FMAX;
use tvar_analysis::models;
use tvar_analysis::spectrum::{self, Settings, erds};
use tvar_core::spectrum::Scale;

use super::flags::{Args, ChangeUnit, ErdsArgs, ScaleName, Switch};
use crate::args::{Method, fitted_model, given, only, recursive_model};
use crate::error::{Result, usage};

impl Args {
    /// The library's form of these flags.
    pub fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::default();
        settings.grid = self.grid.grid()?;
        usage(
            self.grid.fmin.unwrap_or(0.0) < self.grid.fmax.unwrap_or(FMAX),
            format!("--fmin must lie below --fmax, which is {FMAX} unless given"),
        )?;
        settings.bands.clone_from(&self.view.bands);
        settings.threshold = self.view.threshold;
        settings.shrinks = self.view.shrink.map(|shrink| shrink == Switch::On);
        settings.step = self.step.step;
        settings.for_average = self.erds.average;
        settings.averages_parameters = self.erds.average_parameters;
        settings.combines_epochs = self.erds.combines_epochs();
        let others = Some(self.erds.baseline_event.clone()).filter(|labels| !labels.is_empty());
        settings.baseline_events = others.zip(self.erds.baseline);
        settings.scale = match self.view.scale {
            Some(ScaleName::Power) => Some(Scale::Power),
            Some(ScaleName::Model) => Some(Scale::Model),
            None => self.view.transfer.then_some(Scale::Transfer),
        };
        match self.params {
            Some(_) => self.check_table_flags()?,
            None => settings.method = self.estimator()?,
        }
        Ok(settings)
    }

    /// The method, given or default.
    pub fn method(&self) -> Method {
        self.method.unwrap_or(if !self.fit.basis.is_empty() {
            Method::Ols
        } else if self.flags_of_a_model().is_empty() {
            Method::Adaptive
        } else {
            Method::Kalman
        })
    }

    /// The given flags that set up or read a single model.
    fn flags_of_a_model(&self) -> Vec<&'static str> {
        let view = &self.view;
        let readings = given(&[
            ("--components", view.components),
            ("--scale", view.scale.is_some()),
            ("--average-parameters", self.erds.average_parameters),
        ]);
        [self.adaptation.given(), self.model.given(), self.fit.given(), readings].concat()
    }

    fn estimator(&self) -> Result<spectrum::Method> {
        let Self { view, adaptation, .. } = self;
        let method = self.method();
        usage(
            !self.erds.combines_epochs() || !self.recording.events.event.is_empty(),
            "--average and --baseline combine epochs; name their events with --event",
        )?;
        usage(
            view.time_bandwidth.is_none() || method == Method::Multitaper,
            "--time-bandwidth needs --method multitaper",
        )?;
        usage(
            view.shrink.is_none() || method == Method::Adaptive,
            "--shrink needs --method adaptive, and no flag of a model",
        )?;
        usage(view.cycles.is_none() || method == Method::Morlet, "--cycles needs --method morlet")?;
        usage(
            !view.transfer || self.model.input.is_some(),
            "--transfer needs a model with --input",
        )?;
        let window = adaptation.segment;
        let time_bandwidth = view.time_bandwidth;
        let (estimator, used): (_, &[&str]) = match method {
            Method::Adaptive => (spectrum::Method::Adaptive, &[]),
            Method::Morlet => (spectrum::Method::Morlet { cycles: view.cycles }, &[]),
            Method::Stft => (spectrum::Method::Stft { window }, &["--segment"]),
            Method::Multitaper => {
                (spectrum::Method::Multitaper { window, time_bandwidth }, &["--segment"])
            }
            _ => return Ok(spectrum::Method::Model(Box::new(self.model(method)?))),
        };
        only(&self.flags_of_a_model(), used, method.flag())?;
        Ok(estimator)
    }

    fn model(&self, method: Method) -> Result<models::Settings> {
        let Self { model, adaptation, fit, recording, .. } = self;
        if method.recursive().is_some() && fit.given().is_empty() {
            return recursive_model(method, model, adaptation, false);
        }
        if !Method::FITTED.contains(&method) {
            only(&fit.given(), &[], method.flag())?;
        }
        usage(
            method != Method::Ensemble || !(self.erds.average || self.erds.average_parameters),
            "--method ensemble already pools the epochs; leave out --average",
        )?;
        fitted_model(method, model, adaptation, fit, &recording.events)
    }

    /// Refuses the flags that only a recording can obey.
    fn check_table_flags(&self) -> Result<()> {
        let others = given(&[
            ("--event", !self.recording.events.event.is_empty()),
            ("--time-bandwidth", self.view.time_bandwidth.is_some()),
            ("--baseline-event", !self.erds.baseline_event.is_empty()),
            ("--shrink", self.view.shrink.is_some()),
            ("--cycles", self.view.cycles.is_some()),
        ]);
        let flags = [
            self.recording.signal_flags(),
            self.model.given(),
            self.adaptation.given(),
            self.fit.given(),
            others,
        ];
        only(
            &flags.concat(),
            &["--channels", "--start", "--end"],
            "--params, whose model is already estimated",
        )
    }
}

impl ErdsArgs {
    fn combines_epochs(&self) -> bool {
        let has_own_baseline = self.baseline.is_some() && self.baseline_event.is_empty();
        self.average || self.average_parameters || has_own_baseline
    }

    /// The library's form of these flags, if they ask for anything.
    pub fn settings(&self) -> Option<erds::Settings> {
        let mut settings = erds::Settings::default();
        settings.average = self.average;
        settings.baseline = self.baseline.filter(|_| self.baseline_event.is_empty());
        settings.unit = match self.erds_unit {
            ChangeUnit::Percent => erds::ChangeUnit::Percent,
            ChangeUnit::Db => erds::ChangeUnit::Decibel,
        };
        (self.average || self.baseline.is_some()).then_some(settings)
    }
}

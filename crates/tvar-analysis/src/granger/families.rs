//! Control of the false discovery rate within a family of tests.

use tvar_core::granger::false_discovery_rates;

use super::results::{Finding, Network, Test};
use super::settings::{Family, Settings};
use crate::defaults::granger::MOST_HELD_TESTS;
use crate::problems::{Error, GrangerError};

/// Gives q-values to tests that are one family.
pub(super) fn adjust(family: &mut [&mut Test], rate: f64) {
    let p_values: Vec<f64> = family.iter().flat_map(|test| &test.p_values).copied().collect();
    let mut q_values = false_discovery_rates(&p_values).into_iter();
    for test in family {
        test.q_values = Some((q_values.by_ref().take(test.p_values.len()).collect(), rate));
    }
}

/// Hands findings on: at once, or at the end if all their tests are one family.
pub(super) struct Outlet<'a, E> {
    settings: &'a Settings,
    emit: &'a mut dyn FnMut(&Network, Finding) -> Result<(), E>,
    /// The rate to control over all that is held, if anything is.
    rate: Option<f64>,
    held: Vec<(Network, Vec<Finding>)>,
    tests: usize,
}

impl<'a, E: From<Error>> Outlet<'a, E> {
    pub fn new(
        settings: &'a Settings,
        emit: &'a mut dyn FnMut(&Network, Finding) -> Result<(), E>,
    ) -> Self {
        let rate = settings.fdr.filter(|_| settings.family() == Family::All);
        Self { settings, emit, rate, held: Vec::new(), tests: 0 }
    }

    /// Announces the findings of another network, and refuses more tests than can be held.
    pub fn begin(&mut self, network: &Network) -> Result<(), Error> {
        if self.rate.is_none() {
            return Ok(());
        }
        let rows = if self.settings.summary.is_some() { 1 } else { network.time.len() };
        self.tests += network.pairs.len() * rows * network.positions();
        if self.tests > MOST_HELD_TESTS {
            return Err(
                GrangerError::FamilyTooLarge { tests: self.tests, limit: MOST_HELD_TESTS }.into()
            );
        }
        self.held.push((network.clone(), Vec::new()));
        Ok(())
    }

    pub fn take(&mut self, network: &Network, finding: Finding) -> Result<(), E> {
        let Some((_, findings)) = self.held.last_mut() else {
            return (self.emit)(network, finding);
        };
        findings.push(finding);
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), E> {
        let Some(rate) = self.rate else { return Ok(()) };
        let mut over_time = Vec::new();
        let mut overall = Vec::new();
        for finding in self.held.iter_mut().flat_map(|(_, findings)| findings) {
            match finding {
                Finding::Influence(influence) => over_time.extend(&mut influence.test),
                Finding::Overview(overview) => {
                    overall.extend(overview.links.iter_mut().flat_map(|link| &mut link.test));
                }
            }
        }
        adjust(&mut over_time, rate);
        adjust(&mut overall, rate);
        for (network, findings) in self.held {
            findings.into_iter().try_for_each(|finding| (self.emit)(&network, finding))?;
        }
        Ok(())
    }
}

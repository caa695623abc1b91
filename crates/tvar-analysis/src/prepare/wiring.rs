//! The preparation of signals as a plain description, for an analysis that gets them row by row.

use super::loader::Loader;
use super::names::Derivation;
use super::reference::require_subtractable;
use crate::input::Detrend;
use crate::problems::Result;
use crate::units::factor;

/// How one signal is made from a row of all channels.
pub struct Wire {
    pub label: String,
    /// The channels that are added up, each with its factor.
    pub parts: Vec<(usize, f64)>,
    /// The factor with which the reference is subtracted, if it is.
    pub reference: Option<f64>,
}

/// Every step from the channels to the signals that are modelled.
pub struct Wiring {
    /// The selected signals, and after them the exogenous input if there is one.
    pub wires: Vec<Wire>,
    /// The channels whose mean is the reference, each with the factor that gives it their unit.
    pub reference: Vec<(usize, f64)>,
    pub fs: f64,
    pub new_rate: Option<f64>,
    pub highpass: Option<f64>,
    pub detrend: Detrend,
    pub removes_faults: bool,
}

impl Loader<'_> {
    /// What the loader would do, for channels of one rate.
    pub fn wiring(&self) -> Result<Wiring> {
        let fs = self.recording.rate(self.derivations[0].channel)?;
        let mut reference = Vec::new();
        if let Some(own) = &self.reference {
            for &channel in &own.channels {
                require_subtractable(self.source, own.channels[0], channel)?;
                reference
                    .push((channel, factor(&self.recording.channels[channel].unit, own.unit())));
            }
        }
        Ok(Wiring {
            wires: self
                .derivations
                .iter()
                .chain(&self.input)
                .map(|one| self.wire(one))
                .collect::<Result<_>>()?,
            reference,
            fs,
            new_rate: self.recipe.new_rate(fs).filter(|&rate| rate != fs),
            highpass: self.recipe.highpass(fs),
            detrend: self.recipe.detrend(),
            removes_faults: self.recipe.removes_faults(),
        })
    }

    fn wire(&self, derivation: &Derivation) -> Result<Wire> {
        let unit = self.unit_of(derivation.channel);
        let reference = self.reference.as_ref().filter(|own| own.applies_to(derivation));
        for other in derivation.minus.into_iter().chain(reference.map(|own| own.channels[0])) {
            require_subtractable(self.source, derivation.channel, other)?;
        }
        let part = |(channel, sign): (usize, f64)| {
            (channel, sign * factor(&self.recording.channels[channel].unit, unit))
        };
        Ok(Wire {
            label: derivation.label.clone(),
            parts: derivation.channels().zip([1.0, -1.0]).map(part).collect(),
            reference: reference.map(|own| factor(own.unit(), unit)),
        })
    }
}

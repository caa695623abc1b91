//! From recorded samples to a prepared trace.

use std::ops::Range;

use tvar_core::signal;

use super::blocks::Block;
use super::faults::Faults;
use super::loader::{Loader, first_sample_from};
use super::names::Derivation;
use super::trace::Trace;
use crate::problems::Result;
use crate::units::factor;

impl Loader<'_> {
    /// What is subtracted from a derivation in the `k`-th span, and what scales it to its unit.
    fn reference_for(
        &self,
        derivation: &Derivation,
        k: usize,
        samples: Range<usize>,
    ) -> Result<Option<(&[f64], f64)>> {
        let Some(reference) = self.reference.as_ref().filter(|own| own.applies_to(derivation))
        else {
            return Ok(None);
        };
        let mean =
            reference.mean_for(derivation.channel, k, (self.spans[k].0, samples), &self.recipe)?;
        Ok(Some((mean, factor(reference.unit(), self.unit_of(derivation.channel)))))
    }

    /// Makes the skipped samples missing, among those that begin at time `start`.
    fn blank_skipped(&self, values: &mut [f64], start: f64, fs: f64) {
        let len = values.len();
        let index = |time: f64| first_sample_from(time - start, fs).min(len);
        for span in self.skipped_in(&(start..start + len as f64 / fs)) {
            values[index(span.start)..index(span.end)].fill(f64::NAN);
        }
    }

    /// Reads, screens, re-references and resamples the `k`-th span of a derivation, a block at a time.
    fn trace(&self, derivation: &Derivation, k: usize, screens: bool) -> Result<Trace> {
        let (stretch, span) = &self.spans[k];
        let (samples, start) = self.samples_of(derivation.channel, *stretch, span)?;
        let reference = self.reference_for(derivation, k, samples.clone())?;
        let fs = self.recording.rate(derivation.channel)?;
        let mut trace = self.empty_trace(derivation, fs, start);
        let removes = self.recipe.removes_faults();
        let blocks = Block::cover(samples.len(), fs, trace.fs);
        if blocks.len() > 1 {
            trace.samples.reserve_exact((samples.len() as f64 * trace.fs / fs) as usize + 1);
        }
        let mut faults = Faults::default();
        for block in blocks {
            let read = samples.start + block.read.start..samples.start + block.read.end;
            let mut values = self.read(&[derivation], *stretch, read)?.remove(0);
            if screens {
                let found = signal::screen(&values, fs);
                faults.add(&found, &block, &values);
                if removes {
                    found.blank(&mut values);
                }
            }
            if let Some((mean, scale)) = reference {
                values
                    .iter_mut()
                    .zip(&mean[block.read.clone()])
                    .for_each(|(value, mean)| *value -= scale * mean);
            }
            self.blank_skipped(&mut values, start + block.read.start as f64 / fs, fs);
            self.append(&mut trace, values, fs, &block)?;
        }
        // A channel that never changes may be the recording's own reference, and so no fault.
        if faults.is_all_flat() {
            return self.trace(derivation, k, false);
        }
        faults.report(&mut trace, fs, removes);
        Ok(trace)
    }

    /// A trace without samples yet, for a derivation that is recorded at `fs` hertz.
    fn empty_trace(&self, derivation: &Derivation, fs: f64, start: f64) -> Trace {
        let rate = self.recipe.new_rate(fs).unwrap_or(fs);
        let mut trace = Trace::new(
            &derivation.label,
            self.unit_of(derivation.channel),
            rate,
            start,
            Vec::new(),
        );
        trace.position = self.recording.channels[derivation.channel]
            .position
            .filter(|_| derivation.minus.is_none());
        let needs_envelope =
            self.settings.epochs.reject.is_some() && self.recipe.decimates_unasked(fs);
        trace.envelope = needs_envelope.then(Default::default);
        trace
    }

    /// Resamples a block that was recorded at `fs` hertz, and adds it to its trace.
    fn append(&self, trace: &mut Trace, values: Vec<f64>, fs: f64, block: &Block) -> Result<()> {
        let recorded = trace.envelope.as_ref().map(|_| values.clone());
        let reduced = self.recipe.reduce(values, fs)?;
        if let Some((whole, recorded)) = trace.envelope.as_mut().zip(recorded) {
            for (whole, part) in
                whole.iter_mut().zip(self.recipe.envelope(recorded, fs, reduced.len())?)
            {
                block.keep(part, fs, trace.fs, whole);
            }
        }
        block.keep(reduced, fs, trace.fs, &mut trace.samples);
        Ok(())
    }

    /// A prepared trace for each span of a derivation.
    pub fn load(&self, derivation: &Derivation) -> Result<Vec<Trace>> {
        (0..self.spans.len()).map(|k| self.load_span(derivation, k)).collect()
    }

    fn load_span(&self, derivation: &Derivation, k: usize) -> Result<Trace> {
        let mut trace = self.trace(derivation, k, self.recipe.screens())?;
        let mut input = self.input.as_ref().map(|input| self.trace(input, k, false)).transpose()?;
        let detrend = self.recipe.detrend_for(&trace, input.as_ref());
        for (trace, derivation) in
            input.iter_mut().zip(&self.input).chain([(&mut trace, derivation)])
        {
            self.recipe.finish(trace, self.recording.rate(derivation.channel)?, detrend)?;
        }
        if let Some(mut input) = input {
            self.require_same_rates([&trace, &input])?;
            input.samples.resize(trace.samples.len(), f64::NAN);
            trace.input = Some(input.samples);
        }
        // The list is long, so it is stored with one trace only.
        if k == 0 && self.derivations.first() == Some(derivation) {
            trace.notes.chose(
                "reference_channels",
                self.reference.as_ref().and_then(|own| own.averaged.as_ref()),
            );
        }
        Ok(trace)
    }
}

//! The Kaiser-windowed sinc from which every resampling kernel is made.

use std::f64::consts::PI;

/// A window for one attenuation, by Kaiser's rules.
#[derive(Clone, Copy)]
pub(super) struct Kaiser {
    beta: f64,
    /// Half the kernel's length times the width of its transition.
    span: f64,
}

impl Kaiser {
    /// About 75 dB: more than the range of EEG's own spectrum.
    pub const FINAL: Self = Self { beta: 7.3, span: 75.0 / 32.0 };
    /// About 90 dB, so that the ripples of the stages before the last add nothing to its own.
    pub const EARLY: Self = Self { beta: 9.0, span: 2.9 };

    /// Half the length, in samples, for a transition that is so many cycles a sample wide.
    pub fn half_width(self, transition: f64) -> f64 {
        self.span / transition
    }

    /// The kernel `offset` samples from its centre, on no particular scale. `bandwidth` is twice the
    /// cutoff, in cycles a sample.
    pub fn sinc(self, offset: f64, bandwidth: f64, half_width: f64) -> f64 {
        if offset.abs() >= half_width {
            return 0.0;
        }
        // The power series of the modified Bessel function I₀.
        let quarter_square = self.beta.powi(2) * (1.0 - (offset / half_width).powi(2)) / 4.0;
        let (window, _) = (1..25).fold((1.0, 1.0), |(sum, term), k| {
            let term = term * quarter_square / f64::from(k * k);
            (sum + term, term)
        });
        let angle = PI * bandwidth * offset;
        if angle == 0.0 { window } else { window * angle.sin() / angle }
    }
}

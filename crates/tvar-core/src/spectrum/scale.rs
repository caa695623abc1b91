//! What sets the level of a model's spectrum.

/// What sets the level of a model's spectrum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// The peaks are adjusted until the spectrum integrates to the signal's local power.
    /// A frozen model with a pole near the
    /// unit circle has almost unbounded power, so this is the safe choice for estimates. Where
    /// the power is unknown, `Model` is used.
    Power,
    /// The textbook formula, 2σ²|M|²/(fs·|A|²).
    Model,
    /// The squared gain |B/A|² from the input to the output, in place of a density.
    Transfer,
}

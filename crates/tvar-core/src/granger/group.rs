//! What a group of terms adds to a regression, from the regression's moments.

use crate::linalg::small;
use crate::simd::{add_scaled, short_dot};

/// A regression's kernel-weighted moments, factorised.
#[derive(Clone, Copy)]
pub(super) struct Factor<'a> {
    /// The Cholesky factor L. The regressors come first, and the target is last.
    pub values: &'a [f64],
    /// Its rows and columns.
    pub size: usize,
    /// The number of regressors.
    pub width: usize,
    /// The moments under the squared kernel, as a lower triangle packed row by row.
    pub squared: &'a [f64],
}

impl Factor<'_> {
    /// The target's coefficients in L's coordinates.
    pub fn target(&self) -> &[f64] {
        &self.values[(self.size - 1) * self.size..][..self.width]
    }
}

/// What leaving a group out costs.
#[derive(Debug, Clone, Copy)]
pub(super) struct Loss {
    /// By how much the residual sum of squares grows.
    pub observed: f64,
    /// How much of that to expect per unit of error variance if the group has no influence. It
    /// depends on where under the kernel the group's regressors are large.
    pub expected: f64,
}

/// A group of terms, with room for its computations.
pub(super) struct Group {
    pub terms: Vec<usize>,
    /// Orthonormal directions, in L's coordinates, that only the group spans.
    directions: Vec<f64>,
    weights: Vec<f64>,
}

impl Group {
    pub fn new(terms: Vec<usize>) -> Self {
        Self { terms, directions: Vec::new(), weights: Vec::new() }
    }

    #[inline(always)]
    pub fn loss(&mut self, factor: Factor) -> Loss {
        let Factor { values, size, width, squared } = factor;
        let skipped = self.terms[0];
        let len = width - skipped;
        let target = &factor.target()[skipped..];
        self.directions.clear();
        self.directions.resize(self.terms.len() * len, 0.0);
        let mut loss = Loss { observed: 0.0, expected: 0.0 };
        for (k, &term) in self.terms.iter().enumerate() {
            let (earlier, direction) = self.directions.split_at_mut(k * len);
            let direction = &mut direction[..len];
            direction[term - skipped] = 1.0;
            // A group at the end spans L's last coordinates. Any other spans its columns of L⁻¹.
            if len > self.terms.len() {
                small::solve_lower(&values[skipped * (size + 1)..], size, direction);
                earlier.chunks(len).for_each(|earlier| {
                    add_scaled(direction, -short_dot(earlier, direction), earlier)
                });
                let scale = short_dot(direction, direction).sqrt().recip();
                direction.iter_mut().for_each(|value| *value *= scale);
            }
            loss.observed += short_dot(direction, target).powi(2);
            self.weights.clear();
            self.weights.resize(skipped, 0.0);
            self.weights.extend_from_slice(direction);
            small::solve_upper(values, size, &mut self.weights);
            for (i, weight) in self.weights.iter().enumerate() {
                let row = &squared[i * (i + 1) / 2..][..=i];
                loss.expected += weight * (2.0 * short_dot(row, &self.weights) - row[i] * weight);
            }
        }
        loss
    }
}

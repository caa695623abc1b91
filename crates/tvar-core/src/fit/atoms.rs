//! The regressors of an expanded model: each term times each function of a dictionary.
//!
//! They are never stored. Inner products with all of them use the dictionary's pyramid, and one
//! running sum per term serves all the steps.

use ndarray::Array2;

use super::basis::Dictionary;
use crate::linalg;
use crate::selection::Candidates;
use crate::simd::{add_scaled, dot, vectorised};

/// A step needs this many samples on each side.
const SHORTEST_STEP: usize = 12;

/// Atoms are numbered function by function, and within a function term by term, so the constant's
/// come first. Steps follow the other functions.
#[derive(Clone, Copy)]
pub(super) struct Atoms<'a> {
    pub dictionary: &'a Dictionary,
    /// One row per term, then the target.
    pub columns: &'a Array2<f64>,
}

impl Atoms<'_> {
    pub fn terms(&self) -> usize {
        self.columns.nrows() - 1
    }

    pub fn target(&self) -> &[f64] {
        linalg::row(self.columns, self.terms())
    }

    fn steps(&self) -> usize {
        if self.dictionary.has_steps {
            (self.dictionary.len + 1).saturating_sub(2 * SHORTEST_STEP)
        } else {
            0
        }
    }

    /// The number of atoms that are not steps.
    pub fn smooth(&self) -> usize {
        self.terms() * self.dictionary.functions.len()
    }

    pub fn len(&self) -> usize {
        self.smooth() + self.terms() * self.steps()
    }

    /// An atom's term, and its function's index or else the sample at which its step rises.
    pub fn locate(&self, index: usize) -> (usize, Result<usize, usize>) {
        match index.checked_sub(self.smooth()) {
            None => (index % self.terms(), Ok(index / self.terms())),
            Some(step) => (step / self.steps(), Err(SHORTEST_STEP + step % self.steps())),
        }
    }

    /// Adds `weight` times an atom's function to `path`.
    pub fn add_function(&self, index: usize, weight: f64, path: &mut [f64]) {
        match self.locate(index).1 {
            Ok(function) => {
                let function = &self.dictionary.functions[function];
                add_scaled(&mut path[function.start..], weight, &function.values);
            }
            Err(rise) => path[rise..].iter_mut().for_each(|value| *value += weight),
        }
    }

    /// The atoms that are not zero at sample `t`, with their term and their function's value there.
    pub fn active(&self, t: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let functions = self
            .dictionary
            .functions
            .iter()
            .enumerate()
            .filter(move |(_, function)| function.support().contains(&t));
        functions.flat_map(move |(m, function)| {
            (0..self.terms()).map(move |term| {
                (m * self.terms() + term, term, function.values[t - function.start])
            })
        })
    }

    fn term_rows(&self) -> Vec<&[f64]> {
        (0..self.terms()).map(|term| linalg::row(self.columns, term)).collect()
    }
}

/// For each step, the sum of a·b from its rise to the end.
fn step_sums(a: &[f64], b: &[f64], sums: &mut [f64]) {
    let chunks_end = SHORTEST_STEP + sums.len() / 4 * 4;
    let mut running = dot(&a[SHORTEST_STEP + sums.len()..], &b[SHORTEST_STEP + sums.len()..]);
    let (chunks, tail) = sums.as_chunks_mut::<4>();
    for (k, slot) in tail.iter_mut().enumerate().rev() {
        running += a[chunks_end + k] * b[chunks_end + k];
        *slot = running;
    }
    let a = a[SHORTEST_STEP..chunks_end].as_chunks::<4>().0;
    let b = b[SHORTEST_STEP..chunks_end].as_chunks::<4>().0;
    vectorised(
        #[inline(always)]
        || {
            // Only one addition in four waits for the running sum.
            for ((slots, a), b) in chunks.iter_mut().zip(a).zip(b).rev() {
                let p = [a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]];
                let pairs = [p[0] + p[1], p[1] + p[2], p[2] + p[3], p[3] + 0.0];
                let local =
                    [pairs[0] + pairs[2], pairs[1] + pairs[3], pairs[2] + 0.0, pairs[3] + 0.0];
                for k in 0..4 {
                    slots[k] = local[k] + running;
                }
                running += local[0];
            }
        },
    );
}

impl Candidates for Atoms<'_> {
    fn norms(&self) -> Vec<f64> {
        let squares = |values: &[f64]| values.iter().map(|value| value * value).collect::<Vec<_>>();
        let terms = self.term_rows();
        let term_squares: Vec<Vec<f64>> = terms.iter().map(|term| squares(term)).collect();
        let mut norms = Vec::with_capacity(self.len());
        for function in &self.dictionary.functions {
            let weights = squares(&function.values);
            norms.extend(term_squares.iter().map(|term| dot(&weights, &term[function.start..])));
        }
        norms.resize(self.len(), 0.0);
        for (sums, term) in norms[self.smooth()..].chunks_mut(self.steps().max(1)).zip(terms) {
            step_sums(term, term, sums);
        }
        norms
    }

    fn column(&self, index: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.dictionary.len];
        self.add_function(index, 1.0, &mut column);
        column
            .iter_mut()
            .zip(linalg::row(self.columns, self.locate(index).0))
            .for_each(|(value, term)| *value *= term);
        column
    }

    fn correlate(&self, vector: &[f64], products: &mut [f64]) {
        let terms = self.term_rows();
        let (smooth, steps) = products.split_at_mut(self.smooth());
        self.dictionary.pyramid.correlate(&terms, vector, smooth);
        for (sums, term) in steps.chunks_mut(self.steps().max(1)).zip(terms) {
            step_sums(term, vector, sums);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, noise};

    #[test]
    fn fast_products_equal_those_of_the_columns() {
        let dictionary = Dictionary::new(
            &[
                "multiresolution".parse().unwrap(),
                "haar:4".parse().unwrap(),
                "multiwavelet:1-3:1-3".parse().unwrap(),
            ],
            100,
        )
        .unwrap();
        let columns = linalg::from_rows(6, 100, noise(1, 600));
        let vector = noise(2, 100);
        let atoms = Atoms { dictionary: &dictionary, columns: &columns };
        let all: Vec<Vec<f64>> = (0..atoms.len()).map(|index| atoms.column(index)).collect();
        let mut products = vec![0.0; atoms.len()];
        atoms.correlate(&vector, &mut products);
        assert_close(
            &products,
            &all.iter().map(|column| dot(column, &vector)).collect::<Vec<_>>(),
            1e-11,
        );
        assert_close(
            &atoms.norms(),
            &all.iter().map(|column| dot(column, column)).collect::<Vec<_>>(),
            1e-11,
        );
    }
}

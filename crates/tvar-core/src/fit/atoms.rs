//! The regressors of an expanded model: each term times each function of a dictionary.
//!
//! They are never stored. Inner products with all of them use each function's support, and one
//! running sum per term serves all the steps.

use ndarray::Array2;

use super::basis::Dictionary;
use crate::linalg;
use crate::selection::Candidates;
use crate::simd::{add_scaled, dot_inline, vectorised};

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

    /// For each atom, `sum` of its function and the product of its term with `other(term)`.
    #[inline(always)]
    fn sums(
        &self,
        other: impl Fn(usize) -> Vec<f64>,
        sum: impl Fn(&[f64], &[f64]) -> f64,
        sums: &mut [f64],
    ) {
        let (smooth, steps) = sums.split_at_mut(self.smooth());
        for term in 0..self.terms() {
            let mut product = other(term);
            product
                .iter_mut()
                .zip(linalg::row(self.columns, term))
                .for_each(|(product, value)| *product *= value);
            for (m, function) in self.dictionary.functions.iter().enumerate() {
                smooth[m * self.terms() + term] = sum(&function.values, &product[function.start..]);
            }
            if self.steps() > 0 {
                let (rising, last) = product[SHORTEST_STEP..].split_at(self.steps());
                let mut running: f64 = last.iter().sum();
                for (slot, value) in
                    steps[term * self.steps()..][..self.steps()].iter_mut().zip(rising).rev()
                {
                    running += value;
                    *slot = running;
                }
            }
        }
    }
}

impl Candidates for Atoms<'_> {
    fn norms(&self) -> Vec<f64> {
        let mut norms = vec![0.0; self.len()];
        let squared = |function: &[f64], product: &[f64]| {
            function.iter().zip(product).map(|(f, p)| f * f * p).sum()
        };
        self.sums(|term| linalg::row(self.columns, term).to_vec(), squared, &mut norms);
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
        vectorised(
            #[inline(always)]
            || self.sums(|_| vector.to_vec(), dot_inline, products),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::dot;
    use crate::testing::{assert_close, noise};

    #[test]
    fn fast_products_equal_those_of_the_columns() {
        let dictionary =
            Dictionary::new(&["multiresolution".parse().unwrap(), "haar:4".parse().unwrap()], 100)
                .unwrap();
        let columns = linalg::from_rows(4, 100, noise(1, 400));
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

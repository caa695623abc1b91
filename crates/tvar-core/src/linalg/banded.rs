//! Symmetric positive definite band matrices, solved in time linear in their size.

/// The lower band of a symmetric matrix.
pub(crate) struct Banded {
    size: usize,
    /// How far from the diagonal an entry can be.
    reach: usize,
    values: Vec<f64>,
}

impl Banded {
    pub fn zeros(size: usize, reach: usize) -> Self {
        Self { size, reach, values: vec![0.0; size * (reach + 1)] }
    }

    fn index(&self, row: usize, column: usize) -> usize {
        row * (self.reach + 1) + row - column
    }

    /// Adds `weight`·v·vᵀ for a vector v that is `values` from index `first` on, and zero elsewhere.
    pub fn add_outer(&mut self, first: usize, weight: f64, values: &[f64]) {
        for (i, a) in values.iter().enumerate() {
            for (j, b) in values[..=i].iter().enumerate() {
                let index = self.index(first + i, first + j);
                self.values[index] += weight * a * b;
            }
        }
    }

    /// Replaces each right-hand side by its solution, through a Cholesky factorisation.
    pub fn solve<'a>(mut self, sides: impl IntoIterator<Item = &'a mut [f64]>) {
        for i in 0..self.size {
            let first = i.saturating_sub(self.reach);
            for j in first..=i {
                let known: f64 = (first..j).map(|k| self.at(i, k) * self.at(j, k)).sum();
                let rest = self.at(i, j) - known;
                let index = self.index(i, j);
                self.values[index] = if i == j { rest.sqrt() } else { rest / self.at(j, j) };
            }
        }
        for b in sides {
            for i in 0..self.size {
                let known: f64 =
                    (i.saturating_sub(self.reach)..i).map(|k| self.at(i, k) * b[k]).sum();
                b[i] = (b[i] - known) / self.at(i, i);
            }
            for i in (0..self.size).rev() {
                let known: f64 =
                    (i + 1..self.size.min(i + self.reach + 1)).map(|k| self.at(k, i) * b[k]).sum();
                b[i] = (b[i] - known) / self.at(i, i);
            }
        }
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.values[self.index(row, column)]
    }
}

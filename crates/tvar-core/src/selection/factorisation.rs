//! A QR factorisation to which regressors can be added, and from which they can be removed.

use ndarray::Array2;

use crate::linalg;
use crate::simd::{add_scaled, dot, dot_inline, vectorised};

/// Steps that a search tries past the criterion's lowest point, and then undoes.
pub(super) const PATIENCE: usize = 3;

/// Regressors to choose from.
pub(crate) trait Candidates {
    /// Each candidate's squared norm.
    fn norms(&self) -> Vec<f64>;
    /// One candidate's values.
    fn column(&self, index: usize) -> Vec<f64>;
    /// Each candidate's inner product with `vector`.
    fn correlate(&self, vector: &[f64], products: &mut [f64]);
}

/// Candidates that are the first rows of an array.
pub(crate) struct Dense<'a> {
    rows: &'a Array2<f64>,
}

impl<'a> Dense<'a> {
    /// The candidates and the target in an array whose last row is the target.
    pub fn split(rows: &'a Array2<f64>) -> (Self, &'a [f64]) {
        (Self { rows }, linalg::row(rows, rows.nrows() - 1))
    }
}

impl Candidates for Dense<'_> {
    fn norms(&self) -> Vec<f64> {
        (0..self.rows.nrows() - 1)
            .map(|k| dot(linalg::row(self.rows, k), linalg::row(self.rows, k)))
            .collect()
    }

    fn column(&self, index: usize) -> Vec<f64> {
        linalg::row(self.rows, index).to_vec()
    }

    fn correlate(&self, vector: &[f64], products: &mut [f64]) {
        products
            .iter_mut()
            .enumerate()
            .for_each(|(k, product)| *product = dot(linalg::row(self.rows, k), vector));
    }
}

/// The QR factorisation of one data set's chosen regressors, and what they leave of the others.
#[derive(Clone)]
pub(super) struct Factorisation<C> {
    candidates: C,
    pub samples: f64,
    pub energy: f64,
    residual: Vec<f64>,
    /// Orthonormal directions; zero for a regressor that adds nothing in this data set.
    directions: Vec<Vec<f64>>,
    /// The columns of R.
    triangle: Vec<Vec<f64>>,
    /// The target along each direction.
    pub projections: Vec<f64>,
    pub norms: Vec<f64>,
    pub norms_left: Vec<f64>,
    pub correlations: Vec<f64>,
    /// The candidates along each of the last few directions, so that a trial step is cheap to undo.
    recent: Vec<Vec<f64>>,
}

/// A regressor that has just been removed, ready to be put back as the last.
pub(super) struct Removed {
    direction: Vec<f64>,
    column: Vec<f64>,
    projection: f64,
    products: Vec<f64>,
}

impl<C: Candidates> Factorisation<C> {
    pub fn new(candidates: C, target: &[f64], samples: f64) -> Self {
        let norms = candidates.norms();
        let mut correlations = vec![0.0; norms.len()];
        candidates.correlate(target, &mut correlations);
        Self {
            candidates,
            samples,
            energy: dot(target, target).max(f64::MIN_POSITIVE),
            residual: target.to_vec(),
            directions: Vec::new(),
            triangle: Vec::new(),
            projections: Vec::new(),
            norms_left: norms.clone(),
            recent: Vec::new(),
            correlations,
            norms,
        }
    }

    /// The floor keeps a noise-free signal from buying terms with rounding errors.
    pub fn residual_energy(&self) -> f64 {
        dot(&self.residual, &self.residual).max(1e-22 * self.energy)
    }

    /// Takes a direction out of everything (`sign` −1) or puts it back (+1).
    fn account(&mut self, regressor: &Removed, sign: f64) {
        let along = sign * regressor.projection;
        let candidates = self.norms_left.iter_mut().zip(&mut self.correlations);
        let residual = &mut self.residual[..];
        vectorised(
            #[inline(always)]
            move || {
                add_scaled(residual, along, &regressor.direction);
                for ((norm, correlation), product) in candidates.zip(&regressor.products) {
                    *norm += sign * product * product;
                    *correlation += along * product;
                }
            },
        );
    }

    /// Every candidate along a direction.
    fn products(&mut self, direction: &[f64]) -> Vec<f64> {
        let is_full = self.recent.len() == PATIENCE;
        let mut products =
            if is_full { self.recent.remove(0) } else { vec![0.0; self.norms.len()] };
        self.candidates.correlate(direction, &mut products);
        products
    }

    /// Takes the earlier directions out of `direction`, and adds how much of each to `column`.
    fn orthogonalise(&self, direction: &mut [f64], column: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (earlier, entry) in self.directions.iter().zip(column) {
                    let along = dot_inline(earlier, direction);
                    add_scaled(direction, -along, earlier);
                    *entry += along;
                }
            },
        );
    }

    pub fn push(&mut self, index: usize) {
        let mut direction = self.candidates.column(index);
        let mut column = vec![0.0; self.directions.len()];
        self.orthogonalise(&mut direction, &mut column);
        // Gram–Schmidt is as accurate as Householder if it is repeated after much has cancelled.
        if dot(&direction, &direction) < 0.1 * self.norms[index] {
            self.orthogonalise(&mut direction, &mut column);
        }
        let square = dot(&direction, &direction);
        let length = if square > 1e-20 * self.norms[index] { square.sqrt() } else { 0.0 };
        let scale = if length > 0.0 { length.recip() } else { 0.0 };
        direction.iter_mut().for_each(|value| *value *= scale);
        column.push(length);
        let projection = dot(&direction, &self.residual);
        let products = self.products(&direction);
        self.append(Removed { direction, column, projection, products });
    }

    /// Makes a regressor the last. Nothing may have changed since it was removed.
    pub fn append(&mut self, regressor: Removed) {
        self.account(&regressor, -1.0);
        self.directions.push(regressor.direction);
        self.triangle.push(regressor.column);
        self.projections.push(regressor.projection);
        self.recent.push(regressor.products);
    }

    /// Removes the regressor at `position`. Givens rotations move the direction that only it
    /// contributed to the end, from where it is given back.
    pub fn remove(&mut self, position: usize) -> Removed {
        let last = self.triangle.len() - 1;
        self.triangle[position].resize(last + 1, 0.0);
        self.triangle[position..].rotate_left(1);
        for j in position..last {
            self.rotate(j);
            self.recent.clear();
        }
        let direction = self.directions.remove(last);
        let regressor = Removed {
            products: self.recent.pop().unwrap_or_else(|| self.products(&direction)),
            direction,
            column: self.triangle.remove(last),
            projection: self.projections.remove(last),
        };
        self.account(&regressor, 1.0);
        regressor
    }

    /// Turns directions `j` and `j` + 1 so that column `j` of R ends at its diagonal.
    fn rotate(&mut self, j: usize) {
        let a = self.triangle[j][j];
        let b = self.triangle[j][j + 1];
        let (cos, sin) = if b == 0.0 { (1.0, 0.0) } else { (a / a.hypot(b), b / a.hypot(b)) };
        let turn = move |u: f64, v: f64| (cos * u + sin * v, cos * v - sin * u);
        for column in self.triangle[j..].iter_mut().chain([&mut self.projections]) {
            (column[j], column[j + 1]) = turn(column[j], column[j + 1]);
        }
        self.triangle[j].pop();
        let (before, after) = self.directions.split_at_mut(j + 1);
        vectorised(
            #[inline(always)]
            move || {
                for (u, v) in before[j].iter_mut().zip(&mut after[0]) {
                    (*u, *v) = turn(*u, *v);
                }
            },
        );
    }

    /// Solves R·x = b in place.
    fn back_substitute(&self, b: &mut [f64]) {
        for j in (0..b.len()).rev() {
            let column = &self.triangle[j];
            let x = if column[j] == 0.0 { 0.0 } else { b[j] / column[j] };
            add_scaled(&mut b[..j], -x, column);
            b[j] = x;
        }
    }

    pub fn coefficients(&self) -> Vec<f64> {
        let mut coefficients = self.projections.clone();
        self.back_substitute(&mut coefficients);
        coefficients
    }

    /// By how much the residual energy would grow without each chosen regressor: β²/(RᵀR)⁻¹ⱼⱼ.
    pub fn losses(&self) -> Vec<f64> {
        let mut spreads = vec![0.0; self.triangle.len()];
        for k in 0..spreads.len() {
            let mut column = vec![0.0; k + 1];
            column[k] = 1.0;
            self.back_substitute(&mut column);
            spreads.iter_mut().zip(column).for_each(|(spread, entry)| *spread += entry * entry);
        }
        self.coefficients()
            .iter()
            .zip(spreads)
            .map(|(beta, spread)| if spread > 0.0 { beta * beta / spread } else { 0.0 })
            .collect()
    }
}

//! Telling when single precision is too coarse for a filter.
//!
//! Rounding changes each element of P by a share of its size. That matters where it rivals P in its
//! narrowest direction, which the pivots of P's factorisation show. It happens in a signal that is
//! oversampled or almost a pure tone, and after a gap in which P has grown very large.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::forward::triangle;
use super::interleaved::Vectors;
use crate::recursive::state_space::BLOCK;
use crate::simd::{Aligned, Real};

/// The share of a pivot that the bound on a block's rounding errors may reach. The bound is generous:
/// on EEG, coefficients then move by less than a hundredth of their standard deviation.
const TOLERANCE: f64 = 0.1;

/// Watches the P of filters that share vectors.
pub(super) struct Watch<T> {
    vectors: Vectors<T>,
    size: usize,
    positions: Vec<[usize; 2]>,
    /// P as a square, and then its factors.
    square: Aligned<T>,
    /// P's trace at the last look.
    trace: Aligned<T>,
    /// The size of the rounding errors over each pivot, in units of the last digit.
    errors: Aligned<T>,
}

impl<T: Real> Watch<T> {
    pub fn new(vectors: Vectors<T>, size: usize) -> Self {
        let [square, trace, errors] = [size * size, 1, size].map(|len| vectors.zeros(len));
        Self { vectors, size, positions: triangle(size), square, trace, errors }
    }

    /// Looks at P, in the order of [`triangle`], at the start or after another block. Tells for each
    /// lane whether its filter can be trusted.
    pub fn look(&mut self, covariance: &[T]) -> impl Iterator<Item = bool> {
        let Vectors { arch, lanes, .. } = self.vectors;
        arch.dispatch(Factorise { watch: self, covariance });
        let allowed = 0.0..TOLERANCE / f64::from(f32::EPSILON / 2.0);
        let errors = &self.errors[..];
        (0..lanes).map(move |lane| {
            errors[lane..].iter().step_by(lanes).all(|&error| allowed.contains(&error.into()))
        })
    }
}

struct Factorise<'a, T> {
    watch: &'a mut Watch<T>,
    covariance: &'a [T],
}

impl<T: Real> WithSimd for Factorise<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Watch { size, positions, square, trace, errors, .. } = self.watch;
        let size = *size;
        let square = cast_slice_mut::<_, T::Vector<S>>(square);
        let trace = &mut cast_slice_mut::<_, T::Vector<S>>(trace)[0];
        let errors = cast_slice_mut::<_, T::Vector<S>>(errors);
        for (&[i, j], &element) in positions.iter().zip(cast_slice(self.covariance)) {
            square[i * size + j] = element;
        }
        // Errors add up as a random walk while P is steady. If it has just shrunk, those of its
        // former size remain.
        let roundings = T::splat(simd, (BLOCK as f64).sqrt());
        let former = std::mem::replace(trace, square[0]);
        for i in 1..size {
            *trace = T::add(simd, *trace, square[i * size + i]);
        }
        let error = T::plus_product(simd, former, roundings, *trace);
        for k in 0..size {
            let reciprocal = T::div(simd, T::splat(simd, 1.0), square[k * size + k]);
            errors[k] = T::mul(simd, error, reciprocal);
            for i in k + 1..size {
                let factor = T::mul(simd, square[i * size + k], reciprocal);
                for j in k + 1..i + 1 {
                    square[i * size + j] =
                        T::less_product(simd, square[i * size + j], factor, square[j * size + k]);
                }
            }
        }
    }
}

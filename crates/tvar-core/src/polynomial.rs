//! Autoregressive polynomials 1 − Σ aₖ z⁻ᵏ: their poles and their stability.

use std::f64::consts::TAU;

use num_complex::Complex64;

/// Multiplies the polynomial by 1 − Σ factorₖ z⁻ᵏ.
pub(crate) fn multiply(a: &[f64], factor: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; a.len() + factor.len()];
    product[..a.len()].copy_from_slice(a);
    for (j, f) in factor.iter().enumerate() {
        product[j] += f;
        for (i, a) in a.iter().enumerate() {
            product[i + j + 1] -= a * f;
        }
    }
    product
}

/// The coefficients with a conjugate pair of poles at each (radius, frequency).
pub(crate) fn from_pole_pairs(pairs: &[(f64, f64)], fs: f64) -> Vec<f64> {
    pairs.iter().fold(Vec::new(), |a, &(radius, frequency)| {
        multiply(&a, &[2.0 * radius * (TAU * frequency / fs).cos(), -radius * radius])
    })
}

/// The poles, by the Aberth–Ehrlich iteration. Those at the origin are left out.
pub(crate) fn poles(a: &[f64]) -> Vec<Complex64> {
    let a = &a[..a.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1)];
    let n = a.len();
    let radius = a.last().map_or(1.0, |last| last.abs().powf(1.0 / n as f64).max(0.1));
    // The odd phase keeps the starting points off the real axis, where they could not leave it.
    let mut roots: Vec<Complex64> =
        (0..n).map(|k| Complex64::from_polar(radius, TAU * k as f64 / n as f64 + 0.7)).collect();
    for _ in 0..200 {
        let mut largest_step = 0.0f64;
        for k in 0..n {
            let z = roots[k];
            let start = (Complex64::ONE, Complex64::ZERO);
            let (value, slope) = a.iter().fold(start, |(p, dp), a| (p * z - a, dp * z + p));
            let repulsion: Complex64 =
                (0..n).filter(|&j| j != k).map(|j| (z - roots[j]).inv()).sum();
            let step = value / (slope - value * repulsion);
            if step.is_finite() {
                roots[k] -= step;
                largest_step = largest_step.max(step.norm_sqr());
            }
        }
        if largest_step < 1e-26 {
            break;
        }
    }
    roots
}

/// Whether a pole from [`poles`] is real, allowing for the rounding of repeated roots.
pub(crate) fn is_real(pole: Complex64) -> bool {
    pole.im.abs() < 1e-6
}

/// The real coefficients with the given poles, padded with zeros to `order`.
pub(crate) fn from_poles(poles: &[Complex64], order: usize) -> Vec<f64> {
    let mut monic = vec![Complex64::ZERO; order + 1];
    monic[0] = Complex64::ONE;
    for pole in poles {
        for k in (1..=order).rev() {
            let previous = monic[k - 1];
            monic[k] -= pole * previous;
        }
    }
    monic[1..].iter().map(|c| -c.re).collect()
}

/// The stationary variance for unit innovations, by the step-down recursion; `None` if unstable.
pub(crate) fn variance_gain(a: &[f64], scratch: &mut Vec<f64>) -> Option<f64> {
    scratch.clear();
    scratch.extend_from_slice(a);
    let mut gain = 1.0;
    while let Some(reflection) = scratch.pop() {
        if reflection.is_nan() || reflection.abs() >= 1.0 {
            return None;
        }
        let scale = 1.0 / (1.0 - reflection * reflection);
        gain *= scale;
        let n = scratch.len();
        for i in 0..n.div_ceil(2) {
            let low = scratch[i];
            let high = scratch[n - 1 - i];
            scratch[i] = (low + reflection * high) * scale;
            scratch[n - 1 - i] = (high + reflection * low) * scale;
        }
    }
    Some(gain)
}

/// Reflects poles outside the unit circle into it, and keeps all within `max_radius`.
pub(crate) fn stabilise(a: &[f64], max_radius: f64) -> Vec<f64> {
    let inside = |pole: Complex64| {
        let radius = pole.norm();
        pole * (radius.min(radius.recip()).min(max_radius) / radius)
    };
    from_poles(&poles(a).into_iter().map(inside).collect::<Vec<_>>(), a.len())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{assert_close, quick};

    #[test]
    fn the_gain_of_ar2_has_a_closed_form() {
        let a1 = 1.2;
        let a2 = -0.6;
        let expected = (1.0 - a2) / ((1.0 + a2) * ((1.0 - a2) * (1.0 - a2) - a1 * a1));
        assert_close(&[variance_gain(&[a1, a2], &mut Vec::new()).unwrap()], &[expected], 1e-12);
    }

    #[test]
    fn an_unstable_pair_is_reflected() {
        let reflected = stabilise(&from_pole_pairs(&[(1.25, 10.0), (0.5, 20.0)], 64.0), 1.0);
        assert_close(&reflected, &from_pole_pairs(&[(0.8, 10.0), (0.5, 20.0)], 64.0), 1e-10);
    }

    proptest! {
        #![proptest_config(quick())]
        #[test]
        fn poles_rebuild_the_polynomial_and_decide_stability(a in prop::collection::vec(-0.9..0.9f64, 1..20)) {
            let roots = poles(&a);
            assert_close(&from_poles(&roots, a.len()), &a, 1e-8);
            let inside = roots.iter().all(|pole| pole.norm() < 1.0);
            prop_assert_eq!(variance_gain(&a, &mut Vec::new()).is_some(), inside);
        }
    }
}

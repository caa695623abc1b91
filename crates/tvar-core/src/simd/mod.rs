//! Vector helpers whose instruction set is chosen at run time.
//!
//! Sums are taken in a fixed order, so AVX2 and AVX-512 give the same bits.

mod aligned;
mod eight;
mod line;
mod real;
mod transpose;

pub(crate) use aligned::Aligned;
pub(crate) use eight::{Eight, dispatched};
pub(crate) use line::{LANES, Line};
pub(crate) use real::Real;
pub(crate) use transpose::{deinterleave, interleave, transpose_singles};

/// The size of the widest supported vector.
pub(crate) const VECTOR_BYTES: usize = 64;
/// Independent partial sums: enough to hide the latency of an addition.
const WIDTH: usize = 16;

/// Calls a function that is generic over the number of its sums, with as many as fit in registers:
/// `$wide` with the widest vectors, and `$narrow` otherwise.
macro_rules! with_sums {
    ($wide:expr, $narrow:expr, $function:ident($($argument:expr),*)) => {
        if size_of::<S::f64s>() == crate::simd::VECTOR_BYTES {
            $function::<S, { $wide }>($($argument),*)
        } else {
            $function::<S, { $narrow }>($($argument),*)
        }
    };
}
pub(crate) use with_sums;

/// Runs `work` compiled for the best instruction set of this processor. The closure and what it
/// calls must be `#[inline(always)]` to benefit.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    struct Work<F>(F);
    impl<T, F: FnOnce() -> T> pulp::WithSimd for Work<F> {
        type Output = T;
        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, _: S) -> T {
            self.0()
        }
    }
    pulp::Arch::new().dispatch(Work(work))
}

/// The inner product, for use inside [`vectorised`].
#[inline(always)]
pub(crate) fn dot_inline(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let (a, a_tail) = a[..len].as_chunks::<WIDTH>();
    let (b, b_tail) = b[..len].as_chunks::<WIDTH>();
    let mut sums = [0.0; WIDTH];
    for at in 0..len / WIDTH {
        for k in 0..WIDTH {
            sums[k] += a[at][k] * b[at][k];
        }
    }
    // Seeing the final additions, the compiler would run the loop above only two numbers wide.
    let sums = std::hint::black_box(sums);
    let mut quarter = [0.0; 4];
    for k in 0..4 {
        quarter[k] = (sums[k] + sums[k + 8]) + (sums[k + 4] + sums[k + 12]);
    }
    (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]) + short_dot(a_tail, b_tail)
}

/// The inner products of `shared` with the start of each of `others`.
#[inline(always)]
pub(crate) fn dots<S: pulp::Simd, const N: usize>(
    simd: S,
    shared: &[f64],
    others: [&[f64]; N],
) -> [f64; N] {
    let (chunks, tail) = shared.as_chunks();
    // `map` would not be inlined, and would lose the instruction set.
    let mut heads = [chunks; N];
    let mut totals = [0.0; N];
    for k in 0..N {
        heads[k] = &others[k].as_chunks().0[..chunks.len()];
        totals[k] = short_dot(tail, &others[k][8 * chunks.len()..]);
    }
    let mut sums = [Eight::splat(simd, 0.0); N];
    for (at, &chunk) in chunks.iter().enumerate() {
        for k in 0..N {
            sums[k] = Eight::new(simd, chunk).mul_add(Eight::new(simd, heads[k][at]), sums[k]);
        }
    }
    for k in 0..N {
        totals[k] += sums[k].sum();
    }
    totals
}

/// The inner product of two long vectors.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || dot_inline(a, b),
    )
}

/// The inner product of two short vectors.
#[inline(always)]
pub(crate) fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sum = 0.0;
    for k in 0..a.len().min(b.len()) {
        sum += a[k] * b[k];
    }
    sum
}

/// `y += scale · x`.
#[inline(always)]
pub(crate) fn add_scaled(y: &mut [f64], scale: f64, x: &[f64]) {
    for k in 0..y.len().min(x.len()) {
        y[k] += scale * x[k];
    }
}

/// Asks for the cache line at an address, which need not be valid.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
}

/// Whether any value is NaN.
pub(crate) fn has_nan(values: &[f64]) -> bool {
    vectorised(
        #[inline(always)]
        || {
            let mut any = 0;
            for value in values {
                any |= u64::from(value.is_nan());
            }
            any > 0
        },
    )
}

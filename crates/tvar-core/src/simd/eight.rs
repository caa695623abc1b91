//! Arithmetic on eight numbers at once, as one, two or more machine vectors.
//!
//! The width is the same on every processor, so sums are taken in the same order on all of them.
//!
//! The innermost loops count indices. `zip` is not inlined across the code generation units of an
//! incremental build, and would make the tests ten times slower.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

#[derive(Clone, Copy)]
pub(crate) struct Eight<S> {
    simd: S,
    pub values: [f64; 8],
}

macro_rules! operators {
    ($($trait:ident $name:ident $operation:ident),*) => {$(
        impl<S: Simd> $trait for Eight<S> {
            type Output = Self;

            #[inline(always)]
            fn $name(mut self, other: Self) -> Self {
                let a = cast_slice_mut::<_, S::f64s>(&mut self.values);
                let b = cast_slice(&other.values);
                for k in 0..a.len() {
                    a[k] = self.simd.$operation(a[k], b[k]);
                }
                self
            }
        }
    )*};
}

operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Simd> Eight<S> {
    #[inline(always)]
    pub fn new(simd: S, values: [f64; 8]) -> Self {
        Self { simd, values }
    }

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self { simd, values: [value; 8] }
    }

    /// `self` · `factor` + `addend`, fused where the processor can.
    #[inline(always)]
    pub fn mul_add(mut self, factor: Self, addend: Self) -> Self {
        let a = cast_slice_mut::<_, S::f64s>(&mut self.values);
        let b = cast_slice(&factor.values);
        let c = cast_slice(&addend.values);
        for k in 0..a.len() {
            a[k] = self.simd.mul_add_e_f64s(a[k], b[k], c[k]);
        }
        self
    }

    #[inline(always)]
    pub fn sum(mut self) -> f64 {
        let mut vectors = cast_slice_mut::<_, S::f64s>(&mut self.values);
        while vectors.len() > 1 {
            let (low, high) = vectors.split_at_mut(vectors.len() / 2);
            for k in 0..low.len() {
                low[k] = self.simd.add_f64s(low[k], high[k]);
            }
            vectors = low;
        }
        self.simd.reduce_sum_f64s(vectors[0])
    }
}

/// Defines a function whose body is compiled for each instruction set, with `$simd` as its token,
/// and chosen at run time. Every argument must be `Copy` or a reference of lifetime `'a`.
macro_rules! dispatched {
    ($(#[$doc:meta])* $visibility:vis fn $name:ident($simd:ident, $($argument:ident: $type:ty),* $(,)?) -> $output:ty $body:block) => {
        $(#[$doc])*
        $visibility fn $name<'a>($($argument: $type),*) -> $output {
            struct Call<'a> {
                $($argument: $type),*
            }
            impl pulp::WithSimd for Call<'_> {
                type Output = $output;

                #[inline(always)]
                fn with_simd<S: pulp::Simd>(self, $simd: S) -> $output {
                    let Self { $($argument),* } = self;
                    $body
                }
            }
            pulp::Arch::new().dispatch(Call { $($argument),* })
        }
    };
}
pub(crate) use dispatched;

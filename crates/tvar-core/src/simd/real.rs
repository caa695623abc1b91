//! Single and double precision behind one name, for kernels that serve both.

use bytemuck::Pod;
use pulp::Simd;

/// A floating-point type, and arithmetic on a machine vector of it.
pub(crate) trait Real: Pod + Into<f64> {
    type Vector<S: Simd>: Pod;

    /// The nearest number of this type.
    fn rounded(value: f64) -> Self;
    fn is_nan(self) -> bool;
    fn splat<S: Simd>(simd: S, value: f64) -> Self::Vector<S>;
    fn add<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn mul<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn div<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;

    /// `sum` + `a`·`b`, fused where the processor can.
    fn plus_product<S: Simd>(
        simd: S,
        sum: Self::Vector<S>,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
    ) -> Self::Vector<S>;

    /// `sum` − `a`·`b`, likewise.
    fn less_product<S: Simd>(
        simd: S,
        sum: Self::Vector<S>,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
    ) -> Self::Vector<S>;
}

macro_rules! real {
    ($type:ty, $vector:ident, $splat:ident, $($name:ident $plain:ident),*; $($fused_name:ident $fused:ident),*) => {
        impl Real for $type {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn rounded(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn is_nan(self) -> bool {
                <$type>::is_nan(self)
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: f64) -> S::$vector {
                simd.$splat(value as Self)
            }

            $(#[inline(always)]
            fn $name<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$plain(a, b)
            })*

            $(#[inline(always)]
            fn $fused_name<S: Simd>(simd: S, sum: S::$vector, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$fused(a, b, sum)
            })*
        }
    };
}

real!(f32, f32s, splat_f32s, add add_f32s, mul mul_f32s, div div_f32s;
    plus_product mul_add_e_f32s, less_product negate_mul_add_e_f32s);
real!(f64, f64s, splat_f64s, add add_f64s, mul mul_f64s, div div_f64s;
    plus_product mul_add_e_f64s, less_product negate_mul_add_e_f64s);

//! Arithmetic on sixteen numbers of single precision at once, as one or more machine vectors.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

/// The values in a [`Line`].
pub(crate) const LANES: usize = 16;

/// One cache line of values.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Line(pub [f32; LANES]);

macro_rules! operations {
    ($($name:ident $operation:ident),*) => {$(
        #[inline(always)]
        pub fn $name<S: Simd>(mut self, simd: S, other: Self) -> Self {
            let own = cast_slice_mut::<_, S::f32s>(&mut self.0);
            let other = cast_slice(&other.0);
            for k in 0..own.len() {
                own[k] = simd.$operation(own[k], other[k]);
            }
            self
        }
    )*};
}

impl Line {
    operations!(plus add_f32s, minus sub_f32s, times mul_f32s, over div_f32s);

    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    /// `self`, but `other` in the lanes where `a` exceeds `b`.
    #[inline(always)]
    pub fn unless_above<S: Simd>(mut self, simd: S, [a, b]: [Self; 2], other: Self) -> Self {
        let own = cast_slice_mut::<_, S::f32s>(&mut self.0);
        let (a, b, other) = (cast_slice(&a.0), cast_slice(&b.0), cast_slice(&other.0));
        for k in 0..own.len() {
            own[k] = simd.select_f32s(simd.greater_than_f32s(a[k], b[k]), other[k], own[k]);
        }
        self
    }

    /// The lower value in each lane. NaN in `other` is passed over.
    #[inline(always)]
    pub fn lower<S: Simd>(self, simd: S, other: Self) -> Self {
        self.unless_above(simd, [self, other], other)
    }

    #[inline(always)]
    pub fn scaled<S: Simd>(self, simd: S, factor: f32) -> Self {
        self.times(simd, Self::splat(factor))
    }

    #[inline(always)]
    pub fn squared<S: Simd>(self, simd: S) -> Self {
        self.times(simd, self)
    }

    /// `self += factors · other`, fused where the processor can.
    #[inline(always)]
    pub fn add_products<S: Simd>(&mut self, simd: S, factors: &Self, other: &Self) {
        let sums = cast_slice_mut::<_, S::f32s>(&mut self.0);
        let factors = cast_slice(&factors.0);
        let other = cast_slice(&other.0);
        for k in 0..sums.len() {
            sums[k] = simd.mul_add_e_f32s(factors[k], other[k], sums[k]);
        }
    }

    #[inline(always)]
    pub fn add_product<S: Simd>(&mut self, simd: S, factor: f32, other: &Self) {
        self.add_products(simd, &Self::splat(factor), other);
    }

    /// A line from a function of the lane, which the compiler turns into vector instructions.
    #[inline(always)]
    pub fn of(value: impl Fn(usize) -> f32) -> Self {
        // Without a barrier, a loop over lines is vectorised across them, with slow gathers.
        std::hint::black_box(());
        let mut line = Self::default();
        for lane in 0..LANES {
            line.0[lane] = value(lane);
        }
        line
    }
}

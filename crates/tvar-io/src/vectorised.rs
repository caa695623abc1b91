//! Loops whose instruction set is chosen at run time.

use pulp::{Arch, Simd, WithSimd};

/// Runs `work` compiled for the best instruction set of this processor. The closure and what it
/// calls must be `#[inline(always)]` to benefit.
#[inline(always)]
pub(crate) fn vectorised(work: impl FnOnce()) {
    Arch::new().dispatch(Work(work));
}

/// A closure that is dispatched as it is may not be inlined.
struct Work<F>(F);

impl<F: FnOnce()> WithSimd for Work<F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.0();
    }
}

//! The choice of vector instructions, made once at run time.
//!
//! Every kernel puts independent samples in its lanes and uses only correctly rounded operations,
//! so all instruction sets give the same bits and a certificate replays on any CPU.

use std::sync::LazyLock;

use pulp::Arch;

static CHOSEN: LazyLock<(&str, Arch)> = LazyLock::new(|| {
    let wanted = std::env::var("RACHECK_SIMD").unwrap_or_default();
    let sets = available();
    let named = sets.iter().find(|(name, _)| *name == wanted);
    *named.unwrap_or(&sets[0])
});

/// Runs `kernel` compiled for the chosen instructions. Mark the closure, and all that it calls,
/// `#[inline(always)]`: what is not inlined is compiled for the baseline CPU.
#[inline(always)]
pub fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    vectorised_on(arch(), kernel)
}

/// Use this, not `Arch::dispatch`: without the `FnOnce` bound a closure is called through a shim
/// that is not inlined.
#[inline(always)]
pub fn vectorised_on<R>(arch: Arch, kernel: impl FnOnce() -> R) -> R {
    arch.dispatch(kernel)
}

#[inline(always)]
pub fn arch() -> Arch {
    #[cfg(test)]
    if let Some(forced) = crate::testing::FORCED_ARCH.get() {
        return forced;
    }
    CHOSEN.1
}

pub fn name() -> &'static str {
    CHOSEN.0
}

/// The instruction sets of this CPU, fastest first.
pub fn available() -> Vec<(&'static str, Arch)> {
    let mut sets = Vec::new();
    #[cfg(target_arch = "x86_64")]
    {
        sets.extend(pulp::x86::V4::try_new().map(|set| ("avx512", Arch::V4(set))));
        sets.extend(pulp::x86::V3::try_new().map(|set| ("avx2", Arch::V3(set))));
    }
    #[cfg(target_arch = "aarch64")]
    sets.push(("neon", Arch::new()));
    sets.push(("portable", Arch::Scalar));
    sets
}

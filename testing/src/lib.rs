//! Random inputs and brute-force oracles that the tests of every crate share.

pub mod circuits;
pub mod formulas;
pub mod instances;
pub mod nnfs;
pub mod programs;

use kcirc_circuits::{Random, Wide};
use rand::SeedableRng;

/// Runs `case` on `count` seeded generators, and names the seed of one that panics.
///
/// `KCIRC_CASES` multiplies the count for a longer soak, and `KCIRC_SEED` replays one case.
pub fn for_each_seed(count: u64, mut case: impl FnMut(&mut Random)) {
    struct NameOnPanic(u64);
    impl Drop for NameOnPanic {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("replay this case with KCIRC_SEED={}", self.0);
            }
        }
    }
    let setting = |name| std::env::var(name).ok().and_then(|text| text.parse::<u64>().ok());
    let all = 0..count * setting("KCIRC_CASES").unwrap_or(1);
    for seed in setting("KCIRC_SEED").map_or(all, |seed| seed..seed + 1) {
        let _guard = NameOnPanic(seed);
        case(&mut Random::seed_from_u64(seed));
    }
}

/// Panics unless `got` is `want` to nine digits.
#[track_caller]
pub fn assert_close(got: impl Into<Wide>, want: impl Into<Wide>) {
    let (got, want) = (got.into(), want.into());
    assert!((got - want).abs() <= want.abs() * Wide::from(1e-9), "got {got}, expected {want}");
}

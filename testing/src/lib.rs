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

/// Panics unless the numbers `seen` of some outcomes pass Pearson's test against their `shares`.
/// Rare outcomes are pooled, and a true distribution fails about once in ten million times.
#[track_caller]
pub fn assert_fits(seen: &[usize], shares: &[f64]) {
    let total = seen.iter().sum::<usize>() as f64;
    let (mut cells, mut rare) = (Vec::new(), (0.0, 0.0));
    for (&seen, &share) in seen.iter().zip(shares) {
        assert!(seen == 0 || share > 0.0, "an impossible outcome was seen");
        match total * share {
            expected @ 10.0.. => cells.push((seen as f64, expected)),
            expected => rare = (rare.0 + seen as f64, rare.1 + expected),
        }
    }
    let term = |&(seen, expected): &(f64, f64)| (seen - expected).powi(2) / expected.max(10.0);
    let (statistic, freedom) =
        (cells.iter().chain([&rare]).map(term).sum::<f64>(), cells.len() as f64);
    // Laurent and Massart's bound on the tail, at exp(-16).
    assert!(statistic < freedom + 8.0 * freedom.sqrt() + 32.0, "{statistic} on {freedom} cells");
}

//! Circuits in c2d's form and in d4's.
#![no_main]

use kcirc_formats::nnf::{c2d, d4};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    kcirc_fuzz::with_source(bytes, |source, budget| {
        (c2d::read(source, None, budget), d4::read(source, None, budget))
    });
});

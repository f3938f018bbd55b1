//! CNFs, their comments, lists of literals and weights, and the recognition of formats.
#![no_main]

use kcirc_formats::{Kind, dimacs, lists};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    kcirc_fuzz::with_source(bytes, |source, budget| {
        _ = (Kind::of(source), dimacs::read(source, budget), dimacs::read_literals(source));
        _ = dimacs::read_annotations(source, 20, &mut Vec::new(), budget);
        _ = (lists::shown(source, 20), lists::unhidden(source, 20), lists::weights(source, 20));
    });
});

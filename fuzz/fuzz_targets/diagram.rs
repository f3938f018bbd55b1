//! An SDD or a BDD, then `@` and its vtree.
#![no_main]

use kcirc_formats::diagram::{bdd, sdd};
use kcirc_fuzz::{halves, with_source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (diagram, vtree) = halves(bytes);
    with_source(diagram, |diagram, budget| {
        _ = bdd::read(diagram, None, budget);
        with_source(vtree, |vtree, budget| {
            (sdd::read(diagram, vtree, budget), bdd::read(diagram, Some(vtree), budget))
        });
    });
});

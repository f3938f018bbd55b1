//! A table of cases, for a network, a CNF and a program.
#![no_main]

use kcirc::{Cases, Model};

const MODELS: [&str; 3] = [
    include_str!("../../examples/lawn.bif"),
    include_str!("../../examples/sprinkler.cnf"),
    include_str!("../../examples/alarm.pl"),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = &kcirc_fuzz::options();
    let Ok(cases) = Cases::read("input", bytes, options) else { return };
    for model in MODELS.iter().filter_map(|text| Model::parse(text, options).ok()) {
        _ = cases.marginals(&model, options).map(Iterator::count);
    }
});

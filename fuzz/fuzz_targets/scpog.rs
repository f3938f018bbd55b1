//! A CNF and a proof about it.
#![no_main]

use kcirc::Model;
use kcirc_formats::scpog::{self, Text};
use kcirc_formats::{Source, dimacs};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (formula, proof) = kcirc_fuzz::halves(bytes);
    kcirc_fuzz::with_source(formula, |source, budget| {
        let cnf = dimacs::read(source, budget).ok()?.cnf;
        let text = Text::Loaded(Source::read("proof", proof, budget).ok()?);
        let proved = scpog::check(text, &cnf, None, budget).ok()?.model_count(&[], budget).ok()?;
        let clauses = cnf.clauses().iter().map(|it| it.iter().map(|lit| lit.to_dimacs()));
        let model = Model::from_clauses(cnf.var_count(), clauses).ok()?;
        assert_eq!(model.count(&kcirc_fuzz::options()).ok()?.to_string(), proved.to_string());
        Some(())
    });
});

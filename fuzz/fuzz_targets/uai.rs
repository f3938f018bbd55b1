//! A UAI network, then `@` and its evidence or queries.
#![no_main]

use kcirc_formats::Kind;
use kcirc_frontends::bayes::uai;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (network, rest) = kcirc_fuzz::halves(bytes);
    kcirc_fuzz::with_source(network, |source, budget| {
        let Ok(network) = uai::read("input", &source.text(), budget) else { return };
        let (rest, variables) = (String::from_utf8_lossy(rest), network.variables());
        _ = uai::read_evidence("evidence", &rest, variables);
        _ = uai::read_query("query", &rest, variables.len());
        if Kind::of(source) == Kind::Uai {
            _ = kcirc::Model::parse(&source.text(), &kcirc_fuzz::options())
                .inspect(kcirc_fuzz::ask);
        }
    });
});

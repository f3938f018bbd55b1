//! A program, then `@` and its examples, as facts and as a table.
#![no_main]

use std::io;
use std::path::Path;

use kcirc_circuits::{Lit, Rules, Weights};
use kcirc_frontends::problog::{Error, Host, Options, Program};

/// Keeps a program from the files of the machine.
struct Sealed;

impl Host for Sealed {
    fn read(&mut self, _: &Path) -> io::Result<String> {
        Err(io::ErrorKind::NotFound.into())
    }

    fn infer(&mut self, _: &Rules, _: &Weights, _: &[Lit]) -> Result<Option<Vec<f64>>, Error> {
        Ok(None)
    }

    fn print(&mut self, _: &str) {}
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (text, examples) = kcirc_fuzz::halves(bytes);
    kcirc_fuzz::with_source(text, |source, budget| {
        let (mut program, examples) = (Program::new(), String::from_utf8_lossy(examples));
        if program.consult("input", source.text().into_owned(), &mut Sealed, budget).is_ok() {
            _ = program.read_examples("examples", &examples, budget);
            _ = program.read_table("table", &examples, budget);
            _ = program.ground(
                &Options { limit: 1 << 20, ..Options::default() },
                &mut Sealed,
                budget,
            );
        }
    });
});

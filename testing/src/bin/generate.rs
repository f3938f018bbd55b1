//! Prints one of the formulas of `kcirc_testing::instances`.

use std::io::{self, Write};
use std::process::ExitCode;

use kcirc_testing::instances;

const USAGE: &str = "usage: generate chain LENGTH | clause LENGTH | queens SIDE | grid SIDE SEED \
                     | random VARIABLES CLAUSES SEED";

fn instance(arguments: &[String]) -> Option<String> {
    let (family, sizes) = arguments.split_first()?;
    let sizes: Vec<u32> = sizes.iter().map(|size| size.parse().ok()).collect::<Option<_>>()?;
    Some(match (family.as_str(), &sizes[..]) {
        ("chain", &[length]) => instances::chain(length.into()),
        ("clause", &[length]) => instances::clause(length.into()),
        ("queens", &[side]) => instances::queens(side.into()),
        ("grid", &[side, seed]) => instances::grid(side as usize, seed.into()),
        ("random", &[vars @ 3..=u32::MAX, clauses, seed]) => {
            instances::random_clauses(vars as usize, clauses as usize, seed.into())
        }
        _ => return None,
    })
}

fn main() -> io::Result<ExitCode> {
    let Some(text) = instance(&std::env::args().skip(1).collect::<Vec<_>>()) else {
        eprintln!("{USAGE}");
        return Ok(ExitCode::from(2));
    };
    io::stdout().write_all(text.as_bytes()).map(|()| ExitCode::SUCCESS)
}

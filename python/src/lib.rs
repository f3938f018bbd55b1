//! `kcirc._native`: the library, call for call. The package's Python half adds keyword
//! arguments, defaults and documentation.

mod circuit;
mod errors;
mod guarantees;
mod job;
mod learn;
mod model;
mod program;
mod terms;
mod toolkit;

use kcirc::internal::Allocator;
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::circuit::{Assignments, Circuit};
    #[pymodule_export]
    use crate::guarantees::{bounds, check_proof, compile_with_proof};
    #[pymodule_export]
    use crate::learn::{Examples, Shard, learn, learn_tables};
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::program::Program;
    #[pymodule_export]
    use crate::terms::spell;
    #[pymodule_export]
    use crate::toolkit::{Diagram, Formula, Manager, weighted_sum};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The `kcirc` command, which ends the process.
    #[pyfunction]
    fn main(py: Python<'_>) -> PyResult<()> {
        let arguments: Vec<OsString> = py.import("sys")?.getattr("argv")?.extract()?;
        let script = arguments.first().map(PathBuf::from);
        // On Windows, the script's name comes without the extension of its launcher.
        let own = script.map(|it| if cfg!(windows) { it.with_extension("exe") } else { it });
        py.detach(|| kcirc::internal::command(arguments, own))
    }
}

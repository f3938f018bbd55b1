//! Proofs and bounds.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::circuit::Circuit;
use crate::job::Settings;
use crate::model::{Count, Model, Named, owned};

/// The bounds on the count, whether they are those of an exact answer, and those on the marginals.
type Bounds = (Count, Count, bool, Named<(f64, f64)>);

#[pyfunction]
pub(crate) fn compile_with_proof(
    py: Python<'_>,
    model: &Model,
    proof: PathBuf,
    settings: Settings,
) -> PyResult<Circuit> {
    settings.run(py, |options| model.0.compile_with_proof(proof, options)).map(Circuit)
}

#[pyfunction]
pub(crate) fn check_proof(
    py: Python<'_>,
    model: &Model,
    proof: PathBuf,
    settings: Settings,
) -> PyResult<Circuit> {
    settings.run(py, |options| model.0.check_proof(proof, options)).map(Circuit)
}

#[pyfunction]
pub(crate) fn bounds(
    py: Python<'_>,
    model: &Model,
    with_marginals: bool,
    gap: f64,
    settings: Settings,
) -> PyResult<Bounds> {
    let found = settings.run(py, |options| match with_marginals {
        true => model.0.marginal_bounds(gap, options),
        false => model.0.count_bounds(gap, options),
    })?;
    let [lower, upper] = [found.lower(), found.upper()].map(|end| Count(end.clone()));
    Ok((lower, upper, found.is_exact(), owned(found.iter())))
}

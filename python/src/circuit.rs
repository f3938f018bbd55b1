//! A circuit: its batches, as flat arrays, and its streams of assignments.

use std::f64::consts::LN_10;
use std::sync::{Mutex, PoisonError};

use kcirc::{Batch, Error, Limit, Node, Options, internal};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::job::Settings;
use crate::model::{Count, Model, Named};
use crate::toolkit::Diagram;

/// A batch of fewer rows times edges takes a few milliseconds at most.
const BRIEF: usize = 1 << 24;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

type Graph<'py> = (Vec<String>, Array<'py, u8>, [Array<'py, i64>; 3]);

/// The rows of a batch: their number, the variables that they weigh unless those are all, their
/// weights, whether those are logarithms, the names that they observe, and for each of those 1, 0 or else -1.
type Rows<'py> = (
    usize,
    Option<Vec<String>>,
    PyReadonlyArray1<'py, f64>,
    bool,
    Vec<String>,
    PyReadonlyArray1<'py, i8>,
);

#[pyclass(frozen, module = "kcirc._native")]
pub(crate) struct Circuit(pub(crate) kcirc::Circuit);

impl Circuit {
    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        (rows, variables, weights, are_logarithms, observed, evidence): Rows<'_>,
        settings: Settings,
        question: impl Fn(&Batch, &Options) -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        let (weights, evidence) = (weights.as_slice()?, evidence.as_slice()?);
        let work = |options: &Options| {
            let batch = if are_logarithms {
                internal::logarithmic_batch(&self.0, rows)?
            } else {
                Batch::new(&self.0, rows)
            };
            let batch = match &variables {
                Some(variables) => batch.weights_of(variables, weights)?,
                None => batch.weights(weights)?,
            };
            let values = Vec::from_iter(evidence.iter().map(|&it| (it >= 0).then_some(it == 1)));
            question(&batch.evidence(&observed, &values)?, options)
        };
        let size = rows.saturating_mul(self.0.edges() + 1).saturating_add(weights.len());
        if size < BRIEF { settings.run_briefly(py, work) } else { settings.run(py, work) }
    }
}

/// The `counts` or their natural logarithms, and the first row whose count a double cannot hold.
fn floats<'py>(
    py: Python<'py>,
    counts: &[kcirc::Count],
    log: bool,
) -> (Array<'py, f64>, Option<usize>) {
    let float = |count: &kcirc::Count| match count.to_f64() {
        value if !log => value,
        value if value.is_normal() => value.ln(),
        _ if count.is_negative() => f64::NAN,
        _ => count.log10() * LN_10,
    };
    let is_lost = |count: &kcirc::Count| !log && !count.is_zero() && !count.to_f64().is_normal();
    (Vec::from_iter(counts.iter().map(float)).into_pyarray(py), counts.iter().position(is_lost))
}

#[pymethods]
impl Circuit {
    fn model(&self) -> Model {
        Model(self.0.clone().into())
    }

    fn shape(&self) -> (&'static str, usize, usize) {
        (self.0.backend().name(), self.0.nodes(), self.0.edges())
    }

    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    fn weights(&self) -> PyResult<Named<[f64; 2]>> {
        self.0.weights().map_err(exception)
    }

    fn given(&self, evidence: Vec<String>) -> PyResult<Circuit> {
        self.0.given(evidence).map(Circuit).map_err(exception)
    }

    fn with_weights(&self, weights: Named<[f64; 2]>) -> PyResult<Circuit> {
        self.0.with_weights(weights).map(Circuit).map_err(exception)
    }

    fn diagram(&self, py: Python<'_>, settings: Settings) -> PyResult<Diagram> {
        Diagram::of_circuit(py, &self.0, settings)
    }

    /// The variables; each node's kind and literal; where its children begin; and the children.
    fn graph<'py>(
        &self,
        py: Python<'py>,
        smooth: bool,
        settings: Settings,
    ) -> PyResult<Graph<'py>> {
        let graph = settings.run(py, |options| self.0.graph(smooth, options))?;
        let mut kinds = Vec::new();
        let mut literals = Vec::new();
        let mut offsets = vec![0];
        let mut all_children = Vec::new();
        for node in graph.nodes() {
            let (kind, literal, children) = match node {
                Node::Constant(value) => (u8::from(value), 0, &[][..]),
                Node::Literal { variable, positive } => {
                    (2, (variable as i64 + 1) * if positive { 1 } else { -1 }, &[][..])
                }
                Node::And(children) => (3, 0, children),
                Node::Or(children) => (4, 0, children),
            };
            kinds.push(kind);
            literals.push(literal);
            all_children.extend(children.iter().map(|&child| child as i64));
            offsets.push(all_children.len() as i64);
        }
        let arrays = [literals, offsets, all_children].map(|numbers| numbers.into_pyarray(py));
        Ok((graph.variables().to_vec(), kinds.into_pyarray(py), arrays))
    }

    fn model_counts(&self, py: Python<'_>, settings: Settings) -> PyResult<Named<Count>> {
        let counts = settings.run(py, |options| self.0.model_counts(options))?;
        Ok(counts.into_iter().map(|(name, count)| (name, Count(count))).collect())
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        settings: Settings,
    ) -> PyResult<Array<'py, bool>> {
        let draw = |options: &Options| {
            let cells = count.saturating_mul(self.0.names().len());
            let mut values = Vec::new();
            values.try_reserve_exact(cells).map_err(|_| Error::Limit(Limit::Memory))?;
            for row in self.0.samples(options)?.take(count) {
                values.extend(row?);
            }
            Ok(values)
        };
        Ok(settings.run(py, draw)?.into_pyarray(py))
    }

    fn models(&self, py: Python<'_>, settings: Settings) -> PyResult<Assignments> {
        settings.run(py, |options| self.0.models(options)).map(|it| Assignments(Mutex::new(it)))
    }

    fn counts<'py>(
        &self,
        py: Python<'py>,
        rows: Rows<'_>,
        log: bool,
        settings: Settings,
    ) -> PyResult<(Array<'py, f64>, Option<usize>)> {
        Ok(floats(py, &self.ask(py, rows, settings, |batch, options| batch.counts(options))?, log))
    }

    fn gradients<'py>(
        &self,
        py: Python<'py>,
        rows: Rows<'_>,
        log: bool,
        settings: Settings,
    ) -> PyResult<(Array<'py, f64>, Option<usize>, Array<'py, f64>)> {
        let (counts, gradients) = self.ask(py, rows, settings, |batch, options| match log {
            true => batch.log_gradients(options),
            false => batch.gradients(options),
        })?;
        let (counts, lost) = floats(py, &counts, log);
        Ok((counts, lost, gradients.into_pyarray(py)))
    }

    fn marginals<'py>(
        &self,
        py: Python<'py>,
        rows: Rows<'_>,
        names: Vec<String>,
        log: bool,
        settings: Settings,
    ) -> PyResult<Array<'py, f64>> {
        let found = self.ask(py, rows, settings, |batch, options| {
            if log {
                return internal::log_marginals(batch, &names, options);
            }
            Ok(batch.marginals(&names, options)?.1)
        })?;
        Ok(found.into_pyarray(py))
    }

    /// The gradient of the sum of the marginals of `names`, whose coefficients have `logarithms`.
    fn marginal_gradients<'py>(
        &self,
        py: Python<'py>,
        rows: Rows<'_>,
        names: Vec<String>,
        logarithms: PyReadonlyArray1<'_, f64>,
        settings: Settings,
    ) -> PyResult<Array<'py, f64>> {
        let logarithms = logarithms.as_slice()?;
        let found = self.ask(py, rows, settings, |batch, options| {
            internal::marginal_gradients(batch, &names, logarithms, options)
        })?;
        Ok(found.into_pyarray(py))
    }

    fn best_worlds<'py>(
        &self,
        py: Python<'py>,
        rows: Rows<'_>,
        names: Vec<String>,
        settings: Settings,
    ) -> PyResult<(Array<'py, bool>, Array<'py, f64>)> {
        let (values, logarithms) = self.ask(py, rows, settings, |batch, options| {
            internal::best_worlds(batch, &names, options)
        })?;
        Ok((values.into_pyarray(py), logarithms.into_pyarray(py)))
    }

    fn samples<'py>(
        &self,
        py: Python<'py>,
        rows: Rows<'_>,
        names: Vec<String>,
        count: usize,
        settings: Settings,
    ) -> PyResult<Array<'py, bool>> {
        let found = self.ask(py, rows, settings, |batch, options| {
            internal::samples(batch, &names, count, options)
        })?;
        Ok(found.into_pyarray(py))
    }
}

#[pyclass(frozen, module = "kcirc._native")]
pub(crate) struct Assignments(Mutex<kcirc::Assignments>);

#[pymethods]
impl Assignments {
    /// The next `count`, or all that are left.
    fn take(&self, py: Python<'_>, count: usize) -> PyResult<Vec<Vec<bool>>> {
        let take = || -> Result<_, Error> {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).by_ref().take(count).collect()
        };
        py.detach(take).map_err(exception)
    }
}

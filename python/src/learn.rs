//! Learning, in this process or with shards on others.

use std::sync::Arc;

use kcirc::internal::{self, Columns, Informed, Tally, Workers};
use kcirc::{Error, Learner};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::job::{Caller, Settings};
use crate::model::{Input, Model, Named, owned};

#[pyclass(frozen, from_py_object, module = "kcirc._native")]
#[derive(Clone)]
pub(crate) struct Examples(kcirc::Examples);

#[pymethods]
impl Examples {
    #[new]
    fn new(
        py: Python<'_>,
        input: Input,
        skipped: Vec<String>,
        settings: Settings,
    ) -> PyResult<Examples> {
        let read = |options: &_| match &input {
            Input::Contents(name, bytes) => kcirc::Examples::read(name, &bytes[..], options),
            Input::Path(path) => kcirc::Examples::open(path, options),
        };
        Ok(Examples(
            skipped.into_iter().fold(settings.run(py, read)?, kcirc::Examples::skip_column),
        ))
    }
}

/// A shard's answer, or the id of an impossible example.
#[derive(FromPyObject, IntoPyObject)]
enum Reply<T> {
    Impossible(usize),
    Answer(T),
}

impl<T> From<Result<T, usize>> for Reply<T> {
    fn from(result: Result<T, usize>) -> Reply<T> {
        result.map_or_else(Reply::Impossible, Reply::Answer)
    }
}

fn results<T>(replies: Vec<Reply<T>>) -> Vec<Result<T, usize>> {
    let result = |reply| match reply {
        Reply::Impossible(example) => Err(example),
        Reply::Answer(answer) => Ok(answer),
    };
    replies.into_iter().map(result).collect()
}

#[pyclass(frozen, module = "kcirc._native")]
pub(crate) struct Shard(internal::Shard);

#[pymethods]
impl Shard {
    #[new]
    fn new(py: Python<'_>, packed: &[u8], settings: Settings) -> PyResult<Shard> {
        settings.run(py, |options| internal::Shard::new(packed, options)).map(Shard)
    }

    fn informed(&self) -> Reply<Vec<bool>> {
        self.0.informed().into()
    }

    fn expect(
        &self,
        py: Python<'_>,
        table: Vec<f64>,
        settings: Settings,
    ) -> PyResult<Reply<(f64, Vec<f64>)>> {
        settings.run(py, |options| self.0.expect(&table, options)).map(Reply::from)
    }
}

/// A Python object with the methods of [`Workers`].
struct Remote<'a> {
    object: Arc<Py<PyAny>>,
    size: usize,
    caller: &'a Caller,
}

impl Workers for Remote<'_> {
    fn size(&self) -> usize {
        self.size
    }

    fn start(&mut self, shards: Vec<Vec<u8>>) -> Result<Vec<Informed>, Error> {
        let object = self.object.clone();
        self.caller
            .ask(move |py| object.call_method1(py, "start", (shards,))?.extract(py))
            .map(results)
    }

    fn expect(&mut self, table: &[f64]) -> Result<Vec<Tally>, Error> {
        let object = self.object.clone();
        let table = table.to_vec();
        self.caller
            .ask(move |py| object.call_method1(py, "expect", (table,))?.extract(py))
            .map(results)
    }
}

#[derive(FromPyObject)]
pub(crate) struct Plan {
    tolerance: Option<f64>,
    iterations: usize,
    restarts: usize,
    prior: [f64; 2],
    skip_impossible: bool,
}

impl Plan {
    fn learner(self) -> Learner {
        let Plan { tolerance, iterations, restarts, prior: [head, none], skip_impossible } = self;
        let learner = Learner::new()
            .iterations(iterations)
            .restarts(restarts)
            .prior(head, none)
            .skip_impossible(skip_impossible);
        match tolerance {
            Some(tolerance) => learner.tolerance(tolerance),
            None => learner,
        }
    }
}

/// The parameters, the log-likelihood, the iterations, the program and the warnings.
type Learned = (Named<f64>, f64, usize, String, Vec<String>);

#[pyfunction]
pub(crate) fn learn(
    py: Python<'_>,
    model: &Model,
    examples: Vec<Examples>,
    plan: Plan,
    workers: Option<(Py<PyAny>, usize)>,
    settings: Settings,
) -> PyResult<Learned> {
    let learner = plan.learner();
    let examples = Vec::from_iter(examples.into_iter().map(|it| it.0));
    let workers = workers.map(|(object, size)| (Arc::new(object), size));
    let learned = settings.run_with_caller(py, |options, caller| match workers.clone() {
        Some((object, size)) => internal::learn_on(
            &learner,
            &mut Remote { object, size, caller },
            &model.0,
            &examples,
            options,
        ),
        None => learner.learn(&model.0, &examples, options),
    })?;
    Ok(fields(&learned))
}

/// Learns the tables of a network from the columns of some `variables`, which stand end to end.
#[pyfunction]
pub(crate) fn learn_tables(
    py: Python<'_>,
    model: &Model,
    variables: Vec<usize>,
    cells: PyReadonlyArray1<'_, i32>,
    plan: Plan,
    settings: Settings,
) -> PyResult<Learned> {
    let columns = Columns { variables: &variables, cells: cells.as_slice()? };
    let learn = |options: &_| internal::learn_tables(&plan.learner(), &model.0, columns, options);
    Ok(fields(&settings.run(py, learn)?))
}

fn fields(learned: &kcirc::Learned) -> Learned {
    (
        owned(learned.parameters()),
        learned.log_likelihood(),
        learned.iterations(),
        learned.program().to_owned(),
        learned.warnings().iter().map(ToString::to_string).collect(),
    )
}

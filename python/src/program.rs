//! A loaded program: its variants, and its answers with their terms.

use std::collections::HashMap;
use std::sync::Arc;

use kcirc::internal::{self, Glossary};
use kcirc::{Error, Limit, Options, Sample, Sampler, Term};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::errors::{exception, time_limit};
use crate::job::{Caller, Settings};
use crate::model::{Count, Model};
use crate::terms::{Importer, goal, to_python};

#[pyclass(frozen, module = "kcirc._native")]
pub(crate) struct Program(Py<Model>);

/// Makes the keys of answers, each only once.
struct Keys<'py> {
    py: Python<'py>,
    glossary: Glossary,
    made: HashMap<String, Bound<'py, PyAny>>,
}

impl<'py> Keys<'py> {
    /// A `kcirc.Term`, or only the name if its term is nested too deeply.
    fn get(&mut self, name: &str) -> PyResult<Bound<'py, PyAny>> {
        if let Some(key) = self.made.get(name) {
            return Ok(key.clone());
        }
        let key = match self.glossary.get(name) {
            Some(term) => goal(self.py, name, &term)?,
            None => name.into_pyobject(self.py)?.into_any(),
        };
        self.made.insert(name.to_owned(), key.clone());
        Ok(key)
    }

    fn dict<'a, V: IntoPyObject<'py>>(
        &mut self,
        entries: impl Iterator<Item = (&'a str, V)>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(self.py);
        for (name, value) in entries {
            self.py.check_signals()?;
            dict.set_item(self.get(name)?, value)?;
        }
        Ok(dict)
    }
}

/// A sample's entries, and its probability if that was asked for.
type Drawn<'py> = (Bound<'py, PyDict>, Option<Count>);

impl Program {
    fn of(py: Python<'_>, model: kcirc::Model) -> PyResult<Program> {
        Py::new(py, Model(model)).map(Program)
    }

    /// The answer to `question`, and the keys for its names.
    fn ask<'py, T: Send>(
        &self,
        py: Python<'py>,
        settings: Settings,
        question: impl FnOnce(&kcirc::Model, &Options) -> Result<T, Error> + Send,
    ) -> PyResult<(T, Keys<'py>)> {
        let glossary = Glossary::kept();
        let model = &self.0.get().0;
        let answer = settings
            .run(py, |options| question(model, &internal::with_glossary(options, &glossary)))?;
        Ok((answer, Keys { py, glossary, made: HashMap::new() }))
    }
}

#[pymethods]
impl Program {
    #[new]
    fn new(model: Py<Model>) -> Program {
        Program(model)
    }

    fn model(&self, py: Python<'_>) -> Py<Model> {
        self.0.clone_ref(py)
    }

    fn extended(&self, py: Python<'_>, text: &str, settings: Settings) -> PyResult<Program> {
        Program::of(py, settings.run(py, |options| self.0.get().0.extended(text, options))?)
    }

    fn posed(
        &self,
        py: Python<'_>,
        queries: Option<Vec<String>>,
        evidence: Vec<String>,
    ) -> PyResult<Program> {
        let given = self.0.get().0.given(evidence).map_err(exception)?;
        match queries {
            Some(queries) => Program::of(py, given.asking(queries).map_err(exception)?),
            None => Program::of(py, given),
        }
    }

    /// `function` takes the inputs, and gives a list of the outputs of each answer.
    fn with_predicate(
        &self,
        py: Python<'_>,
        signature: &str,
        function: Py<PyAny>,
    ) -> PyResult<Program> {
        let function = Arc::new(function);
        let call = move |inputs: &[Term]| {
            let (function, inputs) = (function.clone(), inputs.to_vec());
            Caller::current()?.ask(move |py| apply(function.bind(py), &inputs))
        };
        Program::of(py, self.0.get().0.with_predicate(signature, call).map_err(exception)?)
    }

    fn marginals<'py>(&self, py: Python<'py>, settings: Settings) -> PyResult<Bound<'py, PyDict>> {
        let (marginals, mut keys) = self.ask(py, settings, kcirc::Model::marginals)?;
        keys.dict(marginals.iter())
    }

    fn mpe<'py>(
        &self,
        py: Python<'py>,
        settings: Settings,
    ) -> PyResult<(Bound<'py, PyDict>, Count)> {
        let (world, mut keys) = self.ask(py, settings, kcirc::Model::most_probable)?;
        Ok((keys.dict(world.iter())?, Count(world.weight().clone())))
    }

    fn decide<'py>(
        &self,
        py: Python<'py>,
        settings: Settings,
    ) -> PyResult<(Bound<'py, PyDict>, f64)> {
        let (strategy, mut keys) = self.ask(py, settings, kcirc::Model::decide)?;
        Ok((keys.dict(strategy.iter())?, strategy.utility()))
    }

    fn estimate<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        settings: Settings,
    ) -> PyResult<Bound<'py, PyDict>> {
        let mut rejections = None;
        let outcome = self.ask(py, settings, |model, options| {
            let mut samples = Sampler::new().samples(model, count, options)?;
            internal::estimates(&mut samples)
                .inspect_err(|error| rejections = cause(error, &samples))
        });
        let (estimates, mut keys) =
            outcome.map_err(|error| rejections.map_or(error, time_limit))?;
        keys.dict(estimates.iter().map(|(name, share, error)| (name, (share, error))))
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        with_facts: bool,
        with_probability: bool,
        settings: Settings,
    ) -> PyResult<Vec<Drawn<'py>>> {
        let sampler = Sampler::new().with_facts(with_facts).with_probability(with_probability);
        let mut rejections = None;
        let outcome = self.ask(py, settings, |model, options| {
            let mut samples = sampler.samples(model, count, options)?;
            let all = samples.by_ref().collect::<Result<Vec<Sample>, Error>>();
            all.inspect_err(|error| rejections = cause(error, &samples))
        });
        let (samples, mut keys) = outcome.map_err(|error| rejections.map_or(error, time_limit))?;
        let drawn = |sample: Sample| {
            let entries = keys.dict(sample.iter())?;
            for (name, value) in sample.values() {
                entries.set_item(keys.get(name)?, to_python(py, value)?)?;
            }
            Ok((entries, sample.probability().cloned().map(Count)))
        };
        samples.into_iter().map(drawn).collect()
    }
}

/// The rejections on which the time was spent, if `error` is the time limit.
fn cause(error: &Error, samples: &kcirc::Samples) -> Option<String> {
    let is_time = matches!(error, Error::Limit(Limit::Time));
    internal::rejections(samples).filter(|_| is_time).map(str::to_owned)
}

fn apply(function: &Bound<'_, PyAny>, inputs: &[Term]) -> PyResult<Vec<Vec<Term>>> {
    let py = function.py();
    let inputs = inputs.iter().map(|input| to_python(py, input)).collect::<PyResult<Vec<_>>>()?;
    let mut importer = Importer::default();
    let mut rows = Vec::new();
    for row in function.call1(PyTuple::new(py, inputs)?)?.try_iter()? {
        rows.push(
            row?.try_iter()?.map(|output| importer.import(&output?)).collect::<PyResult<_>>()?,
        );
    }
    Ok(rows)
}

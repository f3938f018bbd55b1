//! A model, and the questions that a circuit shares with it.

use std::path::PathBuf;

use kcirc::internal::{self, Digits, Network, Table, Variable};
use kcirc::{Cases, Error, Format, Language, Message, Reader, UaiOrder, Writer};
use numpy::{IntoPyArray, PyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyInt};

use crate::circuit::Circuit;
use crate::errors::{exception, usage};
use crate::job::{Settings, named};
use crate::toolkit::Formula;

/// Goes to Python as an `int`; a `Fraction`; a mantissa and a power of two; or a list of the two
/// parts of a complex number.
pub(crate) struct Count(pub(crate) kcirc::Count);

impl<'py> IntoPyObject<'py> for Count {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        number(py, internal::digits(&self.0))
    }
}

fn number(py: Python<'_>, digits: Digits) -> PyResult<Bound<'_, PyAny>> {
    let natural = |bytes: &[u8]| {
        py.get_type::<PyInt>().call_method1("from_bytes", (PyBytes::new(py, bytes), "little"))
    };
    match digits {
        Digits::Integer(bytes) => natural(&bytes),
        Digits::Float(mantissa, exponent) => (mantissa, exponent).into_bound_py_any(py),
        Digits::Fraction(is_negative, numerator, denominator) => {
            let parts = (natural(&numerator)?, natural(&denominator)?);
            let magnitude = py.import("fractions")?.call_method1("Fraction", parts)?;
            if is_negative { magnitude.neg() } else { Ok(magnitude) }
        }
        Digits::Complex(parts) => {
            let [real, imaginary] = *parts;
            vec![number(py, real)?, number(py, imaginary)?].into_bound_py_any(py)
        }
    }
}

/// Names, each with its value.
pub(crate) type Named<T> = Vec<(String, T)>;

pub(crate) fn owned<'a, T>(entries: impl Iterator<Item = (&'a str, T)>) -> Named<T> {
    entries.map(|(name, value)| (name.to_owned(), value)).collect()
}

fn world(world: &kcirc::World) -> (Named<bool>, Count) {
    (owned(world.iter()), Count(world.weight().clone()))
}

/// A file, or its contents with a name for messages.
#[derive(FromPyObject)]
pub(crate) enum Input {
    Contents(String, PyBackedBytes),
    Path(PathBuf),
}

/// What belongs to a model but stands outside its file.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Extras {
    variables: Option<usize>,
    weights: Option<PathBuf>,
    vtree: Option<PathBuf>,
    combine: Vec<PathBuf>,
    evidence: Vec<String>,
    evidence_file: Option<PathBuf>,
    likelihoods: Named<Vec<f64>>,
    queries: Vec<String>,
    arguments: Vec<String>,
    uai_order: Option<String>,
    mission_time: Option<f64>,
    /// The contents of the other files, if they are not to be read from disk.
    archive: Option<Vec<(PathBuf, PyBackedBytes)>>,
}

impl Extras {
    fn reader(self) -> PyResult<Reader> {
        let mut reader = Reader::new();
        if let Some(count) = self.variables {
            reader = reader.vars(count);
        }
        if let Some(path) = self.weights {
            reader = reader.weights(path);
        }
        if let Some(path) = self.vtree {
            reader = reader.vtree(path);
        }
        if let Some(path) = self.evidence_file {
            reader = reader.evidence_file(path);
        }
        for path in self.combine {
            reader = reader.combine(path);
        }
        for text in self.evidence {
            reader = reader.evidence(text);
        }
        for (variable, by_state) in self.likelihoods {
            reader = reader.likelihood(variable, by_state);
        }
        if let Some(name) = self.uai_order {
            reader = reader.uai_order(named("uai_order", UaiOrder::ALL, UaiOrder::name, &name)?);
        }
        if let Some(hours) = self.mission_time {
            reader = reader.mission_time(hours);
        }
        if let Some(files) = self.archive {
            let files = files.into_iter().map(|(path, bytes)| (path, bytes.to_vec()));
            reader = internal::archived(reader, files.collect());
        }
        reader = self.queries.into_iter().fold(reader, Reader::query);
        Ok(self.arguments.into_iter().fold(reader, Reader::argument))
    }
}

/// The events of a cut set, and its probability.
type CutSet = (Vec<String>, f64);

/// The variables of a table, of which the last varies fastest, and its entries.
type Entries = (Vec<usize>, Vec<f64>);

/// A network's variables with their states, its tables, and whether it is Bayesian.
type Tables = (Named<Vec<String>>, Vec<Entries>, bool);

/// An outcome's head, its literal, its probability and its parameter.
type Outcome = (Option<String>, (String, bool), f64, Option<usize>);

/// A choice's clause, the name and the inputs of its network, and its outcomes.
type Choice = (usize, Option<(String, Vec<String>)>, Vec<Outcome>);

/// A program's circuit, its queries, its choices, and the start of each parameter.
type Choices = (Circuit, Vec<String>, Vec<Choice>, Named<f64>);

/// The probability and the standard error of each name, and the names that chains disagree on.
type Estimates = (Named<(f64, f64)>, Vec<String>);

/// The names, each case's count, their probabilities, their kept cells, and the warnings.
type Answers<'py> =
    (Vec<String>, Vec<Count>, Bound<'py, PyArray1<f64>>, Vec<Vec<String>>, Vec<String>);

/// A subformula's CNF and its cubes.
type Subformula = (Vec<u8>, Vec<Vec<i64>>);

#[pyclass(frozen, module = "kcirc._native")]
pub(crate) struct Model(pub(crate) kcirc::Model);

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python<'_>, input: Input, extras: Extras, settings: Settings) -> PyResult<Model> {
        let reader = extras.reader()?;
        let read = |options: &_| match &input {
            Input::Contents(name, bytes) => reader.read(name, &bytes[..], options),
            Input::Path(path) => reader.open(path, options),
        };
        settings.run(py, read).map(Model)
    }

    #[staticmethod]
    fn of_formula(
        py: Python<'_>,
        formula: &Formula,
        weights: Named<[f64; 2]>,
        settings: Settings,
    ) -> PyResult<Model> {
        let build =
            |options: &_| kcirc::Model::from_formula(&formula.0, options)?.with_weights(weights);
        settings.run(py, build).map(Model)
    }

    #[staticmethod]
    fn of_network(
        py: Python<'_>,
        network: Tables,
        extras: Extras,
        settings: Settings,
    ) -> PyResult<Model> {
        let (variables, tables, is_bayesian) = network;
        let variables = variables.into_iter().map(|(name, states)| Variable { name, states });
        let tables = tables.into_iter().map(|(scope, values)| Table { scope, values });
        let network =
            Network { variables: variables.collect(), tables: tables.collect(), is_bayesian };
        let reader = extras.reader()?;
        settings.run(py, |options| internal::of_network(network, &reader, options)).map(Model)
    }

    #[staticmethod]
    fn piece(
        py: Python<'_>,
        formula: &[u8],
        cube: Vec<i64>,
        settings: Settings,
    ) -> PyResult<Model> {
        settings.run(py, |options| internal::piece(formula, &cube, options)).map(Model)
    }

    fn language(&self) -> &'static str {
        match self.0.language() {
            Language::Cnf => "cnf",
            Language::Network => "network",
            Language::Gates => "gates",
            _ => "problog",
        }
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(ToString::to_string).collect()
    }

    fn labels(&self) -> Vec<(usize, &str)> {
        self.0.names().collect()
    }

    fn companions(&self) -> Vec<std::ffi::OsString> {
        internal::companions(&self.0).iter().map(Into::into).collect()
    }

    fn variables(&self) -> Vec<(&str, Vec<String>)> {
        self.0.variables().map(|(name, states)| (name, states.to_vec())).collect()
    }

    /// The tables of a Bayesian network that is not compiled.
    fn tables(&self) -> Option<Vec<Entries>> {
        let network = internal::network(&self.0).filter(|network| network.is_bayesian)?;
        Some(network.tables.iter().map(|it| (it.scope.clone(), it.values.clone())).collect())
    }

    fn asking(&self, evidence: Vec<String>, queries: Vec<String>) -> PyResult<Model> {
        internal::asking(&self.0, &evidence, &queries).map(Model).map_err(exception)
    }

    fn compile_queries(&self, py: Python<'_>, settings: Settings) -> PyResult<Circuit> {
        settings.run(py, |options| internal::compile_queries(&self.0, options)).map(Circuit)
    }

    fn compile_choices(&self, py: Python<'_>, settings: Settings) -> PyResult<Choices> {
        let found = settings.run(py, |options| internal::compile_choices(&self.0, options))?;
        let outcome = |it: internal::Outcome| (it.head, it.literal, it.probability, it.parameter);
        let choice = |it: internal::Choice| {
            let call = it.call.map(|call| (call.network, call.inputs));
            (it.clause, call, it.outcomes.into_iter().map(outcome).collect())
        };
        Ok((
            Circuit(found.circuit),
            found.queries,
            found.choices.into_iter().map(choice).collect(),
            found.parameters.into_iter().map(|it| (it.head, it.fallback)).collect(),
        ))
    }

    fn mcsat(
        &self,
        py: Python<'_>,
        sweeps: Option<usize>,
        settings: Settings,
    ) -> PyResult<Estimates> {
        let found = settings.run(py, |options| self.0.mcsat(sweeps, options))?;
        let estimates = found.iter().map(|(name, probability, error)| (name, (probability, error)));
        Ok((owned(estimates), found.disputed().map(str::to_owned).collect()))
    }

    fn maxwalksat(
        &self,
        py: Python<'_>,
        sweeps: Option<usize>,
        settings: Settings,
    ) -> PyResult<(Named<bool>, Count)> {
        Ok(world(&settings.run(py, |options| self.0.maxwalksat(sweeps, options))?))
    }

    fn divergence(&self, py: Python<'_>, other: &Model, settings: Settings) -> PyResult<f64> {
        settings.run(py, |options| self.0.divergence(&other.0, options))
    }

    /// Whether a circuit that passes is smooth.
    fn check(&self, py: Python<'_>, against: Option<&Model>, settings: Settings) -> PyResult<bool> {
        let against = against.map(|model| &model.0);
        Ok(settings.run(py, |options| self.0.check(against, options))?.is_smooth())
    }

    fn cases<'py>(
        &self,
        py: Python<'py>,
        input: Input,
        kept: Vec<String>,
        with_marginals: bool,
        settings: Settings,
    ) -> PyResult<Answers<'py>> {
        let answer = |options: &_| -> Result<_, Error> {
            let cases = match &input {
                Input::Contents(name, bytes) => Cases::read(name, &bytes[..], options)?,
                Input::Path(path) => Cases::open(path, options)?,
            };
            let cases = kept.iter().fold(cases, Cases::keep_column);
            let question = if with_marginals { Cases::marginals } else { Cases::counts };
            let answers = question(&cases, &self.0, options)?;
            let names = answers.names().to_vec();
            let mut counts = Vec::new();
            let mut probabilities = Vec::new();
            for answer in answers {
                let (count, mut row) = answer?;
                row.resize(names.len(), f64::NAN);
                counts.push(Count(count));
                probabilities.extend(row);
            }
            let cells = if kept.is_empty() { Vec::new() } else { cases.kept_cells(options)? };
            Ok((names, counts, probabilities, cells, cases.warnings()))
        };
        let (names, counts, probabilities, cells, warnings) = settings.run(py, answer)?;
        let warnings = warnings.iter().map(Message::to_string).collect();
        Ok((names, counts, probabilities.into_pyarray(py), cells, warnings))
    }

    fn compile(&self, py: Python<'_>, settings: Settings) -> PyResult<Circuit> {
        settings.run(py, |options| self.0.compile(options)).map(Circuit)
    }

    fn counts(&self, py: Python<'_>, settings: Settings) -> PyResult<Vec<Count>> {
        Ok(settings.run(py, |options| self.0.counts(options))?.into_iter().map(Count).collect())
    }

    fn exact_counts(&self, py: Python<'_>, settings: Settings) -> PyResult<Vec<Count>> {
        let counts = settings.run(py, |options| self.0.exact_counts(options))?;
        Ok(counts.into_iter().map(Count).collect())
    }

    fn marginals(&self, py: Python<'_>, settings: Settings) -> PyResult<(Named<f64>, Count)> {
        let found = settings.run(py, |options| self.0.marginals(options))?;
        Ok((owned(found.iter()), Count(found.count().clone())))
    }

    fn top(
        &self,
        py: Python<'_>,
        count: usize,
        settings: Settings,
    ) -> PyResult<Vec<(Named<bool>, Count)>> {
        Ok(settings.run(py, |options| self.0.top(count, options))?.iter().map(world).collect())
    }

    fn map(
        &self,
        py: Python<'_>,
        queries: Vec<String>,
        settings: Settings,
    ) -> PyResult<(Named<bool>, Count)> {
        let queries: Vec<&str> = queries.iter().map(String::as_str).collect();
        Ok(world(&settings.run(py, |options| self.0.map(&queries, options))?))
    }

    fn decide(&self, py: Python<'_>, settings: Settings) -> PyResult<(Named<bool>, f64)> {
        let strategy = settings.run(py, |options| self.0.decide(options))?;
        Ok((owned(strategy.iter()), strategy.utility()))
    }

    fn importance(&self, py: Python<'_>, settings: Settings) -> PyResult<Named<[f64; 5]>> {
        let measures = |it: kcirc::Importance| {
            let values = [
                it.birnbaum,
                it.criticality,
                it.diagnostic,
                it.risk_achievement,
                it.risk_reduction,
            ];
            (it.event, values)
        };
        Ok(settings
            .run(py, |options| self.0.importance(options))?
            .into_iter()
            .map(measures)
            .collect())
    }

    fn cut_sets(
        &self,
        py: Python<'_>,
        count: usize,
        settings: Settings,
    ) -> PyResult<(Vec<CutSet>, Count)> {
        let sets = settings.run(py, |options| self.0.cut_sets(count, options))?;
        let best = sets.iter().map(|(events, probability)| (events.to_vec(), probability));
        Ok((best.collect(), Count(sets.count().clone())))
    }

    fn write(
        &self,
        py: Python<'_>,
        format: &str,
        smooth: bool,
        settings: Settings,
    ) -> PyResult<Vec<u8>> {
        let writer =
            Writer::new(named("format", Format::ALL, Format::name, format)?).smooth(smooth);
        let mut bytes = Vec::new();
        settings.run(py, |options| writer.write(&self.0, &mut bytes, options)).map(|()| bytes)
    }

    fn save(
        &self,
        py: Python<'_>,
        path: PathBuf,
        format: Option<&str>,
        flags: (bool, bool, bool),
        settings: Settings,
    ) -> PyResult<()> {
        let format = match format {
            Some(name) => named("format", Format::ALL, Format::name, name)?,
            None => Format::of_path(&path).ok_or_else(|| {
                usage(format!("the extension of {} names no format; give `format`", path.display()))
            })?,
        };
        let (smooth, complete, passes) = flags;
        let writer = Writer::new(format).smooth(smooth).complete(complete).passes(passes);
        settings.run(py, |options| writer.save(&self.0, path, options))
    }

    fn split(
        &self,
        py: Python<'_>,
        with_marginals: bool,
        count: usize,
        settings: Settings,
    ) -> PyResult<(bool, Vec<String>, Vec<Subformula>)> {
        let split =
            settings.run(py, |options| internal::split(&self.0, with_marginals, count, options))?;
        let subformulas =
            split.subformulas.into_iter().map(|subformula| (subformula.formula, subformula.cubes));
        Ok((split.is_integer, split.names, subformulas.collect()))
    }
}

//! A program's terms as Python's values, and back.

use kcirc::Term;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt, PyList, PyString, PyTuple, PyType};

use crate::errors::usage;

/// The name that joins the items of a tuple.
const COMMA: &str = ",";

fn term_class(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    CLASS.import(py, "kcirc._terms", "Term")
}

fn string_class(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    CLASS.import(py, "kcirc._terms", "String")
}

fn all<'py, 'a>(
    py: Python<'py>,
    terms: impl IntoIterator<Item = &'a Term>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    terms.into_iter().map(|term| to_python(py, term)).collect()
}

/// The `kcirc.Term` that is printed as `name`. A goal is one even if it has no argument.
pub(crate) fn goal<'py>(py: Python<'py>, name: &str, term: &Term) -> PyResult<Bound<'py, PyAny>> {
    let (functor, args) = match term {
        Term::Compound(functor, args) => (functor, &args[..]),
        Term::Atom(functor) => (functor, &[][..]),
        _ => return name.into_bound_py_any(py),
    };
    let args = PyTuple::new(py, all(py, args)?)?;
    term_class(py)?.call_method1(pyo3::intern!(py, "_printed_as"), (name, functor, args))
}

pub(crate) fn to_python<'py>(py: Python<'py>, term: &Term) -> PyResult<Bound<'py, PyAny>> {
    match term {
        Term::Atom(name) => name.into_bound_py_any(py),
        Term::String(text) => string_class(py)?.call1((text,)),
        Term::Integer(value) => value.into_bound_py_any(py),
        // `int` refuses a text of more than a few thousand digits.
        Term::BigInteger(digits) => py
            .get_type::<PyInt>()
            .call1((py.import("decimal")?.call_method1("Decimal", (digits,))?,)),
        Term::Float(value) => value.into_bound_py_any(py),
        Term::List(items) => all(py, items)?.into_bound_py_any(py),
        Term::Compound(name, args) if name == COMMA && args.len() == 2 => {
            let mut items = Vec::new();
            let mut rest = term;
            while let Term::Compound(name, args) = rest
                && let (COMMA, [first, later]) = (&**name, &args[..])
            {
                items.push(first);
                rest = later;
            }
            PyTuple::new(py, all(py, items.into_iter().chain([rest]))?)?.into_bound_py_any(py)
        }
        Term::Compound(..) => goal(py, &term.to_string(), term),
        _ => Ok(py.None().into_bound(py)),
    }
}

/// Turns values into terms. Each `None` is a variable of its own.
#[derive(Default)]
pub(crate) struct Importer {
    variables: usize,
}

impl Importer {
    pub(crate) fn import(&mut self, value: &Bound<'_, PyAny>) -> PyResult<Term> {
        self.within(value, Term::MAX_DEPTH)
    }

    fn within(&mut self, value: &Bound<'_, PyAny>, depth: usize) -> PyResult<Term> {
        let py = value.py();
        if value.is_none() {
            self.variables += 1;
            return Ok(Term::Variable(self.variables));
        }
        if let Ok(text) = value.cast::<PyString>() {
            let text = text.to_str()?.to_owned();
            if value.is_instance(term_class(py)?)? {
                let args = self.items(&value.getattr("args")?, depth)?;
                return Ok(Term::Compound(value.getattr("functor")?.extract()?, args));
            }
            let is_string = value.is_instance(string_class(py)?)?;
            return Ok(if is_string { Term::String(text) } else { Term::Atom(text) });
        }
        if let Ok(float) = value.cast::<PyFloat>() {
            return Ok(Term::Float(float.value()));
        }
        if value.is_instance_of::<PyList>() {
            return Ok(Term::List(self.items(value, depth)?));
        }
        if let Ok(tuple) = value.cast::<PyTuple>() {
            let items = self.items(value, depth.saturating_sub(tuple.len()))?.into_iter().rev();
            let joined = items.reduce(|rest, item| Term::Compound(COMMA.into(), vec![item, rest]));
            return joined.ok_or_else(|| usage("an empty tuple is no term".to_owned()));
        }
        number(value)
    }

    fn items(&mut self, items: &Bound<'_, PyAny>, depth: usize) -> PyResult<Vec<Term>> {
        let Some(depth) = depth.checked_sub(1) else {
            return Err(usage(format!("a term may have at most {} levels", Term::MAX_DEPTH)));
        };
        items.try_iter()?.map(|item| self.within(&item?, depth)).collect()
    }
}

/// The term for a Boolean or a number, which may be NumPy's.
fn number(value: &Bound<'_, PyAny>) -> PyResult<Term> {
    let py = value.py();
    if let Ok(holds) = value.extract::<bool>() {
        return Ok(Term::Atom(holds.to_string()));
    }
    if let Ok(integer) = value.extract() {
        return Ok(Term::Integer(integer));
    }
    if value.is_instance_of::<PyInt>() {
        let digits = py.import("decimal")?.call_method1("Decimal", (value,))?;
        return Ok(Term::BigInteger(digits.to_string()));
    }
    value.extract().map(Term::Float).map_err(|_| {
        PyTypeError::new_err(format!(
            "{value:?} is no term: give a str, a number, a list, a tuple or a `kcirc.Term`"
        ))
    })
}

/// The text of a term: as ProbLog prints it, or else so that a program reads it back.
#[pyfunction]
pub(crate) fn spell(
    functor: String,
    args: &Bound<'_, PyTuple>,
    is_source: bool,
) -> PyResult<String> {
    let term = Term::Compound(functor, Importer::default().items(args, Term::MAX_DEPTH)?);
    Ok(if is_source { format!("{term:#}") } else { term.to_string() })
}

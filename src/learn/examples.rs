//! Files of examples, and their observations as literals of the ground program.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use kcirc_circuits::{Budget, Diagnostic, Lists, Lit, Truth, Var};
use kcirc_formats::Source;
use kcirc_frontends::problog::{self, Atom, Example, Program};
use kcirc_inference::learn::{DataSet, ExampleId, OrImpossible};
use rustc_hash::FxHashMap;

use crate::load::examples::{read_table, title};
use crate::{Error, Options};

/// A file of examples, recognised by its content: groups of `evidence` facts between lines of
/// dashes, or a CSV table with a column for each atom and a row for each example. For a network
/// it is a table with a column for each variable.
#[derive(Clone)]
pub struct Examples {
    pub(super) source: Arc<Source>,
    /// The headings of the columns that play no part.
    pub(super) skipped: Vec<String>,
}

impl Examples {
    /// Reads the file at `path`, which may be compressed.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Examples, Error> {
        Ok(Examples::new(Source::open(path.as_ref(), &options.budget)?))
    }

    /// Reads all of `input`, which may be compressed and is called `name` in messages.
    pub fn read(name: &str, input: impl Read, options: &Options) -> Result<Examples, Error> {
        Ok(Examples::new(Source::read(name, input, &options.budget)?))
    }

    pub(crate) fn new(source: Source) -> Examples {
        Examples { source: Arc::new(source), skipped: Vec::new() }
    }

    /// Ignores the column with this `heading`, such as `id`, if the file is a table.
    pub fn skip_column(mut self, heading: impl Into<String>) -> Examples {
        self.skipped.push(heading.into());
        self
    }

    pub(super) fn warning(&self) -> Option<Diagnostic> {
        self.source.encoding_warning()
    }

    fn parse(
        &self,
        program: &mut Program,
        budget: &Budget,
    ) -> Result<Vec<Example>, problog::Error> {
        let source = &*self.source;
        if self.is_table() {
            return read_table(program, source, &self.skipped, budget);
        }
        let examples = program.read_examples(source.name(), source.text(), budget);
        // A title that ends in a full stop makes a table look like facts.
        let has_facts = ["evidence(", "observe("].iter().any(|it| source.text().contains(it));
        examples.map_err(|error| {
            title(program, source).filter(|_| !has_facts).map_or(error, Into::into)
        })
    }

    fn is_table(&self) -> bool {
        let first = self
            .source
            .text()
            .trim_start()
            .split(['\n', '\r'])
            .next()
            .unwrap_or_default()
            .trim_end();
        let openings = ["%", "/*", "---", "evidence(", "observe("];
        !(first.is_empty()
            || first.ends_with('.')
            || openings.iter().any(|it| first.starts_with(it)))
    }
}

impl fmt::Debug for Examples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Examples").field("name", &self.source.name()).finish_non_exhaustive()
    }
}

/// What the examples of all the files observe, and where each of them stands.
pub(super) struct Observed<'a> {
    /// Their variables number the atoms that are observed anywhere.
    pub(super) observations: Lists<Lit>,
    /// Of each: its file, its number there, and its offset.
    origins: Vec<(&'a Examples, usize, usize)>,
}

impl<'a> Observed<'a> {
    /// The examples in `files`, and the atoms of `program` that they observe.
    pub(super) fn read(
        files: &'a [Examples],
        program: &mut Program,
        budget: &Budget,
    ) -> Result<(Observed<'a>, Vec<Atom>), Error> {
        let mut observed = Observed { observations: Lists::new(), origins: Vec::new() };
        let mut atoms = Vec::new();
        let mut numbers = FxHashMap::default();
        for file in files {
            for (example, number) in file.parse(program, budget)?.into_iter().zip(1..) {
                observed.origins.push((file, number, example.offset));
                observed.observations.push(example.observations.into_iter().map(
                    |(atom, value)| {
                        let number = numbers.entry(atom).or_insert_with(|| {
                            atoms.push(atom);
                            Var::new(atoms.len() - 1)
                        });
                        number.lit(value)
                    },
                ));
            }
        }
        if observed.origins.is_empty() {
            return Err(Error::input("there is no example to learn from"));
        }
        Ok((observed, atoms))
    }

    /// The distinct examples, given the `truths` of the atoms and the evidence `common` to all.
    pub(super) fn data_set(&self, truths: &[Truth], common: &[Lit]) -> OrImpossible<DataSet> {
        DataSet::new(&self.observations, truths, common)
    }

    /// Says that an example's probability is zero. The text ends with `cause`.
    pub(super) fn impossible(&self, example: ExampleId, cause: &str) -> Diagnostic {
        let (file, number, offset) = self.origins[example.0];
        file.source.diagnostic(offset, format!("example {number} is impossible{cause}"))
    }

    /// Forgets the `examples`, which are in order.
    pub(super) fn remove(&mut self, examples: &[ExampleId]) {
        let kept =
            (0..self.origins.len()).filter(|&at| examples.binary_search(&ExampleId(at)).is_err());
        self.observations = kept.clone().map(|at| self.observations[at].iter().copied()).collect();
        self.origins = kept.map(|at| self.origins[at]).collect();
    }
}

//! Reads a model together with what belongs to it but stands elsewhere.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kcirc_formats::Source;

use crate::load::{Archive, Conventions, load};
use crate::{Error, Model, Options, UaiOrder};

/// Reads a [`Model`], with evidence, weights and the like from outside its file.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    pub(crate) vars: Option<usize>,
    pub(crate) weights: Option<PathBuf>,
    pub(crate) vtree: Option<PathBuf>,
    pub(crate) combined: Vec<PathBuf>,
    pub(crate) evidence: Vec<String>,
    pub(crate) evidence_files: Vec<PathBuf>,
    pub(crate) likelihoods: Vec<(String, Vec<f64>)>,
    pub(crate) queries: Vec<String>,
    pub(crate) arguments: Vec<String>,
    /// Where a program finds the libraries that are not built in.
    pub(crate) library_folders: Vec<PathBuf>,
    pub(crate) uai_order: Option<UaiOrder>,
    pub(crate) mission_time: Option<f64>,
    /// If there are any, the file is a CNF whatever it looks like.
    pub(crate) conventions: Option<Conventions>,
    /// If there is one, it stands in for the file system.
    pub(crate) archive: Option<Arc<Archive>>,
}

impl Reader {
    /// A reader that adds nothing.
    pub fn new() -> Reader {
        Reader::default()
    }

    /// Sets the number of a circuit's variables, which d4's form does not record.
    pub fn vars(self, count: usize) -> Reader {
        Reader { vars: Some(count), ..self }
    }

    /// Takes the weights, and any projection and names, from a DIMACS file or from such lines alone.
    pub fn weights(self, path: impl Into<PathBuf>) -> Reader {
        Reader { weights: Some(path.into()), ..self }
    }

    /// Gives a diagram's vtree, which is otherwise the `.vtree` beside it. For a CNF or a program,
    /// fixes the vtree of its SDD or the order of its BDD.
    pub fn vtree(self, path: impl Into<PathBuf>) -> Reader {
        Reader { vtree: Some(path.into()), ..self }
    }

    /// Adds a file whose clauses follow those of the program that is read, or one with
    /// further definitions for a fault tree.
    pub fn combine(mut self, path: impl Into<PathBuf>) -> Reader {
        self.combined.push(path.into());
        self
    }

    /// Adds a piece of evidence: `3`, `-3`, `calls(john)`, `\+calls(john)` or `Smoker=yes`.
    pub fn evidence(mut self, evidence: impl Into<String>) -> Reader {
        self.evidence.push(evidence.into());
        self
    }

    /// Adds a file of evidence: `evidence/2` facts for a program; UAI's form or lines of
    /// `Variable=state` for a network; and otherwise a list of literals or names.
    pub fn evidence_file(mut self, path: impl Into<PathBuf>) -> Reader {
        self.evidence_files.push(path.into());
        self
    }

    /// Adds soft evidence on a network's `variable`: for each of its states, the likelihood of what
    /// was observed. Each world's weight is multiplied by that of its state.
    pub fn likelihood(
        mut self,
        variable: impl Into<String>,
        by_state: impl Into<Vec<f64>>,
    ) -> Reader {
        self.likelihoods.push((variable.into(), by_state.into()));
        self
    }

    /// Adds a query: a variable of a network or a CNF, a goal of a program, or a named gate.
    /// Marginals are then given for such queries alone, and the work that only others would need
    /// is left out.
    pub fn query(mut self, name: impl Into<String>) -> Reader {
        self.queries.push(name.into());
        self
    }

    /// Adds an atom to the list that a program gets from `cmd_args/1`.
    pub fn argument(mut self, text: impl Into<String>) -> Reader {
        self.arguments.push(text.into());
        self
    }

    /// Sets the order of a UAI file's tables. Without this it is the standard one, unless the rows
    /// sum to one only in pgmpy's.
    pub fn uai_order(self, order: UaiOrder) -> Reader {
        Reader { uai_order: Some(order), ..self }
    }

    /// Sets the hours at which a fault tree's probabilities are taken, which are otherwise 8,760.
    pub fn mission_time(self, hours: f64) -> Reader {
        Reader { mission_time: Some(hours), ..self }
    }

    /// Reads the file at `path`, which may be compressed.
    pub fn open(&self, path: impl AsRef<Path>, options: &Options) -> Result<Model, Error> {
        options.reporter.progress(format_args!("reading"));
        load(Source::open(path.as_ref(), &options.budget)?, self, options)
    }

    /// Reads all of `input`, which may be compressed and is called `name` in messages.
    pub fn read(&self, name: &str, input: impl Read, options: &Options) -> Result<Model, Error> {
        load(Source::read(name, input, &options.budget)?, self, options)
    }
}

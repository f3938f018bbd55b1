//! ProbLog programs, from their text to ground [`Rules`] with weights and names.
//!
//! A [`Program`] reads clauses (`syntax`, `program`). Grounding proves its queries and evidence by
//! tabled resolution, and keeps what each proof assumed of the random choices (`engine`). The part
//! of that record which the queries and evidence depend on is the [`Ground`] program (`ground`).
//! A [`Sampler`] runs the same engine in one random world at a time.
//! No step recurses deeply on the call stack, and none touches a file or a compiler: a [`Host`] does.

mod engine;
mod ground;
mod layers;
mod program;
mod syntax;
mod terms;
mod value;

use std::borrow::Cow;
use std::io;
use std::path::Path;

use kcirc_circuits::{Diagnostic, Lit, Rules, Weights};

pub use crate::Error;
use crate::Result;
pub use engine::Function;
pub use ground::{Atom, Example, Ground, Label, Named, Options, Origin, Parameter, Scope, Speller};
pub use ground::{Detail, Drawing, Finding, NeuralCall, Sampler, World, unsound};
pub use program::Program;
pub use value::Value;

/// An error with no place yet. The loader and the engine add that of the clause they are at.
fn fault<T>(message: impl Into<String>) -> Result<T> {
    Err(Diagnostic::new(message).into())
}

/// The rows of a table in turn. Each field comes with its offset in the file.
pub type Rows<'a> = Box<dyn Iterator<Item = Result<Vec<(Cow<'a, str>, usize)>>> + 'a>;

/// What a program may ask of the world outside it.
pub trait Host {
    /// The decoded text of a file that `consult`, `use_module` or `csv_load` names.
    fn read(&mut self, path: &Path) -> io::Result<String>;

    /// For `csv_load`: the rows of `text`, which is the file `name`. The header comes first.
    fn rows<'a>(&self, name: &'a str, text: &'a str) -> Rows<'a>;

    /// For `subquery`: the probability of each literal given the evidence of `rules`, or `None` if
    /// that evidence is impossible. The rules may be unstratified.
    fn infer(
        &mut self,
        rules: &Rules,
        weights: &Weights,
        queries: &[Lit],
    ) -> Result<Option<Vec<f64>>>;

    /// Shows what the program writes.
    fn print(&mut self, text: &str);

    /// Hears which `predicate` had grown the most when grounding ran out of time.
    fn out_of_time(&mut self, _predicate: &str) {}
}

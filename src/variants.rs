//! Variants of a loaded program: with other queries, more evidence, more clauses or functions.
//!
//! A variant shares the clauses and the indexes of the program that it comes from, so making one
//! costs about as much as reading what is new.

use std::sync::Arc;

use kcirc_circuits::Diagnostic;
use kcirc_frontends::problog;

use crate::content::program::Outside;
use crate::content::{Content, Program};
use crate::glossary::Glossary;
use crate::load::program::add_evidence;
use crate::{Error, Limit, Model, Options, Term};

impl Model {
    /// This program with `queries` such as `calls(john)` or `calls(X)` in place of its own.
    ///
    /// Like the other variants of a program, it shares what has been read and indexed. A question
    /// then costs only the part of the program that it depends on.
    ///
    /// ```
    /// use kcirc::{Model, Options, Term};
    ///
    /// let options = Options::new();
    /// let roads = Model::parse("0.5::road(a, b). trip(X, Y) :- road(X, Y).", &options)?;
    /// let more = roads.extended("0.25::road(a, c).", &options)?;
    /// let found = more.asking(["trip(a, _)"])?.given(["road(a, b)"])?.solutions(&options)?;
    /// let [a, c] = ["a", "c"].map(|name| Term::Atom(name.to_owned()));
    /// assert_eq!(found[1], (Term::Compound("trip".to_owned(), vec![a, c]), 0.25));
    /// # Ok::<(), kcirc::Error>(())
    /// ```
    pub fn asking(
        &self,
        queries: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Model, Error> {
        let queries: Vec<String> = queries.into_iter().map(Into::into).collect();
        self.variant("goals to ask for", |clauses| clauses.set_queries(&queries))
    }

    /// This program with further `evidence`, such as `calls(john)` or `\+calls(john)`.
    pub fn given(
        &self,
        evidence: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Model, Error> {
        self.variant("clauses to add evidence to", |clauses| {
            evidence.into_iter().try_for_each(|text| add_evidence(clauses, text.as_ref()))
        })
    }

    /// This program with the clauses and directives of `text` after its own.
    pub fn extended(&self, text: &str, options: &Options) -> Result<Model, Error> {
        self.variant("clauses to add to", |clauses| {
            clauses.consult("<added>", text.to_owned(), &mut Outside::new(options), &options.budget)
        })
    }

    /// This program with a predicate whose answers come from `function`.
    ///
    /// The `signature` marks each argument as an input or an output, as in `distance(+,+,-)`. The
    /// function gets the inputs, which are ground, and gives the outputs of each answer. It may be
    /// called any number of times, and must give the same answers for the same inputs. Its error
    /// ends the question, as an [`Error::Input`] at the place of the call.
    ///
    /// ```
    /// use kcirc::{Model, Options, Term};
    ///
    /// let options = Options::new();
    /// let text = "P::long(W) :- size(W, N), P is N / 10. query(long(hello)).";
    /// let size = |inputs: &[Term]| {
    ///     let count = inputs[0].to_string().len() as i64;
    ///     Ok(vec![vec![Term::Integer(count)]])
    /// };
    /// let model = Model::parse(text, &options)?.with_predicate("size(+,-)", size)?;
    /// assert_eq!(model.marginals(&options)?.get("long(hello)"), Some(0.5));
    /// # Ok::<(), kcirc::Error>(())
    /// ```
    pub fn with_predicate(
        &self,
        signature: &str,
        function: impl Fn(&[Term]) -> Result<Vec<Vec<Term>>, Error> + Send + Sync + 'static,
    ) -> Result<Model, Error> {
        let (name, inputs) = modes(signature).ok_or_else(|| {
            Error::Usage(format!(
                "`{signature}` is no signature: mark each argument `+` or `-`, as in `size(+,-)`"
            ))
        })?;
        let function = move |inputs: &[Term]| {
            function(inputs).map_err(|error| match error {
                Error::Limit(Limit::Cancelled) => kcirc_circuits::Limit::Cancelled.into(),
                _ => Diagnostic::new(error.to_string()).into(),
            })
        };
        self.variant("predicates", |clauses| clauses.define(name, inputs, Arc::new(function)))
    }

    /// The [marginals](Model::marginals) of a program, with each answer as a term.
    pub fn solutions(&self, options: &Options) -> Result<Vec<(Term, f64)>, Error> {
        self.clauses("terms as answers")?;
        let glossary = Glossary::kept();
        let marginals =
            self.marginals(&Options { glossary: glossary.clone(), ..options.clone() })?;
        let solution = |(name, probability)| match glossary.get(name) {
            Some(term) => Ok((term, probability)),
            None => Err(Error::Limit(Limit::Size(format!(
                "an answer has more than {} levels; `marginals` gives it as text",
                Term::MAX_DEPTH
            )))),
        };
        marginals.iter().map(solution).collect()
    }

    /// A copy of this program after `change`. Other models are told that they have no `what`.
    fn variant(
        &self,
        what: &str,
        change: impl FnOnce(&mut problog::Program) -> Result<(), problog::Error>,
    ) -> Result<Model, Error> {
        let mut clauses = self.clauses(what)?.clone();
        change(&mut clauses)?;
        let vtree = self.content.program().and_then(|program| program.vtree.clone());
        Ok(Model::of(Content::Program(Program { clauses, vtree }.into())))
    }
}

/// The name in a signature such as `size(+,-)`, and whether each argument is an input.
fn modes(signature: &str) -> Option<(&str, Vec<bool>)> {
    let signature = signature.trim();
    let Some((name, marks)) = signature.strip_suffix(')').and_then(|it| it.rsplit_once('(')) else {
        let is_name = !signature.is_empty() && !signature.contains(['(', ')', '/']);
        return is_name.then(|| (signature, Vec::new()));
    };
    let is_input = |mark: &str| match mark.trim() {
        "+" => Some(true),
        "-" => Some(false),
        _ => None,
    };
    Some((name.trim(), marks.split(',').map(is_input).collect::<Option<_>>()?))
}

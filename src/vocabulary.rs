//! What a circuit's variables mean to the user: their weights and their names.

use std::borrow::Cow;

use kcirc_circuits::{Lit, VarSet, Weights};
use kcirc_formats::dimacs::Annotations;

use crate::{Error, Language};

/// What a name stands for in a circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Truth {
    Always(bool),
    When(Lit),
}

/// The weights and names of one kind of model.
pub(crate) trait Vocabulary: Send + Sync {
    /// The language whose habits the names follow.
    fn language(&self) -> Language;

    /// Nothing if the model is unweighted, and otherwise a table for each position of its vectors.
    fn weights(&self) -> &[Weights];

    /// Whether the user asked for a projection.
    fn is_projected(&self) -> bool {
        false
    }

    /// What `marginals` reports for a circuit over `scope`.
    fn queries(&self, scope: &VarSet) -> Vec<(String, Truth)>;

    /// What a world assigns in a circuit over `scope`.
    fn world(&self, scope: &VarSet) -> Vec<(String, Truth)>;

    /// What `name`, which has no sign, stands for.
    fn lookup(&self, name: &str) -> Option<Truth>;

    /// The same, as comments for a file of a circuit over `scope`.
    fn annotations(&self, scope: &VarSet) -> Cow<'_, Annotations>;
}

impl dyn Vocabulary + '_ {
    /// Whether every literal weighs one, so that counts are integers.
    pub(crate) fn is_unweighted(&self) -> bool {
        match self.weights() {
            [] => true,
            [only] => only.weighted_vars().next().is_none(),
            _ => false,
        }
    }

    /// The one table of weights, which `question` needs.
    pub(crate) fn single_weights(&self, question: &str) -> Result<Cow<'_, Weights>, Error> {
        match self.weights() {
            [] => Ok(Cow::Owned(Weights::new())),
            [only] => Ok(Cow::Borrowed(only)),
            _ => Err(Error::input(format!("{question} is not defined for vectors of weights"))),
        }
    }

    /// The meaning of a piece of evidence such as `3`, `-3` or `\+calls(john)`.
    pub(crate) fn evidence(&self, text: &str) -> Result<Truth, Error> {
        let text = text.trim();
        let negated = || self.lookup(text.strip_prefix("\\+").or(text.strip_prefix('-'))?.trim());
        match (self.lookup(text), negated()) {
            (Some(truth), _) => Ok(truth),
            (_, Some(Truth::When(lit))) => Ok(Truth::When(!lit)),
            (_, Some(Truth::Always(value))) => Ok(Truth::Always(!value)),
            _ => Err(Error::input(format!("the evidence `{text}` names no variable"))),
        }
    }
}

/// Variables go by their numbers, and in evidence also by the names that comments give them.
impl Vocabulary for Annotations {
    fn language(&self) -> Language {
        Language::Cnf
    }

    fn weights(&self) -> &[Weights] {
        &self.weights
    }

    fn is_projected(&self) -> bool {
        self.shown.is_some()
    }

    fn queries(&self, scope: &VarSet) -> Vec<(String, Truth)> {
        scope.iter().map(|var| (var.to_string(), Truth::When(var.positive()))).collect()
    }

    fn world(&self, scope: &VarSet) -> Vec<(String, Truth)> {
        self.queries(scope)
    }

    fn lookup(&self, name: &str) -> Option<Truth> {
        let named = || self.names.iter().find(|(_, other)| other == name);
        let lit = match name.parse() {
            Ok(number) => Lit::from_dimacs(number),
            Err(_) => named().map(|(var, _)| var.positive()),
        };
        lit.map(Truth::When)
    }

    fn annotations(&self, _: &VarSet) -> Cow<'_, Annotations> {
        Cow::Borrowed(self)
    }
}

//! What a circuit's variables mean to the user: their weights and their names.

use std::borrow::Cow;

use kcirc_circuits::{Lit, VarSet, Weights};
use kcirc_formats::dimacs::{Annotations, Atom, Truth};
use rustc_hash::FxHashMap;

use crate::{Error, Language};

/// Weights and names. They are kept as files hold them, so a stored circuit loses none.
#[derive(Clone, Debug)]
pub(crate) struct Vocabulary(pub(crate) Annotations);

impl Vocabulary {
    /// The language whose habits the names follow.
    pub(crate) fn language(&self) -> Language {
        if self.0.atoms.is_some() { Language::Problog } else { Language::Cnf }
    }

    /// Nothing if there are no weights, and otherwise a table for each position of their vectors.
    pub(crate) fn weights(&self) -> &[Weights] {
        &self.0.weights
    }

    /// Whether counts are integers: it is no program, and every literal weighs one.
    pub(crate) fn is_unweighted(&self) -> bool {
        match self.weights() {
            [] => true,
            [only] => self.0.atoms.is_none() && only.weighted_vars().next().is_none(),
            _ => false,
        }
    }

    /// Whether the user asked for a projection.
    pub(crate) fn is_projected(&self) -> bool {
        self.0.shown.is_some() && self.0.atoms.is_none()
    }

    /// The one table of weights, which `question` needs.
    pub(crate) fn single_weights(&self, question: &str) -> Result<Cow<'_, Weights>, Error> {
        match self.weights() {
            [] => Ok(Cow::Owned(Weights::new())),
            [only] => Ok(Cow::Borrowed(only)),
            _ => Err(Error::input(format!("{question} is not defined for vectors of weights"))),
        }
    }

    /// The same, for a `question` that has no meaning if one is negative.
    pub(crate) fn probabilities(&self, question: &str) -> Result<Cow<'_, Weights>, Error> {
        match self.single_weights(question)? {
            weights if weights.has_negative() => {
                Err(Error::input(format!("{question} is not defined for negative weights")))
            }
            weights => Ok(weights),
        }
    }

    /// The atoms that are `wanted`, or where there are none, the variables of `scope` by number.
    pub(crate) fn reported(
        &self,
        scope: &VarSet,
        wanted: impl Fn(&Atom) -> bool,
    ) -> Vec<(String, Truth)> {
        let Some(atoms) = &self.0.atoms else {
            return scope
                .iter()
                .map(|var| (var.to_string(), Truth::When(var.positive())))
                .collect();
        };
        atoms
            .iter()
            .filter(|atom| wanted(atom))
            .map(|atom| (atom.name.clone(), atom.truth))
            .collect()
    }

    /// Fails if a file's atom stands for a variable outside `scope`, which has no probability.
    pub(crate) fn check_atoms(&self, scope: &VarSet) -> Result<(), Error> {
        let is_lost = |atom: &&Atom| atom.truth.lit().is_some_and(|lit| !scope.contains(lit.var()));
        self.0.atoms.iter().flatten().find(is_lost).map_or(Ok(()), |Atom { name, .. }| {
            Err(Error::input(format!("the variable of `{name}` is not one of those shown")))
        })
    }

    /// The meaning of each piece of evidence, such as `3`, `-3`, `NAME` or `\+calls(john)`. Its
    /// variable must be one that `is_known`.
    pub(crate) fn evidence(
        &self,
        texts: impl IntoIterator<Item = impl AsRef<str>>,
        is_known: impl Fn(Lit) -> bool,
    ) -> Result<Vec<Truth>, Error> {
        let mut index = None;
        let mut lookup = |name: &str| match name.parse() {
            Ok(number) if self.0.atoms.is_none() => Lit::from_dimacs(number).map(Truth::When),
            _ => index.get_or_insert_with(|| self.index()).get(&squeezed(name)).copied(),
        };
        let mut meaning = |text: &str| {
            let unsigned = text.strip_prefix("\\+").or(text.strip_prefix('-'));
            let truth = lookup(text).or_else(|| lookup(unsigned?).map(|truth| !truth));
            let truth = truth.filter(|truth| truth.lit().is_none_or(&is_known));
            truth.ok_or_else(|| {
                Error::input(match self.language() {
                    Language::Cnf => format!("the evidence `{text}` names none of the variables"),
                    Language::Problog => format!(
                        "the evidence `{text}` is not a query or a probabilistic fact, \
                         and a compiled program keeps no other atom"
                    ),
                })
            })
        };
        texts.into_iter().map(|text| meaning(text.as_ref().trim())).collect()
    }

    fn index(&self) -> FxHashMap<String, Truth> {
        let named = self.0.names.iter().map(|(var, name)| (name, Truth::When(var.positive())));
        let atoms = self.0.atoms.iter().flatten().map(|atom| (&atom.name, atom.truth));
        named.chain(atoms).map(|(name, truth)| (squeezed(name), truth)).collect()
    }
}

/// `name` without the spaces that stand outside quotes.
fn squeezed(name: &str) -> String {
    let mut quote = None;
    let is_kept = |&character: &char| {
        match quote {
            None if matches!(character, '\'' | '"') => quote = Some(character),
            Some(open) if open == character => quote = None,
            _ => {}
        }
        quote.is_some() || !character.is_whitespace()
    };
    name.chars().filter(is_kept).collect()
}

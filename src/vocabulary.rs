//! What a circuit's variables mean to the user: their weights and their names.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};

use kcirc_circuits::factors::Variable;
use kcirc_circuits::{Lit, Truth, Var, VarSet, Weights};
use kcirc_formats::dimacs::{Annotations, Atom};
use kcirc_frontends::problog::Speller;
use rustc_hash::FxHashMap;

use crate::{Error, Language};

/// What a message says of a variable that is not shown.
pub(crate) const PROJECTED: &str =
    "is projected away, and a circuit keeps only the shown variables";

/// Weights and names. They are kept as files hold them, so a stored circuit loses none.
#[derive(Clone, Debug)]
pub(crate) struct Vocabulary(pub(crate) Annotations);

impl Vocabulary {
    /// The language whose habits the names follow.
    pub(crate) fn language(&self) -> Language {
        match (&self.0.atoms, &self.0.variables) {
            (None, _) => Language::Cnf,
            (_, None) => Language::Problog,
            (_, Some(_)) => Language::Network,
        }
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

    /// The variables of `scope` that users can weigh, each with its name unless it goes by number.
    pub(crate) fn weighable(&self, scope: &VarSet) -> Vec<(Lit, Option<&str>)> {
        let is_wanted = |var: Var| match (self.language(), self.weights()) {
            // A derived atom weighs one either way, and no outcome of a choice does.
            (Language::Problog, [it]) => !it.is_one(var.positive()) || !it.is_one(var.negative()),
            _ => true,
        };
        if self.language() == Language::Cnf {
            return scope.iter().map(|var| (var.positive(), None)).collect();
        }
        let mut seen = VarSet::new();
        let names = self.0.names.iter();
        let names =
            names.filter(|&&(var, _)| scope.contains(var) && is_wanted(var) && seen.insert(var));
        names.map(|(var, name)| (var.positive(), Some(name.as_str()))).collect()
    }

    /// Fails if a file's atom stands for a variable outside `scope`, which has no probability.
    pub(crate) fn check_atoms(&self, scope: &VarSet) -> Result<(), Error> {
        let is_lost = |atom: &&Atom| atom.truth.lit().is_some_and(|lit| !scope.contains(lit.var()));
        self.0.atoms.iter().flatten().find(is_lost).map_or(Ok(()), |Atom { name, .. }| {
            Err(Error::input(format!("the variable of `{name}` is not one of those shown")))
        })
    }

    /// The meaning of each piece of evidence, such as `3`, `-3`, `NAME`, `\+calls(john)` or
    /// `Smoker!=yes`. Its variable must be one that `is_known`.
    pub(crate) fn evidence(
        &self,
        texts: impl IntoIterator<Item = impl AsRef<str>>,
        is_known: impl Fn(Lit) -> bool,
    ) -> Result<Vec<Truth>, Error> {
        self.truths("the evidence", texts, is_known)
    }

    /// The same for names in another `role`.
    pub(crate) fn truths(
        &self,
        role: &str,
        texts: impl IntoIterator<Item = impl AsRef<str>>,
        is_known: impl Fn(Lit) -> bool,
    ) -> Result<Vec<Truth>, Error> {
        let index = Index::new(self);
        let meaning = |text: &str| {
            let truth = index.signed(text).filter(|truth| truth.lit().is_none_or(&is_known));
            truth.ok_or_else(|| Error::input(format!("{role} {}", index.unknown(text))))
        };
        texts.into_iter().map(|text| meaning(text.as_ref().trim())).collect()
    }

    /// The variables of a network, each with the atoms of its states.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (&Variable, &[Atom])> {
        let mut atoms = self.0.atoms.as_deref().unwrap_or_default();
        let variables = self.0.variables.iter().flatten();
        variables.map_while(move |it| Some((it, atoms.split_off(..it.states.len())?)))
    }

    /// The index of each of the variables of a network that have these `names`.
    pub(crate) fn variables_named(&self, names: &[&str]) -> Result<Vec<usize>, Error> {
        let indices: FxHashMap<&str, usize> =
            self.variables().map(|(it, _)| it.name.as_str()).zip(0..).collect();
        let unknown = |name| Error::input(format!("`{name}` is no variable of the network"));
        names
            .iter()
            .map(|name| indices.get(name.trim()).copied().ok_or_else(|| unknown(name)))
            .collect()
    }
}

/// By name, what it stands for, or nothing if it stands for several things.
type Meanings<'a> = FxHashMap<Cow<'a, str>, Option<Truth>>;

/// Finds what a user's spelling of a name stands for. Its tables are built when first needed.
pub(crate) struct Index<'a> {
    pub(crate) vocabulary: &'a Vocabulary,
    exact: OnceCell<Meanings<'a>>,
    loose: OnceCell<Meanings<'a>>,
    speller: OnceCell<RefCell<Speller>>,
}

impl<'a> Index<'a> {
    pub(crate) fn new(vocabulary: &'a Vocabulary) -> Index<'a> {
        Index {
            vocabulary,
            exact: OnceCell::new(),
            loose: OnceCell::new(),
            speller: OnceCell::new(),
        }
    }

    /// The meaning of a literal's number or of a name, in which spaces may differ. A program's
    /// literal may have any spelling that a program takes.
    pub(crate) fn get(&self, name: &str) -> Option<Truth> {
        match name.parse() {
            Ok(number) if self.vocabulary.0.atoms.is_none() => {
                Lit::from_dimacs(number).map(Truth::When)
            }
            _ => self.meaning(name).flatten(),
        }
    }

    /// The same, or the meaning of a denial such as `-NAME`, `\+atom` or `Smoker!=yes`.
    pub(crate) fn signed(&self, text: &str) -> Option<Truth> {
        let denied = || match text.strip_prefix("\\+").or(text.strip_prefix('-')) {
            Some(name) => self.get(name),
            None => self.get(&text.replacen("!=", "=", 1)),
        };
        self.get(text).or_else(|| denied().map(|truth| !truth))
    }

    fn meaning(&self, name: &str) -> Option<Option<Truth>> {
        let loosely = || {
            let meanings = self.loose.get_or_init(|| {
                self.meanings(|name, truth| {
                    let (key, holds) = self.loosened(name);
                    (key.into(), if holds { truth } else { !truth })
                })
            });
            let (key, holds) = self.loosened(name);
            Some(meanings.get(&*key)?.map(|truth| if holds { truth } else { !truth }))
        };
        self.exact().get(name).copied().or_else(loosely)
    }

    /// Whether `text`, perhaps after a minus, is a name just as the model spells it.
    pub(crate) fn is_spelled(&self, text: &str) -> bool {
        [Some(text), text.strip_prefix('-')]
            .iter()
            .flatten()
            .any(|it| self.exact().contains_key(*it))
    }

    fn exact(&self) -> &Meanings<'a> {
        self.exact.get_or_init(|| self.meanings(|name, truth| (name.into(), truth)))
    }

    /// What all spellings of `name` have in common, and whether `name` affirms that or denies it.
    fn loosened(&self, name: &str) -> (String, bool) {
        let is_program = self.vocabulary.language() == Language::Problog;
        let parse = || self.speller.get_or_init(RefCell::default).borrow_mut().literal(name);
        // A program's own operators are lost, so an atom that has one does not parse.
        is_program.then(parse).flatten().unwrap_or_else(|| (squeezed(name), true))
    }

    /// An atom hides a variable of the same name.
    fn meanings(&self, entry: impl Fn(&'a str, Truth) -> (Cow<'a, str>, Truth)) -> Meanings<'a> {
        let Annotations { names, atoms, .. } = &self.vocabulary.0;
        let add = |mut meanings: Meanings<'a>, (name, truth): (&'a String, Truth)| {
            let (key, truth) = entry(name, truth);
            meanings.entry(key).or_insert(Some(truth)).take_if(|other| *other != truth);
            meanings
        };
        let named = names.iter().map(|(var, name)| (name, Truth::When(var.positive())));
        let atoms = atoms.iter().flatten().map(|atom| (&atom.name, atom.truth));
        let mut meanings = named.fold(Meanings::default(), add);
        meanings.extend(atoms.fold(Meanings::default(), add));
        meanings
    }

    /// Says of `name` why it means nothing.
    pub(crate) fn unknown(&self, name: &str) -> String {
        let is_meant = |(it, _): &(&Variable, _)| {
            let rest = name.strip_prefix(&it.name).map(str::trim_start);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['=', '!']))
        };
        let cause = match (self.vocabulary.language(), self.vocabulary.variables().find(is_meant)) {
            _ if self.meaning(name) == Some(None) => "names several variables".to_owned(),
            (_, Some((Variable { name, states }, _))) => {
                format!("names no state of `{name}`, which has {}", listed(states))
            }
            (Language::Problog, _) => "is not a query, nor an atom that one probabilistic fact \
                                       alone defines; make it a query of the program"
                .to_owned(),
            _ if self.vocabulary.is_projected() => "names none of the shown variables".to_owned(),
            _ => "names none of the variables".to_owned(),
        };
        format!("`{}` {cause}", name.replace(char::is_control, " "))
    }
}

/// The first few `names`, for a message.
pub(crate) fn listed(names: &[String]) -> String {
    const SHOWN: usize = 20;
    names[..names.len().min(SHOWN)].join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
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

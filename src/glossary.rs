//! The terms behind the names in a program's answers.

use std::sync::Arc;

use kcirc_compilers::strategy::scheduler::Shared;
use kcirc_frontends::problog::{Ground, Named};
use rustc_hash::FxHashMap;

use crate::Term;

/// Collects the term of each name that the work under some options reports. A printed name cannot
/// always be read back: `1- -1` prints as `1--1`. The default collects nothing.
#[derive(Clone, Debug, Default)]
pub struct Glossary(Option<Arc<Shared<FxHashMap<String, Term>>>>);

impl Glossary {
    /// An empty one that collects.
    pub fn kept() -> Glossary {
        Glossary(Some(Arc::new(Shared::new(FxHashMap::default()))))
    }

    /// The term that is printed as `name`, unless it is nested too deeply.
    pub fn get(&self, name: &str) -> Option<Term> {
        self.0.as_ref()?.lock().get(name).cloned()
    }

    pub(crate) fn is_kept(&self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn add(&self, name: &str, term: Term) {
        if let Some(mut terms) = self.0.as_ref().map(|terms| terms.lock())
            && !terms.contains_key(name)
        {
            terms.insert(name.to_owned(), term);
        }
    }

    pub(crate) fn add_atoms(&self, ground: &Ground, atoms: &[Named]) {
        if let Some(terms) = &self.0 {
            terms.lock().extend(atoms.iter().flat_map(|named| ground.terms(named.atom)));
        }
    }
}

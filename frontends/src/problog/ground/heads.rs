//! Tells whether a fact is all that a program says of its atom, without calling the atom.

use rustc_hash::FxHashMap;

use crate::problog::program::{Database, Definition, PredicateId};
use crate::problog::terms::{Term, Terms};

/// The heads of the predicates asked about so far: the ground ones counted, and the others listed.
#[derive(Default)]
pub(super) struct Heads {
    ground: FxHashMap<Term, usize>,
    open: FxHashMap<PredicateId, Vec<Term>>,
}

impl Heads {
    /// Whether just one head, and no negative one, may stand for the ground `atom`.
    pub(super) fn has_one_for(&mut self, atom: Term, database: &Database, terms: &Terms) -> bool {
        let definition = terms.functor(atom).and_then(|functor| database.definitions.get(&functor));
        let Some(&Definition::Clauses(predicate)) = definition else { return false };
        let open = self.open.entry(predicate).or_insert_with(|| {
            let heads = database[predicate].heads.iter().map(|&head| database[head].atom);
            let (ground, open): (Vec<Term>, _) = heads.partition(|&head| terms.is_ground(head));
            ground.into_iter().for_each(|head| *self.ground.entry(head).or_default() += 1);
            open
        });
        let may_match = |&head: &Term| {
            let mut pairs = terms.args(head).iter().zip(terms.args(atom));
            pairs.all(|(&general, &given)| general == given || !terms.is_ground(general))
        };
        database[predicate].inhibitor.is_none()
            && self.ground.get(&atom) == Some(&1)
            && !open.iter().any(may_match)
    }
}

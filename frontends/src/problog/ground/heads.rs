//! Tells whether a fact is all that a program says of its atom, without calling the atom.

use rustc_hash::FxHashMap;

use crate::problog::program::{Database, Definition, HeadId, PredicateId};
use crate::problog::terms::{Term, Terms};

/// The heads of the predicates asked about so far: the ground ones counted, and the others listed.
#[derive(Default)]
pub(super) struct Heads {
    ground: FxHashMap<Term, usize>,
    open: FxHashMap<PredicateId, Vec<Term>>,
}

impl Heads {
    /// Whether just one head, and no negative one, may stand for the ground `atom`, and that head
    /// is ground.
    pub(super) fn has_one_for(&mut self, atom: Term, database: &Database, terms: &Terms) -> bool {
        self.count(atom, database, terms) == Some(1) && self.ground.contains_key(&atom)
    }

    /// Whether only one instance of a clause can give `atom`, which is an instance of its `head`.
    pub(super) fn has_one_choice_for(
        &mut self,
        atom: Term,
        head: HeadId,
        database: &Database,
        terms: &Terms,
    ) -> bool {
        // With a variable that the head lacks, several instances of the clause give the atom.
        let is_in_head = |&variable: &Term| terms.contains(database[head].atom, variable);
        self.count(atom, database, terms) == Some(1)
            && terms.args(database[database[head].clause].instance).iter().all(is_in_head)
    }

    /// The number of heads that may stand for the ground `atom`, unless a negative one bears on it.
    fn count(&mut self, atom: Term, database: &Database, terms: &Terms) -> Option<usize> {
        let functor = terms.functor(atom).filter(|&(name, _)| !terms.symbols.is_internal(name))?;
        let &Definition::Clauses(predicate) = database.definitions.get(&functor)? else {
            return None;
        };
        let open = self.open.entry(predicate).or_insert_with(|| {
            let mut open = Vec::new();
            for head in database[predicate].heads.iter().map(|&head| database[head].atom) {
                if terms.is_ground(head) {
                    *self.ground.entry(head).or_default() += 1;
                } else {
                    open.push(head);
                }
            }
            open
        });
        let may_match = |&&head: &&Term| {
            let mut pairs = terms.args(head).iter().zip(terms.args(atom));
            pairs.all(|(&general, &given)| general == given || !terms.is_ground(general))
        };
        let count = self.ground.get(&atom).unwrap_or(&0) + open.iter().filter(may_match).count();
        database[predicate].inhibitor.is_none().then_some(count)
    }
}

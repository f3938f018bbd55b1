//! Finds the clauses that may match a call, by whichever of its arguments are bound.
//!
//! A call's *mode* says where it has ground terms, looking inside the arguments that are partly
//! bound. The first call in a mode sorts the predicate's heads into buckets by their terms at
//! those places. A head with variables at some of them is hashed by the rest, and a call looks once
//! for each such pattern. Unification has the last word, so a bucket may hold strangers.
//!
//! A long list of heads is shared by the copies of a program, and keeps its buckets for all their
//! questions. The few heads that a copy has added since get buckets of their own.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use kcirc_circuits::{Limit, Lists};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::problog::program::{Database, HeadId, HeadList, PredicateId};
use crate::problog::terms::{Bindings, Bound, Functor, Term, Terms};

/// Up to this many heads, trying each is as quick as a look-up.
const FEW: usize = 6;
/// How far into a partly bound argument a mode looks: enough for `scope:fact(key, _)`.
const DEPTH: usize = 2;

/// One place of a call, in prefix order.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Ground,
    Free,
    Open(Functor),
}

struct Buckets {
    /// Each set of ground places, as bits, at which some head is ground too.
    patterns: Vec<u64>,
    heads: Lists<HeadId>,
}

/// What is known of a shared list of heads.
#[derive(Default)]
pub(crate) struct SharedIndex {
    /// See [`distinct_facts`].
    facts: OnceLock<Option<Vec<Term>>>,
    buckets: Mutex<FxHashMap<Vec<Place>, Arc<Buckets>>>,
}

/// The buckets of a predicate's shared heads, and those of its others.
type Parts = [Option<Arc<Buckets>>; 2];

#[derive(Default)]
pub(super) struct Index {
    buckets: FxHashMap<PredicateId, FxHashMap<Vec<Place>, Parts>>,
    /// Whether each predicate that has been called is a set of distinct ground facts.
    is_table: Vec<Option<bool>>,
    mode: Vec<Place>,
    keys: Vec<Term>,
    bytes: usize,
}

fn bucket(pattern: u64, keys: &[Term], count: usize) -> usize {
    let used = keys.iter().enumerate().filter(|(place, _)| pattern >> place & 1 == 1);
    let hash = used.fold(pattern, |hash, (_, key)| FxBuildHasher.hash_one((hash, key)));
    hash as usize & (count - 1)
}

/// Lists the parts of `term` at the ground places of `mode`, with a variable where it has none.
/// Says whether the term can match the mode at all.
fn keys_of(
    terms: &Terms,
    mode: &mut std::slice::Iter<Place>,
    term: Term,
    keys: &mut Vec<Term>,
) -> bool {
    match mode.next() {
        Some(Place::Ground) => keys.push(term),
        Some(&Place::Open((_, arity))) if term.is_variable() => {
            return (0..arity).all(|_| keys_of(terms, mode, term, keys));
        }
        Some(&Place::Open(functor)) => {
            let mut args = terms.args(term).iter();
            return terms.functor(term) == Some(functor)
                && args.all(|&arg| keys_of(terms, mode, arg, keys));
        }
        Some(Place::Free) | None => {}
    }
    true
}

impl Buckets {
    fn new(terms: &Terms, database: &Database, heads: &[HeadId], mode: &[Place]) -> Buckets {
        let (mut hashed, mut patterns, mut keys) = (Vec::new(), Vec::new(), Vec::new());
        for &head in heads {
            keys.clear();
            if keys_of(terms, &mut mode.iter(), database[head].atom, &mut keys) {
                let pattern =
                    keys.iter().rfold(0, |bits, &key| bits << 1 | u64::from(terms.is_ground(key)));
                patterns.extend((patterns.last() != Some(&pattern)).then_some(pattern));
                hashed.push((bucket(pattern, &keys, 1 << 31) as u32, head));
            }
        }
        patterns.sort_unstable();
        patterns.dedup();
        let count = hashed.len().next_power_of_two();
        let placed = hashed.iter().map(|&(hash, head)| (hash as usize & (count - 1), head));
        Buckets { patterns, heads: Lists::grouped(count, placed) }
    }

    /// Appends the heads that may match a call with these `keys`, by their numbers.
    fn find(&self, keys: &[Term], found: &mut Vec<HeadId>) {
        let start = found.len();
        for &pattern in &self.patterns {
            found.extend(&self.heads[bucket(pattern, keys, self.heads.len())]);
        }
        if self.patterns.len() > 1 {
            let mut merged = found.split_off(start);
            merged.sort();
            merged.dedup();
            found.append(&mut merged);
        }
    }
}

fn parts(terms: &Terms, database: &Database, heads: &HeadList, mode: &[Place]) -> Parts {
    let build = |heads: &[HeadId]| Arc::new(Buckets::new(terms, database, heads, mode));
    let shared = heads.shared.as_ref().map(|shared| {
        let mut known = shared.index.buckets.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(mode.to_vec()).or_insert_with(|| build(&shared.heads)).clone()
    });
    [shared, (!heads.own.is_empty()).then(|| build(&heads.own))]
}

/// The sorted atoms of `heads`, if they are all ground facts and no two are the same.
fn distinct_facts(database: &Database, heads: &[HeadId]) -> Option<Vec<Term>> {
    let fact = |&head: &HeadId| {
        let clause = &database[database[head].clause];
        (clause.body == Term::TRUE && clause.variables == 0).then_some(database[head].atom)
    };
    let mut atoms: Vec<Term> = heads.iter().map(fact).collect::<Option<_>>()?;
    atoms.sort_unstable();
    atoms.windows(2).all(|pair| pair[0] != pair[1]).then_some(atoms)
}

fn are_distinct_facts(database: &Database, heads: &HeadList) -> bool {
    let Some(own) = distinct_facts(database, &heads.own) else { return false };
    let Some(shared) = &heads.shared else { return true };
    match shared.index.facts.get_or_init(|| distinct_facts(database, &shared.heads)) {
        Some(atoms) => own.iter().all(|atom| atoms.binary_search(atom).is_err()),
        None => false,
    }
}

impl Index {
    /// Whether a predicate's clauses are its answers as they stand, so that calls need no tables.
    pub(super) fn is_table(&mut self, database: &Database, id: PredicateId) -> bool {
        self.is_table.resize(database.predicates.len(), None);
        *self.is_table[id.0 as usize].get_or_insert_with(|| {
            database[id].inhibitor.is_none() && are_distinct_facts(database, &database[id].heads)
        })
    }

    /// Appends the heads that may match `call`, in the program's order.
    pub(super) fn candidates(
        &mut self,
        terms: &Terms,
        database: &Database,
        bindings: &mut Bindings,
        (id, call): (PredicateId, Bound),
        found: &mut Vec<HeadId>,
    ) -> Result<(), Limit> {
        let (heads, start) = (&database[id].heads, found.len());
        self.mode.clear();
        self.keys.clear();
        if heads.len() > FEW {
            self.describe(terms, bindings, call, DEPTH + 1);
        }
        if self.mode.iter().skip(1).all(|&place| place == Place::Free) {
            found.extend(heads.iter());
            return bindings.meter.tick(heads.len());
        }
        let modes = self.buckets.entry(id).or_default();
        if !modes.contains_key(&self.mode) {
            // Buckets that are there already count too, so that earlier questions decide no race.
            bindings.meter.tick(heads.len() * self.mode.len())?;
            let parts = parts(terms, database, heads, &self.mode);
            let count: usize = parts.iter().flatten().map(|part| part.heads.len()).sum();
            self.bytes += 200 + 12 * count + size_of_val(&self.mode[..]);
            modes.insert(self.mode.clone(), parts);
        }
        let parts = modes[&self.mode].iter().flatten();
        // Buckets are merged by the numbers of their heads, which `asserta` puts out of order.
        if database[id].is_reordered && parts.clone().any(|part| part.patterns.len() > 1) {
            found.extend(heads.iter());
            return bindings.meter.tick(heads.len());
        }
        let mut patterns = 0;
        for part in parts {
            part.find(&self.keys, found);
            patterns += part.patterns.len();
        }
        bindings.meter.tick(patterns + found.len() - start)
    }

    /// Appends the mode and the keys of a call's part. The call itself is always opened.
    fn describe(&mut self, terms: &Terms, bindings: &Bindings, part: Bound, depth: usize) {
        let part = bindings.follow(part);
        match terms.parts(part.term) {
            _ if self.keys.len() == u64::BITS as usize => self.mode.push(Place::Free),
            _ if depth <= DEPTH && terms.is_ground(part.term) => {
                self.mode.push(Place::Ground);
                self.keys.push(part.term);
            }
            Some((name, args)) if depth > 0 => {
                self.mode.push(Place::Open((name, args.len())));
                args.iter()
                    .for_each(|&arg| self.describe(terms, bindings, part.part(arg), depth - 1));
            }
            _ => self.mode.push(Place::Free),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }
}

//! Unit propagation on bit sets, with no watches and no trail.
//!
//! A literal's binary clauses are applied a word at a time. The long clauses that are not yet
//! satisfied are read again until none is a unit, which also leaves the size of each. That is
//! quick only while the long clauses are few.

use kcirc_circuits::{Cnf, Lists, Lit, Var};

use crate::topdown::layout::Chunk;

/// A set of literals over 64 variables: the negative ones, and then the positive ones.
pub(super) type Signs = [u64; 2];

/// One word of a sparse set of literals.
#[derive(Clone, Copy)]
pub(super) struct Word {
    pub(super) signs: Signs,
    pub(super) at: usize,
}

impl Word {
    #[inline]
    pub(super) fn of(lit: Lit) -> Word {
        let Chunk { bits, word } = Chunk::of(lit.var().index());
        Word { signs: if lit.is_positive() { [0, bits] } else { [bits, 0] }, at: word }
    }

    /// Its literals whose variables are in `mask`.
    #[inline]
    pub(super) fn lits(self, mask: u64) -> impl Iterator<Item = Lit> {
        let vars = Chunk { bits: (self.signs[0] | self.signs[1]) & mask, word: self.at }.vertices();
        vars.map(move |var| Var::new(var).lit(self.signs[1] >> (var % 64) & 1 == 1))
    }
}

/// The variables that have no value.
#[inline]
pub(super) fn open([negative, positive]: Signs) -> u64 {
    !(negative | positive)
}

/// A long clause that is not satisfied yet, and the number of its open literals.
#[derive(Clone, Copy)]
pub(super) struct Active {
    pub(super) clause: u32,
    pub(super) size: u32,
}

pub(super) struct Clauses {
    pub(super) long: Lists<Word>,
    /// By literal: those that binary clauses make it imply.
    pub(super) implied: Lists<Word>,
    /// The literals that imply any.
    implying: Vec<Signs>,
}

/// How a propagation ended.
pub(super) enum Outcome {
    /// This many clauses are still active.
    Consistent(usize),
    /// It ended in a conflict, while it was reading this long clause, if any.
    Conflict(Option<u32>),
}

/// Scratch space, and the steps taken.
#[derive(Default)]
pub(super) struct Queue {
    pub(super) words: Vec<Word>,
    pub(super) steps: usize,
}

impl Clauses {
    pub(super) fn new(cnf: &Cnf) -> Clauses {
        let pairs = cnf.clauses().iter().filter(|clause| clause.len() == 2);
        let arcs =
            pairs.flat_map(|pair| [((!pair[0]).index(), pair[1]), ((!pair[1]).index(), pair[0])]);
        let implied: Lists<Word> =
            Lists::grouped(2 * cnf.var_count(), arcs).iter().map(words).collect();
        let mut implying = vec![[0; 2]; cnf.var_count().div_ceil(64)];
        for lit in Lit::all(cnf.var_count()).filter(|lit| !implied[lit.index()].is_empty()) {
            let Word { signs, at } = Word::of(lit);
            implying[at] = union(implying[at], signs);
        }
        let long = cnf.clauses().iter().filter(|clause| clause.len() > 2).map(words).collect();
        Clauses { long, implied, implying }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.long.items()) + size_of_val(self.implied.items()) + 8 * self.implied.len()
    }

    /// Makes `lit` true, with all that binary clauses imply. Tells whether that is consistent.
    #[inline(always)]
    fn assign(&self, lit: Word, values: &mut [Signs], queue: &mut Queue) -> bool {
        let mut clashes = 0;
        let mut set = |Word { signs, at }: Word, queue: &mut Vec<Word>| {
            let new = [0, 1].map(|sign| signs[sign] & !values[at][sign] & self.implying[at][sign]);
            values[at] = union(values[at], signs);
            clashes |= values[at][0] & values[at][1];
            if new != [0; 2] {
                queue.push(Word { signs: new, at });
            }
        };
        set(lit, &mut queue.words);
        while let Some(word) = queue.words.pop() {
            for lit in word.lits(u64::MAX) {
                let implied = &self.implied[lit.index()];
                queue.steps += 3 + implied.len() / 2;
                for &word in implied {
                    set(word, &mut queue.words);
                }
            }
        }
        clashes == 0
    }
}

/// Adds `lits` and their consequences to `values`, and moves the clauses that stay active to the
/// front of `active`.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn propagate(
    clauses: &Clauses,
    lits: &[Lit],
    values: &mut [Signs],
    active: &mut [Active],
    queue: &mut Queue,
) -> Outcome {
    for &lit in lits {
        if !clauses.assign(Word::of(lit), values, queue) {
            return Outcome::Conflict(None);
        }
    }
    let mut count = active.len();
    loop {
        let mut kept = 0;
        let mut is_stable = true;
        for at in 0..count {
            let clause = active[at].clause;
            let words = &clauses.long[clause as usize];
            let mut satisfied = 0;
            let mut size = 0;
            for &Word { signs, at } in words {
                satisfied |= signs[0] & values[at][0] | signs[1] & values[at][1];
                size += ((signs[0] | signs[1]) & open(values[at])).count_ones();
            }
            queue.steps += words.len();
            if (satisfied == 0) & (size < 2) {
                let unit = words.iter().find_map(|word| word.lits(open(values[word.at])).next());
                if !unit.is_some_and(|unit| clauses.assign(Word::of(unit), values, queue)) {
                    return Outcome::Conflict(Some(clause));
                }
                is_stable = false;
                continue;
            }
            // Which clauses are satisfied is unpredictable, so this must not branch.
            active[kept] = Active { clause, size };
            kept += usize::from(satisfied == 0);
        }
        count = kept;
        if is_stable {
            return Outcome::Consistent(count);
        }
    }
}

#[inline]
fn union(a: Signs, b: Signs) -> Signs {
    [a[0] | b[0], a[1] | b[1]]
}

fn words(lits: &[Lit]) -> Vec<Word> {
    let mut words: Vec<Word> = lits.iter().map(|&lit| Word::of(lit)).collect();
    words.sort_unstable_by_key(|word| word.at);
    words.dedup_by(|next, kept| {
        if next.at == kept.at {
            kept.signs = union(kept.signs, next.signs);
        }
        next.at == kept.at
    });
    words
}

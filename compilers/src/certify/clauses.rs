//! Clauses with their numbers in the proof, end to end in one vector.

use kcirc_circuits::Lit;

use super::log::Id;

/// The position of a clause in its [`Arena`]. Reduction changes that of a learned one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ClauseRef(u32);

impl ClauseRef {
    pub(super) const FIRST: ClauseRef = ClauseRef(0);
}

/// The glue of a given clause.
pub(super) const GIVEN: usize = 0;
/// The glue of a given clause that is not to propagate.
pub(super) const DISABLED: usize = u32::MAX as usize;

// The header's words. They are stored as literals, so that a clause is one slice.
const LENGTH: usize = 0;
const GLUE: usize = 1;
/// Whether it has been a reason in a conflict since the last reduction.
const IS_USED: usize = 2;
const ID_LOW: usize = 3;
const ID_HIGH: usize = 4;
const HEADER: usize = 5;

#[derive(Default)]
pub(super) struct Arena {
    words: Vec<Lit>,
}

impl Arena {
    /// The position that the next clause will have.
    pub(super) fn end(&self) -> ClauseRef {
        ClauseRef(u32::try_from(self.words.len()).expect("readers limit the size of a formula"))
    }

    pub(super) fn push(&mut self, lits: &[Lit], glue: usize, id: Id) -> ClauseRef {
        let clause = self.end();
        let header = [lits.len(), glue, 1, id as u32 as usize, (id >> 32) as usize];
        self.words.extend(header.map(Lit::new));
        self.words.extend_from_slice(lits);
        clause
    }

    #[inline]
    fn header(&self, clause: ClauseRef, word: usize) -> usize {
        self.words[clause.0 as usize + word].index()
    }

    #[inline]
    pub(super) fn lits(&self, clause: ClauseRef) -> &[Lit] {
        let start = clause.0 as usize + HEADER;
        &self.words[start..start + self.header(clause, LENGTH)]
    }

    #[inline]
    pub(super) fn lits_mut(&mut self, clause: ClauseRef) -> &mut [Lit] {
        let start = clause.0 as usize + HEADER;
        let end = start + self.header(clause, LENGTH);
        &mut self.words[start..end]
    }

    #[inline]
    pub(super) fn id(&self, clause: ClauseRef) -> Id {
        (self.header(clause, ID_HIGH) as Id) << 32 | self.header(clause, ID_LOW) as Id
    }

    #[inline]
    pub(super) fn glue(&self, clause: ClauseRef) -> usize {
        self.header(clause, GLUE)
    }

    pub(super) fn set_glue(&mut self, clause: ClauseRef, glue: usize) {
        self.words[clause.0 as usize + GLUE] = Lit::new(glue);
    }

    pub(super) fn is_used(&self, clause: ClauseRef) -> bool {
        self.header(clause, IS_USED) == 1
    }

    #[inline]
    pub(super) fn set_used(&mut self, clause: ClauseRef, is_used: bool) {
        self.words[clause.0 as usize + IS_USED] = Lit::new(usize::from(is_used));
    }

    /// The clauses from `first` on.
    pub(super) fn since(&self, first: ClauseRef) -> Vec<ClauseRef> {
        let mut clauses = Vec::new();
        let mut clause = first;
        while clause < self.end() {
            clauses.push(clause);
            clause.0 += (HEADER + self.header(clause, LENGTH)) as u32;
        }
        clauses
    }

    /// Drops all but the `kept` clauses from `first` on, and gives the new position of each.
    pub(super) fn compact(&mut self, first: ClauseRef, kept: &[ClauseRef]) -> Vec<ClauseRef> {
        let mut end = first.0 as usize;
        let mut moved = Vec::with_capacity(kept.len());
        for &clause in kept {
            let start = clause.0 as usize;
            let length = HEADER + self.header(clause, LENGTH);
            self.words.copy_within(start..start + length, end);
            moved.push(ClauseRef(end as u32));
            end += length;
        }
        self.words.truncate(end);
        moved
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
    }
}

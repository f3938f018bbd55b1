//! What variables stand for, by structure sharing.
//!
//! A clause or an answer is used without copying it: its variable `i` is the slot `offset + i`.
//! Slots form a stack of frames, one for each call under evaluation. Offsets count from the base of
//! the current frame and no slot refers outside its own, so a frame can be set aside and put back
//! anywhere. Unification has the occurs check, so every term is finite.

use kcirc_circuits::{Limit, Meter};

use super::{Symbol, Term, Terms};

/// A term whose variables are the slots from `offset` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bound {
    pub(crate) term: Term,
    pub(crate) offset: u32,
}

const FREE: Bound = Bound { term: Term::NIL, offset: u32::MAX };
const UNSEEN: u32 = u32::MAX;

impl Bound {
    /// A term that shares its variables with this one.
    #[inline]
    pub(crate) fn part(self, term: Term) -> Bound {
        Bound { term, offset: self.offset }
    }

    /// The slot of a variable.
    #[inline]
    fn slot(self) -> Option<u32> {
        self.term.as_variable().map(|number| self.offset + number)
    }
}

/// A term whose variables are slots by their own numbers, as [`Bindings::resolve`] makes them.
impl From<Term> for Bound {
    fn from(term: Term) -> Bound {
        Bound { term, offset: 0 }
    }
}

/// A state to come back to.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    base: u32,
    slots: u32,
    trail: u32,
}

enum Task {
    Copy(Bound),
    Build(Symbol, usize),
}

/// The slots, and the trail by which bindings are undone.
pub(crate) struct Bindings {
    slots: Vec<Bound>,
    trail: Vec<u32>,
    base: usize,
    pub(crate) meter: Meter,
    pairs: Vec<(Bound, Bound)>,
    pending: Vec<Bound>,
    tasks: Vec<Task>,
    built: Vec<Term>,
    /// The free slots met in a walk, in order, and the rank of each slot in that list.
    seen: Vec<u32>,
    ranks: Vec<u32>,
}

impl Bindings {
    pub(crate) fn new(meter: Meter) -> Bindings {
        Bindings {
            slots: Vec::new(),
            trail: Vec::new(),
            base: 0,
            meter,
            pairs: Vec::new(),
            pending: Vec::new(),
            tasks: Vec::new(),
            built: Vec::new(),
            seen: Vec::new(),
            ranks: Vec::new(),
        }
    }

    /// Begins a frame with the given slots.
    pub(crate) fn enter(&mut self, slots: &[Bound]) {
        self.base = self.slots.len();
        self.slots.extend_from_slice(slots);
    }

    pub(crate) fn frame(&self) -> &[Bound] {
        &self.slots[self.base..]
    }

    /// Adds free slots to the frame, and returns the first.
    #[inline]
    pub(crate) fn allocate(&mut self, count: u32) -> u32 {
        let first = self.slots.len();
        self.slots.resize(first + count as usize, FREE);
        (first - self.base) as u32
    }

    /// `term` with new variables.
    #[inline]
    pub(crate) fn fresh(&mut self, terms: &Terms, term: Term) -> Bound {
        Bound { term, offset: self.allocate(terms.variables(term)) }
    }

    #[inline]
    pub(crate) fn mark(&self) -> Mark {
        Mark {
            base: self.base as u32,
            slots: self.slots.len() as u32,
            trail: self.trail.len() as u32,
        }
    }

    #[inline]
    pub(crate) fn undo(&mut self, mark: Mark) {
        for slot in self.trail.drain(mark.trail as usize..) {
            self.slots[slot as usize] = FREE;
        }
        self.slots.truncate(mark.slots as usize);
        self.base = mark.base as usize;
    }

    /// What `bound` stands for: a free variable, or no variable.
    #[inline]
    pub(crate) fn follow(&self, mut bound: Bound) -> Bound {
        while let Some(slot) = bound.slot() {
            match self.slots[self.base + slot as usize] {
                FREE => break,
                value => bound = value,
            }
        }
        bound
    }

    /// Makes two terms equal if that is possible. After a failure the caller must undo.
    pub(crate) fn unify(
        &mut self,
        terms: &Terms,
        left: Bound,
        right: Bound,
    ) -> Result<bool, Limit> {
        self.pairs.clear();
        self.pairs.push((left, right));
        while let Some((left, right)) = self.pairs.pop() {
            self.meter.tick(1)?;
            let (left, right) = (self.follow(left), self.follow(right));
            let (slot, value) = match (left.slot(), right.slot()) {
                (Some(first), Some(second)) if first == second => continue,
                // The younger points at the older, which keeps chains short.
                (Some(first), Some(second)) if first < second => (second, left),
                (Some(slot), _) => (slot, right),
                (_, Some(slot)) => (slot, left),
                _ if terms.is_ground(left.term) && terms.is_ground(right.term) => {
                    if left.term != right.term {
                        return Ok(false);
                    }
                    continue;
                }
                _ => match (terms.parts(left.term), terms.parts(right.term)) {
                    (Some((f, xs)), Some((g, ys))) if (f, xs.len()) == (g, ys.len()) => {
                        let pairs = xs.iter().zip(ys).rev();
                        self.pairs.extend(pairs.map(|(&x, &y)| (left.part(x), right.part(y))));
                        continue;
                    }
                    _ => return Ok(false),
                },
            };
            if value.term.is_compound() && self.any_free(terms, value, |_, free| free == slot)? {
                return Ok(false);
            }
            self.slots[self.base + slot as usize] = value;
            self.trail.push(self.base as u32 + slot);
        }
        Ok(true)
    }

    /// Whether `test` holds of some free slot in `bound`, taken from left to right.
    fn any_free(
        &mut self,
        terms: &Terms,
        bound: Bound,
        mut test: impl FnMut(&mut Bindings, u32) -> bool,
    ) -> Result<bool, Limit> {
        self.pending.clear();
        self.pending.push(bound);
        while let Some(bound) = self.pending.pop() {
            self.meter.tick(1)?;
            let bound = self.follow(bound);
            if let Some(slot) = bound.slot() {
                if test(self, slot) {
                    return Ok(true);
                }
            } else if !terms.is_ground(bound.term) {
                self.pending
                    .extend(terms.args(bound.term).iter().rev().map(|&arg| bound.part(arg)));
            }
        }
        Ok(false)
    }

    pub(crate) fn is_ground(&mut self, terms: &Terms, bound: Bound) -> Result<bool, Limit> {
        Ok(!self.any_free(terms, bound, |_, _| true)?)
    }

    /// The free variables of `bound`, from left to right.
    pub(crate) fn free_variables(
        &mut self,
        terms: &Terms,
        bound: Bound,
    ) -> Result<Vec<Term>, Limit> {
        self.rank_all(terms, bound)?;
        Ok(self.seen.iter().map(|&slot| Term::variable(slot)).collect())
    }

    /// Whether some free variable is in both terms.
    pub(crate) fn overlap(
        &mut self,
        terms: &Terms,
        left: Bound,
        right: Bound,
    ) -> Result<bool, Limit> {
        self.rank_all(terms, left)?;
        let is_seen = |bindings: &mut Bindings, slot: u32| {
            bindings.ranks.get(slot as usize).is_some_and(|&rank| rank != UNSEEN)
        };
        Ok(!self.seen.is_empty() && self.any_free(terms, right, is_seen)?)
    }

    fn rank_all(&mut self, terms: &Terms, bound: Bound) -> Result<(), Limit> {
        self.forget_ranks();
        self.any_free(terms, bound, |bindings, slot| bindings.rank(slot) == UNSEEN).map(drop)
    }

    fn forget_ranks(&mut self) {
        self.seen.drain(..).for_each(|slot| self.ranks[slot as usize] = UNSEEN);
    }

    fn rank(&mut self, slot: u32) -> u32 {
        if slot as usize >= self.ranks.len() {
            self.ranks.resize(slot as usize + 1, UNSEEN);
        }
        if self.ranks[slot as usize] == UNSEEN {
            self.ranks[slot as usize] = self.seen.len() as u32;
            self.seen.push(slot);
        }
        self.ranks[slot as usize]
    }

    /// `bound` as a term of its own, with its free variables numbered from left to right. Two
    /// terms that differ only in the names of their variables give the same result.
    pub(crate) fn freeze(&mut self, terms: &mut Terms, bound: Bound) -> Result<Term, Limit> {
        self.forget_ranks();
        self.copy(terms, bound, Bindings::rank)
    }

    /// `bound` with its bindings filled in, and each free variable numbered as its slot.
    pub(crate) fn resolve(&mut self, terms: &mut Terms, bound: Bound) -> Result<Term, Limit> {
        self.copy(terms, bound, |_, slot| slot)
    }

    /// A frozen term, resolved with new variables.
    pub(crate) fn thaw(&mut self, terms: &mut Terms, term: Term) -> Result<Term, Limit> {
        let bound = self.fresh(terms, term);
        self.resolve(terms, bound)
    }

    fn copy(
        &mut self,
        terms: &mut Terms,
        bound: Bound,
        number: impl Fn(&mut Bindings, u32) -> u32,
    ) -> Result<Term, Limit> {
        if terms.is_ground(bound.term) {
            return Ok(bound.term);
        }
        self.tasks.clear();
        self.built.clear();
        self.tasks.push(Task::Copy(bound));
        while let Some(task) = self.tasks.pop() {
            self.meter.tick(2)?;
            let term = match task {
                Task::Build(name, arity) => {
                    let first = self.built.len() - arity;
                    let term = terms.compound(name, &self.built[first..]);
                    self.built.truncate(first);
                    term
                }
                Task::Copy(bound) => {
                    let bound = self.follow(bound);
                    if let Some(slot) = bound.slot() {
                        Term::variable(number(self, slot))
                    } else if let (false, Some((name, args))) =
                        (terms.is_ground(bound.term), terms.parts(bound.term))
                    {
                        self.tasks.push(Task::Build(name, args.len()));
                        self.tasks
                            .extend(args.iter().rev().map(|&arg| Task::Copy(bound.part(arg))));
                        continue;
                    } else {
                        bound.term
                    }
                }
            };
            self.built.push(term);
        }
        Ok(self.built[0])
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..]) + size_of_val(&self.trail[..])
    }
}

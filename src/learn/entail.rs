//! The literals that the evidence entails, as far as unit propagation on the completion shows.

use kcirc_circuits::{Lists, Lit, Rules, Var};

/// What is known of each atom.
pub(super) struct Entailed(Vec<Option<bool>>);

impl Entailed {
    pub(super) fn value(&self, lit: Lit) -> Option<bool> {
        self.0[lit.var().index()].map(|value| value == lit.is_positive())
    }
}

/// What the evidence of `rules` entails, unless that is a contradiction.
pub(super) fn entailed(rules: &Rules) -> Option<Entailed> {
    let (readers, definitions) = (&rules.readers(), &rules.definitions());
    let mut propagator = Propagator {
        rules,
        readers,
        definitions,
        choice_of: rules.choice_indices(),
        known: Entailed(vec![None; rules.atom_count()]),
        queue: Vec::new(),
        unknown: rules.rules().map(|rule| Some(rule.body.len())).collect(),
        live: definitions.iter().map(<[u32]>::len).collect(),
        open: rules.choices().iter().map(<[Var]>::len).collect(),
    };
    rules.evidence().iter().try_for_each(|&lit| propagator.assign(lit))?;
    (0..rules.rules().len()).try_for_each(|rule| propagator.check_rule(rule))?;
    Var::all(rules.atom_count()).try_for_each(|atom| propagator.check_support(atom))?;
    while let Some(lit) = propagator.queue.pop() {
        propagator.follow(lit)?;
    }
    Some(propagator.known)
}

/// The counters reflect the literals that have left the queue. Each method fails on a conflict.
struct Propagator<'a> {
    rules: &'a Rules,
    readers: &'a Lists<u32>,
    definitions: &'a Lists<u32>,
    choice_of: Vec<Option<u32>>,
    known: Entailed,
    queue: Vec<Lit>,
    /// By rule, the literals of its body that are not yet true, unless one is false.
    unknown: Vec<Option<usize>>,
    /// By atom, its rules whose body is not false.
    live: Vec<usize>,
    /// By choice, its atoms that are not false.
    open: Vec<usize>,
}

impl Propagator<'_> {
    fn assign(&mut self, lit: Lit) -> Option<()> {
        let old = self.known.0[lit.var().index()].replace(lit.is_positive());
        self.queue.extend(old.is_none().then_some(lit));
        (old != Some(!lit.is_positive())).then_some(())
    }

    fn follow(&mut self, lit: Lit) -> Option<()> {
        let (rules, readers, definitions, atom) =
            (self.rules, self.readers, self.definitions, lit.var());
        for rule in readers[lit.index()].iter().map(|&rule| rule as usize) {
            self.unknown[rule] = self.unknown[rule].map(|count| count - 1);
            self.check_rule(rule)?;
        }
        for rule in readers[(!lit).index()].iter().map(|&rule| rule as usize) {
            if self.unknown[rule].take().is_some() {
                let head = rules.rule(rule).head;
                self.live[head.index()] -= 1;
                self.check_support(head)?;
            }
        }
        definitions[atom.index()].iter().try_for_each(|&rule| self.check_rule(rule as usize))?;
        self.check_support(atom)?;

        let choice = self.choice_of[atom.index()].map(|choice| choice as usize);
        let Some(choice) = choice.filter(|&it| rules.choices()[it].len() > 1) else {
            return Some(());
        };
        let mut rivals = rules.choices()[choice].iter().filter(|&&rival| rival != atom);
        if lit.is_positive() {
            return rivals.try_for_each(|rival| self.assign(rival.negative()));
        }
        self.open[choice] -= 1;
        if self.open[choice] == 1 {
            self.assign(
                rivals.find(|it| self.known.value(it.positive()) != Some(false))?.positive(),
            )?;
        }
        Some(())
    }

    /// A true body makes the head true, and a false head the last literal of a body false.
    fn check_rule(&mut self, index: usize) -> Option<()> {
        let rule = self.rules.rule(index);
        match self.unknown[index] {
            Some(0) => self.assign(rule.head.positive()),
            Some(1) if self.known.value(rule.head.negative()) == Some(true) => {
                self.assign(!*rule.body.iter().find(|&&lit| self.known.value(lit) != Some(true))?)
            }
            _ => Some(()),
        }
    }

    /// A derived atom with no rule left is false, and a true one needs the body of its last.
    fn check_support(&mut self, atom: Var) -> Option<()> {
        match self.live[atom.index()] {
            0 if self.choice_of[atom.index()].is_none() => self.assign(atom.negative()),
            1 if self.known.value(atom.positive()) == Some(true) => {
                let mut own = self.definitions[atom.index()].iter().map(|&rule| rule as usize);
                let last = own.find(|&rule| self.unknown[rule].is_some())?;
                self.rules.rule(last).body.iter().try_for_each(|&lit| self.assign(lit))
            }
            _ => Some(()),
        }
    }
}

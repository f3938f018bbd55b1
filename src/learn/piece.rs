//! Pieces of a ground program, and the one that some evidence depends on.
//!
//! A piece numbers its atoms in the order in which they are met, and knows nothing of their names.
//! So the pieces of like examples about different individuals come out equal.

use kcirc_circuits::{Lists, Lit, Rules, Var};

/// A position in the table of probabilities.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot(u32);

impl Slot {
    /// Holds one: the weight of every literal that is no outcome of a choice.
    pub(super) const ONE: Slot = Slot(0);

    pub(super) fn new(index: usize) -> Slot {
        Slot(index as u32)
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Stratified rules, and by [`Lit::index`] where each literal finds its weight.
#[derive(Clone)]
pub(super) struct Piece {
    pub(super) rules: Rules,
    pub(super) slots: Vec<Slot>,
}

impl Piece {
    /// The slots of both literals of each atom of a choice.
    pub(super) fn slots_of(&self, choice: u32) -> impl Iterator<Item = Slot> {
        let atoms = self.rules.choices()[choice as usize].iter();
        atoms.flat_map(|atom| [atom.positive(), atom.negative()]).map(|lit| self.slots[lit.index()])
    }

    /// Numbers that are the same for two pieces just if they are equal.
    pub(super) fn key(&self) -> Vec<u32> {
        let (rules, mut key) = (&self.rules, Vec::new());
        let mut add = |tag: usize, items: &mut dyn ExactSizeIterator<Item = usize>| {
            key.extend([tag, items.len()].into_iter().chain(items).map(|item| item as u32));
        };
        add(rules.choices().len(), &mut self.slots.iter().map(|slot| slot.index()));
        add(0, &mut rules.evidence().iter().map(|lit| lit.index()));
        rules.choices().iter().for_each(|atoms| add(0, &mut atoms.iter().map(|it| it.index())));
        rules
            .rules()
            .for_each(|rule| add(rule.head.index(), &mut rule.body.iter().map(|it| it.index())));
        key
    }
}

/// What some evidence depends on. Finding it takes time in its own size, not in that of the whole.
pub(super) struct Cone<'a> {
    whole: &'a Piece,
    definitions: Lists<u32>,
    choice_of: Vec<Option<u32>>,
    /// By atom of the whole, its number in the cone.
    local: Vec<Option<Var>>,
    /// By literal, whether the evidence denies it.
    is_denied: Vec<bool>,
    evidence: Vec<Lit>,
    atoms: Vec<Var>,
    /// Indices into the whole.
    pub(super) rules: Vec<u32>,
    pub(super) choices: Vec<u32>,
}

impl<'a> Cone<'a> {
    /// An empty cone of `whole`, whose own evidence plays no part.
    pub(super) fn new(whole: &'a Piece) -> Cone<'a> {
        let atom_count = whole.rules.atom_count();
        Cone {
            whole,
            definitions: whole.rules.definitions(),
            choice_of: whole.rules.choice_indices(),
            local: vec![None; atom_count],
            is_denied: vec![false; 2 * atom_count],
            evidence: Vec::new(),
            atoms: Vec::new(),
            rules: Vec::new(),
            choices: Vec::new(),
        }
    }

    /// Becomes the cone of `evidence` and `roots`, without the rules whose body the evidence
    /// denies. Returns its size.
    pub(super) fn gather(&mut self, evidence: &[Lit], roots: &[Var]) -> usize {
        self.atoms.drain(..).for_each(|atom| self.local[atom.index()] = None);
        self.evidence.drain(..).for_each(|lit| self.is_denied[(!lit).index()] = false);
        self.rules.clear();
        self.choices.clear();
        self.evidence.extend(evidence);
        evidence.iter().for_each(|&lit| self.is_denied[(!lit).index()] = true);
        evidence
            .iter()
            .map(|lit| lit.var())
            .chain(roots.iter().copied())
            .for_each(|it| self.meet(it));
        let (whole, mut done, mut size) = (&self.whole.rules, 0, 0);
        while let Some(&atom) = self.atoms.get(done) {
            done += 1;
            for position in 0..self.definitions[atom.index()].len() {
                let index = self.definitions[atom.index()][position];
                let body = whole.rule(index as usize).body;
                size += 1 + body.len();
                if !body.iter().any(|lit| self.is_denied[lit.index()]) {
                    self.rules.push(index);
                    body.iter().for_each(|lit| self.meet(lit.var()));
                }
            }
        }
        size + done
    }

    fn meet(&mut self, atom: Var) {
        if self.local[atom.index()].is_some() {
            return;
        }
        let (choice, alone) = (self.choice_of[atom.index()], [atom]);
        self.choices.extend(choice);
        for &atom in choice.map_or(&alone[..], |it| &self.whole.rules.choices()[it as usize]) {
            self.local[atom.index()] = Some(Var::new(self.atoms.len()));
            self.atoms.push(atom);
        }
    }

    /// The literal of [`Cone::piece`] for one of the whole, which must be in the cone.
    pub(super) fn local(&self, lit: Lit) -> Lit {
        self.local[lit.var().index()].expect("the cone is closed").lit(lit.is_positive())
    }

    /// The cone as a piece, with its evidence.
    pub(super) fn piece(&self) -> Piece {
        let (whole, mut rules) = (&self.whole.rules, Rules::new(self.atoms.len()));
        let local = |atom: &Var| self.local(atom.positive()).var();
        for &choice in &self.choices {
            rules.add_choice(whole.choices()[choice as usize].iter().map(local));
        }
        for rule in self.rules.iter().map(|&index| whole.rule(index as usize)) {
            rules.add_rule(local(&rule.head), rule.body.iter().map(|&lit| self.local(lit)));
        }
        self.evidence.iter().for_each(|&lit| rules.add_evidence(self.local(lit)));
        let lits = self.atoms.iter().flat_map(|atom| [atom.positive(), atom.negative()]);
        Piece { rules, slots: lits.map(|lit| self.whole.slots[lit.index()]).collect() }
    }
}

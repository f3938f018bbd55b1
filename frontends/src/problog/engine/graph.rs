//! Every ground atom and rule that grounding has found.
//!
//! A node is an outcome of a choice, or is derived by rules. It is *open* while it may gain rules.
//! Once closed it may turn out certain, or be forwarded to a literal that means the same. The
//! target of a forward is never itself forwarded.

use std::ops::Range;

use kcirc_circuits::{Lists, Lit, Var};

use crate::problog::Label;
use crate::problog::program::ClauseId;
use crate::problog::terms::{Term, TermMap};

/// The literal that always holds.
pub(crate) const TRUE: Lit = Var::new(0).positive();

const NO_RULE: u32 = u32::MAX;

#[derive(Clone, Copy)]
enum Kind {
    Derived { last_rule: u32 },
    Outcome { choice: u32 },
}

#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(crate) term: Term,
    pub(crate) clause: Option<ClauseId>,
    /// Whether this node, and no other, is the user's atom `term`.
    pub(crate) is_named: bool,
    pub(crate) is_open: bool,
    truth: Option<bool>,
    forward: Lit,
    kind: Kind,
}

/// One ground instance of a probabilistic clause. Its outcomes are consecutive nodes.
#[derive(Clone)]
pub(crate) struct Choice {
    first: Var,
    labels: Range<u32>,
    /// The probability that it picks no head.
    pub(crate) rest: f64,
    /// Whether every label is a probability.
    pub(crate) is_fixed: bool,
    /// Whether there is just one thing that it can do.
    is_foregone: bool,
    pub(crate) instance: Term,
}

impl Choice {
    pub(crate) fn outcomes(&self) -> impl ExactSizeIterator<Item = Var> + Clone + use<> {
        (self.first.index()..self.first.index() + self.labels.len()).map(Var::new)
    }

    /// Which head of the clause `outcome` stands for.
    pub(crate) fn position(&self, outcome: Var) -> usize {
        outcome.index() - self.first.index()
    }
}

pub(crate) struct Graph {
    nodes: Vec<Node>,
    bodies: Lists<Lit>,
    /// For each rule, the one before it with the same head.
    earlier: Vec<u32>,
    choices: Vec<Choice>,
    labels: Vec<Label>,
    /// The literal of each ground atom whose whole definition is known.
    atoms: TermMap<(), Lit>,
    /// What was negated while still open. If a world leaves any atom undefined, it leaves one of
    /// these so.
    pub(crate) suspects: Vec<Lit>,
    /// Scratch for numbering a part of the graph.
    pub(super) numbers: Vec<u32>,
}

impl std::ops::Index<Var> for Graph {
    type Output = Node;

    #[inline]
    fn index(&self, node: Var) -> &Node {
        &self.nodes[node.index()]
    }
}

impl Graph {
    pub(super) fn new() -> Graph {
        let mut graph = Graph {
            nodes: Vec::new(),
            bodies: Lists::new(),
            earlier: Vec::new(),
            choices: Vec::new(),
            labels: Vec::new(),
            atoms: TermMap::default(),
            suspects: Vec::new(),
            numbers: Vec::new(),
        };
        let truth = graph.add_derived(Term::TRUE, None);
        graph.set_truth(truth, true);
        graph.close(truth);
        graph
    }

    /// Forgets every node but the true one.
    pub(super) fn clear(&mut self) {
        if self.nodes.len() > 1 {
            *self = Graph::new();
        }
        self.suspects.clear();
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    fn add(&mut self, term: Term, clause: Option<ClauseId>, kind: Kind) -> Var {
        let (node, is_open) = (Var::new(self.nodes.len()), matches!(kind, Kind::Derived { .. }));
        let forward = node.positive();
        self.nodes.push(Node {
            term,
            clause,
            is_named: false,
            is_open,
            truth: None,
            forward,
            kind,
        });
        node
    }

    /// Adds an open node with no rule.
    pub(super) fn add_derived(&mut self, term: Term, clause: Option<ClauseId>) -> Var {
        self.add(term, clause, Kind::Derived { last_rule: NO_RULE })
    }

    pub(super) fn add_rule(&mut self, head: Var, body: &[Lit]) {
        if let Kind::Derived { last_rule } = &mut self.nodes[head.index()].kind {
            self.earlier.push(std::mem::replace(last_rule, self.bodies.len() as u32));
            self.bodies.push(body.iter().copied());
        }
    }

    /// Adds a choice, and returns its first outcome.
    pub(super) fn add_choice(
        &mut self,
        clause: ClauseId,
        instance: Term,
        heads: &[(Term, Label)],
        rest: f64,
    ) -> Var {
        let (first, start) = (Var::new(self.nodes.len()), self.labels.len() as u32);
        for &(term, label) in heads {
            self.add(term, Some(clause), Kind::Outcome { choice: self.choices.len() as u32 });
            self.labels.push(label);
        }
        let is_fixed = heads.iter().all(|head| matches!(head.1, Label::Probability(_)));
        let possible = heads.iter().filter(|head| head.1 != Label::Probability(0.0)).count();
        let is_foregone = is_fixed && possible == 1 && rest == 0.0;
        let labels = start..self.labels.len() as u32;
        self.choices.push(Choice { first, labels, rest, is_fixed, is_foregone, instance });
        first
    }

    /// A literal that holds when one of `bodies` does. Their literals must be closed.
    pub(super) fn formula<'a>(
        &mut self,
        term: Term,
        bodies: impl Iterator<Item = &'a [Lit]> + Clone,
    ) -> Lit {
        let mut first_two = bodies.clone();
        match (first_two.next(), first_two.next()) {
            (None, _) => return !TRUE,
            (Some([]), None) => return TRUE,
            (Some(&[only]), None) => return only,
            _ => {}
        }
        let node = self.add_derived(term, None);
        for body in bodies {
            self.add_rule(node, body);
            if self.is_certain(body) {
                self.set_truth(node, true);
            }
        }
        self.close(node);
        node.positive()
    }

    /// The bodies of the rules for `head`, last first.
    pub(crate) fn bodies(&self, head: Var) -> impl Iterator<Item = &[Lit]> {
        let rule = |index: u32| (index != NO_RULE).then_some(index as usize);
        let last =
            if let Kind::Derived { last_rule } = self[head].kind { rule(last_rule) } else { None };
        std::iter::successors(last, move |&later| rule(self.earlier[later]))
            .map(|rule| &self.bodies[rule])
    }

    /// The body of the one rule for `head`, if it has just one.
    pub(super) fn only_body(&self, head: Var) -> Option<&[Lit]> {
        let mut bodies = self.bodies(head);
        bodies.next().filter(|_| bodies.next().is_none())
    }

    /// The choice that `node` is an outcome of.
    #[inline]
    pub(crate) fn choice(&self, node: Var) -> Option<&Choice> {
        let Kind::Outcome { choice } = self[node].kind else { return None };
        Some(&self.choices[choice as usize])
    }

    pub(crate) fn label(&self, node: Var) -> Option<Label> {
        let choice = self.choice(node)?;
        Some(self.labels[choice.labels.start as usize + choice.position(node)])
    }

    /// Whether two nodes are different outcomes of one choice.
    pub(crate) fn are_rivals(&self, left: Var, right: Var) -> bool {
        let kinds = (self[left].kind, self[right].kind);
        left != right
            && matches!(kinds, (Kind::Outcome { choice: a }, Kind::Outcome { choice: b }) if a == b)
    }

    /// The value of a literal of an outcome whose probability is zero or one.
    pub(crate) fn foregone(&self, lit: Lit) -> Option<bool> {
        if self.label(lit.var())? == Label::Probability(0.0) {
            return Some(!lit.is_positive());
        }
        self.choice(lit.var())?.is_foregone.then_some(lit.is_positive())
    }

    #[inline]
    pub(crate) fn resolve(&self, lit: Lit) -> Lit {
        self[lit.var()].forward.signed(lit.is_positive())
    }

    /// The value that `lit` has whatever the choices are, if that is known.
    #[inline]
    pub(crate) fn truth(&self, lit: Lit) -> Option<bool> {
        let lit = self.resolve(lit);
        self[lit.var()].truth.map(|value| value == lit.is_positive())
    }

    pub(super) fn is_certain(&self, body: &[Lit]) -> bool {
        body.iter().all(|&lit| self.truth(lit) == Some(true))
    }

    pub(super) fn set_truth(&mut self, node: Var, value: bool) {
        self.nodes[node.index()].truth = Some(value);
    }

    pub(super) fn set_clause(&mut self, node: Var, clause: ClauseId) {
        self.nodes[node.index()].clause = Some(clause);
    }

    pub(super) fn close(&mut self, node: Var) {
        self.nodes[node.index()].is_open = false;
    }

    pub(super) fn name(&mut self, node: Var) {
        self.nodes[node.index()].is_named = true;
    }

    /// Forwards an open node that only repeats one closed literal. A user's atom stays, so that the
    /// ground program can be read, unless that literal is its own choice.
    pub(super) fn shortcut(&mut self, node: Var, is_users: bool) {
        let Some(body) = self.only_body(node).filter(|_| self[node].truth.is_none()) else {
            return;
        };
        let mut uncertain = body.iter().filter(|&&lit| self.truth(lit) != Some(true));
        let (Some(&only), None) = (uncertain.next(), uncertain.next()) else { return };
        let target = self.resolve(only);
        let is_own = target.is_positive()
            && self.choice(target.var()).is_some()
            && self[target.var()].term == self[node].term;
        if !self[only.var()].is_open && (is_own || !is_users) {
            self.nodes[node.index()].forward = target;
        }
    }

    /// Declares that `node` has every rule for its atom. The first such node stands for them all.
    pub(super) fn share(&mut self, node: Var, is_users: bool) {
        let own = self[node].forward;
        let known = self.atoms.get(self[node].term, ()).unwrap_or(own);
        if known == own {
            self.atoms.insert(self[node].term, (), own);
            self.nodes[own.var().index()].is_named |= is_users;
        } else if self[node].truth.is_none() {
            self.nodes[node.index()].forward = known;
        }
    }

    pub(crate) fn has_atom(&self, term: Term) -> bool {
        self.atoms.get(term, ()).is_some()
    }

    pub(super) fn bytes(&self) -> usize {
        let rules = size_of_val(self.bodies.items()) + 12 * self.earlier.len();
        let choices = size_of_val(&self.choices[..]) + size_of_val(&self.labels[..]);
        size_of_val(&self.nodes[..]) + rules + choices + self.atoms.bytes()
    }

    /// Whether a ground program made from it could have too many atoms.
    pub(super) fn is_full(&self) -> bool {
        self.nodes.len() + self.choices.len() > Var::LIMIT
            || self.earlier.len() > NO_RULE as usize / 2
    }
}

//! Numbers the clauses and the nodes of a proof, and sends its steps on.

use kcirc_circuits::proof::{ProofSink, Step};
use kcirc_circuits::{Cnf, Lit, Var};

/// The number of a clause in the proof.
pub(super) type Id = u64;

/// The steps that it takes to write one number.
const STEPS_PER_NUMBER: usize = 4;
/// Deletions wait until there are this many for one line.
const DELETIONS_PER_LINE: usize = 256;

/// A product or a sum of the proof.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    /// Its variable.
    pub(super) number: i64,
    /// Its one long clause: the arguments imply a product, and a sum implies an argument.
    pub(super) id: Id,
}

impl Node {
    /// The binary clause that links it to its argument at `position`.
    pub(super) fn link(self, position: usize) -> Id {
        self.id + 1 + position as Id
    }
}

/// A proof that is being written.
pub(super) struct Log<'a> {
    sink: &'a mut dyn ProofSink,
    /// By variable of the formula in hand, the CNF's.
    pub(super) names: Vec<Var>,
    /// The number of clauses that the CNF has.
    given: Id,
    last_id: Id,
    last_node: i64,
    numbers: Vec<i64>,
    deleted: Vec<Id>,
    pub(super) steps: usize,
}

impl<'a> Log<'a> {
    pub(super) fn new(cnf: &Cnf, sink: &'a mut dyn ProofSink) -> Log<'a> {
        let given = cnf.clauses().len() as Id;
        Log {
            sink,
            names: Vec::new(),
            given,
            last_id: given,
            last_node: cnf.var_count() as i64,
            numbers: Vec::new(),
            deleted: Vec::new(),
            steps: 0,
        }
    }

    /// The CNF's literal for one of the formula in hand.
    #[inline]
    pub(super) fn name(&self, lit: Lit) -> Lit {
        self.names[lit.var().index()].lit(lit.is_positive())
    }

    /// Adds the clause of `lits` and any `node`, which follows by the `hints`.
    pub(super) fn add(&mut self, lits: &[Lit], node: Option<Node>, hints: &[Id]) -> Id {
        self.spell(lits, node.map(|node| node.number));
        self.last_id += 1;
        self.steps += STEPS_PER_NUMBER * (4 + self.numbers.len() + hints.len());
        let (id, clause) = (self.last_id, &self.numbers[..]);
        self.sink.push(Step::Add { id, is_structural: false, clause, hints });
        id
    }

    /// Defines the product of `lits` and then of `others`, which are as the proof numbers them.
    pub(super) fn product(&mut self, lits: &[Lit], others: impl IntoIterator<Item = i64>) -> Node {
        self.spell(lits, others);
        let node = self.next_node(self.numbers.len());
        let arguments = &self.numbers[..];
        self.sink.push(Step::Product { id: node.id, node: node.number as u64, arguments });
        node
    }

    /// Defines the sum of two products whose first arguments are opposite literals.
    pub(super) fn decision(&mut self, first: Node, second: Node) -> Node {
        let node = self.next_node(2);
        self.sink.push(Step::Sum {
            id: node.id,
            node: node.number as u64,
            arguments: [first.number, second.number],
            hints: &[first.link(0), second.link(0)],
        });
        node
    }

    /// Names the `root`, and adds its unit clause. With no root, adds the empty clause.
    pub(super) fn conclude(&mut self, root: Option<Node>, hints: &[Id]) {
        self.sink.push(Step::Root(root.map_or(0, |node| node.number)));
        self.add(&[], root, hints);
    }

    /// Lets a checker free a clause that no later step needs. The CNF's own clauses must stay.
    pub(super) fn delete(&mut self, id: Id) {
        if id > self.given {
            self.deleted.push(id);
            self.steps += STEPS_PER_NUMBER;
        }
        if self.deleted.len() == DELETIONS_PER_LINE {
            self.sink.push(Step::Delete(&self.deleted));
            self.deleted.clear();
        }
    }

    fn spell(&mut self, lits: &[Lit], others: impl IntoIterator<Item = i64>) {
        let mut numbers = std::mem::take(&mut self.numbers);
        numbers.clear();
        numbers.extend(lits.iter().map(|&lit| self.name(lit).to_dimacs()));
        numbers.extend(others);
        self.numbers = numbers;
    }

    fn next_node(&mut self, argument_count: usize) -> Node {
        let node = Node { number: self.last_node + 1, id: self.last_id + 1 };
        self.last_node = node.number;
        self.last_id = node.id + argument_count as Id;
        self.steps += STEPS_PER_NUMBER * (4 + argument_count);
        node
    }
}

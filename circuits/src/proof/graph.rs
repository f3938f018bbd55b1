//! The graph that a proof defines, and the two checks that need no hints.
//!
//! Both send bits from the literals up to the root, a batch at a time, and visit only the nodes
//! that get some. For decomposability a bit is a variable, and no product may get it twice. For
//! entailment a bit is a clause whose literals are false, and it must make the root false.

use super::numbered::Numbered;
use super::{Rejection, invalid};
use crate::{Budget, Builder, Limit, Lists, Lit, Meter, Nnf, NodeId, Var};

const WORDS: usize = 8;
/// The variables or clauses of one pass.
const BATCH: usize = 64 * WORDS;

type Bits = [u64; WORDS];

const NONE: Bits = [0; WORDS];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    /// A variable of the CNF.
    Input,
    Product,
    Sum,
    /// True, but a product of hidden literals where the graph must imply the CNF.
    Skolem,
}

/// The CNF's variables and the nodes, numbered from zero as they are first met.
#[derive(Debug)]
pub(super) struct Graph {
    input_count: usize,
    by_number: Numbered<Var>,
    numbers: Vec<u64>,
    operations: Vec<Operation>,
    arguments: Lists<Lit>,
}

impl Graph {
    pub(super) fn new(input_count: usize) -> Graph {
        Graph {
            input_count,
            by_number: Numbered::new(),
            numbers: Vec::new(),
            operations: Vec::new(),
            arguments: Lists::new(),
        }
    }

    pub(super) fn var_count(&self) -> usize {
        self.numbers.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.by_number.bytes() + 20 * self.var_count() + size_of_val(self.arguments.items())
    }

    /// What the proof calls `lit`.
    pub(super) fn number(&self, lit: Lit) -> i64 {
        let number = self.numbers[lit.var().index()] as i64;
        if lit.is_positive() { number } else { -number }
    }

    /// The graph's own literal for one of the CNF.
    pub(super) fn input(&mut self, lit: Lit) -> Lit {
        let number = lit.var().index() as u64 + 1;
        let known = self.by_number.get(number).copied();
        known.unwrap_or_else(|| self.add(number, Operation::Input, &[])).lit(lit.is_positive())
    }

    /// The literal that the proof calls `number`.
    #[inline]
    pub(super) fn literal(&mut self, number: i64) -> Result<Lit, Rejection> {
        if let Some(var) = self.by_number.get(number.unsigned_abs()) {
            return Ok(var.lit(number > 0));
        }
        match Lit::from_dimacs(number) {
            Some(lit) if lit.var().index() < self.input_count => Ok(self.input(lit)),
            _ => invalid(format!("{number} is neither a literal of the CNF nor an earlier node")),
        }
    }

    /// Adds the node that the proof calls `number`.
    pub(super) fn define(
        &mut self,
        number: u64,
        operation: Operation,
        arguments: &[Lit],
    ) -> Result<Lit, Rejection> {
        if number <= self.input_count as u64 || self.by_number.get(number).is_some() {
            return invalid(format!("a node must be a new variable, and {number} is taken"));
        }
        if self.var_count() >= 1 << 30 {
            return Err(Limit::Size("a proof may have 2^30 nodes".to_owned()).into());
        }
        Ok(self.add(number, operation, arguments).positive())
    }

    fn add(&mut self, number: u64, operation: Operation, arguments: &[Lit]) -> Var {
        let var = Var::new(self.var_count());
        self.by_number.insert(number, var);
        self.numbers.push(number);
        self.operations.push(operation);
        self.arguments.push(arguments.iter().copied());
        var
    }

    /// Fails unless every product is decomposable, and `root` implies each of `clauses`.
    pub(super) fn check(
        &self,
        root: Lit,
        clauses: &Lists<Lit>,
        budget: &Budget,
    ) -> Result<(), Rejection> {
        budget.fit(2 * self.bytes() + self.var_count() * size_of::<Bits>())?;
        let mut pass = Pass {
            graph: self,
            readers: self.arguments.transposed(2 * self.var_count(), Lit::index),
            bits: vec![NONE; self.var_count()],
            arrivals: vec![0; self.var_count()],
            waiting: vec![0; self.var_count().div_ceil(64)],
            meter: budget.meter(),
        };
        pass.check_decomposable()?;
        pass.check_entails(root, clauses)
    }

    /// The formula of `root`, over the CNF's variables.
    pub(super) fn into_nnf(self, root: Lit, budget: &Budget) -> Result<Nnf, Limit> {
        budget.fit(2 * self.bytes())?;
        let mut meter = budget.meter();
        let mut builder = Builder::unshared(self.input_count);
        let mut nodes: Vec<NodeId> = Vec::with_capacity(self.var_count());
        let node_of = |lit: Lit, nodes: &[NodeId]| match self.operations[lit.var().index()] {
            Operation::Input => NodeId::lit(Lit::from_dimacs(self.number(lit)).expect("an input")),
            _ => nodes[lit.var().index()],
        };
        for (operation, arguments) in self.operations.iter().zip(self.arguments.iter()) {
            meter.tick(4 + arguments.len())?;
            let arguments = arguments.iter().map(|&lit| node_of(lit, &nodes));
            nodes.push(match operation {
                Operation::Input | Operation::Skolem => NodeId::TRUE,
                Operation::Product => builder.and(arguments)?,
                Operation::Sum => builder.or(arguments)?,
            });
        }
        Ok(builder.finish(node_of(root, &nodes)))
    }
}

/// The bits that are on their way up. Between batches there are none.
struct Pass<'a> {
    graph: &'a Graph,
    /// By literal: the nodes that have it as an argument, in order.
    readers: Lists<u32>,
    /// By node: the bits that it has got.
    bits: Vec<Bits>,
    /// By node: how many of its arguments have sent some, up to two.
    arrivals: Vec<u8>,
    /// The set of the nodes that have got bits, and not yet passed them on.
    waiting: Vec<u64>,
    meter: Meter,
}

impl Pass<'_> {
    fn check_decomposable(&mut self) -> Result<(), Rejection> {
        let graph = self.graph;
        let is_input = |var: &Var| graph.operations[var.index()] == Operation::Input;
        let mut inputs: Vec<Var> = Var::all(graph.var_count()).filter(is_input).collect();
        inputs.sort_by_key(|var| self.first_reader(&[var.positive(), var.negative()]));
        for batch in inputs.chunks(BATCH) {
            let mut overlap = None;
            let mut merge = |node: usize, own: &mut Bits, more: &Bits| {
                let shared = combined(own, more, |a, b| a & b);
                if shared != NONE && graph.operations[node] != Operation::Sum {
                    overlap.get_or_insert((node, shared));
                }
                *own = combined(own, more, |a, b| a | b);
            };
            for (at, var) in batch.iter().enumerate() {
                self.send(var.positive(), &single(at), &mut merge)?;
                self.send(var.negative(), &single(at), &mut merge)?;
            }
            let mut from = 0;
            while let Some((node, bits, _)) = self.next_waiting(&mut from) {
                self.send(node, &bits, &mut merge)?;
            }
            if let Some((node, shared)) = overlap {
                let at = (0..BATCH).find(|&at| has(&shared, at)).expect("a bit is shared");
                let [node, var] = [node, batch[at].index()].map(|it| graph.numbers[it]);
                return invalid(format!("two arguments of product {node} share variable {var}"));
            }
        }
        Ok(())
    }

    fn check_entails(&mut self, root: Lit, clauses: &Lists<Lit>) -> Result<(), Rejection> {
        let graph = self.graph;
        let mut order: Vec<usize> = (0..clauses.len()).collect();
        order.sort_by_cached_key(|&clause| self.first_reader(&clauses[clause]));
        let mut merge = |node: usize, own: &mut Bits, more: &Bits| {
            *own = match graph.operations[node] {
                Operation::Sum => combined(own, more, |a, b| a & b),
                _ => combined(own, more, |a, b| a | b),
            };
        };
        let mut occurrences = Vec::new();
        for batch in order.chunks(BATCH) {
            occurrences.clear();
            for (at, &clause) in batch.iter().enumerate() {
                occurrences.extend(clauses[clause].iter().map(|&lit| (lit, at)));
            }
            occurrences.sort_unstable();
            let mut of_root = NONE;
            for group in occurrences.chunk_by(|a, b| a.0 == b.0) {
                let add = |bits, &(_, at): &_| combined(&bits, &single(at), |a, b| a | b);
                let bits = group.iter().fold(NONE, add);
                if group[0].0 == root {
                    of_root = bits;
                }
                self.send(group[0].0, &bits, &mut merge)?;
            }
            let mut from = 0;
            while let Some((node, bits, arrivals)) = self.next_waiting(&mut from) {
                let is_half =
                    graph.operations[node.var().index()] == Operation::Sum && arrivals < 2;
                if is_half || bits == NONE {
                    continue;
                }
                if node == root {
                    of_root = bits;
                }
                self.send(node, &bits, &mut merge)?;
            }
            if let Some(at) = (0..batch.len()).find(|&at| !has(&of_root, at)) {
                let id = batch[at] + 1;
                return invalid(format!("the root is not false where clause {id} of the CNF is"));
            }
        }
        Ok(())
    }

    /// The first node to read one of `lits`. In this order a batch lies under few nodes.
    fn first_reader(&self, lits: &[Lit]) -> Option<u32> {
        lits.iter().filter_map(|lit| self.readers[lit.index()].first().copied()).min()
    }

    /// Gives `bits` to the readers of `lit`. One that has some already must `merge` them.
    #[inline]
    fn send(
        &mut self,
        lit: Lit,
        bits: &Bits,
        merge: &mut impl FnMut(usize, &mut Bits, &Bits),
    ) -> Result<(), Limit> {
        let readers = &self.readers[lit.index()];
        for node in readers.iter().map(|&node| node as usize) {
            if self.arrivals[node] == 0 {
                self.bits[node] = *bits;
                self.arrivals[node] = 1;
                self.waiting[node / 64] |= 1 << (node % 64);
            } else {
                merge(node, &mut self.bits[node], bits);
                self.arrivals[node] = 2;
            }
        }
        self.meter.tick(2 + 2 * readers.len())
    }

    /// Takes the first waiting node at or after word `from`, with its bits and its arrivals.
    #[inline]
    fn next_waiting(&mut self, from: &mut usize) -> Option<(Lit, Bits, u8)> {
        *from += self.waiting[*from..].iter().position(|&word| word != 0)?;
        let word = &mut self.waiting[*from];
        let node = 64 * *from + word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some((Var::new(node).positive(), self.bits[node], std::mem::take(&mut self.arrivals[node])))
    }
}

#[inline]
fn combined(left: &Bits, right: &Bits, combine: impl Fn(u64, u64) -> u64) -> Bits {
    std::array::from_fn(|word| combine(left[word], right[word]))
}

fn single(at: usize) -> Bits {
    std::array::from_fn(|word| u64::from(word == at / 64) << (at % 64))
}

fn has(bits: &Bits, at: usize) -> bool {
    bits[at / 64] >> (at % 64) & 1 == 1
}

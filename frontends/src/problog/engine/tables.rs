//! The answers to each call, and when they are complete.
//!
//! Incomplete tables stand on a stack, cut into components as in Gabow's algorithm: a call to one
//! of them merges all the components from it up. A component's first table is its *leader*. When
//! the leader has run its clauses it feeds waiting consumers their new answers until none is left,
//! and then the whole component is complete.

use std::ops::{Index, IndexMut};

use kcirc_circuits::{Lit, Var};

use super::proof::Consumer;
use super::{Engine, Fragment, Graph, Site, TRUE};
use crate::problog::Result;
use crate::problog::program::{ClauseId, PredicateId};
use crate::problog::terms::{Bound, Term, TermMap};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct TableId(u32);

impl TableId {
    /// How many tables were made before it.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Whether a table lists each answer once, or once for each proof, as `findall` needs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Mode {
    Set,
    Bag,
}

/// An instance of a call, which holds when `lit` does.
#[derive(Clone, Copy)]
pub(crate) struct Answer {
    pub(crate) term: Term,
    pub(crate) lit: Lit,
    /// The clause that first gave it.
    pub(crate) clause: Option<ClauseId>,
}

pub(super) struct Table {
    pub(super) call: Term,
    pub(super) mode: Mode,
    /// The predicate whose clauses answer the call. Any other goal is run as a body.
    pub(super) predicate: Option<PredicateId>,
    pub(super) is_users: bool,
    pub(super) site: Site,
    pub(super) answers: Vec<Answer>,
    /// Whether some answer has several proofs. In a cycle, where they are endless, one stands for all.
    pub(super) repeats: bool,
    /// Whether an answer owes its place to an uncertain proof and its certainty to a later one, so
    /// that which answer comes first differs between worlds.
    pub(super) is_unordered: bool,
    /// Whether each answer has just the rules that calling it directly would give it, so that one
    /// node can serve both. A test such as `var/1` on a variable of the call spoils this.
    pub(super) is_faithful: bool,
    /// Its place on the stack, while it is incomplete.
    position: Option<u32>,
    /// The literal that says it has an answer, once a negation has asked.
    any: Option<Lit>,
}

/// The position of a table that will never be complete.
const ABANDONED: Option<u32> = Some(u32::MAX);

impl Table {
    pub(super) fn is_complete(&self) -> bool {
        self.position.is_none()
    }
}

struct Component {
    /// Its leader's place on the stack.
    position: u32,
    /// How many consumers were ready when it began. Those are not its own.
    ready: u32,
    is_cyclic: bool,
}

#[derive(Default)]
pub(super) struct Tables {
    tables: Vec<Table>,
    by_call: TermMap<Mode, TableId>,
    by_answer: TermMap<TableId, Lit>,
    /// The incomplete tables, each with the consumers that have seen all its answers.
    stack: Vec<(TableId, Vec<Consumer>)>,
    components: Vec<Component>,
    /// Consumers with answers still to see.
    ready: Vec<Consumer>,
    heap_bytes: usize,
}

impl Index<TableId> for Tables {
    type Output = Table;

    #[inline]
    fn index(&self, id: TableId) -> &Table {
        &self.tables[id.0 as usize]
    }
}

impl IndexMut<TableId> for Tables {
    #[inline]
    fn index_mut(&mut self, id: TableId) -> &mut Table {
        &mut self.tables[id.0 as usize]
    }
}

impl Tables {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Table> {
        self.tables.iter()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = TableId> {
        (0..self.tables.len() as u32).map(TableId)
    }

    pub(super) fn len(&self) -> usize {
        self.tables.len()
    }

    /// The number of incomplete tables.
    pub(super) fn depth(&self) -> usize {
        self.stack.len()
    }

    /// Whether a goal is being run for the second time, to list an answer for each proof.
    pub(super) fn is_listing_proofs(&self) -> bool {
        self.stack.iter().any(|&(id, _)| self[id].mode == Mode::Bag)
    }

    pub(super) fn find(&self, call: Term, mode: Mode) -> Option<TableId> {
        self.by_call.get(call, mode).filter(|&id| self[id].position != ABANDONED)
    }

    /// Adds an incomplete table, as a component of its own.
    pub(super) fn add(
        &mut self,
        (call, mode): (Term, Mode),
        (predicate, is_users): (Option<PredicateId>, bool),
        site: Site,
    ) -> TableId {
        let (id, position) = (TableId(self.tables.len() as u32), self.stack.len() as u32);
        self.tables.push(Table {
            call,
            mode,
            predicate,
            is_users,
            site,
            answers: Vec::new(),
            repeats: false,
            is_unordered: false,
            is_faithful: mode == Mode::Set,
            position: Some(position),
            any: None,
        });
        self.by_call.insert(call, mode, id);
        self.stack.push((id, Vec::new()));
        self.components.push(Component {
            position,
            ready: self.ready.len() as u32,
            is_cyclic: false,
        });
        id
    }

    /// Notes that the table being evaluated needs the answers of `id`.
    pub(super) fn depend_on(&mut self, id: TableId) {
        if let Some(position) = self[id].position {
            while self.components.pop_if(|top| top.position > position).is_some() {}
            self.components.last_mut().into_iter().for_each(|top| top.is_cyclic = true);
        }
    }

    pub(super) fn is_leader(&self, id: TableId) -> bool {
        self.components.last().map(|top| top.position) == self[id].position
    }

    /// Keeps a consumer until its incomplete table has another answer.
    pub(super) fn park(&mut self, id: TableId, consumer: Consumer) {
        if let Some(position) = self[id].position {
            self.heap_bytes += consumer.bytes();
            self.stack[position as usize].1.push(consumer);
        }
    }

    /// A consumer of the top component that has answers to see.
    pub(super) fn next_ready(&mut self) -> Option<Consumer> {
        let floor = self.components.last()?.ready as usize;
        let consumer = (self.ready.len() > floor).then(|| self.ready.pop())??;
        self.heap_bytes -= consumer.bytes();
        Some(consumer)
    }

    fn add_answer(&mut self, id: TableId, answer: Answer) {
        let table = &mut self.tables[id.0 as usize];
        let before = table.answers.capacity();
        // Most tables have one answer, and a vector would make room for four.
        table.answers.reserve_exact(usize::from(before == 0));
        table.answers.push(answer);
        self.heap_bytes += size_of::<Answer>() * (table.answers.capacity() - before);
        if let Some(position) = table.position {
            self.ready.append(&mut self.stack[position as usize].1);
        }
    }

    /// Forgets the tables that an error left incomplete.
    pub(super) fn abandon(&mut self) {
        for (id, _) in self.stack.drain(..) {
            self.tables[id.0 as usize].position = ABANDONED;
        }
        self.components.clear();
        self.ready.clear();
    }

    /// Forgets every table. None may be incomplete.
    pub(super) fn clear(&mut self) {
        debug_assert!(self.stack.is_empty());
        self.tables.clear();
        self.by_call.clear();
        self.by_answer.clear();
        self.heap_bytes = 0;
    }

    pub(super) fn bytes(&self) -> usize {
        let maps = self.by_call.bytes() + self.by_answer.bytes();
        let stacks = size_of_val(&self.stack[..]) + size_of_val(&self.components[..]);
        (size_of::<Table>() + 16) * self.tables.len() + maps + stacks + self.heap_bytes
    }
}

impl Engine<'_> {
    /// Records that the current proof derives `term`.
    pub(super) fn record(&mut self, term: Term) {
        let (id, keeps_certain) = (self.frame.table, self.keeps_certain());
        let clause = self.frame.head.map(|head| self.database[head].clause);
        let body = &self.lits[self.frame.lits as usize..];
        let table = &mut self.tables.tables[id.0 as usize];
        if table.mode == Mode::Bag {
            let lit = self.graph.formula(term, std::iter::once(body));
            return self.tables.add_answer(id, Answer { term, lit, clause });
        }
        table.is_faithful &= self.terms.is_ground(term);
        let is_certain = self.graph.is_certain(body);
        let new_lit = |graph: &mut Graph| match is_certain && !keeps_certain {
            true => TRUE,
            false => graph.add_derived(term, clause.or(table.site.clause)).positive(),
        };
        let (lit, is_new) = if self.terms.is_ground(table.call) {
            let known = table.answers.first().map(|answer| answer.lit);
            if let (None, Some(negated), Some(clause)) = (known, table.any, clause) {
                self.graph.set_clause(negated.var(), clause);
            }
            (known.or(table.any).unwrap_or_else(|| new_lit(&mut self.graph)), known.is_none())
        } else {
            let known = self.tables.by_answer.get(term, id);
            let lit = known.unwrap_or_else(|| new_lit(&mut self.graph));
            self.tables.by_answer.insert(term, id, lit);
            (lit, known.is_none())
        };
        table.repeats |= !is_new;
        if is_certain {
            let is_last = table.answers.last().is_none_or(|last| last.term == term);
            table.is_unordered |= !is_new && !is_last && self.graph.truth(lit).is_none();
            self.graph.set_truth(lit.var(), true);
        }
        if keeps_certain || self.graph.truth(lit).is_none() {
            self.graph.add_rule(lit.var(), body);
        }
        if is_new {
            self.tables.add_answer(id, Answer { term, lit, clause });
        }
    }

    /// The literal that holds when a table has a true answer.
    pub(super) fn any_answer(&mut self, id: TableId) -> Lit {
        let (graph, table) = (&mut self.graph, &mut self.tables[id]);
        if let Some(lit) = table.any {
            return lit;
        }
        let only = table.answers.first().filter(|_| self.terms.is_ground(table.call));
        let lit = match only {
            Some(answer) => answer.lit,
            None if !table.is_complete() => {
                graph.add_derived(table.call, table.site.clause).positive()
            }
            None => {
                let lits = table.answers.iter().map(|answer| answer.lit);
                let possible: Vec<Lit> =
                    lits.filter(|&lit| graph.truth(lit) != Some(false)).collect();
                graph.formula(table.call, possible.chunks(1))
            }
        };
        graph.suspects.extend((!table.is_complete()).then_some(lit));
        *table.any.insert(lit)
    }

    /// Notes that the proof's outcome depends on how far `inspected` is bound.
    pub(super) fn inspect(&mut self, inspected: Bound) -> Result<()> {
        let table = &mut self.tables[self.frame.table];
        if table.is_faithful && !self.terms.is_ground(table.call) {
            table.is_faithful =
                !self.bindings.overlap(&self.terms, inspected, table.call.into())?;
        }
        Ok(())
    }

    /// Completes the top component.
    pub(super) fn complete_component(&mut self) -> Result<()> {
        let Some(Component { position, is_cyclic, .. }) = self.tables.components.pop() else {
            return Ok(());
        };
        let members = position as usize..self.tables.stack.len();
        if is_cyclic {
            self.settle_cycle(position as usize)?;
        }
        let Tables { tables, stack, heap_bytes, .. } = &mut self.tables;
        let component = || stack[members.clone()].iter().map(|member| &tables[member.0.0 as usize]);
        let is_faithful = component().all(|table| table.is_faithful);
        for table in component() {
            nodes(table).for_each(|node| self.graph.shortcut(node, table.is_users));
        }
        for (id, consumers) in stack.drain(members) {
            let table = &mut tables[id.0 as usize];
            *heap_bytes -= consumers.iter().map(Consumer::bytes).sum::<usize>();
            table.position = None;
            table.repeats &= !is_cyclic;
            table.is_faithful =
                is_faithful || table.mode == Mode::Set && self.terms.is_ground(table.call);
            for node in nodes(table) {
                self.graph.close(node);
                if table.is_faithful && self.terms.is_ground(self.graph[node].term) {
                    self.graph.share(node, table.is_users);
                }
            }
        }
        Ok(())
    }

    /// Finds what is certain in a cycle of tables, where answers were used before that was known.
    fn settle_cycle(&mut self, position: usize) -> Result<()> {
        let mut roots = Vec::new();
        for &(id, _) in &self.tables.stack[position..] {
            let table = &self.tables[id];
            if let Some(any) = table.any.filter(|_| !self.terms.is_ground(table.call)) {
                table
                    .answers
                    .iter()
                    .for_each(|answer| self.graph.add_rule(any.var(), &[answer.lit]));
            }
            roots.extend(nodes(table).filter(|node| self.graph.truth(node.positive()).is_none()));
        }
        let meter = &mut self.bindings.meter;
        let is_open = |graph: &Graph, node| graph[node].is_open;
        let fragment = Fragment::gather(&mut self.graph, roots, is_open, Graph::truth, meter)?;
        for (node, value) in fragment.settle(meter)? {
            self.graph.set_truth(node, value);
        }
        Ok(())
    }
}

/// The nodes that an incomplete table has made. A bag's are closed from the start.
fn nodes(table: &Table) -> impl Iterator<Item = Var> {
    let lits = table.answers.iter().map(|answer| answer.lit).chain(table.any);
    lits.filter(|&lit| lit != TRUE && table.mode == Mode::Set).map(Lit::var)
}

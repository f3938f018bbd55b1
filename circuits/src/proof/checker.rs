//! Checks the steps of a proof one by one, and then its conclusion.

use super::graph::{Graph, Operation};
use super::numbered::Numbered;
use super::{Rejection, Step, invalid};
use crate::structure::Scopes;
use crate::{Budget, Builder, Circuit, Cnf, Lists, Lit, Meter, NodeId, Var, VarSet};

/// The bytes that the allocator adds to each block.
const BLOCK_OVERHEAD: usize = 16;

/// A clause over the variables of the [`Graph`]. Most are the binary clauses of products.
#[derive(Debug)]
enum Literals {
    Pair([Lit; 2]),
    Other(Box<[Lit]>),
}

#[derive(Debug)]
struct Clause {
    literals: Literals,
    /// Whether it is a definition, or follows from definitions alone.
    is_structural: bool,
}

impl Clause {
    fn lits(&self) -> &[Lit] {
        match &self.literals {
            Literals::Pair(pair) => pair,
            Literals::Other(lits) => lits,
        }
    }

    fn heap_bytes(&self) -> usize {
        match &self.literals {
            Literals::Pair(_) => 0,
            Literals::Other(lits) => size_of_val(&lits[..]) + BLOCK_OVERHEAD,
        }
    }
}

/// A proof, as far as it has been checked.
#[derive(Debug)]
pub struct Checker<'a> {
    cnf: &'a Cnf,
    shown: Option<&'a VarSet>,
    graph: Graph,
    clauses: Numbered<Clause>,
    heap_bytes: usize,
    root: Option<i64>,
    /// By literal, whether the step in hand has made it false.
    is_false: Vec<bool>,
    /// The literals of the step in hand, and then those that its hints made false.
    lits: Vec<Lit>,
    meter: Meter,
}

impl<'a> Checker<'a> {
    /// A checker of a proof about `cnf`, which may be projected onto the variables `shown`.
    pub fn new(
        cnf: &'a Cnf,
        shown: Option<&'a VarSet>,
        budget: &Budget,
    ) -> Result<Checker<'a>, Rejection> {
        let mut checker = Checker {
            cnf,
            shown,
            graph: Graph::new(cnf.var_count()),
            clauses: Numbered::new(),
            heap_bytes: 0,
            root: None,
            is_false: Vec::new(),
            lits: Vec::new(),
            meter: budget.meter(),
        };
        for (clause, id) in cnf.clauses().iter().zip(1..) {
            let lits: Vec<Lit> = clause.iter().map(|&lit| checker.graph.input(lit)).collect();
            checker.store(id, &lits, false)?;
        }
        Ok(checker)
    }

    /// Checks one more step.
    pub fn check(&mut self, step: Step<'_>) -> Result<(), Rejection> {
        let mut lits = std::mem::take(&mut self.lits);
        lits.clear();
        let outcome = self.check_with(step, &mut lits);
        self.lits = lits;
        outcome
    }

    fn check_with(&mut self, step: Step<'_>, lits: &mut Vec<Lit>) -> Result<(), Rejection> {
        match step {
            Step::Root(_) if self.root.is_some() => invalid("the proof has a root already"),
            Step::Root(root) => {
                self.root = Some(root);
                Ok(())
            }
            Step::Add { id, is_structural, clause, hints } => {
                for &number in clause {
                    lits.push(self.graph.literal(number)?);
                }
                self.refute(lits, hints, is_structural)?;
                self.store(id, lits, is_structural)
            }
            Step::Delete(ids) => ids.iter().try_for_each(|&id| self.delete(id)),
            Step::Product { id, node, arguments } => {
                for &number in arguments {
                    lits.push(self.argument(number)?);
                }
                let node = self.graph.define(node, Operation::Product, lits)?;
                self.define_conjunction(id, node, lits)
            }
            Step::Sum { id, node, arguments: [first, second], hints } => {
                let arguments = [self.argument(first)?, self.argument(second)?];
                lits.extend(arguments.map(|lit| !lit));
                self.refute(lits, hints, true)?;
                let node = self.graph.define(node, Operation::Sum, &arguments)?;
                self.define_conjunction(id, !node, lits)
            }
            Step::Skolem { id, node, arguments } => {
                for &number in arguments {
                    if !self.is_hidden(number) {
                        return invalid(format!("{number} is no literal of a hidden variable"));
                    }
                    lits.push(self.graph.literal(number)?);
                }
                let node = self.graph.define(node, Operation::Skolem, lits)?;
                self.store(id, &[node], true)
            }
        }
    }

    fn is_input(&self, number: i64) -> bool {
        (1..=self.cnf.var_count() as u64).contains(&number.unsigned_abs())
    }

    fn is_hidden(&self, number: i64) -> bool {
        let var = || Var::new(number.unsigned_abs() as usize - 1);
        self.is_input(number) && self.shown.is_some_and(|shown| !shown.contains(var()))
    }

    /// The literal for an argument or the root: a shown literal, or a node that is not negated.
    fn argument(&mut self, number: i64) -> Result<Lit, Rejection> {
        let lit = self.graph.literal(number)?;
        if self.is_hidden(number) {
            return invalid(format!("{number} is a literal of a variable that is projected away"));
        }
        if number < 0 && !self.is_input(number) {
            return invalid(format!("{number} negates a node, and only variables may be negated"));
        }
        Ok(lit)
    }

    /// Stores the clauses from `id` on that make `output` the conjunction of `inputs`.
    fn define_conjunction(
        &mut self,
        id: u64,
        output: Lit,
        inputs: &[Lit],
    ) -> Result<(), Rejection> {
        let long: Vec<Lit> = inputs.iter().map(|&input| !input).chain([output]).collect();
        self.store(id, &long, true)?;
        for (&input, id) in inputs.iter().zip(id + 1..) {
            self.store(id, &[!output, input], true)?;
        }
        Ok(())
    }

    fn store(&mut self, id: u64, lits: &[Lit], is_structural: bool) -> Result<(), Rejection> {
        if self.clauses.get(id).is_some() {
            return invalid(format!("there is a clause {id} already"));
        }
        let literals = match *lits {
            [first, second] => Literals::Pair([first, second]),
            _ => Literals::Other(lits.into()),
        };
        let clause = Clause { literals, is_structural };
        self.heap_bytes += clause.heap_bytes();
        self.clauses.insert(id, clause);
        self.meter.budget().fit(self.heap_bytes + self.clauses.bytes() + self.graph.bytes())?;
        Ok(self.meter.tick(8 + lits.len())?)
    }

    fn delete(&mut self, id: u64) -> Result<(), Rejection> {
        if id <= self.cnf.clauses().len() as u64 {
            return invalid(format!("clause {id} is one of the CNF's, and may not be deleted"));
        }
        match self.clauses.remove(id) {
            None => invalid(format!("there is no clause {id} to delete")),
            Some(clause) if clause.is_structural => {
                invalid(format!("clause {id} is structural, and may not be deleted"))
            }
            Some(clause) => {
                self.heap_bytes -= clause.heap_bytes();
                Ok(())
            }
        }
    }

    /// Fails unless the `hints` lead to a conflict once all of `clause` is false.
    fn refute(
        &mut self,
        clause: &mut Vec<Lit>,
        hints: &[u64],
        is_structural: bool,
    ) -> Result<(), Rejection> {
        let length = clause.len();
        self.is_false.resize(2 * self.graph.var_count(), false);
        for lit in clause.iter() {
            self.is_false[lit.index()] = true;
        }
        let outcome = self.propagate(clause, hints, is_structural);
        for lit in clause.iter() {
            self.is_false[lit.index()] = false;
        }
        clause.truncate(length);
        outcome
    }

    fn propagate(
        &mut self,
        falsified: &mut Vec<Lit>,
        hints: &[u64],
        is_structural: bool,
    ) -> Result<(), Rejection> {
        for &hint in hints {
            let Some(clause) = self.clauses.get(hint) else {
                return invalid(format!("the hint {hint} names no clause"));
            };
            if is_structural && !clause.is_structural {
                return invalid(format!("the hint {hint} is neither a definition nor structural"));
            }
            self.meter.tick(4 + clause.lits().len())?;
            let mut open = clause.lits().iter().filter(|lit| !self.is_false[lit.index()]);
            match (open.next(), open.next()) {
                (None, _) => return Ok(()),
                (Some(&unit), None) => {
                    self.is_false[(!unit).index()] = true;
                    falsified.push(!unit);
                }
                (Some(&first), Some(&second)) => {
                    let [first, second] = [first, second].map(|lit| self.graph.number(lit));
                    return invalid(format!(
                        "the hint {hint} is not unit: neither {first} nor {second} is false"
                    ));
                }
            }
        }
        invalid("the hints end without a conflict")
    }

    /// Checks that the proof is complete, and gives the circuit that it proves.
    pub fn finish(mut self) -> Result<Circuit, Rejection> {
        let budget = &self.meter.budget().clone();
        let var_count = self.cnf.var_count();
        let scope = self.shown.cloned().unwrap_or_else(|| VarSet::full(var_count));
        let root = match self.root {
            None => return invalid("the proof names no root: is the file cut short?"),
            Some(0) if self.has_clause(&[]) => {
                let nnf = Builder::unshared(var_count).finish(NodeId::FALSE);
                return Ok(Circuit::trusted(nnf, scope));
            }
            Some(0) => {
                return invalid("the proof says that there is no model, but does not show it");
            }
            Some(root) => self.argument(root)?,
        };
        if !self.has_clause(&[root]) {
            let root = self.graph.number(root);
            return invalid(format!("the proof ends without the unit clause of its root {root}"));
        }
        let Checker { cnf, mut graph, clauses, .. } = self;
        drop(clauses);
        let mut inputs = Lists::new();
        for clause in cnf.clauses().iter() {
            inputs.push(clause.iter().map(|&lit| graph.input(lit)));
        }
        graph.check(root, &inputs, budget)?;
        let nnf = graph.into_nnf(root, budget)?;
        let scopes = Scopes::of(&nnf, budget)?.expect("the graph is decomposable");
        Ok(scopes.smoothed(scope, budget)?)
    }

    fn has_clause(&self, lits: &[Lit]) -> bool {
        self.clauses.values().any(|clause| clause.lits() == lits)
    }
}

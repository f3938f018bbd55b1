//! The end of a branch: its product, and the lemma of its component or the clause of its failure.

use std::collections::hash_map::Entry;

use kcirc_circuits::structure::free_product;
use kcirc_circuits::{Budget, Builder, Circuit, Limit, Lit, NodeId, Sink, VarSet};

use super::{PLANNED, Search, Side, Stage};
use crate::certify::clauses::ClauseRef;
use crate::certify::lemma::Lemma;
use crate::certify::log::{Id, Node};

impl Search<'_> {
    /// Replaces the top frame's stage, and gives the old one.
    fn replace_stage(&mut self, stage: Stage) -> Stage {
        let frame = self.frames.last_mut().expect("the whole formula has a model");
        std::mem::replace(&mut frame.stage, stage)
    }

    /// Moves on from a branch in which `conflict` is false.
    pub(super) fn fail_branch(&mut self, mut conflict: ClauseRef) -> Result<(), Limit> {
        let level = self.frames.len();
        let stage = self.replace_stage(Stage::Forced);
        if self.solver.level_of_clause(conflict) == level {
            let mut asserted = None;
            if let Stage::Forced = stage {
                conflict = self.solver.learn_below(conflict, level);
            } else {
                let learned = self.solver.learn(conflict);
                conflict = learned.clause;
                asserted = Some(learned.asserted);
            }
            self.components.as_mut().expect(PLANNED).bump(&self.solver.analysis.involved);
            if let (Stage::First, Some(lit)) = (&stage, asserted) {
                self.undo_branch();
                self.enter_branch(lit, Some(conflict));
                return Ok(());
            }
        }
        let Stage::Second(side) = stage else {
            self.pop_frame();
            self.conflict = Some(conflict);
            return Ok(());
        };
        self.begin_lemma(Some(&side));
        self.solver.trace_clause(conflict, level);
        let id =
            self.solver.derive(Some(side.product), &[side.id], [self.solver.arena.id(conflict)]);
        self.solver.log.delete(side.id);
        let circuit = self.builder.and(side.factors)?;
        self.leave_component(circuit, side.product, id);
        Ok(())
    }

    /// Moves on from a branch whose components are all compiled.
    pub(super) fn leave_branch(&mut self) -> Result<(), Limit> {
        self.succeed();
        let stage = self.replace_stage(Stage::Forced);
        let (product, factors) = self.product(&[])?;
        let first = if let Stage::Second(side) = &stage { Some(side) } else { None };
        self.begin_lemma(first);
        let lemmas = &self.lemmas[self.heights().lemmas..];
        let solver = &mut self.solver;
        let level = solver.level();
        let start = solver.level_start();
        for at in start..solver.trail.len() {
            solver.trace(!solver.trail[at], level);
        }
        for &lit in lemmas.iter().flat_map(|lemma| lemma.context.iter()) {
            solver.trace(lit, level);
        }
        let after = lemmas.iter().map(|lemma| lemma.id).chain([product.id]);
        match stage {
            Stage::First => {
                let id = solver.derive(Some(product), &[], after);
                let decision = solver.trail[start];
                let mut context = solver.analysis.clause.clone();
                context.retain(|&lit| lit != !decision);
                self.undo_branch();
                self.replace_stage(Stage::Second(Side { decision, product, factors, id, context }));
                self.enter_branch(!decision, None);
            }
            Stage::Second(side) => {
                let sum = solver.log.decision(side.product, product);
                let id = solver.derive(Some(sum), &[sum.link(0), sum.link(1), side.id], after);
                solver.log.delete(side.id);
                self.builder.term(side.factors);
                self.builder.term(factors);
                let circuit = self.builder.end_node()?;
                self.leave_component(circuit, sum, id);
            }
            Stage::Forced => {
                let id = solver.derive(Some(product), &[], after);
                let circuit = self.builder.and(factors)?;
                self.leave_component(circuit, product, id);
            }
        }
        Ok(())
    }

    /// Begins a derivation in which the clause of any `first` branch will rule out its decision.
    fn begin_lemma(&mut self, first: Option<&Side>) {
        let analysis = &mut self.solver.analysis;
        analysis.begin();
        if let Some(side) = first {
            analysis.cover(side.decision.var());
            for &lit in &side.context {
                analysis.assume(lit);
            }
        }
    }

    /// Defines the product of the current branch and of `more` literals of the CNF. Gives it with
    /// the factors that it has in the circuit.
    fn product(&mut self, more: &[Lit]) -> Result<(Node, Vec<NodeId>), Limit> {
        let heights = self.heights();
        let solver = &mut self.solver;
        let mut factors: Vec<NodeId> = more.iter().copied().map(NodeId::lit).collect();
        for var in self.free.drain(heights.free..) {
            if !self.always_decided.contains(var) {
                factors.push(NodeId::free(solver.log.names[var.index()]));
                continue;
            }
            let lemma = match self.free_lemmas.entry(var) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(slot) => slot.insert(Lemma::of_free(var, solver, &mut self.builder)?),
            };
            self.lemmas.push(lemma.clone());
        }
        let lits = &solver.trail[solver.level_start()..];
        factors.extend(lits.iter().map(|&lit| NodeId::lit(solver.log.name(lit))));
        let lemmas = &self.lemmas[heights.lemmas..];
        factors.extend(lemmas.iter().map(|lemma| lemma.circuit));
        let numbers = more.iter().map(|lit| lit.to_dimacs());
        Ok((solver.log.product(lits, numbers.chain(lemmas.iter().map(|it| it.number))), factors))
    }

    /// Hands the lemma that was just derived to the cache and to the branch above.
    fn leave_component(&mut self, circuit: NodeId, node: Node, id: Id) {
        let context = self.solver.analysis.clause[..].into();
        let lemma = Lemma { circuit, number: node.number, id, context };
        let frame = self.pop_frame();
        self.components().insert(&frame.component, frame.is_isolated, lemma.clone());
        self.lemmas.push(lemma);
    }

    /// Ends the proof with the product of all that the whole formula fell into.
    pub(super) fn finish(&mut self, budget: &Budget) -> Result<Circuit, Limit> {
        let scope = VarSet::full(self.var_count);
        let mut unused = scope.clone();
        let (fixed, mut hints): (Vec<Lit>, Vec<Id>) = self.fixed.iter().copied().unzip();
        for var in fixed.iter().map(|lit| lit.var()).chain(self.solver.log.names.iter().copied()) {
            unused.remove(var);
        }
        let unused = free_product(&mut self.builder, &unused, budget)?;
        let (root, factors) = self.product(&fixed)?;
        hints.extend(self.lemmas.iter().map(|lemma| lemma.id).chain([root.id]));
        self.solver.log.conclude(Some(root), &hints);
        self.components = None;
        let mut builder = std::mem::replace(&mut self.builder, Builder::unshared(0));
        let root = builder.and(factors.into_iter().chain([unused]))?;
        Ok(Circuit::trusted(builder.finish(root), scope))
    }
}

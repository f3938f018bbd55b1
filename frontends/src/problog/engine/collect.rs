//! Goals about all the answers of another goal: `findall`, `all` and `subquery`.
//!
//! An uncertain answer is in the list in some worlds only. So these give one solution for each way
//! to settle the answers, which assumes the literals of those in the list and denies the others.

use kcirc_circuits::{Lit, Truth};
use rustc_hash::FxHashMap;

use super::Engine;
use super::proof::{Alternative, Task};
use super::tables::{Mode, TableId};
use crate::problog::ground::Relevant;
use crate::problog::terms::symbols::{CONS, MINUS};
use crate::problog::terms::{Bound, Number, Term};
use crate::problog::{Result, fault};

/// The most literals that one is unfolded into, to compare it with those of a proof.
const MAX_CONJUNCTS: usize = 16;

/// Groups values by key, with the keys in the order of their first values.
fn grouped<T>(pairs: impl IntoIterator<Item = (Term, T)>) -> Vec<(Term, Vec<T>)> {
    let (mut groups, mut places) = (Vec::new(), FxHashMap::default());
    for (key, value) in pairs {
        let place = *places.entry(key).or_insert(groups.len());
        if place == groups.len() {
            groups.push((key, Vec::new()));
        }
        groups[place].1.push(value);
    }
    groups
}

impl Engine<'_> {
    pub(super) fn as_literal(&self, bound: Bound) -> Result<Lit> {
        let index = self.terms.as_integer(self.bindings.follow(bound).term);
        match index.filter(|index| (0..2 * self.graph.len() as i64).contains(index)) {
            Some(index) => Ok(Lit::new(index as usize)),
            None => fault("this predicate is for the libraries only"),
        }
    }

    /// The complete table of `goal`. If that is yet to be made, `retry` runs once it is.
    pub(super) fn complete_table(
        &mut self,
        goal: Bound,
        mode: Mode,
        retry: Bound,
    ) -> Result<Option<TableId>> {
        self.inspect(goal)?;
        let call = self.bindings.freeze(&mut self.terms, goal)?;
        let retry = Alternative::Perform(Task::Call(retry, self.barrier()));
        let mut table = self.table(call, Mode::Set, |_| retry)?;
        if mode == Mode::Bag
            && table.is_some_and(|id| self.tables[id].repeats && self.tables[id].is_complete())
        {
            table = self.table(call, Mode::Bag, |_| retry)?;
        }
        if table.is_some_and(|id| !self.tables[id].is_complete()) {
            let call = self.show(call);
            return fault(format!(
                "this needs all the answers to `{call}`, but they depend on it in turn"
            ));
        }
        Ok(table)
    }

    /// The frozen `template` and the literal of each possible answer to `goal`.
    fn instances(
        &mut self,
        template: Bound,
        goal: Bound,
        table: TableId,
    ) -> Result<Vec<(Term, Lit)>> {
        self.inspect(template)?;
        let mut instances = Vec::new();
        for index in 0..self.tables[table].answers.len() {
            let (answer, mark) = (self.tables[table].answers[index], self.bindings.mark());
            let instance = self.bindings.fresh(&self.terms, answer.term);
            if self.graph.truth(answer.lit) != Some(false) && self.unify(goal, instance)? {
                instances.push((self.bindings.freeze(&mut self.terms, template)?, answer.lit));
            }
            self.bindings.undo(mark);
        }
        Ok(instances)
    }

    /// The list of `Literal-Item` that [`Engine::pick`] takes. A literal is an integer there, so
    /// that the libraries can pass it around.
    pub(super) fn candidate_list(&mut self, items: impl IntoIterator<Item = (Term, Lit)>) -> Term {
        let pair = |(item, lit): (Term, Lit)| {
            let lit = self.terms.integer(lit.index() as i64);
            self.terms.compound(MINUS, &[lit, item])
        };
        let pairs: Vec<Term> = items.into_iter().map(pair).collect();
        self.terms.list(&pairs)
    }

    /// `findall/3` for a bag, and for a set the same with no item twice.
    pub(super) fn find_all(
        &mut self,
        call: Bound,
        [template, goal, list]: [Bound; 3],
        mode: Mode,
    ) -> Result<bool> {
        let result = self.bindings.follow(list).term;
        if !(result.is_variable()
            || result == Term::NIL
            || self.terms.functor(result) == Some((CONS, 2)))
        {
            return fault(format!(
                "the last argument must be a list, and is `{}`",
                self.show(result)
            ));
        }
        let Some(table) = self.complete_table(goal, mode, call)? else { return Ok(false) };
        let mut items = self.instances(template, goal, table)?;
        if mode == Mode::Set {
            let any =
                |(item, lits): (Term, Vec<Lit>)| (item, self.graph.formula(item, lits.chunks(1)));
            items = grouped(items).into_iter().map(any).collect();
        }
        for (item, _) in &mut items {
            *item = self.bindings.thaw(&mut self.terms, *item)?;
        }
        if items.iter().any(|&(_, lit)| self.graph.truth(lit) != Some(true)) {
            let candidates = self.candidate_list(items);
            return self.pick(candidates.into(), list);
        }
        let assumed = |(item, lit)| self.assume(lit).then_some(item);
        let items: Vec<Term> = items.into_iter().filter_map(assumed).collect();
        let items = self.terms.list(&items);
        self.unify(list, items.into())
    }

    /// `proofs(Key, Item, Goal, Groups)`: for each key, `Key-Candidates` with one for each proof.
    pub(super) fn proofs(
        &mut self,
        call: Bound,
        [key, item, goal, groups]: [Term; 4],
    ) -> Result<bool> {
        let Some(table) = self.complete_table(call.part(goal), Mode::Bag, call)? else {
            return Ok(false);
        };
        let template = self.terms.compound(MINUS, &[key, item]);
        let mut keyed = Vec::new();
        for (pair, lit) in self.instances(call.part(template), call.part(goal), table)? {
            let pair = self.bindings.thaw(&mut self.terms, pair)?;
            keyed.push((self.terms.args(pair)[0], (self.terms.args(pair)[1], lit)));
        }
        let group = |(key, items): (Term, Vec<_>)| {
            let candidates = self.candidate_list(items);
            self.terms.compound(MINUS, &[key, candidates])
        };
        let found: Vec<Term> = grouped(keyed).into_iter().map(group).collect();
        let found = self.terms.list(&found);
        self.unify(call.part(groups), found.into())
    }

    /// Makes `list` each sublist of the candidates in turn, leaving out those that the proof so far
    /// plainly rules out.
    pub(super) fn pick(&mut self, mut items: Bound, mut list: Bound) -> Result<bool> {
        loop {
            self.bindings.meter.tick(32)?;
            items = self.bindings.follow(items);
            let Some((CONS, &[pair, rest])) = self.terms.parts(items.term) else {
                return self.unify(list, Term::NIL.into());
            };
            let pair = self.bindings.follow(items.part(pair));
            let &[lit, item] = self.terms.args(pair.term) else { return Ok(false) };
            let lit = self.as_literal(pair.part(lit))?;
            items = items.part(rest);
            let conjuncts = self.conjuncts(lit);
            let value = self.implied(lit, &conjuncts);
            match value {
                Some(value) if self.keeps_certain() => self.lits.push(lit.signed(value)),
                Some(_) => {}
                None => {
                    self.branch(Alternative::Skip { lit, items, list });
                    self.lits.extend(self.keeps_certain().then_some(lit));
                    self.lits.extend(conjuncts);
                }
            }
            if value != Some(false) {
                let Some((first, later)) = self.split_list(list)? else { return Ok(false) };
                if !self.unify(first, pair.part(item))? {
                    return Ok(false);
                }
                list = later;
            }
        }
    }

    /// Literals that hold together just when `lit` does, from unfolding atoms with one rule.
    fn conjuncts(&self, lit: Lit) -> Vec<Lit> {
        let (mut found, mut pending, mut room) = (Vec::new(), vec![lit], MAX_CONJUNCTS);
        while let Some(lit) = pending.pop().map(|lit| self.graph.resolve(lit)) {
            match self.graph.only_body(lit.var()) {
                _ if self.graph.truth(lit) == Some(true) => {}
                Some(body) if lit.is_positive() && (1..=room).contains(&body.len()) => {
                    room -= body.len();
                    pending.extend(body);
                }
                _ => found.push(lit),
            }
        }
        found
    }

    /// The value that the proof's recent literals give to `lit`, if that is plain.
    fn implied(&self, lit: Lit, conjuncts: &[Lit]) -> Option<bool> {
        let (graph, recent) = (&self.graph, self.recent());
        let value = |lit: Lit| {
            let (mut denied_rivals, node) = (Vec::new(), lit.var());
            for other in recent.iter().map(|&other| graph.resolve(other)) {
                if other.var() == node {
                    return Some(other == lit);
                } else if graph.are_rivals(other.var(), node) {
                    if other.is_positive() {
                        return Some(!lit.is_positive());
                    }
                    denied_rivals.extend((!denied_rivals.contains(&other)).then_some(other));
                }
            }
            let choice =
                graph.choice(node).filter(|choice| choice.is_fixed && choice.rest == 0.0)?;
            (denied_rivals.len() + 1 == choice.outcomes().len()).then_some(lit.is_positive())
        };
        value(graph.resolve(lit)).or_else(|| {
            match conjuncts.iter().any(|&lit| value(lit) == Some(false)) {
                true => Some(false),
                false => conjuncts.iter().all(|&lit| value(lit) == Some(true)).then_some(true),
            }
        })
    }

    /// `subquery(Goal, P, Evidence)`: each answer to the goal with its probability. The evidence of
    /// the program around it plays no part.
    pub(super) fn subquery(
        &mut self,
        call: Bound,
        goal: Term,
        p: Term,
        evidence: Term,
    ) -> Result<bool> {
        let Some(table) = self.complete_table(call.part(goal), Mode::Set, call)? else {
            return Ok(false);
        };
        let evidence = self.bindings.resolve(&mut self.terms, call.part(evidence))?;
        let Some(evidence) = self.terms.items(evidence) else {
            return fault("the evidence of `subquery` must be a list");
        };
        let mut observed = Vec::new();
        for atom in evidence {
            let Some(table) = self.complete_table(atom.into(), Mode::Set, call)? else {
                return Ok(false);
            };
            let answers = self.instances(atom.into(), atom.into(), table)?;
            observed.extend(answers.is_empty().then_some(!super::TRUE));
            observed.extend(answers.iter().map(|answer| answer.1));
        }
        let mut answers = self.instances(call.part(goal), call.part(goal), table)?;
        if answers.is_empty() {
            answers.push((self.tables[table].call, !super::TRUE));
        }
        let lits: Vec<Lit> = answers.iter().map(|answer| answer.1).collect();
        let mut solutions = Vec::new();
        for ((answer, _), probability) in
            answers.into_iter().zip(self.probabilities(&lits, &observed)?)
        {
            let answer = self.bindings.thaw(&mut self.terms, answer)?;
            let probability = self.terms.number(Number::rounded(probability, probability));
            solutions.push(self.terms.compound(MINUS, &[answer, probability]));
        }
        let (pattern, solutions) =
            (self.terms.compound(MINUS, &[goal, p]), self.terms.list(&solutions));
        self.member(call.part(pattern), solutions.into())
    }

    fn probabilities(&mut self, lits: &[Lit], evidence: &[Lit]) -> Result<Vec<f64>> {
        let relevant =
            Relevant::new(&mut self.graph, lits, evidence, true, &mut self.bindings.meter)?;
        if relevant
            .nodes
            .iter()
            .filter_map(|&node| self.graph.choice(node))
            .any(|choice| !choice.is_fixed)
        {
            return fault(
                "`subquery` cannot depend on a decision, or on a probability that is being learned",
            );
        }
        let truths: Vec<Truth> = lits.iter().map(|&lit| relevant.truth(&self.graph, lit)).collect();
        let uncertain: Vec<Lit> = truths.iter().filter_map(|truth| truth.lit()).collect();
        let Some(found) = self.host.infer(&relevant.rules, &relevant.weights, &uncertain)? else {
            return fault("the evidence of this `subquery` is impossible");
        };
        let mut found = found.into_iter();
        let probability = |truth| match truth {
            Truth::Always(value) => Some(f64::from(u8::from(value))),
            Truth::When(_) => found.next(),
        };
        Ok(truths.into_iter().filter_map(probability).collect())
    }
}

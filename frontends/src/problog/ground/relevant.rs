//! Cuts the relevant ground program out of the graph, and weighs its choices.
//!
//! A rule whose body the evidence makes false is inactive, and is dropped. A literal that the
//! evidence makes true stays, or a loop could support itself. Where negation may be cyclic nothing
//! is dropped, since that could hide an undefined atom.

use kcirc_circuits::{Limit, Lit, Meter, Rules, Truth, Var, Weights};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::problog::engine::{Choice, Fragment, Graph};

/// The values of nodes, beyond those that the graph knows.
#[derive(Default)]
struct Values(FxHashMap<Var, bool>);

impl Values {
    fn of(&self, graph: &Graph, lit: Lit) -> Option<bool> {
        let settled = || self.0.get(&lit.var()).map(|&value| value == lit.is_positive());
        graph.truth(lit).or_else(|| graph.foregone(lit)).or_else(settled)
    }
}

pub(crate) struct Relevant {
    pub(crate) rules: Rules,
    pub(crate) weights: Weights,
    /// The node of each of the first atoms, in increasing order.
    pub(crate) nodes: Vec<Var>,
    /// For each atom after those, an outcome of the choice for which it means "no other head". A
    /// last one beyond these is always false, and is observed true if the evidence is contradictory.
    pub(crate) rests: Vec<Var>,
    values: Values,
}

/// The literals that `evidence` makes false.
fn denied(graph: &Graph, evidence: &[Lit]) -> FxHashSet<Lit> {
    let (mut denied, mut picked) = (FxHashSet::default(), FxHashSet::default());
    for &lit in evidence {
        denied.insert(!lit);
        if let Some(choice) = graph.choice(lit.var()).filter(|_| lit.is_positive())
            && picked.insert(choice.outcomes().next())
        {
            denied.extend(choice.outcomes().map(Var::positive).filter(|&rival| rival != lit));
        }
    }
    denied
}

impl Relevant {
    /// What the literals `wanted` and `evidence` depend on.
    pub(crate) fn new(
        graph: &mut Graph,
        wanted: &[Lit],
        evidence: &[Lit],
        prunes: bool,
        meter: &mut Meter,
    ) -> Result<Relevant, Limit> {
        let evidence: Vec<Lit> = evidence.iter().map(|&lit| graph.resolve(lit)).collect();
        let is_in_doubt = |lit: &Lit| graph.truth(*lit).is_none() && !graph[lit.var()].is_open;
        let suspects: Vec<Lit> = graph.suspects.iter().copied().filter(is_in_doubt).collect();
        let denied = denied(graph, if prunes && suspects.is_empty() { &evidence } else { &[] });
        let roots: Vec<Lit> =
            [wanted, &evidence, &suspects].concat().iter().map(|&lit| graph.resolve(lit)).collect();

        let mut values = Values::default();
        let mut gather = |values: &Values, meter: &mut Meter| {
            let uncertain = roots.iter().filter(|&&lit| values.of(graph, lit).is_none());
            let uncertain: Vec<Var> = uncertain.map(|lit| lit.var()).collect();
            let known = |graph: &Graph, lit| {
                if denied.contains(&lit) { Some(false) } else { values.of(graph, lit) }
            };
            Fragment::gather(graph, uncertain, |_, _| true, known, meter)
        };
        let mut fragment = gather(&values, meter)?;
        values.0.extend(fragment.settle(meter)?);
        if !values.0.is_empty() {
            fragment = gather(&values, meter)?;
        }

        let Fragment { rules, nodes, .. } = fragment;
        let mut relevant =
            Relevant { rules, weights: Weights::new(), nodes, rests: Vec::new(), values };
        relevant.add_choices(graph);
        let observed: Vec<Truth> = evidence.iter().map(|&lit| relevant.truth(graph, lit)).collect();
        let mut lits: Vec<Lit> = observed.iter().filter_map(|truth| truth.lit()).collect();
        lits.extend(
            observed.contains(&Truth::Always(false)).then(|| relevant.rules.add_atom().positive()),
        );
        lits.sort_unstable();
        lits.dedup();
        lits.into_iter().for_each(|lit| relevant.rules.add_evidence(lit));
        Ok(relevant)
    }

    /// What one of the literals asked for has become.
    pub(crate) fn truth(&self, graph: &Graph, lit: Lit) -> Truth {
        let lit = graph.resolve(lit);
        self.values.of(graph, lit).map(Truth::Always).unwrap_or_else(|| {
            let atom = self.nodes.binary_search(&lit.var()).expect("roots are gathered");
            Truth::When(Var::new(atom).lit(lit.is_positive()))
        })
    }

    fn add_choices(&mut self, graph: &Graph) {
        let (nodes, mut first) = (std::mem::take(&mut self.nodes), 0);
        for outcomes in nodes.chunk_by(|&left, &right| graph.are_rivals(left, right)) {
            if let Some(choice) = graph.choice(outcomes[0]) {
                self.add_choice(graph, choice, outcomes, first);
            }
            first += outcomes.len();
        }
        self.nodes = nodes;
    }

    /// Adds a choice among `outcomes`, whose atoms start at `first`. Its other heads are of no
    /// interest, so they count as picking none.
    fn add_choice(&mut self, graph: &Graph, choice: &Choice, outcomes: &[Var], first: usize) {
        let probability = |outcome: Var| graph.label(outcome).and_then(super::Label::probability);
        let others = choice.outcomes().filter(|outcome| outcomes.binary_search(outcome).is_err());
        let rest = choice.rest + others.filter_map(probability).sum::<f64>();
        let atoms = (first..first + outcomes.len()).map(Var::new);
        for (atom, &outcome) in atoms.clone().zip(outcomes) {
            probability(outcome).into_iter().for_each(|p| self.weights.set(atom.positive(), p));
        }
        let none = (outcomes.len() > 1 && rest > 0.0).then(|| self.rules.add_atom());
        self.rests.extend(none.map(|_| outcomes[0]));
        let nothing = if outcomes.len() == 1 {
            Some(Var::new(first).negative())
        } else {
            none.map(Var::positive)
        };
        nothing.into_iter().filter(|_| choice.is_fixed).for_each(|lit| self.weights.set(lit, rest));
        self.rules.add_choice(atoms.chain(none));
    }
}

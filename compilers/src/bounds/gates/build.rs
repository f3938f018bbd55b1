//! The gates of a program, and those of a CNF.

use kcirc_circuits::{
    Budget, Cnf, Limit, Lists, Lit, Rules, Var, VarSet, Weights, strong_components,
};

use super::definitions::{Definition, Definitions};
use super::{Gates, Kind, Netlist};
use crate::bounds::Interval;
use crate::problem::normalize;

/// The bytes of a space with so many nodes and inputs, while it is being built.
pub(super) fn bytes_for(node_count: usize, input_count: usize) -> usize {
    240 * node_count + 32 * input_count
}

impl Gates {
    /// The space of stratified `rules`. Only the outcomes of choices may have `weights`.
    pub fn of_rules(rules: &Rules, weights: &Weights, budget: &Budget) -> Result<Gates, Limit> {
        let size: usize = rules.rules().map(|rule| 1 + rule.body.len()).sum();
        budget.fit(bytes_for(rules.atom_count() + rules.rules().len(), size))?;
        budget.spend(30 * (rules.atom_count() + size) as u64)?;
        let mut draft = Draft::new(rules.atom_count());
        let weight = |lit: Lit| Interval::of_weight(weights, lit);
        for atoms in rules.choices().iter() {
            if let &[fact] = atoms {
                draft.weigh(fact, weight(fact.positive()), weight(fact.negative()));
                continue;
            }
            // Each outcome has a fact, which chooses it if no earlier one was chosen.
            let mut later = vec![Interval::ZERO; atoms.len() + 1];
            for at in (0..atoms.len()).rev() {
                later[at] = later[at + 1] + weight(atoms[at].positive());
            }
            draft.scale = draft.scale * later[0];
            let mut none_yet = draft.gate(Kind::And, []);
            for (&atom, &rest) in atoms.iter().zip(&later[1..]) {
                let fact = draft.gate(Kind::Fact, []);
                draft.set_odds(fact.var(), weight(atom.positive()), rest);
                draft.define(atom, Kind::And, [none_yet, fact]);
                none_yet = draft.gate(Kind::And, [none_yet, !fact]);
            }
        }
        for rule in rules.rules() {
            let body = match *rule.body {
                [only] => only,
                _ => draft.gate(Kind::And, rule.body.iter().copied()),
            };
            draft.define(rule.head, Kind::Or, [body]);
        }
        Ok(Gates::new(draft.finish(rules.evidence(), rules.atom_count())))
    }

    /// The space of `cnf`, projected onto any variables that are `shown`.
    pub fn of_cnf(
        cnf: &Cnf,
        shown: Option<&VarSet>,
        weights: &Weights,
        budget: &Budget,
    ) -> Result<Gates, Limit> {
        let size = cnf.clauses().items().len();
        budget.fit(bytes_for(cnf.var_count() + cnf.clauses().len(), size))?;
        budget.spend(30 * (cnf.var_count() + size) as u64)?;
        let mut clauses = Lists::new();
        for clause in cnf.clauses().iter() {
            let mut lits = clause.to_vec();
            if normalize(&mut lits) {
                clauses.push(lits);
            }
        }
        let is_shown = |var: Var| shown.is_none_or(|shown| shown.contains(var));
        // A variable whose weights sum to one is meant as a random one, and is best left a fact.
        let is_random = |var: Var| (weights.total(var).to_f64() - 1.0).abs() < 1e-6;
        let may_define = |output: Var, lits: &[Lit]| {
            !is_shown(output) || !is_random(output) && lits.iter().all(|lit| is_shown(lit.var()))
        };
        let definitions = Definitions::find(&clauses, cnf.var_count(), may_define);

        let mut draft = Draft::new(cnf.var_count());
        let mut goals = Vec::new();
        let weight = |lit: Lit| Interval::of_weight(weights, lit);
        for (var, definition) in Var::all(cnf.var_count()).zip(definitions.of_var) {
            match definition {
                None if is_shown(var) => {
                    draft.weigh(var, weight(var.positive()), weight(var.negative()))
                }
                None => draft.define(var, Kind::Hidden, []),
                Some(Definition { clause, output }) => {
                    let others = clauses[clause].iter().filter(|&&lit| lit != output);
                    let kind = if output.is_positive() { Kind::And } else { Kind::Or };
                    draft.define(var, kind, others.map(|lit| lit.signed(!output.is_positive())));
                    if is_shown(var) {
                        goals.extend(draft.weigh_gate(var, weights));
                    }
                }
            }
        }
        for (lits, is_covered) in clauses.iter().zip(definitions.is_covered) {
            if !is_covered {
                goals.push(draft.gate(Kind::Or, lits.iter().copied()));
            }
        }
        Ok(Gates::new(draft.finish(&goals, cnf.var_count())))
    }
}

/// Gates in any order. The first nodes are the model's variables.
struct Draft {
    kinds: Vec<Kind>,
    wires: Vec<(Var, Lit)>,
    /// By node: the probabilities of a fact being true and false.
    probabilities: Vec<[Interval; 2]>,
    scale: Interval,
}

impl Draft {
    /// A draft in which each of `var_count` variables is false until it is defined.
    fn new(var_count: usize) -> Draft {
        Draft {
            kinds: vec![Kind::Or; var_count],
            wires: Vec::new(),
            probabilities: vec![[Interval::PROBABILITY; 2]; var_count],
            scale: Interval::ONE,
        }
    }

    /// Gives `node` its kind, and further `inputs`.
    fn define(&mut self, node: Var, kind: Kind, inputs: impl IntoIterator<Item = Lit>) {
        self.kinds[node.index()] = kind;
        self.wires.extend(inputs.into_iter().map(|input| (node, input)));
    }

    fn gate(&mut self, kind: Kind, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        let node = Var::new(self.kinds.len());
        self.kinds.push(kind);
        self.probabilities.push([Interval::PROBABILITY; 2]);
        self.define(node, kind, inputs);
        node.positive()
    }

    /// Makes `node` a fact whose two values are as likely as these weights.
    fn set_odds(&mut self, node: Var, if_true: Interval, if_false: Interval) {
        self.kinds[node.index()] = Kind::Fact;
        self.probabilities[node.index()] = match if_true.upper.is_zero() {
            true => [Interval::ZERO, Interval::ONE],
            false => [if_true.share(if_false), if_false.share(if_true)],
        };
    }

    /// The same, where the weights themselves count.
    fn weigh(&mut self, node: Var, if_true: Interval, if_false: Interval) {
        self.set_odds(node, if_true, if_false);
        self.scale = self.scale * (if_true + if_false);
    }

    /// Gives `gate` its weights. If they differ this takes a goal, by which the lighter value is
    /// allowed only where a new fact is true.
    fn weigh_gate(&mut self, gate: Var, weights: &Weights) -> Option<Lit> {
        let order = weights.exact(gate.positive()).cmp(&weights.exact(gate.negative()));
        let heavier = gate.lit(order.is_gt());
        let [more, less] = [heavier, !heavier].map(|lit| Interval::of_weight(weights, lit));
        if order.is_eq() {
            self.scale = self.scale * more;
            return None;
        }
        let fact = self.gate(Kind::Fact, []);
        self.weigh(fact.var(), less, more.less(less));
        Some(self.gate(Kind::Or, [heavier, fact]))
    }

    /// Puts the nodes in order, with each loop in one piece.
    fn finish(self, goals: &[Lit], var_count: usize) -> Netlist {
        let count = self.kinds.len();
        let arcs =
            self.wires.iter().map(|(gate, input)| (gate.index(), input.var().index() as u32));
        let arcs = Lists::grouped(count, arcs);
        let components = strong_components(&arcs);
        let mut nodes = vec![Var::default(); count];
        let mut loops = Vec::with_capacity(count);
        for (members, number) in components.iter().zip(0..) {
            let is_loop = members.len() > 1 || arcs[members[0] as usize].contains(&members[0]);
            for &member in members {
                nodes[member as usize] = Var::new(loops.len());
                loops.push(is_loop.then_some(number));
            }
        }
        let renumber = |lit: &Lit| nodes[lit.var().index()].lit(lit.is_positive());
        let wires = self.wires.iter().map(|(gate, input)| (nodes[gate.index()], renumber(input)));
        let readers =
            wires.clone().map(|(gate, it)| (it.var().index(), gate.lit(it.is_positive())));
        let order = components.items().iter().map(|&old| old as usize);
        Netlist {
            kinds: order.clone().map(|old| self.kinds[old]).collect(),
            inputs: Lists::grouped(count, wires.map(|(gate, input)| (gate.index(), input))),
            readers: Lists::grouped(count, readers),
            loops,
            probabilities: order.flat_map(|old| self.probabilities[old]).collect(),
            goals: goals.iter().map(renumber).collect(),
            scale: self.scale,
            nodes: nodes[..var_count].to_vec(),
        }
    }
}

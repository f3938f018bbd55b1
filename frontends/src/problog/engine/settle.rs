//! Copies a part of the graph out as [`Rules`], and finds the atoms whose value no choice affects.

use kcirc_circuits::{Limit, Lists, Lit, Meter, Rules, Var};

use super::Graph;

const UNSEEN: u32 = u32::MAX;

/// Some nodes of the graph, with their rules. Atom `i` of the rules is node `nodes[i]`.
pub(crate) struct Fragment {
    /// In increasing order, so the outcomes of a choice are neighbours.
    pub(crate) nodes: Vec<Var>,
    pub(crate) rules: Rules,
    /// Whether each atom's rules were copied. The others may take any value.
    is_defined: Vec<bool>,
}

impl Fragment {
    /// What `roots` depend on, through derived nodes that are `inside`. In bodies, a literal with a
    /// `known` value is folded away.
    pub(crate) fn gather(
        graph: &mut Graph,
        roots: impl IntoIterator<Item = Var>,
        inside: impl Fn(&Graph, Var) -> bool,
        known: impl Fn(&Graph, Lit) -> Option<bool>,
        meter: &mut Meter,
    ) -> Result<Fragment, Limit> {
        let mut numbers = std::mem::take(&mut graph.numbers);
        numbers.resize(graph.len(), UNSEEN);
        let mut nodes = Vec::new();
        let mut reach = |node: Var, nodes: &mut Vec<Var>| {
            if numbers[node.index()] == UNSEEN {
                numbers[node.index()] = nodes.len() as u32;
                nodes.push(node);
            }
        };
        roots.into_iter().for_each(|root| reach(root, &mut nodes));
        let (mut bodies, mut starts, mut body) = (Lists::new(), vec![0], Vec::new());
        while let Some(&head) = nodes.get(starts.len() - 1) {
            for written in graph.bodies(head).take_while(|_| inside(graph, head)) {
                meter.tick(8 * written.len())?;
                if simplify(graph, head, written, &known, &mut body) {
                    body.iter().for_each(|lit| reach(lit.var(), &mut nodes));
                    bodies.push(body.iter().copied());
                }
            }
            // Every outcome counts where the probabilities are still to be found.
            let unfixed = graph.choice(head).filter(|choice| !choice.is_fixed);
            let rivals = unfixed.into_iter().flat_map(|choice| choice.outcomes());
            rivals
                .filter(|rival| graph.foregone(rival.positive()).is_none())
                .for_each(|rival| reach(rival, &mut nodes));
            starts.push(bodies.len());
        }

        nodes.sort_unstable();
        let renumber =
            |(atom, node): (u32, &Var)| std::mem::replace(&mut numbers[node.index()], atom);
        let visits: Vec<u32> = (0..).zip(&nodes).map(renumber).collect();
        let (mut rules, mut distinct) = (Rules::new(nodes.len()), Vec::new());
        for (atom, visit) in Var::all(nodes.len()).zip(visits) {
            distinct.clear();
            distinct.extend(
                (starts[visit as usize]..starts[visit as usize + 1]).map(|rule| &bodies[rule]),
            );
            distinct.sort_unstable();
            distinct.dedup();
            let local =
                |lit: &Lit| Var::new(numbers[lit.var().index()] as usize).lit(lit.is_positive());
            distinct.iter().for_each(|body| rules.add_rule(atom, body.iter().map(local)));
        }
        nodes.iter().for_each(|node| numbers[node.index()] = UNSEEN);
        graph.numbers = numbers;
        let is_defined = |&node: &Var| graph.choice(node).is_none() && inside(graph, node);
        Ok(Fragment { is_defined: nodes.iter().map(is_defined).collect(), nodes, rules })
    }

    /// The nodes that the well-founded model decides while the undefined atoms stay unknown.
    pub(crate) fn settle(&self, meter: &mut Meter) -> Result<Vec<(Var, bool)>, Limit> {
        let rules = &self.rules;
        let mut settling = Settling {
            fragment: self,
            uses: rules.readers(),
            values: vec![None; rules.atom_count()],
            unmet: rules.rules().map(|rule| Some(rule.body.len() as u32)).collect(),
            live_rules: vec![0; rules.atom_count()],
        };
        rules.rules().for_each(|rule| settling.live_rules[rule.head.index()] += 1);
        let facts = rules.rules().filter(|rule| rule.body.is_empty());
        let mut found: Vec<Lit> = facts.map(|rule| rule.head.positive()).collect();
        loop {
            settling.propagate(found, meter)?;
            found = settling.unfounded(meter)?;
            if found.is_empty() {
                let values = self.nodes.iter().zip(settling.values);
                return Ok(values.filter_map(|(&node, value)| Some((node, value?))).collect());
            }
        }
    }
}

/// Puts in `body` the sorted literals of `written` that matter, and says whether the rule does.
fn simplify(
    graph: &Graph,
    head: Var,
    written: &[Lit],
    known: impl Fn(&Graph, Lit) -> Option<bool>,
    body: &mut Vec<Lit>,
) -> bool {
    body.clear();
    for lit in written.iter().map(|&lit| graph.resolve(lit)) {
        match known(graph, lit) {
            Some(true) => {}
            None if lit != head.positive() => body.push(lit),
            _ => return false,
        }
    }
    body.sort_unstable();
    body.dedup();
    // A derived atom and its negation may both be undefined, so only outcomes are sure to clash.
    let is_opposed = |pair: &[Lit]| pair[0] == !pair[1] && graph.choice(pair[0].var()).is_some();
    let positive = body.iter().filter(|lit| lit.is_positive()).map(|lit| lit.var());
    let has_rivals = positive.clone().zip(positive.skip(1)).any(|(a, b)| graph.are_rivals(a, b));
    !has_rivals && !body.windows(2).any(is_opposed)
}

struct Settling<'a> {
    fragment: &'a Fragment,
    /// The rules with each literal in their bodies.
    uses: Lists<u32>,
    values: Vec<Option<bool>>,
    /// For each rule, how many of its literals are not yet true, unless one is false.
    unmet: Vec<Option<u32>>,
    live_rules: Vec<u32>,
}

impl Settling<'_> {
    fn propagate(&mut self, mut found: Vec<Lit>, meter: &mut Meter) -> Result<(), Limit> {
        while let Some(lit) = found.pop() {
            if self.values[lit.var().index()].replace(lit.is_positive()).is_some() {
                continue;
            }
            let head = |rule: u32| self.fragment.rules.rule(rule as usize).head;
            meter.tick(1 + self.uses[lit.index()].len() + self.uses[(!lit).index()].len())?;
            for &rule in &self.uses[lit.index()] {
                if let Some(unmet) = &mut self.unmet[rule as usize] {
                    *unmet -= 1;
                    found.extend((*unmet == 0).then(|| head(rule).positive()));
                }
            }
            for &rule in &self.uses[(!lit).index()] {
                if self.unmet[rule as usize].take().is_some() {
                    let live = &mut self.live_rules[head(rule).index()];
                    *live -= 1;
                    found.extend((*live == 0).then(|| head(rule).negative()));
                }
            }
        }
        Ok(())
    }

    /// The negations of the undecided atoms that no chain of live rules can derive.
    fn unfounded(&self, meter: &mut Meter) -> Result<Vec<Lit>, Limit> {
        let Fragment { rules, is_defined, .. } = self.fragment;
        meter.tick(4 * (self.uses.items().len() + rules.atom_count()))?;
        let is_in_doubt =
            |atom: Var| is_defined[atom.index()] && self.values[atom.index()].is_none();
        let mut in_doubt: Vec<bool> = Var::all(rules.atom_count()).map(is_in_doubt).collect();
        let doubts = |body: &[Lit]| {
            body.iter().filter(|lit| lit.is_positive() && in_doubt[lit.var().index()]).count()
        };
        let mut unmet: Vec<usize> = rules.rules().map(|rule| doubts(rule.body)).collect();
        let mut ready: Vec<usize> = (0..unmet.len()).filter(|&rule| unmet[rule] == 0).collect();
        while let Some(rule) = ready.pop() {
            let head = rules.rule(rule).head;
            if self.unmet[rule].is_some() && std::mem::take(&mut in_doubt[head.index()]) {
                for &rule in &self.uses[head.positive().index()] {
                    unmet[rule as usize] -= 1;
                    ready.extend((unmet[rule as usize] == 0).then_some(rule as usize));
                }
            }
        }
        Ok(Var::all(in_doubt.len())
            .filter(|atom| in_doubt[atom.index()])
            .map(Var::negative)
            .collect())
    }
}

//! The most probable joint value of some variables, the *queries*, by branch and bound.
//!
//! The terms of a node fall into *camps* that disagree on a query, so under any one value of the
//! queries only one camp counts. A pass that adds within a camp and takes the best camp thus gives
//! an upper bound. It is too high only if the terms that it adds want a query both ways, and the
//! search branches on such a query. Camps are inferred from the literals that terms imply, except
//! on a circuit that decides the queries first: there they are known, and the first bound is exact.

use rustc_hash::FxHashMap;

use super::trace::{alternatives, first_best};
use super::{World, upward};
use crate::{Budget, Circuit, Limit, Lists, Lit, Meter, Node, NodeId, Var, VarSet, Weights, Wide};

/// The most implied literals that a node hands up. Forgetting some only loosens the bound.
const MOST_IMPLIED: usize = 64;

/// A bound that is higher than the best value by no more than this factor is so by rounding.
const ROUNDING: f64 = 1.0 + 1e-13;

/// For each node, the camp of each of its alternatives, numbered from zero.
fn camps(circuit: &Circuit, queries: &VarSet, meter: &mut Meter) -> Result<Lists<u32>, Limit> {
    let (mut camps, mut implied) = (Lists::new(), Lists::<Lit>::new());
    // By literal, the terms of the current node that imply it.
    let mut votes = vec![0; 2 * circuit.var_count()];
    for id in (0..circuit.id_count()).map(NodeId::new) {
        let node = circuit.node(id);
        if node != Node::Inner {
            let is_query = |lit: &Lit| queries.contains(lit.var());
            implied.push(if let Node::Lit(lit) = node { Some(lit).filter(is_query) } else { None });
            let sides = |var| [0, u32::from(queries.contains(var))];
            camps.push(
                if let Node::Free(var) = node { Some(sides(var)) } else { None }
                    .into_iter()
                    .flatten(),
            );
            continue;
        }
        let of_factor = |factor: NodeId| implied[factor.index()].iter().copied();
        let terms: Lists<Lit> =
            circuit.terms(id).map(|term| term.factors().flat_map(of_factor)).collect();
        meter.tick(32 + circuit.edges(id).len() + 8 * terms.items().len())?;
        terms.items().iter().for_each(|lit| votes[lit.index()] += 1);
        let is_settled = |lit: &Lit| votes[lit.index()] + votes[(!*lit).index()] == terms.len();
        let mut numbers = FxHashMap::default();
        camps.push(terms.iter().map(|lits| {
            let mut stand: Vec<Lit> = lits.iter().copied().filter(is_settled).collect();
            stand.sort_unstable();
            let next = numbers.len() as u32;
            *numbers.entry(stand).or_insert(next)
        }));
        let common = terms[0].iter().copied().filter(|lit| votes[lit.index()] == terms.len());
        implied.push(common.take(MOST_IMPLIED));
        terms.items().iter().for_each(|lit| votes[lit.index()] = 0);
        let held = 4 * (implied.items().len() + camps.items().len()) + 56 * circuit.id_count();
        meter.budget().fit(circuit.bytes() + held)?;
    }
    Ok(camps)
}

/// The same on a circuit that decides the queries first, where any two alternatives of a node that
/// mentions a query disagree on one.
fn decided_camps(
    circuit: &Circuit,
    queries: &VarSet,
    meter: &mut Meter,
) -> Result<Lists<u32>, Limit> {
    meter.budget().fit(2 * circuit.bytes() + 48 * circuit.id_count())?;
    let (mut camps, mut has_query) = (Lists::new(), Vec::with_capacity(circuit.id_count()));
    for id in (0..circuit.id_count()).map(NodeId::new) {
        meter.tick(4 + 2 * circuit.edges(id).len())?;
        let (count, is_decided) = match circuit.node(id) {
            Node::Constant(_) => (0, false),
            Node::Lit(lit) => (0, queries.contains(lit.var())),
            Node::Free(var) => (2, queries.contains(var)),
            Node::Inner => (
                circuit.terms(id).count() as u32,
                circuit.edges(id).iter().any(|edge| has_query[edge.factor().index()]),
            ),
        };
        camps.push((0..count).map(|camp| if is_decided { camp } else { 0 }));
        has_query.push(is_decided);
    }
    Ok(camps)
}

/// The pass that gives bounds.
struct Relaxation<'a> {
    circuit: &'a Circuit,
    weights: &'a Weights,
    camps: Lists<u32>,
    /// By node, the bound and the camp that gives it.
    bounds: Vec<Wide>,
    winners: Vec<u32>,
    meter: Meter,
}

impl Relaxation<'_> {
    /// A bound on the weight of any value of the queries that agrees with `evidence`.
    fn bound(&mut self, evidence: &[Lit]) -> Result<Wide, Limit> {
        let (circuit, budget) = (self.circuit, self.meter.budget());
        self.bounds = upward::leaves(circuit, |lit| self.weights.get(lit), evidence, budget)?;
        self.bounds.resize(circuit.id_count(), Wide::ZERO);
        let mut sums = Vec::new();
        for (index, camps) in self.camps.iter().enumerate().filter(|(_, camps)| !camps.is_empty()) {
            let id = NodeId::new(index);
            self.meter.tick(4 + 2 * circuit.edges(id).len())?;
            sums.clear();
            sums.resize(camps.len(), Wide::ZERO);
            for (value, &camp) in alternatives(circuit, &self.bounds, id).zip(camps) {
                sums[camp as usize] = sums[camp as usize] + value;
            }
            let winner = first_best(sums.iter(), |a, b| a > b);
            (self.bounds[index], self.winners[index]) = (sums[winner], winner as u32);
        }
        Ok(self.bounds[circuit.root().index()])
    }

    /// By node, the share of the last bound, which was not zero, that passes through it.
    fn shares(&mut self) -> Result<Vec<f64>, Limit> {
        let (circuit, mut shares) = (self.circuit, vec![0.0; self.circuit.id_count()]);
        shares[circuit.root().index()] = 1.0;
        for id in circuit.inner_nodes().rev() {
            let (index, share) = (id.index(), shares[id.index()]);
            if share == 0.0 {
                continue;
            }
            self.meter.tick(4 + 3 * circuit.edges(id).len())?;
            let terms = circuit.terms(id).zip(alternatives(circuit, &self.bounds, id));
            for ((term, value), &camp) in terms.zip(&self.camps[index]) {
                if camp == self.winners[index] {
                    let part = share * (value / self.bounds[index]).to_f64();
                    term.factors().for_each(|factor| shares[factor.index()] += part);
                }
            }
        }
        Ok(shares)
    }

    /// The value of `query` that more of the last bound wants, and the share that wants the other.
    fn leaning(&self, query: Var, shares: &[f64]) -> (Lit, f64) {
        let ids = [query.negative(), query.positive()].map(|lit| NodeId::lit(lit).index());
        let ([no, yes], [light, heavy]) = (ids.map(|id| shares[id]), ids.map(|id| self.bounds[id]));
        let free = shares[NodeId::free(query).index()];
        let no = no + if light > heavy { free } else { 0.0 };
        let yes = yes + if heavy > light { free } else { 0.0 };
        (query.lit(yes > no), yes.min(no))
    }
}

impl Circuit {
    /// The value of `queries` whose models that agree with `evidence` weigh most, and that weight,
    /// unless it is zero. The queries must be in the scope, and no weight may be negative.
    pub fn most_probable_values(
        &self,
        queries: &VarSet,
        weights: &Weights,
        evidence: &[Lit],
        budget: &Budget,
    ) -> Result<Option<World>, Limit> {
        let camps = camps(self, queries, &mut budget.meter())?;
        self.branch_and_bound(camps, queries, weights, evidence, budget)
    }

    /// The same with no search, on a circuit that was compiled to decide `queries` first.
    pub fn most_probable_decisions(
        &self,
        queries: &VarSet,
        weights: &Weights,
        budget: &Budget,
    ) -> Result<Option<World>, Limit> {
        let camps = decided_camps(self, queries, &mut budget.meter())?;
        self.branch_and_bound(camps, queries, weights, &[], budget)
    }

    fn branch_and_bound(
        &self,
        camps: Lists<u32>,
        queries: &VarSet,
        weights: &Weights,
        evidence: &[Lit],
        budget: &Budget,
    ) -> Result<Option<World>, Limit> {
        assert!(!weights.has_negative(), "a maximum does not distribute over negative factors");
        let (winners, meter) = (vec![0; self.id_count()], budget.meter());
        let mut relaxation =
            Relaxation { circuit: self, weights, camps, bounds: Vec::new(), winners, meter };
        let mut best = World { lits: Vec::new(), weight: Wide::ZERO };
        let may_beat = |bound: Wide, best: &World| bound > best.weight * Wide::from(ROUNDING);
        let mut assumed = evidence.to_vec();
        // The branches not yet taken: how much of `assumed` they keep, and what they add to it.
        let mut open = vec![(assumed.len(), None)];
        while let Some((depth, lit)) = open.pop() {
            assumed.truncate(depth);
            assumed.extend(lit);
            let bound = relaxation.bound(&assumed)?;
            if !may_beat(bound, &best) {
                continue;
            }
            let shares = relaxation.shares()?;
            let leanings: Vec<_> =
                queries.iter().map(|it| relaxation.leaning(it, &shares)).collect();
            let lits: Vec<Lit> = leanings.iter().map(|&(lit, _)| lit).collect();
            let weight = self.weighted_count(weights, &[evidence, &lits].concat(), budget)?;
            if weight > best.weight {
                best = World { lits, weight };
            }
            let torn = leanings.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
            if let Some((lit, _)) = torn.filter(|&(_, share)| share > 0.0 && may_beat(bound, &best))
            {
                open.extend([!lit, lit].map(|lit| (assumed.len(), Some(lit))));
            }
        }
        Ok((!best.weight.is_zero()).then_some(best))
    }
}

//! The part of the AND/OR graph that has been explored, and the three passes over it.
//!
//! An expanded subproblem is a sum of terms, and a term is a weight times independent subproblems.
//! Bounds go up, *stakes* go down to show where to search next, and *flows* go down for marginals.

use std::ops::Range;

use kcirc_circuits::{Limit, Lists, Meter, Wide};

use super::interval::{Chance, Interval, below};
use super::keys::Keys;

/// The steps of one pass, for each term and each of its subproblems.
const STEPS_PER_EDGE: usize = 8;
/// A stake that underflowed would leave its subproblem unexpanded for ever.
const LEAST_STAKE: f64 = 1e-280;

/// What a [`Space`](super::Space) tells of a new subproblem.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub(super) bounds: Interval,
    /// Its variables and gates, which are fewer in each subproblem under it.
    pub(super) size: u32,
    /// Comes back when it is expanded.
    pub(super) hint: u32,
    /// Whether some term under it will have a label.
    pub(super) has_labels: bool,
    /// Whether it is the greatest of its terms, and not their sum.
    pub(super) is_maximum: bool,
}

impl Estimate {
    /// Whether only rounding keeps its bounds apart.
    fn is_exact(&self) -> bool {
        self.bounds.is_within(32.0 * f64::EPSILON * f64::from(self.size))
    }
}

struct Node {
    estimate: Estimate,
    /// It has none until it is expanded.
    terms: Option<Range<u32>>,
}

/// A weight times independent subproblems.
#[derive(Clone, Debug)]
pub(super) struct Term {
    weight: Interval,
    pub(super) factors: Vec<u32>,
    labels: Vec<u32>,
}

/// The share of the upper bounds at the roots that passes through a subproblem.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stake {
    /// For the roots whose value is wanted.
    pub(super) value: f64,
    /// For the root whose flows are wanted.
    pub(super) flow: f64,
}

/// Takes the terms of one subproblem.
pub struct Expansion<'a> {
    graph: &'a mut Graph,
    pub(super) terms: Vec<Term>,
}

impl Expansion<'_> {
    /// Begins a term.
    pub(super) fn term(&mut self, weight: Interval, labels: Vec<u32>) {
        self.terms.push(Term { weight, factors: Vec::new(), labels });
    }

    /// Multiplies the last term by the subproblem with this `key`. Only a new one is estimated.
    pub(super) fn factor(&mut self, key: &[u32], estimate: impl FnOnce() -> Estimate) {
        let graph = &mut *self.graph;
        let node = graph.keys.find(key).unwrap_or_else(|| {
            graph.nodes.push(Node { estimate: estimate(), terms: None });
            graph.stakes.push(Stake::default());
            graph.keys.add_missed()
        });
        self.terms.last_mut().expect("a term has begun").factors.push(node);
    }
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) keys: Keys,
    nodes: Vec<Node>,
    pub(super) stakes: Vec<Stake>,
    /// The expanded nodes, each after its size.
    expanded: Vec<(u32, u32)>,
    weights: Vec<Interval>,
    factors: Lists<u32>,
    labels: Lists<u32>,
}

impl Graph {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn expansion(&mut self) -> Expansion<'_> {
        Expansion { graph: self, terms: Vec::new() }
    }

    pub(super) fn hint(&self, node: u32) -> u32 {
        self.nodes[node as usize].estimate.hint
    }

    /// What expanding `node` could gain. It is zero if that is done, or would tell nothing new.
    pub(super) fn priority(&self, node: u32) -> f64 {
        let Node { estimate, terms: None } = &self.nodes[node as usize] else { return 0.0 };
        let stake = self.stakes[node as usize];
        let width = if estimate.is_exact() { 0.0 } else { estimate.bounds.relative_width() };
        (stake.value + stake.flow) * width + if estimate.has_labels { stake.flow } else { 0.0 }
    }

    /// Gives `node` its `terms`, and hands its stake down to them.
    pub(super) fn expand(&mut self, node: u32, terms: &[Term]) {
        let first = self.weights.len() as u32;
        for term in terms {
            self.weights.push(term.weight);
            self.factors.push(term.factors.iter().copied());
            self.labels.push(term.labels.iter().copied());
        }
        self.nodes[node as usize].terms = Some(first..self.weights.len() as u32);
        self.expanded.push((self.nodes[node as usize].estimate.size, node));
        self.add_stake(terms, self.stakes[node as usize]);
    }

    fn product(&self, weight: Interval, factors: &[u32]) -> Interval {
        let bounds = factors.iter().map(|&node| self.nodes[node as usize].estimate.bounds);
        bounds.fold(weight, |product, factor| product * factor)
    }

    fn terms(&self, node: u32) -> Range<usize> {
        let terms = self.nodes[node as usize].terms.clone().unwrap_or_default();
        terms.start as usize..terms.end as usize
    }

    fn value(&self, term: usize) -> Interval {
        self.product(self.weights[term], &self.factors[term])
    }

    fn values(&self, terms: &[Term]) -> Vec<Interval> {
        terms.iter().map(|term| self.product(term.weight, &term.factors)).collect()
    }

    /// The bounds of a root with these `terms`.
    pub(super) fn sum(&self, terms: &[Term]) -> Interval {
        self.values(terms).into_iter().fold(Interval::ZERO, |sum, term| sum + term)
    }

    fn pass_steps(&self, node: u32) -> usize {
        let edges = self.terms(node).map(|term| 1 + self.factors[term].len());
        STEPS_PER_EDGE * (1 + edges.sum::<usize>())
    }

    /// Brings the bounds of the expanded nodes up to date.
    pub(super) fn tighten(&mut self, meter: &mut Meter) -> Result<(), Limit> {
        self.expanded.sort();
        for at in 0..self.expanded.len() {
            let (_, node) = self.expanded[at];
            meter.tick(self.pass_steps(node))?;
            let values = self.terms(node).map(|term| self.value(term));
            let bounds = match self.nodes[node as usize].estimate.is_maximum {
                true => values.fold(Interval::ZERO, Interval::max),
                false => values.fold(Interval::ZERO, |sum, term| sum + term),
            };
            let known = &mut self.nodes[node as usize].estimate.bounds;
            *known = known.meet(bounds);
        }
        Ok(())
    }

    /// Shares `stake` among the factors of `terms`, by the upper bounds of those terms.
    pub(super) fn add_stake(&mut self, terms: &[Term], stake: Stake) {
        let values = self.values(terms);
        let total = values.iter().map(|value| value.upper).sum();
        for (term, value) in terms.iter().zip(values) {
            share(&mut self.stakes, &term.factors, stake, value.upper, total);
        }
    }

    /// Hands the stakes that the roots gave down to the open nodes.
    pub(super) fn spread_stakes(&mut self, meter: &mut Meter) -> Result<(), Limit> {
        let mut uppers = Vec::new();
        for &(_, node) in self.expanded.iter().rev() {
            let stake = self.stakes[node as usize];
            let estimate = &self.nodes[node as usize].estimate;
            if stake.value + stake.flow == 0.0 || estimate.is_exact() && !estimate.has_labels {
                continue;
            }
            meter.tick(self.pass_steps(node))?;
            uppers.clear();
            uppers.extend(self.terms(node).map(|term| self.value(term).upper));
            let total = uppers.iter().copied().sum();
            for (term, &upper) in self.terms(node).zip(&uppers) {
                share(&mut self.stakes, &self.factors[term], stake, upper, total);
            }
        }
        Ok(())
    }

    /// For each of `label_count` labels, a lower bound on the probability that a model of the `root`
    /// goes through one of its terms.
    ///
    /// The factors of a term are independent, so each gets all of the term's flow. An easy part of a
    /// model thus has tight marginals, however loose the bounds of the other parts are.
    pub(super) fn flows(
        &self,
        root: &[Term],
        label_count: usize,
        meter: &mut Meter,
    ) -> Result<Vec<f64>, Limit> {
        let mut of_labels = vec![0.0; label_count];
        let mut of_nodes = vec![0.0; self.nodes.len()];
        for (term, flow) in root.iter().zip(least_shares(&self.values(root))) {
            add_flow(&mut of_labels, &term.labels, flow);
            add_flow(&mut of_nodes, &term.factors, flow);
        }
        for &(_, node) in self.expanded.iter().rev() {
            let inflow = of_nodes[node as usize];
            if inflow == 0.0 || !self.nodes[node as usize].estimate.has_labels {
                continue;
            }
            let values: Vec<Interval> = self.terms(node).map(|term| self.value(term)).collect();
            for (term, share) in self.terms(node).zip(least_shares(&values)) {
                let flow = if share == 1.0 { inflow } else { below(inflow * share) };
                add_flow(&mut of_labels, &self.labels[term], flow);
                add_flow(&mut of_nodes, &self.factors[term], flow);
                meter.tick(4 * STEPS_PER_EDGE + self.labels[term].len())?;
            }
        }
        Ok(of_labels)
    }

    pub(super) fn bytes(&self) -> usize {
        // A node also has its stake, its flow, and a place in two queues.
        let nodes = self.nodes.len() * (size_of::<Node>() + 56);
        let terms = self.weights.len() * (size_of::<Interval>() + 24);
        let lists = 4 * (self.factors.items().len() + self.labels.items().len());
        self.keys.bytes() + nodes + terms + lists
    }
}

/// Gives each of `factors` the part of `stake` that `upper` is of `total`.
fn share(stakes: &mut [Stake], factors: &[u32], stake: Stake, upper: Wide, total: Wide) {
    if upper.is_zero() {
        return;
    }
    let fraction = (upper / total).to_f64();
    let part = |whole: f64| if whole == 0.0 { 0.0 } else { (whole * fraction).max(LEAST_STAKE) };
    for &node in factors {
        stakes[node as usize].value += part(stake.value);
        stakes[node as usize].flow += part(stake.flow);
    }
}

/// The least share that each of `values` may have of their sum.
fn least_shares(values: &[Interval]) -> Vec<f64> {
    let mut later = vec![Interval::ZERO; values.len()];
    for at in (1..values.len()).rev() {
        later[at - 1] = later[at] + values[at];
    }
    let mut earlier = Interval::ZERO;
    let mut shares = Vec::with_capacity(values.len());
    for (&value, later) in values.iter().zip(later) {
        shares.push(Chance::from(value.share(earlier + later)).lower);
        earlier = earlier + value;
    }
    shares
}

fn add_flow(flows: &mut [f64], targets: &[u32], flow: f64) {
    if flow == 0.0 {
        return;
    }
    for &target in targets {
        let total = &mut flows[target as usize];
        *total = if *total == 0.0 { flow } else { below(*total + flow) };
    }
}

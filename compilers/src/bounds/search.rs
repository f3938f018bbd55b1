//! Best-first search in rounds. A round expands the open subproblems with the most at stake, and
//! then brings all bounds and stakes up to date.

use std::collections::BinaryHeap;

use kcirc_circuits::{Budget, Limit, Lit, Meter};
use rustc_hash::FxHashSet;

use super::Space;
use super::graph::{Graph, Stake, Term};
use super::interval::{Chance, Interval};

/// The steps of one expansion, besides those of the space.
const STEPS_PER_EXPANSION: usize = 200;
/// Nodes and terms are numbered in 32 bits.
const MOST_NODES: usize = 1 << 30;

/// What is known for certain of a count, and of the probabilities of some queries.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds {
    /// The count.
    pub count: Interval,
    /// By query. These hold provided that the count is not zero.
    pub queries: Vec<Chance>,
}

/// Where the probability of a query comes from.
enum Source {
    /// The flows from the root of the count.
    Flows,
    /// Roots of its own, which are not made yet.
    Pending,
    /// The models in which it holds, out of a total that needs no search.
    Part(Vec<Term>, Interval),
    /// The models in which it holds, against those in which it does not.
    Odds(Vec<Term>, Vec<Term>),
}

/// A search in progress.
pub struct Search {
    space: Box<dyn Space>,
    graph: Graph,
    root: Vec<Term>,
    queries: Vec<(Lit, Source)>,
    /// The number of labels, if any query is answered by flows.
    label_count: Option<usize>,
    /// The open nodes, each after the bits of its priority.
    queue: BinaryHeap<(u64, u32)>,
    /// The gap within which a bound needs no more work.
    gap: f64,
    bounds: Bounds,
}

impl Search {
    /// A search of `space` for `queries`, or with none for the count, until each is within `gap`.
    ///
    /// If more than `most_apart` of the queries can, they share the search for the count. Any other
    /// gets one of its own, which gives tighter bounds.
    pub fn new(
        mut space: Box<dyn Space>,
        queries: &[Lit],
        most_apart: usize,
        gap: f64,
        budget: &Budget,
    ) -> Result<Search, Limit> {
        let shared = Vec::from_iter(queries.iter().copied().filter(|&it| space.can_label(it)));
        let label_count = (shared.len() > most_apart).then(|| space.label(&shared));
        let source = |&query: &Lit| match label_count {
            Some(_) if space.can_label(query) => (query, Source::Flows),
            _ => (query, Source::Pending),
        };
        let queries: Vec<_> = queries.iter().map(source).collect();
        let mut graph = Graph::default();
        let mut expansion = graph.expansion();
        space.root(None, &mut expansion);
        let root = expansion.terms;
        let count = space.scale() * graph.sum(&root);
        let bounds = Bounds { count, queries: vec![Chance::UNKNOWN; queries.len()] };
        let queue = BinaryHeap::new();
        let mut search = Search { space, graph, root, queries, label_count, queue, gap, bounds };
        search.update(budget)?;
        Ok(search)
    }

    /// The bounds as of the last [update](Search::update).
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// Whether the last update left nothing to do: each bound is within the gap, or as tight as
    /// rounding lets it be.
    pub fn has_ended(&self) -> bool {
        let is_pending = |(_, source): &(Lit, Source)| matches!(source, Source::Pending);
        self.bounds.count.upper.is_zero()
            || self.queue.is_empty() && !self.queries.iter().any(is_pending)
    }

    /// The bytes that it holds.
    pub fn bytes(&self) -> usize {
        self.space.bytes() + self.graph.bytes()
    }

    /// Searches on for about `steps`. After a limit it can still be updated.
    pub fn explore(&mut self, steps: u64, budget: &Budget) -> Result<(), Limit> {
        let mut meter = budget.meter();
        let mut spent = 0;
        for at in 0..self.queries.len() {
            if let (query, Source::Pending) = self.queries[at] {
                self.queries[at].1 = self.roots_of(query);
                spent += self.charge(&mut meter)?;
                if spent > steps / 2 {
                    break;
                }
            }
        }
        let mut key = Vec::new();
        while spent <= steps
            && let Some((_, node)) = self.queue.pop()
        {
            let known = self.graph.len() as u32;
            let hint = self.graph.hint(node);
            self.graph.keys.unpack(node, &mut key);
            let mut expansion = self.graph.expansion();
            self.space.expand(&key, hint, &mut expansion);
            let terms = expansion.terms;
            self.graph.expand(node, &terms);
            self.queue.extend(open_nodes(&self.graph, known));
            spent += self.charge(&mut meter)?;
        }
        Ok(())
    }

    /// Charges the steps and the memory of one expansion, and gives those steps.
    fn charge(&mut self, meter: &mut Meter) -> Result<u64, Limit> {
        let steps = STEPS_PER_EXPANSION + self.space.take_steps();
        meter.tick(steps)?;
        meter.budget().fit(self.bytes() / 4 * 5)?;
        if self.graph.len() > MOST_NODES { Err(Limit::Memory) } else { Ok(steps as u64) }
    }

    fn roots_of(&mut self, query: Lit) -> Source {
        let mut terms_under = |assumption: Lit| {
            let mut expansion = self.graph.expansion();
            self.space.root(Some(assumption), &mut expansion);
            expansion.terms
        };
        let with = terms_under(query);
        let [part, total] = cancelled([with.clone(), self.root.clone()]);
        if total.iter().all(|term| term.factors.is_empty()) {
            return Source::Part(part, self.graph.sum(&total));
        }
        let [with, without] = cancelled([with, terms_under(!query)]);
        Source::Odds(with, without)
    }

    /// Brings the bounds up to date, and with them the order of the search.
    pub fn update(&mut self, budget: &Budget) -> Result<(), Limit> {
        let meter = &mut budget.meter();
        let Search { space, graph, root, queries, bounds, .. } = self;
        graph.tighten(meter)?;
        bounds.count = bounds.count.meet(space.scale() * graph.sum(root));
        let flows = match self.label_count {
            Some(count) => graph.flows(root, count, meter)?,
            None => Vec::new(),
        };
        graph.stakes.fill(Stake::default());
        let mut of_root = Stake::default();
        for ((query, source), known) in queries.iter().zip(&mut bounds.queries) {
            meter.tick(40)?;
            *known = known.meet(match source {
                Source::Flows => space.probability(*query, &flows),
                Source::Pending => Chance::UNKNOWN,
                Source::Part(part, total) => graph.sum(part).part_of(*total).into(),
                Source::Odds(with, without) => graph.sum(with).share(graph.sum(without)).into(),
            });
            if Interval::from(*known).is_within(self.gap) {
                continue;
            }
            let whole = Stake { value: 1.0, flow: 0.0 };
            match source {
                Source::Flows => of_root.flow = 1.0,
                Source::Pending => {}
                Source::Part(part, _) => graph.add_stake(part, whole),
                Source::Odds(with, without) => {
                    graph.add_stake(with, whole);
                    graph.add_stake(without, whole);
                }
            }
        }
        // With queries, the count matters only until it shows that their probabilities are defined.
        let count = bounds.count;
        if queries.is_empty() && !count.is_within(self.gap) || count.lower.is_zero() {
            of_root.value = 1.0;
        }
        graph.add_stake(root, of_root);
        graph.spread_stakes(meter)?;
        meter.tick(6 * graph.len())?;
        self.queue = open_nodes(graph, 0).collect();
        Ok(())
    }
}

/// The nodes from `first` on that are worth expanding, each after the bits of its priority.
fn open_nodes(graph: &Graph, first: u32) -> impl Iterator<Item = (u64, u32)> {
    let ranked = (first..graph.len() as u32).map(|node| (graph.priority(node).to_bits(), node));
    ranked.filter(|&(bits, _)| bits != 0)
}

/// Two sums without the factors that all their terms share. Their ratio stays the same, and its
/// bounds no longer suffer from those factors.
fn cancelled(mut sums: [Vec<Term>; 2]) -> [Vec<Term>; 2] {
    let sets = sums.iter().flatten().map(|term| FxHashSet::from_iter(term.factors.iter().copied()));
    let shared = sets.reduce(|shared, next| &shared & &next).unwrap_or_default();
    for term in sums.iter_mut().flatten() {
        term.factors.retain(|factor| !shared.contains(factor));
    }
    sums
}

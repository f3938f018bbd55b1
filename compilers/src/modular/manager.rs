//! A table of BDD nodes with complement edges, after Brace, Rudell and Bryant (1990).
//!
//! An operation keeps its stack here. So no depth overflows the thread's stack, and an operation
//! that runs out of steps goes on where it stopped.

use kcirc_circuits::{Budget, Limit, Meter};

use super::{Edge, Node};

/// The steps of one visit to a pair of nodes, which may miss the processor's cache several times.
const VISIT_STEPS: usize = 12;
const FEWEST_BUCKETS: usize = 1 << 10;
/// The bytes for each bucket: itself, a node and an entry of the cache.
const BUCKET_BYTES: usize = size_of::<u32>() + size_of::<Chained>() + size_of::<Computed>();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    And,
    Xor,
}

/// A node, and the next one in its bucket or else zero.
#[derive(Clone, Copy)]
struct Chained {
    node: Node,
    next: u32,
}

/// The operands and the result of an operation. The operands ascend for AND and descend for XOR.
#[derive(Clone, Copy, Default)]
struct Computed {
    key: [Edge; 2],
    result: Edge,
}

/// A pair of operands whose cofactors are being combined.
struct Frame {
    key: [Edge; 2],
    level: u32,
    highs: [Edge; 2],
    /// The result for the low cofactors, once it is known.
    low: Option<Edge>,
}

pub(crate) struct Manager {
    nodes: Vec<Chained>,
    /// The first node of each chain. Their number is a power of two, and at least that of the nodes.
    buckets: Vec<u32>,
    /// As many entries as buckets. A new result overwrites whatever is in its place.
    cache: Vec<Computed>,
    stack: Vec<Frame>,
    /// The pair that an interrupted operation was about to visit.
    interrupted: Option<[Edge; 2]>,
}

impl Manager {
    pub(crate) fn new() -> Manager {
        let constant = Node { level: u32::MAX, low: Edge::FALSE, high: Edge::FALSE };
        Manager {
            nodes: vec![Chained { node: constant, next: 0 }],
            buckets: vec![0; FEWEST_BUCKETS],
            cache: vec![Computed::default(); FEWEST_BUCKETS],
            stack: Vec::new(),
            interrupted: None,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        BUCKET_BYTES * self.buckets.len()
    }

    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The node that `edge` leads to.
    #[inline]
    pub(crate) fn node(&self, edge: Edge) -> Node {
        self.nodes[edge.node()].node
    }

    pub(crate) fn into_nodes(self) -> Vec<Node> {
        self.nodes.into_iter().map(|chained| chained.node).collect()
    }

    /// The function that is `high` where the variable of `level` is true, and otherwise `low`.
    #[inline]
    pub(crate) fn decision(
        &mut self,
        level: u32,
        [low, high]: [Edge; 2],
        budget: &Budget,
    ) -> Result<Edge, Limit> {
        if low == high {
            return Ok(low);
        }
        let negate = low.is_negated();
        let node = Node { level, low: low.negated_if(negate), high: high.negated_if(negate) };
        let bucket = self.bucket(node);
        let mut at = self.buckets[bucket] as usize;
        while at != 0 && self.nodes[at].node != node {
            at = self.nodes[at].next as usize;
        }
        if at == 0 {
            at = self.nodes.len();
            let next = std::mem::replace(&mut self.buckets[bucket], at as u32);
            self.nodes.push(Chained { node, next });
            if self.nodes.len() == self.buckets.len() {
                self.grow(budget)?;
            }
        }
        Ok(Edge::to(at).negated_if(negate))
    }

    /// Combines two functions. After [`Limit::Work`], the same call goes on with the work.
    pub(crate) fn apply(
        &mut self,
        operator: Operator,
        operands: [Edge; 2],
        meter: &mut Meter,
    ) -> Result<Edge, Limit> {
        let mut pair = self.interrupted.take().unwrap_or(operands);
        loop {
            meter.tick(VISIT_STEPS).inspect_err(|_| self.interrupted = Some(pair))?;
            let (least, most) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
            let key = if operator == Operator::And { [least, most] } else { [most, least] };
            let Some(mut result) = trivial(operator, least, most).or_else(|| self.cached(key))
            else {
                let nodes = pair.map(|edge| self.nodes[edge.node()].node);
                let level = nodes[0].level.min(nodes[1].level);
                let first = nodes[0].cofactors(pair[0], level);
                let second = nodes[1].cofactors(pair[1], level);
                self.stack.push(Frame { key, level, highs: [first[1], second[1]], low: None });
                pair = [first[0], second[0]];
                continue;
            };
            while let Some(&Frame { key, level, low: Some(low), .. }) = self.stack.last() {
                self.stack.pop();
                result = self.decision(level, [low, result], meter.budget())?;
                let slot = self.slot(key, 0);
                self.cache[slot] = Computed { key, result };
            }
            let Some(frame) = self.stack.last_mut() else { return Ok(result) };
            frame.low = Some(result);
            pair = frame.highs;
        }
    }

    /// Drops the nodes that `roots` do not reach, and renumbers the others in the same order. No
    /// operation may be under way.
    pub(crate) fn collect(&mut self, roots: Vec<&mut Edge>) {
        debug_assert!(self.stack.is_empty() && self.interrupted.is_none());
        let mut is_live = vec![false; self.nodes.len()];
        for root in &roots {
            is_live[root.node()] = true;
        }
        for at in (1..self.nodes.len()).rev() {
            if is_live[at] {
                let Node { low, high, .. } = self.nodes[at].node;
                is_live[low.node()] = true;
                is_live[high.node()] = true;
            }
        }
        let mut moved_to = vec![Edge::FALSE; self.nodes.len()];
        let moved =
            |edge: Edge, moved_to: &[Edge]| moved_to[edge.node()].negated_if(edge.is_negated());
        let mut kept = 1;
        for at in (1..self.nodes.len()).filter(|&at| is_live[at]) {
            let Node { level, low, high } = self.nodes[at].node;
            self.nodes[kept].node =
                Node { level, low: moved(low, &moved_to), high: moved(high, &moved_to) };
            moved_to[at] = Edge::to(kept);
            kept += 1;
        }
        self.nodes.truncate(kept);
        for root in roots {
            *root = moved(*root, &moved_to);
        }
        self.rebuild((2 * kept).next_power_of_two().clamp(FEWEST_BUCKETS, self.buckets.len()));
    }

    #[cold]
    fn grow(&mut self, budget: &Budget) -> Result<(), Limit> {
        if self.buckets.len() >= 1 << 31 {
            return Err(Limit::Size("a BDD may have 2^31 nodes".to_owned()));
        }
        budget.fit(2 * self.bytes())?;
        self.rebuild(2 * self.buckets.len());
        Ok(())
    }

    /// Chains the nodes in `count` buckets, and empties the cache.
    fn rebuild(&mut self, count: usize) {
        self.buckets.clear();
        self.buckets.resize(count, 0);
        self.cache.clear();
        self.cache.resize(count, Computed::default());
        for at in 1..self.nodes.len() {
            let bucket = self.bucket(self.nodes[at].node);
            self.nodes[at].next = std::mem::replace(&mut self.buckets[bucket], at as u32);
        }
    }

    #[inline]
    fn cached(&self, key: [Edge; 2]) -> Option<Edge> {
        let entry = &self.cache[self.slot(key, 0)];
        (entry.key == key).then_some(entry.result)
    }

    #[inline]
    fn bucket(&self, node: Node) -> usize {
        self.slot([node.low, node.high], node.level)
    }

    /// Fibonacci hashing, to a position among the buckets or in the cache.
    #[inline]
    fn slot(&self, [first, second]: [Edge; 2], level: u32) -> usize {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let pair = u64::from(first.0) << 32 | u64::from(second.0);
        let hash =
            (pair.wrapping_mul(GOLDEN).rotate_left(32) ^ u64::from(level)).wrapping_mul(GOLDEN);
        (hash >> (64 - self.buckets.len().trailing_zeros())) as usize
    }
}

/// The result, if it needs no look at the nodes. The constants are the least edges.
#[inline]
fn trivial(operator: Operator, least: Edge, most: Edge) -> Option<Edge> {
    match operator {
        Operator::And if least == Edge::FALSE || least == !most => Some(Edge::FALSE),
        Operator::And if least == Edge::TRUE || least == most => Some(most),
        Operator::Xor if least.node() == 0 => Some(most.negated_if(least == Edge::TRUE)),
        Operator::Xor if least.node() == most.node() => Some(Edge::FALSE.negated_if(least != most)),
        _ => None,
    }
}

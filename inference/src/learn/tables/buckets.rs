//! Bucket elimination over the missing variables of one part, and the pass back that gives the
//! posterior of each entry of its tables.
//!
//! Most parts have a variable or two, and there are thousands, so a plan is only a few strides. The
//! products are wide floats, since a hidden variable may have thousands of observed children.

use kcirc_circuits::factors::strides;
use kcirc_circuits::network::Network;
use kcirc_circuits::{Budget, Limit, Wide};
use kcirc_compilers::strategy::learning::decomposition;
use kcirc_compilers::treedec::Graph;

use super::split::Shape;

/// The binary logarithm of the most entries in all the buckets of a part.
const MOST_COST: f64 = 30.0;

/// A factor of a bucket.
#[derive(Clone, Copy)]
enum Source {
    /// The table at this position in the shape.
    Table(u32),
    /// The message that begins at this position among all messages.
    Message(u32),
}

/// The product of the factors that one variable is summed out of.
struct Bucket {
    /// The number of states of that variable, which varies fastest, and then of each other one.
    sizes: Vec<u32>,
    entries: usize,
    sources: Vec<Source>,
    /// For each source, the distance in it between neighbouring states of each variable.
    strides: Vec<u32>,
}

/// The buckets of one shape, in the order of elimination. The last one's message is the likelihood.
pub(super) struct Plan {
    buckets: Vec<Bucket>,
    /// The entries that a pass reads.
    reads: usize,
}

/// The numbers of a pass. Each array has those of all buckets, end to end.
#[derive(Default)]
pub(super) struct Workspace {
    /// For each source, where it has each entry of its bucket.
    places: Vec<u32>,
    products: Vec<Wide>,
    messages: Vec<Wide>,
    /// The expected count of each entry of a message.
    shares: Vec<f64>,
    /// The same for the entries of the one bucket at hand.
    posterior: Vec<f64>,
}

impl Plan {
    /// A plan for `shape`, which so many `parts` have.
    pub(super) fn new(
        network: &Network,
        shape: &Shape,
        parts: usize,
        seed: u64,
        budget: &Budget,
    ) -> Result<Plan, Limit> {
        let size = |vertex: u32| network.size(shape.variables[vertex as usize] as usize);
        // Each factor with its missing variables, as vertices, and their strides.
        let mut factors: Vec<(Source, Vec<(u32, usize)>)> = Vec::new();
        for (&table, position) in shape.tables.iter().zip(0..) {
            let scope = &network.tables[table as usize].scope;
            let axes = scope.iter().zip(strides(scope.iter().map(|&it| network.size(it))));
            let missing = axes.filter_map(|(&variable, stride)| {
                Some((shape.variables.binary_search(&(variable as u32)).ok()? as u32, stride))
            });
            factors.push((Source::Table(position), missing.collect()));
        }
        let count = shape.variables.len();
        let cliques = factors.iter().map(|(_, axes)| axes.iter().map(|&(vertex, _)| vertex));
        let graph = Graph::from_cliques(count, cliques)
            .with_weights((0..count as u32).map(|vertex| (size(vertex) as f64).log2()));
        let tree = decomposition(&graph, parts, seed, budget)?;
        if tree.cost() > MOST_COST {
            return Err(Limit::Size(format!(
                "an example leaves {count} connected variables unobserved, whose elimination takes \
                 2^{:.0} entries; learning may take 2^{MOST_COST}",
                tree.cost().ceil()
            )));
        }

        let mut waiting = vec![Vec::new(); count];
        for factor in factors {
            let first = factor.1.iter().map(|&(vertex, _)| tree.position(vertex)).min();
            waiting[first.expect("the table of a part has a missing variable")].push(factor);
        }
        let mut plan = Plan { buckets: Vec::new(), reads: 0 };
        let mut message = 0;
        for (position, &own) in tree.order().iter().enumerate() {
            let vertices = [&[own], tree.separator(own)].concat();
            let mut bucket = Bucket {
                sizes: vertices.iter().map(|&vertex| size(vertex) as u32).collect(),
                entries: vertices.iter().map(|&vertex| size(vertex)).product(),
                sources: Vec::new(),
                strides: Vec::new(),
            };
            for (source, axes) in std::mem::take(&mut waiting[position]) {
                let stride = |vertex: &u32| axes.iter().find(|axis| axis.0 == *vertex);
                bucket.sources.push(source);
                bucket
                    .strides
                    .extend(vertices.iter().map(|it| stride(it).map_or(0, |it| it.1 as u32)));
            }
            let mut axes = Vec::new();
            let mut length = 1;
            for &vertex in tree.separator(own) {
                axes.push((vertex, length));
                length *= size(vertex);
            }
            if let Some(parent) = tree.parent(own) {
                waiting[tree.position(parent)].push((Source::Message(message), axes));
            }
            message += length as u32;
            plan.reads += bucket.entries * bucket.sources.len();
            plan.buckets.push(bucket);
        }
        Ok(plan)
    }

    /// About the steps of a pass for one part.
    pub(super) fn cost(&self) -> usize {
        8 * self.buckets.len() + 2 * self.reads
    }

    /// About the bytes of the plan itself.
    pub(super) fn bytes(&self) -> usize {
        let bytes =
            |it: &Bucket| size_of::<Bucket>() + 64 + 8 * (it.strides.len() + it.sizes.len());
        self.buckets.iter().map(bytes).sum()
    }

    /// About the bytes of its workspace.
    pub(super) fn workspace_bytes(&self) -> usize {
        4 * self.reads + 40 * self.buckets.iter().map(|bucket| bucket.entries).sum::<usize>()
    }

    /// Makes `workspace` ready for passes of this plan.
    pub(super) fn prepare(&self, workspace: &mut Workspace) {
        let places = &mut workspace.places;
        places.clear();
        for bucket in &self.buckets {
            for strides in bucket.strides.chunks(bucket.sizes.len()) {
                let start = places.len();
                places.push(0);
                for (&size, &stride) in bucket.sizes.iter().zip(strides) {
                    let length = places.len() - start;
                    for at in start..start + length * (size as usize - 1) {
                        places.push(places[at] + stride);
                    }
                }
            }
        }
    }

    /// The likelihood of the part whose tables begin at these `origins` of `table`.
    pub(super) fn upward(
        &self,
        origins: &[u32],
        table: &[Wide],
        workspace: &mut Workspace,
    ) -> Wide {
        let Workspace { places, products, messages, .. } = workspace;
        let mut places = &places[..];
        products.clear();
        messages.clear();
        for bucket in &self.buckets {
            let start = products.len();
            products.resize(start + bucket.entries, Wide::ONE);
            let product = &mut products[start..];
            for &source in &bucket.sources {
                let factor = match source {
                    Source::Table(position) => &table[origins[position as usize] as usize..],
                    Source::Message(start) => &messages[start as usize..],
                };
                let (own, rest) = places.split_at(bucket.entries);
                places = rest;
                for (entry, &place) in product.iter_mut().zip(own) {
                    *entry = *entry * factor[place as usize];
                }
            }
            for row in product.chunks(bucket.sizes[0] as usize) {
                messages.push(row.iter().copied().sum());
            }
        }
        messages[messages.len() - 1]
    }

    /// Adds to the `expected` counts those of the part that has just gone upward, which was seen so
    /// many `times`.
    pub(super) fn downward(
        &self,
        origins: &[u32],
        times: f64,
        expected: &mut [f64],
        workspace: &mut Workspace,
    ) {
        let Workspace { places, products, messages, shares, posterior } = workspace;
        let mut places = &places[..];
        let mut products = &products[..];
        let mut end = messages.len();
        shares.clear();
        shares.resize(end, 0.0);
        shares[end - 1] = times;
        for bucket in self.buckets.iter().rev() {
            let (earlier, product) = products.split_at(products.len() - bucket.entries);
            products = earlier;
            let rows = product.chunks(bucket.sizes[0] as usize);
            end -= rows.len();
            posterior.clear();
            for ((row, &sum), &share) in rows.zip(&messages[end..]).zip(&shares[end..]) {
                // A row that sums to zero has no share either.
                let scale = if sum.is_zero() { sum } else { Wide::from(share) / sum };
                posterior.extend(row.iter().map(|&entry| (entry * scale).to_f64()));
            }
            for &source in bucket.sources.iter().rev() {
                let counts = match source {
                    Source::Table(position) => &mut expected[origins[position as usize] as usize..],
                    Source::Message(start) => &mut shares[start as usize..],
                };
                let (earlier, own) = places.split_at(places.len() - bucket.entries);
                places = earlier;
                for (&share, &place) in posterior.iter().zip(own) {
                    counts[place as usize] += share;
                }
            }
        }
    }
}

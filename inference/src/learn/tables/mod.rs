//! Learning the tables of a Bayesian network from examples with missing values.
//!
//! The slots are the entries of all tables, end to end. A family that an example observes whole is
//! simply counted. The example's missing variables fall into independent parts (`split`), and equal
//! parts are merged. Each E-step eliminates the variables of every part (`buckets`, `e_step`), so its
//! cost depends on what is missing, and not on the width of the network.

mod buckets;
mod e_step;
mod split;

use kcirc_circuits::network::Network;
use kcirc_circuits::{Budget, Limit, Random};
use kcirc_compilers::Settings;
use rand::{Rng, SeedableRng};

use super::{Em, Fit, Impossible, Slots};
use e_step::Planned;
pub use split::TableData;

/// The share of chance in a first guess. Without it a zero in the network's own tables would stay,
/// and the states of a hidden variable that start alike would stay alike.
const NOISE: f64 = 0.2;

impl Em {
    /// Fits the entries of the tables of `data`'s network. The fit lists them end to end. With no
    /// iterations, it scores the network's own.
    pub fn fit_tables(
        &self,
        data: TableData,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Result<Fit, Impossible>, Limit> {
        let network = data.network;
        let mut starts = Vec::new();
        let mut random = Random::seed_from_u64(settings.seed);
        for row in rows(network) {
            if self.iterations == 0 {
                starts.extend(row.iter().copied().map(Some));
                continue;
            }
            // The guess counts as one example beside those that show the whole family.
            let settled = &data.settled[starts.len()..][..row.len()];
            let total = 1.0 + settled.iter().map(|it| it.times).sum::<f64>();
            for (own, settled) in row.iter().zip(settled) {
                let chance = random.random_range(0.1..1.9) / row.len() as f64;
                starts.push(Some((settled.times + (1.0 - NOISE) * own + NOISE * chance) / total));
            }
        }
        let slots = Slots::of_rows(rows(network).map(<[f64]>::len));
        let planned = Planned::new(data, settings, budget)?;
        self.fit(&slots, &starts, &planned, settings, budget)
    }
}

/// The rows of all tables, in the order of their slots.
fn rows(network: &Network) -> impl Iterator<Item = &[f64]> {
    network.tables.iter().flat_map(|table| table.values.chunks(network.size(table.family().0)))
}

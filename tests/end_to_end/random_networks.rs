//! Random networks, by every route and in every format, against a sum over all their worlds.

use std::fmt::Write;

use kcirc::internal::steered;
use kcirc::{Backend, Cases, Error, Format, Model, Options, Reader, UaiOrder, World};
use kcirc_circuits::Random;
use kcirc_compilers::strategy::scheduler::Trace;
use kcirc_testing::{assert_close, assert_fits, for_each_seed};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::support::written;

/// Variables and states go by their numbers. The last variable of a scope varies fastest.
pub(crate) struct Network {
    pub(crate) sizes: Vec<usize>,
    pub(crate) tables: Vec<(Vec<usize>, Vec<f64>)>,
    pub(crate) is_bayesian: bool,
}

/// A variable, a state, and whether the variable is in it.
type Observation = (usize, usize, bool);

impl Network {
    /// Its entries come from a few values, so that many are zero, one or equal.
    pub(crate) fn random(random: &mut Random) -> Network {
        let count = random.random_range(1..=6);
        let sizes: Vec<usize> =
            (0..count).map(|_| *[1, 2, 2, 2, 3, 4].choose(random).unwrap()).collect();
        let (is_bayesian, mut order) = (random.random_bool(0.6), Vec::from_iter(0..count));
        let values = &[1.0, 2.0, 0.0, 1.0, 3.0, 0.25, 0.0][..random.random_range(2..=7)];
        let mut tables = Vec::new();
        order.shuffle(random);
        for at in 0..if is_bayesian { count } else { random.random_range(0..8) } {
            let (pool, length) =
                (if is_bayesian { &order[..at] } else { &order }, random.random_range(0..=3));
            let mut scope: Vec<usize> = pool.choose_multiple(random, length).copied().collect();
            scope.extend(order.get(at).filter(|_| is_bayesian));
            let size = scope.iter().map(|&it| sizes[it]).product();
            let mut entries: Vec<f64> =
                (0..size).map(|_| *values.choose(random).unwrap()).collect();
            if is_bayesian {
                for row in entries.chunks_mut(sizes[order[at]]) {
                    row[random.random_range(0..row.len())] += 1.0;
                    let sum: f64 = row.iter().sum();
                    row.iter_mut().for_each(|entry| *entry /= sum);
                }
            }
            tables.push((scope, entries));
        }
        Network { sizes, tables, is_bayesian }
    }

    fn uai(&self) -> String {
        let (kind, sizes) = (if self.is_bayesian { "BAYES" } else { "MARKOV" }, &self.sizes);
        let mut text = format!("{kind}\n{} {sizes:?}\n{}\n", sizes.len(), self.tables.len());
        self.tables.iter().for_each(|(it, _)| writeln!(text, "{} {it:?}", it.len()).unwrap());
        self.tables.iter().for_each(|(_, it)| writeln!(text, "{} {it:?}", it.len()).unwrap());
        text.replace(['[', ']', ','], "")
    }

    /// With whole tables, in which the child varies slowest.
    pub(crate) fn bif(&self) -> String {
        let mut text = "network random {}\n".to_owned();
        for (at, &size) in self.sizes.iter().enumerate() {
            let states = format!("{:?}", Vec::from_iter(0..size)).replace(['[', ']'], "");
            writeln!(text, "variable {at} {{ type discrete[{size}] {{{states}}}; }}").unwrap();
        }
        for (scope, entries) in &self.tables {
            let (child, parents) = scope.split_last().unwrap();
            let width = self.sizes[*child];
            let table =
                Vec::from_iter((0..width).flat_map(|it| entries[it..].iter().step_by(width)));
            let block = format!("probability ({child} {parents:?}) {{ table {table:?}; }}\n");
            text += &block.replace(['[', ']'], "");
        }
        text
    }

    fn random_evidence(&self, random: &mut Random) -> Vec<Observation> {
        let observe = |random: &mut Random| {
            let variable = random.random_range(0..self.sizes.len());
            (variable, random.random_range(0..self.sizes[variable]), random.random_bool(0.8))
        };
        (0..random.random_range(0..3)).map(|_| observe(random)).collect()
    }

    /// Each world that agrees with `evidence` and weighs more than zero, the heaviest first.
    pub(crate) fn worlds(&self, evidence: &[Observation]) -> Vec<(Vec<usize>, f64)> {
        let mut worlds = vec![Vec::new()];
        for &size in &self.sizes {
            let longer = |world: &Vec<usize>| {
                Vec::from_iter((0..size).map(|it| [&world[..], &[it]].concat()))
            };
            worlds = worlds.iter().flat_map(longer).collect();
        }
        worlds.retain(|world| {
            evidence.iter().all(|&(at, state, holds)| (world[at] == state) == holds)
        });
        let weight = |world: &[usize]| {
            let place =
                |scope: &[usize]| scope.iter().fold(0, |at, &it| at * self.sizes[it] + world[it]);
            self.tables.iter().map(|(scope, entries)| entries[place(scope)]).product()
        };
        let mut weighed = Vec::from_iter(worlds.iter().map(|it| (it.clone(), weight(it))));
        weighed.retain(|&(_, weight): &(_, f64)| weight > 0.0);
        weighed.sort_by(|a, b| b.1.total_cmp(&a.1));
        weighed
    }

    fn total(&self, evidence: &[Observation]) -> f64 {
        self.worlds(evidence).iter().fold(0.0, |sum, it| sum + it.1)
    }

    /// The probability of each state in turn, unless the evidence is impossible.
    fn marginals(&self, evidence: &[Observation]) -> Vec<f64> {
        let (worlds, total) = (self.worlds(evidence), self.total(evidence));
        let states =
            self.sizes.iter().enumerate().flat_map(|(at, &size)| (0..size).map(move |it| (at, it)));
        let share = |(at, state): (usize, usize)| {
            worlds.iter().filter(|it| it.0[at] == state).fold(0.0, |sum, it| sum + it.1) / total
        };
        states.filter(|_| total > 0.0).map(share).collect()
    }

    fn model(&self, evidence: &[Observation], random: &mut Random) -> Model {
        let text = if self.is_bayesian && random.random() { self.bif() } else { self.uai() };
        read(text.as_bytes(), evidence)
    }
}

fn by(route: &str) -> Options {
    steered(Options::new(), &[route], &Trace::default())
}

fn read(bytes: &[u8], evidence: &[Observation]) -> Model {
    reader(evidence).read("random", bytes, &Options::new()).unwrap()
}

fn reader(evidence: &[Observation]) -> Reader {
    let spelled =
        |&(at, state, holds): &Observation| format!("{at}{}={state}", if holds { "" } else { "!" });
    evidence.iter().map(spelled).fold(Reader::new(), Reader::evidence)
}

fn observations<'a>(values: impl Iterator<Item = (&'a str, bool)>) -> Vec<Observation> {
    let observation = |(name, holds): (&str, bool)| {
        let (variable, state) = name.split_once('=').unwrap();
        (variable.parse().unwrap(), state.parse().unwrap(), holds)
    };
    values.map(observation).collect()
}

#[track_caller]
fn assert_all_close(got: &[f64], want: &[f64]) {
    assert_eq!(got.len(), want.len());
    got.iter().zip(want).for_each(|(&got, &want)| assert_close(got, want));
}

fn assert_answers(model: &Model, network: &Network, evidence: &[Observation], options: &Options) {
    let (worlds, total) = (network.worlds(evidence), network.total(evidence));
    assert_close(model.count(options).unwrap().to_f64(), total);
    if worlds.is_empty() {
        assert!(matches!(model.marginals(options), Err(Error::Impossible(_))));
        return assert!(matches!(model.most_probable(options), Err(Error::Impossible(_))));
    }
    let marginals = model.marginals(options).unwrap();
    assert_close(marginals.count().to_f64(), total);
    assert_all_close(
        &Vec::from_iter(marginals.iter().map(|it| it.1)),
        &network.marginals(evidence),
    );
    let best = model.most_probable(options).unwrap();
    assert_close(best.weight().to_f64(), worlds[0].1);
    assert_weighs(&best, network, evidence);
    let top = model.top(3, options).unwrap();
    let weights = Vec::from_iter(top.iter().map(|world| world.weight().to_f64()));
    assert_all_close(&weights, &Vec::from_iter(worlds.iter().take(3).map(|it| it.1)));
    top.iter().for_each(|world| assert_weighs(world, network, evidence));
    assert_eq!(model.models(options).unwrap().count(), worlds.len());
}

fn assert_weighs(world: &World, network: &Network, evidence: &[Observation]) {
    let both = [evidence, &observations(world.iter())].concat();
    assert_close(world.weight().to_f64(), network.total(&both));
}

#[test]
fn every_backend_matches_the_sum_over_worlds() {
    for_each_seed(300, |random| {
        let network = Network::random(random);
        let evidence = network.random_evidence(random);
        let model = network.model(&evidence, random);
        for backend in [Backend::Auto, *Backend::ALL[1..].choose(random).unwrap()] {
            assert_answers(&model, &network, &evidence, &Options::new().backend(backend));
        }
        model.check(None, &Options::new()).unwrap();
    });
}

#[test]
fn each_route_alone_matches_the_sum_over_worlds() {
    for_each_seed(200, |random| {
        let network = Network::random(random);
        let evidence = network.random_evidence(random);
        let model = network.model(&evidence, random);
        for route in ["numeric", "elimination", "cnf", "groups"] {
            assert_answers(&model, &network, &evidence, &by(route));
        }
    });
}

#[test]
fn children_that_tie_all_their_causes_together_are_answered_in_groups() {
    const CAUSES: usize = 60;
    let mut tables = Vec::from_iter((0..CAUSES).map(|cause| (vec![cause], vec![0.25, 0.75])));
    for (a, b) in (0..CAUSES).flat_map(|a| (0..a).map(move |b| (a, b))) {
        tables.push((vec![a, b, tables.len()], vec![0.9, 0.1, 0.6, 0.4, 0.6, 0.4, 0.2, 0.8]));
    }
    let network = Network { sizes: vec![2; tables.len()], tables, is_bayesian: true };
    let model = read(network.uai().as_bytes(), &[(0, 0, true)]);
    let marginals = model.marginals(&Options::new()).unwrap();
    assert_close(marginals.count().to_f64(), 0.25);
    assert_close(marginals.get("60=0").unwrap(), 0.25 * 0.9 + 0.75 * 0.6);
    assert_close(marginals.get("62=0").unwrap(), (0.9 + 6.0 * 0.6 + 9.0 * 0.2) / 16.0);

    let cases = Cases::read("cases", "1\n1\n".as_bytes(), &Options::new()).unwrap();
    let (count, shares) =
        cases.marginals(&model, &Options::new()).unwrap().next().unwrap().unwrap();
    assert_all_close(&[count.to_f64(), shares[120], shares[124]], &[0.25 * 0.75, 0.6, 0.3]);
}

#[test]
fn every_stored_form_takes_evidence_and_gives_the_same_answers() {
    for_each_seed(150, |random| {
        let (network, options) = (Network::random(random), Options::new());
        let (early, late) = (network.random_evidence(random), network.random_evidence(random));
        let (model, both) = (network.model(&early, random), [&early[..], &late].concat());
        let circuit = model.compile(&options).unwrap().into();
        for (model, format) in
            [(&circuit, Format::Kc), (&circuit, Format::C2d), (&model, Format::Cnf)]
        {
            assert_answers(&read(&written(model, format), &late), &network, &both, &options);
        }
        let formats = [Format::Uai, Format::Bif, Format::Net, Format::Xmlbif];
        let format =
            if network.is_bayesian { *formats.choose(random).unwrap() } else { formats[0] };
        let converted = written(&network.model(&[], random), format);
        assert_answers(&read(&converted, &late), &network, &late, &options);
    });
}

/// `model` in its own format and in each compiled one.
fn forms(model: &Model) -> Vec<Vec<u8>> {
    let circuit = model.compile(&Options::new()).unwrap().into();
    let forms = [(model, Format::Uai), (model, Format::Cnf), (&circuit, Format::Kc)];
    forms.into_iter().map(|(model, format)| written(model, format)).collect()
}

#[test]
fn a_likelihood_is_one_more_table() {
    for_each_seed(150, |random| {
        let mut network = Network::random(random);
        let forms = forms(&network.model(&[], random));
        let evidence = network.random_evidence(random);
        let mut reader = reader(&evidence);
        for _ in 0..random.random_range(1..=3) {
            let variable = random.random_range(0..network.sizes.len());
            let weight = |_| *[0.0, 0.2, 0.2, 0.8, 1.0, 3.0].choose(random).unwrap();
            let weights = Vec::from_iter((0..network.sizes[variable]).map(weight));
            reader = reader.likelihood(variable.to_string(), weights.clone());
            network.tables.push((vec![variable], weights));
        }
        let options = Options::new();
        for form in forms {
            let model = reader.read("random", &form[..], &options).unwrap();
            assert_answers(&model, &network, &evidence, &options);
            let stored = written(&model.compile(&options).unwrap().into(), Format::Kc);
            assert_answers(&read(&stored, &[]), &network, &evidence, &options);
        }
    });
}

#[test]
fn queries_select_among_the_marginals() {
    for_each_seed(150, |random| {
        let network = Network::random(random);
        let evidence = network.random_evidence(random);
        let query = random.random_range(0..network.sizes.len());
        let all = network.marginals(&evidence);
        let first = network.sizes[..query].iter().sum();
        let expected = Vec::from_iter(all.into_iter().skip(first).take(network.sizes[query]));
        let options = Options::new();
        for form in forms(&network.model(&[], random)) {
            let reader = reader(&evidence).query(query.to_string());
            let model = reader.read("random", &form[..], &options).unwrap();
            let found = model.marginals(&options);
            let found = found.iter().flat_map(|marginals| marginals.iter().map(|it| it.1));
            assert_all_close(&Vec::from_iter(found), &expected);
        }
    });
}

#[test]
fn xdsl_keeps_each_marginal_though_it_reorders_the_variables() {
    for_each_seed(100, |random| {
        let network = Network::random(random);
        if !network.is_bayesian {
            return;
        }
        let model = network.model(&[], random);
        let again = read(&written(&model, Format::Xdsl), &[]).marginals(&Options::new()).unwrap();
        for (name, probability) in model.marginals(&Options::new()).unwrap().iter() {
            assert_close(again.get(name).unwrap(), probability);
        }
    });
}

#[test]
fn other_orders_of_uai_are_read_when_asked_for() {
    for_each_seed(150, |random| {
        let network = Network::random(random);
        let order = *UaiOrder::ALL.choose(random).unwrap();
        let tables = network.tables.iter().map(|(scope, entries)| {
            let reversed = match (order, network.is_bayesian) {
                (UaiOrder::Pgmpy, true) | (UaiOrder::Pyagrum, false) => scope.len(),
                (UaiOrder::Pyagrum, true) => scope.len() - 1,
                _ => 0,
            };
            let mut slowest_first = scope.clone();
            slowest_first[..reversed].reverse();
            let entry = |mut place: usize| {
                let mut world = vec![0; network.sizes.len()];
                for &variable in slowest_first.iter().rev() {
                    world[variable] = place % network.sizes[variable];
                    place /= network.sizes[variable];
                }
                entries[scope.iter().fold(0, |at, &it| at * network.sizes[it] + world[it])]
            };
            (scope.clone(), (0..entries.len()).map(entry).collect())
        });
        let tables = tables.collect();
        let text = Network { tables, sizes: network.sizes.clone(), ..network }.uai();
        let options = Options::new();
        let model = Reader::new().uai_order(order).read("random", text.as_bytes(), &options);
        assert_answers(&model.unwrap(), &network, &[], &options);
    });
}

#[test]
fn map_finds_the_heaviest_value_of_its_queries() {
    for_each_seed(300, |random| {
        let (network, options) = (Network::random(random), Options::new());
        let evidence = network.random_evidence(random);
        let mut queries = Vec::from_iter(0..network.sizes.len());
        queries.shuffle(random);
        queries.truncate(random.random_range(1..=3));
        let names = Vec::from_iter(queries.iter().map(usize::to_string));
        let names = Vec::from_iter(names.iter().map(String::as_str));
        let (worlds, model) = (network.worlds(&evidence), network.model(&evidence, random));
        let weight_of = |(world, _): &(Vec<usize>, f64)| -> f64 {
            worlds
                .iter()
                .filter(|it| queries.iter().all(|&at| it.0[at] == world[at]))
                .map(|it| it.1)
                .sum()
        };
        let best = worlds.iter().map(weight_of).reduce(f64::max);
        for found in
            [model.map(&names, &options), model.compile(&options).unwrap().map(&names, &options)]
        {
            assert_eq!(found.is_ok(), best.is_some());
            if let (Ok(found), Some(best)) = (found, best) {
                assert_close(found.weight().to_f64(), best);
                assert_eq!(found.iter().filter(|it| it.1).count(), queries.len());
                assert_weighs(&found, &network, &evidence);
            }
        }
    });
}

#[test]
fn samples_follow_the_distribution() {
    for_each_seed(20, |random| {
        let network = Network::random(random);
        let (worlds, total) = (network.worlds(&[]), network.total(&[]));
        let Ok(samples) = network.model(&[], random).samples(&Options::new()) else {
            return assert!(worlds.is_empty());
        };
        let states = observations(samples.names().iter().map(|name| (name.as_str(), true)));
        let mut seen = vec![0; worlds.len()];
        for values in samples.take(2000).map(Result::unwrap) {
            let world =
                Vec::from_iter(states.iter().zip(values).filter(|it| it.1).map(|it| it.0.1));
            seen[worlds.iter().position(|it| it.0 == world).unwrap()] += 1;
        }
        assert_fits(&seen, &Vec::from_iter(worlds.iter().map(|it| it.1 / total)));
    });
}

#[test]
fn each_case_gets_the_answer_of_its_own_evidence() {
    for_each_seed(120, |random| {
        let network = Network::random(random);
        let options = if random.random() { by("groups") } else { Options::new().threads(2) };
        let (common, count) = (network.random_evidence(random), network.sizes.len());
        let mut text = Vec::from_iter((0..count).map(|it| it.to_string())).join(",");
        let mut rows = Vec::new();
        for _ in 0..random.random_range(0..40) {
            let mut cell =
                |&size: &usize| random.random_bool(0.3).then(|| random.random_range(0..size));
            let cells = Vec::from_iter(network.sizes.iter().map(&mut cell));
            let spelled = cells.iter().map(|cell| cell.map_or("?".to_owned(), |it| it.to_string()));
            write!(text, "\n{}", Vec::from_iter(spelled).join(",")).unwrap();
            let observed = cells.iter().enumerate().filter_map(|(at, &it)| Some((at, it?, true)));
            rows.push(Vec::from_iter(observed.chain(common.iter().copied())));
        }
        let cases = Cases::read("cases", text.as_bytes(), &options).unwrap();
        let model = network.model(&common, random);
        let [counts, marginals] = [Cases::counts, Cases::marginals]
            .map(|ask| Vec::from_iter(ask(&cases, &model, &options).unwrap().map(Result::unwrap)));
        assert_eq!([counts.len(), marginals.len()], [rows.len(); 2]);
        for ((row, count), (total, shares)) in rows.iter().zip(counts).zip(marginals) {
            assert_all_close(&[count.0.to_f64(), total.to_f64()], &[network.total(row); 2]);
            assert_all_close(&shares, &network.marginals(row));
        }
    });
}

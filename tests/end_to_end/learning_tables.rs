//! Learning the tables of a Bayesian network, against sums over all its worlds.

use std::fmt::Write;

use kcirc::{Examples, Learned, Learner, Model, Options};
use kcirc_circuits::Random;
use kcirc_testing::for_each_seed;
use rand::Rng;

use crate::random_networks::Network;
use crate::support::{Folder, assert_near};

const LAWN: &str = include_str!("../../examples/lawn.bif");

/// By variable, its state unless that is missing.
type Example = Vec<Option<usize>>;

/// A Bayesian network, and examples that are possible in it. Each observes something.
fn draw(random: &mut Random) -> (Network, Vec<Example>) {
    let network = std::iter::repeat_with(|| Network::random(random)).find(|it| it.is_bayesian);
    let network = network.unwrap();
    let worlds = network.worlds(&[]);
    let missing = [0.0, 0.3, 0.7][random.random_range(0..3)];
    let mut examples = Vec::new();
    for _ in 0..random.random_range(1..30) {
        let (world, _) = &worlds[random.random_range(0..worlds.len())];
        let kept = random.random_range(0..world.len());
        let cell = |at: usize| (at == kept || !random.random_bool(missing)).then_some(world[at]);
        examples.push((0..world.len()).map(cell).collect());
    }
    (network, examples)
}

fn learn(learner: &Learner, network: &Network, examples: &[Example], threads: usize) -> Learned {
    let mut text = Vec::from_iter((0..network.sizes.len()).map(|it| it.to_string())).join(",");
    for example in examples {
        let cells = example.iter().map(|it| it.map_or("?".to_owned(), |it| it.to_string()));
        write!(text, "\n{}", Vec::from_iter(cells).join(",")).unwrap();
    }
    let options = &Options::new().threads(threads);
    let examples = Examples::read("examples", text.as_bytes(), options).unwrap();
    learner.learn(&Model::parse(&network.bif(), options).unwrap(), &[examples], options).unwrap()
}

/// The log-likelihood of `examples`, and the expected count of each entry of each table.
fn e_step(network: &Network, examples: &[Example]) -> (f64, Vec<Vec<f64>>) {
    let mut counts = Vec::from_iter(network.tables.iter().map(|it| vec![0.0; it.1.len()]));
    let mut log_likelihood = 0.0;
    for example in examples {
        let observed = example.iter().enumerate().filter_map(|(at, it)| Some((at, (*it)?, true)));
        let worlds = network.worlds(&Vec::from_iter(observed));
        let total: f64 = worlds.iter().map(|it| it.1).sum();
        log_likelihood += total.ln();
        for (world, weight) in worlds {
            for ((scope, _), counts) in network.tables.iter().zip(&mut counts) {
                let place = scope.iter().fold(0, |at, &it| at * network.sizes[it] + world[it]);
                counts[place] += weight / total;
            }
        }
    }
    (log_likelihood, counts)
}

#[test]
fn no_iterations_score_the_network_as_it_stands() {
    for_each_seed(100, |random| {
        let (network, examples) = draw(random);
        let learned = learn(&Learner::new().iterations(0), &network, &examples, 1);
        assert!((learned.log_likelihood() - e_step(&network, &examples).0).abs() < 1e-9);
    });
}

#[test]
fn learned_tables_are_a_fixed_point_of_em_by_enumeration() {
    for_each_seed(100, |random| {
        let (mut network, examples) = draw(random);
        let learner = Learner::new().prior(1.5, 1.5).tolerance(0.0);
        let learned = learn(&learner, &network, &examples, 1);
        assert_eq!(learned, learn(&learner, &network, &examples, 3));
        let mut values = learned.parameters().map(|(_, value)| value);
        for (_, entries) in &mut network.tables {
            entries.fill_with(|| values.next().unwrap());
        }
        let (log_likelihood, counts) = e_step(&network, &examples);
        assert!((learned.log_likelihood() - log_likelihood).abs() < 1e-9);
        // The posterior's gradient is zero: each entry is its row's share of the counts and the prior.
        for ((scope, entries), counts) in network.tables.iter().zip(counts) {
            let width = network.sizes[scope[scope.len() - 1]];
            for (row, counts) in entries.chunks(width).zip(counts.chunks(width)) {
                let total = counts.iter().sum::<f64>() + 0.5 * width as f64;
                for (entry, count) in row.iter().zip(counts) {
                    assert!((entry - (count + 0.5) / total).abs() < 1e-5, "{row:?} {counts:?}");
                }
            }
        }
    });
}

#[test]
fn a_hidden_class_with_thousands_of_features_does_not_underflow() {
    let mut text = "network wide {}\n".to_owned();
    let features = Vec::from_iter((0..3000).map(|at| format!("f{at}")));
    for name in features.iter().map(String::as_str).chain(["class"]) {
        writeln!(text, "variable {name} {{ type discrete [2] {{ a, b }}; }}").unwrap();
    }
    text += "probability (class) { table 0.5 0.5; }\n";
    for name in &features {
        writeln!(text, "probability ({name} | class) {{ default 0.5 0.5; }}").unwrap();
    }
    let row = |state| vec![state; features.len()].join(",");
    let table = [features.join(","), row("a"), row("b"), row("b"), row("b")].join("\n");
    let folder = Folder::with(&[("wide.bif", &text), ("wide.csv", &table)]);
    let scored = folder.json("learn wide.bif wide.csv --iterations 0");
    assert_near(&scored["log_likelihood"], 12_000.0 * 0.5f64.ln());
    let learned = folder.json("learn wide.bif wide.csv --tolerance 0");
    assert_near(&learned["log_likelihood"], 0.25f64.ln() + 3.0 * 0.75f64.ln());
}

#[test]
fn the_command_writes_a_network_that_answers() {
    let table =
        "id;Rain;Sky\r\n1;yes;cloudy\r\n2;no;cloudy\r\n3;NO;cloudy\r\n4;NaN;clear\r\n5;;\r\n";
    let folder = Folder::with(&[("lawn.bif", LAWN), ("days.csv", table)]);
    let learned = folder.json("learn lawn.bif days.csv --skip-column id -q");
    let parameters = learned["parameters"].as_array().unwrap();
    let value = |name| &parameters.iter().find(|it| it["clause"] == name).unwrap()["probability"];
    assert_near(value("Sky=cloudy"), 0.75);
    assert_near(value("Rain=yes | Sky=cloudy"), 1.0 / 3.0);
    assert_near(value("Rain=yes | Sky=clear"), 0.5);
    for output in ["new.bif", "new.net", "new.xdsl", "new.xml", "new"] {
        folder.text(&format!("learn lawn.bif days.csv --skip-column id -q -o {output}"));
        assert_near(&folder.json(output)["marginals"]["Rain=yes"], 0.375);
    }
    let printed = folder.text("learn lawn.bif days.csv --skip-column id -q");
    let marginals = Model::parse(&printed, &Options::new()).unwrap().marginals(&Options::new());
    assert_eq!(marginals.unwrap().get("Sky=overcast"), Some(0.0));
}

#[test]
fn mistakes_are_named() {
    let folder = Folder::with(&[
        ("lawn.bif", LAWN),
        ("field.uai", "MARKOV 1 2 1 1 0 2 1 3"),
        ("sky.csv", "Sky\nclear\n"),
        ("state.csv", "Sky\nclear\nclaer\n"),
        ("column.csv", "Sky,id\nclear,1\n"),
        ("twice.csv", "Sky,Sky\nclear,clear\n"),
        ("empty.csv", "Sky\n?\n"),
        ("dry.csv", "Rain,Sprinkler,Lawn\nno,off,dry\nno,off,wet\n"),
    ]);
    folder.fails("learn lawn.bif state.csv", 1, "state.csv:3:1: this is no state of `Sky`");
    folder.fails("learn lawn.bif column.csv", 1, "--skip-column");
    folder.fails("learn lawn.bif twice.csv", 1, "`Sky` heads two columns");
    folder.fails("learn lawn.bif empty.csv", 1, "no example");
    folder.fails("learn lawn.bif dry.csv --iterations 0", 1, "dry.csv:3:1: this example is");
    folder.fails("learn field.uai sky.csv", 1, "Markov");
    folder.fails("learn lawn.bif sky.csv --evidence Rain=yes", 2, "no evidence");
    folder.fails("learn lawn.bif sky.csv -o out.pl", 2, "cannot be written as pl");
}

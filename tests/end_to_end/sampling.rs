//! The exact and the lazy route to a program's samples, against brute force and as commands.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use kcirc::internal::steered;
use kcirc::{Error, Model, Options, Sample, Sampler, Term};
use kcirc_circuits::{Lit, Var};
use kcirc_compilers::strategy::scheduler::Trace;
use kcirc_testing::{assert_close, assert_fits, for_each_seed};
use rand::Rng;
use serde_json::{Value, json};

use crate::random_programs::{self, ShownOnPanic, spelled};
use crate::support::{ALARM, Folder};
use crate::worlds::joint;

const KNOCKS: &str = "0.5::answered(_).
    knocks(N, N) :- answered(N).
    knocks(N, Total) :- \\+answered(N), M is N + 1, knocks(M, Total).
    query(knocks(1, _)).";

fn by(route: &str) -> Options {
    steered(Options::new(), &[route], &Trace::default())
}

fn draw(sampler: Sampler, text: &str, count: usize, options: &Options) -> Vec<Sample> {
    let model = Model::parse(text, options).unwrap();
    sampler.samples(&model, count, options).unwrap().map(Result::unwrap).collect()
}

fn true_names(sample: &Sample) -> Vec<&str> {
    sample.iter().filter(|entry| entry.1).map(|entry| entry.0).collect()
}

/// Asserts that the lazy route's frequencies fit the exact marginals.
#[track_caller]
fn assert_lazy_fits(text: &str) {
    let model = Model::parse(text, &Options::new()).unwrap();
    let exact = model.marginals(&Options::new()).unwrap();
    let samples = draw(Sampler::new(), text, 2000, &by("lazy"));
    for (name, probability) in exact.iter() {
        let count = samples.iter().filter(|sample| sample.holds(name)).count();
        assert_fits(&[count, samples.len() - count], &[probability, 1.0 - probability]);
    }
    assert!(samples.iter().flat_map(true_names).all(|name| exact.get(name).is_some()), "{text}");
}

#[test]
fn both_routes_follow_the_joint_distribution_of_random_programs() {
    for_each_seed(60, |random| {
        let program = random_programs::Sample::draw(random);
        let _shown = ShownOnPanic(&program.text);
        let Some(worlds) = program.worlds() else { return };
        let total: f64 = worlds.iter().map(|&(_, weight)| weight).sum();
        if total < 0.05 {
            return;
        }
        let atoms: Vec<Lit> = Var::all(program.atom_count).map(Var::positive).collect();
        let model = program.model(&atoms);
        let masses = joint(&worlds, &atoms);
        let shares: Vec<f64> = masses.values().map(|mass| mass / total).collect();
        for route in ["exact", "lazy"] {
            // A probability makes the exact route prove the queries again in each of its worlds.
            let sampler = Sampler::new().with_probability(random.random());
            let mut counts: BTreeMap<_, usize> =
                masses.keys().map(|key| (key.clone(), 0)).collect();
            for sample in sampler.samples(&model, 1500, &by(route).seed(random.random())).unwrap() {
                let sample = sample.unwrap();
                let values = Vec::from_iter(atoms.iter().map(|&lit| sample.holds(&spelled(lit))));
                *counts.get_mut(&values).expect("the world is possible") += 1;
            }
            assert_fits(&Vec::from_iter(counts.into_values()), &shares);
        }
    });
}

#[test]
fn the_lazy_route_gives_each_construct_its_exact_meaning() {
    let coins = ":- use_module(library(lists)). 0.3::c(1). 0.6::c(2). 0.5::c(3).";
    for text in [
        "n(N) :- findall(X, c(X), L), length(L, N). query(n(_)).",
        "0.5::\\+h :- c(1). 0.8::h. query(h).",
        "0.5::h :- c(_). query(h).",
        "p(X, R) :- select_weighted(id, [1, 2, 5], [a, b, c], X, R). query(p(_, _)).",
        "p(X, Y) :- select_uniform(id, [a, b], X, _), select_uniform(id, [a, b], Y, _). query(p(_, _)).",
        "d :- c(1), c(2). p(P) :- c(1), subquery(d, P). query(p(_)).",
        "p(X) :- possible(c(X)). query(p(_)).",
        "query(\\+c(_)).",
        "d(X) :- c(X), X > 1. evidence(d(_)). query(c(_)).",
        "d(X) :- c(X), X > 1. evidence(d(_), false). query(c(_)).",
        "query(c(2)) :- c(1).",
        "a :- c(1), \\+b. b :- \\+c(1), \\+a. query(a). query(b).",
        ":- use_module(library(assert)). :- assertz(0.2::d). query(d).",
        "value(a, 1) :- c(1). p :- value(a, _). query(p).",
    ] {
        assert_lazy_fits(&format!("{coins} {text}"));
    }
}

#[test]
fn an_endless_program_is_sampled_without_bias() {
    let mut counts = [0; 6];
    for sample in draw(Sampler::new().with_probability(true), KNOCKS, 20_000, &Options::new()) {
        let [name] = true_names(&sample)[..] else { panic!("{sample:?}") };
        let knocks: usize = name["knocks(1,".len()..name.len() - 1].parse().unwrap();
        assert_close(sample.probability().unwrap().to_f64(), 0.5f64.powi(knocks as i32));
        counts[knocks.min(6) - 1] += 1;
    }
    assert_fits(&counts, &[0.5, 0.25, 0.125, 0.0625, 0.03125, 0.03125]);
}

#[test]
fn a_longer_stream_begins_with_the_shorter_one_on_any_number_of_threads() {
    let long = draw(Sampler::new(), KNOCKS, 5000, &Options::new().seed(3).threads(2));
    assert_eq!(draw(Sampler::new(), KNOCKS, 3000, &Options::new().seed(3)), long[..3000]);
    assert_ne!(draw(Sampler::new(), KNOCKS, 3000, &Options::new().seed(4)), long[..3000]);
}

#[test]
fn the_circuit_takes_over_where_rejection_is_slow() {
    // Grounding overruns its head start, and hardly any world meets the evidence.
    let text = "1.0e-9::rare. 0.5::up(_). query(up(1)). evidence(rare). evidence(down(20000)).
        down(0). down(N) :- N > 0, M is N - 1, down(M).";
    let trace = Trace::recording();
    let samples = draw(Sampler::new(), text, 1000, &steered(Options::new(), &[""; 0], &trace));
    assert!(trace.rows().iter().any(|(_, row)| row.name == "lazy"));
    let ups = samples.iter().filter(|sample| sample.holds("up(1)")).count();
    assert_fits(&[ups, 1000 - ups], &[0.5, 0.5]);
}

#[test]
fn each_distribution_has_its_mean_and_variance() {
    let cases = [
        ("normal(20, 3)", 20.0, 9.0),
        ("gaussian(-1, 2 * 0.25)", -1.0, 0.25),
        ("poisson(4)", 4.0, 4.0),
        ("exponential(2)", 0.5, 0.25),
        ("beta(2, 6)", 0.25, 1.0 / 48.0),
        ("gamma(3, 2)", 6.0, 12.0),
        ("uniform(2, 8)", 5.0, 3.0),
        ("triangular(0, 6, 0)", 2.0, 2.0),
        ("triangular(0, 6)", 3.0, 1.5),
        ("weibull(2, 2)", PI.sqrt(), 4.0 - PI),
        ("in_range(1, 6)", 3.5, 35.0 / 12.0),
        ("vonmises(pi, 0)", PI, PI * PI / 3.0),
        // The variance is by numerical integration.
        ("vonmises(pi, 4)", PI, 0.2982),
    ];
    for (label, mean, variance) in cases {
        let number = |sample: &Sample| match sample.value("x") {
            Some(&Term::Float(value)) => value,
            Some(&Term::Integer(value)) => value as f64,
            other => panic!("{other:?}"),
        };
        let samples =
            draw(Sampler::new(), &format!("{label}::x. query(x)."), 10_000, &Options::new());
        let values: Vec<f64> = samples.iter().map(number).collect();
        let found = values.iter().sum::<f64>() / 1e4;
        let spread = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 1e4;
        assert!((found - mean).abs() < 4.0 * (variance / 1e4).sqrt(), "{label}: {found}");
        assert!((spread / variance - 1.0).abs() < 0.12, "{label}: {spread}");
    }
}

#[test]
fn a_drawn_value_is_the_same_however_it_is_read() {
    let text = "uniform(0, 1)::x(_). 0.5::b. y :- b, x(1). y :- \\+b, x(2).
        same :- value(x(1), A), sample(x(1), B), A == B, x(3 - 2) =:= A, \\+ value(x(2), A).
        fixed(A)::z :- value(y, A).
        query(same). query(b). query(x(1)). query(x(2)). query(y). query(z).";
    for sample in draw(Sampler::new(), text, 50, &Options::new()) {
        let source = if sample.holds("b") { "x(1)" } else { "x(2)" };
        assert!(sample.holds("same") && sample.value("same").is_none());
        assert!(sample.value("y").is_some());
        assert_eq!([sample.value("y"), sample.value("z")], [sample.value(source); 2]);
    }
}

#[test]
fn previous_reads_the_sample_before() {
    let text = "start(0). n(Y) :- previous(n(X), start(X)), Y is X + 1. query(n(_)).";
    let samples = draw(Sampler::new(), text, 3, &Options::new());
    assert_eq!(Vec::from_iter(samples.iter().flat_map(true_names)), ["n(1)", "n(2)", "n(3)"]);
}

#[test]
fn the_lazy_route_refuses_a_world_that_leaves_an_atom_undefined() {
    let model =
        Model::parse("0.5::c. a :- c, \\+b. b :- \\+a. query(a).", &Options::new()).unwrap();
    let outcome = Sampler::estimate(&model, 100, &by("lazy"));
    assert!(matches!(outcome, Err(Error::Input(message)) if message.text().contains("unsound")));
}

#[test]
fn a_prompt_program_keeps_the_samples_of_its_circuit() {
    let folder = Folder::with(&[("a.pl", ALARM)]);
    let options = &Options::new().seed(7);
    let of_circuit = Model::parse(ALARM, options).unwrap().samples(options).unwrap();
    let plain = folder.text("sample a.pl -n 100 --seed 7 --json");
    let weighed = folder.text("sample a.pl -n 100 --seed 7 --json --with-probability");
    assert_eq!([plain.lines().count(), weighed.lines().count()], [100; 2]);
    for ((values, plain), weighed) in of_circuit.zip(plain.lines()).zip(weighed.lines()) {
        let values = values.unwrap();
        let [plain, weighed] =
            [plain, weighed].map(|it| serde_json::from_str::<Value>(it).unwrap());
        let assignment = json!({"earthquake": values[0], "burglary": values[1]});
        assert_eq!([&plain["assignment"], &weighed["assignment"]], [&assignment; 2]);
        let earthquake = if values[0] { 0.2 } else { 0.8 };
        let burglary = if values[1] { 0.1 } else { 0.9 };
        assert_close(weighed["probability"].as_f64().unwrap(), earthquake * burglary * 0.7);
    }
}

#[test]
fn the_command_writes_values_in_every_form() {
    let text = "fixed(2.5)::t. 1.0::a. 0.0::b. query(t). query(a). query(b).";
    let folder = Folder::with(&[("a.pl", text)]);
    for (flags, expected) in [
        ("-n 2", "t = 2.5.\na.\n----------------\nt = 2.5.\na.\n"),
        ("--with-probability", "t = 2.5.\na.\n% Probability: 1\n"),
        ("--as-evidence", "evidence(a,true).\nevidence(b,false).\n"),
        ("--format csv", "t,a,b\n2.5,1,0\n"),
        ("--json", "{\"assignment\":{\"t\":true,\"a\":true,\"b\":false},\"values\":{\"t\":2.5}}\n"),
    ] {
        assert_eq!(folder.text(&format!("sample a.pl {flags}")), expected);
    }
}

#[test]
fn an_estimate_is_within_its_standard_errors() {
    let warm = "normal(20, 3)::t. warm :- value(t, T), T > 23. query(warm).";
    let folder = Folder::with(&[("a.pl", ALARM), ("warm.pl", warm)]);
    for (file, name, exact) in [("a.pl", "burglary", 5.0 / 14.0), ("warm.pl", "warm", 0.158655)] {
        let answer = folder.json(&format!("sample {file} --estimate"));
        let error = answer["standard_errors"][name].as_f64().unwrap();
        assert_eq!(answer["samples"], 10_000);
        assert!((error / f64::sqrt(exact * (1.0 - exact) / 1e4) - 1.0).abs() < 0.05);
        assert!((answer["marginals"][name].as_f64().unwrap() - exact).abs() < 4.0 * error);
    }
}

#[test]
fn a_random_seed_differs_from_run_to_run() {
    let folder = Folder::with(&[("a.pl", "uniform(0, 1)::x. query(x).")]);
    assert_eq!(folder.text("sample a.pl"), folder.text("sample a.pl"));
    assert_ne!(folder.text("sample a.pl --seed random"), folder.text("sample a.pl --seed random"));
}

#[test]
fn what_cannot_be_sampled_says_why() {
    let never = "uniform(0, 1)::x. big :- value(x, X), X > 2. evidence(big). query(x).";
    // Each of these worlds takes many steps and little time.
    let costly = "uniform(0, 1)::x. big :- x > 2 ; between(1, 20, _), _ is 1 << 4000000, fail.
        evidence(big). query(x).";
    let folder = Folder::with(&[
        ("never", never),
        ("costly", costly),
        ("unsound", "0.001::c. a :- c, \\+b. b :- \\+a. query(a)."),
        ("range", "normal(0, -1)::x. query(x)."),
        ("plain", "0.5::a. b(V) :- value(c, V). c. query(b(_))."),
        ("twice", "normal(0, 1)::x. normal(5, 1)::x. query(x)."),
    ]);
    folder.fails("sample never --timeout 0.3", 3, "missed the evidence, most often `big`");
    folder.fails("sample costly", 3, "impossible or too rare for rejection");
    folder.fails("sample unsound", 1, "unsound");
    folder.fails("sample range", 1, "range:1:1: `normal(0,-1)` needs a mean, and a standard");
    folder.fails("sample plain", 1, "`c` has no drawn value");
    folder.fails("sample twice", 1, "`x` gets more than one drawn value");
    folder.fails("range", 1, "use the command `sample`");
}

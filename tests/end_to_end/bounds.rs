//! `--bounds` and `--gap`, as a user sees them.

use kcirc::internal::steered;
use kcirc::{Error, Model, Options};
use kcirc_circuits::{Natural, Rational};
use kcirc_compilers::strategy::scheduler::Trace;
use kcirc_testing::{for_each_seed, instances};
use rand::Rng;
use serde_json::Value;

use crate::support::{ALARM, Folder, LAWN, SMALL, hopeless};

/// The exact value of a count as it is printed.
fn fraction(text: &str) -> Rational {
    let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let exponent = exponent.parse::<isize>().unwrap() - decimals as isize;
    let power = Rational::from(Natural::from(10u8).pow(exponent.unsigned_abs()));
    let digits: Rational = digits.replace('.', "").parse().unwrap();
    if exponent < 0 { digits / power } else { digits * power }
}

fn ends(answer: &Value) -> [Rational; 2] {
    ["lower", "upper"].map(|end| fraction(answer[end].as_str().unwrap()))
}

fn pair(bounds: &Value) -> [f64; 2] {
    [0, 1].map(|end| bounds[end].as_f64().unwrap())
}

#[test]
fn printed_bounds_hold_the_exact_count_at_any_gap() {
    for_each_seed(100, |random| {
        let mut text = instances::random_clauses(14, random.random_range(5..50), random.random());
        for var in 1..=[0, 7, 14][random.random_range(0..3)] {
            let exponent = [1, 2, 200][random.random_range(0..3)];
            text += &format!("c p weight {var} {}e-{exponent} 0\n", random.random_range(1..10));
        }
        text += ["", "c MUST MULTIPLY BY 3 0\n", "c MUST MULTIPLY BY 0.3 0\n", "x1 2 3 4 5 6 0\n"]
            [random.random_range(0..4)];
        let model = Model::parse(&text, &Options::new()).unwrap();
        let exact: Rational =
            model.exact_counts(&Options::new()).unwrap()[0].to_string().parse().unwrap();
        let alone = steered(Options::new(), &["bounds"], &Trace::default());
        for (gap, options) in [(0.0, &Options::new()), (0.0, &alone), (0.3, &alone), (1e3, &alone)]
        {
            let bounds = model.count_bounds(gap, options).unwrap();
            let [lower, upper] =
                [bounds.lower(), bounds.upper()].map(|it| fraction(&it.to_string()));
            assert!(lower <= exact && exact <= upper, "{bounds:?} lacks {exact}");
            assert!(
                upper <= lower * fraction(&(1.0 + f64::max(gap, 1e-9)).to_string()),
                "{bounds:?}"
            );
        }
    });
}

#[test]
fn every_kind_of_model_has_bounds_around_its_marginals() {
    let folder = Folder::with(&[
        ("a.pl", ALARM),
        ("r.pl", &instances::reachability(4)),
        ("lawn.bif", LAWN),
        ("grid.uai", &instances::markov_grid(3, 3, 1)),
        ("tree.xml", include_str!("../../examples/cooling.xml")),
        ("adder.bench", include_str!("../../examples/adder.bench")),
        ("q.cnf", &instances::queens(5)),
    ]);
    for name in folder.names() {
        let exact = folder.json(&format!("marginals {name}"));
        for (flags, gap) in [("--bounds", 0.0), ("--gap 10% --route bounds", 0.1)] {
            let found = folder.json(&format!("marginals {name} {flags}"));
            assert_eq!(found["exact"], gap == 0.0, "{name}");
            assert_eq!(found.get("marginals").is_some(), gap == 0.0);
            let marginals = exact["marginals"].as_object().unwrap();
            assert!(found["bounds"].as_object().unwrap().keys().eq(marginals.keys()));
            for (query, probability) in marginals {
                let [lower, upper] = pair(&found["bounds"][query]);
                let probability = probability.as_f64().unwrap();
                assert!(
                    lower <= probability + 1e-15 && probability - 1e-15 <= upper,
                    "{name} {query}"
                );
                assert!(upper <= lower * (1.0 + gap) + 1e-8, "{name} {query}: {lower} {upper}");
            }
        }
        assert_eq!(folder.text(&format!("{name} --bounds")), folder.text(&name));
    }
}

#[test]
fn a_limit_gives_bounds_with_the_flag_and_exit_three_without() {
    let folder = Folder::with(&[("h.cnf", &hopeless()), ("r.pl", &instances::reachability(30))]);
    for limit in ["--timeout 0.5", "--memory 12M --route bounds"] {
        let answer = folder.json(&format!("count h.cnf --bounds {limit}"));
        let [lower, upper] = ends(&answer);
        assert!(answer["exact"] == false && answer.get("count").is_none());
        assert!(lower < upper && upper.is_int(), "{answer}");
    }
    let text = folder.text("marginals h.cnf --bounds --timeout 0.5");
    assert!(text.contains("these are bounds") && text.contains("\nm 400 "), "{text}");
    assert!(folder.text("r.pl --bounds --timeout 2").contains("live(899):\t["));
    assert_eq!(folder.run("count h.cnf --timeout 0.2").status, Some(3));
}

#[test]
fn a_reliable_network_that_is_too_wide_to_compile_has_close_bounds() {
    // A ring of 101 nodes, each of which also has links to three that are far from it.
    let mut text = String::new();
    for node in 0..101 {
        for next in [node + 1, 7 * node, 23 * node + 5, 37 * node + 11] {
            text += &format!("0.95::wire({node}, {}).\n", next % 101);
        }
    }
    text +=
        "link(X, Y) :- wire(X, Y) ; wire(Y, X). up(0). up(Y) :- link(X, Y), up(X). query(up(59)).";
    let folder = Folder::with(&[("net.pl", &text)]);
    let [lower, upper] = pair(&folder.json("net.pl --gap 0.01")["bounds"]["up(59)"]);
    assert!(0.98 < lower && upper <= 1.0 && upper <= 1.01 * lower, "{lower} {upper}");
}

#[test]
fn what_has_no_bounds_is_refused() {
    let negative = format!("{SMALL}c p weight 1 -1 0\nc p weight -1 2 0\n");
    let never = "0.5::a. b :- a. evidence(b). evidence(a, false). query(b).";
    let folder = Folder::with(&[("a.cnf", SMALL), ("n.cnf", &negative), ("never.pl", never)]);
    folder.fails("count n.cnf --bounds", 1, "negative weights");
    folder.fails("never.pl --bounds", 1, "impossible");
    folder.fails("never.pl --bounds --route bounds", 1, "impossible");
    folder.fails("mpe a.cnf --bounds", 2, "`count` and `marginals`");
    folder.fails("count a.cnf --gap x", 2, "such as 0.01");
    folder.fails("count a.cnf --exact --bounds", 2, "--exact");
    folder.fails("marginals a.cnf --method mcsat --gap 1", 2, "--method");
    let model = Model::parse(SMALL, &Options::new()).unwrap();
    assert!(matches!(model.count_bounds(f64::NAN, &Options::new()), Err(Error::Usage(_))));
}

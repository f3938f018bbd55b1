//! Questions about CNFs.

use kcirc_testing::instances;
use serde_json::json;

use crate::support::{Folder, SMALL, assert_near};

#[test]
fn counts_print_as_in_the_competition() {
    let cases = [
        (SMALL, "SATISFIABLE", "mc", "log10-estimate 0.602059991327962", "arb int 4"),
        ("p cnf 1 1\n0\n", "UNSATISFIABLE", "mc", "log10-estimate -inf", "arb int 0"),
        ("p cnf 2 0\nc p show 0\n", "SATISFIABLE", "pmc", "log10-estimate 0", "arb int 1"),
        (
            "p wcnf 1 0\nw 1 -11 0\n",
            "SATISFIABLE",
            "wmc",
            "neglog10-estimate 1",
            "double prec-sci -1e1",
        ),
        (
            "p wcnf 1 0\nw 1 -1 0\n",
            "SATISFIABLE",
            "wmc",
            "log10-estimate -inf",
            "double prec-sci 0e0",
        ),
    ];
    for (text, status, kind, estimate, exact) in cases {
        let expected = format!("s {status}\nc s type {kind}\nc s {estimate}\nc s exact {exact}\n");
        let folder = Folder::with(&[("a", text)]);
        assert_eq!(folder.text("count a"), expected);
        assert!(folder.text("compile a").starts_with(&expected));
    }
}

#[test]
fn zero_is_a_count_but_has_no_marginals() {
    let folder = Folder::with(&[("a", "p cnf 1 2\n1 0\n-1 0\n")]);
    assert_eq!(folder.json("count a"), json!({"count": "0", "log10": null, "satisfiable": false}));
    folder.fails("marginals a", 1, "no model");
    folder.fails("mpe a", 1, "no model");
}

#[test]
fn evidence_takes_numbers_names_and_files() {
    let text = format!("c 1 Fast Mode\n{SMALL}");
    let folder = Folder::with(&[("a", &text), ("given", "v -1 3 0\n")]);
    assert_eq!(folder.json("count a --evidence 2")["count"], "3");
    assert_eq!(folder.json("count a --evidence-file given")["count"], "1");
    assert_eq!(folder.json("marginals a --evidence -FastMode")["marginals"]["2"], 1.0);
    folder.fails("count a --evidence 4", 1, "`4` names none");
    folder.fails("count a --evidence Slow", 1, "`Slow` names none");
}

#[test]
fn a_projection_reports_only_what_is_shown() {
    let folder = Folder::with(&[("a", &format!("{SMALL}c p show 1 3 0\nc p weight 1 0.2 0\n"))]);
    let answer = folder.json("marginals a");
    assert_eq!(answer["marginals"].as_object().unwrap().keys().collect::<Vec<_>>(), ["1", "3"]);
    assert_near(&answer["marginals"]["1"], 0.2 / 1.8);
    assert_eq!(folder.json("count a --evidence -2")["count"], "2e-1");
}

#[test]
fn vectors_of_weights_get_one_count_each() {
    let folder = Folder::with(&[("a", "p cnf 2 1\nc p weight 1 0.5;0.25;1 0\n1 2 0\n")]);
    let answer = folder.json("count a");
    let counts: Vec<_> =
        answer["counts"].as_array().unwrap().iter().map(|it| &it["count"]).collect();
    assert_eq!(counts, ["1.5e0", "1.25e0", "2e0"]);
    folder.fails("marginals a", 1, "vectors");
}

#[test]
fn the_most_probable_world_prints_as_a_model() {
    let weights = "c p weight 1 0.9 0\nc p weight 2 0.2 0\nc p weight 3 0.4 0\n";
    let folder =
        Folder::with(&[("a", &format!("{SMALL}{weights}")), ("b", "p wcnf 1 0\nw 1 -2\n")]);
    assert_eq!(folder.text("mpe a"), "s OPTIMUM FOUND\nc o weight 2.88e-1\nv 1 -2 3 0\n");
    folder.fails("mpe b", 1, "negative weights");
}

#[test]
fn converting_keeps_the_meaning_of_another_dialect() {
    let folder = Folder::with(&[("old", "p cnf 3 1\nw 1 0.2\nw 2 -1\n1 2 0\n")]);
    folder.text("convert old -o new.cnf");
    assert!(folder.read("new.cnf").contains("c p weight -3 0.5 0"));
    assert_eq!(folder.text("marginals new.cnf"), folder.text("marginals old"));
}

#[test]
fn counts_reach_beyond_floating_point() {
    let weights: String =
        (1..=50).map(|var| format!("w {var} 1e-100\nw -{var} 3e-100\n")).collect();
    let folder =
        Folder::with(&[("a", &format!("p wcnf 50 0\n{weights}")), ("b", &instances::clause(200))]);
    let answer = folder.json("marginals a");
    assert_near(&answer["log10"], 50.0 * 4e-100f64.log10());
    assert_near(&answer["marginals"]["50"], 0.25);
    let count = (kcirc_circuits::Natural::ONE << 200) - 1u8;
    assert_eq!(folder.json("count b")["count"], count.to_string());
}

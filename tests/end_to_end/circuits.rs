//! Circuits in files: writing, reading back, and checking.

use kcirc_testing::instances;
use serde_json::json;

use crate::support::{Folder, SMALL, assert_near};

/// `x1 | (!x1 & x2)` over three variables.
const UNSMOOTH: &str = "nnf 5 4 3\nL 1\nL -1\nL 2\nA 2 1 2\nO 1 2 0 3\n";

#[test]
fn a_stored_circuit_takes_weights_and_evidence() {
    let folder = Folder::with(&[("a.nnf", UNSMOOTH), ("w", "c p weight 1 0.25 0\n")]);
    assert_eq!(folder.json("count a.nnf")["count"], "6");
    assert_eq!(folder.json("count a.nnf --evidence -2 --evidence 3")["count"], "1");
    assert_near(&folder.json("marginals a.nnf --weights w")["marginals"]["1"], 0.4);
    folder.text("convert a.nnf --evidence -2 -o b.nnf");
    assert_eq!(folder.json("count b.nnf")["count"], "2");
}

#[test]
fn d4s_form_needs_the_number_of_variables() {
    let folder = Folder::with(&[("a.nnf", "o 1 0\nt 2 0\n1 2 1 0\n1 2 -1 2 0\n")]);
    assert_eq!(folder.json("count a.nnf --vars 4")["count"], "12");
    let run = folder.run("count a.nnf");
    assert!(run.out.ends_with("int 3\n") && run.err.contains("--vars"));
    folder.fails("count a.nnf --vars 1", 1, "a.nnf:4:8");
}

#[test]
fn a_decision_is_written_with_its_variable() {
    let folder = Folder::with(&[("a.nnf", UNSMOOTH)]);
    assert!(folder.text("convert a.nnf --format c2d").contains("\nO 1 2 "));
    folder.text("convert a.nnf --smooth -o smooth.nnf");
    assert_eq!(folder.json("check smooth.nnf")["smooth"], true);
    assert!(folder.text("convert a.nnf --format dot").contains("label=\"¬1\""));
}

#[test]
fn a_circuit_converts_to_a_cnf_and_to_a_diagram_of_the_same_count() {
    let folder = Folder::with(&[("a.nnf", UNSMOOTH)]);
    for (command, name) in [("convert", "b.cnf"), ("compile", "b.sdd"), ("compile", "c.bdd")] {
        folder.text(&format!("{command} a.nnf -o {name}"));
        assert_eq!(folder.json(&format!("count {name}"))["count"], "6");
    }
}

#[test]
fn a_shared_variable_is_refused_at_its_line() {
    let folder = Folder::with(&[("a.nnf", "nnf 4 4 2\nL 1\nL 2\nA 2 0 1\nA 2 2 1\n")]);
    for command in ["count", "check"] {
        folder.fails(&format!("{command} a.nnf"), 1, "a.nnf:5:1: node 3 is not decomposable");
    }
}

#[test]
fn unproven_determinism_is_a_warning_until_it_is_checked() {
    let parity = "L 1\nL -1\nL 2\nL -2\nA 2 0 2\nA 2 1 3\nA 2 0 3\nA 2 1 2\nO 0 2 4 5\nO 0 2 6 7\n";
    let [sound, unsound] =
        ["8 9", "8 0"].map(|terms| format!("nnf 11 0 2\n{parity}O 0 2 {terms}\n"));
    let folder = Folder::with(&[("sound", &sound), ("unsound", &unsound)]);
    assert!(folder.run("count sound").err.contains("sound:12:1: node 10 does not show"));
    let run = folder.run("check sound");
    assert_eq!((run.status, run.err.as_str()), (Some(0), ""));
    folder.fails("check unsound", 1, "unsound:12:1: node 10 is not deterministic");
}

#[test]
fn a_check_against_a_cnf_says_how_they_differ() {
    let cnfs = ["p cnf 3 1\n1 2 0\n", SMALL, "p cnf 3 1\n1 2 3 0\n"];
    let folder =
        Folder::with(&[("a", UNSMOOTH), ("same", cnfs[0]), ("less", cnfs[1]), ("more", cnfs[2])]);
    assert_eq!(
        folder.json("check a --against same"),
        json!({"decomposable": true, "deterministic": true, "smooth": false, "equivalent": true})
    );
    folder.fails("check a --against less", 1, "violates clause 2 (-1 3 0)");
    folder.fails("check a --against more", 1, "lacks the model -1 -2 3 0");
}

#[test]
fn deep_circuits_load_again() {
    for text in [instances::clause(3000), instances::chain(30_000)] {
        let folder = Folder::with(&[("a.cnf", &text)]);
        for format in ["c2d", "d4"] {
            let compiled = folder.json(&format!("compile a.cnf --format {format} -o a.nnf"));
            assert_eq!(folder.json("count a.nnf")["count"], compiled["count"]);
        }
    }
}

#[test]
fn a_projected_circuit_is_equivalent_only_under_the_same_projection() {
    let cnf = |shown: &str| format!("p cnf 3 2\n{shown}\n1 2 0\n2 3 0\n");
    let (same, other, whole) = (cnf("c p show 1 0"), cnf("c p show 1 2 0"), cnf(""));
    let folder = Folder::with(&[("same", &same), ("other", &other), ("whole", &whole)]);
    folder.text("compile same -o a.nnf");
    assert_eq!(folder.json("check a.nnf --against same")["equivalent"], true);
    folder.fails("check a.nnf --against other", 1, "same variables");
    folder.fails("check a.nnf --against whole", 1, "same variables");
}

#[test]
fn weights_from_elsewhere_must_fit_the_circuit() {
    let folder = Folder::with(&[
        ("d4", "o 1 0\nt 2 0\n1 2 1 0\n1 2 -1 2 0\n"),
        ("c2d", "nnf 1 0 2\nL 1\n"),
        ("weighted", "p cnf 3 1\nc p weight 3 2 0\nc p weight -3 5 0\n1 2 0\n"),
        ("projected", "p cnf 3 1\nc p show 1 0\n1 2 0\n"),
        ("other", "c p show 2 0\n"),
    ]);
    assert_eq!(folder.json("d4 --weights weighted")["count"], "2.1e1");
    folder.fails("c2d --weights weighted", 1, "variable 3, but the model has only 2");
    folder.fails("projected --weights other", 1, "another projection");
}

//! `compile --proof`, and `check` on a proof.

use std::fs;

use kcirc::{Error, Model, Options};
use kcirc_formats::{Annotations, dimacs};
use kcirc_testing::formulas::{models, random_cnf};
use kcirc_testing::{for_each_seed, instances};

use crate::support::{ALARM, Folder, LAWN, SMALL, assert_near, hopeless};

/// A proof about [`SMALL`].
const PROOF: &str =
    "3 p 4 1 3 0\n6 p 5 -1 2 0\n9 s 6 4 5 4 7 0\nr 6\n12 a -1 6 0 2 3 10 0\n13 a 6 0 12 1 6 11 0\n";

#[test]
fn random_formulas_get_proofs_that_count_their_models() {
    let path = Folder::with(&[]).0.join("a.cpog");
    let options = &Options::new();
    for_each_seed(200, |random| {
        let cnf = random_cnf(random, 12);
        let mut text = Vec::new();
        dimacs::write(&mut text, &cnf, &Annotations::default()).unwrap();
        let model = Model::parse(str::from_utf8(&text).unwrap(), options).unwrap();
        let compiled = model.compile_with_proof(&path, options).unwrap();
        for circuit in [compiled, model.check_proof(&path, options).unwrap()] {
            let count = circuit.count(options).unwrap();
            assert_eq!(count.to_u128(), Some(models(&cnf).len() as u128));
        }
    });
}

/// Each line has the verdict of `cake_scpog`, a CNF and a proof, in which `/` ends a line.
#[test]
fn corrupted_proofs_get_the_verdict_of_the_verified_checker() {
    let path = Folder::with(&[]).0.join("a.cpog");
    let options = &Options::new();
    let cases = include_str!("../verdicts.txt").lines().filter(|line| !line.starts_with('#'));
    for case in cases {
        let fields = Vec::from_iter(case.split(" | ").map(|it| it.replace('/', "\n")));
        fs::write(&path, &fields[2]).unwrap();
        match Model::parse(&fields[1], options).unwrap().check_proof(&path, options) {
            Ok(_) => assert_eq!(fields[0], "accepted", "{case}"),
            Err(Error::Input(_)) => assert_eq!(fields[0], "rejected", "{case}"),
            Err(error) => panic!("{error}"),
        }
    }
}

#[test]
fn the_proof_is_about_the_file_and_the_count_about_the_evidence() {
    let weighted = format!("{SMALL}c p weight 1 0.25 0\n");
    let folder = Folder::with(&[("a.cnf", &weighted)]);
    assert_eq!(folder.json("compile a.cnf --proof a.cpog -o a.nnf --evidence 1")["count"], "5e-1");
    assert_eq!(folder.json("count a.nnf")["count"], "2");
    let checked = folder.json("check a.cpog --against a.cnf");
    assert!(checked["verified"] == true && checked["count"] == "2e0", "{checked}");
    assert_eq!(folder.json("check a.cpog --against a.cnf --evidence 1")["count"], "5e-1");
}

#[test]
fn any_other_model_is_proved_through_the_cnf_that_convert_writes() {
    let folder = Folder::with(&[
        ("a.pl", ALARM),
        ("r.pl", &instances::reachability(3)),
        ("lawn.bif", LAWN),
        ("tree.xml", include_str!("../../examples/cooling.xml")),
    ]);
    for name in folder.names() {
        let count = folder.json(&format!("compile {name} --proof a.cpog -o a.kc"))["count"].clone();
        folder.text(&format!("convert {name} -o a.cnf"));
        for against in ["a.cnf", &name] {
            assert_eq!(folder.json(&format!("check a.cpog --against {against}"))["verified"], true);
        }
        let expected = folder.json(&format!("marginals {name}"));
        let number = |count: &serde_json::Value| count.as_str().unwrap().parse::<f64>().unwrap();
        assert_near(&number(&count).into(), number(&expected["count"]));
        let found = folder.json("marginals a.kc");
        for (query, probability) in expected["marginals"].as_object().unwrap() {
            assert_near(&found["marginals"][query], probability.as_f64().unwrap());
        }
    }
}

#[test]
fn a_proof_is_read_however_it_was_saved() {
    let padding = "c a comment that makes the file longer than one piece\n".repeat(20_000);
    let long = PROOF.replace("r 6\n", &format!("{padding}r 6\n"));
    let folder = Folder::with(&[("a.cnf", SMALL)]);
    let wide: Vec<u8> = PROOF.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let spaced = format!("\u{feff}\n{}", PROOF.replace(' ', " \t").trim_end());
    for bytes in [wide, spaced.into()] {
        fs::write(folder.0.join("saved"), bytes).unwrap();
        assert_eq!(folder.json("check saved --against a.cnf")["count"], "4");
    }
    for end in ["\n", "\r\n", "\r"] {
        fs::write(folder.0.join("long"), long.replace('\n', end)).unwrap();
        assert_eq!(folder.json("check long --against a.cnf")["count"], "4");
        fs::write(folder.0.join("long"), long.replace("2 3 10", "3 10").replace('\n', end))
            .unwrap();
        folder.fails("check long --against a.cnf", 1, "long:20005:1: the hint 3 is not unit");
    }
    let printed = folder.text("compile a.cnf --proof -");
    assert!(folder.pipe("check - --against a.cnf", &printed).out.starts_with("verified: yes"));
}

#[test]
fn a_rejection_names_its_cause() {
    let folder =
        Folder::with(&[("a.cnf", SMALL), ("stronger.cnf", "p cnf 3 3\n1 2 0\n-1 3 0\n3 0\n")]);
    for (old, new, cause) in [
        ("r 6\n", "", "names no root"),
        ("13 a 6 0 12 1 6 11 0\n", "", "without the unit clause of its root 6"),
        ("13 a", "12 a", "a.cpog:6:1: there is a clause 12 already"),
        ("4 5 4 7", "4 5 4 2", "the hint 2 is neither a definition nor structural"),
        ("r 6", "r 6\n20 p 7 4 -3 0", "two arguments of product 7 share variable 3"),
        ("r 6", "r 6\n20 p 7 -4 0", "negates a node"),
        ("r 6", "r 6\nD 1 0", "may not be deleted"),
        ("11 0", "11", "found the end of the line"),
    ] {
        fs::write(folder.0.join("a.cpog"), PROOF.replace(old, new)).unwrap();
        folder.fails("check a.cpog --against a.cnf", 1, cause);
    }
    fs::write(folder.0.join("a.cpog"), "4 p 4 0\nr 4\n").unwrap();
    folder.fails(
        "check a.cpog --against stronger.cnf",
        1,
        "not false where clause 1 of the CNF is",
    );
    folder.fails("check a.cpog", 2, "--against");
    folder.fails("count a.cpog", 1, "this is a proof");
}

#[test]
fn a_proof_that_cannot_be_finished_leaves_the_old_file() {
    let folder = Folder::with(&[
        ("a.cnf", SMALL),
        ("h.cnf", &hopeless()),
        ("p.cnf", &format!("{SMALL}c p show 1 2 0\n")),
        ("x.cnf", &format!("{SMALL}x1 2 3 0\n")),
        ("old", "old"),
    ]);
    let names = folder.names();
    folder.fails("compile p.cnf --proof old", 1, "projection");
    folder.fails("compile x.cnf --proof old", 1, "XOR clause");
    folder.fails("compile h.cnf --proof old --timeout 0.3", 3, "time limit");
    folder.fails("compile h.cnf --proof old --memory 2M", 3, "memory limit");
    folder.fails("compile a.cnf --proof old --backend sdd", 2, "d-DNNF");
    folder.fails("compile a.cnf --proof a.cnf", 2, "destroy");
    folder.fails("compile a.cnf --proof new.nnf -o ./new.nnf", 2, "a file each");
    folder.fails("compile a.cnf p.cnf --proof old", 2, "one FILE");
    folder.fails("compile a.cnf --proof missing/new", 1, "no such folder");
    assert_eq!((folder.names(), folder.read("old").as_str()), (names, "old"));
}

#[test]
fn a_proof_grows_no_faster_than_a_long_clause_or_a_long_chain() {
    let folder = Folder::with(&[]);
    for formula in [instances::clause, instances::chain] {
        let [short, long] = [1000, 8000].map(|length| {
            fs::write(folder.0.join("a.cnf"), formula(length)).unwrap();
            let count = folder.json("compile a.cnf --proof a.cpog")["count"].clone();
            assert_eq!(folder.json("check a.cpog --against a.cnf")["count"], count);
            folder.read("a.cpog").len()
        });
        assert!(long < 20 * short, "{short} {long}");
    }
}

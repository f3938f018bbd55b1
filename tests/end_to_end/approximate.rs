//! MC-SAT and MaxWalkSAT against the exact answers.

use kcirc::{Error, Options};
use kcirc_circuits::{Lit, Var};
use kcirc_testing::{assert_close, for_each_seed};

use crate::random_programs::{Sample, ShownOnPanic};
use crate::support::{ALARM, Folder, SMALL};

#[test]
fn local_search_agrees_with_compilation_on_random_programs() {
    for_each_seed(60, |random| {
        let sample = Sample::draw(random);
        let (_shown, options) = (ShownOnPanic(&sample.text), &Options::new());
        let model =
            sample.model(&Var::all(sample.atom_count).map(Var::positive).collect::<Vec<Lit>>());
        let exact = match model.marginals(options) {
            Err(Error::Impossible(_)) => {
                return assert!(matches!(model.mcsat(Some(1), options), Err(Error::Impossible(_))));
            }
            Err(_) => {
                return assert!(matches!(model.mcsat(Some(1), options), Err(Error::Input(_))));
            }
            Ok(exact) => exact,
        };
        for (name, estimate, error) in model.mcsat(Some(600), options).unwrap().iter() {
            let miss = (estimate - exact.get(name).unwrap()).abs();
            assert!(
                miss <= 0.02 + 6.0 * error && error < 0.06,
                "{name} is off by {miss}, not {error}"
            );
        }
        let (found, best) = (model.maxwalksat(Some(60), options), model.most_probable(options));
        assert_close(found.unwrap().weight().to_f64(), best.unwrap().weight().to_f64());
    });
}

#[test]
fn chains_cross_between_solutions_that_no_single_flip_joins() {
    let parity = "p cnf 2 2\nc p weight 1 0.2 0\nc p weight -1 0.8 0\n1 2 0\n-1 -2 0\n";
    let folder = Folder::with(&[("a.cnf", parity)]);
    let run = folder.run("a.cnf --method mcsat --sweeps 3000 --json");
    let answer: serde_json::Value = serde_json::from_str(&run.out).unwrap();
    assert!((answer["marginals"]["1"].as_f64().unwrap() - 0.2).abs() < 0.02 && run.err.is_empty());
    assert!(answer["exact"] == false && answer["count"].is_null());
    assert!(answer["standard_errors"]["1"].as_f64().unwrap() > 0.0);
}

#[test]
fn chains_that_disagree_are_reported() {
    let equal = (1..=12).flat_map(|a| (1..=12).map(move |b| format!("{a} -{b} 0\n")));
    let folder = Folder::with(&[("a.cnf", &format!("p cnf 12 144\n{}", String::from_iter(equal)))]);
    let run = folder.run("marginals a.cnf --method mcsat --sweeps 20");
    assert!(run.status == Some(0) && run.err.contains("the chains disagree"), "{run:?}");
}

#[test]
fn approximate_answers_are_marked_and_repeatable() {
    let folder = Folder::with(&[
        ("a.pl", ALARM),
        ("a.cnf", SMALL),
        ("none.cnf", "p cnf 2 3\n1 2 0\n-1 0\n-2 0\n"),
    ]);
    for file in ["a.pl", "a.cnf"] {
        for command in ["marginals --method mcsat", "mpe --method maxwalksat"] {
            let text =
                |threads| folder.text(&format!("{command} {file} --sweeps 50 --threads {threads}"));
            assert!(text(1).to_lowercase().contains("approximate"));
            assert_eq!(text(1), text(3));
        }
    }
    folder.fails("mpe none.cnf --method maxwalksat", 1, "impossible");
    folder.fails("count a.cnf --method mcsat", 2, "`marginals`");
    folder.fails("mpe a.cnf --method maxwalksat --top 2", 2, "--top");
}

#[test]
fn a_program_that_reaches_a_limit_is_told_of_the_approximate_method() {
    let edges = "0.1::e(X, Y) :- between(1, 40, X), between(1, 40, Y).";
    let program = format!("{edges} up(1). up(Y) :- up(X), e(X, Y). query(up(40)).");
    let folder = Folder::with(&[("a.pl", &program)]);
    folder.fails("a.pl --timeout 0.5", 3, "--method mcsat");
    folder.fails("mpe a.pl --timeout 0.5", 3, "--method maxwalksat");
    assert!(folder.json("a.pl --method mcsat --sweeps 5")["marginals"]["up(40)"].is_number());
}

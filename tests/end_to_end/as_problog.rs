//! kcirc under the name `problog`. The layouts are those that ProbLog 2.3 prints.

use std::process::Command;

use crate::support::{ALARM, Folder, Run};

fn problog(folder: &Folder, arguments: &str) -> Run {
    folder.text("link bin --problog");
    let mut command = Command::new(folder.0.join("bin/problog"));
    command.args(arguments.split(' ')).current_dir(&folder.0).output().unwrap().into()
}

#[test]
fn the_link_is_made_only_when_asked() {
    let folder = Folder::with(&[]);
    assert!(!folder.text("link bin").lines().any(|path| path.ends_with("problog")));
    assert!(folder.text("link bin --problog").ends_with("bin/problog\n"));
}

#[test]
fn each_mode_has_problogs_layout() {
    let sure = "1.0::a. 0.0::b. fixed(3)::t. hidden_c. tag(x).
        query(a). query(b). query(t). query(hidden_c).";
    let folder = Folder::with(&[
        ("alarm.pl", ALARM),
        ("facts.pl", "0.3::a. 0.8::b."),
        ("dt.pl", "?::go. 0.5::sun. fun :- go, sun. utility(fun, 6). utility(go, -1)."),
        ("sure.pl", sure),
        ("tag.pl", "out(p(1)). query(out(_))."),
        ("say.pl", "1.0::a. b :- a, cmd_args([X]), writeln(X). query(b)."),
        ("uses.pl", ":- use_module(library(mine)). query(m)."),
        ("mine.pl", "0.25::m."),
        ("coin.pl", "t(0.5)::heads."),
        (
            "tosses",
            "evidence(heads).\n---\nevidence(heads).\n---\nevidence(heads).\n---\nevidence(heads, false).",
        ),
    ]);
    let table = "  burglary:\t0.35714286\nearthquake:\t0.71428571\n";
    for (arguments, expected) in [
        ("alarm.pl", table),
        ("prob -k sdd --nologspace --dont-propagate-evidence alarm.pl -t 60", table),
        ("uses.pl -L . --format prolog", "problog_result(m, 0.25).\n"),
        ("--comb facts.pl tag.pl", "out(p(1)):\t1         \n"),
        ("mpe alarm.pl", "earthquake\n\\+burglary\n% Probability: 0.126\n"),
        ("mpe --full facts.pl", "\\+a\nb\n% Probability: 0.56\n"),
        ("map alarm.pl", "  burglary:\t0 \nearthquake:\t1 \nSCORE: 0.126\n"),
        ("dt dt.pl -s local", "go:\t1 \nSCORE: 2.0\n"),
        ("sample sure.pl -N 2", "a.\nt = 3.\n----------------\na.\nt = 3.\n"),
        ("sample sure.pl --oneline --with-probability", "a. t = 3. % Probability: 1\n"),
        ("sample sure.pl --as-evidence", "evidence(a).\nevidence(\\+b).\n"),
        ("sample sure.pl --with-facts --oneline", "a. \\+b. t = 3.\n"),
        ("sample facts.pl -n 2", "\n----------------\n\n"),
        ("sample tag.pl --strip-tag", "p(1).\n"),
        ("sample say.pl -n 2 -a hi", "hi\nb.\nhi\n----------------\nb.\n"),
        ("ground mine.pl", ""),
    ] {
        let run = problog(&folder, arguments);
        assert_eq!((run.status, &*run.out), (Some(0), expected), "{arguments}: {}", run.err);
    }
    let learned = problog(&folder, "lfi coin.pl tosses -O learned.pl").out;
    assert!(learned.starts_with("-2.2493405") && learned.contains(" [0.75] [t(0.5)::heads] "));
    assert_eq!(folder.read("learned.pl"), "0.75::heads.\n");
    problog(&folder, "ground alarm.pl -o ground.pl");
    assert_eq!(problog(&folder, "ground.pl").out, table);
    let estimate = problog(&folder, "sample sure.pl --estimate -N 10").out;
    assert!(estimate.starts_with("% Probability estimate after 10 samples ("), "{estimate}");
}

#[test]
fn each_run_has_a_fresh_seed_unless_one_is_given() {
    let folder = Folder::with(&[("a.pl", "uniform(0, 1)::x. query(x).")]);
    let twice = |arguments| [(); 2].map(|()| problog(&folder, arguments).out);
    let [first, second] = twice("sample a.pl");
    assert_ne!(first, second);
    let [first, second] = twice("sample a.pl --seed 0.5");
    assert!(first.starts_with("x = 0.") && first == second);
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let folder = Folder::with(&[("a.pl", ALARM)]);
    for (arguments, mention) in [
        ("explain a.pl", "`explain`"),
        ("a.pl --symbolic", "`--symbolic`"),
        ("mpe a.pl --minpe", "`--minpe`"),
    ] {
        let run = problog(&folder, arguments);
        assert!(run.status == Some(2) && run.err.contains(mention), "{arguments}: {run:?}");
    }
}

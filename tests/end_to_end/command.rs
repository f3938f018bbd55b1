//! What all commands share: files, streams, output and exit statuses.

use crate::support::{ALARM, Folder, SMALL};

#[test]
fn with_no_command_each_kind_gets_its_usual_answer() {
    let folder = Folder::with(&[("formula", SMALL), ("program", ALARM)]);
    assert_eq!(folder.text("formula"), folder.text("count formula"));
    assert_eq!(folder.text("program"), folder.text("marginals program"));
}

#[test]
fn options_may_stand_anywhere() {
    let folder = Folder::with(&[("a.cnf", SMALL)]);
    let expected = folder.text("count a.cnf --evidence=-1 --json");
    for line in ["--json --evidence -1 count a.cnf", "--json a.cnf --evidence -1"] {
        assert_eq!(folder.text(line), expected);
    }
}

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::with(&[("a.cnf", SMALL)]);
    assert_eq!(folder.pipe("count -", SMALL).out, folder.text("count a.cnf"));
    assert!(folder.pipe("count -", "p cnf 1 1\n2 0\n").err.contains("<stdin>:2:1"));
    folder.fails("count -", 1, "is empty");
}

#[test]
fn a_bad_file_does_not_stop_the_others() {
    let folder = Folder::with(&[("a.cnf", SMALL), ("b.cnf", "p cnf 1 1\n1 x 0\n")]);
    let run = folder.run("count b.cnf a.cnf missing.cnf --json");
    assert_eq!(run.status, Some(1));
    assert!(run.out.starts_with(r#"{"file":"a.cnf","count":"4","#) && run.out.lines().count() == 1);
    assert!(run.err.contains("b.cnf:2:3: expected a literal, found `x`\n 2 | 1 x 0\n   |   ^"));
    assert!(run.err.contains("cannot read missing.cnf"));
}

#[test]
fn bad_usage_exits_with_two() {
    let folder = Folder::with(&[("a.cnf", SMALL)]);
    for (line, mention) in [
        ("count", "FILE"),
        ("a.cnf count a.cnf", "after the command"),
        ("count a.cnf --memory 500", "unit"),
        ("count a.cnf --backend obdd", "possible values"),
        ("compile a.cnf -o a.out", "--format"),
        ("compile a.cnf a.cnf -o a.nnf", "one FILE"),
        ("compile a.cnf --backend bdd -o a.sdd", "does not compile"),
        ("compile a.cnf --format cnf", "use `convert`"),
        ("convert a.cnf -o a.nnf", "compile it first"),
        ("ground a.cnf", "only a program"),
    ] {
        folder.fails(line, 2, mention);
    }
    assert_eq!(folder.names(), ["a.cnf"]);
}

#[test]
fn a_program_with_no_query_gets_a_warning() {
    assert!(Folder::with(&[("a.pl", "0.5::a.")]).run("a.pl").err.contains("no query"));
}

#[test]
fn warnings_go_to_standard_error_unless_quiet() {
    let folder = Folder::with(&[("a.cnf", "p cnf 2 5\n1 0\n")]);
    let (loud, quiet) = (folder.run("a.cnf"), folder.run("a.cnf -q"));
    assert!(loud.err.starts_with("warning: a.cnf:1:1: the header declares 5 clauses"));
    assert_eq!((quiet.err.as_str(), quiet.out), ("", loud.out));
}

#[test]
fn an_output_file_is_replaced_only_by_an_answer() {
    let folder = Folder::with(&[("a.cnf", SMALL), ("out", "old")]);
    folder.fails("marginals a.cnf --evidence 1 --evidence -3 -o out", 1, "no model");
    folder.fails("convert a.cnf --format c2d -o out", 2, "cannot be written");
    folder.fails("count a.cnf -o nowhere/out", 1, "no such folder");
    assert_eq!(folder.read("out"), "old");
    assert_eq!(folder.text("count a.cnf -o out"), "");
    assert_eq!(folder.read("out"), folder.text("count a.cnf"));
    assert_eq!(folder.names(), ["a.cnf", "out"]);
}

//! `--cases`, and the names and counts of a feature model's variables.

use serde_json::{Value, json};

use crate::support::{ALARM, Folder, LAWN, SMALL, assert_near};

const FEATURES: &str = "c 1 Base\nc 2 =Fast,Mode\np cnf 3 2\n1 2 0\n-1 3 0\n";

fn objects(folder: &Folder, arguments: &str) -> Vec<Value> {
    let text = folder.text(&format!("{arguments} --json"));
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_formula_gets_a_row_for_each_case() {
    let folder = Folder::with(&[("a", FEATURES), ("rows", "Base,3\n1,\n,\ntrue,0\nno,1\n")]);
    assert_eq!(folder.text("a --cases rows"), "case,count\n1,2\n2,4\n3,0\n4,1\n");
    let run = folder.run("marginals a --cases rows");
    let rows = "1,2,1.0,0.5,1.0\n2,4,0.5,0.75,0.75\n3,0,,,\n4,1,0.0,1.0,1.0\n";
    assert_eq!(run.out, format!("case,count,Base,\"'=Fast,Mode\",3\n{rows}"));
    assert!(run.err.contains("rows:3:1: this row is empty"), "{}", run.err);
    assert!(run.err.contains("case 3 has a count of zero"), "{}", run.err);
    assert_eq!(objects(&folder, "marginals a --cases rows")[2]["marginals"], Value::Null);
}

#[test]
fn counts_keep_every_digit() {
    let folder =
        Folder::with(&[("a", "p cnf 70 1\n1 2 3 4 5 6 7 8 9 10 0\n"), ("rows", "11\n1\n")]);
    let wide: String = (1..=70).map(|it| format!("{it} ")).collect();
    assert_eq!(folder.text("a --cases rows"), format!("case,count\n1,{}\n", 1023u128 << 59));
    let run = folder.pipe("- --cases rows", &format!("p cnf 70 1\n{wide}0\n"));
    assert_eq!(run.out, format!("case,count\n1,{}\n", 1u128 << 69));
    let counts = &folder.json("marginals a --counts")["counts"];
    assert_eq!(
        [&counts["1"], &counts["70"]],
        [&json!((1u128 << 69).to_string()), &json!((1023u128 << 59).to_string())]
    );
}

#[test]
fn a_program_may_be_observed_at_any_atom() {
    let rows = "calls(mary), earthquake,person(john)\n1,,\n0,0,1\n,,0\n";
    let folder = Folder::with(&[("a", ALARM), ("rows", rows)]);
    let answers = objects(&folder, "a --cases rows");
    let alone = ["calls(mary)", "\\+calls(mary) --evidence \\+earthquake"];
    for (answer, evidence) in answers.iter().zip(alone) {
        let want = folder.json(&format!("a --evidence {evidence}"));
        assert_near(&answer["log10"], want["log10"].as_f64().unwrap());
        assert_near(
            &answer["marginals"]["burglary"],
            want["marginals"]["burglary"].as_f64().unwrap(),
        );
        assert_eq!(answer["marginals"].as_object().unwrap().len(), 2);
    }
    assert_eq!((answers.len(), &answers[2]["log10"]), (3, &Value::Null));
}

#[test]
fn a_table_reads_alike_however_it_was_saved() {
    let tables = [
        "\u{feff}Lawn,Sky\r\n,clear\r\n\r\nwet,\r\n",
        "Lawn;Sky\n?;CLEAR\n\"wet\";NA",
        "sep=;\nLawn;Sky\n;clear\nwet;",
        "Lawn\tSky\n\tclear\nwet\t\n",
        "Lawn=dry , Sky\n, clear\n0.0,",
        "Lawn=dry,Sky\n,clear\n0E+00,",
        "Lawn,Sky,\n,clear,\nwet,,",
        ",Lawn,Sky\n0,,clear\n1,wet,",
        "\"\",\"Lawn\",\"Sky\"\n\"1\",NA,\"clear\"\n\"2\",\"wet\",NA",
    ];
    for table in tables {
        let folder = Folder::with(&[("a", LAWN), ("rows", table)]);
        let answers = objects(&folder, "count a --cases rows");
        assert_eq!(answers.len(), 2, "{table}");
        assert_near(&answers[0]["log10"], 0.5f64.log10());
        assert_near(&answers[1]["log10"], 0.534f64.log10());
    }
}

#[test]
fn a_faulty_table_is_refused_before_any_answer() {
    let faults = [
        (LAWN, "Lawn,Moon\nwet,full", "rows:1:6: the column `Moon` names none"),
        (LAWN, "Lawn\nwet\ndamp", "rows:3:1: this is no state of `Lawn`, which has wet, dry"),
        (LAWN, "Lawn,Sky\nwet", "the header has 2 fields, and this row 1"),
        (LAWN, "Lawn,\nwet,clear", "rows:2:5: this column has no heading"),
        (LAWN, "", "is empty"),
        (SMALL, "4\n1", "`4` names none"),
        (SMALL, "1\n2", "a cell must be"),
        ("p cnf 2 0\nc p show 1 0\n", "2\n1", "`2` is projected away"),
        (ALARM, "calls(X)\n1", "ground atom"),
    ];
    for (model, table, mention) in faults {
        Folder::with(&[("a", model), ("rows", table)]).fails("a --cases rows", 1, mention);
    }
    Folder::with(&[]).fails("mpe a --cases rows", 2, "--cases is for");
}

#[test]
fn names_that_look_like_formulas_stay_text_and_read_back() {
    let network = "network n {} variable =A { type discrete [2] { @x, -1 }; }\n\
                   probability (=A) { table 0.5 0.5; }";
    let folder = Folder::with(&[("a", network)]);
    folder.text("enumerate a -o rows");
    let mut lines = Vec::from_iter(folder.read("rows").lines().map(str::to_owned));
    lines.sort();
    assert_eq!(lines, ["'=A", "'@x", "-1"]);
    let answers = folder.text("a --cases rows");
    assert!(answers.starts_with("case,count,'=A=@x,'=A=-1\n1,5e-1,"), "{answers}");
}

#[test]
fn a_feature_model_is_answered_with_its_names() {
    let twins = "c 1 A\nc 2 A\nc 3 B C\nc 4 BC\np cnf 4 1\n4 0\n";
    let folder = Folder::with(&[("a", FEATURES), ("twins", twins), ("lawn", LAWN)]);
    assert!(folder.text("marginals a --counts").ends_with("m 1 2 Base\nm 2 3 =Fast,Mode\nm 3 3\n"));
    let answer = folder.json("marginals a --counts --evidence -Base");
    assert_eq!(answer["counts"], json!({"1": "0", "2": "2", "3": "1"}));
    assert_eq!(answer["names"], json!({"1": "Base", "2": "=Fast,Mode"}));
    assert!(folder.text("mpe a --evidence -3").ends_with("v -1 2 -3 0\nc o true =Fast,Mode\n"));
    assert_eq!(
        folder.text("enumerate a --evidence -3 --format csv"),
        "Base,\"'=Fast,Mode\",3\n0,1,0\n"
    );
    folder.fails("twins --evidence A", 1, "`A` names several");
    assert_eq!(folder.json("twins --evidence BC")["count"], "8");
    folder.fails("marginals lawn --counts", 2, "--counts is for a CNF");
}

#[test]
fn the_samples_of_any_model_read_back_as_cases() {
    for model in
        ["c 1 X\nc 2 X\nc 3 Y\np cnf 3 0\n", "0.5::'-'(a). 0.5::'-b'. query(-a). query('-b')."]
    {
        let folder = Folder::with(&[("a", model)]);
        folder.text("sample a -n 2 --format csv -o rows");
        assert_eq!(objects(&folder, "count a --cases rows").len(), 2, "{model}");
    }
}

#[test]
fn a_numbered_state_may_be_written_as_a_float() {
    let folder = Folder::with(&[("a", "BAYES 1 2 1 1 0 2 0.25 0.75"), ("rows", "0\n1.0\n0.0\n")]);
    assert_eq!(folder.text("count a --cases rows"), "case,count\n1,7.5e-1\n2,2.5e-1\n");
}

#[test]
fn learning_skips_a_row_index() {
    let folder = Folder::with(&[("a", "t(0.5)::a."), ("rows", ",a\n0,1\n1,1\n2,1\n3,0\n")]);
    let text = folder.text("learn a rows");
    assert!(text.contains("0.75"), "{text}");
}

#[test]
fn a_file_of_evidence_may_name_features() {
    let model = "c 1 cache\nc 2 Fast Mode\nc 3 Log\np cnf 5 0\n";
    let given = "c a comment\ncache\n-Fast Mode\nv -Log 4 0\n";
    let folder = Folder::with(&[("a", model), ("given", given), ("typo", "cachet\n")]);
    let counts = &folder.json("marginals a --counts --evidence-file given")["counts"];
    assert_eq!(*counts, json!({"1": "2", "2": "0", "3": "0", "4": "2", "5": "1"}));
    folder.fails("a --evidence-file typo", 1, "`cachet` names none");
}

#[test]
fn a_name_with_spaces_is_not_taken_for_its_words() {
    let model = "c 1 Air\nc 2 Bag\nc 3 Air Bag\nc 4 BagAir\np cnf 4 1\n1 2 0\n";
    for (line, count) in [("Air Bag", "6"), ("-Air Bag", "6"), ("Bag Air", "4")] {
        let folder = Folder::with(&[("a", model), ("given", line)]);
        assert_eq!(folder.json("a --evidence-file given")["count"], count, "{line}");
    }
}

#[test]
fn models_are_counted_whatever_their_weights() {
    for weights in ["c p weight 1 0 0\nc p weight -1 0 0\n", "c p weight 1 0.5;0.2 0\n"] {
        let folder = Folder::with(&[("a", &format!("{SMALL}{weights}"))]);
        let answer = folder.json("marginals a --counts");
        assert_eq!(answer["counts"], json!({"1": "2", "2": "3", "3": "3"}));
        assert_eq!(answer["marginals"], Value::Null);
    }
}

#[test]
fn counts_leave_out_what_is_no_ancestor_of_a_column() {
    // Every two of 60 roots have a child, so the whole network is far too wide.
    let pairs = Vec::from_iter((0..60).flat_map(|a| (0..a).map(move |b| (a, b))));
    let roots: String = (0..60).map(|it| format!("1 {it}\n")).collect();
    let children: String =
        pairs.iter().zip(60..).map(|((a, b), it)| format!("3 {a} {b} {it}\n")).collect();
    let count = 60 + pairs.len();
    let (sizes, priors) = ("2 ".repeat(count), "2 .5 .5\n".repeat(60));
    let tables = "8 .1 .9 .2 .8 .3 .7 .4 .6\n".repeat(pairs.len());
    let text = format!("BAYES {count} {sizes} {count} {roots} {children} {priors} {tables}");
    let folder = Folder::with(&[("a", &text), ("rows", "60,59=1\n0,\n0,1\n")]);
    assert_eq!(folder.text("count a --cases rows"), "case,count\n1,2.5e-1\n2,1.25e-1\n");
}

#[test]
fn a_circuit_says_that_a_variable_is_projected_away() {
    let folder = Folder::with(&[("a", &format!("{SMALL}c p show 1 0\n"))]);
    folder.text("compile a -o a.kc");
    folder.fails("a.kc --evidence -2", 1, "`-2` is projected away");
    folder.fails("a.kc --evidence 4", 1, "`4` names none");
    folder.fails("map a --query 2", 1, "`2` names none of the shown");
}

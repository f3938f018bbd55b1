//! What each construct of the language means, and what is said of each mistake.

use kcirc_circuits::{Budget, Limit, Var};
use kcirc_frontends::problog::{Error, Label, Options, Program, Scope};

use crate::support::{self, Files, ground, table};

const LIBRARIES: &str = ":- use_module([library(lists), library(apply), library(string)]).";

/// Checks the answers of each program, and those of its ground program read back.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let grounded = ground(text);
        assert_eq!(table(&grounded), *expected, "{text}");
        let mut written = Vec::new();
        grounded.write_program(&mut written).unwrap();
        let written = String::from_utf8(written).unwrap();
        let (before, after) =
            (support::marginals(&grounded), support::marginals(&ground(&written)));
        let totals = [before, after].map(|marginals| marginals.values().sum::<f64>());
        assert!((totals[0] - totals[1]).abs() < 1e-9, "{text}\n{written}");
    }
}

/// Checks the values that each goal gives to `X`, in order.
#[track_caller]
fn check_goals(cases: &[(&str, &str)]) {
    for (goal, expected) in cases {
        let text = format!("{LIBRARIES} q(All) :- findall(X, ({goal}), All). query(q(_)).");
        assert_eq!(table(&ground(&text)), format!("q([{expected}])"), "{goal}");
    }
}

fn error(text: &str) -> Error {
    let options = Options { limit: 8 << 20, ..Options::default() };
    Files::default().ground(text, &options).err().unwrap_or_else(|| panic!("no error in {text}"))
}

#[test]
fn a_clause_makes_one_choice_for_each_ground_instance() {
    check(&[
        ("0.5::a. 0.5::a. query(a).", "a: 0.75"),
        ("b(1). b(2). 0.5::a :- b(_). query(a).", "a: 0.75"),
        ("b(1). b(2). 0.5::a <- b(1) ; b(2). query(a).", "a: 0.5"),
        ("b(1). 0.5::a :- \\+ (b(X), X > 1), findall(Y, b(Y), _). query(a).", "a: 0.5"),
        ("0.3::a; 0.5::b. c :- a, b. d :- not a, not(b). query(c). query(d).", "d: 0.2"),
        ("P::a(N) :- P is 1 / N. 1/4::b. query(a(5)). query(b).", "a(5): 0.2 | b: 0.25"),
        ("P::c(P). d :- c(0.5), c(0.5). query(d).", "d: 0.5"),
        ("0.0::a. 1::b. query(a). query(b). query(\\+a).", "\\+a | b"),
        ("0.6::h. 0.5::\\+h. query(h).", "h: 0.3"),
        ("h(1). h(2). 0.5::a. \\+h(1) :- a. query(h(_)).", "h(1): 0.5 | h(2)"),
        ("0.3::s:a(1). s:a(2). query(s:a(_)).", "s:a(1): 0.3 | s:a(2)"),
    ]);
}

#[test]
fn queries_and_evidence_may_be_open_or_derived() {
    check(&[
        ("0.5::a(X) :- n(X). n(1). n(2). query(a(X)) :- n(X), X > 1.", "a(2): 0.5"),
        ("0.5::a(1). 0.5::a(2). evidence(a(_), false). query(\\+a(_)).", "\\+a(1) | \\+a(2)"),
        ("0.5::a. 0.5::b. c :- a ; b. evidence(c). evidence(b, none). query(a).", "a: 0.666666667"),
        ("0.5::a. 0.2::b. query((a, b)).", "(a, b): 0.1"),
        ("p(X, _, X). query(p(_, _, _)).", "p(X1,X2,X1)"),
        (":- unknown(fail). a :- \\+b. query(a). query(b).", "a"),
        (":- dynamic b/0, c/1. a :- \\+b, \\+c(_). query(a).", "a"),
    ]);
}

#[test]
fn loops_and_negation_follow_the_well_founded_model() {
    check(&[
        ("0.2::s. a :- s. a :- b. b :- a. query(b).", "b: 0.2"),
        ("0.3::c. a :- c, \\+b. b :- \\+c, \\+a. query(a). query(b).", "a: 0.3 | b: 0.7"),
        ("m(1,2). m(2,1). m(2,3). w(X) :- m(X,Y), \\+w(Y). query(w(1)). query(w(2)).", "w(2)"),
        ("a :- \\+b. b :- c, \\+a. c :- b. query(a).", "a"),
    ]);
    for unsound in [
        "a :- \\+b. b :- \\+a. evidence(a).",
        "p :- \\+p. q. q :- p. query(q).",
        "p :- q, \\+q. q :- \\+p. query(p).",
    ] {
        let grounded = ground(unsound);
        assert!(support::worlds(grounded.rules(), grounded.weights()).is_none(), "{unsound}");
        assert!(Var::all(grounded.rules().atom_count()).all(|atom| grounded.place(atom).is_some()));
    }
}

#[test]
fn an_answer_that_depends_on_how_it_was_called_is_kept_apart() {
    let text = "0.2::a. 0.5::b. p(X) :- var(X), a, X = 1. p(X) :- X == 1, b.
                open :- p(_). closed :- p(1). query(open). query(closed).";
    check(&[(text, "closed: 0.5 | open: 0.2")]);
}

#[test]
fn findall_gives_each_list_that_some_world_has() {
    check(&[
        (
            "0.5::p(a). p(b). 0.2::p(a). q(L) :- findall(X, p(X), L). query(q(_)).",
            "q([a, b, a]): 0.1 | q([a, b]): 0.4 | q([b, a]): 0.1 | q([b]): 0.4",
        ),
        ("0.5::p(a). 0.5::p(a). q(L) :- all(X, p(X), L). query(q(_)).", "q([a]): 0.75"),
        ("0.5::p(a). q(L) :- all_or_none(X, p(X), L). query(q(_)).", "q([]): 0.5 | q([a]): 0.5"),
        (
            "a(1). a(2). b :- a(_). q(L) :- findall(X, (a(X), b), L). query(q(_)).",
            "q([1, 1, 2, 2])",
        ),
        (
            "e(1,2). e(2,1). r(1). r(Y) :- r(X), e(X,Y). q(L) :- findall(X, r(X), L). query(q(_)).",
            "q([1, 2])",
        ),
        ("0.5::p(1). 0.5::p(2). q :- forall(between(1, 2, X), p(X)). query(q).", "q: 0.25"),
        ("0.5::p(1). q(X) :- possible(p(X)). query(q(_)).", "q(1)"),
    ]);
    let heads: Vec<String> = (0..50).map(|n| format!("0.02::v({n})")).collect();
    let rivals =
        ground(&format!("{}. q(L) :- findall(X, v(X), L). query(q(_)).", heads.join("; ")));
    assert_eq!(rivals.queries().len(), 50);
    let none = ground("0.5::p(X) :- between(1, 500, X). q :- findall(X, p(X), []). query(q).");
    assert_eq!(none.rules().rules().len(), 1);
}

#[test]
fn subqueries_have_their_own_evidence() {
    let model = "0.5::a. 0.5::b. c :- a ; b. evidence(a, false).";
    check(&[
        (&format!("{model} q(P) :- subquery(a, P). query(q(_))."), "q(0.5)"),
        (&format!("{model} q(P) :- subquery(a, P, [c]). query(q(_))."), "q(0.666666666666667)"),
        (
            &format!("{model} q(P) :- subquery(a, P, [c, \\+b], \"x\", \"y\"). query(q(_))."),
            "q(1.0)",
        ),
        ("0.2::a(1). a(2). q(X, P) :- subquery(a(X), P). query(q(_, _)).", "q(1,0.2) | q(2,1.0)"),
    ]);
}

#[test]
fn cut_and_if_then_else_work_where_the_condition_is_certain() {
    check(&[
        (
            "m(X, Y, X) :- X >= Y, !. m(_, Y, Y). query(m(3, 2, _)). query(m(1, 2, _)).",
            "m(1,2,2) | m(3,2,3)",
        ),
        ("0.4::a. p(N) :- N > 0, !, a. p(_). query(p(1)). query(p(0)).", "p(0) | p(1): 0.4"),
        (
            "0.4::a. p(N) :- ( N > 0 -> a ; \\+a ). query(p(1)). query(p(0)).",
            "p(0): 0.6 | p(1): 0.4",
        ),
        ("0.4::a. n(1). n(2). p(X) :- a, ( n(X) -> true ). query(p(_)).", "p(1): 0.4"),
    ]);
    check_goals(&[
        ("between(1, inf, X), X * X > 50, !", "8"),
        ("member(X, [a, b]), call((true, !))", "a, b"),
        ("once(member(X, [a, b]))", "a, b"),
        ("length(L, X), X > 1, !", "2"),
    ]);
}

#[test]
fn terms_read_and_print_as_in_problog() {
    for term in [
        "f('A b',\"s t\",'it\\'s',[],'a',é,'Zoë')",
        "f(a+b,a-(b-c),a-b-c,a*(b+c),-a,-(1),1--1,2**3,a^b^c,(a^b)^c,a is b,a:b,\\+(a))",
        "f((a, b),((a, b), c),a; b,(a, (b; c)),[a, b | c],a->b,{a})",
        "f(1.0,1e-07,1e+22,10000000000.0,0.0001,-2,1267650600228229401496703205376)",
    ] {
        check(&[(&format!("p({term}). query(p(_))."), &format!("p({term})"))]);
    }
    check_goals(&[
        (
            "X = [0x1F, 0b11, 0o17, 0'a, 0'\\n, 16'ff, 1_000, .5, 2E3, 1.5e-3]",
            "[31, 3, 15, 97, 10, 255, 1000, 0.5, 2000.0, 0.0015]",
        ),
        ("X=-1 ; X is 2*-3 ; X= - 4 ; X is -2**2 ; X=\\+a", "-1, -6, -4, -4, \\+(a)"),
        ("X = 'a''b\\x41\\\\n' /* comment */ % another\n", "'a\\'bA\\n'"),
        ("member(X, [+, -, table-1, f(mod)])", "+, -, table-1, f(mod)"),
    ]);
    let operators = ":- op(700, xfx, ==>), op(200, xf, [done]). a ==> b done. query(_ ==> _).";
    check(&[(operators, "a==>done(b)"), ("\u{feff}a.\r\nquery(a).", "a")]);
}

#[test]
fn arithmetic_is_problogs() {
    check_goals(&[
        (
            "X is 4/2 ; X is -7//2 ; X is -7 mod 2 ; X is 7 mod -2 ; X is 2**3 ; X is 2** -1",
            "2.0, -4, 1, -1, 8, 0.5",
        ),
        (
            "X is round(2.5) ; X is integer(2.7) ; X is ceiling(2.1) ; X is sign(-2.0)",
            "2, 2, 3, -1",
        ),
        ("X is 0.1 + 0.2, X = 0.3 ; X is 1 - 0.9 - 0.1 ; X is 1/3", "0.3, 0.0, 0.333333333333333"),
        (
            "X is 1e-20 / 4 ; X is 2**70 ; X is max(1, 2.0) ; X is gamma(5) ; X is 5 xor 1 << 2",
            "2.5e-21, 1180591620717411303424, 2.0, 24.0, 1",
        ),
        ("1 =:= 1.0, 1 \\== 1.0, 1 \\= 1.0, 1 < 1.5, succ(X, 3), plus(X, 3, 5)", "2"),
    ]);
}

#[test]
fn what_a_choice_leaves_is_exact() {
    let rest = |text: &str| {
        let grounded = ground(&format!("{text} query(a). query(b). query(c)."));
        let none =
            Var::all(grounded.rules().atom_count()).find(|&atom| grounded.origin(atom).is_none());
        let fact = (grounded.rules().atom_count() == 1).then(|| Var::new(0).negative());
        none.map(Var::positive).or(fact).map(|lit| grounded.weights().get(lit).to_f64())
    };
    assert_eq!(rest("0.1::a; 0.2::b; 0.7::c."), None);
    assert_eq!(rest("1/3::a; 1/3::b; 1/3::c."), None);
    assert_eq!(rest("P::a; P::b; P::c :- P is 1/3."), None);
    assert_eq!(rest("0.1::a; 0.2::b; 0.699999999999::c."), Some(1e-12));
    assert_eq!(rest("0.9999999999999999::a. b. c."), Some(1e-16));
    assert_eq!(rest("1e-300::a. b. c."), Some(1.0));
}

#[test]
fn terms_can_be_inspected() {
    check_goals(&[
        (
            "functor(f(a, b), N, A), X = N/A ; functor(X, g, 1), arg(1, X, z) ; X =.. [h, 1]",
            "f/2, g(z), h(1)",
        ),
        ("arg(X, f(a, b, a), a)", "1, 3"),
        ("sort([b, f(x), 2.0, \"s\", 1, [a], b, 1.0], X)", "[1.0, 1, 2.0, \"s\", b, f(x), [a]]"),
        (
            "msort([b, a, b], X) ; keysort([b-1, a-2, b-0], X) ; compare(X, 1, a)",
            "[a, b, b], [a-2, b-1, b-0], <",
        ),
        ("copy_term(f(A, A, _), X) ; term_variables(f(A, B, A), X)", "f(X1,X1,X2), [X3, X4]"),
        ("subsumes_term(f(_), f(a)), \\+ subsumes_term(f(a), f(_)), \\+ Y = f(Y), X = y", "y"),
        (
            "atom_length(héé, X) ; atom_concat(X, b, ab) ; atom_number('1.5', X) ; atom_codes(X, [97])",
            "3, a, 1.5, a",
        ),
        (
            "concat([a, \"b\", 1], X) ; join(-, [a, b], X) ; str2lst(ab, X) ; str2int(\"12\", X)",
            "ab1, 'a-b', [a, b], 12",
        ),
        ("sub_string(abcb, X, _, _, b) ; atomic_list_concat(X, -, 'a-b')", "1, 3, [a, b]"),
    ]);
    check(&[(
        "0.3::a :- b, c. d. query(clause(a, _, _)). query(clause(d, _)).",
        "clause(a,(b, c),0.3) | clause(d,true)",
    )]);
}

#[test]
fn the_list_libraries_work_in_each_mode() {
    check_goals(&[
        ("member(X, [a, b, a]) ; memberchk(X, [c, d])", "a, b, a, c"),
        (
            "append(X, _, [a, b]) ; append([a], X, [a, b]) ; append(X, [b], [a, b])",
            "[], [a], [a, b], [b], [a]",
        ),
        (
            "append([[a], [], [b]], X) ; prefix(X, [a]) ; \\+ append([a|_], _, [b|_]), X = n",
            "[a, b], [], [a], n",
        ),
        (
            "select(a, [a, b, a], X) ; select(a, X, [b]) ; selectchk(a, [a, b, a], X)",
            "[b, a], [a, b], [a, b], [b, a], [b, a]",
        ),
        (
            "select(b, [a, b], z, X) ; selectchk(a, [a, a], z, X) ; delete([a, b, a], a, X)",
            "[a, z], [z, a], [b]",
        ),
        (
            "nth0(1, [a, b], X) ; nth1(X, [a, b], b) ; nth1(1, X, a, [b]) ; nth0(-1, [a], X) ; nth1(0, [a], X)",
            "b, 2, [a, b]",
        ),
        (
            "nth0(1, L, z), L = [_, X|_] ; last([a, b], X) ; nextto(a, X, [a, b, a, c])",
            "z, b, b, c",
        ),
        (
            "reverse([a, b], X) ; reverse(X, [c, d]) ; flatten([a, [[], [b]], c], X)",
            "[b, a], [d, c], [a, b, c]",
        ),
        ("permutation([1, 2, 3], [X|_])", "1, 1, 2, 2, 3, 3"),
        (
            "sum_list([1, 2.5], X) ; max_list([1, 3], X) ; min_list([2, 1], X) ; max_member(X, [a, b]) ; min_member(X, [b, a])",
            "3.5, 3, 1, b, a",
        ),
        (
            "numlist(1, 3, X) ; list_to_set([b, a, b], X) ; is_set([a, b]), \\+ is_set([a, a]), same_length([a], X)",
            "[1, 2, 3], [b, a], [X1]",
        ),
        (
            "union([a, b], [c, a], X) ; intersection([a, b], [b], X) ; subtract([a, b], [a], X), subset(X, [c, b])",
            "[b, c, a], [b], [b]",
        ),
        ("enum_groups([(a, 1), (b, 2), (a, 3)], K, V), X = K-V", "a-[1, 3], b-[2]"),
        (
            "maplist(succ, [1, 2], X) ; maplist(plus, [1], [2], X) ; foldl(plus, [1, 2], 0, X) ; scanl(plus, [1, 2], 0, X)",
            "[2, 3], [3], 3, [1, 3]",
        ),
        (
            "include(<(1), [1, 2], X) ; exclude(<(1), [1, 2], X) ; convlist(atom_number, [a, '1'], X) ; foldl_noinit(plus, [1, 2], X)",
            "[2], [1], [1], 3",
        ),
    ]);
}

#[test]
fn libraries_reach_into_uncertain_goals() {
    let with = |library: &str, text: &str| {
        format!(":- use_module(library({library})). {text} query(q(_)).")
    };
    let salaries = "s(a, 1). s(a, 3). 0.5::s(b, 2).";
    check(&[
        (
            &with(
                "lists",
                "q(X-R) :- select_uniform(i, [a, b], X, R), select_uniform(i, [a, b], X, _).",
            ),
            "q(a-[b]): 0.5 | q(b-[a]): 0.5",
        ),
        (
            &with("lists", "q(X) :- select_weighted(i, [(1, a), (3, b)], X, _)."),
            "q(a): 0.25 | q(b): 0.75",
        ),
        (
            &with("lists", "append(_, _, mine). q(X) :- append([], [], X) ; union([a], [b], X)."),
            "q([a, b]) | q(mine)",
        ),
        (
            &with("apply", "0.5::p(1). p(2). q(L) :- include(p, [1, 2, 3], L)."),
            "q([1, 2]): 0.5 | q([2]): 0.5",
        ),
        (&with("aggregate", &format!("{salaries} q(sum<X>) :- s(_, X).")), "q(4): 0.5 | q(6): 0.5"),
        (
            &with("aggregate", &format!("{salaries} m(K, avg<X>) :- s(K, X). q(K-M) :- m(K, M).")),
            "q(a-2.0) | q(b-2.0): 0.5",
        ),
        (
            &with("collect", &format!("{salaries} q(K-L) :- s(K, X) => K / list(X, L).")),
            "q(a-[1, 3]) | q(b-[2]): 0.5",
        ),
        (
            &with("cut", "0.5::r(2, b). 0.5::r(1, a). r(10, c). q(X-I) :- cut(r(X), I)."),
            "q(a-1): 0.5 | q(b-2): 0.25 | q(c-10): 0.25",
        ),
        (
            &with("scope", "0.5::s:a(1). t:a(2). c(1). c(2). q(X) :- [s, t]:(a(X), c(X))."),
            "q(1): 0.5 | q(2)",
        ),
    ]);
}

#[test]
fn other_files_are_read_once_and_relative_to_their_caller() {
    let files = vec![
        ("sub/a.pl", "0.5::a. :- consult(b), ['../test']."),
        ("sub/b.pl", ":- consult('a.pl'). :- csv_load('e.csv', e). :- writenl('b c', 1)."),
        ("sub/e.csv", "\u{feff}from,p\r\n\"x, \"\"y\"\"\" , 0.25\r\n\r\nz,1\r\n"),
    ];
    let mut files = Files { files, ..Files::default() };
    let text = ":- use_module('sub/a'). P::f(X) :- e(X, P). query(a). query(f(_)).";
    let grounded = files.ground(text, &Options::default()).unwrap();
    assert_eq!(table(&grounded), "a: 0.5 | f('x, \"y\"'): 0.25 | f(z)");
    assert_eq!(files.written, "b c 1\n");
}

#[test]
fn evidence_and_queries_can_be_added_as_text() {
    let (mut program, mut files, budget) = (Program::new(), Files::default(), Budget::default());
    program.consult("a.pl", "0.5::a. 0.5::b. c :- a ; b.".into(), &mut files, &budget).unwrap();
    program.add_evidence("c").unwrap();
    program.add_evidence("\\+a.").unwrap();
    program.add_query("b").unwrap();
    assert!(program.add_query("a. b").is_err() && program.add_evidence("").is_err());
    assert_eq!(table(&program.ground(&Options::default(), &mut files, &budget).unwrap()), "b");
}

#[test]
fn each_mistake_is_named_with_its_place() {
    for (text, place, cause) in [
        ("f(1). f(2)\nf(3).", "2:1", "full stop"),
        ("a :- b\nb :- c.", "2:1", "full stop"),
        ("a", "1:2", "full stop"),
        ("a :- f(b, .", "1:11", "term is missing"),
        ("a :- f(b.", "1:6", "not closed"),
        ("a :- [b).", "1:8", "does not match"),
        ("a :- 1 = 2 = 3.", "1:12", "parentheses"),
        ("a('b).", "1:3", "quote"),
        ("a. /* b", "1:4", "comment"),
        ("a(“b”).", "1:3", "character"),
        ("1e-400::a.", "1:1", "range"),
        (
            "smokes(a).\nq :- true, smoks(a). query(q).",
            "2:12",
            "`smoks/1`: did you mean `smokes/1`?",
        ),
        ("p(a).\nquery(p(a, b)).", "2:7", "did you mean `p/1`?"),
        ("q :- \\+ zebra. query(q).", "1:9", "`zebra/0`"),
        ("q :- member(a, [a]). query(q).", "1:6", "use_module(library(lists))"),
        ("q :- assertz(a). query(q).", "1:6", "`assertz/1` is not supported"),
        ("a.\n:- use_module(library(record)).", "2:1", "`record` is not supported"),
        (":- use_module('helper.py').", "1:1", "Python module helper.py"),
        (":- consult(missing).", "1:1", "cannot read missing"),
        ("a --> b.", "1:1", "grammar rules"),
        ("a.\n1.2::b. query(b).", "2:1", "1.2 is not between 0 and 1"),
        ("0.5::a; P::b :- P is -1. query(a).", "1:9", "-1 is not between"),
        ("0.6::a; 0.6::b. query(a).", "1:1", "add up to 1.2"),
        ("0.5::a; b.", "1:1", "`b` needs a probability"),
        ("P::a. query(a).", "1:1", "variable"),
        ("t(_)::a. query(a).", "1:1", "`learn`"),
        ("?::a. query(a).", "1:1", "`decide`"),
        ("0.5::a(Who). query(a(_)).", "1:6", "no value for `Who`"),
        ("0.5::a. p(_) :- a. query(p(_)).", "1:26", "must be ground"),
        ("a. evidence(a, maybe).", "1:13", "`true`, `false` or `none`"),
        ("length(a, b).", "1:1", "built in"),
        ("a, b.", "1:1", "cannot be the head"),
        ("q :- X is Y + 1. query(q).", "1:6", "no value yet"),
        ("q :- true, a < 1. query(q).", "1:12", "found `a`"),
        ("q :- _ is 1 / 0. query(q).", "1:6", "division by zero"),
        ("q :- _ is log(0). query(q).", "1:6", "undefined"),
        ("q :- _ is 9 ** (9 ** 9). query(q).", "1:6", "bits"),
        ("q :- findall(a, true, b). query(q).", "1:6", "must be a list"),
        ("q :- call(_). query(q).", "1:11", "variable"),
        (":- use_module(library(lists)).\nq :- sum_list(a, _). query(q).", "2:6", "a list"),
        ("0.5::a. q :- a, !. query(q).", "1:17", "the cut (`!`) needs a certain condition"),
        ("0.5::a. q :- ( a -> true ; fail ). query(q).", "1:16", "(`->`) needs a certain"),
        ("p(X) :- p(Y), !, X is Y + 1. p(0). query(p(_)).", "1:15", "not supported where"),
        ("a(1). a(L) :- findall(X, a(X), L). query(a(_)).", "1:15", "depend on it in turn"),
        ("0.5::a. q :- subquery(a, _, [a, \\+a]). query(q).", "1:14", "impossible"),
        ("q :- error('too', big). query(q).", "1:6", "too big"),
    ] {
        let message = error(text).to_string();
        assert!(
            message.starts_with(&format!("test.pl:{place}: ")) && message.contains(cause),
            "{text}\n{message}"
        );
    }
}

#[test]
fn endless_grounding_stops_and_names_its_predicate() {
    for text in [
        "0.5::a. grows(0) :- a. grows(s(X)) :- grows(X). query(grows(_)).",
        "grows(X) :- Y is X + 1, grows(Y). q :- grows(0). query(q).",
        "grows :- between(1, inf, X), X < 0. query(grows).",
        "grows :- length(_, 1000000000000). query(grows).",
        "grows(X) :- atom_concat(X, X, Y), grows(Y). query(grows(a)).",
        "0.5::p(X) :- between(1, 60, X). grows(L) :- findall(X, p(X), L). query(grows(_)).",
    ] {
        let error = error(text);
        assert!(
            matches!(&error, Error::Limit(Limit::Size(text)) if text.contains("`grows/")),
            "{text}\n{error}"
        );
    }
    let doubled = "d(0, a). d(N, f(T, T)) :- N > 0, M is N - 1, d(M, T). query(d(99, _)).";
    assert!(matches!(error(doubled), Error::Limit(Limit::Size(_))));
}

#[test]
fn deep_terms_and_long_lists_need_no_stack() {
    const N: usize = 50_000;
    let nested = format!("{}z{}", "s(".repeat(N), ")".repeat(N));
    let (list, sum) = (vec!["1"; N].join(", "), vec!["1"; N].join("+"));
    let text = format!(
        "{LIBRARIES} deep({nested}). long([{list}]). wide :- {}. {}.
         depth(z, 0). depth(s(T), N) :- depth(T, M), N is M + 1.
         q(A, B, C) :- deep(T), depth(T, A), long(L), maplist(succ, L, K), sum_list(K, B), C is {sum},
             wide, {}true{}, T @> s(z), T = {}, findall(X, member(X, L), L), {} true.
         query(q(_, _, _)). query(deep(_)).",
        vec!["true"; N].join(", "),
        vec!["0.00001::h"; N].join("; "),
        "(".repeat(N),
        ")".repeat(N),
        nested.replace('z', "_"),
        "\\+ ".repeat(N),
    );
    let small_stack = std::thread::Builder::new().stack_size(256 << 10);
    let answers = small_stack.spawn(move || table(&ground(&text))).unwrap().join().unwrap();
    assert!(answers == format!("deep({nested}) | q({N},{},{N})", 2 * N));
}

#[test]
fn work_is_linear_whichever_argument_is_bound() {
    let steps = |count: usize| {
        let facts: String =
            (0..count).map(|n| format!("0.5::e({n},{}). s:f(k{n},{n}).\n", n + 1)).collect();
        let text = format!("{facts} r(0). r(Y) :- e(X, Y), s:f(_, X), r(X). query(r({count})).");
        let (mut program, mut files, budget) =
            (Program::new(), Files::default(), Budget::default());
        program.consult("a.pl", text, &mut files, &Budget::default()).unwrap();
        let grounded = program.ground(&Options::default(), &mut files, &budget).unwrap();
        assert_eq!(grounded.rules().choices().len(), count);
        budget.spent()
    };
    assert!(steps(5000) < 11 * steps(500));
}

#[test]
fn the_scope_decides_what_is_kept() {
    let text =
        "0.1::a. 0.2::b. 0.3::c; 0.3::d; 0.3::e. 0.4::f(X) :- n(X). n(1). n(2). sure. sure :- f(1).
                q :- a, b. q :- c, sure. evidence(a, false). query(q).";
    let facts = |scope| {
        let grounded =
            Files::default().ground(text, &Options { scope, ..Options::default() }).unwrap();
        assert_eq!(table(&grounded), "q: 0.3");
        let mut names: Vec<String> =
            grounded.facts().iter().map(|fact| grounded.show(fact.atom)).collect();
        names.sort();
        names.join(" ")
    };
    assert_eq!(facts(Scope::Relevant), "a c");
    assert_eq!(facts(Scope::Worlds), "a b c d e f(1)");
    assert_eq!(facts(Scope::Complete), "a b c d e f(1) f(2)");
}

#[test]
fn names_stay_text_in_every_format() {
    let grounded = ground("0.25::'a\"\\n'. aux. q :- \\+ 'a\"\\n'. query(q).");
    let (mut dot, mut mln, mut cnf) = (Vec::new(), Vec::new(), kcirc_circuits::Cnf::new(2));
    cnf.add_clause([Var::new(0).negative(), Var::new(1).negative()]);
    grounded.write_dot(&mut dot).unwrap();
    grounded.write_mln(&cnf, &mut mln).unwrap();
    let [dot, mln] = [dot, mln].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(
        dot.contains(r#"a1 [shape=box, label="0.25::'a\"\\n'"];"#)
            && dot.contains("a2 -> a1 [style=dashed];"),
        "{dot}"
    );
    let lines =
        ["// A1 is 'a\"\\n'", &format!("{} !Holds(A1)", 0.75f64.ln()), "!Holds(A1) v !Holds(A2)."];
    assert!(lines.iter().all(|line| mln.lines().any(|other| other == *line)), "{mln}");
}

#[test]
fn decisions_and_utilities_are_ground() {
    let text = "?::d(X) :- n(X). n(1). n(2). 0.5::w :- d(1). utility(w, 2 * 5). utility(\\+d(X), -1) :- n(X).";
    let grounded =
        Files::default().ground(text, &Options { decisions: true, ..Options::default() }).unwrap();
    let utilities: Vec<_> = grounded
        .utilities()
        .iter()
        .map(|(root, value)| format!("{} {value}", grounded.show(root.atom)))
        .collect();
    assert_eq!(utilities, ["w 10", "\\+d(1) -1", "\\+d(2) -1"]);
    let origins = Var::all(grounded.rules().atom_count()).filter_map(|atom| grounded.origin(atom));
    assert_eq!(origins.filter(|origin| origin.label == Label::Decision).count(), 2);
}

#[test]
fn a_model_is_ground_for_its_examples_and_written_with_learned_values() {
    let model = ":- use_module(library(lists)). t(0.4)::unused. t(_, X)::a(X, Y) :- member(Y, [1, 2]).
                 t(_)::b; 0.1::c; t(_)::d :- (a(x, 1) ; a(y, 1)), \\+ a(x, 2). t(_, X)::never(X). query(b). query(never(1)) :- fail.";
    let examples =
        "% none\n---\nevidence(a(y,1)).\nevidence(\\+b).\n----- second\n\nobserve(c). ---\n";
    let (mut program, mut files, budget) = (Program::new(), Files::default(), Budget::default());
    program.consult("model.pl", model.into(), &mut files, &budget).unwrap();
    assert!(
        program.read_examples("e", examples, &budget).unwrap_err().to_string().starts_with("e:7:")
    );
    let examples = program
        .read_examples("e", &examples.replace(" ---", "\n---evidence(c,false)."), &budget)
        .unwrap();
    assert_eq!(examples.iter().map(|example| example.line).collect::<Vec<_>>(), [3, 7, 8]);
    assert_eq!(
        examples[0].observations,
        [(program.read_atom("a(y, 1)").unwrap(), true), (program.read_atom("b").unwrap(), false)]
    );

    let requested =
        examples.iter().flat_map(|example| &example.observations).map(|seen| seen.0).collect();
    let options = Options { parameters: true, requested, ..Options::default() };
    let grounded = program.ground(&options, &mut files, &budget).unwrap();
    assert!(grounded.requested().iter().all(|truth| truth.lit().is_some()));
    let parameters: Vec<_> =
        grounded.parameters().into_iter().map(|it| (it.head, it.start)).collect();
    let heads = ["t(0.4)::unused", "t(_,x)::a(x,Y)", "t(_,y)::a(y,Y)", "t(_)::b", "t(_)::d"];
    assert_eq!(parameters, heads.map(|head| (head.to_owned(), head.contains('4').then_some(0.4))));
    let mut learned = Vec::new();
    grounded.write_model(&[0.4, 0.5, 0.2, 0.6, 0.3], &mut learned).unwrap();
    assert_eq!(table(&ground(&String::from_utf8(learned).unwrap())), "b: 0.18");
}

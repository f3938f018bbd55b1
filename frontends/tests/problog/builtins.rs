//! Syntax, arithmetic, the built-in predicates and the libraries.

use crate::support::{check, check_goals};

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
            "[a, b, b], [a-2, b-1, b-0], '<'",
        ),
        ("copy_term(f(A, A, _), X) ; term_variables(f(A, B, A), X)", "f(X5,X5,X6), [X7, X8]"),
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
            "[1, 2, 3], [b, a], [X2]",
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

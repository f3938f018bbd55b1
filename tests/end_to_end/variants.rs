//! Variants of a loaded program answer as the same program would if it were read afresh.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use kcirc::internal::usage;
use kcirc::{Error, Model, Options, Term};
use kcirc_circuits::Random;
use kcirc_testing::{assert_close, for_each_seed};
use rand::Rng;

/// Facts of a few large predicates and of many small ones, some of them twice or with a variable.
fn facts(random: &mut Random, count: usize) -> String {
    let fact = |_| {
        let [from, to] = [(); 2].map(|()| random.random_range(0..800));
        match random.random_range(0..1000) {
            0 => format!("0.1::edge(_, n{to}).\n"),
            1..400 => format!("0.{}::edge(n{from}, n{to}).\n", 1 + to % 9),
            400..600 => format!("0.5::size(n{from}, {to}.5, box([{}])).\n", random.random::<u32>()),
            _ => format!("0.5::lone{}.\n", random.random_range(0..3000)),
        }
    };
    (0..count).map(fact).collect()
}

#[test]
fn added_facts_give_the_answers_of_the_whole_text() {
    for_each_seed(4, |random| {
        let options = &Options::new();
        let mut text = ":- unknown(fail). two(X, Z) :- edge(X, Y), edge(Y, Z).\n".to_owned();
        text += &facts(random, 3000);
        let mut versions = vec![(text.clone(), Model::parse(&text, options).unwrap())];
        for _ in 0..8 {
            // Earlier versions stay in use, and several may grow from one.
            let (text, model) = &versions[random.random_range(0..versions.len())];
            let count = [1, 30, 200, 2500][random.random_range(0..4)];
            let more = facts(random, count);
            versions.push((text.clone() + &more, model.extended(&more, options).unwrap()));
        }
        for (text, model) in &versions {
            let mut queries = Vec::new();
            for node in [(); 6].map(|()| random.random_range(0..800)) {
                queries.push(format!("two(n{node}, _)"));
                queries.push(format!("size(n{node}, _, box(_))"));
                queries.push(format!("lone{node}"));
            }
            let written: String = queries.iter().map(|goal| format!("query({goal}).\n")).collect();
            let afresh = Model::parse(&(written + text), options).unwrap();
            let expected = afresh.marginals(options).unwrap();
            let found = model.asking(&queries).unwrap().marginals(options).unwrap();
            assert_eq!(found.iter().len(), expected.iter().len());
            for (found, expected) in found.iter().zip(expected.iter()) {
                assert_eq!(found.0, expected.0);
                assert_close(found.1, expected.1);
            }
        }
    });
}

#[test]
fn earlier_questions_do_not_change_the_steps_of_a_later_one() {
    let text: String = (0..5000).map(|at| format!("0.5::edge({at}, {}).", at + 1)).collect();
    let model = Model::parse(&text, &Options::new()).unwrap().asking(["edge(7, _)"]).unwrap();
    let steps = [(); 2].map(|()| {
        let options = Options::new();
        model.marginals(&options).unwrap();
        usage(&options).0
    });
    assert_eq!(steps[0], steps[1]);
}

#[test]
fn a_function_is_called_once_for_each_input_and_its_error_has_a_place() {
    let options = &Options::new();
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let divisors = move |inputs: &[Term]| {
        counter.fetch_add(1, Relaxed);
        let &[Term::Integer(number)] = inputs else { return Err(Error::Usage("no number".into())) };
        Ok((1..=number).filter(|it| number % it == 0).map(|it| vec![Term::Integer(it)]).collect())
    };
    let text = "0.5::lit(_).\nboth(N, D) :- divides(D, N), divides(2, N), lit(D).";
    let model = Model::parse(text, options).unwrap();
    let model = model.with_predicate("divides(-,+)", divisors).unwrap();
    let found = model.asking(["both(4, _)"]).unwrap().solutions(options).unwrap();
    let both =
        |divisor| Term::Compound("both".into(), vec![Term::Integer(4), Term::Integer(divisor)]);
    assert_eq!(found, [(both(1), 0.5), (both(2), 0.5), (both(4), 0.5)]);
    assert_eq!(calls.load(Relaxed), 1);

    for (query, mention) in [("both(a, _)", "no number"), ("both(_, _)", "inputs must have values")]
    {
        let Err(Error::Input(message)) = model.asking([query]).unwrap().marginals(options) else {
            panic!("{query} is answered")
        };
        assert!(message.text().contains(mention));
        assert_eq!(message.place(), Some(("<text>", 2, 15)));
    }
    assert!(model.extended("divides(1, 1).", options).is_err());
    assert!(model.with_predicate("lit(+)", |_| Ok(Vec::new())).is_err());
}

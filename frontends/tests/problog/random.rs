//! Random programs with variables, against grounding by every substitution.

use std::collections::BTreeMap;

use kcirc_circuits::{Lit, Random, Rules, Truth, Var, Weights};
use kcirc_frontends::problog::{Ground, Options, Scope};
use kcirc_testing::for_each_seed;
use rand::Rng;

use crate::support::{self, Files, World, mass, worlds};

const CONSTANTS: usize = 2;
const ARITIES: [usize; 5] = [0, 1, 1, 2, 2];
/// The oracle's time is exponential in this.
const MAX_CHOICES: usize = 7;

/// A predicate, and arguments that are constants if small and otherwise variables.
#[derive(Clone, Copy)]
struct Atom(usize, [usize; 2]);

/// A value for each constant, which is itself, and for each of three variables.
type Values = [usize; CONSTANTS + 3];

fn argument(arg: usize) -> String {
    if arg < CONSTANTS { format!("c{arg}") } else { format!("V{arg}") }
}

impl Atom {
    fn random(random: &mut Random, predicate: usize, choices: usize) -> Atom {
        Atom(predicate, [0, 1].map(|_| random.random_range(0..choices)))
    }

    fn args(&self) -> &[usize] {
        &self.1[..ARITIES[self.0]]
    }

    fn text(&self) -> String {
        let args: Vec<String> = self.args().iter().map(|&arg| argument(arg)).collect();
        if args.is_empty() {
            format!("p{}", self.0)
        } else {
            format!("p{}({})", self.0, args.join(","))
        }
    }

    fn var(&self, values: &Values) -> Var {
        let instance = self.args().iter().fold(0, |index, &arg| index * CONSTANTS + values[arg]);
        Var::new(self.0 * CONSTANTS * CONSTANTS + instance)
    }
}

struct Clause {
    /// Each with its probability in tenths, if the clause is probabilistic.
    heads: Vec<(Option<u32>, Atom)>,
    body: Vec<(bool, Atom)>,
    different: Option<[usize; 2]>,
}

impl Clause {
    fn random(random: &mut Random, is_stratified: bool) -> Clause {
        let terms = CONSTANTS + [0, 1, 2, 2, 3][random.random_range(0..5)];
        let predicate = random.random_range(0..ARITIES.len());
        let (count, is_chosen) =
            [(1, false), (1, false), (1, true), (1, true), (2, true)][random.random_range(0..5)];
        let head = |_| {
            (
                is_chosen.then(|| random.random_range(0..=10 / count)),
                Atom::random(random, predicate, terms),
            )
        };
        let heads = (0..count).map(head).collect();
        let length = [0, 0, 1, 1, 2, 2, 3][random.random_range(0..7)];
        let literal = |_| {
            let other =
                random.random_range(0..if is_stratified { predicate + 1 } else { ARITIES.len() });
            (
                random.random_bool(0.75) || is_stratified && other == predicate,
                Atom::random(random, other, terms),
            )
        };
        let body = (0..length).map(literal).collect();
        Clause {
            heads,
            body,
            different: random
                .random_bool(0.15)
                .then(|| [0, 1].map(|_| random.random_range(0..terms))),
        }
    }

    fn variables(&self) -> Vec<usize> {
        let atoms = self.heads.iter().map(|head| &head.1).chain(self.body.iter().map(|lit| &lit.1));
        let args: Vec<usize> =
            atoms.flat_map(Atom::args).chain(self.different.iter().flatten()).copied().collect();
        (CONSTANTS..CONSTANTS + 3).filter(|variable| args.contains(variable)).collect()
    }

    /// The clause, with `d/1` binding each variable just before it must have a value.
    fn text(&self) -> String {
        let (mut goals, mut unbound) = (Vec::new(), self.variables());
        let mut bind = |args: &[usize]| -> Vec<String> {
            unbound
                .extract_if(.., |v| args.contains(v))
                .map(|v| format!("d({})", argument(v)))
                .collect()
        };
        for (is_positive, atom) in &self.body {
            let domains = bind(atom.args());
            goals.extend(domains.into_iter().filter(|_| !is_positive));
            goals.push(format!("{}{}", if *is_positive { "" } else { "\\+" }, atom.text()));
        }
        goals.extend(bind(&self.variables()));
        goals.extend(self.different.map(|[a, b]| format!("{} \\= {}", argument(a), argument(b))));
        let head = |(tenths, atom): &(Option<u32>, Atom)| match tenths {
            Some(tenths) => format!("{}::{}", f64::from(*tenths) / 10.0, atom.text()),
            None => atom.text(),
        };
        let heads: Vec<String> = self.heads.iter().map(head).collect();
        format!(
            "{}{}{}.\n",
            heads.join("; "),
            if goals.is_empty() { "" } else { " :- " },
            goals.join(", ")
        )
    }

    fn instances(&self) -> Vec<Values> {
        let mut instances = vec![[0, 1, 0, 0, 0]];
        for variable in self.variables() {
            let with = |mut values: Values, value| {
                values[variable] = value;
                values
            };
            instances = instances
                .iter()
                .flat_map(|&values| (0..CONSTANTS).map(move |value| with(values, value)))
                .collect();
        }
        instances.retain(|values| self.different.is_none_or(|[a, b]| values[a] != values[b]));
        instances
    }

    fn add_to(&self, rules: &mut Rules, weights: &mut Weights) {
        for values in self.instances() {
            let body =
                self.body.iter().map(|(is_positive, atom)| atom.var(&values).lit(*is_positive));
            let (mut outcomes, mut left) = (Vec::new(), 10);
            for (tenths, atom) in &self.heads {
                let outcome =
                    tenths.filter(|&tenths| tenths > 0).map(|tenths| (rules.add_atom(), tenths));
                if outcome.is_some() || tenths.is_none() {
                    rules.add_rule(
                        atom.var(&values),
                        body.clone().chain(outcome.map(|it| it.0.positive())),
                    );
                }
                outcomes.extend(outcome);
                left -= tenths.unwrap_or(0);
            }
            if let [(only, 10)] = outcomes[..] {
                rules.add_rule(only, []);
            } else if !outcomes.is_empty() {
                outcomes.extend((left > 0).then(|| (rules.add_atom(), left)));
                outcomes.iter().for_each(|&(atom, tenths)| {
                    weights.set(atom.positive(), f64::from(tenths) / 10.0)
                });
                rules.add_choice(outcomes.iter().map(|outcome| outcome.0));
            }
        }
    }
}

/// A program's text and its naive grounding, with the literal of each instance of its queries.
fn random_program(random: &mut Random) -> (String, Rules, Weights, BTreeMap<String, Lit>) {
    let mut text = "d(c0). d(c1). :- dynamic p0/0, p1/1, p2/1, p3/2, p4/2.\n".to_owned();
    let (mut rules, mut weights) =
        (Rules::new(ARITIES.len() * CONSTANTS * CONSTANTS), Weights::new());
    let is_stratified = random.random_bool(0.6);
    for _ in 0..random.random_range(4..30) {
        let clause = Clause::random(random, is_stratified);
        if clause.heads[0].0.is_none()
            || rules.choices().len() + clause.instances().len() <= MAX_CHOICES
        {
            clause.add_to(&mut rules, &mut weights);
            text += &clause.text();
        }
    }
    for _ in 0..random.random_range(0..3) {
        let (predicate, value) = (random.random_range(0..ARITIES.len()), random.random_bool(0.5));
        let atom = Atom::random(random, predicate, CONSTANTS);
        rules.add_evidence(atom.var(&[0, 1, 0, 0, 0]).lit(value));
        text += &format!("evidence({}, {value}).\n", atom.text());
    }
    let mut queries = BTreeMap::new();
    for _ in 0..random.random_range(1..5) {
        let predicate = random.random_range(0..ARITIES.len());
        let atom = Atom::random(random, predicate, CONSTANTS + 3);
        text += &format!("query({}).\n", atom.text());
        for values in
            (Clause { heads: vec![(None, atom)], body: Vec::new(), different: None }).instances()
        {
            queries.insert(
                Atom(predicate, atom.1.map(|arg| values[arg])).text(),
                atom.var(&values).positive(),
            );
        }
    }
    (text, rules, weights, queries)
}

#[track_caller]
fn assert_agrees(ground: &Ground, expected: &[World], queries: &BTreeMap<String, Lit>, text: &str) {
    let found =
        worlds(ground.rules(), ground.weights()).unwrap_or_else(|| panic!("unsound: {text}"));
    let answers: BTreeMap<_, _> =
        ground.queries().iter().map(|query| (ground.show(query.atom), query.truth)).collect();
    let truths = |(name, &lit)| {
        (answers.get::<String>(name).copied().unwrap_or(Truth::Always(false)), Truth::When(lit))
    };
    for (got, want) in
        queries.iter().map(truths).chain([(Truth::Always(true), Truth::Always(true))])
    {
        assert!((mass(&found, got) - mass(expected, want)).abs() < 1e-12, "{want:?} in\n{text}");
    }
    let mut names: Vec<String> =
        Var::all(ground.rules().atom_count()).map(|atom| ground.name(atom)).collect();
    names.sort();
    assert!(names.windows(2).all(|pair| pair[0] != pair[1]), "{names:?}");
}

#[test]
fn every_scope_and_the_written_program_match_naive_grounding() {
    for_each_seed(600, |random| {
        let (text, rules, weights, queries) = random_program(random);
        let expected = worlds(&rules, &weights);
        for scope in [Scope::Relevant, Scope::Worlds, Scope::Complete] {
            let ground =
                Files::default().ground(&text, &Options { scope, ..Options::default() }).unwrap();
            let Some(expected) = &expected else {
                // What leaves an atom undefined may be out of the queries' reach.
                assert!(
                    scope != Scope::Complete || worlds(ground.rules(), ground.weights()).is_none(),
                    "{text}"
                );
                continue;
            };
            assert_agrees(&ground, expected, &queries, &text);
            let mut written = Vec::new();
            ground.write_program(&mut written).unwrap();
            let written = String::from_utf8(written).unwrap();
            assert_agrees(&support::ground(&written), expected, &queries, &written);
        }
    });
}

#[test]
fn findall_counts_the_answers_of_each_world() {
    for_each_seed(200, |random| {
        let (text, rules, weights, _) = random_program(random);
        let Some(expected) = worlds(&rules, &weights).filter(|worlds| !worlds.is_empty()) else {
            return;
        };
        let text = format!(
            "{} n(N) :- all_or_none(X-Y, p3(X, Y), L), length(L, N). query(n(_)).
             m(N) :- findall(X, (d(X), \\+ \\+ p2(X)), L), length(L, N). query(m(_)).",
            text.replace("query(", "skip(")
        );
        let found = support::marginals(&support::ground(&text));
        let total = mass(&expected, Truth::Always(true));
        for (name, predicate, count) in
            ["n", "m"].into_iter().zip([3, 2]).flat_map(|(n, p)| (0..5).map(move |c| (n, p, c)))
        {
            let has_count = |world: &&World| {
                world.0[4 * predicate..][..4].iter().filter(|&&holds| holds).count() == count
            };
            let want: f64 = expected.iter().filter(has_count).map(|world| world.1 / total).sum();
            assert!(
                (found.get(&format!("{name}({count})")).unwrap_or(&0.0) - want).abs() < 1e-12,
                "{text}"
            );
        }
    });
}

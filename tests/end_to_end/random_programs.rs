//! Random programs as text, on every route, against the well-founded model of every total choice.

use std::fmt::Write;

use kcirc::{Backend, Conversion, Error, Model, Options};
use kcirc_circuits::{Lit, Random, Rules, Var};
use kcirc_testing::formulas::{World, holds};
use kcirc_testing::programs::well_founded_models;
use kcirc_testing::{assert_close, for_each_seed};
use rand::Rng;

/// A program as text with no query, and the same as rules. Atom `i` is written `p(i)`.
pub(crate) struct Sample {
    pub(crate) text: String,
    pub(crate) atom_count: usize,
    rules: Rules,
    /// Each literal of a choice, with its probability.
    chances: Vec<(Lit, f64)>,
    evidence: Vec<Lit>,
}

pub(crate) fn spelled(lit: Lit) -> String {
    format!("{}p({})", if lit.is_positive() { "" } else { "\\+" }, lit.var().index())
}

impl Sample {
    pub(crate) fn draw(random: &mut Random) -> Sample {
        let atom_count = random.random_range(2..7);
        let rules = Rules::new(atom_count);
        let mut sample =
            Sample { text: String::new(), atom_count, rules, chances: vec![], evidence: vec![] };
        let atom = |random: &mut Random, below: usize| Var::new(random.random_range(0..below));
        // Each atom may be true and may be false, so that every clause has its one instance.
        for head in Var::all(atom_count) {
            let base = (head.index() > 0 && random.random())
                .then(|| atom(random, head.index()).positive());
            sample.add(random, &[head], base.as_slice(), true);
        }
        let negation = [0.0, 0.15, 0.4][random.random_range(0..3)];
        for _ in 0..random.random_range(1..7) {
            let mut body = vec![atom(random, atom_count).positive()];
            for _ in 0..random.random_range(0..3) {
                body.push(atom(random, atom_count).lit(!random.random_bool(negation)));
            }
            let is_chance = sample.chances.len() < 18 && random.random_bool(0.4);
            let head_count = if is_chance { random.random_range(1..4) } else { 1 };
            let heads: Vec<Var> = (0..head_count).map(|_| atom(random, atom_count)).collect();
            sample.add(random, &heads, &body, is_chance);
        }
        for _ in 0..random.random_range(0..3) {
            let lit = atom(random, atom_count).lit(random.random());
            writeln!(sample.text, "evidence({}).", spelled(lit)).unwrap();
            sample.evidence.push(lit);
        }
        sample
    }

    fn add(&mut self, random: &mut Random, heads: &[Var], body: &[Lit], is_chance: bool) {
        let (mut written, mut picks, mut left) = (Vec::new(), Vec::new(), 100);
        for &head in heads {
            let pick = is_chance.then(|| self.rules.add_atom());
            self.rules.add_rule(head, body.iter().copied().chain(pick.map(Var::positive)));
            let hundredths = random.random_range(1..left * 3 / 4 + 1);
            let probability = f64::from(hundredths) / 100.0;
            left -= hundredths;
            picks.extend(pick);
            self.chances.extend(pick.map(|pick| (pick.positive(), probability)));
            let label = if is_chance { format!("{probability}::") } else { String::new() };
            written.push(label + &spelled(head.positive()));
        }
        if is_chance {
            let none = self.rules.add_atom();
            self.chances.push((none.positive(), f64::from(left) / 100.0));
            self.rules.add_choice(picks.into_iter().chain([none]));
        }
        let body: Vec<_> = body.iter().copied().map(spelled).collect();
        let neck = if body.is_empty() { "" } else { " :- " };
        writeln!(self.text, "{}{neck}{}.", written.join("; "), body.join(", ")).unwrap();
    }

    /// The worlds that agree with the evidence, and their probabilities, unless it is unsound.
    pub(crate) fn worlds(&self) -> Option<Vec<(World, f64)>> {
        let models = well_founded_models(&self.rules);
        let probability = |world: World| -> f64 {
            self.chances.iter().filter(|(lit, _)| holds(world, *lit)).map(|(_, p)| p).product()
        };
        let worlds = models.iter().map(|model| model.truths);
        let worlds = worlds.filter(|&world| self.evidence.iter().all(|&lit| holds(world, lit)));
        let is_sound = models.iter().all(|model| model.undefined == 0);
        is_sound.then(|| worlds.map(|world| (world, probability(world))).collect())
    }

    pub(crate) fn model(&self, queries: &[Lit]) -> Model {
        let queries: String =
            queries.iter().map(|&lit| format!("query({}).\n", spelled(lit))).collect();
        Model::parse(&(self.text.clone() + &queries), &Options::new()).unwrap()
    }
}

pub(crate) fn routes() -> impl Iterator<Item = Options> {
    let with = |&backend| Conversion::ALL.iter().map(move |&conversion| (backend, conversion));
    let routes = Backend::ALL.iter().flat_map(with);
    let routes = routes.filter(|&route| route != (Backend::Ddnnf, Conversion::Direct));
    routes.map(|(backend, conversion)| Options::new().backend(backend).conversion(conversion))
}

/// Prints the program of a case that fails.
pub(crate) struct ShownOnPanic<'a>(pub(crate) &'a str);

impl Drop for ShownOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.0);
        }
    }
}

#[test]
fn every_route_matches_the_well_founded_models() {
    for_each_seed(120, |random| {
        let sample = Sample::draw(random);
        let _shown = ShownOnPanic(&sample.text);
        let all: Vec<Lit> = Var::all(sample.atom_count).map(Var::positive).collect();
        let some: Vec<Lit> = all.iter().copied().filter(|_| random.random()).collect();
        let (whole, part) = (sample.model(&all), sample.model(&some));
        let Some(worlds) = sample.worlds() else {
            let Err(Error::Input(message)) = whole.marginals(&Options::new()) else {
                panic!("sound")
            };
            return assert!(message.text().contains("unsound") && message.place().is_some());
        };
        let mass = |lits: &[Lit]| -> f64 {
            let agrees = |(world, _): &&(World, f64)| lits.iter().all(|&lit| holds(*world, lit));
            worlds.iter().filter(agrees).map(|(_, probability)| probability).sum()
        };
        for options in &routes().collect::<Vec<_>>() {
            assert_close(part.count(options).unwrap().to_f64(), mass(&[]));
            if worlds.is_empty() {
                assert!(matches!(part.marginals(options), Err(Error::Impossible(_))));
                continue;
            }
            let marginals = part.marginals(options).unwrap();
            for &query in &some {
                assert_close(marginals.get(&spelled(query)).unwrap(), mass(&[query]) / mass(&[]));
            }

            let circuit = whole.compile(options).unwrap();
            let best = worlds.iter().map(|&(_, probability)| probability).fold(0.0, f64::max);
            assert_close(circuit.most_probable(options).unwrap().weight().to_f64(), best);
            let further = !all[random.random_range(0..all.len())];
            let given = circuit.given([spelled(further)]).unwrap();
            assert_close(given.count(options).unwrap().to_f64(), mass(&[further]));
            assert!(Model::from(circuit).check(None, options).unwrap().is_smooth());
        }
    });
}

//! Learning on random programs, against the likelihood found by listing every world.

use std::fmt::Write;

use kcirc::{Examples, Learner, Model, Options};
use kcirc_circuits::{Lit, Random, Rules, Var};
use kcirc_testing::for_each_seed;
use kcirc_testing::formulas::{World, holds};
use kcirc_testing::programs::{Shape, random_program, well_founded_models};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::random_programs::{ShownOnPanic, spelled};

/// A program whose every choice is to be learned, and examples that are possible in it.
struct Lesson {
    rules: Rules,
    text: String,
    worlds: Vec<World>,
    examples: Vec<Vec<Lit>>,
}

impl Lesson {
    fn draw(random: &mut Random) -> Option<Lesson> {
        let shape = Shape {
            max_atoms: 11,
            evidence: false,
            stratified: random.random_bool(0.8),
            ..Shape::default()
        };
        let (rules, _) = random_program(random, shape);
        let models = well_founded_models(&rules);
        if models.iter().any(|model| model.undefined != 0) {
            return None;
        }
        let mut text = "p(none).\n".to_owned();
        for choice in rules.choices().iter() {
            let heads: Vec<_> =
                choice.iter().map(|it| format!("t(_)::{}", spelled(it.positive()))).collect();
            writeln!(text, "{}.", heads.join("; ")).unwrap();
        }
        for rule in rules.rules() {
            let body: String = rule.body.iter().map(|&lit| format!(", {}", spelled(lit))).collect();
            writeln!(text, "{} :- true{body}.", spelled(rule.head.positive())).unwrap();
        }
        let worlds: Vec<World> = models.iter().map(|model| model.truths).collect();
        let (count, share) = (*[3, 20, 400].choose(random)?, *[0.3, 0.6, 1.0].choose(random)?);
        let hides_choices = random.random_bool(0.3);
        let mut atoms: Vec<Var> = Var::all(rules.atom_count()).collect();
        atoms.retain(|it| {
            it.index() == 0 || !hides_choices || !rules.choices().items().contains(it)
        });
        let example = |_| {
            let world = worlds[random.random_range(0..worlds.len())];
            let seen = atoms.iter().filter(|it| it.index() == 0 || random.random_bool(share));
            seen.map(|atom| atom.lit(holds(world, atom.positive()))).collect()
        };
        Some(Lesson { examples: (0..count).map(example).collect(), rules, text, worlds })
    }

    /// The parameters and the log-likelihood that `learner` reports.
    fn learn(&self, learner: Learner, options: &Options) -> (Vec<f64>, f64) {
        let facts = |lits: &Vec<Lit>| {
            lits.iter().map(|&it| format!("evidence({}).\n", spelled(it))).collect()
        };
        let text = self.examples.iter().map(facts).collect::<Vec<String>>().join("---\n");
        let examples = Examples::read("examples", text.as_bytes(), options).unwrap();
        let learned = learner
            .learn(&Model::parse(&self.text, options).unwrap(), &[examples], options)
            .unwrap();
        (learned.parameters().map(|(_, it)| it).collect(), learned.log_likelihood())
    }

    /// The log-likelihood of `parameters`, and where a step of textbook EM takes them.
    fn brute_force(&self, parameters: &[f64]) -> (f64, Vec<f64>) {
        let (choices, mut counts, mut likelihood) =
            (self.rules.choices(), vec![0.0; parameters.len()], 0.0);
        let is_fact = choices.iter().flat_map(|atoms| atoms.iter().map(|_| atoms.len() == 1));
        let heads: Vec<_> = choices.items().iter().zip(is_fact).zip(parameters).collect();
        let weight = |&world: &World| -> (World, f64) {
            let factors =
                heads.iter().map(|&((atom, is_fact), &p)| match holds(world, atom.positive()) {
                    true => p,
                    false => {
                        if is_fact {
                            1.0 - p
                        } else {
                            1.0
                        }
                    }
                });
            (world, factors.product())
        };
        let worlds: Vec<(World, f64)> = self.worlds.iter().map(weight).collect();
        for example in &self.examples {
            let agreeing: Vec<_> =
                worlds.iter().filter(|it| example.iter().all(|&lit| holds(it.0, lit))).collect();
            let total: f64 = agreeing.iter().map(|it| it.1).sum();
            likelihood += total.ln();
            for (count, atom) in counts.iter_mut().zip(choices.items()) {
                let with: f64 =
                    agreeing.iter().filter(|it| holds(it.0, atom.positive())).map(|it| it.1).sum();
                *count += with / total / self.examples.len() as f64;
            }
        }
        (likelihood, counts)
    }
}

#[test]
fn the_likelihood_is_exact_and_never_falls() {
    for_each_seed(60, |random| {
        let Some(lesson) = Lesson::draw(random) else { return };
        let (_shown, mut last) = (ShownOnPanic(&lesson.text), f64::MIN);
        let options = Options::new().seed(random.random());
        for iterations in 0..7 {
            let (parameters, likelihood) =
                lesson.learn(Learner::new().iterations(iterations), &options);
            assert!(
                (likelihood - lesson.brute_force(&parameters).0).abs() < 1e-7 && likelihood >= last
            );
            last = likelihood;
        }
    });
}

#[test]
fn learning_ends_at_a_fixed_point_on_any_number_of_threads() {
    for_each_seed(150, |random| {
        let Some(lesson) = Lesson::draw(random) else { return };
        let _shown = ShownOnPanic(&lesson.text);
        let (parameters, likelihood) = lesson.learn(Learner::new(), &Options::new());
        let (expected, next) = lesson.brute_force(&parameters);
        assert!((likelihood - expected).abs() < 1e-7, "{likelihood} is not {expected}");
        assert!(
            parameters.iter().zip(&next).all(|(a, b)| (a - b).abs() < 1e-4),
            "{parameters:?} {next:?}"
        );
        assert_eq!(
            lesson.learn(Learner::new(), &Options::new().threads(3)),
            (parameters, likelihood)
        );
    });
}

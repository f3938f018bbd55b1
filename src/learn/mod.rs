//! Learning a program's probabilities from examples: grounds the program for the atoms that they
//! observe, has it fitted, and words the result. `tables` does the same for a network.

mod examples;
pub(crate) mod tables;
pub(crate) mod workers;

use kcirc_circuits::{Budget, Circuit as Nodes, Diagnostic, Rules, Var, VarSet};
use kcirc_compilers::Settings;
use kcirc_frontends::problog::{self, Ground, Label, Parameter, Scope};
use kcirc_inference::learn::{
    CompiledData, DataSet, EStep, Em, Fit, Head, Impossible, OrImpossible, Piece, Screen, Slots,
    Unlearnable,
};

use crate::compiled::Compiled;
use crate::content::program;
use crate::{Error, Message, Model, Options};
pub use examples::Examples;
use examples::Observed;

/// The default tolerance for a program.
const TOLERANCE: f64 = 1e-10;

/// Learns the probabilities that a program writes as `t(_)`, `t(0.4)` or `t(_, X)`, or the tables
/// of a Bayesian network.
///
/// ```
/// use kcirc::{Examples, Learner, Model, Options};
///
/// let options = Options::new();
/// let model = Model::parse("t(_)::heads.", &options)?;
/// let tosses = Examples::read("tosses", "heads\n1\n1\n0\n1\n".as_bytes(), &options)?;
/// let learned = Learner::new().learn(&model, &[tosses], &options)?;
/// assert_eq!(learned.program(), "0.75::heads.\n");
/// # Ok::<(), kcirc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Learner {
    tolerance: Option<f64>,
    iterations: usize,
    restarts: usize,
    prior: [f64; 2],
    skips_impossible: bool,
}

impl Default for Learner {
    fn default() -> Learner {
        Learner {
            tolerance: None,
            iterations: 10_000,
            restarts: 0,
            prior: [1.0; 2],
            skips_impossible: false,
        }
    }
}

/// What a [`Learner`] found.
#[derive(Clone, Debug, PartialEq)]
pub struct Learned {
    parameters: Vec<(String, f64)>,
    log_likelihood: f64,
    iterations: usize,
    program: String,
    warnings: Vec<Message>,
}

impl Learned {
    /// Each learnable head with its probability, in the model's order. For a network, each entry of
    /// its tables, under a name such as `Lawn=wet | Rain=yes`.
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = (&str, f64)> {
        self.parameters.iter().map(|(head, probability)| (head.as_str(), *probability))
    }

    /// The natural logarithm of the probability of all the examples, without the prior.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// The number of times that the best run changed its parameters.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The program with its probabilities filled in. It runs as it is. For a network, its text in
    /// BIF, or in XMLBIF if a name has a quote.
    pub fn program(&self) -> &str {
        &self.program
    }

    /// What is in doubt, such as a parameter that no example depends on.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }
}

impl Learner {
    /// A learner of the most likely parameters, from one start.
    pub fn new() -> Learner {
        Learner::default()
    }

    /// Stops once a step gains less than this in log-likelihood. The default is `1e-10`, and for
    /// a network `1e-6`.
    pub fn tolerance(self, tolerance: f64) -> Learner {
        Learner { tolerance: Some(tolerance), ..self }
    }

    /// Stops after this many steps. The default is 10,000, and zero scores the start values.
    pub fn iterations(self, iterations: usize) -> Learner {
        Learner { iterations, ..self }
    }

    /// Runs this many more times from random starts, and keeps the best result.
    pub fn restarts(self, restarts: usize) -> Learner {
        Learner { restarts, ..self }
    }

    /// Finds the mode of the posterior under a prior: Beta(`head`, `none`) for a clause with one
    /// learnable head, and Dirichlet(`head`, …, `head`) for one with several. Both must be at least
    /// one, which is the default and adds nothing.
    pub fn prior(self, head: f64, none: f64) -> Learner {
        Learner { prior: [head, none], ..self }
    }

    /// Leaves out the examples that are impossible whatever the parameters are, with a warning. By
    /// default such an example is an error.
    pub fn skip_impossible(self, skip: bool) -> Learner {
        Learner { skips_impossible: skip, ..self }
    }

    /// Fits the parameters of `model` to `examples`. A program's own evidence is part of each.
    pub fn learn(
        &self,
        model: &Model,
        examples: &[Examples],
        options: &Options,
    ) -> Result<Learned, Error> {
        if let Some(network) = model.content.network() {
            return tables::learn(self, network, examples, options);
        }
        self.learn_from(model, examples, options, |whole, slot_count, examples| {
            let settings = &options.settings();
            let compiler = &compiler(options);
            Ok(CompiledData::new(whole, slot_count, examples, compiler, settings, &options.budget)?)
        })
    }

    /// The same, given how to `compile` the examples of a ground program with so many slots.
    fn learn_from<D: EStep<Error: Into<Error>>>(
        &self,
        model: &Model,
        examples: &[Examples],
        options: &Options,
        compile: impl FnOnce(&Piece, usize, &DataSet) -> Result<OrImpossible<D>, Error>,
    ) -> Result<Learned, Error> {
        self.validate()?;
        let mut clauses = match model.content.program() {
            Some(program) => program.clauses.clone(),
            None => {
                let message = "only a ProbLog program has parameters to learn, or a Bayesian \
                               network that is not compiled";
                return Err(Error::input(message));
            }
        };
        options.reporter.progress(format_args!("reading the examples"));
        let (mut observed, requested) = Observed::read(examples, &mut clauses, &options.budget)?;
        let how = problog::Options {
            scope: Scope::Worlds,
            parameters: true,
            requested,
            ..Default::default()
        };
        let ground = program::ground(&clauses, how, options)?;
        let parameters = ground.parameters();
        let rules = program::stratified_rules(&ground, options)?;
        let (slots, whole) = slots(&ground, &parameters, &rules)?;
        let cause = if slots.has_disjunction() {
            " in this model, where a clause with several learnable heads always picks a head"
        } else {
            " in this model, whatever its parameters are"
        };
        let mut warnings: Vec<Diagnostic> = examples.iter().filter_map(Examples::warning).collect();
        if self.skips_impossible {
            let screen = Screen {
                whole: &whole,
                slots: &slots,
                truths: ground.requested(),
                common: rules.evidence(),
            };
            warnings.extend(skip_impossible(&mut observed, &screen, cause, options)?);
        }
        let remedy = format!("{cause}; --skip-impossible leaves such examples out");
        let refusal = |example| observed.impossible(example, &remedy);
        let data = observed.data_set(ground.requested(), rules.evidence()).map_err(refusal)?;
        let compiled = compile(&whole, slots.count(), &data)?.map_err(refusal)?;
        drop(data);

        let starts: Vec<Option<f64>> = parameters.iter().map(|parameter| parameter.start).collect();
        let fit = self.em(TOLERANCE).fit(
            &slots,
            &starts,
            &compiled,
            &options.settings(),
            &options.budget,
        );
        let fit = fit.map_err(Into::into)?.map_err(|impossible| match impossible {
            Impossible::Always(example) => refusal(example),
            Impossible::AtStart(example) => {
                observed.impossible(example, " under the start values: one of 0 or 1 rules it out")
            }
        })?;
        self.report(&ground, parameters, &fit, warnings)
    }

    fn validate(&self) -> Result<(), Error> {
        if !self.prior.iter().all(|count| (1.0..1e100).contains(count)) {
            return Err(Error::Usage("the numbers of a prior must be at least 1".to_owned()));
        }
        if self.tolerance.is_some_and(|it| !(0.0..).contains(&it)) {
            return Err(Error::Usage("the tolerance must not be negative".to_owned()));
        }
        Ok(())
    }

    /// How to run EM, with `usual` for the tolerance unless one was given.
    fn em(&self, usual: f64) -> Em {
        let Learner { tolerance, iterations, restarts, prior, .. } = *self;
        Em { tolerance: tolerance.unwrap_or(usual), iterations, restarts, prior }
    }

    /// The result of `fit`, with its own `warnings` after those so far.
    fn report(
        &self,
        ground: &Ground,
        parameters: Vec<Parameter>,
        fit: &Fit,
        mut warnings: Vec<Diagnostic>,
    ) -> Result<Learned, Error> {
        let mut values = Vec::new();
        for (Parameter { head, fallback, .. }, value) in parameters.iter().zip(&fit.values) {
            if value.is_none() {
                let message =
                    format!("no example depends on `{head}`, so it keeps its start value");
                warnings.push(Diagnostic::new(message));
            }
            values.push(value.unwrap_or(*fallback));
        }
        if self.iterations > 0 && parameters.is_empty() {
            warnings.push(Diagnostic::new("nothing to learn: no probability is written `t(_)`"));
        } else if self.iterations > 0 {
            warnings.extend(still_rising(fit));
        }
        let mut text = Vec::new();
        ground.write_model(&values, &mut text)?;
        Ok(Learned {
            parameters: parameters.into_iter().map(|it| it.head).zip(values).collect(),
            log_likelihood: fit.log_likelihood,
            iterations: fit.iterations,
            program: String::from_utf8_lossy(&text).into_owned(),
            warnings: warnings.into_iter().map(Message).collect(),
        })
    }
}

/// A warning, if `fit` stopped at the limit on steps.
fn still_rising(fit: &Fit) -> Option<Diagnostic> {
    let message = format!("the likelihood was still rising after {} iterations", fit.iterations);
    (!fit.has_converged).then(|| Diagnostic::new(message))
}

/// Removes the impossible examples, and gives a warning if there were any. Some must remain.
fn skip_impossible(
    observed: &mut Observed,
    screen: &Screen,
    cause: &str,
    options: &Options,
) -> Result<Option<Diagnostic>, Error> {
    options.reporter.progress(format_args!("looking for impossible examples"));
    let examples = &observed.observations;
    let impossible =
        screen.impossible(examples, &compiler(options), &options.settings(), &options.budget)?;
    let Some(&first) = impossible.first() else { return Ok(None) };
    if impossible.len() == examples.len() {
        return Err(observed.impossible(first, &format!("{cause}, and so is every other")).into());
    }
    let tally = format!("{} of the {} examples", impossible.len(), examples.len());
    let warning = observed.impossible(first, &format!("{cause}; skipped {tally} for that reason"));
    observed.remove(&impossible);
    Ok(Some(warning))
}

/// The table of probabilities of `ground`, whose stratified form is `rules`.
fn slots(
    ground: &Ground,
    parameters: &[Parameter],
    rules: &Rules,
) -> Result<(Slots, Piece), Error> {
    let head = |atom: Var| {
        // Stratifying may have added atoms, which are no heads.
        if atom.index() >= ground.rules().atom_count() {
            return None;
        }
        Some(match ground.origin(atom)?.label {
            Label::Parameter(parameter) => Head::Learnable(parameter),
            label => Head::Fixed(label.probability().unwrap_or(0.0)),
        })
    };
    let slots = Slots::new(rules, ground.weights(), parameters.len(), head);
    slots.map_err(|Unlearnable { parameter, atom }| {
        let message = format!(
            "`{}` cannot be learned: the instances of its clause share some probabilities \
             and not others; give each `t` the same arguments, and keep the rest constant",
            parameters[parameter].head
        );
        Diagnostic { message, place: ground.place(atom).map(Box::new) }.into()
    })
}

/// Compiles with the backend that `options` name, and with the settings that learning hands it.
fn compiler(
    options: &Options,
) -> impl Fn(&Rules, &VarSet, &Settings, &Budget) -> Result<Nodes, kcirc_circuits::Limit> + Sync {
    |rules, wanted, settings, budget| {
        let mut options =
            options.within(budget).seed(settings.seed).threads(settings.threads.count());
        options.reporter = settings.reporter.clone();
        Ok(Compiled::of_rules(rules, wanted, None, &options)?.circuit)
    }
}

//! What the user gave: a formula, a program, a network or a circuit, with its evidence.

use std::fmt;
use std::path::{Path, PathBuf};

use kcirc_frontends::problog;

use crate::content::{self, Content, Purpose, Stored};
use crate::toolkit::translate;
use crate::vocabulary::Vocabulary;
use crate::{
    Assignments, Checked, Circuit, Count, Error, Estimates, Formula, Language, Marginals, Message,
    Options, Reader, Strategy, World, approximate, assignments, check, decide, divergence, maximum,
};

/// A weighted CNF, a ProbLog program, a network or a stored circuit, recognised by its content.
///
/// Each question does only the work that it needs, and starts afresh. To ask more than one,
/// [compile](Model::compile) first.
pub struct Model {
    pub(crate) content: Content,
    pub(crate) warnings: Vec<Message>,
    /// The files besides its own that were read for it.
    pub(crate) companions: Vec<PathBuf>,
}

impl Model {
    /// Reads the file at `path`, which may be compressed. A [`Reader`] offers more choices.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Model, Error> {
        Reader::new().open(path, options)
    }

    /// Reads `text`.
    pub fn parse(text: &str, options: &Options) -> Result<Model, Error> {
        Reader::new().read("<text>", text.as_bytes(), options)
    }

    /// The CNF over the variables from 1 to `variables` with these `clauses` of DIMACS literals,
    /// such as `[[1, 2], [-1, 3]]`.
    pub fn from_clauses(
        variables: usize,
        clauses: impl IntoIterator<Item = impl IntoIterator<Item = i64>>,
    ) -> Result<Model, Error> {
        Ok(Model::of(Content::Formula(content::Formula::of_clauses(variables, clauses)?.into())))
    }

    /// The model of a formula that was built in code. Its answers go by the names of the free
    /// variables. This compiles the body of each quantifier that is not at the top of the formula.
    pub fn from_formula(formula: &Formula, options: &Options) -> Result<Model, Error> {
        translate::content(formula, options).map(Model::of)
    }

    /// This CNF, formula or circuit, in which each named variable has these weights for being true
    /// and for being false. The others keep theirs.
    pub fn with_weights(
        mut self,
        weights: impl IntoIterator<Item = (impl AsRef<str>, [f64; 2])>,
    ) -> Result<Model, Error> {
        self.content.reweigh(&Vec::from_iter(weights))?;
        Ok(self)
    }

    /// This CNF projected onto `variables`, which it must show already. Its models are then the
    /// values of those variables that extend to a model.
    pub fn project(mut self, variables: impl IntoIterator<Item = usize>) -> Result<Model, Error> {
        let is_cnf = self.language() == Language::Cnf;
        match &mut self.content {
            Content::Formula(formula) if is_cnf => formula.project(variables)?,
            _ => return Err(Error::Usage("only a CNF can be projected".to_owned())),
        }
        Ok(self)
    }

    pub(crate) fn of(content: Content) -> Model {
        Model { content, warnings: Vec::new(), companions: Vec::new() }
    }

    /// What it was written in.
    pub fn language(&self) -> Language {
        self.content.vocabulary().map_or(Language::Problog, Vocabulary::language)
    }

    /// Each variable of a network with its states, in the order of answers. Other models have none.
    pub fn variables(&self) -> impl Iterator<Item = (&str, &[String])> {
        let variables = self.content.vocabulary().into_iter().flat_map(Vocabulary::variables);
        variables.map(|(variable, _)| (variable.name.as_str(), &variable.states[..]))
    }

    /// The names that a CNF's comments give to variables, each after its variable's number.
    pub fn names(&self) -> impl Iterator<Item = (usize, &str)> {
        let vocabulary = self.content.vocabulary().filter(|it| it.language() == Language::Cnf);
        let names = vocabulary.into_iter().flat_map(|vocabulary| vocabulary.symbols().names());
        names.map(|(var, name)| (var.index() + 1, name.as_str()))
    }

    /// What was odd in the input but did not stop the reading.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// A circuit that can answer every question.
    pub fn compile(&self, options: &Options) -> Result<Circuit, Error> {
        self.content.compile(Purpose::Everything, options)
    }

    /// See [`Circuit::count`].
    pub fn count(&self, options: &Options) -> Result<Count, Error> {
        crate::circuit::single(self.counts(options)?)
    }

    /// See [`Circuit::counts`].
    pub fn counts(&self, options: &Options) -> Result<Vec<Count>, Error> {
        self.content.counts(options)
    }

    /// See [`Circuit::exact_counts`].
    pub fn exact_counts(&self, options: &Options) -> Result<Vec<Count>, Error> {
        self.content.exact_counts(options)
    }

    /// See [`Circuit::marginals`].
    pub fn marginals(&self, options: &Options) -> Result<Marginals, Error> {
        self.content.marginals(options)
    }

    /// See [`Circuit::most_probable`].
    pub fn most_probable(&self, options: &Options) -> Result<World, Error> {
        match self.content.network() {
            Some(network) => network.most_probable(options),
            None => self.compile(options)?.most_probable(options),
        }
    }

    /// See [`Circuit::samples`]. A program that has queries is sampled for those alone; to get its
    /// probabilistic facts too, [compile](Model::compile) it first. A [`Sampler`](crate::Sampler)
    /// also takes the programs that cannot be compiled.
    pub fn samples(&self, options: &Options) -> Result<Assignments, Error> {
        assignments::samples_of_model(self, options)
    }

    /// See [`Circuit::models`].
    pub fn models(&self, options: &Options) -> Result<Assignments, Error> {
        self.compile(options)?.models(options)
    }

    /// See [`Circuit::top`].
    pub fn top(&self, count: usize, options: &Options) -> Result<Vec<World>, Error> {
        match count {
            1 => Ok(vec![self.most_probable(options)?]),
            _ => self.compile(options)?.top(count, options),
        }
    }

    /// See [`Circuit::map`]. This may be far quicker, since it can compile for the purpose.
    pub fn map(&self, queries: &[&str], options: &Options) -> Result<World, Error> {
        maximum::map(self, queries, options)
    }

    /// The values of a program's decisions (`?::`) under which the expected sum of its utilities
    /// (`utility/2`) is highest.
    pub fn decide(&self, options: &Options) -> Result<Strategy, Error> {
        decide::decide(self, options)
    }

    /// How much the top event of a fault tree depends on each basic event, in the file's order.
    ///
    /// [`Reader::query`] chooses the top event if there are several, or the output of a circuit of
    /// gates. Evidence may fix basic events, which are then left out.
    pub fn importance(&self, options: &Options) -> Result<Vec<crate::Importance>, Error> {
        crate::fault_tree::importance(self, options)
    }

    /// The `count` most probable minimal cut sets of a coherent fault tree, and the number of them
    /// all. The top event and the evidence are as for [`Model::importance`].
    pub fn cut_sets(&self, count: usize, options: &Options) -> Result<crate::CutSets, Error> {
        crate::fault_tree::cut_sets(self, count, options)
    }

    /// Estimates the [marginals](Model::marginals) of a program or a CNF by MC-SAT. Each chain makes
    /// this many `sweeps` over the choices; by default, as many as take a few seconds.
    pub fn mcsat(&self, sweeps: Option<usize>, options: &Options) -> Result<Estimates, Error> {
        approximate::mcsat(self, sweeps, options)
    }

    /// Looks for the [most probable world](Model::most_probable) of a program or a CNF by
    /// MaxWalkSAT. The world agrees with the evidence and its weight is exact, but there may be a
    /// heavier one. `sweeps` is as for [`Model::mcsat`].
    pub fn maxwalksat(&self, sweeps: Option<usize>, options: &Options) -> Result<World, Error> {
        approximate::maxwalksat(self, sweeps, options)
    }

    /// The divergence of `other` from this program, in nats: the mean, over this program's worlds,
    /// of the logarithm of how much likelier it finds them. It is infinite if `other` rules one
    /// out. Both must have the same ground choices; evidence plays no part.
    pub fn divergence(&self, other: &Model, options: &Options) -> Result<f64, Error> {
        divergence::between(self, other, options)
    }

    /// Proves that this circuit is decomposable and deterministic, and equivalent to the CNF
    /// `against`. A model that is no circuit is compiled first.
    ///
    /// A fault is an [`Error::Input`]. A proof may take long, and stops at the options' limits.
    pub fn check(&self, against: Option<&Model>, options: &Options) -> Result<Checked, Error> {
        check::check(self, against, options)
    }

    /// The clauses, if this is a program. Otherwise the error says that only programs have `what`.
    pub(crate) fn clauses(&self, what: &str) -> Result<&problog::Program, Error> {
        self.content
            .program()
            .map(|program| &program.clauses)
            .ok_or_else(|| Error::input(format!("only a ProbLog program has {what}")))
    }
}

impl From<Circuit> for Model {
    fn from(circuit: Circuit) -> Model {
        Model::of(Content::Stored(Stored::new(circuit).into()))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("language", &self.language()).finish_non_exhaustive()
    }
}

//! A ProbLog program. It is ground for each question, since what is relevant depends on that.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kcirc_circuits::symbols::{Atom, Symbols};
use kcirc_circuits::{Cnf, Diagnostic, Lists, Lit, Rules, Truth, Var, VarSet, Weights, Wide};
use kcirc_compilers::encode::Stratified;
use kcirc_compilers::strategy::groups::{Cover, Finish, Questions, program as program_groups};
use kcirc_compilers::strategy::program::{Job, stratify};
use kcirc_formats::csv;
use kcirc_formats::diagram::vtree;
use kcirc_formats::{Source, dimacs};
use kcirc_frontends::problog::{self, Ground, Host, Named, Rows, Scope};
use rustc_hash::FxHashSet;

use super::groups::{self, Grouped, Queries};
use super::{Formula, Logic, Purpose};
use crate::compiled::Compiled;
use crate::load::Archive;
use crate::vocabulary::Vocabulary;
use crate::{Circuit, Count, Error, Format, Marginals, Options, Writer};

/// The clauses of a program, with its queries and evidence.
#[derive(Clone)]
pub(crate) struct Program {
    pub(crate) clauses: problog::Program,
    pub(crate) vtree: Option<Arc<Source>>,
}

impl Program {
    pub(crate) fn ground(&self, scope: Scope, options: &Options) -> Result<Ground, Error> {
        ground(&self.clauses, problog::Options { scope, ..Default::default() }, options)
    }

    /// The ground program that serves `purpose`, the atoms to report, and their variables.
    fn ground_for(
        &self,
        purpose: Purpose,
        options: &Options,
    ) -> Result<(Ground, Vec<Atom>, VarSet), Error> {
        let scope = if purpose == Purpose::Everything { Scope::Worlds } else { Scope::Relevant };
        let ground = self.ground(scope, options)?;
        let atoms = atoms(&ground, purpose);
        let wanted = variables(atoms.iter().map(|atom| atom.truth));
        Ok((ground, atoms, wanted))
    }

    pub(super) fn to_logic(&self, purpose: Purpose, options: &Options) -> Result<Logic, Error> {
        let (ground, atoms, wanted) = self.ground_for(purpose, options)?;
        let vocabulary = vocabulary(&ground, Symbols::of_program(atoms), [].into_iter());
        let rules = stratified_rules(&ground, options)?;
        Ok(Logic { rules, wanted, vocabulary: Arc::new(vocabulary) })
    }

    /// A circuit for the queries that also keeps the `requested` atoms, and when each of those holds.
    /// If it lacks the queries, groups have them.
    /// `clauses` are a copy of this program's that has read those atoms.
    pub(crate) fn compile_observing(
        &self,
        clauses: &problog::Program,
        requested: Vec<problog::Atom>,
        purpose: Purpose,
        options: &Options,
    ) -> Result<(Circuit, Option<Grouped>, Vec<Truth>), Error> {
        let ground =
            ground(clauses, problog::Options { requested, ..Default::default() }, options)?;
        let observed = ground.requested().to_vec();
        let atoms = atoms(&ground, purpose);
        if self.wants_diagram(options) {
            let wanted =
                variables(atoms.iter().map(|atom| atom.truth).chain(observed.iter().copied()));
            return Ok((
                self.compile_ground(&ground, atoms, &wanted, purpose, options)?,
                None,
                observed,
            ));
        }
        let rules = &stratified_rules(&ground, options)?;
        let observable = &variables(observed.iter().copied());
        let (nodes, atoms, grouped) =
            match cover(&ground, rules, &atoms, observable, &|group, _| Ok(group), options)? {
                Cover::Whole(nodes) => (nodes, atoms, None),
                Cover::Groups(groups) => {
                    let job = Job { rules, wanted: observable, settings: &options.settings() };
                    (
                        job.circuit(&options.budget)?,
                        Vec::new(),
                        Some(Grouped { queries: queries(atoms), groups }),
                    )
                }
            };
        let vocabulary = vocabulary(&ground, Symbols::of_program(atoms), [].into_iter());
        Ok((Circuit::new(nodes.into(), Arc::new(vocabulary)), grouped, observed))
    }

    fn wants_diagram(&self, options: &Options) -> bool {
        options.shaped(self.vtree.is_some()).backend.is_diagram()
    }

    pub(super) fn marginals(&self, options: &Options) -> Result<Marginals, Error> {
        if self.wants_diagram(options) {
            return self.compile(Purpose::Marginals, options)?.marginals(options);
        }
        let (ground, atoms, _) = self.ground_for(Purpose::Marginals, options)?;
        let rules = &stratified_rules(&ground, options)?;
        match cover(&ground, rules, &atoms, &VarSet::new(), &groups::probabilities, options)? {
            Cover::Whole(nodes) => {
                let vocabulary = vocabulary(&ground, Symbols::of_program(atoms), [].into_iter());
                Circuit::new(nodes.into(), Arc::new(vocabulary)).marginals(options)
            }
            Cover::Groups(found) => {
                let vocabulary = Vocabulary::new(Weights::new(), Symbols::of_program(Vec::new()));
                let job = Job { rules, wanted: &VarSet::new(), settings: &options.settings() };
                let count = evidence_count(program_groups::count(
                    &job,
                    ground.weights(),
                    &options.budget,
                )?)?;
                groups::marginals(queries(atoms), found, count, &vocabulary)
            }
        }
    }

    fn compile_ground(
        &self,
        ground: &Ground,
        atoms: Vec<Atom>,
        wanted: &VarSet,
        purpose: Purpose,
        options: &Options,
    ) -> Result<Circuit, Error> {
        let options = &options.shaped(self.vtree.is_some());
        let stratified = stratified(ground, options)?;
        let rules = stratified.as_ref().unwrap_or(ground.rules());
        // Users cannot know which atoms a vtree needs, so the backend adds those that it lacks.
        let vtree = self.vtree.as_ref().filter(|_| options.backend.is_diagram());
        let vtree = vtree.map(|source| vtree::read_any(source, &options.budget)).transpose()?;
        let compiled = Compiled::of_rules(rules, wanted, vtree.as_ref(), options)?;
        let named = compiled.circuit.scope().iter().filter(|var| {
            purpose == Purpose::Everything && var.index() < ground.rules().atom_count()
        });
        let vocabulary = vocabulary(ground, Symbols::of_program(atoms), named);
        Ok(Circuit::new(compiled, Arc::new(vocabulary)))
    }

    pub(super) fn compile(&self, purpose: Purpose, options: &Options) -> Result<Circuit, Error> {
        let (ground, atoms, wanted) = self.ground_for(purpose, options)?;
        self.compile_ground(&ground, atoms, &wanted, purpose, options)
    }

    /// The same, given the `ground` program that serves `purpose`.
    pub(crate) fn compile_whole(
        &self,
        ground: &Ground,
        purpose: Purpose,
        options: &Options,
    ) -> Result<Circuit, Error> {
        let atoms = atoms(ground, purpose);
        let wanted = variables(atoms.iter().map(|atom| atom.truth));
        self.compile_ground(ground, atoms, &wanted, purpose, options)
    }

    pub(super) fn to_formula(&self, purpose: Purpose, options: &Options) -> Result<Formula, Error> {
        let Logic { rules, wanted, vocabulary } = self.to_logic(purpose, options)?;
        let job = Job { rules: &rules, wanted: &wanted, settings: &options.settings() };
        Ok(Formula::new(job.formula(&options.budget)?, Lists::new(), vocabulary))
    }

    /// The CNF that [`Program::write`] writes, with the program's own names.
    pub(crate) fn converted(&self, options: &Options) -> Result<Formula, Error> {
        let ground = self.ground(Scope::Relevant, options)?;
        let symbols = Symbols::of_program(atoms(&ground, Purpose::Everything));
        let vocabulary = vocabulary(&ground, symbols, Var::all(ground.rules().atom_count()));
        let cnf = formula_of_every_atom(&ground, options)?;
        Ok(Formula::new(cnf, Lists::new(), Arc::new(vocabulary)))
    }

    pub(super) fn counts(&self, options: &Options) -> Result<Vec<Count>, Error> {
        if self.wants_diagram(options) {
            return self.compile(Purpose::Count, options)?.counts(options);
        }
        let ground = self.ground(Scope::Relevant, options)?;
        let stratified = stratified(&ground, options)?;
        let rules = stratified.as_ref().unwrap_or(ground.rules());
        let job = Job { rules, wanted: &VarSet::new(), settings: &options.settings() };
        Ok(vec![evidence_count(job.count(ground.weights(), &options.budget)?)?])
    }

    pub(super) fn write(
        &self,
        writer: &Writer,
        out: &mut dyn Write,
        options: &Options,
    ) -> Result<(), Error> {
        let scope = if writer.complete { Scope::Complete } else { Scope::Relevant };
        let ground = || self.ground(scope, options);
        match writer.format {
            Format::Problog => ground()?.write_program(out)?,
            Format::Dot => ground()?.write_dot(out)?,
            Format::Cnf | Format::Mln => {
                let ground = ground()?;
                let atoms = Var::all(ground.rules().atom_count());
                let cnf = formula_of_every_atom(&ground, options)?;
                match writer.format {
                    Format::Mln => ground.write_mln(&cnf, out)?,
                    _ => {
                        dimacs::write(out, &cnf, &vocabulary(&ground, Symbols::default(), atoms).0)?
                    }
                }
            }
            _ => return Err(writer.unfit("a program")),
        }
        Ok(())
    }
}

/// The CNF of `ground` in which each atom has a variable.
fn formula_of_every_atom(ground: &Ground, options: &Options) -> Result<Cnf, Error> {
    let stratified = stratified(ground, options)?;
    let rules = stratified.as_ref().unwrap_or(ground.rules());
    let wanted = &VarSet::full(ground.rules().atom_count());
    Ok(Job { rules, wanted, settings: &options.settings() }.formula(&options.budget)?)
}

/// The count of a program whose evidence has this `probability`.
fn evidence_count(probability: Wide) -> Result<Count, Error> {
    // A world of probability zero is no world of a program.
    Count::weighted(probability, || Ok(false))
}

/// Races one circuit for all the `queries` of `ground` against a circuit for each group of them.
fn cover<T: Send>(
    ground: &Ground,
    rules: &Rules,
    queries: &[Atom],
    observable: &VarSet,
    finish: Finish<'_, T>,
    options: &Options,
) -> Result<Cover<T>, Error> {
    let truths = queries.iter().map(|query| query.truth);
    let mut wanted = variables(truths.clone());
    wanted.extend(observable.iter());
    let job = Job { rules, wanted: &wanted, settings: &options.settings() };
    let (lits, observable) = (groups::literals(truths), Vec::from_iter(observable.iter()));
    let questions =
        Questions { queries: &lits, observable: &observable, weights: ground.weights() };
    let open: Vec<&Atom> = queries.iter().filter(|query| query.truth.lit().is_some()).collect();
    let on_stuck = |query: Option<usize>| match query {
        Some(at) => options.diagnosis.stuck_on(&open[at].name, lits[at], ground),
        None => options.diagnosis.compiling(ground),
    };
    Ok(program_groups::cover(&job, questions, finish, &on_stuck, &options.budget)?)
}

fn variables(truths: impl Iterator<Item = Truth>) -> VarSet {
    truths.filter_map(Truth::lit).map(Lit::var).collect()
}

fn queries(atoms: Vec<Atom>) -> Queries {
    atoms.into_iter().map(|atom| (atom.name, atom.truth)).collect()
}

/// The default way to ground, within the limit of `options`.
pub(crate) fn grounding_limits(options: &Options) -> problog::Options {
    let default = problog::Options::default();
    problog::Options { limit: options.grounding_memory.unwrap_or(default.limit), ..default }
}

/// Grounds `clauses` as `how` says, within the limits of `options`.
pub(crate) fn ground(
    clauses: &problog::Program,
    mut how: problog::Options,
    options: &Options,
) -> Result<Ground, Error> {
    options.reporter.progress(format_args!("grounding"));
    options.diagnosis.grounding(None);
    how.limit = options.grounding_memory.unwrap_or(how.limit);
    let ground = clauses.ground(&how, &mut Outside::new(options), &options.budget)?;
    let (atoms, rules) = (ground.rules().atom_count(), ground.rules().rules().len());
    options.reporter.note(format_args!("ground: {atoms} atoms, {rules} rules"));
    if let Some(doubt) = ground.doubt() {
        options.warn(doubt);
    }
    options.diagnosis.compiling(&ground);
    options.glossary.add_atoms(&ground, ground.queries());
    if how.scope != Scope::Relevant {
        options.glossary.add_atoms(&ground, ground.facts());
    }
    Ok(ground)
}

/// The rules of `ground` with no cycle through negation, if they have one. Unsound ones are refused.
fn stratified(ground: &Ground, options: &Options) -> Result<Option<Rules>, Error> {
    match stratify(ground.rules(), ground.weights(), &options.settings(), &options.budget)? {
        Stratified::Already => Ok(None),
        Stratified::Sound(rules) => Ok(Some(rules)),
        Stratified::Unsound(atom) => {
            let message = problog::unsound(&ground.describe(atom));
            Err(Diagnostic { message, place: ground.place(atom).map(Box::new) }.into())
        }
    }
}

/// Rules with the models of `ground` and no cycle through negation.
pub(crate) fn stratified_rules(ground: &Ground, options: &Options) -> Result<Rules, Error> {
    Ok(stratified(ground, options)?.unwrap_or_else(|| ground.rules().clone()))
}

/// The atoms that `purpose` reports on: the probabilistic facts first, and no name twice.
fn atoms(ground: &Ground, purpose: Purpose) -> Vec<Atom> {
    let atom = |is_query| {
        move |named: &Named| Atom { name: ground.show(named.atom), truth: named.truth, is_query }
    };
    let queries: Vec<Atom> = match purpose {
        Purpose::Count => return Vec::new(),
        _ => ground.queries().iter().map(atom(true)).collect(),
    };
    if purpose == Purpose::Marginals {
        return queries;
    }
    let queried: FxHashSet<&str> = queries.iter().map(|query| query.name.as_str()).collect();
    let facts = ground.facts().iter().map(atom(false));
    let facts: Vec<Atom> = facts.filter(|fact| !queried.contains(fact.name.as_str())).collect();
    [facts, queries].concat()
}

/// The weights of `ground`, and `symbols` with names for the `named` atoms: their own, and those
/// of the queries that are equivalent to them.
fn vocabulary(
    ground: &Ground,
    mut symbols: Symbols,
    named: impl Iterator<Item = Var>,
) -> Vocabulary {
    let mut names: Vec<(Var, String)> = named.map(|var| (var, ground.name(var))).collect();
    let own = names.len();
    for query in ground.queries() {
        if let Some(lit) = query.truth.lit().filter(|lit| lit.is_positive())
            && let Ok(index) = names[..own].binary_search_by_key(&lit.var(), |(var, _)| *var)
            && let name = ground.show(query.atom)
            && name != names[index].1
        {
            names.push((lit.var(), name));
        }
    }
    symbols.add_names(names);
    Vocabulary::new(ground.weights().clone(), symbols)
}

/// What a program reaches outside itself: files, the engines and the user.
pub(crate) struct Outside<'a> {
    options: &'a Options,
    /// The files that it has read.
    pub(crate) opened: Vec<PathBuf>,
    /// If there is one, it stands in for the file system.
    pub(crate) archive: Option<&'a Archive>,
}

impl Outside<'_> {
    pub(crate) fn new(options: &Options) -> Outside<'_> {
        Outside { options, opened: Vec::new(), archive: None }
    }
}

impl Host for Outside<'_> {
    fn read(&mut self, path: &Path) -> io::Result<String> {
        if let Some(archive) = self.archive {
            return archive.open(path, &self.options.budget).map(Source::into_text);
        }
        let source = Source::read(&path.to_string_lossy(), File::open(path)?, &self.options.budget);
        self.opened.push(path.to_owned());
        source.map(Source::into_text).map_err(io::Error::other)
    }

    fn rows<'a>(&self, name: &'a str, text: &'a str) -> Rows<'a> {
        Box::new(csv::records(name, text))
    }

    fn infer(
        &mut self,
        rules: &Rules,
        weights: &Weights,
        queries: &[Lit],
    ) -> Result<Option<Vec<f64>>, problog::Error> {
        let (settings, budget) = (&self.options.settings().unconstrained(), &self.options.budget);
        let stratified = stratify(rules, weights, settings, budget)?;
        let rules = match &stratified {
            Stratified::Already => rules,
            Stratified::Sound(rules) => rules,
            Stratified::Unsound(_) => {
                let message =
                    "the subquery is unsound: a cycle through negation leaves it undefined";
                return Err(Diagnostic::new(message).into());
            }
        };
        let wanted = &queries.iter().map(|lit| lit.var()).collect();
        let marginals =
            Job { rules, wanted, settings }.circuit(budget)?.marginals(weights, &[], budget)?;
        let probabilities = queries.iter().map(|&lit| marginals.probability(lit));
        Ok(probabilities.collect::<Option<_>>().filter(|_| !marginals.count().is_zero()))
    }

    fn out_of_time(&mut self, predicate: &str) {
        self.options.diagnosis.grounding(Some(predicate));
    }

    fn print(&mut self, text: &str) {
        self.options.print(text);
    }
}

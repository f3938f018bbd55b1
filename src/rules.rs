//! The routes from ground rules to an answer, and the choice among them.

use kcirc_circuits::{Budget, Circuit, Cnf, Limit, Rules, Var, VarSet, Weights, Wide};
use kcirc_compilers::rules::{Plan, Refusal};
use kcirc_compilers::{Task, bdd, diagram};
use kcirc_formats::Source;
use kcirc_formats::diagram::vtree;
use kcirc_frontends::convert::{self, Stratified};

use crate::compiled::Compiled;
use crate::{Backend, Conversion, Error, Options, turns};

// Which programs get a try as a BDD, and for how long. Tuned on ProbLog's tutorial.
const FEW_CHOICES: usize = 256;
const RULES_PER_ATOM: usize = 2;
const DIAGRAM_STEPS_PER_RULE: u64 = 16_000;

/// Stratified rules, and the atoms besides their choices that a circuit must keep.
pub(crate) struct Job<'a> {
    pub(crate) rules: &'a Rules,
    pub(crate) wanted: &'a VarSet,
    pub(crate) options: &'a Options,
}

/// `rules` with no cycle through negation if they have one, or an atom that may be left undefined.
pub(crate) fn stratified(
    rules: &Rules,
    weights: &Weights,
    options: &Options,
) -> Result<Result<Option<Rules>, Var>, Limit> {
    let options = &options.clone().backend(Backend::Auto).conversion(Conversion::Auto);
    let is_possible = |rules: &Rules| {
        Job { rules, wanted: &VarSet::new(), options }.count(weights).map(|count| !count.is_zero())
    };
    Ok(match convert::stratify(rules, &options.budget, is_possible)? {
        Stratified::Already => Ok(None),
        Stratified::Sound(rules) => Ok(Some(rules)),
        Stratified::Unsound(atom) => Err(atom),
    })
}

impl Job<'_> {
    /// The formula of the rules, by the conversion that the options name.
    pub(crate) fn formula(&self) -> Result<Cnf, Limit> {
        self.convert(self.options.conversion, &self.options.budget)
    }

    /// Compiles with the backend that the options name.
    pub(crate) fn compile(&self, vtree: Option<&Source>) -> Result<Compiled, Error> {
        let (options, budget) = (self.options, &self.options.budget);
        if !options.backend.is_diagram() {
            return Ok(self.circuit()?.into());
        }
        // Users cannot know which atoms a vtree needs, so the backend adds those that it lacks.
        let read = |source| vtree::read(source, Var::LIMIT, &VarSet::new(), budget);
        let vtree = vtree.map(read).transpose()?;
        if options.conversion == Conversion::Direct {
            return Ok(Compiled::of_rules(self.rules, self.wanted, vtree.as_ref(), options)?);
        }
        let (cnf, keep) = (self.formula()?, self.keep());
        let task = Task { keep: Some(&keep), ..Task::new(&cnf) };
        Ok(Compiled::of_cnf(&task, vtree.as_ref(), options)?)
    }

    /// A d-DNNF.
    pub(crate) fn circuit(&self) -> Result<Circuit, Limit> {
        if let Some(circuit) = self.by_diagram()? {
            return Ok(circuit);
        }
        let engine = self.options.for_engine();
        self.solve(Plan::compile, |task, budget| kcirc_compilers::compile(task, &engine, budget))
    }

    /// A d-DNNF that decides the atoms of `first`, which it keeps anyway, before all others.
    pub(crate) fn deciding(&self, first: &VarSet) -> Result<Circuit, Limit> {
        let (cnf, keep) = (self.formula()?, self.keep());
        let task = Task { keep: Some(&keep), first: Some(first), ..Task::new(&cnf) };
        kcirc_compilers::compile(&task, &self.options.for_engine(), &self.options.budget)
    }

    /// The probability of the evidence, with no circuit.
    pub(crate) fn count(&self, weights: &Weights) -> Result<Wide, Limit> {
        if let Some(circuit) = self.by_diagram()? {
            return circuit.weighted_count(weights, &[], &self.options.budget);
        }
        let (engine, owned) = (self.options.for_engine(), weights.clone());
        self.solve(
            move |plan, budget| plan.count(|lit| owned.get(lit), budget),
            |task, budget| kcirc_compilers::weighted_count(task, weights, &engine, budget),
        )
    }

    /// The circuit of a BDD over the choices, if `auto` thinks that worth a short try and it works.
    ///
    /// Arithmetic over a few random values grounds to a wide program, but to small functions.
    fn by_diagram(&self) -> Result<Option<Circuit>, Limit> {
        let Options { conversion, backend, seed, ref budget, .. } = *self.options;
        let (choices, rules) = (self.rules.choices().items().len(), self.rules.rules().len());
        let is_auto = (conversion, backend) == (Conversion::Auto, Backend::Auto);
        let is_dense = rules >= RULES_PER_ATOM * self.rules.atom_count();
        if !is_auto || !is_dense || choices > FEW_CHOICES {
            return Ok(None);
        }
        let allowance = budget.with_work((DIAGRAM_STEPS_PER_RULE * rules as u64).min(1 << 25));
        let shape = diagram::Options { seed, ..Default::default() };
        match bdd::compile_rules(self.rules, self.wanted, &shape, &allowance) {
            Ok(bdd) => {
                budget.note(format_args!("auto: chose a BDD, in {} steps", allowance.spent()));
                bdd.to_circuit(budget).map(Some)
            }
            Err(_) => budget.check().map(|()| None),
        }
    }

    fn solve<T: Send + 'static>(
        &self,
        directly: impl Fn(&mut Plan, &Budget) -> Result<T, Limit> + Send + 'static,
        by_formula: impl Fn(&Task, &Budget) -> Result<T, Limit>,
    ) -> Result<T, Limit> {
        let (keep, budget) = (self.keep(), &self.options.budget);
        let by_formula = |cnf: &Cnf, budget: &Budget| {
            by_formula(&Task { keep: Some(&keep), ..Task::new(cnf) }, budget)
        };
        match (self.options.conversion, self.options.backend) {
            (Conversion::Direct, _) => return directly(&mut self.plan(budget)?, budget),
            (Conversion::Auto, Backend::Auto) => {}
            _ => return by_formula(&self.formula()?, budget),
        }

        let through_cnf = |budget: &Budget| {
            let outcome = by_formula(&self.convert(Conversion::Auto, budget)?, budget);
            outcome.inspect(|_| budget.note(format_args!("auto: chose a CNF")))
        };
        let directly = move |plan: &mut Plan, budget: &Budget| {
            directly(plan, budget).inspect(|_| budget.note(format_args!("auto: chose direct")))
        };
        match self.plan(budget) {
            Ok(plan) => turns::race(plan, self.rules.rules().len(), directly, through_cnf, budget),
            Err(Limit::Memory | Limit::Size(_)) => through_cnf(budget),
            Err(limit) => Err(limit),
        }
    }

    /// The atoms that carry weight or will be asked about. They determine all others.
    pub(crate) fn keep(&self) -> VarSet {
        self.rules.choices().items().iter().copied().chain(self.wanted.iter()).collect()
    }

    fn convert(&self, conversion: Conversion, budget: &Budget) -> Result<Cnf, Limit> {
        let conversion = match conversion {
            Conversion::Rule => convert::Conversion::Rule,
            Conversion::Proof => convert::Conversion::Proof,
            Conversion::Auto | Conversion::Direct => convert::Conversion::Auto,
        };
        budget.progress(format_args!("converting the rules"));
        let cnf = convert::to_cnf(self.rules, self.wanted, conversion, budget)?;
        let (vars, clauses) = (cnf.var_count(), cnf.clauses().len());
        budget.note(format_args!("formula: {vars} variables, {clauses} clauses"));
        Ok(cnf)
    }

    /// Loops that the direct compiler cannot follow are broken first.
    fn plan(&self, budget: &Budget) -> Result<Plan, Limit> {
        let mut rewritten: Option<Rules> = None;
        loop {
            let rules = rewritten.as_ref().unwrap_or(self.rules);
            match Plan::new(rules, self.wanted, self.options.seed, budget) {
                Ok(plan) => {
                    let (width, cost) = (plan.width(), plan.cost());
                    budget.note(format_args!("direct: width {width}, about 2^{cost:.0} steps"));
                    return Ok(plan);
                }
                Err(Refusal::Limit(limit)) => return Err(limit),
                Err(Refusal::Nonlinear(atoms)) => {
                    let is_chosen = |its: &[Var]| its.iter().any(|&atom| atoms.contains(atom));
                    let how = convert::Conversion::Auto;
                    rewritten =
                        Some(convert::break_loops(rules, self.wanted, how, is_chosen, budget)?);
                }
            }
        }
    }
}

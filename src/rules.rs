//! The routes from ground rules to an answer, and the choice among them.

use kcirc_circuits::{Budget, Circuit, Cnf, Limit, Rules, Var, VarSet, Weights, Wide};
use kcirc_compilers::rules::{Plan, Refusal};
use kcirc_compilers::{Options as Engine, Task, bdd, diagram};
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

/// What a job is for, and how each route gets it.
pub(crate) trait Goal: Clone + Send + 'static {
    type Answer: Send;

    fn by_plan(&self, plan: &mut Plan, budget: &Budget) -> Result<Self::Answer, Limit>;
    fn by_formula(
        &self,
        task: &Task,
        engine: &Engine,
        budget: &Budget,
    ) -> Result<Self::Answer, Limit>;
    fn by_circuit(&self, circuit: Circuit, budget: &Budget) -> Result<Self::Answer, Limit>;
}

/// The goal of a circuit.
#[derive(Clone)]
struct Compile;

impl Goal for Compile {
    type Answer = Circuit;

    fn by_plan(&self, plan: &mut Plan, budget: &Budget) -> Result<Circuit, Limit> {
        plan.compile(budget)
    }

    fn by_formula(&self, task: &Task, engine: &Engine, budget: &Budget) -> Result<Circuit, Limit> {
        kcirc_compilers::compile(task, engine, budget)
    }

    fn by_circuit(&self, circuit: Circuit, _: &Budget) -> Result<Circuit, Limit> {
        Ok(circuit)
    }
}

/// The goal of the count under these weights.
impl Goal for Weights {
    type Answer = Wide;

    fn by_plan(&self, plan: &mut Plan, budget: &Budget) -> Result<Wide, Limit> {
        plan.count(|lit| self.get(lit), budget)
    }

    fn by_formula(&self, task: &Task, engine: &Engine, budget: &Budget) -> Result<Wide, Limit> {
        kcirc_compilers::weighted_count(task, self, engine, budget)
    }

    fn by_circuit(&self, circuit: Circuit, budget: &Budget) -> Result<Wide, Limit> {
        circuit.weighted_count(self, &[], budget)
    }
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
        self.convert(&self.options.budget)
    }

    /// Compiles with the backend that the options name.
    pub(crate) fn compile(&self, vtree: Option<&Source>) -> Result<Compiled, Error> {
        let (options, budget) = (self.options, &self.options.budget);
        if !options.backend.is_diagram() {
            return Ok(self.circuit()?.into());
        }
        // Users cannot know which atoms a vtree needs, so the backend adds those that it lacks.
        let vtree = vtree.map(|source| vtree::read_any(source, budget)).transpose()?;
        if options.conversion == Conversion::Direct {
            return Ok(Compiled::of_rules(self.rules, self.wanted, vtree.as_ref(), options)?);
        }
        let (cnf, keep) = (self.formula()?, self.keep());
        let task = Task { keep: Some(&keep), ..Task::new(&cnf) };
        Ok(Compiled::of_cnf(&task, vtree.as_ref(), options)?)
    }

    /// A d-DNNF.
    pub(crate) fn circuit(&self) -> Result<Circuit, Limit> {
        self.solve(&Compile)
    }

    /// A d-DNNF that decides the atoms of `first`, which it keeps anyway, before all others.
    pub(crate) fn deciding(&self, first: &VarSet) -> Result<Circuit, Limit> {
        let (cnf, keep) = (self.formula()?, self.keep());
        let task = Task { keep: Some(&keep), first: Some(first), ..Task::new(&cnf) };
        kcirc_compilers::compile(&task, &self.options.for_engine(), &self.options.budget)
    }

    /// The probability of the evidence, with no circuit.
    pub(crate) fn count(&self, weights: &Weights) -> Result<Wide, Limit> {
        self.solve(weights)
    }

    /// The circuit of a BDD over the choices, if that is worth a short try and it works.
    ///
    /// Arithmetic over a few random values grounds to a wide program, but to small functions.
    fn by_diagram(&self) -> Result<Option<Circuit>, Limit> {
        let Options { seed, ref budget, .. } = *self.options;
        let (choices, rules) = (self.rules.choices().items().len(), self.rules.rules().len());
        let is_dense = rules >= RULES_PER_ATOM * self.rules.atom_count();
        if !is_dense || choices > FEW_CHOICES {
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

    /// Takes the route that the options name, or else whichever gets there first.
    fn solve<G: Goal>(&self, goal: &G) -> Result<G::Answer, Limit> {
        let Options { conversion, backend, ref budget, .. } = *self.options;
        let by_formula = |budget: &Budget| {
            let (cnf, keep) = (self.convert(budget)?, self.keep());
            let task = Task { keep: Some(&keep), ..Task::new(&cnf) };
            goal.by_formula(&task, &self.options.for_engine(), budget)
        };
        match (conversion, backend) {
            (Conversion::Direct, _) => return goal.by_plan(&mut self.plan()?, budget),
            (Conversion::Auto, Backend::Auto) => {}
            _ => return by_formula(budget),
        }
        if let Some(circuit) = self.by_diagram()? {
            return goal.by_circuit(circuit, budget);
        }
        let through_cnf = |budget: &Budget| {
            by_formula(budget).inspect(|_| budget.note(format_args!("auto: chose a CNF")))
        };
        match self.plan() {
            Ok(plan) => turns::race(plan, self.rules.rules().len(), goal, through_cnf, budget),
            Err(Limit::Memory | Limit::Size(_)) => through_cnf(budget),
            Err(limit) => Err(limit),
        }
    }

    /// The atoms that carry weight or will be asked about. They determine all others.
    pub(crate) fn keep(&self) -> VarSet {
        self.rules.scope(self.wanted)
    }

    fn convert(&self, budget: &Budget) -> Result<Cnf, Limit> {
        let conversion = match self.options.conversion {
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
    fn plan(&self) -> Result<Plan, Limit> {
        let budget = &self.options.budget;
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

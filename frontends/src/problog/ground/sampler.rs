//! Samples a program without grounding it: each world is drawn as the proofs of the evidence and
//! the queries reach its choices. A world that contradicts the evidence is rejected.

use kcirc_circuits::{Budget, Diagnostic, Limit, Lit, Random, Wide};
use rustc_hash::FxHashSet;

use super::heads::Heads;
use super::roots::{Root, Statement, unsigned};
use super::{Ground, Options, choice_name, choice_value};
use crate::problog::engine::{Draw, Draws, Engine, Site};
use crate::problog::program::{ClauseId, HeadId, Program, SourceKind};
use crate::problog::syntax::Style;
use crate::problog::terms::{Term, Terms};
use crate::problog::{Host, Result, Value, fault};

/// The bytes of terms that worlds may leave behind. Later worlds find most of theirs among those.
const MOST_LEFT_OVER: usize = 1 << 20;

/// What a sample holds beside the names of its queries.
#[derive(Clone, Copy, Debug, Default)]
pub struct Detail {
    /// Every ground probabilistic fact, and each other choice that was drawn.
    pub facts: bool,
    /// The term of each name.
    pub terms: bool,
}

/// What a sample says of one atom.
#[derive(Clone, Debug)]
pub struct Finding {
    /// The atom as ProbLog prints it.
    pub name: String,
    /// The atom, if [`Detail::terms`] is set and it is not too deep.
    pub term: Option<Value>,
    /// Whether it holds.
    pub holds: bool,
    /// What was drawn for it, if its label is a distribution.
    pub value: Option<Value>,
}

/// One sample.
#[derive(Clone, Debug)]
pub struct World {
    /// Each ground query, and each true answer to the others.
    pub queries: Vec<Finding>,
    /// The heads of the choices, if [`Detail::facts`] is set.
    pub facts: Vec<Finding>,
    /// The product of the probabilities of what was drawn.
    pub probability: Wide,
    /// What the program wrote meanwhile.
    pub printed: String,
}

/// A program that is ready to be sampled, and the state of its random generator.
pub struct Sampler {
    program: Program,
    options: Options,
    draws: Draws,
    plan: Plan,
}

/// What to prove in each world, and what to report.
struct Plan {
    evidence: Vec<Statement>,
    /// The number of worlds that each piece of evidence has rejected.
    rejections: Vec<u64>,
    queries: Vec<Statement>,
    /// The first head of each ground probabilistic fact, if those are reported.
    facts: Vec<HeadId>,
    heads: Heads,
    detail: Detail,
    /// Whether the program may call the built-in `previous/2`.
    looks_back: bool,
}

impl Sampler {
    /// Runs the directives of `program`, and finds its queries and its evidence.
    pub fn new(
        program: &Program,
        options: &Options,
        detail: Detail,
        random: Random,
        host: &mut dyn Host,
        budget: &Budget,
    ) -> Result<Sampler> {
        let Program { terms, database } = program.settled(options, host, budget)?;
        let mut engine = Engine::new(terms, &database, options, host, budget);
        engine.prepare()?;
        let evidence = engine.observations()?;
        let evidence = engine.listed(evidence, true)?;
        let queries = engine.questions()?;
        let queries = engine.listed(queries, false)?;
        let mut terms = engine.finish().0;
        terms.share();

        let facts = if detail.facts { database.ground_facts(&terms) } else { Vec::new() };
        let previous = terms.symbols.find("previous");
        let plan = Plan {
            rejections: vec![0; evidence.len()],
            evidence,
            queries,
            facts,
            heads: Heads::default(),
            detail,
            looks_back: previous.is_some_and(|name| !database.definitions.contains_key(&(name, 2))),
        };
        let program = Program { terms, database };
        Ok(Sampler { program, options: options.clone(), draws: Draws::new(random), plan })
    }

    /// A sampler whose worlds can [follow](Drawing::follow) samples of the choices of `ground`.
    pub fn following(
        ground: &Ground,
        options: &Options,
        random: Random,
        host: &mut dyn Host,
        budget: &Budget,
    ) -> Result<Sampler> {
        let program = Program { terms: ground.terms.clone(), database: ground.database.clone() };
        let mut sampler = Sampler::new(&program, options, Detail::default(), random, host, budget)?;
        for (place, outcome) in ground.outcomes.iter().enumerate() {
            let choice = (ClauseId(outcome.origin.clause as u32), outcome.instance);
            let heads = sampler.draws.given.heads.entry(choice).or_default();
            heads.push((outcome.origin.head, place));
        }
        Ok(sampler)
    }

    /// Whether some query has variables, so that a world lists only its true answers.
    pub fn has_open_queries(&self) -> bool {
        self.plan.queries.iter().any(|query| !self.program.terms.is_ground(query.goal))
    }

    /// The piece of evidence that has rejected the most worlds, if any has.
    pub fn most_often_missed(&self) -> Option<String> {
        let missed = self.plan.evidence.iter().zip(&self.plan.rejections);
        let (statement, _) = missed.filter(|(_, count)| **count > 0).max_by_key(|it| it.1)?;
        let Program { terms, database } = &self.program;
        let atom = database.printer(terms, Style::Message).show(statement.goal);
        Some(if statement.is_positive { atom } else { format!("\\+{atom}") })
    }

    /// Begins to draw worlds within `budget`.
    pub fn drawing<'a>(&'a mut self, host: &'a mut dyn Host, budget: &'a Budget) -> Drawing<'a> {
        let Program { terms, database } = &self.program;
        let mut engine = Engine::new(terms.clone(), database, &self.options, host, budget);
        engine.start_drawing(&mut self.draws);
        Drawing {
            engine,
            terms,
            plan: &mut self.plan,
            roots: Vec::new(),
            seen: FxHashSet::default(),
        }
    }
}

/// A [`Sampler`] at work.
pub struct Drawing<'a> {
    engine: Engine<'a>,
    /// The program's own terms.
    terms: &'a Terms,
    plan: &'a mut Plan,
    roots: Vec<Root>,
    seen: FxHashSet<Term>,
}

impl Drop for Drawing<'_> {
    fn drop(&mut self) {
        self.engine.stop_drawing();
    }
}

impl Drawing<'_> {
    /// Draws a world, and gives it unless it contradicts the evidence.
    pub fn attempt(&mut self) -> Result<Option<World>> {
        self.engine.forget_world()?;
        if self.engine.terms.bytes() > self.terms.bytes() + MOST_LEFT_OVER {
            self.engine.terms = self.terms.clone();
        }
        if !self.meets_evidence()? {
            return Ok(None);
        }
        let queries = self.queries()?;
        // Facts that no proof has reached are drawn last, and are no part of the probability.
        let probability = self.engine.drawn().probability;
        let facts = if self.plan.detail.facts { self.facts()? } else { Vec::new() };
        Ok(Some(World { queries, facts, probability, printed: self.printed() }))
    }

    /// The world in which each of the [facts](Ground::facts) has the value in `values`. Choices
    /// that bear on neither the queries nor the evidence are drawn.
    pub fn follow(&mut self, values: Vec<bool>) -> Result<World> {
        self.engine.drawn().given.values = values;
        match self.attempt()? {
            Some(world) => Ok(world),
            None => fault("the program gave other answers when it was run again"),
        }
    }

    /// Takes what the program has written in the latest world.
    pub fn printed(&mut self) -> String {
        std::mem::take(&mut self.engine.drawn().printed)
    }

    /// Puts the answers to `statement` in `roots`. Fails if this world leaves an atom undefined.
    fn prove(&mut self, statement: Statement) -> Result<()> {
        self.roots.clear();
        self.engine.add_roots(
            statement.goal,
            statement.is_positive,
            statement.site,
            &mut self.roots,
        )?;
        let Engine { graph, database, .. } = &self.engine;
        let Some(lit) = graph.suspects.iter().find(|&&lit| graph.truth(lit).is_none()) else {
            self.engine.graph.suspects.clear();
            return Ok(());
        };
        let node = graph[lit.var()];
        let message = super::unsound(&self.engine.show(node.term));
        let place = node.clause.map(|clause| Box::new(database.place(database[clause].position)));
        Err(Diagnostic { message, place }.into())
    }

    fn holds(&self, lit: Lit) -> bool {
        self.engine.graph.truth(lit) == Some(true)
    }

    fn meets_evidence(&mut self) -> Result<bool> {
        for index in 0..self.plan.evidence.len() {
            self.prove(self.plan.evidence[index])?;
            if !self.roots.iter().all(|&(_, lit)| self.holds(lit)) {
                self.plan.rejections[index] += 1;
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn queries(&mut self) -> Result<Vec<Finding>> {
        let mut findings = Vec::new();
        let mut true_ones = Vec::new();
        self.seen.clear();
        for index in 0..self.plan.queries.len() {
            let query = self.plan.queries[index];
            self.prove(query)?;
            for place in 0..self.roots.len() {
                let (atom, lit) = self.roots[place];
                let holds = self.holds(lit);
                let is_answer = holds || self.engine.terms.is_ground(query.goal);
                if !is_answer || !self.seen.insert(atom) {
                    continue;
                }
                let value = if holds { self.value(atom, query.site)? } else { None };
                if holds && self.plan.looks_back {
                    true_ones.push((self.exported(atom)?, value.clone()));
                }
                findings.push(Finding { value, ..self.finding(atom, holds)? });
            }
        }
        self.engine.drawn().previous = Some(true_ones);
        Ok(findings)
    }

    fn value(&mut self, atom: Term, site: Site) -> Result<Option<Value>> {
        let value = self.engine.value_of(atom).map_err(|error| self.engine.located(error, site))?;
        value.map(|value| self.exported(value)).transpose()
    }

    fn exported(&self, term: Term) -> Result<Value> {
        self.engine.terms.export(term).ok_or_else(|| {
            let (term, most) = (self.engine.show(term), Value::MAX_DEPTH);
            Limit::Size(format!("a sample cannot keep `{term}`, which has more than {most} levels"))
                .into()
        })
    }

    fn finding(&mut self, atom: Term, holds: bool) -> Result<Finding> {
        self.engine.reserve(self.engine.terms.size(atom) as usize)?;
        let Engine { terms, database, .. } = &self.engine;
        let name = database.printer(terms, Style::Answer).show(atom);
        let term = if self.plan.detail.terms { terms.export(atom) } else { None };
        Ok(Finding { name, term, holds, value: None })
    }

    fn facts(&mut self) -> Result<Vec<Finding>> {
        for &head in &self.plan.facts {
            self.engine.draw_fact(head)?;
        }
        let mut draws = self.engine.drawn().made.clone();
        draws.sort_by_key(|draw| draw.clause);
        let mut findings = Vec::new();
        for draw in draws {
            if self.engine.database.kind(draw.clause) == SourceKind::Library {
                let (position, atom) = self.engine.selected(draw);
                findings.push(self.choice(draw, position, atom)?);
                continue;
            }
            let heads = self.engine.database[draw.clause].heads();
            for (position, (head, atom)) in heads.zip(self.engine.heads_of(draw)?).enumerate() {
                let Engine { terms, database, .. } = &self.engine;
                let finding = if self.plan.heads.has_one_choice_for(atom, head, database, terms) {
                    self.finding(atom, draw.picked == Some(position))?
                } else {
                    self.choice(draw, position, atom)?
                };
                let value = draw.value().map(|value| self.exported(value)).transpose()?;
                findings.push(Finding { value, ..finding });
            }
        }
        Ok(findings)
    }

    /// The head at `position` of a choice, where its `atom` may also hold for other reasons.
    fn choice(&mut self, draw: Draw, position: usize, atom: Term) -> Result<Finding> {
        let parts = [atom, draw.instance].map(|term| self.engine.terms.size(term) as usize);
        self.engine.reserve(parts[0] + parts[1])?;
        let Engine { terms, database, .. } = &self.engine;
        let clause = draw.clause.0 as usize;
        let printer = database.printer(terms, Style::Answer);
        let head = format!("{position},{}", printer.show(atom));
        let term = || choice_value(terms, clause, position, atom, draw.instance);
        Ok(Finding {
            name: choice_name(printer, clause, &head, draw.instance),
            term: self.plan.detail.terms.then(term).flatten(),
            holds: draw.picked == Some(position),
            value: None,
        })
    }
}

impl Engine<'_> {
    /// `statements` with all the possible answers in place of each open goal of this `sign`.
    /// Evidence that `p(_)` holds, and the query `\+p(_)`, speak of answers that a world may lack.
    fn listed(&mut self, statements: Vec<Statement>, sign: bool) -> Result<Vec<Statement>> {
        let mut listed = Vec::new();
        for statement in statements {
            let (goal, is_plain) = unsigned(&self.terms, statement.goal);
            let is_positive = is_plain == statement.is_positive;
            let mut roots = Vec::new();
            if self.terms.is_ground(goal) || is_positive != sign {
                listed.push(Statement { goal, is_positive, ..statement });
            } else {
                self.add_roots(goal, true, statement.site, &mut roots)?;
            }
            listed.extend(roots.iter().map(|&(goal, _)| Statement {
                goal,
                is_positive,
                ..statement
            }));
        }
        Ok(listed)
    }
}

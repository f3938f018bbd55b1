//! Proves goals in one random world, by drawing each choice when a proof first reaches it.
//!
//! A drawn choice is true or false, so proofs assume nothing and the tables hold only that world's
//! answers. The choices that no proof reaches are independent of those answers, and stay undrawn.

mod distributions;
mod values;

use kcirc_circuits::{Random, Wide};
use rand::Rng;
use rustc_hash::FxHashMap;

pub(crate) use distributions::is_distribution;
pub(super) use values::Drawn;

use super::choices::{SLACK, too_much};
use super::index::Index;
use super::{Engine, Site};
use crate::problog::program::{ClauseId, HeadId};
use crate::problog::terms::{Bound, Term, TermMap, Terms};
use crate::problog::{Result, Value, fault};

/// What a draw costs in steps, beside evaluating its probabilities.
const DRAW_STEPS: usize = 30;

/// What a world costs in steps however little is proved in it.
const WORLD_STEPS: usize = 200;

/// A choice that has been drawn.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    pub(crate) clause: ClauseId,
    pub(crate) instance: Term,
    /// The position of the head or of the selected value, if it has picked one.
    pub(crate) picked: Option<usize>,
    value: Drawn,
}

impl Draw {
    /// What was drawn, if its label is a distribution.
    pub(crate) fn value(&self) -> Option<Term> {
        self.value.term()
    }
}

/// What a sample from a circuit says of some choices.
#[derive(Default)]
pub(crate) struct Given {
    /// By clause and instance: the position of a head, and its place in `values`.
    pub(crate) heads: FxHashMap<(ClauseId, Term), Vec<(usize, usize)>>,
    /// Whether each of those heads is picked.
    pub(crate) values: Vec<bool>,
}

/// The world that is being drawn.
pub(crate) struct Draws {
    random: Random,
    /// In the order in which proofs reached them.
    pub(crate) made: Vec<Draw>,
    /// The place of each in `made`, by the key that [`Engine::choice_key`] gives.
    places: TermMap<ClauseId, u32>,
    /// The value of each answer that has one.
    values: FxHashMap<Term, Drawn>,
    /// That the choices come out as they have.
    pub(crate) probability: Wide,
    /// What the proofs have written.
    pub(crate) printed: String,
    /// The true queries of the sample before this one, each with any value, for `previous/2`.
    pub(crate) previous: Option<Vec<(Value, Option<Value>)>>,
    pub(crate) given: Given,
    /// The index of the clauses, kept from one engine to the next so that it is paid for once.
    index: Index,
    /// The probabilities of the choice at hand.
    chances: Vec<f64>,
}

impl Draws {
    pub(crate) fn new(random: Random) -> Draws {
        Draws {
            random,
            made: Vec::new(),
            places: TermMap::default(),
            values: FxHashMap::default(),
            probability: Wide::ONE,
            printed: String::new(),
            previous: None,
            given: Given::default(),
            index: Index::default(),
            chances: Vec::new(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let draws = size_of_val(&self.made[..]) + self.places.bytes();
        draws + 12 * self.values.capacity() + self.printed.len()
    }

    fn find(&self, key: Term, clause: ClauseId) -> Option<Draw> {
        Some(self.made[self.places.get(key, clause)? as usize])
    }

    fn add(&mut self, key: Term, draw: Draw) -> Draw {
        self.places.insert(key, draw.clause, self.made.len() as u32);
        self.made.push(draw);
        draw
    }

    /// Draws a choice with these `chances`, which picks nothing with the probability `rest`.
    fn pick(&mut self, clause: ClauseId, instance: Term, chances: &mut [f64], rest: f64) -> Draw {
        let mut picked = None;
        for &(position, place) in self.given.heads.get(&(clause, instance)).into_iter().flatten() {
            if self.given.values[place] {
                picked = Some(position);
            } else {
                chances[position] = 0.0;
            }
        }
        if picked.is_none() {
            let total = chances.iter().sum::<f64>() + rest;
            let mut left = total * self.random.random::<f64>();
            picked = chances.iter().position(|chance| {
                left -= chance;
                left < 0.0
            });
            // Rounding must not make a choice that always picks a head pick none.
            if picked.is_none() && rest == 0.0 {
                picked = chances.iter().rposition(|&chance| chance > 0.0);
            }
        }
        self.probability = self.probability * Wide::from(picked.map_or(rest, |at| chances[at]));
        Draw { clause, instance, picked, value: Drawn::NONE }
    }
}

impl<'a> Engine<'a> {
    /// Proves all further goals in the worlds of `draws`.
    pub(crate) fn start_drawing(&mut self, draws: &'a mut Draws) {
        self.index = std::mem::take(&mut draws.index);
        self.draws = Some(draws);
    }

    pub(crate) fn stop_drawing(&mut self) {
        if let Some(draws) = self.draws.take() {
            draws.index = std::mem::take(&mut self.index);
        }
    }

    pub(crate) fn drawn(&mut self) -> &mut Draws {
        self.draws.as_mut().expect("only an engine that draws asks")
    }

    /// Forgets the world that was drawn, to begin another.
    pub(crate) fn forget_world(&mut self) -> Result<()> {
        self.graph.clear();
        self.tables.clear();
        self.foreign_answers.clear();
        let draws = self.drawn();
        draws.made.clear();
        draws.places.clear();
        draws.values.clear();
        draws.probability = Wide::ONE;
        draws.printed.clear();
        Ok(self.bindings.meter.tick(WORLD_STEPS)?)
    }

    /// Whether the clause of `head`, with its variables at `offset`, gives that head in this world.
    pub(super) fn draw(&mut self, head: HeadId, offset: u32) -> Result<bool> {
        if self.database[head].label.is_none() {
            return Ok(true);
        }
        let id = self.database[head].clause;
        let (key, instance) = self.choice_key(head, offset)?;
        let draw = match self.drawn().find(key, id) {
            Some(draw) => draw,
            None => {
                let mut site = Site { clause: Some(id), goal: self.database[head].atom };
                let made = self.draw_instance(head, instance, offset, &mut site);
                let draw = made.map_err(|error| self.located(error, site))?;
                self.drawn().add(key, draw)
            }
        };
        if draw.value != Drawn::NONE {
            self.frame.value = draw.value;
        }
        Ok(draw.picked.and_then(|at| self.database[id].heads().nth(at)) == Some(head))
    }

    /// Draws a probabilistic fact with ground heads, though no proof may have reached it.
    pub(crate) fn draw_fact(&mut self, head: HeadId) -> Result<()> {
        let mark = self.bindings.mark();
        let offset = self.bindings.allocate(self.database[self.database[head].clause].variables);
        let outcome = self.draw(head, offset);
        self.bindings.undo(mark);
        outcome.map(drop)
    }

    /// `site` follows the part of the clause that is being looked at.
    fn draw_instance(
        &mut self,
        reached: HeadId,
        instance: Term,
        offset: u32,
        site: &mut Site,
    ) -> Result<Draw> {
        if !self.terms.is_ground(instance) {
            return self.not_ground(reached, instance, offset);
        }
        self.bindings.meter.tick(DRAW_STEPS)?;
        let clause = self.database[reached].clause;
        let heads = self.database[clause].heads();
        let count = heads.len();
        let mut chances = std::mem::take(&mut self.drawn().chances);
        chances.clear();
        for head in heads {
            site.goal = self.database[head].label.unwrap_or(Term::TRUE);
            let label = self.bindings.follow(Bound { term: site.goal, offset });
            if is_distribution(&self.terms, label.term) {
                if count > 1 {
                    return fault("a head with a distribution must be its clause's only one");
                }
                let value = self.draw_value(label)?;
                return Ok(Draw { clause, instance, picked: Some(0), value });
            }
            chances.extend(self.label(head, label)?.probability());
        }
        site.goal = Term::NIL;
        let rest = 1.0 - chances.iter().sum::<f64>();
        if rest < -SLACK {
            return too_much(rest);
        }
        // What thirds and the like leave over is no probability.
        let rest = if rest <= (count - 1) as f64 * 1e-15 { 0.0 } else { rest };
        let draws = self.drawn();
        let draw = draws.pick(clause, instance, &mut chances, rest);
        draws.chances = chances;
        Ok(draw)
    }

    /// The position of the value that a random selection picks among `count` with these `weights`.
    pub(super) fn draw_selection(
        &mut self,
        clause: ClauseId,
        instance: Term,
        weights: Term,
        count: usize,
    ) -> Result<usize> {
        let draw = match self.drawn().find(instance, clause) {
            Some(draw) => draw,
            None => {
                let mut shares = self.shares(weights, count)?;
                let draw = self.drawn().pick(clause, instance, &mut shares, 0.0);
                self.drawn().add(instance, draw)
            }
        };
        Ok(draw.picked.expect("a selection always picks a value"))
    }

    /// The position and the atom of the outcome that a random selection has picked.
    pub(crate) fn selected(&mut self, draw: Draw) -> (usize, Term) {
        let &[id, _, values] = self.terms.args(draw.instance) else {
            unreachable!("the instance of a selection has three parts")
        };
        let position = draw.picked.expect("a selection always picks a value");
        let value = self.terms.items(values).unwrap_or_default()[position];
        (position, self.selection_atom(id, value))
    }

    /// The atoms of the heads of the clause that `draw` is an instance of.
    pub(crate) fn heads_of(&mut self, draw: Draw) -> Result<Vec<Term>> {
        let clause = &self.database[draw.clause];
        let mark = self.bindings.mark();
        let offset = self.bindings.allocate(clause.variables);
        self.unify(Bound { term: clause.instance, offset }, draw.instance.into())?;
        let mut atoms = Vec::new();
        for head in clause.heads() {
            let atom = Bound { term: self.database[head].atom, offset };
            atoms.push(self.bindings.freeze(&mut self.terms, atom)?);
        }
        self.bindings.undo(mark);
        Ok(atoms)
    }

    /// Calls a goal that speaks of all worlds, such as `subquery`, apart from the one being drawn.
    pub(super) fn call_undrawn(&mut self, goal: Bound) -> Result<bool> {
        self.inspect(goal)?;
        let call = self.bindings.freeze(&mut self.terms, goal)?;
        let site = self.site();
        let terms = std::mem::replace(&mut self.terms, Terms::new());
        let mut exact = Engine::new(terms, self.database, self.options, self.host, self.budget);
        let answers = exact.answers(call, site);
        self.terms = exact.terms;
        let answers = Vec::from_iter(answers?.iter().map(|answer| answer.term));
        let answers = self.terms.list(&answers);
        let answers = self.bindings.fresh(&self.terms, answers);
        self.member(goal, answers)
    }
}

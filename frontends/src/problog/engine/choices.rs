//! Makes one random choice for each ground instance of a probabilistic clause.

use kcirc_circuits::Var;
use rustc_hash::FxHashMap;

use super::{Engine, Site, TRUE, is_distribution};
use crate::problog::program::{ClauseId, HeadId, neural_arguments};
use crate::problog::terms::symbols::{DECISION, MINUS, TUNABLE, TUPLE};
use crate::problog::terms::{Bound, Number, Term, TermMap};
use crate::problog::{Label, Result, fault};

/// How far arithmetic may overshoot a probability's range before that is an error.
pub(super) const SLACK: f64 = 1e-12;

/// A probability to learn: that of a head `t(Start, Args...)`, for one value of `Args`.
#[derive(Clone, Copy)]
pub(crate) struct Tunable {
    pub(crate) head: HeadId,
    pub(crate) arguments: Term,
    pub(crate) start: Option<f64>,
}

#[derive(Default)]
pub(super) struct Choices {
    /// By the key that [`Engine::choice_key`] gives.
    first_outcomes: TermMap<ClauseId, Var>,
    /// In the order in which they were met.
    pub(super) tunables: Vec<Tunable>,
    tunable_numbers: FxHashMap<(HeadId, Term), usize>,
    heads: Vec<(Term, Label)>,
}

impl Choices {
    pub(super) fn bytes(&self) -> usize {
        self.first_outcomes.bytes() + 64 * self.tunables.len()
    }
}

/// One minus the sum of some probabilities. They are added as the decimals that were written, so
/// `0.1`, `0.2` and `0.7` leave nothing, and `0.999999999999` leaves `1e-12` to every digit.
fn remainder(probabilities: impl Iterator<Item = f64>) -> f64 {
    /// The unit is `1e-33`, which is 15 decimals times this.
    const FINE: i128 = 10i128.pow(18);
    let (mut left, mut rounded, mut count) = (FINE * 10i128.pow(15), 0, 0);
    for p in probabilities {
        let short = (p * 1e15).round();
        if short / 1e15 == p {
            left -= short as i128 * FINE;
            rounded += i128::from(p > 1e-4 && short as i64 % 10 != 0);
        } else {
            let text = format!("{p:e}").replace('.', "");
            let (digits, exponent) = text.split_once('e').unwrap_or_default();
            let shift = 34 + exponent.parse().unwrap_or(0) - digits.len() as i32;
            let (digits, scale) =
                (digits.parse().unwrap_or(0), 10i128.pow(shift.unsigned_abs().min(38)));
            left -= if shift < 0 { digits / scale } else { digits * scale };
            rounded += 1;
        }
        left = left.max(-100_000 * FINE * 10i128.pow(15));
        count += 1;
    }
    // Thirds and the like have lost digits, and what those leave over is no probability.
    match left {
        _ if count > 1 && left.abs() <= rounded * FINE => 0.0,
        _ if left % FINE == 0 => (left / FINE) as f64 / 1e15,
        _ => format!("{left}e-33").parse().unwrap_or(0.0),
    }
}

/// The error for a choice whose probabilities leave a negative `rest`.
pub(super) fn too_much<T>(rest: f64) -> Result<T> {
    let sum = Number::rounded(1.0 - rest, 1.0);
    fault(format!("the probabilities of this clause add up to {sum}, which is more than 1"))
}

impl Engine<'_> {
    /// The instance of the clause of `head` whose variables are at `offset`, after a key for its
    /// choice. That is the instance, or the first head if the clause has only one instance.
    pub(super) fn choice_key(&mut self, head: HeadId, offset: u32) -> Result<(Term, Term)> {
        let clause = &self.database[self.database[head].clause];
        let instance =
            self.bindings.freeze(&mut self.terms, Bound { term: clause.instance, offset })?;
        let first_head = clause.heads().next().unwrap_or(head);
        let key = if instance.is_compound() { instance } else { self.database[first_head].atom };
        Ok((key, instance))
    }

    /// The outcome in which a probabilistic clause, with its variables at `offset`, picks `head`.
    pub(super) fn outcome(&mut self, head: HeadId, offset: u32) -> Result<Option<Var>> {
        if self.database[head].label.is_none() {
            return Ok(None);
        }
        let id = self.database[head].clause;
        let first_head = self.database[id].heads().next().unwrap_or(head);
        let (key, instance) = self.choice_key(head, offset)?;
        let first = match self.choices.first_outcomes.get(key, id) {
            Some(first) => first,
            None => {
                let mut site = Site { clause: Some(id), goal: self.database[head].atom };
                let made = self.instantiate(head, instance, offset, &mut site);
                let first = made.map_err(|error| self.located(error, site))?;
                self.choices.first_outcomes.insert(key, id, first);
                first
            }
        };
        Ok(Some(Var::new(first.index() + (head.0 - first_head.0) as usize)))
    }

    /// The outcome of a head of a probabilistic fact with ground heads.
    pub(crate) fn fact(&mut self, head: HeadId) -> Result<Option<Var>> {
        let offset = self.bindings.allocate(self.database[self.database[head].clause].variables);
        self.outcome(head, offset)
    }

    /// Adds the choice of a new instance. `site` follows the part of the clause being looked at.
    fn instantiate(
        &mut self,
        picked: HeadId,
        instance: Term,
        offset: u32,
        site: &mut Site,
    ) -> Result<Var> {
        let id = self.database[picked].clause;
        if !self.terms.is_ground(instance) {
            return self.not_ground(picked, instance, offset);
        }
        let mut heads = std::mem::take(&mut self.choices.heads);
        heads.clear();
        for head in self.database[id].heads() {
            site.goal = self.database[head].label.unwrap_or(Term::TRUE);
            let label = self.label(head, Bound { term: site.goal, offset })?;
            let atom = Bound { term: self.database[head].atom, offset };
            heads.push((self.bindings.freeze(&mut self.terms, atom)?, label));
        }
        site.goal = Term::NIL;
        let rest = remainder(heads.iter().filter_map(|head| head.1.probability()));
        if rest < -SLACK {
            return too_much(rest);
        }
        let first = self.graph.add_choice(id, instance, &heads, rest.max(0.0));

        self.choices.heads = heads;
        Ok(first)
    }

    pub(super) fn not_ground<T>(&mut self, head: HeadId, instance: Term, offset: u32) -> Result<T> {
        let (id, atom) = (self.database[head].clause, self.database[head].atom);
        let atom = self.bindings.freeze(&mut self.terms, Bound { term: atom, offset })?;
        let mut parser = self.database.reread(id);
        let _ = parser.sentence(&mut self.terms, &self.database.operators);
        let values =
            self.terms.args(self.database[id].instance).iter().zip(self.terms.args(instance));
        let unbound = values.filter(|(_, value)| !self.terms.is_ground(**value));
        let name = unbound
            .filter_map(|(variable, _)| parser.variables.get(variable.as_variable()? as usize))
            .next();
        fault(format!(
            "a probabilistic clause must be ground when it is used, and this one gives `{}` with no value for `{}`",
            self.show(atom),
            name.unwrap_or(&"_"),
        ))
    }

    pub(super) fn label(&mut self, head: HeadId, label: Bound) -> Result<Label> {
        let label = self.bindings.follow(label);
        match self.terms.parts(label.term) {
            Some((DECISION, [])) if self.options.decisions => Ok(Label::Decision),
            Some((DECISION, [])) => {
                fault("a decision (`?::`) has no probability: use the command `decide`")
            }
            Some((TUNABLE, [_, ..])) if self.options.parameters => {
                self.tunable(head, label).map(Label::Parameter)
            }
            Some((TUNABLE, [_, ..])) => {
                fault("this probability is still to be learned: use the command `learn`")
            }
            _ if neural_arguments(&self.terms, label.term).is_some() => {
                self.neural_label(head, label)
            }
            _ if label.term.is_variable() => {
                fault("this probability is a variable that has no value")
            }
            _ if is_distribution(&self.terms, label.term) => fault(
                "a distribution has no exact answers: use the command `sample`, or `sample --estimate`",
            ),
            _ => self.probability(label).map(Label::Probability),
        }
    }

    fn probability(&mut self, expression: Bound) -> Result<f64> {
        let value = self.calculator.evaluate(&self.terms, &mut self.bindings, expression)?;
        match value.to_f64() {
            p if (-SLACK..=1.0 + SLACK).contains(&p) => Ok(p.clamp(0.0, 1.0) + 0.0),
            _ => fault(format!("the probability {value} is not between 0 and 1")),
        }
    }

    /// The number of the parameter `t(Start, Args...)` of `head`.
    fn tunable(&mut self, head: HeadId, label: Bound) -> Result<usize> {
        let args = self.terms.args(label.term).to_vec();
        let (start, arguments) = (label.part(args[0]), self.terms.compound(TUPLE, &args[1..]));
        let arguments = self.bindings.freeze(&mut self.terms, label.part(arguments))?;
        if !self.terms.is_ground(arguments) {
            return fault("the arguments of `t` after the first must have values");
        }
        let is_given = self.bindings.is_ground(&self.terms, start)?;
        let start = is_given.then(|| self.probability(start)).transpose()?;
        let Choices { tunables, tunable_numbers, .. } = &mut self.choices;
        let number = *tunable_numbers.entry((head, arguments)).or_insert(tunables.len());
        match tunables.get_mut(number) {
            Some(known) => known.start = known.start.or(start),
            None => tunables.push(Tunable { head, arguments, start }),
        }
        Ok(number)
    }

    /// Lists the parameter of a head `t(Start)`, which exists even if grounding never reaches it.
    pub(crate) fn declare_tunable(&mut self, head: HeadId) -> Result<()> {
        let Some(label) = self.database[head].label else { return Ok(()) };
        if self.terms.functor(label) == Some((TUNABLE, 1)) {
            let (mark, site) = (
                self.bindings.mark(),
                Site { clause: Some(self.database[head].clause), goal: label },
            );
            let label = self.bindings.fresh(&self.terms, label);
            self.tunable(head, label).map_err(|error| self.located(error, site))?;
            self.bindings.undo(mark);
        }
        Ok(())
    }

    /// `choose(Id, Weights, Values, Outcomes)`: the choice of one value, as a list of
    /// `Literal-(Index-Value)`. In a drawn world only the value that is picked is in it.
    pub(super) fn choose(
        &mut self,
        goal: Bound,
        [id, weights, values, outcomes]: [Term; 4],
    ) -> Result<bool> {
        let instance = self.terms.compound(TUPLE, &[id, weights, values]);
        let instance = self.bindings.freeze(&mut self.terms, goal.part(instance))?;
        let &[id, weights, values] = self.terms.args(instance) else { return Ok(false) };
        let (Some(values), true) = (self.terms.items(values), self.terms.is_ground(instance))
        else {
            return fault("a random selection needs a ground identifier and ground lists");
        };
        let (Some(head), false) = (self.frame.head, values.is_empty()) else { return Ok(false) };
        let clause = self.database[head].clause;
        let mut candidates = Vec::new();
        if self.draws.is_some() {
            candidates.push((self.draw_selection(clause, instance, weights, values.len())?, TRUE));
        } else {
            let first = match self.choices.first_outcomes.get(instance, clause) {
                Some(first) => first,
                None => {
                    let shares = self.shares(weights, values.len())?;
                    let outcome =
                        |(&value, p)| (self.selection_atom(id, value), Label::Probability(p));
                    let heads: Vec<_> = values.iter().zip(shares).map(outcome).collect();
                    let first = self.graph.add_choice(clause, instance, &heads, 0.0);
                    self.choices.first_outcomes.insert(instance, clause, first);
                    first
                }
            };
            let lit = |index| Var::new(first.index() + index).positive();
            candidates.extend((0..values.len()).map(|index| (index, lit(index))));
        }
        self.bindings.meter.tick(2 * values.len() + 24 * candidates.len())?;
        let mut items = Vec::new();
        for (index, lit) in candidates {
            let number = self.terms.integer(index as i64);
            items.push((self.terms.compound(MINUS, &[number, values[index]]), lit));
        }
        let items = self.candidate_list(items);
        self.unify(goal.part(outcomes), items.into())
    }

    /// The atom that says that the selection `id` picks `value`.
    pub(super) fn selection_atom(&mut self, id: Term, value: Term) -> Term {
        let name = self.terms.symbols.intern("$selected");
        self.terms.compound(name, &[id, value])
    }

    /// Weights scaled to add up to one.
    pub(super) fn shares(&mut self, weights: Term, count: usize) -> Result<Vec<f64>> {
        if weights == self.terms.atom("uniform") {
            return Ok(vec![1.0 / count as f64; count]);
        }
        let weights = self.terms.items(weights).unwrap_or_default().into_iter();
        let value = |weight: Term| {
            Ok(self.calculator.evaluate(&self.terms, &mut self.bindings, weight.into())?.to_f64())
        };
        let weights = weights.map(value).collect::<Result<Vec<f64>>>()?;
        let total: f64 = weights.iter().sum();
        if weights.len() != count
            || !total.is_normal()
            || weights.iter().any(|&weight| weight < 0.0)
        {
            return fault(
                "a weighted selection needs one weight for each value, none negative and not all zero",
            );
        }
        Ok(weights.iter().map(|weight| weight / total).collect())
    }
}

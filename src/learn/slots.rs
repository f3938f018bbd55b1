//! One table of probabilities, with a slot for each outcome to learn and for each fixed value.
//!
//! The slots of a clause's learnable heads are a *group*, and add up to what its fixed heads leave.
//! A lone learnable head shares that with picking none. Several share it among themselves.

use std::ops::Range;

use kcirc_circuits::{Diagnostic, Lit, Random, Rules, Var};
use kcirc_frontends::problog::{Ground, Label, Parameter};
use rand::Rng;
use rustc_hash::FxHashMap;

use super::piece::{Piece, Slot};
use crate::Error;

/// Slots whose probabilities add up to `mass`.
pub(super) struct Group {
    pub(super) slots: Range<usize>,
    pub(super) mass: f64,
    /// Of the first slots. If there is only one, a second slot is for picking none.
    pub(super) parameters: Vec<usize>,
}

/// What each slot of the table is for.
pub(super) struct Slots {
    /// The fixed values, and zero in the slots of groups.
    fixed: Vec<f64>,
    pub(super) groups: Vec<Group>,
    /// By parameter, unless grounding never met it.
    group_of: Vec<Option<usize>>,
}

impl Slots {
    /// The slots of `ground`, and its stratified `rules` as a piece with no evidence.
    pub(super) fn new(
        ground: &Ground,
        parameters: &[Parameter],
        rules: &Rules,
    ) -> Result<(Slots, Piece), Error> {
        let mut slots =
            Slots { fixed: vec![1.0], groups: Vec::new(), group_of: vec![None; parameters.len()] };
        let mut whole = Piece {
            rules: Rules::new(rules.atom_count()),
            slots: vec![Slot::ONE; 2 * rules.atom_count()],
        };
        rules.rules().for_each(|rule| whole.rules.add_rule(rule.head, rule.body.iter().copied()));
        let label = |atom: Var| {
            let is_own = atom.index() < ground.rules().atom_count();
            is_own.then(|| ground.origin(atom)).flatten().map(|origin| origin.label)
        };
        let mut by_value = FxHashMap::from_iter([(1f64.to_bits(), Slot::ONE)]);
        for choice in rules.choices().iter() {
            let (mut learnable, mut none, mut mass) = (Vec::new(), None, 1.0);
            for lit in Rules::outcomes(choice) {
                match label(lit.var()).filter(|_| lit.is_positive()) {
                    Some(Label::Parameter(parameter)) => learnable.push((parameter, lit)),
                    Some(label) => mass -= label.probability().unwrap_or(0.0),
                    None => none = Some(lit),
                }
                let value = ground.weights().get(lit).to_f64();
                whole.slots[lit.index()] = *by_value.entry(value.to_bits()).or_insert_with(|| {
                    slots.fixed.push(value);
                    Slot::new(slots.fixed.len() - 1)
                });
            }
            let banned = none.filter(|_| learnable.len() > 1);
            whole
                .rules
                .add_choice(choice.iter().copied().filter(|atom| Some(atom.positive()) != banned));
            let (own, lits): (Vec<usize>, Vec<Lit>) = learnable.into_iter().unzip();
            let Some(&first) = own.first() else { continue };
            let Some(group) = slots.group(own, if none.is_some() { mass.max(0.0) } else { 0.0 })
            else {
                let message = format!(
                    "`{}` cannot be learned: the instances of its clause share some probabilities \
                     and not others; give each `t` the same arguments, and keep the rest constant",
                    parameters[first].head
                );
                return Err(
                    Diagnostic { message, place: ground.place(choice[0]).map(Box::new) }.into()
                );
            };
            for (lit, slot) in lits.into_iter().chain(none).zip(group) {
                whole.slots[lit.index()] = Slot::new(slot);
            }
        }
        Ok((slots, whole))
    }

    /// The slots of the group of these `parameters`, unless one of them is in another.
    fn group(&mut self, parameters: Vec<usize>, mass: f64) -> Option<Range<usize>> {
        if let Some(known) = parameters.iter().find_map(|&parameter| self.group_of[parameter]) {
            let known = &self.groups[known];
            return (known.parameters == parameters && known.mass == mass)
                .then(|| known.slots.clone());
        }
        let slots = self.len()..self.len() + parameters.len().max(2);
        self.fixed.resize(slots.end, 0.0);
        parameters.iter().for_each(|&parameter| self.group_of[parameter] = Some(self.groups.len()));
        self.groups.push(Group { slots: slots.clone(), mass, parameters });
        Some(slots)
    }

    pub(super) fn len(&self) -> usize {
        self.fixed.len()
    }

    /// What to add to the news that an example is impossible.
    pub(super) fn hint(&self) -> &'static str {
        match self.groups.iter().any(|group| group.parameters.len() > 1) {
            true => {
                " in this model, where a clause with several learnable heads always picks a head"
            }
            false => " in this model, whatever its parameters are",
        }
    }

    /// A table in which the parameters have their `given` values, and the others random shares of
    /// what those leave. Values that do not add up are scaled.
    pub(super) fn start(
        &self,
        given: impl Fn(usize) -> Option<f64>,
        random: &mut Random,
    ) -> Vec<f64> {
        let mut table = self.fixed.clone();
        for group in &self.groups {
            let mut values: Vec<Option<f64>> =
                group.parameters.iter().map(|&it| given(it)).collect();
            values.resize(group.slots.len(), None);
            let left = group.mass - values.iter().flatten().sum::<f64>();
            let draw =
                |value: &Option<f64>| value.map_or_else(|| random.random_range(0.1..0.9), |_| 0.0);
            let draws: Vec<f64> = values.iter().map(draw).collect();
            // A head with no start must not be stuck at zero because the others took everything.
            let is_stuck = left <= 0.0 && group.parameters.len() > 1;
            let unit = if is_stuck { group.mass / 10.0 } else { left.max(0.0) }
                / draws.iter().sum::<f64>();
            for ((value, draw), slot) in values.into_iter().zip(draws).zip(group.slots.clone()) {
                table[slot] = value.unwrap_or(draw * unit);
            }
            if !group.normalize(&mut table) {
                table[group.slots.clone()].fill(group.mass / group.slots.len() as f64);
            }
        }
        table
    }

    /// By parameter, its value in `table`, if its slot `is_informed`.
    pub(super) fn learned(&self, table: &[f64], is_informed: &[bool]) -> Vec<Option<f64>> {
        let mut values = vec![None; self.group_of.len()];
        for group in self.groups.iter().filter(|group| is_informed[group.slots.start]) {
            for (&parameter, slot) in group.parameters.iter().zip(group.slots.clone()) {
                values[parameter] = Some(table[slot]);
            }
        }
        values
    }
}

impl Group {
    /// Scales its slots of `table` to add up to its mass, unless all are zero.
    pub(super) fn normalize(&self, table: &mut [f64]) -> bool {
        let values = &mut table[self.slots.clone()];
        let total: f64 = values.iter().sum();
        if total > 0.0 {
            values.iter_mut().for_each(|value| *value = *value / total * self.mass);
        }
        total > 0.0
    }
}

//! One table of probabilities, with a slot for each outcome to learn and for each fixed value.
//!
//! The slots of a clause's learnable heads are a *group*, and add up to what its fixed heads leave.
//! A lone learnable head shares that with picking none. Several share it among themselves.

use std::ops::Range;

use kcirc_circuits::{Lit, Random, Rules, Var, Weights};
use rand::Rng;
use rustc_hash::FxHashMap;

use super::piece::{Piece, Slot};

/// What the program says of the head of a probabilistic clause.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Head {
    /// Its probability is given.
    Fixed(f64),
    /// Its probability is the parameter with this index.
    Learnable(usize),
}

/// A parameter that different ground choices group with different others, or give different mass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unlearnable {
    /// Its index.
    pub parameter: usize,
    /// An atom of the choice that disagrees with an earlier one.
    pub atom: Var,
}

/// Slots whose probabilities add up to `mass`.
pub(super) struct Group {
    pub(super) slots: Range<usize>,
    pub(super) mass: f64,
    /// The parameter of each slot. A lone parameter has a second slot, for picking no head.
    pub(super) parameters: Vec<usize>,
}

/// What each slot of the table is for.
pub struct Slots {
    /// The fixed values, and zero in the slots of groups.
    fixed: Vec<f64>,
    pub(super) groups: Vec<Group>,
    /// By parameter, the index of its group, unless grounding never met it.
    group_of: Vec<Option<usize>>,
}

impl Slots {
    /// The slots of stratified `rules`, and those rules as a piece with no evidence. `head` tells
    /// what each atom of a choice stands for, unless that is picking no head.
    pub fn new(
        rules: &Rules,
        weights: &Weights,
        parameter_count: usize,
        head: impl Fn(Var) -> Option<Head>,
    ) -> Result<(Slots, Piece), Unlearnable> {
        let mut slots =
            Slots { fixed: vec![1.0], groups: Vec::new(), group_of: vec![None; parameter_count] };
        let mut whole = Piece {
            rules: Rules::new(rules.atom_count()),
            slots: vec![Slot::ONE; 2 * rules.atom_count()],
        };
        for rule in rules.rules() {
            whole.rules.add_rule(rule.head, rule.body.iter().copied());
        }
        let mut by_value = FxHashMap::from_iter([(1f64.to_bits(), Slot::ONE)]);
        for choice in rules.choices().iter() {
            let mut learnable = Vec::new();
            let mut none = None;
            let mut mass = 1.0;
            for lit in Rules::outcomes(choice) {
                match head(lit.var()).filter(|_| lit.is_positive()) {
                    Some(Head::Learnable(parameter)) => learnable.push((parameter, lit)),
                    Some(Head::Fixed(probability)) => mass -= probability,
                    None => none = Some(lit),
                }
                let value = weights.get(lit).to_f64();
                whole.slots[lit.index()] = *by_value.entry(value.to_bits()).or_insert_with(|| {
                    slots.fixed.push(value);
                    Slot::new(slots.fixed.len() - 1)
                });
            }
            // A clause with several learnable heads always picks a head.
            let banned = none.filter(|_| learnable.len() > 1);
            let allowed = choice.iter().copied().filter(|atom| Some(atom.positive()) != banned);
            whole.rules.add_choice(allowed);

            let (parameters, lits): (Vec<usize>, Vec<Lit>) = learnable.into_iter().unzip();
            let Some(&parameter) = parameters.first() else { continue };
            let mass = if none.is_some() { mass.max(0.0) } else { 0.0 };
            let group = slots.group(parameters, mass);
            let group = group.ok_or(Unlearnable { parameter, atom: choice[0] })?;
            for (lit, slot) in lits.into_iter().chain(none).zip(group) {
                whole.slots[lit.index()] = Slot::new(slot);
            }
        }
        Ok((slots, whole))
    }

    /// The slots of rows with these `lengths`, each of which adds up to one. Each is a parameter.
    pub(super) fn of_rows(lengths: impl Iterator<Item = usize>) -> Slots {
        let mut slots = Slots { fixed: Vec::new(), groups: Vec::new(), group_of: Vec::new() };
        for length in lengths {
            let row = slots.count()..slots.count() + length;
            slots.fixed.resize(row.end, 0.0);
            slots.group_of.resize(row.end, Some(slots.groups.len()));
            slots.groups.push(Group { slots: row.clone(), mass: 1.0, parameters: row.collect() });
        }
        slots
    }

    /// The slots of the group of these `parameters`, unless one of them is in another.
    fn group(&mut self, parameters: Vec<usize>, mass: f64) -> Option<Range<usize>> {
        if let Some(known) = parameters.iter().find_map(|&parameter| self.group_of[parameter]) {
            let known = &self.groups[known];
            return (known.parameters == parameters && known.mass == mass)
                .then(|| known.slots.clone());
        }
        let slots = self.count()..self.count() + parameters.len().max(2);
        self.fixed.resize(slots.end, 0.0);
        for &parameter in &parameters {
            self.group_of[parameter] = Some(self.groups.len());
        }
        self.groups.push(Group { slots: slots.clone(), mass, parameters });
        Some(slots)
    }

    /// The number of slots.
    pub fn count(&self) -> usize {
        self.fixed.len()
    }

    /// Whether some clause has several learnable heads, and so must pick one of its heads.
    pub fn has_disjunction(&self) -> bool {
        self.groups.iter().any(|group| group.parameters.len() > 1)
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
            let shared = if is_stuck { group.mass / 10.0 } else { left.max(0.0) };
            let unit = shared / draws.iter().sum::<f64>();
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
            for value in values {
                *value = *value / total * self.mass;
            }
        }
        total > 0.0
    }
}

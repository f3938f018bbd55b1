//! Splits each example into the families that it observes whole and the parts that it leaves open.

use kcirc_circuits::network::Network;
use kcirc_circuits::{Limit, Lists, Meter, strong_components};
use rustc_hash::FxHashMap;

use crate::learn::ExampleId;
use crate::learn::e_step::Settled;

/// Missing variables that tables connect, and those tables. Both lists are sorted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub(super) variables: Vec<u32>,
    pub(super) tables: Vec<u32>,
}

/// The distinct parts of one shape. They differ in the states that are observed around it.
#[derive(Default)]
pub(super) struct Parts {
    /// For each part, the slot of each table where the missing variables have their first states.
    pub(super) origins: Vec<u32>,
    /// For each part, the examples that have it.
    pub(super) seen: Vec<Settled>,
}

/// The examples for a Bayesian network, which are added one by one.
pub struct TableData<'a> {
    pub(super) network: &'a Network,
    /// By slot, the examples that observe its whole family.
    pub(super) settled: Vec<Settled>,
    pub(super) shapes: Vec<(Shape, Parts)>,
    shape_numbers: FxHashMap<Shape, usize>,
    /// By its shape's number and its origins, the position of a part among those of its shape.
    part_numbers: FxHashMap<Vec<u32>, usize>,
    /// By table, its first slot.
    first_slots: Vec<usize>,
    /// By variable, the tables that have it.
    families: Lists<u32>,
    /// The tables, each before those of its parents.
    upward: Vec<usize>,
    examples: usize,
    bytes: usize,
    scratch: Scratch,
}

/// The state of the example that is being split.
#[derive(Default)]
struct Scratch {
    /// By variable, whether it is missing, has an observed descendant, and is in no part yet.
    is_open: Vec<bool>,
    /// By table, its origin, if it has a missing variable, matters, and is in no part yet.
    origins: Vec<Option<u32>>,
    shape: Shape,
    key: Vec<u32>,
}

impl<'a> TableData<'a> {
    /// No examples yet, for `network`.
    pub fn new(network: &'a Network) -> Result<TableData<'a>, Limit> {
        let variable_count = network.variables.len();
        let mut first_slots = Vec::new();
        let mut slot_count = 0;
        let mut own_tables = vec![0; variable_count];
        for (index, table) in network.tables.iter().enumerate() {
            first_slots.push(slot_count);
            slot_count += table.values.len();
            own_tables[table.family().0] = index;
        }
        if u32::try_from(slot_count).is_err() {
            return Err(Limit::Size("the tables to learn may have 2^32 entries".to_owned()));
        }
        let tables = network.tables.iter().enumerate();
        let members =
            tables.flat_map(|(at, table)| table.scope.iter().map(move |&it| (it, at as u32)));
        let downward = strong_components(&network.parents());
        Ok(TableData {
            network,
            settled: vec![Settled::default(); slot_count],
            shapes: Vec::new(),
            shape_numbers: FxHashMap::default(),
            part_numbers: FxHashMap::default(),
            first_slots,
            families: Lists::grouped(variable_count, members),
            upward: downward.items().iter().rev().map(|&it| own_tables[it as usize]).collect(),
            examples: 0,
            bytes: 0,
            scratch: Scratch {
                is_open: vec![false; variable_count],
                origins: vec![None; variable_count],
                ..Scratch::default()
            },
        })
    }

    /// Adds the next example, which has the state of each variable unless that is missing.
    pub fn add(&mut self, states: &[Option<u32>], meter: &mut Meter) -> Result<(), Limit> {
        meter.tick(2 * self.families.items().len())?;
        let example = ExampleId(self.examples);
        self.examples += 1;
        let Scratch { is_open, origins, .. } = &mut self.scratch;
        for &index in &self.upward {
            let table = &self.network.tables[index];
            let (child, _) = table.family();
            // The table of a variable with nothing observed at or below it sums to one.
            if states[child].is_none() && !is_open[child] {
                continue;
            }
            let mut place = 0;
            let mut is_whole = true;
            for &variable in &table.scope {
                place *= self.network.size(variable);
                match states[variable] {
                    Some(state) => place += state as usize,
                    None => {
                        is_open[variable] = true;
                        is_whole = false;
                    }
                }
            }
            let slot = self.first_slots[index] + place;
            if is_whole {
                self.settled[slot].add(example);
            } else {
                origins[index] = Some(slot as u32);
            }
        }
        for variable in 0..states.len() {
            if self.scratch.is_open[variable] {
                self.gather(variable);
                self.file(example);
            }
        }
        meter.budget().fit(self.bytes)
    }

    /// Puts the shape of the part that has the variable `first` in the scratch.
    fn gather(&mut self, first: usize) {
        let Scratch { is_open, origins, shape, .. } = &mut self.scratch;
        shape.variables.clear();
        shape.tables.clear();
        is_open[first] = false;
        shape.variables.push(first as u32);
        let mut next = 0;
        while let Some(&variable) = shape.variables.get(next) {
            next += 1;
            for &table in &self.families[variable as usize] {
                if origins[table as usize].is_none() {
                    continue;
                }
                shape.tables.push(table);
                for &other in &self.network.tables[table as usize].scope {
                    if std::mem::take(&mut is_open[other]) {
                        shape.variables.push(other as u32);
                    }
                }
            }
        }
        shape.variables.sort_unstable();
        shape.tables.sort_unstable();
        shape.tables.dedup();
    }

    /// Counts the part in the scratch for `example`.
    fn file(&mut self, example: ExampleId) {
        let Scratch { origins, shape, key, .. } = &mut self.scratch;
        let number = match self.shape_numbers.get(shape) {
            Some(&number) => number,
            None => {
                self.bytes += 256 + 8 * (shape.variables.len() + shape.tables.len());
                self.shape_numbers.insert(shape.clone(), self.shapes.len());
                self.shapes.push((shape.clone(), Parts::default()));
                self.shapes.len() - 1
            }
        };
        key.clear();
        key.push(number as u32);
        key.extend(shape.tables.iter().filter_map(|&table| origins[table as usize].take()));
        let parts = &mut self.shapes[number].1;
        let position = match self.part_numbers.get(key) {
            Some(&position) => position,
            None => {
                self.bytes += 96 + 12 * key.len();
                self.part_numbers.insert(key.clone(), parts.seen.len());
                parts.origins.extend(&key[1..]);
                parts.seen.push(Settled::default());
                parts.seen.len() - 1
            }
        };
        parts.seen[position].add(example);
    }
}

//! The format of the UAI competitions, with its files of evidence and of queries.
//!
//! Variables and states have no names, so each goes by its number from zero.

use std::io::{self, Write};

use kcirc_circuits::Budget;
use kcirc_circuits::factors::Variable;

use super::text::{Text, is_blank, past_line};
use super::{Network, Room, Table};
use crate::Result;

const PYAGRUM: &str = "these look like pyAgrum's comments, and pyAgrum orders a table's entries in \
                       its own way; they are read in UAI's order, so the answers may differ from \
                       pyAgrum's (its BIF files are read as it means them)";

/// Words between blanks. A comment runs from a `c` or a `#` to the end of its line.
#[derive(Clone, Copy)]
struct Words<'a>(Text<'a>);

impl<'a> Words<'a> {
    /// Moves to the next word, and gives its offset.
    fn start(&mut self) -> usize {
        loop {
            self.0.rest = self.0.rest.trim_start_matches(is_blank);
            if !self.0.rest.starts_with(['c', '#']) {
                return self.0.offset();
            }
            self.0.rest = past_line(self.0.rest);
        }
    }

    /// The next word, which is empty at the end.
    fn word(&mut self) -> &'a str {
        self.start();
        self.0.take(self.0.rest.find(is_blank).unwrap_or(self.0.rest.len()))
    }

    fn natural(&mut self, what: &str) -> Result<usize> {
        let offset = self.start();
        self.word().parse().or_else(|_| self.0.expected(offset, what))
    }

    /// The number of one of `count` things, which are each `what`.
    fn index(&mut self, count: usize, what: &str) -> Result<usize> {
        let offset = self.start();
        match self.word().parse() {
            Ok(index) if index < count => Ok(index),
            _ => self.0.expected(offset, &format!("{what}, which is a number below {count}")),
        }
    }

    fn end(&mut self) -> Result<()> {
        let offset = self.start();
        if self.0.rest.is_empty() { Ok(()) } else { self.0.expected(offset, "the end of the file") }
    }

    fn remaining(mut self) -> impl Iterator<Item = &'a str> {
        std::iter::repeat_with(move || self.word()).take_while(|word| !word.is_empty())
    }

    /// Whether the rest of the line is a comment that begins with `start`.
    fn is_before(&self, start: &str) -> bool {
        self.0.rest.trim_start_matches([' ', '\t']).starts_with(start)
    }
}

/// Reads the network in `text`, which is the file `name`.
pub fn read(name: &str, text: &str, budget: &Budget) -> Result<Network> {
    let (mut words, mut room) = (Words(Text::new(name, text)), Room::new(budget.meter()));
    let offset = words.start();
    let is_bayesian = match words.word().to_ascii_uppercase().as_str() {
        "BAYES" => true,
        "MARKOV" => false,
        _ => return words.0.expected(offset, "`BAYES` or `MARKOV`"),
    };
    let mut network = Network { is_bayesian, ..Network::default() };
    let (mut variables, mut tables, mut scopes) = (Vec::new(), Vec::new(), Vec::new());
    let count = words.natural("the number of variables")?;
    // pyAgrum names the child after each scope of a BAYES file, and labels a MARKOV file's counts.
    let mut is_pyagrums = is_bayesian || words.is_before("# nbr Nodes");
    for number in 0..count {
        variables.push(words.start());
        let size = words.natural("a variable's number of states")?;
        if size == 0 {
            return words.0.fail(variables[number], "a variable needs at least one state");
        }
        room.add_states(size, &words.0, variables[number])?;
        let states = (0..size).map(|state| state.to_string()).collect();
        network.variables.push(Variable { name: number.to_string(), states });
    }
    for number in 0..words.natural("the number of tables")? {
        tables.push(words.start());
        let length = words.natural("the number of a table's variables")?;
        if length == 0 && is_bayesian {
            return words.0.fail(tables[number], "a table of a BAYES file needs a child");
        }
        let scope = (0..length).map(|_| words.index(variables.len(), "a variable"));
        let scope: Vec<usize> = scope.collect::<Result<_>>()?;
        is_pyagrums &= !is_bayesian || words.is_before("# ");
        room.add_entries(4 + scope.len())?;
        scopes.push((network.table_size(&scope, &words.0, tables[number])?, scope));
    }
    // It runs the parents, or a MARKOV file's whole scope, the other way round.
    let has_order = |(_, scope): &(usize, Vec<usize>)| {
        let reversed = &scope[..scope.len() - usize::from(is_bayesian)];
        reversed.iter().filter(|&&variable| network.size(variable) > 1).count() > 1
    };
    let doubtful = scopes.iter().position(has_order).filter(|_| is_pyagrums);
    network.warning = doubtful.map(|at| words.0.diagnostic(tables[at], PYAGRUM.to_owned()));
    for (size, scope) in scopes {
        let offset = words.start();
        if words.natural("the number of a table's entries")? != size {
            return words
                .0
                .expected(offset, &format!("{size}, the number of this table's entries"));
        }
        let (first, mut values) = (words, Vec::new());
        for _ in 0..size {
            room.add_entries(1)?;
            let word = words.word();
            values.push(words.0.entry(word)?);
        }
        match scope.last().filter(|_| is_bayesian).map(|&child| network.size(child)) {
            Some(width) => network.add_conditional(Table { scope, values }, &first.0, |row| {
                let mut words = first;
                (0..row * width).for_each(|_| _ = words.word());
                words.start()
            })?,
            None => network.tables.push(Table { scope, values }),
        }
    }
    words.end()?;
    if is_bayesian {
        network.check_graph(&words.0, &variables, &tables)?;
    }
    Ok(network)
}

/// Whether `text` holds natural numbers, and nothing else but comments.
pub fn is_numbers(text: &str) -> bool {
    let mut words = Words(Text::new("", text)).remaining().peekable();
    words.peek().is_some() && words.all(|word| word.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Reads a file of evidence on `variables`, as the indices of a variable and of its state.
pub fn read_evidence(name: &str, text: &str, variables: &[Variable]) -> Result<Vec<[usize; 2]>> {
    let mut words = Words(Text::new(name, text));
    let (offset, length) = (words.start(), words.remaining().count());
    if length == 0 {
        return Ok(Vec::new());
    }
    // An older form begins with its number of samples, which makes the words even.
    if length % 2 == 0 && words.natural("the number of samples")? != 1 {
        let message = "expected one sample: a count, and a variable and a state for each";
        return words.0.fail(offset, message);
    }
    let mut evidence = Vec::new();
    for _ in 0..words.natural("the number of observed variables")? {
        let variable = words.index(variables.len(), "a variable")?;
        evidence.push([variable, words.index(variables[variable].states.len(), "a state")?]);
    }
    words.end().map(|()| evidence)
}

/// Reads a file of queries among `count` variables, as their indices.
pub fn read_query(name: &str, text: &str, count: usize) -> Result<Vec<usize>> {
    let mut words = Words(Text::new(name, text));
    let (offset, length) = (words.start(), words.natural("the number of queries")?);
    if length == 0 {
        return words.0.fail(offset, "this file names no variable to maximise over");
    }
    let queries = (0..length).map(|_| words.index(count, "a variable")).collect::<Result<_>>()?;
    words.end().map(|()| queries)
}

/// Writes `network`, without its names.
pub fn write(out: &mut dyn Write, network: &Network) -> io::Result<()> {
    fn line<T: std::fmt::Debug>(out: &mut dyn Write, words: &[T]) -> io::Result<()> {
        writeln!(out, "{}", words.iter().map(|it| format!("{it:?}")).collect::<Vec<_>>().join(" "))
    }
    let sizes: Vec<usize> = network.variables.iter().map(|it| it.states.len()).collect();
    writeln!(out, "{}\n{}", if network.is_bayesian { "BAYES" } else { "MARKOV" }, sizes.len())?;
    line(out, &sizes)?;
    writeln!(out, "{}", network.tables.len())?;
    for Table { scope, .. } in &network.tables {
        line(out, &[&[scope.len()], &scope[..]].concat())?;
    }
    for Table { scope, values } in &network.tables {
        writeln!(out, "\n{}", values.len())?;
        let width = scope.last().map_or(1, |&last| sizes[last]);
        values.chunks(width).try_for_each(|row| line(out, row))?;
    }
    Ok(())
}

//! Reads the blocks of a BIF file. A variable is declared before any table names it.

use kcirc_circuits::Budget;
use kcirc_circuits::factors::Variable;
use rustc_hash::{FxHashMap, FxHashSet};

use super::tokens::{Tokens, is_mark, word_length};
use crate::bayes::text::Text;
use crate::bayes::{Network, Room, Table};
use crate::{Error, Result};

/// Reads the network in `text`, which is the file `name`.
pub fn read(name: &str, text: &str, budget: &Budget) -> Result<Network> {
    let mut reader = Reader {
        tokens: Tokens(Text::new(name, text)),
        network: Network { is_bayesian: true, ..Network::default() },
        numbers: FxHashMap::default(),
        labels: Vec::new(),
        room: Room::new(budget.meter()),
    };
    let (mut variables, mut tables) = (Vec::new(), Vec::new());
    while let offset = reader.tokens.start()?
        && offset < text.len()
    {
        match reader.tokens.word()? {
            "network" => {
                reader.tokens.skip_past('{')?;
                reader.block(|reader, _, at| reader.tokens.0.expected(at, "`property` or `}`"))?;
            }
            "variable" => reader.variable().map(|()| variables.push(offset))?,
            "probability" => reader.probability(offset).map(|()| tables.push(offset))?,
            _ => return reader.tokens.0.expected(offset, "`variable` or `probability`"),
        }
        reader.tokens.accept(';')?;
    }
    reader.network.check_graph(&reader.tokens.0, &variables, &tables)?;
    reader.check_labels(&variables).map(|()| reader.network)
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    network: Network,
    /// The index of each variable.
    numbers: FxHashMap<&'a str, usize>,
    /// By variable.
    labels: Vec<Labels<'a>>,
    room: Room,
}

/// The states of one variable.
struct Labels<'a> {
    numbers: FxHashMap<&'a str, usize>,
    /// The lengths of their names, longest first.
    lengths: Vec<usize>,
}

impl<'a> Reader<'a> {
    /// Reads up to a closing brace. `statement` gets the first word, and its offset, of each that
    /// is no property.
    fn block(
        &mut self,
        mut statement: impl FnMut(&mut Self, &'a str, usize) -> Result<()>,
    ) -> Result<()> {
        while !self.tokens.accept('}')? {
            self.room.meter.tick(16)?;
            let offset = self.tokens.start()?;
            match self.tokens.word()? {
                "property" => self.tokens.skip_property()?,
                word => statement(self, word, offset)?,
            }
        }
        Ok(())
    }

    fn variable(&mut self) -> Result<()> {
        let (text, offset) = (self.tokens.0, self.tokens.start()?);
        let name = self.tokens.name("the name of a variable", is_mark)?;
        if self.numbers.insert(name, self.labels.len()).is_some() {
            return text.fail(offset, format!("variable `{name}` is declared twice"));
        }
        self.tokens.expect('{')?;
        let mut states = Vec::new();
        self.block(|reader, word, at| match word {
            "type" if states.is_empty() => reader.states().map(|found| states = found),
            _ => text.expected(at, "one `type`, a `property` or `}`"),
        })?;
        if states.is_empty() {
            return text.fail(offset, format!("variable `{name}` has no states"));
        }
        let mut numbers = FxHashMap::default();
        if let Some((twin, _)) =
            states.iter().zip(0..).find(|it| numbers.insert(*it.0, it.1).is_some())
        {
            return text.fail(offset, format!("variable `{name}` has the state `{twin}` twice"));
        }
        let mut lengths: Vec<usize> = states.iter().map(|state| state.len()).collect();
        lengths.sort_unstable_by(|a, b| b.cmp(a));
        lengths.dedup();
        self.labels.push(Labels { numbers, lengths });
        let states = states.into_iter().map(str::to_owned).collect();
        self.network.variables.push(Variable { name: name.to_owned(), states });
        Ok(())
    }

    /// Reads `discrete [ 2 ] { yes, no };`. Commas are optional, and names may hold blanks or be
    /// intervals, so the declared number tells what divides the names.
    fn states(&mut self) -> Result<Vec<&'a str>> {
        let (text, tokens) = (self.tokens.0, &mut self.tokens);
        let offset = tokens.start()?;
        if tokens.word()? != "discrete" {
            return text.expected(offset, "`discrete`, the only type that is supported");
        }
        tokens.expect('[')?;
        let offset = tokens.start()?;
        let size: usize =
            tokens.word()?.parse().or_else(|_| text.expected(offset, "the number of states"))?;
        tokens.expect(']')?;
        tokens.expect('{')?;
        let (start, states) = (self.tokens, self.listed(size, offset, false));
        let Err(Error::Input(_)) = states else { return states };
        self.tokens = start;
        self.listed(size, offset, true)
    }

    /// Reads the `size` states that are declared at `offset`, and their closing brace.
    fn listed(&mut self, size: usize, offset: usize, has_intervals: bool) -> Result<Vec<&'a str>> {
        let (text, tokens) = (self.tokens.0, &mut self.tokens);
        let (mut words, mut phrases, mut open) = (Vec::new(), Vec::new(), None);
        while !tokens.accept('}')? {
            let at = tokens.start()?;
            self.room.add_states(1, &text, at)?;
            let word = match has_intervals.then(|| tokens.interval()).flatten() {
                Some(interval) => interval,
                None => tokens.name("a state or `}`", |c| matches!(c, ',' | '}' | ';'))?,
            };
            let start = *open.get_or_insert(at);
            if start != at {
                phrases.pop();
            }
            words.push(word);
            phrases.push(if start == at { word } else { tokens.0.since(start) });
            if tokens.accept(',')? {
                open = None;
            }
        }
        tokens.accept(';')?;
        let is_name = |it: &&str| !it.contains(|c: char| c == '"' || c.is_control());
        match [words, phrases] {
            [words, _] if words.len() == size => Ok(words),
            [_, phrases] if phrases.len() == size && phrases.iter().all(is_name) => Ok(phrases),
            [words, _] => {
                text.fail(offset, format!("{size} states are declared, but {} listed", words.len()))
            }
        }
    }

    fn probability(&mut self, offset: usize) -> Result<()> {
        let (text, scope) = (self.tokens.0, self.family()?);
        let size = self.network.table_size(&scope, &text, offset)?;
        self.room.add_entries(size)?;
        let (parents, width) =
            (&scope[..scope.len() - 1], self.network.size(scope[scope.len() - 1]));
        // By row, where it was given. No row stands at the start of the file.
        let (mut values, mut offsets) = (vec![0.0; size], vec![0; size / width]);
        let (mut numbers, mut default) = (Vec::new(), None);
        self.tokens.expect('{')?;
        self.block(|reader, word, at| {
            let rows = match word {
                "" if reader.tokens.accept('(')? => reader.row(parents).map(|row| row..row + 1)?,
                "table" => 0..size / width,
                "default" if default.is_none() => {
                    reader.numbers(width, &mut numbers)?;
                    default = Some((at, numbers.clone()));
                    return Ok(());
                }
                _ => return text.expected(at, "a row, a `table`, one `default` or `}`"),
            };
            reader.numbers(rows.len() * width, &mut numbers)?;
            for (index, row) in rows.clone().enumerate() {
                if std::mem::replace(&mut offsets[row], at) != 0 {
                    let name = reader.network.describe_row(&scope, row);
                    return text.fail(at, format!("{name} is given twice"));
                }
                // In a whole table the child varies slowest.
                let column = numbers[index..].iter().step_by(rows.len());
                values[row * width..].iter_mut().zip(column).for_each(|(to, &from)| *to = from);
            }
            Ok(())
        })?;
        for (row, given) in offsets.iter_mut().enumerate().filter(|(_, given)| **given == 0) {
            let Some((at, numbers)) = &default else {
                let name = self.network.describe_row(&scope, row);
                return text.fail(offset, format!("{name} is missing"));
            };
            values[row * width..][..width].copy_from_slice(numbers);
            *given = *at;
        }
        self.network.add_conditional(Table { scope, values }, &text, |row| offsets[row])
    }

    /// Reads `( child | parent, parent )`, and gives the parents and then the child.
    fn family(&mut self) -> Result<Vec<usize>> {
        self.tokens.expect('(')?;
        let mut scope = Vec::new();
        while scope.is_empty() || !self.tokens.accept(')')? {
            let offset = self.tokens.start()?;
            let name = self.tokens.name("the name of a variable", is_mark)?;
            let Some(&variable) = self.numbers.get(name) else {
                return self.tokens.0.fail(offset, format!("variable `{name}` is not declared"));
            };
            scope.push(variable);
            _ = self.tokens.accept(',')? || scope.len() == 1 && self.tokens.accept('|')?;
        }
        scope.rotate_left(1);
        Ok(scope)
    }

    /// Reads a state of each of `parents` and a closing bracket, and gives the number of that row.
    fn row(&mut self, parents: &[usize]) -> Result<usize> {
        let mut row = 0;
        for &parent in parents {
            row = row * self.network.size(parent) + self.state(parent)?;
            self.tokens.accept(',')?;
        }
        self.tokens.expect(')').map(|()| row)
    }

    /// A name may hold brackets and blanks, so the longest that fits is taken.
    fn state(&mut self, variable: usize) -> Result<usize> {
        let (offset, Labels { numbers, lengths }) = (self.tokens.start()?, &self.labels[variable]);
        let rest = self.tokens.0.rest;
        self.room.meter.tick(8 * lengths.len())?;
        let fits = |&length: &usize| {
            let (name, after) = rest.split_at_checked(length)?;
            let is_whole = word_length(after, |c| matches!(c, ',' | ')')) == 0;
            Some((*numbers.get(name).filter(|_| is_whole)?, after))
        };
        let state = match rest.starts_with('"') {
            true => numbers.get(self.tokens.name("a state", is_mark)?).copied(),
            false => lengths.iter().find_map(fits).map(|(state, after)| {
                self.tokens.0.rest = after;
                state
            }),
        };
        let name = &self.network.variables[variable].name;
        state.map_or_else(|| self.tokens.0.expected(offset, &format!("a state of `{name}`")), Ok)
    }

    /// Reads exactly `count` entries and a semicolon.
    fn numbers(&mut self, count: usize, numbers: &mut Vec<f64>) -> Result<()> {
        let offset = self.tokens.start()?;
        numbers.clear();
        while !self.tokens.accept(';')? {
            self.room.meter.tick(8)?;
            let word = self.tokens.word()?;
            numbers.push(self.tokens.0.entry(word)?);
            self.tokens.accept(',')?;
        }
        match numbers.len() {
            found if found == count => Ok(()),
            found => self.tokens.0.fail(offset, format!("expected {count} numbers, found {found}")),
        }
    }

    /// Answers go by `Variable=state`, so no two states may be spelled alike in that way.
    fn check_labels(&self, offsets: &[usize]) -> Result<()> {
        let (variables, mut seen) = (&self.network.variables, FxHashSet::default());
        if !variables.iter().any(|variable| variable.name.contains('=')) {
            return Ok(());
        }
        for (variable, &offset) in variables.iter().zip(offsets) {
            if let Some(label) = variable.labels().find_map(|label| seen.replace(label)) {
                return self.tokens.0.fail(offset, format!("`{label}` would name two states"));
            }
        }
        Ok(())
    }
}

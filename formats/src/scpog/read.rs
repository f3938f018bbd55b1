//! Reads the steps of a proof, and hands each to the checker.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use kcirc_circuits::proof::{Checker, Rejection, Step};
use kcirc_circuits::{Budget, Circuit, Cnf, Diagnostic, VarSet};

use super::is_step;
use crate::cursor::Cursor;
use crate::source::unreadable;
use crate::{ReadError, Source};

/// A plain file is read in pieces of about this many bytes.
const PIECE: u64 = 1 << 18;

/// A proof that is yet to be read.
#[derive(Debug)]
pub enum Text {
    /// A plain file, with its name. It is never in memory as a whole.
    Plain(String, File),
    /// Any other input, such as a pipe or a compressed file.
    Loaded(Source),
}

impl Text {
    /// The file at `path`, if it is a plain one that begins as a proof does.
    pub fn plain(path: &Path) -> Option<Text> {
        // Opening a pipe to look at it would lose what it holds.
        let mut file = path.is_file().then(|| File::open(path))?.ok()?;
        let mut head = Vec::new();
        file.by_ref().take(PIECE).read_to_end(&mut head).ok()?;
        file.rewind().ok()?;
        let head = String::from_utf8_lossy(&head);
        let mut cursor = Cursor::new("", &head);
        cursor.next_record();
        is_step(cursor).then(|| Text::Plain(path.display().to_string(), file))
    }
}

/// Checks the proof in `text` against `cnf`, and gives the circuit that it proves.
pub fn check(
    text: Text,
    cnf: &Cnf,
    shown: Option<&VarSet>,
    budget: &Budget,
) -> Result<Circuit, ReadError> {
    let name = match &text {
        Text::Plain(name, _) => name.clone(),
        Text::Loaded(source) => source.name().to_owned(),
    };
    let placeless = |rejection| match rejection {
        Rejection::Invalid(cause) => Diagnostic::new(format!("{name}: {cause}")).into(),
        Rejection::Limit(limit) => ReadError::Limit(limit),
    };
    let checker = Checker::new(cnf, shown, budget).map_err(placeless)?;
    let mut reader = Reader { checker, lists: Numbers::default() };
    match text {
        Text::Plain(_, file) => reader.read_pieces(&name, file, budget)?,
        Text::Loaded(source) => reader.read_lines(source.cursor())?,
    }
    reader.checker.finish().map_err(placeless)
}

struct Reader<'a> {
    checker: Checker<'a>,
    lists: Numbers,
}

impl Reader<'_> {
    fn read_pieces(
        &mut self,
        name: &str,
        mut file: File,
        budget: &Budget,
    ) -> Result<(), ReadError> {
        let mut bytes = Vec::new();
        let mut earlier_lines = 0;
        loop {
            let kept = bytes.len();
            let read = file.by_ref().take(PIECE).read_to_end(&mut bytes);
            let is_last = read.map_err(|error| unreadable(name, &error))? == 0;
            budget.fit(bytes.len())?;
            budget.check()?;
            let end = match whole_lines(&bytes[kept..]) {
                _ if is_last => bytes.len(),
                Some(length) => kept + length,
                None => continue,
            };
            let text = String::from_utf8_lossy(&bytes[..end]);
            self.read_lines(Cursor::new(name, &text)).map_err(|error| match error {
                ReadError::Input(diagnostic) => diagnostic.below(earlier_lines).into(),
                limit => limit,
            })?;
            if is_last {
                return Ok(());
            }
            let mark = if text.ends_with('\r') { b'\r' } else { b'\n' };
            earlier_lines += bytes[..end].iter().filter(|&&byte| byte == mark).count();
            bytes.drain(..end);
        }
    }

    fn read_lines(&mut self, mut cursor: Cursor) -> Result<(), ReadError> {
        while cursor.next_line().is_some() {
            let start = cursor.offset();
            let Some(step) = self.lists.read_step(&mut cursor)? else { continue };
            cursor.end_line()?;
            self.checker.check(step).map_err(|rejection| match rejection {
                Rejection::Invalid(cause) => cursor.error_at(start, cause),
                Rejection::Limit(limit) => limit.into(),
            })?;
        }
        Ok(())
    }
}

/// The length of the whole lines in `bytes`, if any line ends there. A CRLF is never divided.
fn whole_lines(bytes: &[u8]) -> Option<usize> {
    let after = |bytes: &[u8], mark: u8| Some(bytes.iter().rposition(|&byte| byte == mark)? + 1);
    after(bytes, b'\n').or_else(|| after(bytes.split_last()?.1, b'\r'))
}

/// The lists of the step in hand.
#[derive(Default)]
struct Numbers {
    literals: Vec<i64>,
    ids: Vec<u64>,
}

impl Numbers {
    /// The step on this line, unless it is a comment.
    fn read_step(&mut self, line: &mut Cursor) -> Result<Option<Step<'_>>, ReadError> {
        const WANTED: &str = "a clause's number, `r`, `D` or `c`";
        let id = match line.try_integer() {
            Some(id @ 1..) => id as u64,
            Some(_) => return Err(line.expected(WANTED)),
            None => {
                return match line.word() {
                    "c" => {
                        line.rest_of_line();
                        Ok(None)
                    }
                    "r" => Ok(Some(Step::Root(line.integer("the root")?))),
                    "D" => Ok(Some(Step::Delete(read_ids(line, &mut self.ids)?))),
                    _ => Err(line.expected(WANTED)),
                };
            }
        };
        Ok(Some(match line.word() {
            kind @ ("a" | "as") => Step::Add {
                id,
                is_structural: kind == "as",
                clause: read_literals(line, &mut self.literals)?,
                hints: read_ids(line, &mut self.ids)?,
            },
            "p" => Step::Product {
                id,
                node: read_node(line)?,
                arguments: read_literals(line, &mut self.literals)?,
            },
            "t" => Step::Skolem {
                id,
                node: read_node(line)?,
                arguments: read_literals(line, &mut self.literals)?,
            },
            "s" => Step::Sum {
                id,
                node: read_node(line)?,
                arguments: [line.integer("an argument")?, line.integer("an argument")?],
                hints: read_ids(line, &mut self.ids)?,
            },
            _ => return Err(line.expected("`p`, `s`, `t`, `a` or `as`")),
        }))
    }
}

fn read_node(line: &mut Cursor) -> Result<u64, ReadError> {
    Ok(line.natural("the variable of a node")? as u64)
}

fn read_literals<'a>(line: &mut Cursor, list: &'a mut Vec<i64>) -> Result<&'a [i64], ReadError> {
    list.clear();
    loop {
        match line.integer("a literal or 0")? {
            0 => return Ok(list),
            literal => list.push(literal),
        }
    }
}

fn read_ids<'a>(line: &mut Cursor, list: &'a mut Vec<u64>) -> Result<&'a [u64], ReadError> {
    list.clear();
    while let id @ 1.. = line.natural("a clause's number or 0")? {
        list.push(id as u64);
    }
    Ok(list)
}

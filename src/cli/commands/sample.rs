//! `kcirc sample` and `kcirc enumerate`, whose answers are streamed.

use std::array;
use std::io::{self, Write};

use clap::Args;
use kcirc::{Assignments, Error, Language, Model, Options};

use crate::arguments::Files;
use crate::report::Report;
use crate::session::{Session, is_standard_stream};

/// What ProbLog prints between two samples. It also divides the examples for `learn`.
pub(super) const DIVIDER: &[u8] = b"----------------\n";

/// Names are spelled ahead in groups of this many, since short copies were half the time of a sample.
const GROUP: usize = 4;

#[derive(Args)]
pub(crate) struct Sample {
    #[command(flatten)]
    files: Files,
    /// The number of samples
    #[arg(short = 'n', short_alias = 'N', long = "samples", default_value_t = 1, value_name = "N")]
    count: usize,
    /// Give a program's probabilistic facts too, not only its queries
    #[arg(long)]
    with_facts: bool,
    /// Write a program's samples as examples for `learn`
    #[arg(long, conflicts_with = "json")]
    as_evidence: bool,
}

impl Sample {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        stream(&self.files, self.count, self.as_evidence, session, |model, options| {
            match self.with_facts {
                true => model.compile(options)?.samples(options),
                false => model.samples(options),
            }
        })
    }
}

#[derive(Args)]
pub(crate) struct Enumerate {
    #[command(flatten)]
    files: Files,
    /// Stop after this many models
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<usize>,
}

impl Enumerate {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        stream(&self.files, self.limit.unwrap_or(usize::MAX), false, session, Model::models)
    }
}

/// Writes the first `count` of the assignments that `start` gives.
fn stream(
    files: &Files,
    count: usize,
    as_evidence: bool,
    session: &mut Session,
    start: impl Fn(&Model, &Options) -> Result<Assignments, Error>,
) -> Result<(), Error> {
    if session.separate(files).len() > 1 {
        return Err(Error::Usage("only one FILE can be streamed at a time".to_owned()));
    }
    let path = session.take_output().filter(|path| !is_standard_stream(path));
    session.for_each(files, |model, session| {
        let layout = match model.language() {
            _ if session.shared.json => Layout::JSON,
            Language::Cnf if as_evidence => {
                return Err(Error::Usage("--as-evidence is for programs".to_owned()));
            }
            Language::Cnf => Layout::LITERALS,
            _ if as_evidence => Layout::EVIDENCE,
            _ => Layout::ATOMS,
        };
        let assignments = start(model, &session.options)?;
        let write = |out: &mut dyn Write| layout.write(out, assignments, count);
        match &path {
            Some(path) => kcirc_formats::write_whole(path, write).map_err(|error| match error {
                Error::Output(cause) => io::Error::new(
                    cause.kind(),
                    format!("cannot write {}: {cause}", path.display()),
                )
                .into(),
                error => error,
            })?,
            None => session.to_stdout(write)?,
        }
        Ok(Report::default())
    })
}

/// How assignments are spelled.
struct Layout {
    between: &'static [u8],
    open: &'static [u8],
    /// The text for a name, given its position and its value.
    spell: fn(usize, &str, bool) -> String,
    close: &'static [u8],
}

impl Layout {
    const JSON: Layout = Layout {
        between: b"",
        open: b"{\"assignment\":{",
        spell: |position, name, value| {
            format!("{}{}:{value}", if position == 0 { "" } else { "," }, serde_json::json!(name))
        },
        close: b"}}\n",
    };
    const LITERALS: Layout = Layout {
        between: b"",
        open: b"v",
        spell: |_, name, value| format!(" {}{name}", if value { "" } else { "-" }),
        close: b" 0\n",
    };
    const ATOMS: Layout = Layout {
        between: DIVIDER,
        open: b"",
        spell: |_, name, value| if value { format!("{name}.\n") } else { String::new() },
        close: b"",
    };
    const EVIDENCE: Layout =
        Layout { spell: |_, name, value| format!("evidence({name},{value}).\n"), ..Layout::ATOMS };

    fn write(
        &self,
        out: &mut dyn Write,
        assignments: Assignments,
        count: usize,
    ) -> Result<(), Error> {
        let mut spellings: Vec<[String; 1 << GROUP]> = Vec::new();
        for (names, first) in assignments.names().chunks(GROUP).zip((0..).step_by(GROUP)) {
            spellings.push(array::from_fn(|bits| {
                let spell = |at: usize| (self.spell)(first + at, &names[at], bits >> at & 1 == 1);
                (0..names.len()).map(spell).collect()
            }));
        }
        let mut text = Vec::new();
        for values in assignments.take(count) {
            text.extend(self.open);
            for (spelling, values) in spellings.iter().zip(values?.chunks(GROUP)) {
                let bits = values.iter().rfold(0, |bits, &value| bits << 1 | usize::from(value));
                text.extend(spelling[bits].as_bytes());
            }
            text.extend(self.close);
            out.write_all(&text)?;
            text.clear();
            text.extend(self.between);
        }
        Ok(())
    }
}

//! Samples and models as text, or as lines of JSON.

use std::array;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use super::DIVIDER;
use crate::cli::report::{Object, general, write_json};
use crate::{Assignments, Error, Sample, Samples, Term};

/// The text of every combination of values is prepared for groups of this many names. Copying one
/// short string for each name took half the time of a sample.
const GROUP: usize = 4;

/// How assignments are spelled.
pub(super) struct Layout {
    between: &'static [u8],
    open: &'static [u8],
    /// The text for a name, given its position and its value.
    spell: fn(usize, &str, bool) -> String,
    close: &'static [u8],
    /// Writes a sample that may have names of its own, values and a probability.
    whole: fn(&Layout, &mut dyn Write, &Sample) -> io::Result<()>,
}

impl Layout {
    pub(super) const JSON: Layout = Layout {
        between: b"",
        open: b"{\"assignment\":{",
        spell: |position, name, value| {
            format!("{}{}:{value}", if position == 0 { "" } else { "," }, json!(name))
        },
        close: b"}}\n",
        whole: |_, out, sample| write_as_json(out, sample),
    };
    pub(super) const LITERALS: Layout = Layout {
        between: b"",
        open: b"v",
        spell: |_, name, value| format!(" {}{name}", if value { "" } else { "-" }),
        close: b" 0\n",
        whole: |layout, out, sample| layout.write_as_text(out, sample, false),
    };
    pub(super) const ATOMS: Layout = Layout {
        between: DIVIDER,
        open: b"",
        spell: |_, name, value| if value { format!("{name}.\n") } else { String::new() },
        close: b"",
        whole: |layout, out, sample| layout.write_as_text(out, sample, true),
    };
    pub(super) const EVIDENCE: Layout = Layout {
        spell: |_, name, value| format!("evidence({name},{value}).\n"),
        whole: |layout, out, sample| layout.write_as_text(out, sample, false),
        ..Layout::ATOMS
    };

    pub(super) fn write_samples(
        &self,
        out: &mut dyn Write,
        mut samples: Samples,
    ) -> Result<(), Error> {
        let mut between = &b""[..];
        loop {
            if let Some((assignments, count @ 1..)) = samples.take_assignments() {
                out.write_all(between)?;
                return self.write(out, assignments, count);
            }
            let Some(sample) = samples.next().transpose()? else { return Ok(()) };
            out.write_all(between)?;
            (self.whole)(self, out, &sample)?;
            between = self.between;
        }
    }

    /// Atoms that have a value are left out unless it `shows_values`.
    fn write_as_text(
        &self,
        out: &mut dyn Write,
        sample: &Sample,
        shows_values: bool,
    ) -> io::Result<()> {
        out.write_all(self.open)?;
        for (position, (name, holds)) in sample.iter().enumerate() {
            match sample.value_at(position) {
                Some(value) if shows_values => writeln!(out, "{name} = {value}.")?,
                Some(_) => {}
                None => out.write_all((self.spell)(position, name, holds).as_bytes())?,
            }
        }
        out.write_all(self.close)?;
        match sample.probability() {
            Some(probability) => writeln!(out, "% Probability: {}", general(probability, 8)),
            None => Ok(()),
        }
    }

    /// Writes the first `count` of `assignments`.
    pub(super) fn write(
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

#[derive(Serialize)]
struct Fields<A, V> {
    assignment: A,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<V>,
    #[serde(flatten)]
    probability: Option<Probability>,
}

#[derive(Serialize)]
struct Probability {
    probability: f64,
    log10: f64,
}

fn write_as_json(out: &mut dyn Write, sample: &Sample) -> io::Result<()> {
    let value = |term: &Term| match term {
        Term::Integer(value) => json!(value),
        Term::Float(value) => json!(value),
        _ => json!(term.to_string()),
    };
    let values = Object(|| sample.values().map(|(name, term)| (name, value(term))));
    let fields = Fields {
        assignment: Object(|| sample.iter()),
        values: (sample.values().len() > 0).then_some(values),
        probability: sample
            .probability()
            .map(|it| Probability { probability: it.to_f64(), log10: it.log10() }),
    };
    write_json(out, &fields)
}

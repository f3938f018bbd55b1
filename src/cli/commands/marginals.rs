//! `kcirc marginals`.

use std::io::{self, Write};
use std::rc::Rc;
use std::slice;

use kcirc::{Error, Language, Marginals, Model};

use crate::report::{Report, significant, write_object};
use crate::session::Session;

pub(super) fn report(model: &Model, session: &Session) -> Result<Report, Error> {
    let marginals = Rc::new(model.marginals(&session.options)?);
    let report = Report::of_counts(slice::from_ref(marginals.count()), model.language());
    let shown = marginals.clone();
    let report = match model.language() {
        Language::Cnf => report.text(move |out| lines(out, &shown)),
        _ => report.without_text().text(move |out| table(out, &shown)),
    };
    let report = report.field("exact", true);
    Ok(report.streamed_field("marginals", move |out| write_object(out, marginals.iter())))
}

fn lines(out: &mut dyn Write, marginals: &Marginals) -> io::Result<()> {
    marginals
        .iter()
        .try_for_each(|(var, share)| writeln!(out, "m {var} {}", significant(share, 15)))
}

/// ProbLog's table, byte for byte.
fn table(out: &mut dyn Write, marginals: &Marginals) -> io::Result<()> {
    let mut rows: Vec<_> = marginals.iter().collect();
    rows.sort_unstable_by_key(|&(atom, _)| atom);
    let Some(width) = rows.iter().map(|(atom, _)| atom.chars().count()).max() else {
        return writeln!(out);
    };
    rows.into_iter().try_for_each(|(atom, probability)| {
        let padding = " ".repeat(width - atom.chars().count());
        writeln!(out, "{padding}{atom}:\t{:<10}", significant(probability, 8))
    })
}

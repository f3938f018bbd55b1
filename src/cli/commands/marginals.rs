//! `kcirc marginals`.

use std::io::{self, Write};
use std::rc::Rc;
use std::slice;

use kcirc::{Error, Language, Marginals, Model};

use crate::arguments::Method;
use crate::report::{Report, significant, write_object};
use crate::session::Session;

pub(super) fn report(model: &Model, session: &Session) -> Result<Report, Error> {
    if session.shared.method == Method::Mcsat {
        return estimates(model, session);
    }
    session.console.suggest((model.language() == Language::Problog).then_some("mcsat"));
    let marginals = Rc::new(model.marginals(&session.options)?);
    let report = Report::of_counts(slice::from_ref(marginals.count()), model.language());
    let shown = marginals.clone();
    let report = match model.language() {
        Language::Cnf => report.text(move |out| lines(out, &shown)),
        _ => report
            .without_text()
            .text(move |out| table(out, shown.iter().map(|(atom, it)| (atom, cell(it))))),
    };
    let report = report.field("exact", true);
    Ok(report.streamed_field("marginals", move |out| write_object(out, marginals.iter())))
}

fn estimates(model: &Model, session: &Session) -> Result<Report, Error> {
    let estimates = Rc::new(model.mcsat(session.shared.sweeps(), &session.options)?);
    if let Some(first) = estimates.disputed().next() {
        session.console.warning(format_args!(
            "the chains disagree on {} of {} marginals, such as that of {first}, \
             so do not trust those; more --sweeps may help",
            estimates.disputed().count(),
            estimates.iter().len(),
        ));
    }
    let (language, [shown, values, errors]) =
        (model.language(), [(); 3].map(|()| estimates.clone()));
    let text = move |out: &mut dyn Write| {
        let (heading, mut rows) = ("approximate (MC-SAT), with standard errors", shown.iter());
        if language == Language::Cnf {
            writeln!(out, "c o {heading}")?;
            return rows.try_for_each(|(var, share, error)| {
                writeln!(out, "m {var} {} {}", significant(share, 8), significant(error, 2))
            });
        }
        writeln!(out, "% Probabilities are {heading}")?;
        table(
            out,
            rows.map(|(atom, it, error)| {
                (atom, format!("{} +- {}", cell(it), significant(error, 2)))
            }),
        )
    };
    Ok(Report::default()
        .text(text)
        .field("exact", false)
        .streamed_field("marginals", move |out| {
            write_object(out, values.iter().map(|it| (it.0, it.1)))
        })
        .streamed_field("standard_errors", move |out| {
            write_object(out, errors.iter().map(|it| (it.0, it.2)))
        }))
}

fn lines(out: &mut dyn Write, marginals: &Marginals) -> io::Result<()> {
    marginals
        .iter()
        .try_for_each(|(var, share)| writeln!(out, "m {var} {}", significant(share, 15)))
}

fn cell(probability: f64) -> String {
    format!("{:<10}", significant(probability, 8))
}

/// ProbLog's table, byte for byte.
pub(super) fn table<'a>(
    out: &mut dyn Write,
    rows: impl Iterator<Item = (&'a str, String)>,
) -> io::Result<()> {
    let mut rows: Vec<_> = rows.collect();
    rows.sort_unstable_by_key(|&(atom, _)| atom);
    let Some(width) = rows.iter().map(|(atom, _)| atom.chars().count()).max() else {
        return writeln!(out);
    };
    rows.into_iter().try_for_each(|(atom, cell)| {
        let padding = " ".repeat(width - atom.chars().count());
        writeln!(out, "{padding}{atom}:\t{cell}")
    })
}

//! `kcirc marginals`.

use std::io::{self, Write};
use std::rc::Rc;
use std::slice;

use crate::{Error, Language, Model};
use clap::Args;

use super::cases;
use super::uai::{self, Form};
use crate::cli::arguments::{Files, Method};
use crate::cli::names::Names;
use crate::cli::report::{Report, significant, write_object};
use crate::cli::session::Session;

#[derive(Args)]
pub(crate) struct Marginals {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    form: Form,
    /// Give each variable of a CNF its exact number of models
    #[arg(long, conflicts_with_all = ["format", "cases"])]
    counts: bool,
}

impl Marginals {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        if let Some(path) = session.shared.cases.clone() {
            return cases::run(&path, &self.files, session, |_| true);
        }
        session.for_each(&self.files, |model, session| {
            match (self.counts, self.form.is_uai(model)?) {
                (false, false) => report(model, session),
                _ if session.shared.method != Method::Exact => {
                    Err(Error::Usage("--counts and --format need the exact method".to_owned()))
                }
                (true, _) => with_counts(model, session),
                (_, true) => Ok(uai::marginals(&model.marginals(&session.options)?, model)),
            }
        })
    }
}

pub(super) fn report(model: &Model, session: &Session) -> Result<Report, Error> {
    if session.shared.method == Method::Mcsat {
        return estimates(model, session);
    }
    session.console.suggest((model.language() == Language::Problog).then_some("mcsat"));
    let (marginals, names) = (Rc::new(model.marginals(&session.options)?), Names::of(model));
    let (report, language) = (fields(marginals.clone(), model), model.language());
    if language == Language::Problog && marginals.iter().next().is_none() {
        session.console.warning("the program has no query with an answer");
    }
    if language == Language::Cnf {
        return Ok(report.text(move |out| {
            lines(out, marginals.iter().map(|(var, it)| (var, significant(it, 15))), &names)
        }));
    }
    Ok(report.without_text().text(move |out| {
        let rows = marginals.iter().map(|(name, share)| (name, cell(share)));
        if language == Language::Network { aligned(out, rows.collect()) } else { table(out, rows) }
    }))
}

fn with_counts(model: &Model, Session { options, .. }: &Session) -> Result<Report, Error> {
    if model.language() != Language::Cnf {
        return Err(Error::Usage("--counts is for a CNF or its circuit".to_owned()));
    }
    let (circuit, names) = (model.compile(options)?, Names::of(model));
    let totals = circuit.counts(options)?;
    let report = match &totals[..] {
        [total] if !total.is_zero() => fields(Rc::new(circuit.marginals(options)?), model),
        // No probability is defined, but the numbers of models are.
        _ => names.clone().reported(
            Report::of_counts(&totals, Language::Cnf).field("exact", true).field("marginals", ()),
        ),
    };
    let counts = Rc::new(circuit.model_counts(options)?);
    let shown = counts.clone();
    Ok(report
        .text(move |out| lines(out, shown.iter().map(|it| (&*it.0, it.1.to_string())), &names))
        .streamed_field("counts", move |out| {
            write_object(out, counts.iter().map(|it| (&*it.0, it.1.to_string())))
        }))
}

/// The lines of the count, and all the fields.
fn fields(marginals: Rc<crate::Marginals>, model: &Model) -> Report {
    let report = Report::of_counts(slice::from_ref(marginals.count()), model.language())
        .field("exact", true)
        .streamed_field("marginals", move |out| write_object(out, marginals.iter()));
    Names::of(model).reported(report)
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
    let names = Names::of(model);
    let text = move |out: &mut dyn Write| {
        let (heading, rows) = ("approximate (MC-SAT), with standard errors", shown.iter());
        if language == Language::Cnf {
            writeln!(out, "c o {heading}")?;
            let rows = rows.map(|(var, share, error)| {
                (var, format!("{} {}", significant(share, 8), significant(error, 2)))
            });
            return lines(out, rows, &names);
        }
        writeln!(out, "% Probabilities are {heading}")?;
        table(
            out,
            rows.map(|(atom, it, error)| {
                (atom, format!("{} +- {}", cell(it), significant(error, 2)))
            }),
        )
    };
    let report = Report::default()
        .text(text)
        .field("exact", false)
        .streamed_field("marginals", move |out| {
            write_object(out, values.iter().map(|it| (it.0, it.1)))
        })
        .streamed_field("standard_errors", move |out| {
            write_object(out, errors.iter().map(|it| (it.0, it.2)))
        });
    Ok(Names::of(model).reported(report))
}

fn lines<'a>(
    out: &mut dyn Write,
    mut rows: impl Iterator<Item = (&'a str, String)>,
    names: &Names,
) -> io::Result<()> {
    rows.try_for_each(|(var, value)| writeln!(out, "m {var} {value}{}", names.suffix(var)))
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
    aligned(out, rows)
}

fn aligned(out: &mut dyn Write, rows: Vec<(&str, String)>) -> io::Result<()> {
    let Some(width) = rows.iter().map(|(atom, _)| atom.chars().count()).max() else {
        return writeln!(out);
    };
    rows.into_iter().try_for_each(|(atom, cell)| {
        let padding = " ".repeat(width - atom.chars().count());
        writeln!(out, "{padding}{atom}:\t{cell}")
    })
}

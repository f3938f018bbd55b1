//! `kcirc marginals`.

use std::io::{self, Write};
use std::path::Path;
use std::slice;

use clap::Args;
use kcirc_formats::svg::{self, Bar};
use serde::Serialize;

use super::uai::{self, Form};
use super::{bounds, cases};
use crate::cli::arguments::{Files, Method};
use crate::cli::names::Names;
use crate::cli::outputs;
use crate::cli::report::{CountFields, Counts, Object, significant, write_aligned, write_table};
use crate::cli::session::Session;
use crate::{Error, Language, Model};

#[derive(Args)]
pub(crate) struct Marginals {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    form: Form,
    /// Give each variable of a CNF its exact number of models
    #[arg(long, conflicts_with_all = ["format", "cases"])]
    counts: bool,
    /// Answer for this variable or goal, in place of the file's own queries (repeatable)
    #[arg(long, value_name = "NAME", conflicts_with_all = ["format", "counts"])]
    query: Vec<String>,
}

/// The JSON of an answer. Those of its parts that are `None` are left out.
#[derive(Serialize)]
struct Fields<'a, 'model, M, N> {
    #[serde(flatten)]
    count: Option<&'a CountFields>,
    exact: bool,
    marginals: M,
    #[serde(flatten)]
    more: Option<More<N>>,
    #[serde(skip_serializing_if = "Names::is_empty")]
    names: &'a Names<'model>,
}

/// A second number for each name.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum More<N> {
    Counts(N),
    StandardErrors(N),
}

impl Marginals {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        session.reader.queries.clone_from(&self.query);
        if let Some(path) = session.shared.cases.clone() {
            return cases::run(&path, &self.files, session, |_| true);
        }
        session.for_each(&self.files, |model, session| {
            let is_uai = self.form.is_uai(model)?;
            if (self.counts || is_uai) && session.shared.method != Method::Exact {
                return Err(Error::Usage("--counts and --format need the exact method".to_owned()));
            }
            if (self.counts || is_uai) && session.shared.wants_bounds() {
                return Err(Error::Usage(
                    "--counts and --format have no form for bounds".to_owned(),
                ));
            }
            if self.counts {
                return with_counts(model, session);
            }
            if is_uai {
                let marginals = model.marginals(&session.options)?;
                return session.report_text(|out| uai::write_marginals(out, &marginals, model));
            }
            answer(model, session)
        })
    }
}

pub(super) fn answer(model: &Model, session: &Session) -> Result<(), Error> {
    if session.shared.method == Method::Mcsat {
        return estimates(model, session);
    }
    if session.shared.wants_bounds() {
        return bounds::answer(model, true, session);
    }
    session.console.suggest((model.language() == Language::Problog).then_some("mcsat"));
    report(&model.marginals(&session.options)?, model, session)
}

pub(super) fn report(
    marginals: &crate::Marginals,
    model: &Model,
    session: &Session,
) -> Result<(), Error> {
    let language = model.language();
    if language == Language::Problog && marginals.iter().next().is_none() {
        session.console.warn("the program has no query with an answer");
    }
    if let Some(path) = session.picture()? {
        let rows = marginals.iter().map(|(name, it)| (name, it, significant(it, 4)));
        return draw(path, rows, "probability", model);
    }
    let counts = Counts::of(slice::from_ref(marginals.count()));
    let names = &Names::of(model);
    let fields = Fields {
        count: Some(&counts.first),
        exact: true,
        marginals: Object(|| marginals.iter()),
        more: None::<More<()>>,
        names,
    };
    let cells = || marginals.iter().map(|(name, probability)| (name, cell(probability)));
    session.report(&fields, |out| match language {
        Language::Cnf => {
            counts.write_text(out, language)?;
            write_lines(out, marginals.iter().map(|(var, it)| (var, significant(it, 15))), names)
        }
        Language::Network => write_aligned(out, cells().collect()),
        Language::Problog | Language::Gates => write_table(out, cells()),
    })
}

fn with_counts(model: &Model, session: &Session) -> Result<(), Error> {
    if model.language() != Language::Cnf {
        return Err(Error::Usage("--counts is for a CNF or its circuit".to_owned()));
    }
    let options = &session.options;
    let circuit = model.compile(options)?;
    let totals = circuit.counts(options)?;
    let marginals = match &totals[..] {
        [total] if !total.is_zero() && total.imaginary().is_none() => {
            Some(circuit.marginals(options)?)
        }
        // No probability is defined, but the numbers of models are.
        _ => None,
    };
    let totals = Counts::of(&totals);
    let counts = circuit.model_counts(options)?;
    let spelled = || counts.iter().map(|(var, count)| (var.as_str(), count.to_string()));
    let names = &Names::of(model);
    let fields = Fields {
        count: Some(&totals.first),
        exact: true,
        marginals: marginals.as_ref().map(|marginals| Object(move || marginals.iter())),
        more: Some(More::Counts(Object(spelled))),
        names,
    };
    session.report(&fields, |out| {
        totals.write_text(out, Language::Cnf)?;
        write_lines(out, spelled(), names)
    })
}

fn estimates(model: &Model, session: &Session) -> Result<(), Error> {
    const HEADING: &str = "approximate (MC-SAT), with standard errors";
    let estimates = model.mcsat(session.shared.sweeps(), &session.options)?;
    if let Some(first) = estimates.disputed().next() {
        session.console.warn(format_args!(
            "the chains disagree on {} of {} marginals, such as that of {first}, \
             so do not trust those; more --sweeps may help",
            estimates.disputed().count(),
            estimates.iter().len(),
        ));
    }
    if let Some(path) = session.picture()? {
        let rows = estimates.iter().map(|(name, it, error)| {
            (name, it, format!("{} ± {}", significant(it, 4), significant(error, 2)))
        });
        return draw(path, rows, HEADING, model);
    }
    let names = &Names::of(model);
    let errors = || estimates.iter().map(|(name, _, error)| (name, error));
    let fields = Fields {
        count: None,
        exact: false,
        marginals: Object(|| estimates.iter().map(|(name, probability, _)| (name, probability))),
        more: Some(More::StandardErrors(Object(errors))),
        names,
    };
    session.report(&fields, |out| {
        let rows = estimates.iter().map(|(name, it, error)| (name, it, significant(error, 2)));
        if model.language() == Language::Cnf {
            writeln!(out, "c o {HEADING}")?;
            let rows =
                rows.map(|(var, it, error)| (var, format!("{} {error}", significant(it, 8))));
            return write_lines(out, rows, names);
        }
        writeln!(out, "% Probabilities are {HEADING}")?;
        write_table(out, rows.map(|(atom, it, error)| (atom, format!("{} +- {error}", cell(it)))))
    })
}

/// Saves a bar chart of `rows`, each of which has a name, a probability and a caption.
fn draw<'a>(
    path: &Path,
    rows: impl ExactSizeIterator<Item = (&'a str, f64, String)>,
    title: &str,
    model: &Model,
) -> Result<(), Error> {
    let names = Names::of(model);
    let bars = rows.map(|(name, probability, caption)| Bar {
        name: names.or_own(name).into_owned(),
        probability,
        caption,
    });
    outputs::save(path, svg::chart(bars, title)?.as_bytes())
}

/// Writes a line `m VARIABLE VALUE` for each variable of a CNF.
pub(super) fn write_lines<'a>(
    out: &mut dyn Write,
    rows: impl Iterator<Item = (&'a str, String)>,
    names: &Names,
) -> io::Result<()> {
    for (var, value) in rows {
        writeln!(out, "m {var} {value}{}", names.suffix(var))?;
    }
    Ok(())
}

fn cell(probability: f64) -> String {
    format!("{:<10}", significant(probability, 8))
}

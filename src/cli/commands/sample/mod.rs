//! `kcirc sample` and `kcirc enumerate`, whose answers are streamed.

mod layout;
mod table;

use clap::{Args, ValueEnum};
use serde::Serialize;

use crate::cli::arguments::Files;
use crate::cli::names::Names;
use crate::cli::report::{Object, significant, write_table};
use crate::cli::session::Session;
use crate::sampler::Tally;
use crate::{Error, Language, Limit, Model, Sampler, Samples};
use layout::Layout;

/// What ProbLog prints between two samples. It also divides the examples for `learn`.
pub(crate) const DIVIDER: &[u8] = b"----------------\n";

/// The samples behind an estimate if the user gives neither their number nor a time. Its standard
/// errors are then at most 0.005.
const ESTIMATE_SAMPLES: usize = 10_000;

/// The form of the assignments. By default it is the usual one for the model's language.
#[derive(Clone, Copy, Default, ValueEnum)]
enum Style {
    #[default]
    #[value(skip)]
    Usual,
    #[value(skip)]
    Evidence,
    Csv,
}

impl Style {
    /// The layout for `model`, unless it gets a table.
    fn layout(self, model: &Model, session: &Session) -> Result<Option<Layout>, Error> {
        Ok(match (model.language(), self) {
            _ if session.shared.json => Some(Layout::JSON),
            (Language::Problog, Style::Evidence) => Some(Layout::EVIDENCE),
            (_, Style::Evidence) => {
                return Err(Error::Usage("--as-evidence is for programs".to_owned()));
            }
            (Language::Network, _) | (_, Style::Csv) => None,
            (Language::Cnf, _) => Some(Layout::LITERALS),
            _ => Some(Layout::ATOMS),
        })
    }
}

#[derive(Args)]
pub(crate) struct Sample {
    #[command(flatten)]
    files: Files,
    /// The number of samples [default: 1; with --estimate 10000, or all that fit in --timeout]
    #[arg(short = 'n', short_alias = 'N', long = "samples", value_name = "N")]
    count: Option<usize>,
    /// Give a program's probabilistic facts too, not only its queries
    #[arg(long)]
    with_facts: bool,
    /// Give each sample of a program the probability of the choices that it reached
    #[arg(long)]
    with_probability: bool,
    /// Write a program's samples as examples for `learn`
    #[arg(long, conflicts_with_all = ["json", "format"])]
    as_evidence: bool,
    /// Write a table with a column for each variable, as a network gets anyway
    #[arg(long, value_enum, conflicts_with = "json")]
    format: Option<Style>,
    /// Give only the share of the samples in which each query holds, with its standard error
    #[arg(long, conflicts_with_all = ["with_facts", "with_probability", "as_evidence", "format"])]
    estimate: bool,
}

impl Sample {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        session.options.reporter.note(format_args!("seed: {}", session.shared.seed));
        if self.estimate {
            return session
                .for_each(&self.files, |model, session| estimate(model, self.count, session));
        }
        let style =
            if self.as_evidence { Style::Evidence } else { self.format.unwrap_or_default() };
        let mut sampler =
            Sampler::new().with_facts(self.with_facts).with_probability(self.with_probability);
        sampler.is_patient = true;
        let path = session.take_stream(&self.files)?;
        session.for_each(&self.files, |model, session| {
            let layout = style.layout(model, session)?;
            if self.with_facts && model.language() != Language::Problog {
                session.console.warn("--with-facts has no effect: only a program has facts");
            }
            let mut samples = sampler.samples(model, self.count.unwrap_or(1), &session.options)?;
            if let Some(error) = samples.take_error() {
                return Err(error);
            }
            if self.as_evidence {
                warn_of_missing_answers(&samples, session);
            }
            session.stream(path.as_deref(), |out| match layout {
                Some(layout) => layout.write_samples(out, samples),
                None => table::write_samples(out, samples, model),
            })
        })
    }
}

/// Warns if examples for learning would lack false atoms, which `learn` then takes as unobserved.
pub(crate) fn warn_of_missing_answers(samples: &Samples, session: &Session) {
    if samples.lacks_false_answers() {
        session.console.warn(
            "the program was not ground, so these examples have only the true answers of a query \
             with variables; to get the false ones, write `query(p(X)) :- domain(X).`",
        );
    }
}

/// Whether `error` says only that the time is up or that the user has had enough.
pub(crate) fn is_stop(error: &Error) -> bool {
    matches!(error, Error::Limit(Limit::Time | Limit::Cancelled))
}

/// Tallies `count` samples. If it `may_stop`, fewer will do once the time is up.
pub(crate) fn tally(
    model: &Model,
    count: usize,
    may_stop: bool,
    session: &Session,
) -> Result<Tally, Error> {
    let mut tally = Tally::default();
    for sample in Sampler::new().samples(model, count, &session.options)? {
        match sample {
            Ok(sample) => tally.add(&sample),
            Err(error) if may_stop && is_stop(&error) && tally.samples > 0 => break,
            Err(error) => return Err(error),
        }
    }
    Ok(tally)
}

#[derive(Serialize)]
struct EstimateFields<'a, 'model, M, E> {
    exact: bool,
    samples: u64,
    marginals: M,
    standard_errors: E,
    #[serde(skip_serializing_if = "Names::is_empty")]
    names: &'a Names<'model>,
}

fn estimate(model: &Model, count: Option<usize>, session: &Session) -> Result<(), Error> {
    let tally = match count {
        Some(0) => return Err(Error::Usage("an estimate needs at least one sample".to_owned())),
        Some(count) => tally(model, count, false, session)?,
        None if session.shared.timeout.is_some() => tally(model, usize::MAX, true, session)?,
        None => tally(model, ESTIMATE_SAMPLES, false, session)?,
    };
    let samples = tally.samples;
    let estimates = tally.estimates();
    if estimates.iter().len() == 0 {
        session.console.warn("no query had an answer in any sample");
    }
    let fields = EstimateFields {
        exact: false,
        samples,
        marginals: Object(|| estimates.iter().map(|(name, share, _)| (name, share))),
        standard_errors: Object(|| estimates.iter().map(|(name, _, error)| (name, error))),
        names: &Names::of(model),
    };
    session.report(&fields, |out| {
        writeln!(
            out,
            "% Probabilities are estimates from {samples} samples, with standard errors"
        )?;
        let row = |(name, share, error)| {
            (name, format!("{:<10} +- {}", significant(share, 8), significant(error, 2)))
        };
        write_table(out, estimates.iter().map(row))
    })
}

#[derive(Args)]
pub(crate) struct Enumerate {
    #[command(flatten)]
    files: Files,
    /// Stop after this many models
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<usize>,
    /// Write a table with a column for each variable, as a network gets anyway
    #[arg(long, value_enum, conflicts_with = "json")]
    format: Option<Style>,
}

impl Enumerate {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let count = self.limit.unwrap_or(usize::MAX);
        let path = session.take_stream(&self.files)?;
        session.for_each(&self.files, |model, session| {
            let layout = self.format.unwrap_or_default().layout(model, session)?;
            let models = model.models(&session.options)?;
            session.stream(path.as_deref(), |out| match layout {
                Some(layout) => layout.write(out, models, count),
                None => table::write(out, models, count, model),
            })
        })
    }
}

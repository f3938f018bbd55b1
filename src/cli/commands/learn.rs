//! `kcirc learn` and `kcirc kl`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use crate::cli::arguments::Files;
use crate::cli::outputs;
use crate::cli::report::significant;
use crate::cli::session::{Session, is_standard_stream};
use crate::{Error, Examples, Format, Learner, Model, Writer};

#[derive(Args)]
pub(crate) struct Learn {
    /// A program in which t(_), t(0.4) or t(_,X) stands for a probability, or a Bayesian network
    model: PathBuf,
    /// Groups of `evidence` facts between lines of dashes, or CSV with a column for each atom or variable
    #[arg(required = true)]
    examples: Vec<PathBuf>,
    /// Stop once a step gains less than this in log-likelihood [default: 1e-10; for a network, 1e-6]
    #[arg(long, value_name = "GAIN")]
    tolerance: Option<f64>,
    /// Stop after this many steps; 0 scores the start values [default: 10000]
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,
    /// Also run from this many random starts, and keep the best
    #[arg(long, value_name = "N", default_value_t = 0)]
    restarts: usize,
    /// Beta(A,B) on a lone head and Dirichlet(A,...,A) on several; B is A unless given
    #[arg(long, value_name = "A[,B]", default_value = "1", value_parser = prior)]
    prior: (f64, f64),
    /// Leave out the examples that no parameters make possible, with a warning
    #[arg(long)]
    skip_impossible: bool,
    /// Ignore the column of a table that has this heading, such as `id` (repeatable)
    #[arg(long, value_name = "HEADING")]
    skip_column: Vec<String>,
}

fn prior(text: &str) -> Result<(f64, f64), &'static str> {
    let (head, none) = text.split_once(',').unwrap_or((text, text));
    let number = |text: &str| {
        text.trim().parse().map_err(|_| "expected a number or two, such as 2 or 1.5,10")
    };
    Ok((number(head)?, number(none)?))
}

/// The writer of a learned network, if the extension of `path` names a format.
fn network_writer(path: &Path) -> Result<Option<Writer>, Error> {
    use Format::{Bif, Net, Uai, Xdsl, Xmlbif};
    match Format::of_path(path) {
        Some(format @ (Bif | Net | Uai | Xdsl | Xmlbif)) => Ok(Some(Writer::new(format))),
        Some(format) => Err(Writer::new(format).unfit("a learned network")),
        None => Ok(None),
    }
}

#[derive(Serialize)]
struct Fields<'a> {
    parameters: Vec<Parameter<'a>>,
    log_likelihood: f64,
    iterations: usize,
    model: &'a str,
}

#[derive(Serialize)]
struct Parameter<'a> {
    clause: &'a str,
    probability: f64,
}

impl Learn {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let mut learner = Learner::new()
            .restarts(self.restarts)
            .prior(self.prior.0, self.prior.1)
            .skip_impossible(self.skip_impossible);
        if let Some(tolerance) = self.tolerance {
            learner = learner.tolerance(tolerance);
        }
        if let Some(iterations) = self.iterations {
            learner = learner.iterations(iterations);
        }
        let output = session.take_output().filter(|path| !is_standard_stream(path));
        if let Some(output) = &output {
            session.will_write(output, Some(&self.model))?;
        }
        session.will_read(&self.examples)?;
        session.for_each(&Files { paths: vec![self.model] }, |model, session| {
            let is_network = model.content.network().is_some();
            let writer =
                output.as_deref().filter(|_| is_network).map(network_writer).transpose()?;
            let mut examples = Vec::new();
            for path in &self.examples {
                let file = Examples::new(session.open(path)?);
                examples.push(self.skip_column.iter().fold(file, Examples::skip_column));
            }
            let learned = learner.learn(model, &examples, &session.options)?;
            session.warn(learned.warnings());
            if let Some(output) = &output {
                match writer.flatten() {
                    Some(writer) => {
                        let network = Model::parse(learned.program(), &session.options)?;
                        writer.save(&network, output, &session.options)?;
                    }
                    None => outputs::save(output, learned.program().as_bytes())?,
                }
            }
            let parameter = |(clause, probability)| Parameter { clause, probability };
            let fields = Fields {
                parameters: learned.parameters().map(parameter).collect(),
                log_likelihood: learned.log_likelihood(),
                iterations: learned.iterations(),
                model: learned.program(),
            };
            session.report(&fields, |out| {
                if output.is_none() {
                    out.write_all(fields.model.as_bytes())?;
                }
                // The figures are comments in the language of the model before them.
                let (open, close) = match is_network {
                    false => ("%", ""),
                    true if fields.model.starts_with('<') => ("<!--", " -->"),
                    true => ("//", ""),
                };
                let log_likelihood = significant(fields.log_likelihood, 12);
                writeln!(out, "{open} Log-likelihood: {log_likelihood}{close}")?;
                writeln!(out, "{open} Iterations: {}{close}", fields.iterations)
            })
        })
    }
}

#[derive(Args)]
pub(crate) struct Kl {
    /// The program whose worlds are averaged over, such as the true one
    a: PathBuf,
    /// The same program with other probabilities, such as learned ones
    b: PathBuf,
}

#[derive(Serialize)]
struct Divergence {
    divergence: f64,
}

impl Kl {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let first = Files { paths: vec![self.a] };
        session.for_each(&first, |model, session| {
            let other = session.load(&session.reader_of(&first), session.open(&self.b)?)?;
            session.warn(other.warnings());
            let divergence = model.divergence(&other, &session.options)?;
            session.report(&Divergence { divergence }, |out| {
                writeln!(out, "{}", significant(divergence, 12))
            })
        })
    }
}

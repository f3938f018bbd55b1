//! `kcirc learn` and `kcirc kl`.

use std::io;
use std::path::PathBuf;

use crate::{Error, Examples, Learner};
use clap::Args;
use serde_json::{Value, json};

use crate::cli::arguments::Files;
use crate::cli::report::{Report, significant};
use crate::cli::session::{Session, is_standard_stream, save};

#[derive(Args)]
pub(crate) struct Learn {
    /// A program in which t(_), t(0.4) or t(_,X) stands for a probability
    model: PathBuf,
    /// Groups of `evidence` facts between lines of dashes, or CSV with a column for each atom
    #[arg(required = true)]
    examples: Vec<PathBuf>,
    /// Stop once a step gains less than this in log-likelihood [default: 1e-10]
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
}

fn prior(text: &str) -> Result<(f64, f64), &'static str> {
    let (head, none) = text.split_once(',').unwrap_or((text, text));
    let number = |text: &str| {
        text.trim().parse().map_err(|_| "expected a number or two, such as 2 or 1.5,10")
    };
    Ok((number(head)?, number(none)?))
}

impl Learn {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let mut learner = Learner::new().restarts(self.restarts).prior(self.prior.0, self.prior.1);
        learner = self.tolerance.into_iter().fold(learner, Learner::tolerance);
        learner = self.iterations.into_iter().fold(learner, Learner::iterations);
        let path = session.take_output().filter(|path| !is_standard_stream(path));
        session.for_each(&Files { paths: vec![self.model] }, |model, session| {
            let read = |path: &PathBuf| match is_standard_stream(path) {
                true => Examples::read("<stdin>", io::stdin().lock(), &session.options),
                false => Examples::open(path, &session.options),
            };
            let examples = self.examples.iter().map(read).collect::<Result<Vec<_>, _>>()?;
            let learned = learner.learn(model, &examples, &session.options)?;
            session.warn(learned.warnings());
            path.iter().try_for_each(|path| save(path, learned.program().as_bytes()))?;

            let entry =
                |(clause, probability)| json!({"clause": clause, "probability": probability});
            let (likelihood, iterations) = (learned.log_likelihood(), learned.iterations());
            let program = if path.is_some() { "" } else { learned.program() };
            Ok(Report::default()
                .line(format!(
                    "{program}% Log-likelihood: {}\n% Iterations: {iterations}",
                    significant(likelihood, 12)
                ))
                .field("parameters", learned.parameters().map(entry).collect::<Vec<Value>>())
                .field("log_likelihood", likelihood)
                .field("iterations", iterations)
                .field("model", learned.program()))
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

impl Kl {
    pub(super) fn run(self, session: &mut Session) -> Result<(), Error> {
        let first = Files { paths: vec![self.a] };
        session.for_each(&first, |model, session| {
            let other = session.load(&session.reader_of(&first), &self.b)?;
            session.warn(other.warnings());
            let divergence = model.divergence(&other, &session.options)?;
            Ok(Report::default().line(significant(divergence, 12)).field("divergence", divergence))
        })
    }
}

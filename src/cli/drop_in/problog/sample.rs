//! `problog sample`.

use std::io::Write;

use super::flags;
use crate::cli::arguments::Files;
use crate::cli::commands::sample::{DIVIDER, is_stop, tally, warn_of_missing_answers};
use crate::cli::report::general;
use crate::cli::session::Session;
use crate::cli::{machine, watchdog};
use crate::glossary::Glossary;
use crate::{Error, Model, Sample, Sampler, Samples, Term};

/// ProbLog leaves the queries whose names begin like this out of its samples.
const HIDDEN: &str = "hidden_";

/// How samples are written.
struct Layout {
    with_facts: bool,
    as_evidence: bool,
    oneline: bool,
    strips_tags: bool,
}

pub(super) fn run(flags: flags::Sample) -> ! {
    let flags::Sample { file, common, with_facts, as_evidence, oneline, estimate, .. } = flags;
    let layout = Layout { with_facts, as_evidence, oneline, strips_tags: flags.strip_tag };
    let sampler = Sampler::new().with_facts(with_facts).with_probability(flags.with_probability);
    let count = match flags.count {
        None if !estimate => 1,
        None | Some(0) => usize::MAX,
        Some(count) => count,
    };
    super::session("sample", common, flags.seed.unwrap_or_else(machine::fresh_seed), |session| {
        session.options.reporter.note(format_args!("seed: {}", session.shared.seed));
        let files = Files { paths: vec![file] };
        if estimate || count == usize::MAX {
            watchdog::cancel_on_signal(session.options.clone());
        }
        if estimate {
            return session
                .for_each(&files, |model, session| report_estimates(model, count, session));
        }
        if layout.strips_tags {
            session.options.glossary = Glossary::kept();
        }
        let path = session.take_output();
        session.for_each(&files, |model, session| {
            let mut samples = sampler.samples(model, count, &session.options)?;
            if let Some(error) = samples.take_error() {
                return Err(error);
            }
            if as_evidence {
                warn_of_missing_answers(&samples, session);
            }
            session.stream(path.as_deref(), |out| layout.write(out, &mut samples, count, session))
        })
    })
}

fn report_estimates(model: &Model, count: usize, session: &Session) -> Result<(), Error> {
    let tally = tally(model, count, true, session)?;
    let samples = tally.samples;
    let rate = samples as f64 / session.console.elapsed().as_secs_f64();
    let estimates = tally.estimates();
    // As in ProbLog, a query that never held has no row.
    let rows = estimates.iter().map(|(atom, share, _)| (atom, share)).filter(|row| row.1 > 0.0);
    session.report_text(|out| {
        writeln!(
            out,
            "% Probability estimate after {samples} samples ({rate:.4} samples/second):"
        )?;
        super::write_probabilities(out, rows)
    })
}

impl Layout {
    /// As in ProbLog, a time limit only ends the stream early, and so does a signal if it is endless.
    fn write(
        &self,
        out: &mut dyn Write,
        samples: &mut Samples,
        count: usize,
        session: &Session,
    ) -> Result<(), Error> {
        for written in 0.. {
            let sample = match samples.advance() {
                Ok(Some(sample)) => sample,
                Ok(None) => break,
                Err(error) if is_stop(&error) && written > 0 => {
                    if count < usize::MAX {
                        session.console.warn(format_args!("{error} after {written} samples"));
                    }
                    break;
                }
                Err(error) => return Err(error),
            };
            if !sample.printed.is_empty() {
                out.flush()?;
                session.options.print(&sample.printed);
            }
            if written > 0u64 && !self.oneline {
                out.write_all(DIVIDER)?;
            }
            let lines = self.lines(&sample, &session.options.glossary);
            writeln!(out, "{}", lines.join(if self.oneline { " " } else { "\n" }))?;
        }
        Ok(())
    }

    fn lines(&self, sample: &Sample, glossary: &Glossary) -> Vec<String> {
        let mut lines = Vec::new();
        for (position, (subject, &holds)) in sample.subjects.iter().zip(&sample.truths).enumerate()
        {
            let is_query = subject.is_query && !subject.name.starts_with(HIDDEN);
            let is_fact = subject.is_fact && self.with_facts;
            if !(is_fact || is_query && (holds || self.as_evidence)) {
                continue;
            }
            let tagged = (self.strips_tags && is_query).then(|| glossary.get(&subject.name));
            let name = match tagged.flatten() {
                Some(Term::Compound(_, args)) => &args[0].to_string(),
                _ => &subject.name,
            };
            let sign = if holds { "" } else { "\\+" };
            match (sample.value_at(position), self.as_evidence) {
                (Some(value), false) => lines.push(format!("{name} = {value}.")),
                (Some(_), true) => {}
                (None, false) => lines.push(format!("{sign}{name}.")),
                (None, true) => lines.push(format!("evidence({sign}{name}).")),
            }
        }
        if let Some(probability) = sample.probability() {
            lines.push(format!("% Probability: {}", general(probability, 8)));
        }
        lines
    }
}
